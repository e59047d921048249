//! A channel's pulse as the harmonics that a forecast of its front end takes.

use crate::physiology::Physiology;
use std::f64::consts::TAU;

const HARMONICS: u32 = 16;
const CUFF_PHASES: u32 = 200;

/// Each variance is over the square of the light.
#[derive(Clone, Debug)]
pub struct Waves {
    /// The frequency and the variance of each, of the heart and then of any cuff.
    pub harmonics: Vec<[f64; 2]>,
    /// The variance that the heart gives the light.
    pub beat_variance: f64,
}

/// The frequency and the variance of each, for a wave that is given at even steps.
fn harmonics(wave: &[f64], hz: f64) -> impl Iterator<Item = [f64; 2]> {
    (1..=HARMONICS).map(f64::from).map(move |order| {
        let turn = nalgebra::Complex::from_polar(1.0, TAU * order / wave.len() as f64);
        let sum = wave.iter().fold(nalgebra::Complex::from(0.0), |sum, value| sum * turn + value);
        [order * hz, 2.0 * sum.norm_sqr() / (wave.len() as f64).powi(2)]
    })
}

impl Waves {
    /// `falls` are those of the light at even steps through a beat.
    pub fn new(falls: &[f64], cuff_over_dc: f64, physiology: &Physiology) -> Self {
        let mut all: Vec<[f64; 2]> = harmonics(falls, physiology.heart_rate_bpm.at(0.0) / 60.0).collect();
        let beat_variance = all.iter().map(|wave| wave[1]).sum();
        if let Some(cuff) = physiology.cuff {
            let time_s = |phase: u32| 60.0 / cuff.rate_per_min * f64::from(phase) / f64::from(CUFF_PHASES);
            let falls: Vec<f64> =
                (0..CUFF_PHASES).map(|phase| cuff_over_dc * cuff.wave(time_s(phase))).collect();
            all.extend(harmonics(&falls, cuff.rate_per_min / 60.0));
        }
        Self { harmonics: all, beat_variance }
    }

    /// Those of a pulse that is so many times as large.
    pub fn scaled(&self, gain: f64) -> Self {
        let harmonics = self.harmonics.iter().map(|[hz, variance]| [*hz, variance * gain * gain]).collect();
        Self { harmonics, beat_variance: self.beat_variance * gain * gain }
    }
}
