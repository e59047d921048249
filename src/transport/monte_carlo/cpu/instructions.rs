//! The vector instruction sets that this processor offers.

use fearless_simd::Level;

#[derive(Clone, Copy, Debug)]
pub struct InstructionSet {
    pub name: &'static str,
    pub(super) level: Level,
}

impl InstructionSet {
    /// The widest first. Never empty.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let offered = [
            ("avx512", best.as_avx512().map(Level::Avx512)),
            ("avx2", best.as_avx2().map(Level::Avx2)),
            ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ];
        #[cfg(target_arch = "aarch64")]
        let offered = [("neon", best.as_neon().map(Level::Neon))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let offered: [(&str, Option<Level>); 0] = [];
        let mut sets: Vec<Self> =
            offered.into_iter().filter_map(|(name, level)| Some(Self { name, level: level? })).collect();
        if sets.is_empty() {
            sets.push(Self { name: "baseline", level: best });
        }
        sets
    }

    pub fn best() -> Self {
        Self::available()[0]
    }
}
