//! What lies between the apertures and the skin, and what shades them.

use super::{Aperture, aperture};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A clear film or plate under the apertures.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Window {
    /// The window's thickness. 0 takes the window away.
    #[schemars(range(min = 0, max = 100))]
    pub thickness_mm: f64,
    /// The window's refractive index.
    #[schemars(range(min = 1, max = 5))]
    pub n: f64,
    /// The window's absorption coefficient, for the natural logarithm.
    #[serde(default)]
    #[schemars(range(min = 0, max = 1e6))]
    pub mua_per_mm: f64,
}

/// A black wall across the whole height of the gap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Barrier {
    /// The name by which `extends`, `--set` and the results know the barrier.
    pub name: String,
    /// The x and y of the barrier's centre.
    #[schemars(inner(range(min = -1000, max = 1000)))]
    pub position_mm: [f64; 2],
    /// The barrier's sides along x and y.
    #[schemars(inner(range(min = 1e-3, max = 1000)))]
    pub size_mm: [f64; 2],
    /// Whether the barrier goes on through the window.
    #[serde(default)]
    pub cuts_window: bool,
}

impl Barrier {
    pub fn footprint(&self) -> Aperture {
        aperture(self.position_mm, Some(self.size_mm), None)
    }
}

/// The probe's black back, which keeps ambient light off all that lies under it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Housing {
    /// The x and y of the housing's centre.
    #[serde(default)]
    #[schemars(inner(range(min = -1000, max = 1000)))]
    pub position_mm: [f64; 2],
    /// The sides along x and y of a rectangular housing. On a cylinder, one as wide as the girth is a ring.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(inner(range(min = 1e-3, max = 4000)))]
    pub size_mm: Option<[f64; 2]>,
    /// The diameter of a round housing, in place of `size_mm`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1e-3, max = 1000))]
    pub diameter_mm: Option<f64>,
}

impl Housing {
    pub fn footprint(&self) -> Aperture {
        aperture(self.position_mm, self.size_mm, self.diameter_mm)
    }
}
