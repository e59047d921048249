//! Signals that each have a rate of their own, as EDF and WFDB store them, brought to one record.

use crate::analysis::{Channel, Record};
use crate::recording::columns::{
    Foreign, MOST_SAMPLES, Request, channel_named, choose_channels, find_column,
};
use crate::recording::times::even_times_s;

/// Which of a file's signals are read.
pub struct Selection {
    channels: Vec<usize>,
    pressure: Option<usize>,
}

impl Selection {
    /// `candidates` are the signals that hold samples.
    pub fn new(
        names: &[String],
        candidates: impl Iterator<Item = usize>,
        request: &Request,
    ) -> Result<Self, String> {
        let pressure = request.pressure.map(|name| find_column(names, name)).transpose()?;
        let candidates: Vec<usize> = candidates.filter(|&signal| Some(signal) != pressure).collect();
        Ok(Self { channels: choose_channels(names, &candidates, request)?, pressure })
    }

    /// The channels, and then the pressure if there is one.
    pub fn all(&self) -> impl Iterator<Item = usize> + Clone {
        self.channels.iter().copied().chain(self.pressure)
    }

    pub fn check_size(&self, samples_each: usize) -> Result<(), String> {
        if samples_each.saturating_mul(self.all().count()) > MOST_SAMPLES {
            return Err(format!("the record has more than the limit of {MOST_SAMPLES} samples"));
        }
        Ok(())
    }

    /// `values` are in the order of `all`, and at one rate.
    pub fn into_record(
        self,
        names: &[String],
        mut values: Vec<Vec<f64>>,
        rate_hz: f64,
        warnings: Vec<String>,
    ) -> Foreign {
        let samples = values.iter().map(Vec::len).max().unwrap_or(0);
        for signal in &mut values {
            signal.resize(samples, f64::NAN);
        }
        let pressures_kpa = self.pressure.and_then(|_| values.pop()).unwrap_or_default();
        let channel = |(&signal, readings)| Channel { readings, ..channel_named(names, signal) };
        let channels = self.channels.iter().zip(values).map(channel).collect();
        let record =
            Record { times_s: even_times_s(samples, rate_hz), channels, pressures_kpa, ..Record::default() };
        Foreign { record, has_timeouts: false, warnings }
    }
}

/// Joins the samples of a slower signal by lines. It has `own` samples where the result has `wanted`.
pub fn at_rate(values: Vec<f64>, own: usize, wanted: usize) -> Vec<f64> {
    if own == wanted {
        return values;
    }
    let between = |sample: usize| {
        let place = sample as f64 * own as f64 / wanted as f64;
        let before = values[(place as usize).min(values.len() - 1)];
        let after = values.get(place as usize + 1).filter(|_| place.fract() > 0.0);
        after.map_or(before, |after| before + place.fract() * (after - before))
    };
    (0..values.len() / own * wanted).map(between).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slower_signal_keeps_its_times() {
        assert_eq!(at_rate(vec![0.0, 4.0, 8.0], 1, 2), [0.0, 2.0, 4.0, 6.0, 8.0, 8.0]);
        assert_eq!(at_rate(vec![0.0, 3.0, 6.0, 9.0], 2, 3)[..5], [0.0, 2.0, 4.0, 6.0, 8.0]);
    }
}
