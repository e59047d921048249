//! The front end by which a scenario that has none is judged.

use crate::built_in;
use crate::frontend::Frontend;
use crate::scenario::Scenario;
use std::sync::LazyLock;

pub const NO_FRONTEND: &str =
    "the scenario has no `[frontend]`, so the detector is taken as ideal, with shot noise alone";

static IDEAL_DETECTOR: LazyLock<Frontend> = LazyLock::new(|| {
    let integrator = "{ exposure_ms = 10, counts_per_pc = 100, integer_bits = 32, fraction_bits = 16 }";
    built_in::from_toml(&format!("kind = 'integrating'\nframe_rate_hz = 100\nintegrator = {integrator}"))
});

pub fn frontend_or_ideal(scenario: &Scenario) -> &Frontend {
    scenario.spec.frontend.as_ref().unwrap_or(&IDEAL_DETECTOR)
}
