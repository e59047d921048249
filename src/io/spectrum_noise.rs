//! Tells a measured spectrum from its spectrometer's noise. Cut at 0, that noise would become a wide tail of light.

use crate::analysis::median;

/// A spectrum that falls to 0 and rises again this often has noise about 0, and is no drawn curve.
const LEAST_ISLANDS: usize = 8;
/// Light is where the mean of a value's neighbourhood is this many of its standard errors above the noise.
const SIGNIFICANCE: f64 = 6.0;
/// A value's neighbourhood has this many values on each side.
const REACH: usize = 2;
/// The noise is judged apart in stretches of this many values, since a spectrometer is noisier at its ends.
const STRETCH: usize = 64;
/// A flat level below this share of the peak is worth no warning.
pub const LEAST_PEDESTAL_SHARE: f64 = 1e-3;
const LEAST_PEDESTAL_POINTS: usize = 50;

/// The standard deviation of white noise on a smooth curve, from the median size of its second differences.
fn noise(values: &[f64]) -> f64 {
    const MEDIAN_SIZE_OF_A_NORMAL: f64 = 0.6745;
    let second_differences = values.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    median(second_differences).unwrap_or(0.0) / (MEDIAN_SIZE_OF_A_NORMAL * 6f64.sqrt())
}

/// The values with 0 for every run above 0 that noise could have made. None if the spectrum has no such noise.
pub fn without_noise(values: &[f64]) -> Option<Vec<f64>> {
    let runs = || values.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0));
    if runs().filter(|run| run[0] > 0.0).count() < LEAST_ISLANDS {
        return None;
    }
    let overall = noise(values);
    let local: Vec<f64> = values.chunks(STRETCH).map(|stretch| noise(stretch).max(overall)).collect();
    let peak = values.iter().copied().fold(0.0, f64::max);
    let is_light = |at: usize| {
        let around = &values[at.saturating_sub(REACH)..values.len().min(at + REACH + 1)];
        // The median is blind to a hot pixel.
        let level = median(around.iter().copied()).unwrap_or(0.0);
        values[at] == peak || level * (around.len() as f64).sqrt() > SIGNIFICANCE * local[at / STRETCH]
    };
    let mut cleaned = Vec::with_capacity(values.len());
    for run in runs() {
        let is_kept = (cleaned.len()..cleaned.len() + run.len()).any(is_light);
        cleaned.extend(run.iter().map(|&value| if is_kept { value } else { 0.0 }));
    }
    Some(cleaned)
}

/// The level at which both ends and most of a long spectrum lie, if it is far below the peak.
pub fn pedestal(values: &[f64]) -> Option<f64> {
    let level = median(values.iter().copied()).filter(|_| values.len() >= LEAST_PEDESTAL_POINTS)?;
    let tenth = values.len() / 10;
    let is_at_it =
        |end: &[f64]| median(end.iter().copied()).is_some_and(|own| (own / level - 1.0).abs() < 0.3);
    let stands_out = level > noise(values) && values.iter().any(|&value| value > 2.0 * level);
    (stands_out && is_at_it(&values[..tenth]) && is_at_it(&values[values.len() - tenth..])).then_some(level)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frontend::gaussian;
    use crate::seed::Seed;

    fn led(nm: f64) -> f64 {
        (-0.5 * ((nm - 660.0) / 9.0).powi(2)).exp()
    }

    #[test]
    fn noise_about_zero_does_not_move_the_mean_wavelength() {
        let wavelengths_nm: Vec<f64> = (350..1100).map(f64::from).collect();
        for seed in 0..20 {
            let mut random = Seed::new(seed).generator();
            let mut values: Vec<f64> =
                wavelengths_nm.iter().map(|&nm| led(nm) + gaussian(&mut random, 0.005)).collect();
            values[700] = 0.5;
            let cleaned: Vec<f64> =
                without_noise(&values).unwrap().iter().map(|value| value.max(0.0)).collect();
            let mean_nm = cleaned.iter().zip(&wavelengths_nm).map(|(power, nm)| power * nm).sum::<f64>()
                / cleaned.iter().sum::<f64>();
            assert!((mean_nm - 660.0).abs() < 0.3, "{mean_nm}");
            assert_eq!(pedestal(&values), None);
        }
    }

    #[test]
    fn a_clean_curve_is_left_alone_and_a_dark_level_is_found() {
        let with = |dark: f64| (350..1100).map(|nm| led(nm.into()) + dark).collect::<Vec<_>>();
        assert_eq!((without_noise(&with(0.0)), pedestal(&with(0.03))), (None, Some(0.03)));
    }
}
