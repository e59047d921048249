//! When the heart beats, and the shape of each pulse. The shape is assumed.

use super::Physiology;
use super::events::EventKind;
use crate::seed::Generator;
use rand::RngExt;
use rand_distr::StandardNormal;

/// Where each wave peaks as a share of the beat, and how sharp it is.
const SYSTOLIC_WAVE: (f64, i32) = (0.17, 3);
const REFLECTED_WAVE: (f64, i32) = (0.54, 18);

/// The turning points of a central vein's wave, as phase and level: the dip before c, then c, x, v, y and a.
/// The atrium contracts before the ventricle, so a beat's a wave comes just before the next arterial foot.
const VENOUS_TURNS: [[f64; 2]; 7] =
    [[0.0, 0.55], [0.07, 0.7], [0.25, 0.0], [0.48, 0.75], [0.65, 0.2], [0.87, 1.0], [1.0, 0.55]];

/// An ectopic beat comes after this share of an interval, with this share of the pulse. A pause makes up the time.
const ECTOPIC_INTERVAL_SHARE: f64 = 0.65;
const ECTOPIC_PULSE_SHARE: f64 = 0.5;
/// In fibrillation the rate is this many times higher, and the intervals have this spread.
const FIBRILLATION_RATE_FACTOR: f64 = 1.3;
const FIBRILLATION_SPREAD: f64 = 0.25;

/// The rhythm to which a heartbeat belongs. A file stores it as its number here, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rhythm {
    /// The normal rhythm.
    Sinus,
    /// A beat that comes early.
    Ectopic,
    /// Atrial fibrillation.
    Fibrillation,
}

#[derive(Clone, Copy, Debug)]
pub struct Beat {
    pub rhythm: Rhythm,
    /// The beat's size over that of a normal beat.
    size: f64,
    /// The foot of the pulse.
    pub onset_s: f64,
    pub interval_s: f64,
    reflected_wave_fraction: f64,
    peak_phase: f64,
    peak: f64,
}

/// Beats that cover the time from 0 to `duration_s`. The first has begun by 0.
pub fn beats(
    physiology: &Physiology,
    breath: impl Fn(f64) -> f64,
    duration_s: f64,
    rng: &mut Generator,
) -> Vec<Beat> {
    let mut beats = Vec::<Beat>::new();
    let mut onset_s = -0.5 * rng.random::<f64>() * 60.0 / physiology.heart_rate_bpm.at(0.0);
    // What is left of the two intervals that an ectopic beat and the one before it share.
    let mut pause_s = None;
    while onset_s <= duration_s {
        let event = |kind: EventKind| {
            physiology.events.iter().find(|event| {
                event.kind == kind && (0.0..event.duration_s).contains(&(onset_s.max(0.0) - event.start_s))
            })
        };
        let fibrillates = event(EventKind::AtrialFibrillation).is_some();
        let mean_s = 60.0 / physiology.heart_rate_bpm.at(onset_s);
        let spread = physiology.beat_variability_fraction.at(onset_s);
        let breathing = 1.0 - physiology.breathing_interval_fraction.at(onset_s) * breath(onset_s.max(0.0));
        let (mean_s, spread) = if fibrillates {
            (mean_s / FIBRILLATION_RATE_FACTOR, FIBRILLATION_SPREAD)
        } else {
            (mean_s * breathing, spread)
        };
        // Log-normal with a mean of 1, so that no interval is negative.
        let spread = spread.powi(2).ln_1p().sqrt();
        let interval_s = mean_s * (spread * (rng.sample::<f64, _>(StandardNormal) - spread / 2.0)).exp();
        let mut beat = Beat::new(onset_s, interval_s, physiology.reflected_wave_fraction.at(onset_s));
        if let Some(interval_s) = pause_s.take() {
            beat = Beat { rhythm: Rhythm::Ectopic, size: ECTOPIC_PULSE_SHARE, interval_s, ..beat };
        } else if fibrillates {
            // The heart fills for as long as the last interval lasted.
            let size = beats
                .last()
                .map_or(1.0, |last| (last.interval_s / (mean_s * FIBRILLATION_RATE_FACTOR)).min(1.25));
            beat = Beat { rhythm: Rhythm::Fibrillation, size, ..beat };
        } else if event(EventKind::EctopicBeats)
            .is_some_and(|event| rng.random::<f64>() < event.chance_fraction.unwrap_or(0.1))
        {
            (beat.interval_s, pause_s) =
                (ECTOPIC_INTERVAL_SHARE * interval_s, Some((2.0 - ECTOPIC_INTERVAL_SHARE) * interval_s));
        }
        onset_s += beat.interval_s;
        beats.push(beat);
    }
    beats
}

