//! A user's table of decays: the time since release, and a column of the pin's voltage for each.

use super::table::Table;
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::recording::Samples;
use crate::recording::columns::has_word;
use crate::recording::times::{TIME_WORDS, seconds_per_unit};
use crate::study::calibrate::Decay;
use std::path::Path;

const LEAST_SAMPLES: usize = 8;
const MOST_DECAYS: usize = 64;
/// A sample within this share of Vcc from 0 V may have been clamped by the converter.
const LOWEST_SHARE: f64 = 0.01;

/// The decays of a real board, for [`calibrate`](crate::calibrate) to fit.
///
/// One column has the time since release, with its unit in its name, as `time_us` has. Every other column is a decay
/// in volts, and is a dark one if its name holds "dark". A short decay leaves its later cells empty.
#[derive(Clone, Debug)]
pub struct MeasuredDecays {
    table: Table,
    volts_per_code: Option<f64>,
}

impl MeasuredDecays {
    /// Reads a table. With `volts_per_code`, its decays are a converter's codes.
    pub fn read(path: &Path, volts_per_code: Option<f64>) -> Result<Self> {
        Self::new(Table::read(path)?, volts_per_code)
    }

    /// Takes columns in memory as [`MeasuredDecays::read`] takes those of a file.
    pub fn from_samples(samples: &Samples, volts_per_code: Option<f64>) -> Result<Self> {
        Self::new(Table::from_samples(samples)?, volts_per_code)
    }

    fn new(table: Table, volts_per_code: Option<f64>) -> Result<Self> {
        match volts_per_code.filter(|volts| !(volts.is_finite() && *volts > 0.0)) {
            Some(volts) => Err(Error::Input(format!(
                "{} must be a number above 0",
                OptionName::VoltsPerCode.with(volts)
            ))),
            None => Ok(Self { table, volts_per_code }),
        }
    }

    pub(crate) fn name(&self) -> String {
        self.table.name()
    }

    /// Checks them against the voltage to which the pin was charged.
    pub(crate) fn charged_to(&self, vcc_v: f64) -> Result<Vec<Decay>> {
        decays_in(&self.table, vcc_v, self.volts_per_code)
    }
}

fn decays_in(table: &Table, vcc_v: f64, volts_per_code: Option<f64>) -> Result<Vec<Decay>> {
    let columns: Vec<usize> = (0..table.headings.len()).filter(|&column| table.has_numbers(column)).collect();
    let first = &table.headings[*columns.first().ok_or_else(|| table.error("has no numbers"))?];
    let with_a_unit =
        columns.iter().filter_map(|&column| Some((column, seconds_per_unit(&table.headings[column])?)));
    let timed = with_a_unit.min_by_key(|found| !has_word(&table.headings[found.0], &TIME_WORDS));
    if timed.is_none()
        && table.rows().next().is_some_and(|row| row.cells.iter().any(|cell| cell.contains(':')))
    {
        return Err(table.error(
            "a clock's times do not say when the pin was released. Give the time since then, as time_us",
        ));
    }
    let (time, scale_s) = timed.ok_or_else(|| {
        table.error(format!(
            "needs a column of the time since release with its unit, as in time_s, time_ms or time_us. Its first is `{first}`"
        ))
    })?;
    let times = table.numbers(time)?;
    let mut decays = Vec::new();
    for column in columns.into_iter().filter(|&column| column != time) {
        let name = &table.headings[column];
        let mut samples = Vec::<[f64; 2]>::new();
        for (time, cell) in times.iter().zip(table.numbers(column)?) {
            let Some(cell) = cell else { continue };
            let time_s =
                scale_s * time.ok_or_else(|| table.error_at(cell.line, "has a voltage and no time"))?.value;
            if !(0.0..=100.0).contains(&time_s) || samples.last().is_some_and(|last| time_s <= last[0]) {
                return Err(
                    table.error_at(cell.line, "times must ascend, from 0 at the release to at most 100 s")
                );
            }
            let volts = volts_per_code.map_or(cell.value, |volts| (cell.value + 0.5) * volts);
            if volts > 1.1 * vcc_v {
                let reason = format!(
                    "`{name}` has {}, far above vcc_v = {vcc_v}. For codes or millivolts, give {}",
                    cell.value,
                    OptionName::VoltsPerCode
                );
                return Err(table.error_at(cell.line, reason));
            }
            samples.push([time_s, volts]);
        }
        samples.truncate(
            samples.iter().position(|sample| sample[1] < LOWEST_SHARE * vcc_v).unwrap_or(samples.len()),
        );
        let decay = Decay { name: name.clone(), is_dark: name.to_lowercase().contains("dark"), samples };
        if decay.samples.len() < LEAST_SAMPLES || decay.first_fall_v_per_s() <= 0.0 {
            return Err(
                table.error(format!("`{name}` must fall, with {LEAST_SAMPLES} samples or more above 0 V"))
            );
        }
        decays.push(decay);
    }
    if decays.len() > MOST_DECAYS {
        return Err(table.error(format!("has more than the limit of {MOST_DECAYS} decays")));
    } else if !decays.iter().any(|decay| decay.is_dark) {
        let reason = "Lit decays alone cannot tell the capacitance from the photocurrent";
        return Err(table.error(format!("needs a column with \"dark\" in its heading. {reason}")));
    }
    Ok(decays)
}
