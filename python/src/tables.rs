//! Tables that Python gives as a file's path, or as columns in memory.

use plethsim::{MeasuredDecays, MeasuredSpectrum, Result, Samples};
use serde::Deserialize;
use std::path::PathBuf;

/// The numbers that travel beside a request. Each buffer holds the f64 values of one column.
pub type Buffers<'a> = &'a [&'a [u8]];

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TableSource {
    File(PathBuf),
    Columns(Vec<Column>),
}

#[derive(Deserialize)]
pub struct Column {
    pub name: String,
    buffer: usize,
}

impl Column {
    pub fn values(&self, buffers: Buffers) -> impl Iterator<Item = f64> {
        let bytes = buffers.get(self.buffer).copied().unwrap_or_default();
        bytes.as_chunks().0.iter().map(|&value| f64::from_ne_bytes(value))
    }

    pub fn samples(columns: &[Self], buffers: Buffers) -> Samples {
        columns
            .iter()
            .fold(Samples::new(), |samples, column| samples.with_column(&column.name, column.values(buffers)))
    }
}

impl TableSource {
    pub fn spectrum(self, buffers: Buffers, column: Option<&str>) -> Result<MeasuredSpectrum> {
        match self {
            Self::File(path) => MeasuredSpectrum::read(&path, column),
            Self::Columns(columns) => {
                MeasuredSpectrum::from_samples(&Column::samples(&columns, buffers), column)
            }
        }
    }

    pub fn decays(self, buffers: Buffers, volts_per_code: Option<f64>) -> Result<MeasuredDecays> {
        match self {
            Self::File(path) => MeasuredDecays::read(&path, volts_per_code),
            Self::Columns(columns) => {
                MeasuredDecays::from_samples(&Column::samples(&columns, buffers), volts_per_code)
            }
        }
    }
}
