//! The noise of a sampled decay in closed form.

use super::sampler::Sampler;
use crate::frontend::decay::forecast::{Weighting, add_charge_noise, discharging_a, nudge_a};
use crate::frontend::forecast::{Budget, Forecaster, Gathering, Load, ROUNDING_VARIANCE};

const STEPS_BETWEEN_SAMPLES: usize = 4;

pub fn forecast(forecaster: &Forecaster, sampler: &Sampler, load: &Load, budget: &mut Budget) {
    let Sampler { adc, circuit, level_v, .. } = sampler;
    let current_a = discharging_a(forecaster, circuit, load, budget);
    let [samples, brighter] =
        [current_a, current_a + nudge_a(current_a)].map(|it| sampler.samples_and_weights(it));
    // The gain is below 1 where the junction's capacitance grows as the pin falls.
    let gain = samples
        .iter()
        .zip(&brighter)
        .map(|([volts, weight], other)| weight * (other[0] - volts))
        .sum::<f64>()
        / nudge_a(current_a);
    budget.decay_s = Some(circuit.decay_s(current_a, *level_v)).filter(|decay_s| decay_s.is_finite());
    budget.range_fraction = samples.last().map(|[volts, _]| 1.0 - volts / circuit.vcc_v);
    budget.lit_fraction = adc.window_s() * forecaster.frontend.frame_rate_hz;
    if gain.is_nan() {
        budget.white_a2 = f64::INFINITY;
        return;
    }

    // Backward in time: what the later samples make of a charge, less what their filter has yet to follow.
    let step_s = (adc.rate_hz * STEPS_BETWEEN_SAMPLES as f64).recip();
    let mut held = 0.0;
    let mut lagging = 0.0;
    let mut steps = Vec::new();
    for [volts, weight] in samples[1..].iter().rev() {
        let node_f = circuit.node_f(*volts);
        (held, lagging) = (held + weight / gain / node_f, lagging + weight / gain / node_f);
        let [leaked, followed] = [circuit.leak_siemens() / node_f, adc.filter_rad_per_s()]
            .map(|rate| (-0.5 * rate * step_s).exp());
        for half_step in 0..2 * STEPS_BETWEEN_SAMPLES {
            (held, lagging) = (held * leaked, lagging * leaked * followed);
            steps.extend((half_step % 2 == 0).then_some(held - lagging));
        }
    }
    add_charge_noise(
        forecaster,
        circuit,
        current_a,
        &Weighting { at_release: held - lagging, step_s, steps, pwm_ends: 1.0 },
        budget,
    );
    let squares: f64 = samples.iter().map(|[_, weight]| (weight / gain).powi(2)).sum();
    budget.add_white("converter", forecaster.frontend.noise.adc_rms_v.powi(2) * squares, 1.0);
    let steps_a2 = (adc.vref_v / adc.levels()).powi(2) * squares + (1e-12 / gain).powi(2);
    budget.add_white("rounding", ROUNDING_VARIANCE * steps_a2, 1.0);
    forecaster.gather(&Gathering::plain(adc.window_s(), circuit.leak_siemens()), load, budget);
}
