//! Independent random streams, all derived from one seed.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The generator of everything but the vector kernel. It is named, so that it outlives `rand`'s choices.
pub type Generator = Xoshiro256PlusPlus;

/// A node in a tree of random streams. What one stream draws never changes another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(u64);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Self(scramble(seed))
    }

    pub fn numbered(self, index: u64) -> Self {
        Self(scramble(self.0 ^ scramble(!index)))
    }

    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self.numbered(name.len() as u64), |seed, byte| seed.numbered(byte.into()))
    }

    /// A uniform number from 0 to below 1.
    pub fn uniform(self) -> f64 {
        self.whole() as f64 / (1u64 << 53) as f64
    }

    /// For a scenario's `seed`, which must be exact in JSON too.
    pub fn whole(self) -> u64 {
        self.0 >> 11
    }

    pub fn generator(self) -> Generator {
        Generator::seed_from_u64(self.0)
    }
}

/// One round of SplitMix64 (Steele, Lea and Flood 2014): a bijection that spreads every bit.
fn scramble(value: u64) -> u64 {
    let z = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn neighbouring_seeds_and_indices_share_no_stream() {
        let streams: HashSet<u64> =
            (0..100).flat_map(|seed| (0..100).map(move |index| Seed::new(seed).numbered(index).0)).collect();
        assert_eq!(streams.len(), 10_000);
        assert_ne!(Seed::new(1).named("ab"), Seed::new(1).named("ba"));
    }
}
