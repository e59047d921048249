//! The kinds of tissue, and how each scatters and refracts.

use super::curves::CURVES;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Van Gemert's line reaches this at 966 nm and would pass 1. Holding it there is assumed.
const HIGHEST_ANISOTROPY: f64 = 0.9;
/// Assumed, at every wavelength.
const BONE_INDEX: f64 = 1.55;
/// The fat in the Intralipid that van Staveren et al. (1991) measured, and the end of their data.
const INTRALIPID_LIPID_FRACTION: f64 = 0.1;
pub(super) const INTRALIPID_MEASURED_TO_NM: f64 = 1100.0;

/// Which scattering and refractive index a region has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TissueKind {
    Epidermis,
    Dermis,
    Fat,
    Muscle,
    Bone,
    Liquid,
}

/// What a kind of tissue does to light at one wavelength, absorption apart.
#[derive(Clone, Copy, Debug)]
pub(super) struct Structure {
    pub reduced_scattering_per_mm: f64,
    pub g: f64,
    pub n: f64,
}

impl TissueKind {
    /// Every kind, in the order of their numbers.
    pub(super) const ALL: [Self; 6] =
        [Self::Epidermis, Self::Dermis, Self::Fat, Self::Muscle, Self::Bone, Self::Liquid];

    pub fn is_skin(self) -> bool {
        matches!(self, Self::Epidermis | Self::Dermis)
    }

    /// The power laws are those of Jacques, Phys. Med. Biol. 58, R37 (2013).
    pub(super) fn structure(self, wavelength_nm: f64) -> Structure {
        let curves = &*CURVES;
        let (at_500_nm_per_mm, power, index) = match self {
            Self::Epidermis => (6.87, 1.161, Some(&curves.epidermis_index)),
            Self::Dermis => (4.53, 1.292, Some(&curves.dermis_index)),
            Self::Fat => (1.84, 0.672, Some(&curves.fat_index)),
            Self::Muscle => (1.30, 0.926, Some(&curves.dermis_index)),
            Self::Bone => (2.29, 0.716, None),
            Self::Liquid => (0.0, 0.0, Some(&curves.water_index)),
        };
        Structure {
            reduced_scattering_per_mm: at_500_nm_per_mm * (wavelength_nm / 500.0).powf(-power),
            g: (0.62 + 0.29e-3 * wavelength_nm).min(HIGHEST_ANISOTROPY),
            n: index.map_or(BONE_INDEX, |curve| curve.points.at(wavelength_nm)),
        }
    }
}

/// Intralipid in water, per unit of lipid fraction (van Staveren et al., Appl. Opt. 30, 4507, 1991).
pub(super) fn emulsion(wavelength_nm: f64) -> Structure {
    let g = 1.1 - 0.58e-3 * wavelength_nm.clamp(400.0, INTRALIPID_MEASURED_TO_NM);
    let scattering_per_mm = 2.54e8 * wavelength_nm.powf(-2.4) / INTRALIPID_LIPID_FRACTION;
    Structure {
        reduced_scattering_per_mm: scattering_per_mm * (1.0 - g),
        g,
        n: CURVES.water_index.points.at(wavelength_nm),
    }
}
