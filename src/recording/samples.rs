//! A user's columns of numbers, in memory.

use super::columns::{
    Companions, Foreign, Request, called_counters, channel_named, choose_channels, find_column, undo_gain,
};
use super::counter::{lost_by_counter, times_around_losses};
use super::times::{TimeColumn, even_times_s, fault_of_order, is_called_a_time, lacks_a_time};
use crate::analysis::Record;
use crate::error::{Error, Result};

/// Named columns of numbers, which are understood as those of a CSV file would be. NaN is a missing value.
///
/// ```
/// let samples = plethsim::Samples::new().with_column("time_ms", [0, 10, 20]).with_column("ir", [5.0, 5.2, 5.1]);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Samples {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Vec<f64>>,
}

impl Samples {
    /// What messages call them, where they would name a file.
    pub(crate) const LABEL: &str = "the samples";

    /// Makes a table without columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column. All columns must have the same length.
    pub fn with_column<T: Into<f64>>(mut self, name: &str, values: impl IntoIterator<Item = T>) -> Self {
        self.names.push(name.to_owned());
        self.columns.push(values.into_iter().map(Into::into).collect());
        self
    }

    fn error(reason: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {reason}", Self::LABEL))
    }

    /// The number of rows, if they make a table of finite or missing numbers.
    pub(crate) fn checked_rows(&self) -> Result<usize> {
        let rows = self.columns.first().map_or(0, Vec::len);
        for (name, values) in self.names.iter().zip(&self.columns) {
            if values.len() != rows {
                return Err(Self::error(format!(
                    "the column `{name}` has {} values, and `{}` has {rows}",
                    values.len(),
                    self.names[0]
                )));
            }
            if let Some(index) = values.iter().position(|value| value.is_infinite()) {
                return Err(Self::error(format!(
                    "the column `{name}` has {} at index {index}. For a missing value, give NaN",
                    values[index]
                )));
            }
        }
        if rows == 0 { Err(Self::error("there are none")) } else { Ok(rows) }
    }

    pub(crate) fn has_numbers(&self, column: usize) -> bool {
        self.columns[column].iter().any(|value| !value.is_nan())
    }

    fn column_named(&self, name: Option<&str>) -> Result<Option<usize>> {
        name.map(|name| find_column(&self.names, name).map_err(Self::error)).transpose()
    }

    pub(crate) fn to_record(&self, request: &Request) -> Result<Foreign> {
        let rows = self.checked_rows()?;
        let with_numbers = || (0..self.names.len()).filter(|&column| self.has_numbers(column));
        let called_a_time = with_numbers().find(|&column| is_called_a_time(&self.names[column]));
        let time = self.column_named(request.time_column)?.or(called_a_time);
        let pressure = self.column_named(request.pressure)?;
        let candidates: Vec<usize> =
            with_numbers().filter(|&column| ![time, pressure].contains(&Some(column))).collect();
        let chosen = choose_channels(&self.names, &candidates, request).map_err(Self::error)?;

        let mut foreign = Foreign { record: Record::default(), has_timeouts: false, warnings: Vec::new() };
        foreign.record.times_s = match (request.rate_hz, time) {
            (Some(rate_hz), _) => even_times_s(rows, rate_hz),
            (None, Some(column)) => {
                self.times(column)?.into_seconds(request, &mut foreign.warnings).map_err(Self::error)?
            }
            (None, None) => return Err(Self::error(lacks_a_time())),
        };
        foreign.record.pressures_kpa = pressure.map_or(Vec::new(), |column| self.columns[column].clone());
        for column in chosen {
            let companions = Companions::of(&self.names, column);
            let mut channel = channel_named(&self.names, column);
            channel.readings.clone_from(&self.columns[column]);
            for flag in companions.flags() {
                let flagged = channel.readings.iter_mut().zip(&self.columns[flag]);
                flagged.filter(|(_, flag)| **flag > 0.0).for_each(|(reading, _)| *reading = f64::NAN);
            }
            if let Some(drive) = companions.drive {
                channel.drives = self.columns[drive].iter().map(|&drive| drive as f32).collect();
            }
            if let Some([range, offset]) = companions.gain {
                for (row, (reading, drive)) in
                    channel.readings.iter_mut().zip(&mut channel.drives).enumerate()
                {
                    undo_gain(reading, drive, self.columns[range][row], self.columns[offset][row]);
                }
            }
            foreign.has_timeouts |= companions.timed_out.is_some();
            foreign.record.channels.push(channel);
        }
        foreign.set_accelerometer_apart(request).map_err(Self::error)?;
        let lost_by_channel = foreign.drop_counters(request).map_err(Self::error)?;
        if let Some(rate_hz) = request.rate_hz {
            let counters = called_counters(&self.names, &candidates);
            let lost = counters.iter().find_map(|&column| lost_by_counter(&self.columns[column]));
            if let Some(lost) = lost.or(lost_by_channel) {
                foreign.record.times_s =
                    times_around_losses(&lost, rate_hz, "the counter", &mut foreign.warnings);
            }
        }
        Ok(foreign)
    }

    fn times(&self, column: usize) -> Result<TimeColumn<'_>> {
        let heading = &self.names[column];
        let values = &self.columns[column];
        for (index, &time) in values.iter().enumerate() {
            let out_of_order = || fault_of_order(values[index.checked_sub(1)?], time);
            if let Some(reason) = time.is_nan().then(|| "is not a time".to_owned()).or_else(out_of_order) {
                return Err(Self::error(format!(
                    "{time} at index {index} of the column `{heading}` {reason}"
                )));
            }
        }
        Ok(TimeColumn { heading, values: values.clone(), is_clock: false })
    }
}
