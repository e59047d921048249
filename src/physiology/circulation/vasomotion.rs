//! The slow changes of the small vessels: their tone, sudden constrictions, and the blood in the veins.
//!
//! The sizes are the scenario's. The times are assumed, to give the spectrum and the strips of MARSH's fingers.

use super::Regulation;
use super::filters::{Lag, Wander, factor};
use crate::seed::Generator;
use rand::RngExt;
use rand_distr::Exp1;

const TONE_MEMORY_S: f64 = 30.0;
/// Smooth muscle follows its nerves with this time constant.
const MUSCLE_S: f64 = 1.5;
/// The share of the tone's variance that swings with the 0.1 Hz wave of the heart rate.
const MAYER_SHARE: f64 = 0.1;
const DRIFT_MEMORY_S: f64 = 30.0;
const DRIFT_SMOOTHING_S: f64 = 0.3;
/// Veins empty sooner than they fill again.
const EMPTYING_S: f64 = 2.0;
const REFILLING_S: f64 = 8.0;

/// A constriction is a drive that fades, behind a lag. These two give it MARSH's width of 17 s, and a peak of
/// `CONSTRICTION_PEAK` times the drive's first value.
const CONSTRICTION_FADING_S: f64 = 10.0;
const CONSTRICTION_ONSET_S: f64 = 4.0;
const CONSTRICTION_PEAK: f64 = 0.543;
/// In MARSH a constriction takes 35 % of the pulse's height, with quartiles of 31 and 41.
const CONSTRICTION_LN_TONE: f64 = 0.43;
const CONSTRICTION_SPREAD: f64 = 0.25;

#[derive(Clone)]
pub struct Vasomotion {
    tone: Wander,
    muscle: Lag,
    drift: Wander,
    smooth_drift: Lag,
    constriction_drive: f64,
    constriction: f64,
    next_constriction_s: f64,
    /// The logarithm of the tone, which is 0 on average.
    pub ln_tone: f64,
    /// The tone as the veins have followed it.
    venous_ln_tone: f64,
    /// The logarithm of the factor on the venous blood.
    pub ln_venous: f64,
}

fn constrictions_per_s(settings: &Regulation) -> f64 {
    settings.constrictions_per_hour / 3600.0
}

fn first_drive(rng: &mut Generator) -> f64 {
    CONSTRICTION_LN_TONE / CONSTRICTION_PEAK * factor(rng, CONSTRICTION_SPREAD)
}

impl Vasomotion {
    pub fn new(settings: &Regulation, step_s: f64, rng: &mut Generator) -> Self {
        let tone = Wander::new(TONE_MEMORY_S, 0.0, step_s, rng);
        let drift = Wander::new(DRIFT_MEMORY_S, 0.0, step_s, rng);
        // A record may begin within a constriction.
        let [since_s, next_constriction_s] =
            [(); 2].map(|()| rng.sample::<f64, _>(Exp1) / constrictions_per_s(settings));
        let drive = first_drive(rng);
        let [fading, rising] =
            [CONSTRICTION_FADING_S, CONSTRICTION_ONSET_S].map(|time_s| (-since_s / time_s).exp());
        let mut vasomotion = Self {
            muscle: Lag::settled(tone.value(), MUSCLE_S, step_s),
            smooth_drift: Lag::settled(drift.value(), DRIFT_SMOOTHING_S, step_s),
            tone,
            drift,
            constriction_drive: drive * fading,
            constriction: drive * (fading - rising) / (1.0 - CONSTRICTION_ONSET_S / CONSTRICTION_FADING_S),
            next_constriction_s,
            ln_tone: 0.0,
            venous_ln_tone: 0.0,
            ln_venous: 0.0,
        };
        vasomotion.advance(settings, 0.0, step_s, rng);
        vasomotion.venous_ln_tone = vasomotion.ln_tone;
        vasomotion
    }

    /// `mayer_wave` has a variance of 1.
    pub fn advance(&mut self, settings: &Regulation, mayer_wave: f64, step_s: f64, rng: &mut Generator) {
        self.next_constriction_s -= step_s;
        if self.next_constriction_s <= 0.0 {
            self.constriction_drive += first_drive(rng);
            self.next_constriction_s = rng.sample::<f64, _>(Exp1) / constrictions_per_s(settings);
        }
        self.constriction += (self.constriction_drive - self.constriction) * step_s / CONSTRICTION_ONSET_S;
        self.constriction_drive *= 1.0 - step_s / CONSTRICTION_FADING_S;
        let mean_constriction =
            constrictions_per_s(settings) * CONSTRICTION_LN_TONE / CONSTRICTION_PEAK * CONSTRICTION_FADING_S;

        let nerves = (1.0 - MAYER_SHARE).sqrt() * self.tone.advance(rng) + MAYER_SHARE.sqrt() * mayer_wave;
        let wandering = settings.vasomotion_fraction * self.muscle.follow(nerves);
        self.ln_tone = settings.scale * (wandering + self.constriction - mean_constriction);

        let following_s = if self.ln_tone > self.venous_ln_tone { EMPTYING_S } else { REFILLING_S };
        self.venous_ln_tone += (self.ln_tone - self.venous_ln_tone) * step_s / following_s;
        let drift = self.smooth_drift.follow(self.drift.advance(rng));
        self.ln_venous = settings.scale * settings.venous_drift_fraction * drift
            - settings.tone_blood_exponent * self.venous_ln_tone;
    }
}
