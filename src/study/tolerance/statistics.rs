//! The statistics of a production line.

use crate::numeric::Estimate;

/// A normal number lies within this many standard deviations of its mean 95 times in 100.
pub const Z_OF_95_PERCENT: f64 = 1.96;

/// The mean and the standard deviation of the finite values. Those that are all alike have no deviation at all.
pub fn mean_and_deviation(values: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
    let finite = values.filter(|value| value.is_finite());
    let first = finite.clone().next().unwrap_or(f64::NAN);
    let count = finite.clone().count() as f64;
    let shift = finite.clone().map(|value| value - first).sum::<f64>() / count;
    let squares: f64 = finite.map(|value| (value - first - shift).powi(2)).sum();
    [first + shift, (squares / (count - 1.0).max(1.0)).sqrt()]
}

/// Wilson's 95 % interval for a share of some trials.
pub fn wilson_interval(share: f64, trials: f64) -> [f64; 2] {
    let weight = Z_OF_95_PERCENT.powi(2) / trials;
    let half = (weight * share * (1.0 - share) + 0.25 * weight * weight).sqrt();
    let end = |side: f64| (share + 0.5 * weight + side * half) / (1.0 + weight);
    [end(-1.0).clamp(0.0, share), end(1.0).clamp(share, 1.0)]
}

/// `room` is the distance from the mean to the limit, and is negative if the mean lies beyond it.
pub fn cpk(room: Estimate, deviation: Estimate) -> Option<Estimate> {
    let value = room.value / (3.0 * deviation.value);
    let error = (room.standard_error / (3.0 * deviation.value)).hypot(value * deviation.relative_error());
    value.is_finite().then(|| Estimate::new(value, error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wilsons_interval_has_the_ends_that_solve_its_quadratic() {
        for (share, trials) in [(0.9, 50.0), (0.5, 10.0), (1.0, 24.0), (0.0, 1000.0)] {
            for end in wilson_interval(share, trials) {
                assert!(((share - end).abs() - 1.96 * (end * (1.0 - end) / trials).sqrt()).abs() < 1e-7);
            }
        }
        assert!((wilson_interval(1.0, 24.0)[0] - 0.862).abs() < 1e-3);
    }
}
