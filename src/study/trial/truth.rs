//! What a perfect algorithm would answer for a stretch of one record.

use crate::analysis::{Record, Target};
use crate::physiology::{BloodPressure, Body, BodyState, Rhythm};
use crate::scenario::Scenario;
use crate::synthesis::knot_times_s;
use crate::tissue::VesselKind;

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// For beats it is their mean rate. It is NaN where there is none, as for the variability of a heart in fibrillation.
/// The error says what the scenario lacks.
pub fn truth(
    target: Target,
    scenario: &Scenario,
    body: &Body,
    blank: &Record,
    span_s: [f64; 2],
) -> Result<f64, &'static str> {
    let [start_s, end_s] = span_s;
    let length_s = end_s - start_s;
    let over_time = |value: &dyn Fn(f64) -> f64| {
        mean(knot_times_s(length_s).skip(1).map(|time_s| value((start_s + time_s - 0.05).min(end_s))))
    };
    let of_state = |value: fn(BodyState) -> f64| over_time(&|time_s| value(body.mean_state(time_s)));
    let beats = body.beats_within(span_s);
    let of_pressure = |value: fn(BloodPressure) -> f64| {
        let pressures = beats.iter().map(|beat| beat.pressure.map(value)).collect::<Option<Vec<f64>>>();
        pressures.map(|all| mean(all.into_iter())).ok_or("`pulse_model = \"circulation\"`")
    };
    Ok(match target {
        Target::HeartRate | Target::Beats => 60.0 / mean(beats.iter().map(|beat| beat.interval_s)),
        Target::BreathingRate if length_s == scenario.spec.duration_s => body.breathing_rate_per_min(),
        Target::BreathingRate => over_time(&|time_s| body.physiology.breathing_rate_per_min.at(time_s)),
        Target::ArterialSaturation => of_state(|state| state.arterial_saturation_percent),
        Target::VenousSaturation => of_state(|state| state.venous_saturation_percent),
        Target::Glucose => of_state(|state| state.blood_glucose_mmol_per_l),
        Target::Fibrillation => {
            mean(beats.iter().map(|beat| f64::from(beat.rhythm == Rhythm::Fibrillation))).round()
        }
        Target::Variability => {
            let normal =
                beats.windows(3).filter(|three| three.iter().all(|beat| beat.rhythm == Rhythm::Sinus));
            1e3 * mean(
                normal.map(|three| (three[2].r_wave_s - 2.0 * three[1].r_wave_s + three[0].r_wave_s).powi(2)),
            )
            .sqrt()
        }
        Target::SystolicPressure => of_pressure(|pressure| pressure.systolic_mmhg)?,
        Target::DiastolicPressure => of_pressure(|pressure| pressure.diastolic_mmhg)?,
        Target::Apnoea => 3600.0 * body.apnoeas_within(span_s) as f64 / length_s,
        Target::TransitTime => {
            let tissue = scenario.spec.tissue.as_ref().ok_or("a tissue")?;
            let wall =
                tissue.moving_walls().map(|wall| wall.1).min_by_key(|wall| wall.kind != VesselKind::Artery);
            let velocity_m_per_s =
                wall.map(|wall| wall.wave_velocity_m_per_s).or(tissue.bed_wave_velocity_m_per_s);
            blank.distance_mm().ok_or("two channels of one wavelength, 15 mm or more apart along y")?
                / velocity_m_per_s.ok_or("a vessel whose wall moves, or a `bed_wave_velocity_m_per_s`")?
        }
        Target::RefillTime => {
            9f64.ln()
                * body
                    .physiology
                    .pressure_response
                    .as_ref()
                    .ok_or("a `pressure_response`")?
                    .refill_time_constant_s
        }
    })
}
