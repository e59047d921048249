//! A recording's column of times: numbers in some unit, or the time of day.

use super::rows::Row;
use super::table::Table;
use crate::error::Result;
use crate::recording::columns::{Request, words};
use crate::recording::times::{TimeColumn, fault_of_order, is_called_a_time};

const DAY_S: f64 = 86_400.0;
/// The first `NAMES_A_RATE` tell the samples' rate from a filter's or a lamp's frequency.
const RATE_WORDS: [&str; 10] =
    ["fs", "rate", "sample", "sampled", "samplerate", "sampling", "at", "frame", "freq", "frequency"];
const NAMES_A_RATE: usize = 6;

/// From a title that says nothing else, as `Sample rate: 100 Hz` or `fs (kHz),0.5`. None if two titles differ.
pub fn titled_rate_hz(table: &Table) -> Option<f64> {
    let rate_hz = |title: &str| {
        let (name, rest) = title.split_at(title.find(|c: char| c.is_ascii_digit())?);
        let (number, unit) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()));
        let said: Vec<String> = words(&format!("{name} {unit}").to_lowercase());
        let scale =
            match said.iter().filter(|word| !RATE_WORDS.contains(&word.as_str())).collect::<Vec<_>>()[..] {
                [unit] if unit == "hz" => 1.0,
                [unit] if unit == "khz" => 1e3,
                _ => return None,
            };
        let is_named = said.iter().any(|word| RATE_WORDS[..NAMES_A_RATE].contains(&word.as_str()));
        Some(scale * number.parse::<f64>().ok().filter(|_| is_named && !name.ends_with('.'))?)
    };
    let rates: Vec<f64> = table.lines_above().filter_map(rate_hz).collect();
    let first = rates.first().copied().filter(|first| (10.0..=1e6).contains(first));
    first.filter(|first| rates.iter().all(|rate| rate == first))
}

/// The one that was named, or else the first that holds times of day or is called a time.
pub fn time_column(table: &Table, request: &Request) -> Result<Option<usize>> {
    if let Some(name) = request.time_column {
        return table.column_named(name).map(Some);
    }
    let first_row = table.rows().next();
    let is_time = |&column: &usize| {
        (is_called_a_time(&table.headings[column]) && table.has_numbers(column))
            || first_row.as_ref().and_then(|row| row.text(column)).and_then(clock).is_some()
    };
    Ok((0..table.headings.len()).find(is_time))
}

/// Seconds, and the period after which they start again if there is no date to tell.
fn clock(text: &str) -> Option<(f64, Option<f64>)> {
    let text = text.trim_matches(['\'', '[', ']']).to_lowercase().replace(',', ".");
    let hour_starts = text[..text.find(':')?].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let (date, rest) = text.split_at(hour_starts);
    let (time, ending) =
        rest.split_at(rest.find(|c: char| !(c.is_ascii_digit() || ":.".contains(c))).unwrap_or(rest.len()));
    let mut parts: Vec<f64> = time.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    // Three digits after a third colon are milliseconds. Two would be a video's frames.
    if parts.len() == 4 && time.rsplit(':').next()?.len() == 3 {
        parts[2] += 1e-3 * parts.pop()?;
    }
    let (seconds, period_s) = match (&parts[..], ending.trim()) {
        (&[minutes, seconds], "") if date.is_empty() => (60.0 * minutes + seconds, 3600.0),
        (&[hours, minutes, seconds], ending) => {
            let hours = match ending {
                "am" => hours % 12.0,
                "pm" => hours % 12.0 + 12.0,
                "" | "z" | "utc" => hours,
                zone => {
                    let code: i32 = zone.replace(':', "").parse().ok()?;
                    hours
                        - if zone.len() > 3 {
                            f64::from(code / 100) + f64::from(code % 100) / 60.0
                        } else {
                            code.into()
                        }
                }
            };
            (3600.0 * hours + 60.0 * minutes + seconds, DAY_S)
        }
        _ => return None,
    };
    Some(days(date).map_or((seconds, Some(period_s)), |days| (DAY_S * days + seconds, None)))
}

/// Since about the year 2000, of a date that starts with its year. Any other is ambiguous.
fn days(date: &str) -> Option<f64> {
    let parts = date.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty());
    let parts: Vec<i64> = parts.map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let &[year @ 1900..=9999, month @ 1..=12, day @ 1..=31] = &parts[..] else { return None };
    // With March first, the leap day comes last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    Some((365 * (year - 2000) + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day) as f64)
}

/// Gathers the times of a table's rows.
pub struct Times<'a> {
    table: &'a Table,
    column: usize,
    /// The times, in the column's own unit.
    values: Vec<f64>,
    is_clock: Option<bool>,
    /// What the passing of midnight has added.
    carried_s: f64,
}

impl<'a> Times<'a> {
    pub fn new(table: &'a Table, column: usize) -> Self {
        Self { table, column, values: Vec::with_capacity(table.row_count), is_clock: None, carried_s: 0.0 }
    }

    pub fn push(&mut self, row: &Row) -> Result<()> {
        let refuse = |reason: &str| self.table.error_in(row, self.column, reason);
        let missing = || self.table.error_at(row.line, "this row has no time");
        let text = row.text(self.column).ok_or_else(missing)?;
        let last = self.values.last().copied();
        let value = if *self.is_clock.get_or_insert_with(|| text.contains(':')) {
            let (seconds, period_s) =
                clock(text).ok_or_else(|| refuse("is not a time such as 13:05:59.040"))?;
            let has_wrapped =
                |period_s: &f64| last.is_some_and(|last| seconds + self.carried_s < last - 0.5 * period_s);
            self.carried_s += period_s.filter(has_wrapped).unwrap_or(0.0);
            seconds + self.carried_s
        } else {
            self.table.number(row, self.column)?.ok_or_else(missing)?.value
        };
        if let Some(reason) = last.and_then(|last| fault_of_order(last, value)) {
            return Err(refuse(&reason));
        }
        self.values.push(value);
        Ok(())
    }

    pub fn into_seconds(self, request: &Request, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let column = TimeColumn {
            heading: &self.table.headings[self.column],
            values: self.values,
            is_clock: self.is_clock == Some(true),
        };
        column.into_seconds(request, warnings).map_err(|reason| self.table.error(reason))
    }
}
