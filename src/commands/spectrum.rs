//! `spectrum`: a table, a report, and after a fit the tissue.

use crate::error::Result;
use crate::forward::machine::Machine;
use crate::io::{MeasuredSpectrum, Staging};
use crate::progress::{Progress, stop_if_cancelled};
use crate::report;
use crate::scenario::Scenario;
use crate::study::coefficients::check_wavelengths;
use crate::study::spectrum::{Findings, Spectrum, SpectrumRow, SpectrumStudy};
use std::path::Path;

const TABLE_FILE: &str = "spectrum.csv";
const REPORT_FILE: &str = "report.html";
const TISSUE_FILE: &str = "tissue.toml";

/// Traces the total reflectance of the scenario's tissue at some ascending wavelengths.
///
/// With a measured spectrum, it first fits the tissue to the measured rows that lie nearest to those wavelengths.
/// With a folder, it writes `spectrum.csv`, `report.html` and a fit's `tissue.toml` there.
pub fn spectrum(
    scenario: &Scenario,
    wavelengths_nm: &[f64],
    fit: Option<&MeasuredSpectrum>,
    folder: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<Spectrum> {
    check_wavelengths(wavelengths_nm)?;
    let measurement = fit.map(|measured| measured.near(wavelengths_nm)).transpose()?;
    let study = SpectrumStudy::new(scenario, wavelengths_nm, measurement)?;
    let names: Vec<&str> = [TABLE_FILE, REPORT_FILE].into_iter().chain(fit.map(|_| TISSUE_FILE)).collect();
    let staging = folder.map(|folder| Staging::new(folder, &names)).transpose()?;
    let Findings { mut spectrum, scenario } = study.run(machine, progress)?;
    let Some(staging) = staging else { return Ok(spectrum) };
    spectrum.files = staging.final_paths();
    staging.write(TABLE_FILE, as_csv(&spectrum).as_bytes())?;
    staging.write(REPORT_FILE, report::spectrum::report(&scenario, &spectrum)?.as_bytes())?;
    if let Some(fit) = &spectrum.fit {
        staging.write(TISSUE_FILE, fit.toml.as_bytes())?;
    }
    stop_if_cancelled(progress)?;
    staging.commit().map(|()| spectrum)
}

fn as_csv(spectrum: &Spectrum) -> String {
    let line = |row: &SpectrumRow| {
        let comparison = row.measured.zip(row.residual());
        let comparison =
            comparison.map_or(String::new(), |(measured, residual)| format!(",{measured:.6},{residual:.6}"));
        format!(
            "{},{:.6},{:.3e}{comparison}\n",
            row.wavelength_nm as f32, row.reflectance, row.standard_error
        )
    };
    let more = if spectrum.fit.is_some() { ",measured,residual" } else { "" };
    format!(
        "wavelength_nm,reflectance,standard_error{more}\n{}",
        spectrum.rows.iter().map(line).collect::<String>()
    )
}
