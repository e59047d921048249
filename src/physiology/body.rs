//! One person's body over the length of a record.

use super::beats::{Beat, beats};
use super::motion::Movement;
use super::timeline::{Follower, Rule};
use super::{BodyState, Physiology};
use crate::seed::Seed;
use rand::RngExt;
use std::f64::consts::TAU;

/// The name and unit of each label that every record has.
const TRUTH_SIGNALS: [(&str, &str); 17] = [
    ("heart_rate_bpm", "1/min"),
    ("pulse_wave", "1"),
    ("venous_pulse_wave", "1"),
    ("pulse_volume_fraction", "1"),
    ("reflected_wave_fraction", "1"),
    ("breathing_rate_per_min", "1/min"),
    ("breathing_wave", "1"),
    ("arterial_volume_scale", "1"),
    ("venous_volume_scale", "1"),
    ("arterial_saturation_percent", "%"),
    ("venous_saturation_percent", "%"),
    ("blood_glucose_mmol_per_l", "mmol/L"),
    ("tissue_glucose_mmol_per_l", "mmol/L"),
    ("temperature_c", "degC"),
    ("pulse_scale", "1"),
    ("contact_pressure_kpa", "kPa"),
    ("cuff_wave", "1"),
];

impl Physiology {
    /// The name and unit of each value that `Body::truth` gives.
    pub fn truth_signals(&self) -> impl Iterator<Item = (String, &'static str)> {
        let events = self.events.iter().map(|event| (format!("events/{}", event.name), "1"));
        let motion = self.motion.iter().map(|motion| (format!("motion/{}", motion.name), "1"));
        TRUTH_SIGNALS.iter().map(|&(name, units)| (name.to_owned(), units)).chain(events).chain(motion)
    }
}

pub struct Body {
    pub physiology: Physiology,
    pub movements: Vec<Movement>,
    pub beats: Vec<Beat>,
    breaths_times_60: Follower,
    first_breath_phase: f64,
    tissue_glucose: Follower,
}

impl Body {
    pub fn new(physiology: Physiology, duration_s: f64, seed: Seed) -> Self {
        let lag = Rule::Lag { time_constant_s: physiology.glucose_lag_s };
        let mut body = Self {
            movements: physiology
                .motion
                .iter()
                .map(|motion| Movement::new(motion, seed.named("motion")))
                .collect(),
            beats: Vec::new(),
            breaths_times_60: Follower::new(&physiology.breathing_rate_per_min, Rule::Integrate),
            first_breath_phase: seed.named("breathing").generator().random(),
            tissue_glucose: Follower::new(&physiology.blood_glucose_mmol_per_l, lag),
            physiology,
        };
        body.beats = beats(
            &body.physiology,
            |time_s| body.breath(time_s),
            duration_s,
            &mut seed.named("beats").generator(),
        );
        body
    }

    /// From -0.5 when breathed out to 0.5 when breathed in.
    pub fn breath(&self, time_s: f64) -> f64 {
        0.5 * (TAU * (self.first_breath_phase + self.breaths_times_60.at(time_s) / 60.0)).sin()
    }

    fn beat(&self, time_s: f64) -> &Beat {
        &self.beats[self.beats.partition_point(|beat| beat.onset_s <= time_s).saturating_sub(1)]
    }

    /// The state without its pulse and its breathing.
    pub fn mean_state(&self, time_s: f64) -> BodyState {
        self.physiology.mean_state(time_s, self.tissue_glucose.at(time_s))
    }

    /// The arteries' pulse about its middle, which is 1 from foot to peak. Breathing in weakens it.
    pub fn arterial_wave(&self, time_s: f64) -> f64 {
        let size = 1.0 - self.physiology.breathing_pulse_fraction.at(time_s) * self.breath(time_s);
        size * self.physiology.pulse_scale.at(time_s) * (self.beat(time_s).pulse(time_s) - 0.5)
    }

    /// A central vein's pulse about its middle, likewise.
    pub fn venous_wave(&self, time_s: f64) -> f64 {
        self.physiology.pulse_scale.at(time_s) * (self.beat(time_s).venous_pulse(time_s) - 0.5)
    }

    /// The arterial and the venous volume scale, where the pulse comes `delay_s` late. Breathing in drains the veins.
    pub fn volumes(&self, time_s: f64, delay_s: f64) -> [f64; 2] {
        let physiology = &self.physiology;
        let [arterial, venous] = physiology.cuff.map_or([1.0; 2], |cuff| cuff.scales(cuff.wave(time_s)));
        let sloshing: f64 = self
            .movements
            .iter()
            .map(|movement| movement.motion.venous_fraction * movement.wave(time_s))
            .sum();
        [
            arterial
                * physiology.arterial_volume_scale.at(time_s)
                * (1.0 + physiology.pulse_volume_fraction.at(time_s) * self.arterial_wave(time_s - delay_s)),
            venous
                * (1.0 + sloshing).max(0.0)
                * physiology.venous_volume_scale.at(time_s)
                * (1.0 - physiology.breathing_venous_fraction.at(time_s) * self.breath(time_s)),
        ]
    }

    pub fn truth(&self, time_s: f64) -> Vec<f64> {
        let state = self.mean_state(time_s);
        let [arterial, venous] = self.volumes(time_s, 0.0);
        let beat = self.beat(time_s);
        let signals: [f64; TRUTH_SIGNALS.len()] = [
            60.0 / beat.interval_s,
            beat.pulse(time_s),
            beat.venous_pulse(time_s),
            self.physiology.pulse_volume_fraction.at(time_s),
            self.physiology.reflected_wave_fraction.at(time_s),
            self.physiology.breathing_rate_per_min.at(time_s),
            self.breath(time_s),
            arterial,
            venous,
            state.arterial_saturation_percent,
            state.venous_saturation_percent,
            state.blood_glucose_mmol_per_l,
            state.tissue_glucose_mmol_per_l,
            state.temperature_c,
            self.physiology.pulse_scale.at(time_s),
            self.physiology.contact_pressure_kpa.at(time_s),
            self.physiology.cuff.map_or(0.0, |cuff| cuff.wave(time_s)),
        ];
        let events = self.physiology.events.iter().map(|event| event.envelope().at(time_s));
        signals
            .into_iter()
            .chain(events)
            .chain(self.movements.iter().map(|movement| movement.label(time_s)))
            .collect()
    }
}
