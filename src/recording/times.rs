//! Which of a user's columns is the time, and in what unit.

use super::columns::{Request, has_word, words};
use crate::analysis::median;
use crate::option_name::OptionName;

/// A column without a unit is taken in the one that puts its rate in this range. There is one at most.
const USUAL_RATES_HZ: std::ops::Range<f64> = 9.0..9000.0;
const UNITS: [(&str, f64); 4] = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)];
pub const TIME_WORDS: [&str; 10] =
    ["time", "timestamp", "elapsed", "epoch", "zeit", "temps", "tiempo", "tempo", "tijd", "tid"];
/// Later times are of a calendar, and are counted from the first row.
const LATEST_OWN_TIME_S: f64 = 1e8;

pub fn seconds_per_unit(heading: &str) -> Option<f64> {
    // The capital in `time_mS` starts no word, and that in `timeMs` does.
    unit_of_last_word(&heading.to_lowercase()).or_else(|| unit_of_last_word(heading))
}

fn unit_of_last_word(heading: &str) -> Option<f64> {
    match words(heading).iter().rfind(|word| word.starts_with(char::is_alphabetic))?.as_str() {
        "s" | "sec" | "secs" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "micros" | "microseconds" => Some(1e-6),
        "ns" | "nanos" | "nanoseconds" => Some(1e-9),
        "min" | "minutes" => Some(60.0),
        _ => None,
    }
}

pub fn is_called_a_time(heading: &str) -> bool {
    let has_unit = seconds_per_unit(heading).is_some();
    let is_short_for_it = match &words(heading)[..] {
        [only] => only == "t" || has_unit,
        [first, rest @ ..] => {
            has_unit && (first == "t" || (rest.len() == 1 && has_word(first, &["tick", "ticks", "uptime"])))
        }
        [] => false,
    };
    is_short_for_it || (has_word(heading, &TIME_WORDS) && !has_word(heading, &["decay"]))
}

pub fn lacks_a_time() -> String {
    format!(
        "no column is called a time. Name one with {}, or give the rate with {}",
        OptionName::Time,
        OptionName::RateHz
    )
}

/// What is wrong with a time that comes after another, as the end of a sentence about it.
pub fn fault_of_order(last: f64, time: f64) -> Option<String> {
    if time == last {
        Some(format!(
            "is the time of the row before too. If the samples are evenly spaced, give their rate with {}",
            OptionName::RateHz
        ))
    } else {
        (time < last).then(|| "is earlier than the row before. Times must ascend".to_owned())
    }
}

pub fn even_times_s(count: usize, rate_hz: f64) -> Vec<f64> {
    (0..count).map(|row| row as f64 / rate_hz).collect()
}

/// Ascending times, in the column's own unit.
pub struct TimeColumn<'a> {
    pub heading: &'a str,
    pub values: Vec<f64>,
    /// Whether they are seconds of the time of day.
    pub is_clock: bool,
}

impl TimeColumn<'_> {
    pub fn into_seconds(mut self, request: &Request, warnings: &mut Vec<String>) -> Result<Vec<f64>, String> {
        let stated = if self.is_clock {
            Some(1.0)
        } else {
            request.time_unit_s.or_else(|| seconds_per_unit(self.heading))
        };
        let unit_s = stated.map_or_else(|| self.guess_unit_s(warnings), Ok)?;
        let first = self
            .values
            .first()
            .copied()
            .filter(|first| self.is_clock || first.abs() * unit_s > LATEST_OWN_TIME_S);
        self.values.iter_mut().for_each(|value| *value = (*value - first.unwrap_or(0.0)) * unit_s);
        Ok(self.values)
    }

    fn guess_unit_s(&self, warnings: &mut Vec<String>) -> Result<f64, String> {
        let heading = self.heading;
        let Some(step) = median(self.values.windows(2).map(|pair| pair[1] - pair[0])) else { return Ok(1.0) };
        // Steps of 1 may as well count the samples.
        let unit =
            UNITS.iter().find(|(_, unit_s)| step != 1.0 && USUAL_RATES_HZ.contains(&(step * unit_s).recip()));
        let &(name, unit_s) = unit.ok_or_else(|| {
            format!(
                "the column `{heading}` has no unit, and goes in steps of {}. Give {} or {}",
                step as f32,
                OptionName::TimeUnitS,
                OptionName::RateHz
            )
        })?;
        if unit_s != 1.0 {
            let rate_hz = (step * unit_s).recip() as f32;
            warnings.push(format!(
                "the column `{heading}` has no unit, and is taken in {name}: about {rate_hz} samples a second"
            ));
        }
        Ok(unit_s)
    }
}
