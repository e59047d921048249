//! Scenarios, and the files that they name, on disk.

use super::curve::read_curve;
use super::recording_file::read_acceleration;
use super::text::read_toml;
use crate::error::Result;
use crate::scenario::{Acceleration, AccelerationFile, Axis, Curve, Entry, FileSystem, Scenario, Setting};
use std::ffi::OsString;
use std::path::Path;

#[derive(Debug)]
struct Disk;

impl FileSystem for Disk {
    fn find(&self, path: &Path) -> Option<Entry> {
        let is_folder = path.metadata().ok()?.is_dir();
        Some(Entry { is_folder, real_path: path.canonicalize().unwrap_or_else(|_| path.to_owned()) })
    }

    fn names_in(&self, folder: &Path) -> Vec<OsString> {
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name()).collect()
    }

    fn read_toml(&self, path: &Path) -> Result<String> {
        read_toml(path)
    }

    fn read_curve(&self, path: &Path, axis: Axis, column: Option<&str>) -> Result<Curve> {
        read_curve(path, axis, column)
    }

    fn read_acceleration(&self, named: &AccelerationFile) -> Result<Acceleration> {
        read_acceleration(named)
    }
}

impl Scenario {
    /// Reads a TOML file, or the bundled scenario of that name.
    pub fn load(name_or_path: &str, settings: &[Setting]) -> Result<Self> {
        Self::find_in(&Disk, name_or_path, settings)
    }

    /// Reads a scenario's text. Messages call it `name`.
    pub fn from_toml(name: &str, text: &str, settings: &[Setting]) -> Result<Self> {
        Self::parse_in(&Disk, name, text, settings)
    }
}
