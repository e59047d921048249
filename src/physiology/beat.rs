//! One heartbeat, whichever model made it, and the pulse that it gives a central vein.

/// The turning points of a central vein's wave, as phase and level: y, a, the dip before c, and then c, x, v and y.
/// The atrium contracts before the ventricle, so a beat's a wave comes just before its arterial foot. They are assumed.
const VENOUS_TURNS: [[f64; 2]; 7] =
    [[-0.35, 0.2], [-0.13, 1.0], [0.0, 0.55], [0.07, 0.7], [0.25, 0.0], [0.48, 0.75], [0.65, 0.2]];

/// The rhythm to which a heartbeat belongs. A file stores it as its number here, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rhythm {
    /// The normal rhythm.
    Sinus,
    /// A beat that comes early, from a ventricle.
    Ectopic,
    /// Atrial fibrillation.
    Fibrillation,
    /// A beat that comes early, from an atrium.
    AtrialEctopic,
}

/// The pressures of one beat in the upper arm, at the level of the heart.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BloodPressure {
    /// The highest pressure of the beat.
    pub systolic_mmhg: f64,
    /// The pressure just before its rise.
    pub diastolic_mmhg: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Beat {
    pub rhythm: Rhythm,
    pub r_wave_s: f64,
    /// The foot of the pulse.
    pub onset_s: f64,
    pub systolic_peak_s: f64,
    /// The time to the next beat's foot.
    pub interval_s: f64,
    /// The mean interval of the rhythm at that time.
    pub usual_interval_s: f64,
    /// None if the pulse is the formula's.
    pub pressure: Option<BloodPressure>,
}

/// The level between some turning points, at each of which the wave is flat. It holds beyond them.
fn level_between(turns: impl Iterator<Item = [f64; 2]>, phase: f64) -> f64 {
    let [mut from_phase, mut from] = VENOUS_TURNS[0];
    for [to_phase, to] in turns.skip(1) {
        if phase < to_phase {
            let along = ((phase - from_phase) / (to_phase - from_phase)).max(0.0);
            return from + (to - from) * along * along * (3.0 - 2.0 * along);
        }
        [from_phase, from] = [to_phase, to];
    }
    from
}

/// A central vein's pulse at a phase of a steady beat: 0 at the x descent, and 1 at the a wave.
pub fn venous_level(phase: f64) -> f64 {
    let last_phase = VENOUS_TURNS[VENOUS_TURNS.len() - 1][0];
    level_between(VENOUS_TURNS.into_iter(), if phase < last_phase { phase } else { phase - 1.0 })
}

/// The same for beats whose waves keep their own pace, whatever interval follows. `near` are those about the time.
pub fn venous_level_among(near: &[Beat], time_s: f64) -> f64 {
    let [_, resting] = VENOUS_TURNS[0];
    let above_resting = |beat: &Beat| {
        // Atria that fibrillate do not contract, and so give no a wave.
        let has_a_wave = beat.rhythm != Rhythm::Fibrillation;
        let turns = VENOUS_TURNS.into_iter().filter(|&turn| has_a_wave || turn != VENOUS_TURNS[1]);
        level_between(turns, (time_s - beat.onset_s) / beat.usual_interval_s) - resting
    };
    resting + near.iter().map(above_resting).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_veins_pulse_has_three_waves_and_is_lowest_in_systole() {
        let level = |ms: i32| venous_level((f64::from(ms) / 1e3).rem_euclid(1.0));
        let peaks: Vec<i32> =
            (0..1000).filter(|&ms| level(ms) > level(ms - 1) && level(ms) > level(ms + 1)).collect();
        assert!(matches!(peaks[..], [c, v, a] if level(a) > level(v) && level(a) > level(c)));
        assert_eq!((0..1000).min_by(|&a, &b| level(a).total_cmp(&level(b))), Some(250));
    }

    #[test]
    fn steady_beats_add_up_to_the_steady_wave_and_fibrillation_has_no_a_wave() {
        let beats = |rhythm: Rhythm| {
            [-1.0, 0.0, 1.0].map(|onset_s| Beat {
                rhythm,
                r_wave_s: onset_s - 0.2,
                onset_s,
                systolic_peak_s: onset_s + 0.1,
                interval_s: 1.0,
                usual_interval_s: 1.0,
                pressure: None,
            })
        };
        for phase in (0..100).map(|step| f64::from(step) / 100.0) {
            assert!((venous_level_among(&beats(Rhythm::Sinus), phase) - venous_level(phase)).abs() < 1e-12);
        }
        assert!(venous_level_among(&beats(Rhythm::Fibrillation), 0.87) < 0.55);
    }
}
