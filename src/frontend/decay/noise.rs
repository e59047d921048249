//! Noise and the ripple of PWM, as small disturbances of the charge on the pin and the junction, and of the reading itself.

use super::circuit::{Circuit, Crossing};
use crate::frontend::driver::Pwm;
use crate::frontend::noise_levels::{Noise, Tone};
use crate::frontend::shared_noise::{gaussian, mains_phases};
use crate::frontend::{ELEMENTARY_CHARGE_C, THERMAL_ENERGY_J};
use crate::numeric::{exprel, false_position};
use crate::seed::{Generator, Seed};
use std::f64::consts::TAU;

/// One channel's sources of noise.
pub struct NoiseSources {
    levels: Noise,
    shot: Generator,
    reset: Generator,
    threshold: Generator,
    adc: Generator,
    /// Each tone of the mains that is on, with its phase.
    mains: Vec<(Tone, f64)>,
}

/// The read that is disturbed.
#[derive(Clone, Copy)]
pub struct Exposure {
    /// The mean over any PWM.
    pub photocurrent_a: f64,
    pub start_s: f64,
    /// With the emitters' photocurrent while they are on.
    pub pwm: Option<(Pwm, f64)>,
}

impl Exposure {
    pub fn steady(photocurrent_a: f64) -> Self {
        Self { photocurrent_a, start_s: 0.0, pwm: None }
    }

    /// What PWM has left on the pin by a time after release, against light of the same mean.
    fn ripple_c(&self, since_release_s: f64) -> f64 {
        self.pwm.map_or(0.0, |(pwm, peak_a)| {
            peak_a * (pwm.lead_s(self.start_s) - pwm.lead_s(self.start_s + since_release_s))
        })
    }
}

impl NoiseSources {
    pub fn new(levels: &Noise, seed: Seed, channel: &str) -> Self {
        let stream = |source: &str| seed.named(source).named(channel).generator();
        Self {
            levels: *levels,
            shot: stream("shot"),
            reset: stream("reset"),
            threshold: stream("threshold"),
            adc: stream("adc"),
            mains: levels
                .mains_tones()
                .into_iter()
                .zip(mains_phases(seed))
                .filter(|(tone, _)| tone.peak_a > 0.0)
                .collect(),
        }
    }

    /// When the pin crosses the threshold, given when it would have without noise. It draws the same
    /// numbers whether or not it does, so that a timeout does not shift the streams.
    pub fn disturb_crossing(
        &mut self,
        circuit: &Circuit,
        exposure: Exposure,
        threshold_v: f64,
        clean: Option<Crossing>,
    ) -> Option<f64> {
        let node_f = circuit.node_f(threshold_v);
        let reset_c = self.reset_charge_c(circuit);
        let random_c =
            self.random_charge_c(circuit, exposure, node_f, reset_c, clean.map_or(0.0, |clean| clean.time_s));
        let random_v = random_c / node_f - gaussian(&mut self.threshold, self.levels.threshold_rms_v);
        let Crossing { time_s, slope_v_per_s } = clean?;
        let without_mains_s = time_s - random_v / slope_v_per_s;
        let fall_a = -slope_v_per_s * node_f;
        let most_mains_c: f64 =
            self.mains.iter().map(|(Tone { hz, peak_a }, _)| 2.0 * peak_a / (TAU * hz)).sum();
        let most_c = most_mains_c + exposure.pwm.map_or(0.0, |(pwm, peak_a)| peak_a / pwm.frequency_hz);
        if most_c == 0.0 {
            return Some(without_mains_s);
        }
        // These can be strong, so their charge is taken at the disturbed time, not at the clean one.
        let lateness_s = |time_s: f64| {
            let charge_c =
                self.mains_charge_c(circuit, exposure, node_f, 0.0, time_s) + exposure.ripple_c(time_s);
            time_s - without_mains_s - charge_c / fall_a
        };
        let earliest_s = (without_mains_s - most_c / fall_a).max(0.0);
        let latest_s = without_mains_s + most_c / fall_a;
        Some(false_position(earliest_s, latest_s, 1e-9 * without_mains_s.abs(), lateness_s))
    }

