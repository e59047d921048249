//! Light from the surroundings.

use super::Spectrum;
use crate::built_in;
use crate::numeric::Polyline;
use crate::physiology::Timeline;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

/// Light that falls evenly, from all directions, on everything outside `probe.housing`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Ambient {
    /// The irradiance over the light's whole spectrum: a number, or a list of [seconds, value] joined by lines. Full sun
    /// is about 1000, and an office under white LEDs about 1.5.
    #[schemars(extend("minimum" = 0, "maximum" = 1e6))]
    pub irradiance_w_per_m2: Timeline,
    /// The kind of lamp or daylight, which sets the spectrum from 350 to 2300 nm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub light: Option<Light>,
    /// A spectrum in place of `light`, as a list of [nm, relative power per nm].
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("minimum" = 0))]
    pub spectrum_curve: Option<Polyline>,
    /// The depth of the flicker: the peak of a sine about the mean irradiance, as a share of that mean.
    #[serde(default)]
    #[schemars(range(min = 0, max = 1))]
    pub flicker_fraction: f64,
    /// The frequency of the flicker. A lamp on the mains flickers at twice the frequency of the mains.
    #[serde(default = "default_flicker_hz")]
    #[schemars(range(min = 0.01, max = 1e6))]
    pub flicker_hz: f64,
}

fn default_flicker_hz() -> f64 {
    100.0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Light {
    Sun,
    WhiteLed,
    Incandescent,
}

#[derive(Deserialize)]
struct Fitted {
    points: Polyline,
}

#[derive(Deserialize)]
struct Lights {
    sun: Fitted,
    white_led: Fitted,
}

static LIGHTS: LazyLock<Lights> =
    LazyLock::new(|| built_in::from_toml(include_str!("../../spectra/lights.toml")));

/// Planck's law, at the temperature of the CIE's illuminant A.
fn incandescent() -> Polyline {
    const TEMPERATURE_K: f64 = 2856.0;
    const SECOND_RADIATION_CONSTANT_NM_K: f64 = 1.438_777e7;
    let point =
        |nm: f64| [nm, nm.powi(-5) / (SECOND_RADIATION_CONSTANT_NM_K / (nm * TEMPERATURE_K)).exp_m1()];
    Polyline((350..=2300).step_by(10).map(f64::from).map(point).collect())
}

impl Ambient {
    /// What a sentence calls it.
    pub fn words(&self) -> &'static str {
        if self.light == Some(Light::Sun) { "sunlight" } else { "ambient light" }
    }

    pub fn spectrum(&self) -> Spectrum {
        let curve = match self.light {
            Some(Light::Sun) => Some(LIGHTS.sun.points.clone()),
            Some(Light::WhiteLed) => Some(LIGHTS.white_led.points.clone()),
            Some(Light::Incandescent) => Some(incandescent()),
            None => self.spectrum_curve.clone(),
        };
        Spectrum::new(None, None, curve.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_light_peaks_where_it_should() {
        // The last is Wien's 2.898e6 nm K over 2856 K.
        for (light, span_nm) in [
            (Light::Sun, 450.0..560.0),
            (Light::WhiteLed, 440.0..610.0),
            (Light::Incandescent, 1005.0..1025.0),
        ] {
            let ambient = Ambient {
                irradiance_w_per_m2: Timeline::Constant(1.0),
                light: Some(light),
                spectrum_curve: None,
                flicker_fraction: 0.0,
                flicker_hz: 100.0,
            };
            assert!(span_nm.contains(&ambient.spectrum().peak_nm()), "{light:?}");
        }
    }
}
