//! The noise of an LED's decay in closed form, as far as it does not depend on how the decay is read.

use super::Circuit;
use crate::frontend::forecast::{Budget, Forecaster, Load, ROUNDING_VARIANCE};
use crate::frontend::{ELEMENTARY_CHARGE_C, THERMAL_ENERGY_J};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// The amperes by which a reading errs for each coulomb that is put on the pin, at even steps through the read.
pub struct Weighting {
    pub at_release: f64,
    pub step_s: f64,
    /// The weight at the middle of each step.
    pub steps: Vec<f64>,
    /// How many of the read's two ends meet the ripple of PWM.
    pub pwm_ends: f64,
}

/// A step of the photocurrent that is small, and still well above the solver's error.
pub fn nudge_a(current_a: f64) -> f64 {
    (3e-3 * current_a).max(1e-12)
}

/// All the light, and what the board's temperature adds to the dark current.
pub fn discharging_a(forecaster: &Forecaster, circuit: &Circuit, load: &Load, budget: &Budget) -> f64 {
    budget.emitted_a + load.ambient_a + circuit.dark_a * (forecaster.frontend.dark_current_scale(0.0) - 1.0)
}

pub fn add_charge_noise(
    forecaster: &Forecaster,
    circuit: &Circuit,
    current_a: f64,
    weighting: &Weighting,
    budget: &mut Budget,
) {
    let noise = &forecaster.frontend.noise;
    let Weighting { at_release, step_s, steps, pwm_ends } = weighting;
    let shot_c2_per_s =
        f64::from(noise.shot) * ELEMENTARY_CHARGE_C * (current_a + circuit.dark_a + circuit.saturation_a);
    let reset_c2 = f64::from(noise.reset) * THERMAL_ENERGY_J * circuit.node_f(circuit.vcc_v);
    budget.add_white(
        "shot",
        shot_c2_per_s * step_s * steps.iter().map(|weight| weight * weight).sum::<f64>(),
        1.0,
    );
    budget.add_white("reset", reset_c2 * at_release.powi(2), 1.0);
    let of_a_tone = |hz: f64| {
        let turned = |(step, weight): (usize, &f64)| {
            Complex::from_polar(weight * step_s, TAU * hz * step_s * step as f64)
        };
        0.5 * steps.iter().enumerate().map(turned).sum::<Complex<f64>>().norm_sqr()
    };
    budget.noises_a2.push(("mains", forecaster.mains_a2(of_a_tone)));
    // The staircase's error is a triangle wave, which a read meets at an unknown phase.
    if let Some(pwm) = forecaster.frontend.driver.pwm {
        let ripple_c = budget.emitted_a * (1.0 - pwm.duty_fraction) / pwm.frequency_hz;
        budget.noises_a2.push(("PWM", pwm_ends * ROUNDING_VARIANCE * (ripple_c * at_release).powi(2)));
    }
}
