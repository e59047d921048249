//! Uneven breaths, and how strongly they act on the circulation at each rate.

use super::FITTED;
use super::filters::factor;
use super::person::Person;
use crate::seed::Generator;
use rand::RngExt;
use std::f64::consts::PI;

/// Inspiration takes this share of a breath, and a breath's depth varies this many times as much as its length. Both
/// are assumed.
const INSPIRATION_SHARE: f64 = 0.4;
const DEPTH_SPREAD_RATIO: f64 = 2.0;
/// The circulation gets used to a held level of the lungs within this many breaths, which is assumed.
const ADAPTATION_BREATHS: f64 = 2.0;
/// The paced breathing that gives the effects' exponents ran from 8 to 28 a minute, about a usual 14.
const RATE_RATIOS: [f64; 2] = [0.5, 2.5];

/// How strongly a breath acts, over one at the usual rate.
#[derive(Clone, Copy)]
pub struct Strengths {
    pub on_interval: f64,
    pub on_stroke: f64,
    pub on_blood: f64,
}

#[derive(Clone)]
pub struct Breathing {
    /// How far this breath has gone, from 0 to 1.
    phase: f64,
    /// The number of breaths so far, with the part of this one.
    pub count: f64,
    /// This breath's length and depth, over the mean.
    length: f64,
    depth: f64,
    phase_per_s: f64,
    /// The rate of the last breaths. It stays as it is while the breath is held.
    recent_rate_per_min: f64,
    adapted_volume: f64,
    /// The strengths follow the recent rate, so they change without a step.
    pub strengths: Strengths,
}

impl Breathing {
    pub fn new(person: &Person, rng: &mut Generator) -> Self {
        let rate_per_min = person.physiology.breathing_rate_per_min.at(0.0);
        let recent_rate_per_min =
            if rate_per_min > 0.0 { rate_per_min } else { person.usual_breathing_rate_per_min };
        let mut breathing = Self {
            phase: rng.random(),
            count: 0.0,
            length: 1.0,
            depth: 1.0,
            phase_per_s: 0.0,
            recent_rate_per_min,
            adapted_volume: 0.5,
            strengths: strengths(person, recent_rate_per_min),
        };
        if rate_per_min == 0.0 {
            breathing.adapted_volume = breathing.volume(0.0);
        }
        breathing
    }

    pub fn advance(&mut self, person: &Person, time_s: f64, step_s: f64, rng: &mut Generator) {
        let rate_per_min = person.physiology.breathing_rate_per_min.at(time_s);
        self.phase_per_s = rate_per_min / 60.0 / self.length;
        let turned = self.phase_per_s * step_s;
        let spread = person.regulation.scale * person.regulation.breath_variability_fraction;
        // A breath's length counts from one top to the next, as it is measured. Its depth can change only at the bottom.
        if (self.phase..self.phase + turned).contains(&INSPIRATION_SHARE) {
            self.length = factor(rng, spread).max(0.25);
        }
        self.phase += turned;
        self.count += turned;
        if self.phase >= 1.0 {
            self.phase = self.phase.fract();
            // A deep breath follows a long wait.
            self.depth = self.length * factor(rng, spread * (DEPTH_SPREAD_RATIO.powi(2) - 1.0).sqrt());
        }
        if (rate_per_min - self.recent_rate_per_min).abs() > 1e-6 {
            self.recent_rate_per_min += (rate_per_min - self.recent_rate_per_min) * turned.min(1.0);
            self.strengths = strengths(person, self.recent_rate_per_min);
        }
        let adapting_s = ADAPTATION_BREATHS * 60.0 / self.recent_rate_per_min;
        self.adapted_volume += (self.volume(0.0) - self.adapted_volume) * step_s / adapting_s;
    }

    /// The lungs' volume, from 0 when breathed out to 1 at the top of a mean breath, if this breath goes on a while.
    pub fn volume(&self, ahead_s: f64) -> f64 {
        let phase = (self.phase + self.phase_per_s * ahead_s).fract();
        let filled = (phase / INSPIRATION_SHARE).min((1.0 - phase) / (1.0 - INSPIRATION_SHARE));
        self.depth * 0.5 * (1.0 - (PI * filled).cos())
    }

    /// The volume about the level to which the circulation has adapted.
    pub fn swing(&self, ahead_s: f64) -> f64 {
        self.volume(ahead_s) - self.adapted_volume
    }
}

fn strengths(person: &Person, rate_per_min: f64) -> Strengths {
    let ratio = (rate_per_min / person.usual_breathing_rate_per_min).clamp(RATE_RATIOS[0], RATE_RATIOS[1]);
    Strengths {
        on_interval: ratio.powf(-FITTED.sinus_arrhythmia_exponent),
        on_stroke: ratio.powf(-FITTED.breathing_stroke_exponent),
        on_blood: ratio.powf(-FITTED.breathing_blood_exponent),
    }
}
