//! The tissue's optical coefficients against wavelength, for the body at time 0.

use crate::error::{Error, Result};
use crate::optics::{Coefficients, Spectra, WAVELENGTH_RANGE_NM};
use crate::option_name::OptionName;
use crate::scenario::Scenario;
use serde::Serialize;

/// The optical coefficients of a tissue.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Optics {
    /// One row for each layer and vessel at the first wavelength, then for each at the second, and so on.
    pub rows: Vec<OpticsRow>,
}

/// The optical coefficients of one layer or vessel at one wavelength.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OpticsRow {
    /// The wavelength in a vacuum.
    pub wavelength_nm: f64,
    /// The name of the layer or the vessel.
    pub layer: String,
    /// The absorption coefficient.
    pub mua_per_mm: f64,
    /// The scattering coefficient, which is not the reduced one.
    pub mus_per_mm: f64,
    /// The anisotropy, which is the mean cosine of the angle of scattering.
    pub g: f64,
    /// The refractive index.
    pub n: f64,
}

/// Gives each layer's and each vessel's optical coefficients at some ascending wavelengths, for the body at time 0.
pub fn optics(scenario: &Scenario, wavelengths_nm: &[f64]) -> Result<Optics> {
    let tissue = scenario.tissue()?;
    let state = scenario.physiology().state_at_start();
    check_wavelengths(wavelengths_nm)?;
    let mut rows = Vec::new();
    for &wavelength_nm in wavelengths_nm {
        for (layer, medium) in
            tissue.region_names().zip(tissue.coefficients(&Spectra::at(wavelength_nm), &state))
        {
            let Coefficients { mua_per_mm, mus_per_mm, g, n } = medium;
            rows.push(OpticsRow { wavelength_nm, layer: layer.clone(), mua_per_mm, mus_per_mm, g, n });
        }
    }
    Ok(Optics { rows })
}

pub(super) fn check_ascending(option: impl std::fmt::Display, values: &[f64]) -> Result<()> {
    if values.is_empty()
        || !values.is_sorted_by(|a, b| a < b)
        || values.iter().any(|value| !value.is_finite())
    {
        return Err(Error::Input(format!("{option} needs one finite value or more, in ascending order")));
    }
    Ok(())
}

pub(crate) fn check_wavelengths(wavelengths_nm: &[f64]) -> Result<()> {
    let option = OptionName::WavelengthNm;
    if let Some(outside) = wavelengths_nm.iter().find(|nm| !WAVELENGTH_RANGE_NM.contains(nm)) {
        let (first, last) = WAVELENGTH_RANGE_NM.into_inner();
        return Err(Error::Input(format!("{option} has {outside}, and must lie from {first} to {last}")));
    }
    check_ascending(option, wavelengths_nm)
}
