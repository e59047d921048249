//! `design`: a report, a table and the whole of the findings.

use crate::error::Result;
use crate::forward::machine::Machine;
use crate::io::{Staging, flat_csv};
use crate::progress::{Progress, stop_if_cancelled};
use crate::report;
use crate::scenario::Scenario;
use crate::study::design::{ChannelDesign, Design, DesignPoint, DesignStudy, Findings, Sweep};
use serde_json::{Value, json};
use std::path::Path;

const REPORT_FILE: &str = "report.html";
const TABLE_FILE: &str = "design.csv";
const JSON_FILE: &str = "design.json";

/// Sweeps the scenario's probe by the objective and the limits of its `[design]` table. With a folder, it writes
/// `report.html`, `design.csv` and `design.json` there.
pub fn design(
    scenario: &Scenario,
    sweep: &Sweep,
    folder: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<Design> {
    let study = DesignStudy::new(scenario, sweep)?;
    let staging =
        folder.map(|folder| Staging::new(folder, &[REPORT_FILE, TABLE_FILE, JSON_FILE])).transpose()?;
    let Findings { mut design, sections } = study.run(machine, progress)?;
    let Some(staging) = staging else { return Ok(design) };
    design.files = staging.final_paths();
    let rows =
        design.channels.iter().flat_map(|channel| channel.curve.iter().map(move |point| row(channel, point)));
    staging.write(REPORT_FILE, report::design::report(scenario, &design, &sections)?.as_bytes())?;
    staging.write(TABLE_FILE, &flat_csv(rows))?;
    staging.write(JSON_FILE, format!("{:#}\n", json!(design)).as_bytes())?;
    stop_if_cancelled(progress)?;
    staging.commit().map(|()| design)
}

fn row(channel: &ChannelDesign, point: &DesignPoint) -> Value {
    let mut row = json!({ "channel": channel.name });
    for (key, value) in json!(point).as_object().into_iter().flatten() {
        row[key] = value.clone();
    }
    row["breaches"] = point.breaches.iter().map(|breach| json!(breach.limit)).collect();
    row
}
