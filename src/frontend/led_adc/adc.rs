//! The table `[frontend.adc]`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The converter of `led-adc`, behind a follower and a one-pole filter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Adc {
    /// The converter's resolution. A code is floor(V / vref_v x 2^bits), clamped to the range.
    #[schemars(range(min = 2, max = 32))]
    pub bits: u32,
    /// The voltage at the converter's full scale.
    #[schemars(range(min = 0.01, max = 100))]
    pub vref_v: f64,
    /// The converter's sampling rate. Sample k is taken k / rate_hz after the pin is released, from k = 0.
    #[schemars(range(min = 1, max = 1e10))]
    pub rate_hz: f64,
    /// The number of samples in one read.
    #[schemars(range(min = 3, max = 65_536))]
    pub samples: u32,
    /// The corner frequency of the filter before the converter.
    #[schemars(range(min = 1, max = 1e10))]
    pub filter_hz: f64,
}

impl Adc {
    /// The time from the first sample to the last.
    pub fn window_s(&self) -> f64 {
        f64::from(self.samples - 1) / self.rate_hz
    }

    pub fn times_s(self) -> impl Iterator<Item = f64> {
        (0..self.samples).map(move |sample| f64::from(sample) * self.rate_hz.recip())
    }

    pub fn filter_rad_per_s(&self) -> f64 {
        TAU * self.filter_hz
    }

    pub fn levels(&self) -> f64 {
        f64::from(self.bits).exp2()
    }
}