    /// Adds noise to voltages that were taken every `step_s` behind a one-pole filter.
    pub fn disturb_samples(
        &mut self,
        circuit: &Circuit,
        exposure: Exposure,
        filter_rad_per_s: f64,
        step_s: f64,
        voltages: &mut [f64],
    ) {
        let poles = filter_rad_per_s * step_s;
        let memory = (-poles).exp();
        let mean_memory = exprel(-poles);
        // The filter also sees how the charge wandered between two samples: a Brownian bridge.
        let bridge_share = (exprel(-2.0 * poles) - mean_memory * mean_memory).max(0.0).sqrt();
        let mut charge_c = self.reset_charge_c(circuit);
        let mut pin_v = charge_c / circuit.node_f(circuit.vcc_v);
        let mut filter_v = 0.0;
        for (sample, voltage) in voltages.iter_mut().enumerate() {
            if sample > 0 {
                let node_f = circuit.node_f(*voltage);
                charge_c = self.random_charge_c(circuit, exposure, node_f, charge_c, step_s)
                    + self.mains_charge_c(circuit, exposure, node_f, (sample - 1) as f64 * step_s, step_s);
                let bridge_rms_v = bridge_share * self.shot_rms_c(circuit, exposure, step_s) / node_f;
                let before_v = std::mem::replace(
                    &mut pin_v,
                    (charge_c + exposure.ripple_c(sample as f64 * step_s)) / node_f,
                );
                filter_v = pin_v + (filter_v - before_v) * memory - (pin_v - before_v) * mean_memory;
                filter_v += gaussian(&mut self.shot, bridge_rms_v);
            }
            *voltage += filter_v + gaussian(&mut self.adc, self.levels.adc_rms_v);
        }
    }

    fn reset_charge_c(&mut self, circuit: &Circuit) -> f64 {
        gaussian(
            &mut self.reset,
            f64::from(self.levels.reset) * (THERMAL_ENERGY_J * circuit.node_f(circuit.vcc_v)).sqrt(),
        )
    }

    fn shot_rms_c(&self, circuit: &Circuit, exposure: Exposure, span_s: f64) -> f64 {
        let current_a = exposure.photocurrent_a + circuit.dark_a + circuit.saturation_a;
        f64::from(self.levels.shot) * (ELEMENTARY_CHARGE_C * current_a.max(0.0) * span_s).sqrt()
    }

    /// The random charge `span_s` later. It leaks away, and shot noise adds to it.
    fn random_charge_c(
        &mut self,
        circuit: &Circuit,
        exposure: Exposure,
        node_f: f64,
        charge_c: f64,
        span_s: f64,
    ) -> f64 {
        let leaks = circuit.leak_siemens() / node_f * span_s;
        let shot_rms_c = self.shot_rms_c(circuit, exposure, span_s * exprel(-2.0 * leaks));
        (-leaks).exp() * charge_c + gaussian(&mut self.shot, shot_rms_c)
    }

    /// What the mains adds in `span_s`, less what has leaked away again.
    fn mains_charge_c(
        &self,
        circuit: &Circuit,
        exposure: Exposure,
        node_f: f64,
        since_release_s: f64,
        span_s: f64,
    ) -> f64 {
        let leak_per_s = circuit.leak_siemens() / node_f;
        let from_s = exposure.start_s + since_release_s;
        let charge_c = |&(Tone { hz, peak_a }, phase): &(Tone, f64)| {
            let rad_per_s = TAU * hz;
            let steady_c = |time_s: f64| {
                let (sin, cos) = (rad_per_s * time_s + phase).sin_cos();
                peak_a * (leak_per_s * sin - rad_per_s * cos) / (leak_per_s.powi(2) + rad_per_s.powi(2))
            };
            steady_c(from_s + span_s) - (-leak_per_s * span_s).exp() * steady_c(from_s)
        };
        self.mains.iter().map(charge_c).sum()
    }
}
