//! The error of any function of Monte Carlo sums, from leaving out one part of the photons at a time.

use super::Estimate;

/// The photons are dealt to this many independent parts.
pub const PARTS: usize = 8;

/// A figure from all the photons, and then from all but each part.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jackknife(pub [f64; 1 + PARTS]);

impl Jackknife {
    pub fn exact(value: f64) -> Self {
        Self([value; 1 + PARTS])
    }

    /// The sum of equal parts. A model without noise has one.
    pub fn sum(parts: &[f64]) -> Self {
        let total = parts.iter().sum::<f64>();
        let scale = PARTS as f64 / (PARTS - 1) as f64;
        let is_exact = parts.len() < PARTS;
        Self(std::array::from_fn(
            |at| if at == 0 || is_exact { total } else { scale * (total - parts[at - 1]) },
        ))
    }

    pub fn value(self) -> f64 {
        self.0[0]
    }

    /// With another value, and the same error.
    pub fn moved_to(self, value: f64) -> Self {
        self.map(|it| it - self.value() + value)
    }

    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self(self.0.map(function))
    }

    pub fn with(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|at| function(self.0[at], other.0[at])))
    }

    pub fn estimate(self) -> Estimate {
        let left_out = &self.0[1..];
        let count = PARTS as f64;
        let mean = left_out.iter().map(|value| value - self.value()).sum::<f64>() / count;
        let squares: f64 = left_out.iter().map(|value| (value - self.value() - mean).powi(2)).sum();
        Estimate::new(self.value(), (squares * (count - 1.0) / count).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_has_the_error_that_its_parts_give() {
        let parts = [1.0, 2.0, 3.0, 6.0, 4.0, 4.0, 0.5, 2.0];
        let (ours, plain) =
            (Jackknife::sum(&parts).estimate(), Estimate::ratio(parts.map(|part| [part, 0.125])));
        assert!(
            ours.value == plain.value && (ours.standard_error / plain.standard_error - 1.0).abs() < 1e-12
        );
    }
}
