//! `analyze`: of a file, of a simulated recording, or of samples in memory.

use crate::error::{Error, Result};
use crate::io::{RECORDING_FILE, Staging, StoredRecording, is_hdf5, read_foreign};
use crate::progress::{Progress, stop_if_cancelled};
use crate::recording::columns::{Foreign, Request};
use crate::recording::{Accelerometer, Array, Recording, Samples};
use crate::report;
use crate::scenario::Scenario;
use crate::study::analyze::{self, Analysis, AnalysisOptions, Input};
use std::path::Path;

const REPORT_FILE: &str = "report.html";

/// Runs the algorithms on `recording.h5`, a table, or an EDF, MATLAB or WFDB file. With a folder, it writes `report.html` there.
pub fn analyze(
    recording: &Path,
    options: &AnalysisOptions,
    folder: Option<&Path>,
    progress: &dyn Progress,
) -> Result<Analysis> {
    let name = recording.file_name().unwrap_or_default().to_string_lossy();
    run(&name, &|| read_recording(recording, options), options, folder, progress)
}

/// Runs the algorithms on a simulated record in memory, as [`analyze`] would on its `recording.h5`. They see no truth.
pub fn analyze_recording(
    recording: &Recording,
    options: &AnalysisOptions,
    folder: Option<&Path>,
    progress: &dyn Progress,
) -> Result<Analysis> {
    analyze_arrays(recording.scenario_toml(), recording.frame_arrays(), options, folder, progress)
}

/// Runs the algorithms on columns in memory, as [`analyze`] would on a CSV file of them.
///
/// The samples need a column of times, or else `options.rate_hz`.
pub fn analyze_samples(
    samples: &Samples,
    options: &AnalysisOptions,
    folder: Option<&Path>,
    progress: &dyn Progress,
) -> Result<Analysis> {
    let load = || Input::foreign(Samples::LABEL, samples.to_record(&options.request())?, options);
    run(Samples::LABEL, &load, options, folder, progress)
}

/// For the Python package, which holds a recording as its arrays.
#[doc(hidden)]
pub fn analyze_arrays(
    scenario_toml: &str,
    arrays: Vec<Array>,
    options: &AnalysisOptions,
    folder: Option<&Path>,
    progress: &dyn Progress,
) -> Result<Analysis> {
    const LABEL: &str = "the recording";
    let scenario = Scenario::parse("the recording's scenario", scenario_toml, &[])?;
    run(LABEL, &|| Input::simulated(LABEL, &scenario, &arrays, options), options, folder, progress)
}

/// `name` is the title of the report.
fn run(
    name: &str,
    load: &dyn Fn() -> Result<Input>,
    options: &AnalysisOptions,
    folder: Option<&Path>,
    progress: &dyn Progress,
) -> Result<Analysis> {
    let step = || {
        progress.advance(1);
        stop_if_cancelled(progress)
    };
    options.check()?;
    progress.begin("analysing", analyze::STEPS + 2);
    let input = load()?;
    step()?;
    let examination = input.examination()?;
    let staging = folder.map(|folder| Staging::new(folder, &[REPORT_FILE])).transpose()?;
    step()?;
    let mut analysis = analyze::examine(&examination, options, &input.warnings, progress)?;
    let Some(staging) = staging else { return Ok(analysis) };
    analysis.files = staging.final_paths();
    staging.write(REPORT_FILE, report::analysis::report(name, &analysis, &examination)?.as_bytes())?;
    stop_if_cancelled(progress)?;
    staging.commit().map(|()| analysis)
}

pub(super) fn read_recording(path: &Path, options: &AnalysisOptions) -> Result<Input> {
    const ADVICE: &str = "`plethsim export` gives its subjects one by one";
    let within = path.join(RECORDING_FILE);
    if path.is_dir() && !within.is_file() {
        return Err(Error::Input(format!(
            "{}: this folder has no recording.h5. For a dataset, {ADVICE}",
            path.display()
        )));
    }
    let path = if path.is_dir() { &within } else { path };
    let label = path.display().to_string();
    if !is_hdf5(path) {
        return Input::foreign(&label, read_with_any_accelerometer(path, options.request())?, options);
    }
    let stored = StoredRecording::open(path)?;
    if stored.row.is_some() {
        return Err(Error::Input(format!("{label}: this is a shard of a dataset. {ADVICE}")));
    }
    Input::simulated(&label, &stored.scenario()?, &stored, options)
}

/// A fault in an accelerometer that nobody has asked for must not keep the light from being analysed.
pub(super) fn read_with_any_accelerometer(path: &Path, request: Request) -> Result<Foreign> {
    match read_foreign(path, &request) {
        Err(fault) if request.accelerometer == Accelerometer::Any && path.is_file() => {
            let mut foreign =
                read_foreign(path, &Request { accelerometer: Accelerometer::Unwanted, ..request })?;
            foreign.warnings.push(format!("the accelerometer is not used. In {fault}"));
            Ok(foreign)
        }
        outcome => outcome,
    }
}
