//! The truth about each heartbeat.

use super::arrays::{Array, Values};
use crate::physiology::{BloodPressure, Rhythm};

/// One heartbeat, as it truly was.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrueBeat {
    /// The time of the foot of its pulse.
    pub onset_s: f64,
    /// The time of the peak of its pulse.
    pub systolic_peak_s: f64,
    /// The rhythm to which it belongs.
    pub rhythm: Rhythm,
    /// The time of its R wave in the ECG.
    pub r_wave_s: f64,
    /// The time from its R wave to the foot of its pulse.
    pub arrival_time_s: f64,
    /// Its arterial pressures. None if the pulse is the formula's.
    pub pressure: Option<BloodPressure>,
}

impl TrueBeat {
    /// The arrays under `truth/beats` that a file may lack: one by the formula has no pressures, and an older one has none.
    pub(crate) const OPTIONAL_ARRAYS: [&str; 4] =
        ["r_wave_s", "arrival_time_s", "systolic_mmhg", "diastolic_mmhg"];

    pub(crate) fn arrays(beats: &[Self]) -> Vec<Array<'static>> {
        let reals = |name: &str, units: &'static str, value: fn(&Self) -> Option<f64>| {
            let values: Vec<f64> = beats.iter().map(value).collect::<Option<_>>()?;
            Some(Array::new(format!("truth/beats/{name}"), units, Values::F64(values.into())))
        };
        let rhythms = Values::U8(beats.iter().map(|beat| beat.rhythm as u8).collect());
        let [r_wave, arrival_time, systolic, diastolic] = Self::OPTIONAL_ARRAYS;
        let arrays = [
            reals("onset_s", "s", |beat| Some(beat.onset_s)),
            reals("systolic_peak_s", "s", |beat| Some(beat.systolic_peak_s)),
            Some(Array::new("truth/beats/rhythm".to_owned(), "1", rhythms)),
            reals(r_wave, "s", |beat| Some(beat.r_wave_s)),
            reals(arrival_time, "s", |beat| Some(beat.arrival_time_s)),
            reals(systolic, "mmHg", |beat| Some(beat.pressure?.systolic_mmhg)),
            reals(diastolic, "mmHg", |beat| Some(beat.pressure?.diastolic_mmhg)),
        ];
        arrays.into_iter().flatten().collect()
    }
}
