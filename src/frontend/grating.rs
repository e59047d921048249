//! A fibre Bragg grating beside the optics, whose wavelength shifts with pressure and temperature.

use super::shared_noise::gaussian;
use crate::seed::Seed;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A fibre Bragg grating, whose shift of wavelength gets a column of the recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Grating {
    /// The name of the grating, and of its column in a recording.
    pub name: String,
    /// The grating's shift of wavelength for each kPa of the probe's contact pressure.
    #[schemars(range(min = -1e4, max = 1e4))]
    pub shift_pm_per_kpa: f64,
    /// The grating's shift of wavelength for each kelvin of the skin's temperature.
    #[schemars(range(min = -1e4, max = 1e4))]
    pub shift_pm_per_kelvin: f64,
    /// The temperature at which the grating has no shift.
    #[schemars(range(min = -50, max = 100))]
    pub reference_temperature_c: f64,
    /// The smallest step of the reading, which is the shift as a whole number of these steps.
    #[schemars(range(min = 1e-6, max = 1e3))]
    pub resolution_pm: f64,
    /// How often the interrogator reads the grating. Each reading is held until the next.
    #[schemars(range(min = 0.01, max = 1e5))]
    pub rate_hz: f64,
    /// The white noise in each reading.
    #[serde(default)]
    #[schemars(range(min = 0, max = 1e3))]
    pub noise_rms_pm: f64,
}

impl Grating {
    /// `felt` gives the pressure in kPa and the temperature in C at a time.
    pub fn read(&self, time_s: f64, felt: impl Fn(f64) -> [f64; 2], seed: Seed) -> i64 {
        let sweep = (time_s * self.rate_hz).floor();
        let [pressure_kpa, temperature_c] = felt(sweep / self.rate_hz);
        let noise_pm =
            gaussian(&mut seed.named(&self.name).numbered(sweep as u64).generator(), self.noise_rms_pm);
        let shift_pm = self.shift_pm_per_kpa * pressure_kpa
            + self.shift_pm_per_kelvin * (temperature_c - self.reference_temperature_c);
        ((shift_pm + noise_pm) / self.resolution_pm).round() as i64
    }
}
