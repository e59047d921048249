//! What a scenario needs of the files that it names. `io` provides it, so that this module touches no file itself.

use crate::error::{Error, Result};
use crate::numeric::Polyline;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub trait FileSystem: std::fmt::Debug + Sync + std::panic::RefUnwindSafe {
    /// None if there is nothing at that path.
    fn find(&self, path: &Path) -> Option<Entry>;

    /// The names in a folder. There are none if it cannot be listed.
    fn names_in(&self, folder: &Path) -> Vec<OsString>;

    fn read_toml(&self, path: &Path) -> Result<String>;

    fn read_curve(&self, path: &Path, axis: Axis, column: Option<&str>) -> Result<Curve>;

    fn read_acceleration(&self, named: &AccelerationFile) -> Result<Acceleration>;
}

/// A recording that holds an accelerometer's three axes, as a scenario names it.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AccelerationFile {
    pub file: PathBuf,
    pub columns: Option<[String; 3]>,
    pub rate_hz: Option<f64>,
}

pub struct Acceleration {
    /// Each is a time from the first, and then x, y and z in g.
    pub rows: Vec<[f64; 4]>,
    /// What was inferred or left out.
    pub warnings: Vec<String>,
}

pub struct Entry {
    pub is_folder: bool,
    /// The path without links, by which a cycle of files is found.
    pub real_path: PathBuf,
}

/// What a curve is plotted against.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Wavelength,
    Angle,
}

/// A datasheet's curve: a spectrum, a spectral response, or a beam's angles.
pub struct Curve {
    /// The values against nm or degrees.
    pub points: Polyline,
    /// What was inferred, left out or averaged.
    pub warnings: Vec<String>,
}

/// Serves a scenario that is whole in itself, such as a bundled one or the one in a recording.
#[derive(Debug)]
pub struct NoFiles;

impl FileSystem for NoFiles {
    fn find(&self, _: &Path) -> Option<Entry> {
        None
    }

    fn names_in(&self, _: &Path) -> Vec<OsString> {
        Vec::new()
    }

    fn read_toml(&self, path: &Path) -> Result<String> {
        Err(refusal(path))
    }

    fn read_curve(&self, path: &Path, _: Axis, _: Option<&str>) -> Result<Curve> {
        Err(refusal(path))
    }

    fn read_acceleration(&self, named: &AccelerationFile) -> Result<Acceleration> {
        Err(refusal(&named.file))
    }
}

fn refusal(path: &Path) -> Error {
    Error::Input(format!("{}: this scenario must be whole in itself, and cannot name a file", path.display()))
}