impl Beat {
    pub(super) fn new(onset_s: f64, interval_s: f64, reflected_wave_fraction: f64) -> Self {
        let falls = |phase: f64| {
            waves(phase - 1e-6, reflected_wave_fraction) - waves(phase + 1e-6, reflected_wave_fraction)
        };
        let peak_phase = crate::numeric::bisect(0.5 * SYSTOLIC_WAVE.0, 1.5 * SYSTOLIC_WAVE.0, 24, falls);
        Self {
            rhythm: Rhythm::Sinus,
            size: 1.0,
            onset_s,
            interval_s,
            reflected_wave_fraction,
            peak_phase,
            peak: waves(peak_phase, reflected_wave_fraction),
        }
    }

    pub fn systolic_peak_s(&self) -> f64 {
        self.onset_s + self.peak_phase * self.interval_s
    }

    /// A delayed pulse may be asked for just outside a record, where its first or last beat repeats.
    fn phase(&self, time_s: f64) -> f64 {
        ((time_s - self.onset_s) / self.interval_s).rem_euclid(1.0)
    }

    /// 0 at the foot, and 1 at a normal beat's systolic peak.
    pub fn pulse(&self, time_s: f64) -> f64 {
        self.size * waves(self.phase(time_s), self.reflected_wave_fraction) / self.peak
    }

    /// 0 at the x descent, and 1 at the a wave.
    pub fn venous_pulse(&self, time_s: f64) -> f64 {
        let phase = self.phase(time_s);
        let next = VENOUS_TURNS.partition_point(|turn| turn[0] <= phase).clamp(1, VENOUS_TURNS.len() - 1);
        let [from_phase, from] = VENOUS_TURNS[next - 1];
        let [to_phase, to] = VENOUS_TURNS[next];
        let along = (phase - from_phase) / (to_phase - from_phase);
        from + (to - from) * along * along * (3.0 - 2.0 * along)
    }
}

/// Two gamma-shaped waves, tapered so that one beat joins the next.
fn waves(phase: f64, reflected_wave_fraction: f64) -> f64 {
    let wave = |(peak_phase, sharpness): (f64, i32)| {
        (phase / peak_phase * (1.0 - phase / peak_phase).exp()).powi(sharpness)
    };
    (wave(SYSTOLIC_WAVE) + reflected_wave_fraction * wave(REFLECTED_WAVE)) * (1.0 - phase.powi(6))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn a_pulse_has_a_systolic_peak_then_a_notch() {
        let peaks = |reflected: f64| {
            let pulse: Vec<f64> =
                (0..=1000).map(|ms| Beat::new(0.0, 1.0, reflected).pulse(f64::from(ms) / 1e3)).collect();
            assert!(pulse[0] == 0.0 && pulse[1000] == 0.0);
            pulse.windows(3).filter(|w| w[1] > w[0] && w[1] > w[2]).map(|w| w[1]).collect::<Vec<_>>()
        };
        assert!(matches!(peaks(0.45)[..], [first, second] if (first - 1.0).abs() < 1e-4 && second < 0.6));
        assert!(matches!(peaks(0.8)[..], [first, second] if second < first));
        assert_eq!(peaks(0.0).len(), 1);
    }

    #[test]
    fn a_veins_pulse_has_three_waves_and_is_lowest_in_systole() {
        let beat = Beat::new(0.0, 1.0, 0.45);
        let level = |ms: i32| beat.venous_pulse(f64::from(ms) / 1e3);
        let peaks: Vec<i32> =
            (0..1000).filter(|&ms| level(ms) > level(ms - 1) && level(ms) > level(ms + 1)).collect();
        assert!(matches!(peaks[..], [c, v, a] if level(a) > level(v) && level(a) > level(c)));
        let lowest = (0..1000).min_by(|&a, &b| level(a).total_cmp(&level(b))).unwrap();
        assert!(beat.pulse(f64::from(lowest) / 1e3) > 0.7);
    }

    #[test]
    fn intervals_have_the_mean_and_spread_asked_for() {
        let beats = beats(&Physiology::default(), |_| 0.0, 10_000.0, &mut Seed::new(2).generator());
        let (count, mean_s, spread_s) = (beats.len() as f64, 60.0 / 70.0, 0.03 * 60.0 / 70.0);
        let moment =
            |power: i32| beats.iter().map(|beat| (beat.interval_s - mean_s).powi(power)).sum::<f64>() / count;
        assert!(moment(1).abs() < 4.0 * spread_s / count.sqrt());
        assert!((moment(2).sqrt() - spread_s).abs() < 4.0 * spread_s / (2.0 * count).sqrt());
    }
}
