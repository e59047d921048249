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
        let masked = self
            .channels
            .iter_mut()
            .map(|channel| (channel.name.clone(), mask(channel, &self.times_s, step_s)));
        masked.filter(|&(_, count)| count > 0).collect()
    }
}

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
    if edges.len() == 2 {
        return 0;
    }
    let mut count = 0;
    let mut last_kept = None::<usize>;
    for pair in edges.windows(2) {
        let start = pair[0];
        let end = pair[1];
        let is_a_glitch = end - start < samples_in(LONGEST_GLITCH_S);
        let has_moved =
            last_kept.is_some_and(|last| (light[start] - light[last]).abs() > JUMP_OVER_RANGE * usual);
        let spoilt = match (is_a_glitch, has_moved) {
            (true, _) => end - start,
            (false, true) => samples_in(BREAK_S).max(LEAST_BREAK_SAMPLES).min(end - start),
            (false, false) => 0,
        };
        channel.readings[start..start + spoilt].fill(f64::NAN);
        count += spoilt;
        if !is_a_glitch {
            last_kept = Some(end - 1);
        }
    }
    count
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
    }
}
