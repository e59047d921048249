//! `trial`: a report, a table of every record, and the whole of the findings.

use super::program::Installed;
use super::real_recordings::read_folder;
use crate::error::Result;
use crate::forward::machine::Machine;
use crate::io::{Staging, flat_csv};
use crate::progress::{Progress, stop_if_cancelled};
use crate::report;
use crate::scenario::Scenario;
use crate::study::trial::{Findings, Trial, TrialOptions, TrialStudy};
use std::path::Path;

const REPORT_FILE: &str = "report.html";
const TABLE_FILE: &str = "records.csv";
const REAL_TABLE_FILE: &str = "real_records.csv";
const JSON_FILE: &str = "trial.json";

/// Scores algorithms on a virtual cohort, each beside the best constant prediction. With a folder, it writes
/// `report.html`, `records.csv` and `trial.json` there, and for real recordings `real_records.csv`.
pub fn trial(
    scenario: &Scenario,
    options: &TrialOptions,
    folder: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<Trial> {
    let study = TrialStudy::new(scenario, options, &Installed, machine, progress)?;
    let read = |recordings: &Path| read_folder(recordings, options, study.target_of_recordings()?, progress);
    let (recordings, warnings) = options.recordings.as_deref().map(read).transpose()?.unwrap_or_default();
    let files = [REPORT_FILE, TABLE_FILE, JSON_FILE, REAL_TABLE_FILE];
    let files = &files[..files.len() - usize::from(recordings.is_empty())];
    let staging = folder.map(|folder| Staging::new(folder, files)).transpose()?;
    let Findings { mut trial, simulated, real } = study.run(&recordings, machine, progress)?;
    trial.warnings.extend(warnings);
    let Some(staging) = staging else { return Ok(trial) };
    trial.files = staging.final_paths();
    let mut real_points = Vec::new();
    if let Some((answers, scores)) = real.as_ref().zip(trial.real.as_ref()) {
        staging.write(REAL_TABLE_FILE, &flat_csv(answers.rows(&scores.algorithms)))?;
        real_points = answers.points(&scores.algorithms);
    }
    let report = report::trial::report(scenario, &trial, &simulated.points(&trial.algorithms), &real_points)?;
    staging.write(REPORT_FILE, report.as_bytes())?;
    staging.write(TABLE_FILE, &flat_csv(simulated.rows(&trial.algorithms)))?;
    staging.write(JSON_FILE, format!("{:#}\n", serde_json::json!(trial)).as_bytes())?;
    stop_if_cancelled(progress)?;
    staging.commit().map(|()| trial)
}
