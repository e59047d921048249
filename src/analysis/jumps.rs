//! Jumps in a real recording that no body makes: samples from before the LEDs were on, spikes, and changes of gain.

use super::record::{Channel, Record};
use super::statistics::median;

/// A step from one sample to the next is a jump if it is this many times the usual range of `BLOCK_S`.
const JUMP_OVER_RANGE: f64 = 4.0;
/// A block holds a beat or two.
const BLOCK_S: f64 = 2.0;
/// What lies between two jumps, or between a jump and an end of the record, is left out if it is shorter than this.
const LONGEST_GLITCH_S: f64 = 1.5;
/// This much is left out after a lasting jump, which is too long a gap for the algorithms to bridge.
const BREAK_S: f64 = 0.2;
const LEAST_BREAK_SAMPLES: usize = 3;

impl Record {
    /// Marks as missing what jumps have spoilt. It gives the name of each channel that had any, with its samples lost.
    pub fn mask_jumps(&mut self) -> Vec<(String, usize)> {
        let steps_s = self.times_s.windows(2).map(|pair| pair[1] - pair[0]);
        let Some(step_s) = median(steps_s).filter(|&step_s| step_s > 0.0) else { return Vec::new() };
        let missing = |channel: &Channel| channel.readings.iter().filter(|reading| reading.is_nan()).count();
        let missing_before: Vec<usize> = self.channels.iter().map(missing).collect();
        let starts = self.channels.iter_mut().map(|channel| mask(channel, &self.times_s, step_s));
        // A board starts as a whole, and a ratio needs its channels over the same stretch.
        let start =
            starts.filter(|&start| start as f64 * step_s < LONGEST_GLITCH_S + BLOCK_S).max().unwrap_or(0);
        for channel in &mut self.channels {
            channel.readings[..start].fill(f64::NAN);
        }
        let lost = self
            .channels
            .iter()
            .zip(missing_before)
            .map(|(channel, before)| (channel.name.clone(), missing(channel) - before));
        lost.filter(|&(_, count)| count > 0).collect()
    }
}

/// Gives the number of samples that it has left out at the very start.
fn mask(channel: &mut Channel, times_s: &[f64], step_s: f64) -> usize {
    let samples_in = |span_s: f64| (span_s / step_s).round() as usize;
    let light: Vec<f64> = channel.light().collect();
    let range = |block: &[f64]| {
        block.iter().copied().fold(f64::NAN, f64::max) - block.iter().copied().fold(f64::NAN, f64::min)
    };
    let ranges = light.chunks(samples_in(BLOCK_S).max(2)).map(range);
    let Some(usual) = median(ranges).filter(|&usual| usual > 0.0) else { return 0 };
    let is_a_jump = |&at: &usize| {
        (light[at] - light[at - 1]).abs() > JUMP_OVER_RANGE * usual && times_s[at] - times_s[at - 1] < BREAK_S
    };
    let edges: Vec<usize> =
        [0].into_iter().chain((1..light.len()).filter(is_a_jump)).chain([light.len()]).collect();
    let mut first_kept = 0;
    let mut last_kept = None::<usize>;
    for pair in edges.windows(2) {
        let start = pair[0];
        let end = pair[1];
        let is_a_glitch = end - start < samples_in(LONGEST_GLITCH_S);
        let has_moved =
            last_kept.is_some_and(|last| (light[start] - light[last]).abs() > JUMP_OVER_RANGE * usual);
        let settling = settling_samples(&light[start..end], samples_in(BLOCK_S).max(2), usual);
        let spoilt = match (is_a_glitch, has_moved) {
            (true, _) => end - start,
            (false, true) => samples_in(BREAK_S).max(LEAST_BREAK_SAMPLES).max(settling).min(end - start),
            (false, false) => settling,
        };
        channel.readings[start..start + spoilt].fill(f64::NAN);
        if start == first_kept {
            first_kept += spoilt;
        }
        if !is_a_glitch {
            last_kept = Some(end - 1);
        }
    }
    first_kept
}

/// How many of the first samples are still on their way to the level of the second block, as after a sensor is turned on.
fn settling_samples(light: &[f64], block: usize, usual_range: f64) -> usize {
    let Some(level) = light.get(block..2 * block).and_then(|later| median(later.iter().copied())) else {
        return 0;
    };
    let is_beyond = |value: f64, ranges: f64| (value - level).abs() > ranges * usual_range;
    if !is_beyond(light[0], JUMP_OVER_RANGE) {
        return 0;
    }
    // An exponential that is down to one range has all but ended after as long again.
    let on_the_way = light[..block].iter().take_while(|&&value| is_beyond(value, 1.0)).count();
    (2 * on_the_way).min(block)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masked(change: impl Fn(usize) -> f64) -> Vec<usize> {
        let readings = (0..1000).map(|at| 1000.0 + 5.0 * (0.15 * at as f64).sin() + change(at)).collect();
        let mut record = Record {
            times_s: (0..1000).map(|at| f64::from(at) / 50.0).collect(),
            channels: vec![Channel { readings, ..Channel::default() }],
            ..Record::default()
        };
        record.mask_jumps();
        (0..1000).filter(|&at| record.channels[0].readings[at].is_nan()).collect()
    }

    #[test]
    fn a_glitch_is_left_out_and_a_lasting_step_becomes_a_break() {
        assert_eq!(masked(|at| 0.3 * at as f64), [0; 0]);
        assert_eq!(masked(|at| if at < 2 { -250.0 } else { 0.0 }), [0, 1]);
        assert_eq!(masked(|at| if [400, 999].contains(&at) { 500.0 } else { 0.0 }), [400, 999]);
        assert_eq!(masked(|at| if at >= 500 { 300.0 } else { 0.0 }), Vec::from_iter(500..510));
        let settling = masked(|at| -800.0 * (-0.2 * at as f64).exp());
        assert!(
            (30..100).contains(&settling.len()) && settling.last() == Some(&(settling.len() - 1)),
            "{settling:?}"
        );
    }
}
