//! `tolerance`: a report, a table of the units, and the whole of the findings.

use crate::error::Result;
use crate::forward::machine::Machine;
use crate::io::{Staging, flat_csv};
use crate::progress::{Progress, stop_if_cancelled};
use crate::report;
use crate::scenario::Scenario;
use crate::study::tolerance::{Production, ToleranceOptions, ToleranceStudy};
use serde_json::{Value, json};
use std::path::Path;

const REPORT_FILE: &str = "report.html";
const TABLE_FILE: &str = "units.csv";
const JSON_FILE: &str = "tolerance.json";

/// Draws units of the scenario's device from their tolerances, and tests each on the scenario's own wearer or phantom. With a
/// folder, it writes `report.html`, `units.csv` and `tolerance.json` there.
pub fn tolerance(
    scenario: &Scenario,
    options: &ToleranceOptions,
    folder: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<Production> {
    let study = ToleranceStudy::new(scenario, options)?;
    let staging =
        folder.map(|folder| Staging::new(folder, &[REPORT_FILE, TABLE_FILE, JSON_FILE])).transpose()?;
    let mut production = study.run(machine, progress)?;
    let Some(staging) = staging else { return Ok(production) };
    production.files = staging.final_paths();
    staging.write(REPORT_FILE, report::production::report(scenario, &production)?.as_bytes())?;
    staging
        .write(TABLE_FILE, &flat_csv((0..production.units as usize).map(|unit| row(&production, unit))))?;
    staging.write(JSON_FILE, format!("{:#}\n", json!(production)).as_bytes())?;
    stop_if_cancelled(progress)?;
    staging.commit().map(|()| production)
}

fn row(production: &Production, unit: usize) -> Value {
    let mut row = json!({ "unit": unit });
    production.columns.iter().for_each(|(name, values)| row[name] = json!(values[unit]));
    row["passed"] = json!(u8::from(row["passed"] == 1.0));
    row
}
