//! The arguments of `analyze`.

use crate::jobs::chosen;
use crate::tables::{Buffers, Column, TableSource};
use plethsim::bridge::{Array, Values, analyze_arrays};
use plethsim::{Analysis, AnalysisOptions, Error, Progress, Result, SaturationCurve};
use serde::Deserialize;
use serde_json::Value;
use std::path::Path;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RecordingSource {
    Table(TableSource),
    /// The columns are the arrays of `recording.h5`, by their paths.
    Simulated {
        scenario_toml: String,
        arrays: Vec<Column>,
    },
}

impl RecordingSource {
    pub fn analyze(
        self,
        buffers: Buffers,
        options: &AnalysisOptions,
        folder: Option<&Path>,
        progress: &dyn Progress,
    ) -> Result<Analysis> {
        match self {
            Self::Table(TableSource::File(path)) => plethsim::analyze(&path, options, folder, progress),
            Self::Table(TableSource::Columns(columns)) => {
                plethsim::analyze_samples(&Column::samples(&columns, buffers), options, folder, progress)
            }
            Self::Simulated { scenario_toml, arrays } => {
                let array = |column: &Column| {
                    Array::new(column.name.clone(), "", Values::F64(column.values(buffers).collect()))
                };
                analyze_arrays(&scenario_toml, arrays.iter().map(array).collect(), options, folder, progress)
            }
        }
    }
}

/// The fields are those of `AnalysisOptions`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct AnalysisRequest {
    red: Option<String>,
    ir: Option<String>,
    green: Option<String>,
    channel: Option<String>,
    wavelength_nm: Vec<(String, f64)>,
    signal: Option<String>,
    dark_reading: Option<f64>,
    rate_hz: Option<f64>,
    time: Option<String>,
    time_unit_s: Option<f64>,
    from_s: Option<f64>,
    to_s: Option<f64>,
    calibration: Value,
    sites: Option<[String; 2]>,
    distance_mm: Option<f64>,
    cuff_rate_per_min: Option<f64>,
    pressure: Option<String>,
    release_s: Vec<f64>,
    accelerometer: Option<[String; 3]>,
    no_accelerometer: bool,
}

fn curve(given: Value) -> Result<Option<SaturationCurve>> {
    Ok(match serde_json::from_value::<Vec<f64>>(given.clone()).as_deref() {
        Ok(&[constant, linear]) => Some(SaturationCurve::Polynomial([constant, linear, 0.0])),
        Ok(&[constant, linear, square]) => Some(SaturationCurve::Polynomial([constant, linear, square])),
        _ if given == "beer-lambert" => Some(SaturationCurve::BeerLambert),
        _ if given.is_null() => None,
        _ => {
            return Err(Error::Input(format!(
                "the argument `calibration={given}` must be \"beer-lambert\", or two or three coefficients"
            )));
        }
    })
}

impl AnalysisRequest {
    pub fn options(self) -> Result<AnalysisOptions> {
        let mut options = AnalysisOptions::default();
        options.red = self.red;
        options.ir = self.ir;
        options.green = self.green;
        options.channel = self.channel;
        options.wavelength_nm = self.wavelength_nm;
        options.dark_reading = self.dark_reading;
        options.rate_hz = self.rate_hz;
        options.time = self.time;
        options.time_unit_s = self.time_unit_s;
        options.from_s = self.from_s;
        options.to_s = self.to_s;
        options.sites = self.sites;
        options.distance_mm = self.distance_mm;
        options.cuff_rate_per_min = self.cuff_rate_per_min;
        options.pressure = self.pressure;
        options.release_s = self.release_s;
        options.accelerometer = self.accelerometer;
        options.no_accelerometer = self.no_accelerometer;
        options.signal = chosen(self.signal)?;
        options.calibration = curve(self.calibration)?;
        Ok(options)
    }
}
