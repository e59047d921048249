//! What a perfect algorithm would answer for one record.

use crate::analysis::{Record, Target};
use crate::physiology::{Body, BodyState};
use crate::scenario::Scenario;
use crate::synthesis::knot_times_s;
use crate::tissue::VesselKind;

/// For beats it is their mean rate. The error says what the scenario lacks.
pub fn truth(target: Target, scenario: &Scenario, body: &Body, blank: &Record) -> Result<f64, &'static str> {
    let duration_s = scenario.spec.duration_s;
    let over_time = |value: &dyn Fn(f64) -> f64| {
        let middles_s = || knot_times_s(duration_s).skip(1).map(|time_s| (time_s - 0.05).min(duration_s));
        middles_s().map(value).sum::<f64>() / middles_s().count() as f64
    };
    let of_state = |value: fn(BodyState) -> f64| over_time(&|time_s| value(body.mean_state(time_s)));
    Ok(match target {
        Target::HeartRate | Target::Beats => {
            60.0 * body.beats().len() as f64 / body.beats().iter().map(|beat| beat.interval_s).sum::<f64>()
        }
        Target::BreathingRate => body.breathing_rate_per_min(),
        Target::ArterialSaturation => of_state(|state| state.arterial_saturation_percent),
        Target::VenousSaturation => of_state(|state| state.venous_saturation_percent),
        Target::Glucose => of_state(|state| state.blood_glucose_mmol_per_l),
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
