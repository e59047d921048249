//! Tells the format of a recording that another program wrote, and reads it.

use super::csv_record::read_csv_record;
use super::edf::{is_edf, read_edf};
use super::mat::{is_mat, read_mat};
use super::wfdb::{read_wfdb, wfdb_header};
use crate::error::{Error, Result};
use crate::option_name::reword_options;
use crate::recording::Accelerometer;
use crate::recording::columns::{Foreign, Request};
use crate::scenario::{Acceleration, AccelerationFile};
use std::io::Read;
use std::path::Path;

/// The first bytes of a file. There are none for a pipe, since looking into one would use up what it holds.
pub(super) fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        // A file that cannot be read is refused, with the reason, by the reader that is tried last.
        let _ = std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut start));
    }
    start
}

/// But for WFDB, the format is told from the content and not from the name.
pub fn read_foreign(path: &Path, request: &Request) -> Result<Foreign> {
    let start = start_of(path);
    let mut foreign = match wfdb_header(path) {
        Some(header) => read_wfdb(&header, request)?,
        None if is_edf(&start) => read_edf(path, request)?,
        None if is_mat(&start) => return read_mat(path, request),
        None => return read_csv_record(path, request),
    };
    foreign
        .set_accelerometer_apart(request)
        .map_err(|reason| Error::Input(format!("{}: {reason}", path.display())))?;
    Ok(foreign)
}

/// The rows in which all three axes are known.
pub(super) fn read_acceleration(named: &AccelerationFile) -> Result<Acceleration> {
    let accelerometer = named.columns.as_ref().map_or(Accelerometer::Any, Accelerometer::Named);
    let request = Request { accelerometer, skips_light: true, rate_hz: named.rate_hz, ..Request::default() };
    let as_a_key = |name: &str, _: Option<&str>| format!("`{name}`");
    let Foreign { record, warnings, .. } = read_foreign(&named.file, &request)
        .map_err(|error| Error::Input(reword_options(&error.to_string(), &as_a_key)))?;
    let row = |(time_s, [x, y, z]): (&f64, [f32; 3])| {
        // A microsecond and a hundredth of a thousandth of g are finer than any accelerometer, and keep the scenario short.
        let rounded = |value: f64, scale: f64| (value * scale).round() / scale;
        let [x, y, z] = [x, y, z].map(|g| rounded(g.into(), 1e5));
        [rounded(time_s - record.times_s[0], 1e6), x, y, z]
    };
    let all = record.times_s.iter().zip(record.accelerations_g.iter().copied()).map(row);
    let rows = Vec::from_iter(all.filter(|row| row.iter().all(|value| value.is_finite())));
    if rows.len() < 2 {
        return Err(Error::Input(format!(
            "{}: it has fewer than two rows with an acceleration",
            named.file.display()
        )));
    }
    Ok(Acceleration { rows, warnings })
}
