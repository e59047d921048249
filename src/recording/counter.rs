//! Columns that count the samples. They are no signal, and their jumps show where samples were lost.

use super::columns::{Foreign, Request, find_column};
use crate::analysis::median;

/// A counter goes up by the same step in at least this share of its rows. No measured signal does.
const LEAST_REGULAR_SHARE: f64 = 0.8;
const LEAST_ROWS: usize = 8;

/// The step by which a column counts, if it does.
fn counting_step(values: &[f64]) -> Option<f64> {
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let step = median(steps().take(1000)).filter(|&step| step > 0.0 && values.len() >= LEAST_ROWS)?;
    let regular = steps().filter(|own| (own / step - 1.0).abs() < 1e-6).count();
    (regular as f64 >= LEAST_REGULAR_SHARE * (values.len() - 1) as f64).then_some(step)
}

/// For each row, how many samples were lost just before it, if the column counts in ones. It may wrap.
pub fn lost_by_counter(values: &[f64]) -> Option<Vec<usize>> {
    counting_step(values).filter(|&step| step == 1.0)?;
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let period = values.iter().copied().fold(least, f64::max) - least + 1.0;
    let lost =
        values.windows(2).map(|pair| ((pair[1] - pair[0]).rem_euclid(period) as usize).saturating_sub(1));
    Some([0].into_iter().chain(lost).collect())
}

/// The time of each row at an even rate, where `lost` says how many samples are missing before each.
pub fn times_around_losses(lost: &[usize], rate_hz: f64, sign: &str, warnings: &mut Vec<String>) -> Vec<f64> {
    let mut total = 0.0;
    let time_s = |(row, &lost): (usize, &usize)| {
        total += lost as f64;
        (row as f64 + total) / rate_hz
    };
    let times_s = lost.iter().enumerate().map(time_s).collect();
    if total > 0.0 {
        warnings.push(format!("going by {sign}, {total} samples were lost. Their time is kept as gaps"));
    }
    times_s
}

impl Foreign {
    /// Leaves out the channels that count, unless the user asked for them or there is no other.
    /// It gives what was lost by the first of them that counts in ones.
    pub fn drop_counters(&mut self, request: &Request) -> Result<Option<Vec<usize>>, String> {
        let mut lost = None;
        self.record.channels.retain(|channel| {
            let names = std::slice::from_ref(&channel.name);
            let is_asked_for = request.channels.iter().any(|name| find_column(names, name).is_ok());
            let is_dropped = !is_asked_for && counting_step(&channel.readings).is_some();
            if is_dropped && lost.is_none() {
                lost = lost_by_counter(&channel.readings);
            }
            !is_dropped
        });
        if self.record.channels.is_empty() && !request.skips_light {
            return Err(
                "its numbers go up in equal steps, so they count rows or time and are no signal".to_owned()
            );
        }
        Ok(lost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_shows_its_losses_across_a_wrap_and_a_signal_is_no_counter() {
        let counted: Vec<f64> = (0..40)
            .filter(|sample| ![5, 15, 16].contains(sample))
            .map(|sample| f64::from(sample % 16))
            .collect();
        let lost = lost_by_counter(&counted).unwrap();
        assert_eq!((lost[5], lost[14], lost.iter().sum::<usize>()), (1, 2, 3));
        let wave: Vec<f64> =
            (0..400).map(|sample| (100.0 * (0.05 * f64::from(sample)).sin()).round()).collect();
        assert_eq!((counting_step(&wave), counting_step(&[7.0; 40])), (None, None));
    }
}
