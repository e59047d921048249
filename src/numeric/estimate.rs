//! A figure with its standard error.

use serde::Serialize;

/// A Monte Carlo figure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The best estimate.
    pub value: f64,
    /// The standard error of `value`, in the same unit. It is 0 for a model that draws no random numbers.
    pub standard_error: f64,
}

impl Estimate {
    pub(crate) fn new(value: f64, standard_error: f64) -> Self {
        Self { value, standard_error }
    }

    /// The ratio of two totals, from the `[numerator, denominator]` of independent groups.
    /// The error is the delta method's. Nothing over nothing is 0.
    pub(crate) fn ratio(groups: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let groups: Vec<[f64; 2]> = groups.into_iter().collect();
        let total = |part: usize| groups.iter().map(|group| group[part]).sum::<f64>();
        let denominator = total(1);
        if denominator == 0.0 {
            return Self::default();
        }
        // Adding 0 turns -0 into 0, which would otherwise be printed with its sign.
        let value = total(0) / denominator + 0.0;
        let count = groups.len() as f64;
        let squares: f64 =
            groups.iter().map(|[top, bottom]| ((top - value * bottom) / denominator).powi(2)).sum();
        Self::new(value, if count > 1.0 { (squares * count / (count - 1.0)).sqrt() } else { 0.0 })
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.standard_error * factor.abs())
    }

    /// The sum with an independent figure.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.standard_error.hypot(other.standard_error))
    }

    /// The difference from an independent figure, in units of their combined error.
    pub(crate) fn z_score(self, other: Self) -> f64 {
        let difference = self.value - other.value;
        if difference == 0.0 { 0.0 } else { difference / self.standard_error.hypot(other.standard_error) }
    }

    /// Infinite for a value of 0, of which nothing is known.
    pub(crate) fn relative_error(self) -> f64 {
        if self.value == 0.0 { f64::INFINITY } else { self.standard_error / self.value.abs() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_groups_give_the_standard_error_of_the_mean() {
        let mean = Estimate::ratio([1.0, 2.0, 3.0, 6.0].map(|x| [x, 1.0]));
        assert_eq!(mean.value, 3.0);
        assert!((mean.standard_error - (14.0f64 / 3.0 / 4.0).sqrt()).abs() < 1e-15);
    }
}
