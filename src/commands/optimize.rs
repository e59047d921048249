//! `optimize`: the best layout as a scenario, a report, and the whole of the findings.

use crate::error::Result;
use crate::forward::machine::Machine;
use crate::io::Staging;
use crate::progress::Progress;
use crate::report;
use crate::scenario::Scenario;
use crate::study::optimize::{OptimizeStudy, Optimum, Search};
use serde_json::json;
use std::path::Path;

const SCENARIO_FILE: &str = "best.toml";
const REPORT_FILE: &str = "report.html";
const JSON_FILE: &str = "optimum.json";

/// Finds the one layout that does best by the objective of the scenario's `[design]` table, and meets the requirements in
/// every channel and for every wearer. With a folder, it writes `best.toml`, `report.html` and `optimum.json` there.
///
/// A search that is cancelled once its starting layout has been traced still succeeds. It gives and writes the best layout so
/// far, whose `is_complete` is false.
pub fn optimize(
    scenario: &Scenario,
    search: &Search,
    folder: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<Optimum> {
    let study = OptimizeStudy::new(scenario, search)?;
    let staging =
        folder.map(|folder| Staging::new(folder, &[SCENARIO_FILE, REPORT_FILE, JSON_FILE])).transpose()?;
    let mut optimum = study.run(machine, progress)?;
    let Some(staging) = staging else { return Ok(optimum) };
    optimum.files = staging.final_paths();
    let caveat = match optimum {
        Optimum { is_complete: false, .. } => {
            "# The search was interrupted. This is the best layout that it had found.\n"
        }
        Optimum { feasible: false, .. } => {
            "# No layout meets every requirement. This is the one that comes nearest.\n"
        }
        _ => "",
    };
    staging.write(SCENARIO_FILE, (caveat.to_owned() + &optimum.scenario.to_toml()).as_bytes())?;
    staging.write(REPORT_FILE, report::optimum::report(&optimum)?.as_bytes())?;
    staging.write(JSON_FILE, format!("{:#}\n", json!(optimum)).as_bytes())?;
    staging.commit().map(|()| optimum)
}
