//! One lead of an ECG, like lead II. Its timing is the beats' own, and its shapes are assumed.

use super::beat::{Beat, Rhythm};
use std::f64::consts::TAU;

/// A wave as a Gaussian. Its height is over that of a normal R wave, and its times count from the R wave.
#[derive(Clone, Copy)]
struct Wave {
    height: f64,
    time_s: f64,
    sd_s: f64,
}

const fn wave(height: f64, time_s: f64, sd_s: f64) -> Wave {
    Wave { height, time_s, sd_s }
}

const SINUS_P: Wave = wave(0.13, -0.15, 0.022);
/// A beat from elsewhere in the atria has an inverted P wave, which lies nearer to the R wave.
const ECTOPIC_P: Wave = wave(-0.09, -0.12, 0.02);
const NARROW_QRS: [Wave; 3] = [wave(-0.1, -0.026, 0.007), wave(1.0, 0.0, 0.009), wave(-0.22, 0.027, 0.009)];
const WIDE_QRS: [Wave; 2] = [wave(1.3, 0.0, 0.026), wave(-0.4, 0.075, 0.022)];
/// The T waves' times hold after an interval of 1 s, and go with its cube root, as in Fridericia's rule.
const UPRIGHT_T: Wave = wave(0.28, 0.27, 0.048);
const INVERTED_T: Wave = wave(-0.45, 0.3, 0.055);
/// Fibrillating atria give small waves in place of the P wave. These three never fall into step.
const FIBRILLATION_HZ: [f64; 3] = [5.3, 6.17, 7.31];
const FIBRILLATION_HEIGHT: f64 = 0.02;
/// A breath changes the waves' height by this share, peak to peak, and moves the baseline by this share of an R wave.
const BREATHING_HEIGHT: f64 = 0.1;
const BREATHING_BASELINE: f64 = 0.05;
/// No wave reaches further than this from its R wave.
const REACH_S: f64 = 0.8;

impl Wave {
    /// Its level behind a Gaussian low-pass of standard deviation `blur_s`.
    fn level(&self, since_r_wave_s: f64, blur_s: f64) -> f64 {
        let sd_s = self.sd_s.hypot(blur_s);
        self.height * self.sd_s / sd_s * (-0.5 * ((since_r_wave_s - self.time_s) / sd_s).powi(2)).exp()
    }

    fn paced(self, interval_s: f64) -> Self {
        let pace = interval_s.clamp(0.2, 1.5).cbrt();
        Self { time_s: self.time_s * pace, sd_s: self.sd_s * pace, ..self }
    }
}

fn level_of(beat: &Beat, interval_before_s: f64, time_s: f64, blur_s: f64) -> f64 {
    let level = |wave: &Wave| wave.level(time_s - beat.r_wave_s, blur_s);
    // Repolarisation follows the rate of the last minute more than that of the last beat.
    let remembered_s = 0.7 * beat.usual_interval_s + 0.3 * interval_before_s;
    let atria = match beat.rhythm {
        Rhythm::Sinus => level(&SINUS_P.paced(beat.usual_interval_s)),
        Rhythm::AtrialEctopic => level(&ECTOPIC_P.paced(beat.usual_interval_s)),
        Rhythm::Ectopic | Rhythm::Fibrillation => 0.0,
    };
    let (qrs, t_wave) = if beat.rhythm == Rhythm::Ectopic {
        (&WIDE_QRS[..], INVERTED_T)
    } else {
        (&NARROW_QRS[..], UPRIGHT_T)
    };
    atria + qrs.iter().map(level).sum::<f64>() + level(&t_wave.paced(remembered_s))
}

/// The lead, over the height of a normal R wave. `breath` runs from -0.5 to 0.5.
pub fn lead(beats: &[Beat], breath: f64, time_s: f64, blur_s: f64) -> f64 {
    let first = beats.partition_point(|beat| beat.r_wave_s < time_s - REACH_S);
    let near = (first..beats.len()).take_while(|&number| beats[number].r_wave_s < time_s + REACH_S);
    let of_beat = |number: usize| {
        let beat = &beats[number];
        let before_s =
            beats[..number].last().map_or(beat.usual_interval_s, |last| beat.r_wave_s - last.r_wave_s);
        level_of(beat, before_s, time_s, blur_s)
    };
    let last = beats[..beats.partition_point(|beat| beat.r_wave_s <= time_s)].last();
    let quivering = if last.is_some_and(|beat| beat.rhythm == Rhythm::Fibrillation) {
        let tone = |hz: &f64| (TAU * hz * time_s).sin() * (-0.5 * (TAU * hz * blur_s).powi(2)).exp();
        FIBRILLATION_HEIGHT * FIBRILLATION_HZ.iter().map(tone).sum::<f64>()
    } else {
        0.0
    };
    (1.0 - BREATHING_HEIGHT * breath) * near.map(of_beat).sum::<f64>()
        + quivering
        + BREATHING_BASELINE * breath
}
