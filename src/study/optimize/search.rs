//! What an optimisation may change, and what it must keep to.

use crate::error::{Error, Result};
use crate::option_name::OptionName;

/// The free keys and the requirements of [`optimize`](crate::optimize). The aim, the limits, the skin tones and the sites
/// are those of the scenario's `[design]` table.
///
/// A key is named by its path, as in [`Setting`](crate::Setting). Several paths with commas between them take one value
/// together, and one that starts with `-` takes its negative.
#[derive(Clone, Debug, Default)]
pub struct Search {
    pub(super) free: Vec<(String, Freedom)>,
    pub(super) requirements: Vec<String>,
    pub(super) pulse_scales: Vec<f64>,
    pub(super) lifts_mm: Vec<f64>,
    pub(super) sunlight_w_per_m2: Option<f64>,
}

#[derive(Clone, Debug)]
pub(super) enum Freedom {
    Range([f64; 2]),
    Values(Vec<f64>),
}

/// More conditions of one kind than this are a mistake: the worst is at an end.
const MOST_CONDITIONS: usize = 8;

impl Search {
    /// Frees a key from one value to a higher one. If a chip has only some values of it, those within the range are tried.
    pub fn with_range(mut self, path: &str, from: f64, to: f64) -> Self {
        self.free.push((path.trim().to_owned(), Freedom::Range([from, to])));
        self
    }

    /// Frees a key to take any of some ascending values.
    pub fn with_values(mut self, path: &str, values: Vec<f64>) -> Self {
        self.free.push((path.trim().to_owned(), Freedom::Values(values)));
        self
    }

    /// Adds a requirement such as `signal_to_noise_db>=20`, or `red.leak_fraction<=0.1` for one channel.
    pub fn with_requirement(mut self, text: &str) -> Self {
        self.requirements.push(text.to_owned());
        self
    }

    /// The requirements must also hold with the wearer's pulse multiplied by each of these.
    pub fn with_pulse_scale(self, pulse_scales: Vec<f64>) -> Self {
        Self { pulse_scales, ..self }
    }

    /// The requirements must also hold with the probe each of these distances from the skin.
    pub fn with_lift_mm(self, lifts_mm: Vec<f64>) -> Self {
        Self { lifts_mm, ..self }
    }

    /// The requirements must also hold in sunlight of this irradiance. Full sun is about 1000.
    pub fn with_sunlight_w_per_m2(self, irradiance_w_per_m2: f64) -> Self {
        Self { sunlight_w_per_m2: Some(irradiance_w_per_m2), ..self }
    }

    pub(super) fn check_conditions(&self) -> Result<()> {
        let kinds = [
            (OptionName::PulseScale, &self.pulse_scales[..], 10.0),
            (OptionName::LiftMm, &self.lifts_mm[..], 1000.0),
            (OptionName::SunlightWPerM2, self.sunlight_w_per_m2.as_slice(), 1e6),
        ];
        for (option, values, most) in kinds {
            if let Some(wrong) = values.iter().find(|&&value| !(value > 0.0 && value <= most)) {
                return Err(Error::Input(format!(
                    "{} must be above 0, and at most {most}",
                    option.with(wrong)
                )));
            } else if values.len() > MOST_CONDITIONS {
                return Err(Error::Input(format!(
                    "{option} has {} values, and takes {MOST_CONDITIONS} at most",
                    values.len()
                )));
            }
        }
        Ok(())
    }
}
