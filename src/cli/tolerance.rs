//! `plethsim tolerance`.

use super::common::{MachineArguments, ScenarioArguments};
use super::terminal::Terminal;
use super::{Outcome, text};
use crate::error::Result;
use crate::{ToleranceOptions, report, tolerance};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct ToleranceArguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// How many units are drawn
    #[arg(long, value_name = "N", default_value_t = 1000)]
    units: u64,
    /// What a unit must meet, as in "ratio_of_ratios<=0.5", or "red.light_na_per_ma>=80%" of the nominal unit's
    #[arg(long, value_name = "LIMIT")]
    spec: Vec<String>,
    /// Three standard deviations of a key, as in probe.gap_mm=0.05 or "probe.emitters.*.power_mw=20%"
    #[arg(long, value_name = "PATH=AMOUNT")]
    tolerance: Vec<String>,
    /// The folder for report.html, units.csv and tolerance.json
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArguments,
}

impl ToleranceArguments {
    pub(super) fn run(self) -> Result<Outcome> {
        let options = ToleranceOptions { units: self.units, spec: self.spec, tolerance: self.tolerance };
        let scenario = self.scenario.load()?;
        let found = tolerance(
            &scenario,
            &options,
            self.output.as_deref(),
            &self.machine.machine()?,
            &Terminal::new(),
        )?;
        let words = text::findings(&found.summary, &report::production::tables(&found))
            + &text::photons(found.photons, found.backend)
            + &text::wrote(&found.files);
        Ok(Outcome::new(words, &found))
    }
}
