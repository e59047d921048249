//! The emitters' current.

use crate::numeric::Polyline;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The emitters' 8-bit current driver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Driver {
    /// The current for each count of the code. The default is the PCA9745B's.
    #[schemars(range(min = 1e-6, max = 100))]
    pub step_ma: f64,
    /// The code of each channel that has no `drive_code` of its own. The default gives 20 mA.
    pub drive_code: u8,
    /// A list of [seconds, share]. From each time on, every code is multiplied by that share and rounded.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("minimum" = 0))]
    pub drive_steps: Option<Polyline>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) pwm: Option<Pwm>,
    /// The relative change of an emitter's light for each kelvin above 27 C. With an LED as detector, it is the change
    /// of the pair's photocurrent.
    #[schemars(range(min = -0.05, max = 0.05))]
    pub power_per_kelvin: f64,
    /// An emitter that puts more than this through its aperture, on average over a frame, gets a warning.
    #[schemars(range(min = 0, max = 1e6))]
    pub irradiance_limit_kw_per_m2: f64,
}

impl Default for Driver {
    fn default() -> Self {
        Self {
            step_ma: 0.225,
            drive_code: 89,
            drive_steps: None,
            pwm: None,
            power_per_kelvin: -0.004,
            irradiance_limit_kw_per_m2: 6.0,
        }
    }
}

impl Driver {
    /// The share of the time for which any PWM leaves the emitters on.
    pub fn duty_fraction(&self) -> f64 {
        self.pwm.map_or(1.0, |pwm| pwm.duty_fraction)
    }

    pub fn stepped(&self, code: u8, time_s: f64) -> u8 {
        let passed = self
            .drive_steps
            .iter()
            .flat_map(|steps| steps.0[..steps.0.partition_point(|step| step[0] <= time_s)].last());
        passed.fold(code, |code, step| (f64::from(code) * step[1]).round() as u8)
    }
}

/// Switches the emitters on and off, out of step with the reads. It turns a decay into a staircase.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pwm {
    /// How often the emitters are switched on.
    #[schemars(range(min = 1000, max = 1e8))]
    pub frequency_hz: f64,
    /// The share of each period for which the emitters are on.
    #[schemars(range(min = 0.001, max = 1))]
    pub duty_fraction: f64,
}

impl Pwm {
    /// How much longer the light has been on since time 0 than its duty would give.
    pub fn lead_s(&self, time_s: f64) -> f64 {
        let phase = (time_s * self.frequency_hz).rem_euclid(1.0);
        (phase.min(self.duty_fraction) - self.duty_fraction * phase) / self.frequency_hz
    }
}
