//! Splits the paths beside a moving wall into stretches along y, each of which the pulse reaches at its own time.

use super::detection_probability::DetectionProbability;
use crate::transport::experiment::WallPaths;

const STRETCHES: usize = 25;

#[derive(Clone)]
pub struct Stretches {
    first_mm: f64,
    length_mm: f64,
    pub sums: [f64; STRETCHES],
}

impl Stretches {
    pub fn new(probability: &DetectionProbability) -> Self {
        // Light strays past the apertures by about their distance, and by a few millimetres if that is short.
        let half_span_mm = 1.5 * probability.reach_mm() + 6.0;
        let length_mm = 2.0 * half_span_mm / (STRETCHES - 1) as f64;
        Self {
            first_mm: probability.receiver.middle_y_mm() - half_span_mm,
            length_mm,
            sums: [0.0; STRETCHES],
        }
    }

    /// Shares an amount between the two nearest stretches, which keeps its mean y.
    pub fn add(&mut self, y_mm: f64, amount: f64) {
        let place = ((y_mm - self.first_mm) / self.length_mm).clamp(0.0, (STRETCHES - 1) as f64);
        let before = (place as usize).min(STRETCHES - 2);
        self.sums[before] += amount * (before as f64 + 1.0 - place);
        self.sums[before + 1] += amount * (place - before as f64);
    }

    pub fn paths(&self, shell_mm: f64, per_photon: f64) -> WallPaths {
        let stretch =
            |(at, sum): (usize, &f64)| [self.first_mm + at as f64 * self.length_mm, sum * per_photon];
        WallPaths { shell_mm, stretches: self.sums.iter().enumerate().map(stretch).collect() }
    }
}
