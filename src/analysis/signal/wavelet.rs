//! The smooth part of a signal by the discrete wavelet transform.

use std::f64::consts::FRAC_1_SQRT_2;

#[derive(Clone, Copy, Debug)]
pub enum Wavelet {
    Coif3,
    Db3,
    Sym2,
    Rbio15,
}

// The scaling filters of Daubechies, Ten Lectures on Wavelets (1992), to twelve places.
#[rustfmt::skip]
const COIF3: [f64; 18] = [
    -0.003793512864, 0.007782596426, 0.023452696142, -0.065771911281, -0.061123390003, 0.405176902409,
    0.793777222626, 0.428483476377, -0.071799821619, -0.082301927106, 0.034555027573, 0.015880544864,
    -0.009007976137, -0.002574517688, 0.001117518771, 0.000466216960, -0.000070983303, -0.000034599773,
];
const DB3: [f64; 6] =
    [0.332670552950, 0.806891509311, 0.459877502118, -0.135011020010, -0.085441273882, 0.035226291886];
const SYM2: [f64; 4] = [0.482962913145, 0.836516303738, 0.224143868042, -0.129409522551];

impl Wavelet {
    /// The weights that take a signal apart, and those that put it together.
    fn filters(self) -> [Vec<f64>; 2] {
        match self {
            Self::Coif3 => [COIF3.into(), COIF3.into()],
            Self::Db3 => [DB3.into(), DB3.into()],
            Self::Sym2 => [SYM2.into(), SYM2.into()],
            Self::Rbio15 => [[0, 0, 0, 0, 128, 128, 0, 0, 0, 0], [3, -3, -22, 22, 128, 128, 22, -22, -3, 3]]
                .map(|taps| taps.map(|tap| f64::from(tap) / 128.0 * FRAC_1_SQRT_2).into()),
        }
    }

    /// Each block on its own, mirrored at its ends, without the details of `levels` halvings.
    /// `block` is a multiple of 2^`levels`.
    pub fn smooth(self, values: &[f64], block: usize, levels: u32) -> Vec<f64> {
        let filters = self.filters();
        let smooth_block = |part: &[f64]| {
            let filled = (0..block).map(|index| part[index.min(part.len() - 1)]);
            let mut smooth = approximation(filled.clone().chain(filled.rev()).collect(), &filters, levels);
            smooth.truncate(part.len());
            smooth
        };
        values.chunks(block).flat_map(smooth_block).collect()
    }
}

/// The wavelet approximation of a periodic signal, after this many levels.
fn approximation(values: Vec<f64>, filters: &[Vec<f64>; 2], levels: u32) -> Vec<f64> {
    if levels == 0 {
        return values;
    }
    let [apart, together] = filters;
    let count = values.len();
    let place = |half: usize, tap: usize| (2 * half + tap + 1 + (count - 1) * (apart.len() / 2)) % count;
    let halved = (0..count / 2)
        .map(|half| apart.iter().enumerate().map(|(tap, weight)| weight * values[place(half, tap)]).sum());
    let mut smooth = vec![0.0; count];
    for (half, value) in approximation(halved.collect(), filters, levels - 1).iter().enumerate() {
        together.iter().enumerate().for_each(|(tap, weight)| smooth[place(half, tap)] += weight * value);
    }
    smooth
}
