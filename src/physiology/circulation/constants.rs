//! The numbers of the circulation that a scenario does not set.

use crate::built_in;
use crate::numeric::Polyline;
use serde::Deserialize;
use std::sync::LazyLock;

pub static BY_AGE: LazyLock<ByAge> = LazyLock::new(|| built_in::from_toml(include_str!("published.toml")));
pub static FITTED: LazyLock<Fitted> = LazyLock::new(|| built_in::from_toml(include_str!("fitted.toml")));

/// Figures against the age in years. published.toml gives the source of each.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ByAge {
    pub mean_pressure_mmhg: Polyline,
    pub aortic_velocity_m_per_s: Polyline,
    pub arm_velocity_m_per_s: Polyline,
    pub stroke_distance_m: Polyline,
    pub length_scale: Polyline,
    pub usual_heart_rate_bpm: Polyline,
    pub usual_breathing_rate_per_min: Polyline,
    pub quick_variability_scale: Polyline,
    pub slow_variability_scale: Polyline,
}

/// What scripts have fitted to recordings of people. fitted.toml says what each number means.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fitted {
    pub ejection_s: f64,
    pub ejection_s_per_bpm: f64,
    pub acceleration_s: f64,
    pub ejection_onset_fraction: f64,
    pub ejection_tail_fraction: f64,
    pub impedance_scale: f64,
    pub upper_area_fraction: f64,
    pub upper_reflection_fraction: f64,
    pub lower_reflection_fraction: f64,
    pub upper_load_s: f64,
    pub lower_load_s: f64,
    pub upper_return_s: f64,
    pub lower_return_s: f64,
    pub upper_spread_s: f64,
    pub lower_spread_s: f64,
    pub return_exponent: f64,
    pub arm_reflection_fraction: f64,
    pub arm_reflection_loss_fraction: f64,
    pub arm_steady_reflection_fraction: f64,
    pub arm_load_s: f64,
    pub arm_spread_s: f64,
    pub arm_resonant_fraction: f64,
    pub ageing_years: f64,
    pub ageing_width_years: f64,
    pub young_creep_ratio: f64,
    pub creep_ratio_gain: f64,
    pub creep_s: f64,
    pub viscous_s: f64,
    pub surface_lag_s: f64,
    pub lag_depth_mm: f64,
    pub lag_delay_fraction: f64,
    pub interval_wander_fraction: f64,
    pub sinus_arrhythmia_fraction: f64,
    pub breathing_stroke_fraction: f64,
    pub breathing_blood_fraction: f64,
    pub breath_variability_fraction: f64,
    pub stroke_variability_fraction: f64,
    pub shape_variability_fraction: f64,
    pub flutter_fraction: f64,
    pub vasomotion_fraction: f64,
    pub tone_blood_exponent: f64,
    pub venous_drift_fraction: f64,
    pub ln_variability_per_bpm: f64,
    pub sinus_arrhythmia_exponent: f64,
    pub breathing_stroke_exponent: f64,
    pub breathing_blood_exponent: f64,
    pub filling_time_s: f64,
    pub fibrillation_interval_fraction: f64,
    pub fibrillation_stroke_fraction: f64,
}
