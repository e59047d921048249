//! `trial`: a report, a table of every record, and the whole of the findings.

use super::program::Installed;
use crate::error::Result;
use crate::forward::machine::Machine;
use crate::io::{Staging, flat_csv};
use crate::progress::{Progress, stop_if_cancelled};
use crate::report;
use crate::scenario::Scenario;
use crate::study::trial::{Trial, TrialOptions, TrialStudy};
use std::path::Path;

const REPORT_FILE: &str = "report.html";
const TABLE_FILE: &str = "records.csv";
const JSON_FILE: &str = "trial.json";

/// Scores algorithms on a virtual cohort, each beside the best constant prediction. With a folder, it writes
/// `report.html`, `records.csv` and `trial.json` there.
pub fn trial(
    scenario: &Scenario,
    options: &TrialOptions,
    folder: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<Trial> {
    let study = TrialStudy::new(scenario, options, &Installed, machine, progress)?;
    let staging =
        folder.map(|folder| Staging::new(folder, &[REPORT_FILE, TABLE_FILE, JSON_FILE])).transpose()?;
    let mut findings = study.run(machine, progress)?;
    let Some(staging) = staging else { return Ok(findings.trial) };
    findings.trial.files = staging.final_paths();
    staging.write(
        REPORT_FILE,
        report::trial::report(scenario, &findings.trial, &findings.points())?.as_bytes(),
    )?;
    staging.write(TABLE_FILE, &flat_csv(findings.rows()))?;
    staging.write(JSON_FILE, format!("{:#}\n", serde_json::json!(findings.trial)).as_bytes())?;
    stop_if_cancelled(progress)?;
    staging.commit().map(|()| findings.trial)
}
