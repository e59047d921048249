//! `calibrate`: a `[frontend]` table that fits a real board.

use crate::error::Result;
use crate::io::{MeasuredDecays, Staging};
use crate::scenario::Scenario;
use crate::study::calibrate::{Calibration, detector_of, fit};
use std::path::Path;

/// Fits the LED of a scenario's front end to recorded decays. With a file's path, it writes the fitted table there.
///
/// The scenario gives Vcc, the bare pin, the dark current, the junction's switches, and any ADC's filter.
pub fn calibrate(scenario: &Scenario, decays: &MeasuredDecays, file: Option<&Path>) -> Result<Calibration> {
    let mut calibration = fit(scenario, &decays.charged_to(detector_of(scenario)?.vcc_v)?, &decays.name())?;
    let Some(path) = file else { return Ok(calibration) };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let staging = Staging::new(path.parent().unwrap_or(Path::new("")), &[&name])?;
    staging.write(&name, calibration.toml.as_bytes())?;
    calibration.file = Some(path.to_owned());
    staging.commit().map(|()| calibration)
}
