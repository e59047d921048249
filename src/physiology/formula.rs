//! The pulse as a formula: two waves that are stretched to each beat, and breathing as a sine. All of it is assumed.

use super::beat::{Beat, Rhythm, venous_level};
use super::events::EventKind;
use super::timeline::{Follower, Rule};
use super::{Physiology, RestingBeat, Site};
use crate::seed::{Generator, Seed};
use rand::RngExt;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// Where each wave peaks as a share of the beat, and how sharp it is.
const SYSTOLIC_WAVE: Wave = Wave { peak_phase: 0.17, sharpness: 3 };
const REFLECTED_WAVE: Wave = Wave { peak_phase: 0.54, sharpness: 18 };

/// An ectopic beat comes after this share of an interval, with this share of the pulse. After a ventricular one a pause
/// makes up the time, and after an atrial one the next interval is a usual one.
const ECTOPIC_INTERVAL_SHARE: f64 = 0.65;
const ECTOPIC_PULSE_SHARE: f64 = 0.5;
/// In fibrillation the rate is this many times higher, and the intervals have this spread.
const FIBRILLATION_RATE_FACTOR: f64 = 1.3;
const FIBRILLATION_SPREAD: f64 = 0.25;
/// The R wave comes this long before the foot of the pulse.
const ARRIVAL_S: f64 = 0.2;

struct Wave {
    peak_phase: f64,
    sharpness: i32,
}

/// The shape and the size of one beat's pulse.
#[derive(Clone, Copy)]
struct Shape {
    /// The beat's size over that of a normal beat.
    size: f64,
    reflected_wave_fraction: f64,
    peak_phase: f64,
    peak: f64,
}

impl Shape {
    fn new(reflected_wave_fraction: f64) -> Self {
        let falls = |phase: f64| {
            waves(phase - 1e-6, reflected_wave_fraction) - waves(phase + 1e-6, reflected_wave_fraction)
        };
        let systolic = SYSTOLIC_WAVE.peak_phase;
        let peak_phase = crate::numeric::bisect(0.5 * systolic, 1.5 * systolic, 24, falls);
        Self {
            size: 1.0,
            reflected_wave_fraction,
            peak_phase,
            peak: waves(peak_phase, reflected_wave_fraction),
        }
    }

    /// 0 at the foot, and 1 at a normal beat's systolic peak.
    fn level(&self, phase: f64) -> f64 {
        self.size * waves(phase, self.reflected_wave_fraction) / self.peak
    }
}

/// Two gamma-shaped waves, tapered so that one beat joins the next.
fn waves(phase: f64, reflected_wave_fraction: f64) -> f64 {
    let wave = |Wave { peak_phase, sharpness }| {
        (phase / peak_phase * (1.0 - phase / peak_phase).exp()).powi(sharpness)
    };
    (wave(SYSTOLIC_WAVE) + reflected_wave_fraction * wave(REFLECTED_WAVE)) * (1.0 - phase.powi(6))
}

pub struct Formula {
    /// One shape for each beat.
    shapes: Vec<Shape>,
    breaths_times_60: Follower,
    first_breath_phase: f64,
}

impl Formula {
    /// Also gives beats that cover the time from 0 to `duration_s`, and one more. The first has begun by 0.
    pub fn new(physiology: &Physiology, duration_s: f64, seed: Seed) -> (Self, Vec<Beat>) {
        let mut formula = Self {
            shapes: Vec::new(),
            breaths_times_60: Follower::new(&physiology.breathing_rate_per_min, Rule::Integrate),
            first_breath_phase: seed.named("breathing").generator().random(),
        };
        let beats = formula.add_beats(physiology, duration_s, &mut seed.named("beats").generator());
        (formula, beats)
    }

    fn add_beats(&mut self, physiology: &Physiology, duration_s: f64, rng: &mut Generator) -> Vec<Beat> {
        let mut beats = Vec::<Beat>::new();
        let mut onset_s = -0.5 * rng.random::<f64>() * 60.0 / physiology.heart_rate_bpm.at(0.0);
        // The rhythm of an ectopic beat that is due, and the interval that follows it.
        let mut due = None;
        while beats.last().is_none_or(|last| last.onset_s <= duration_s) {
            let time_s = onset_s.max(0.0);
            let fibrillation = physiology.event_at(time_s, &[EventKind::AtrialFibrillation]);
            let usual_interval_s = 60.0 / physiology.heart_rate_bpm.at(onset_s);
            let breathing = 1.0 - physiology.breathing_interval_fraction.at(onset_s) * self.breath(time_s);
            let (mean_s, spread) = match fibrillation {
                Some(_) => (usual_interval_s / FIBRILLATION_RATE_FACTOR, FIBRILLATION_SPREAD),
                None => (usual_interval_s * breathing, physiology.beat_variability_fraction.at(onset_s)),
            };
            // Log-normal with a mean of 1, so that no interval is negative.
            let spread = spread.powi(2).ln_1p().sqrt();
            let mut interval_s =
                mean_s * (spread * (rng.sample::<f64, _>(StandardNormal) - spread / 2.0)).exp();
            let mut shape = Shape::new(physiology.reflected_wave_fraction.at(onset_s));
            let mut rhythm = Rhythm::Sinus;
            if let Some((ectopic, pause_s)) = due.take() {
                rhythm = ectopic;
                interval_s = pause_s;
                shape.size = ECTOPIC_PULSE_SHARE;
            } else if fibrillation.is_some() {
                rhythm = Rhythm::Fibrillation;
                // The heart fills for as long as the last interval lasted.
                shape.size = beats
                    .last()
                    .map_or(1.0, |last| (last.interval_s / (mean_s * FIBRILLATION_RATE_FACTOR)).min(1.25));
            } else if let Some(ectopic) = physiology.ectopic_after(time_s, rng) {
                let pause = if ectopic == Rhythm::Ectopic { 2.0 - ECTOPIC_INTERVAL_SHARE } else { 1.0 };
                due = Some((ectopic, pause * interval_s));
                interval_s *= ECTOPIC_INTERVAL_SHARE;
            }
            beats.push(Beat {
                rhythm,
                r_wave_s: onset_s - ARRIVAL_S,
                onset_s,
                systolic_peak_s: onset_s + shape.peak_phase * interval_s,
                interval_s,
                usual_interval_s,
                pressure: None,
            });
            self.shapes.push(shape);
            onset_s += interval_s;
        }
        beats
    }

    /// From -0.5 when breathed out to 0.5 when breathed in.
    pub fn breath(&self, time_s: f64) -> f64 {
        0.5 * (TAU * (self.first_breath_phase + self.breaths_times_60.at(time_s) / 60.0)).sin()
    }

    /// The number of breaths from time 0.
    pub fn breaths_by(&self, time_s: f64) -> f64 {
        self.breaths_times_60.at(time_s) / 60.0
    }

    /// The pulse within the beat of this number: 0 at the foot, and 1 at a normal beat's systolic peak.
    pub fn pulse(&self, beats: &[Beat], number: usize, time_s: f64) -> f64 {
        self.shapes[number].level(phase(&beats[number], time_s))
    }
}

/// A delayed pulse may be asked for just outside a record, where its first or last beat repeats.
pub fn phase(beat: &Beat, time_s: f64) -> f64 {
    ((time_s - beat.onset_s) / beat.interval_s).rem_euclid(1.0)
}

pub fn resting_beat(physiology: &Physiology, site: &Site, phases: usize) -> RestingBeat {
    let shape = Shape::new(physiology.reflected_wave_fraction.at(0.0));
    let phases = || (0..phases).map(|phase| phase as f64 / phases as f64);
    // No phase falls on the peak itself, and the beat must still have a height of 1.
    let highest = phases().map(|phase| shape.level(phase)).fold(0.0, f64::max);
    let wave: Vec<f64> = phases().map(|phase| shape.level(phase) / highest).collect();
    RestingBeat {
        vein: phases().map(venous_level).collect(),
        beds: vec![wave.clone(); site.beds.len()],
        artery: wave.clone(),
        mean: wave,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pulse_has_a_systolic_peak_then_a_notch() {
        let peaks = |reflected: f64| {
            let pulse: Vec<f64> =
                (0..=1000).map(|ms| Shape::new(reflected).level(f64::from(ms) / 1e3)).collect();
            assert!(pulse[0] == 0.0 && pulse[1000] == 0.0);
            pulse.windows(3).filter(|w| w[1] > w[0] && w[1] > w[2]).map(|w| w[1]).collect::<Vec<_>>()
        };
        assert!(matches!(peaks(0.45)[..], [first, second] if (first - 1.0).abs() < 1e-4 && second < 0.6));
        assert!(matches!(peaks(0.8)[..], [first, second] if second < first));
        assert_eq!(peaks(0.0).len(), 1);
    }

    #[test]
    fn intervals_have_the_mean_and_spread_asked_for() {
        let physiology: Physiology = toml::from_str("breathing_interval_fraction = 0").unwrap();
        let (_, beats) = Formula::new(&physiology, 10_000.0, Seed::new(2));
        let (count, mean_s, spread_s) = (beats.len() as f64, 60.0 / 70.0, 0.03 * 60.0 / 70.0);
        let moment =
            |power: i32| beats.iter().map(|beat| (beat.interval_s - mean_s).powi(power)).sum::<f64>() / count;
        assert!(moment(1).abs() < 4.0 * spread_s / count.sqrt());
        assert!((moment(2).sqrt() - spread_s).abs() < 4.0 * spread_s / (2.0 * count).sqrt());
    }
}
