//! Scores of beat detection.

use super::resampling::{Tally, compare};
use super::{Metric, Pair, Score};
use crate::analysis::statistics::mean;

/// A found beat matches a true one within this, as in ANSI/AAMI EC57.
const MATCH_S: f64 = 0.15;

/// One record of a scored subject. Times ascend.
#[derive(Clone, Debug)]
pub struct BeatRecord {
    pub subject: usize,
    /// Beats outside it do not count.
    pub span_s: [f64; 2],
    pub true_s: Vec<f64>,
    pub found_s: Option<Vec<f64>>,
}

impl BeatRecord {
    /// The tallies of sensitivity and of predictivity. Each beat is matched once at most.
    fn tallies(&self, found_s: &[f64]) -> [Tally; 2] {
        let is_within = |time_s: f64| (self.span_s[0]..self.span_s[1]).contains(&time_s);
        let mut unmatched = found_s.iter().copied().peekable();
        let mut matches = [0.0; 2];
        for &true_s in &self.true_s {
            while unmatched.next_if(|&found_s| found_s < true_s - MATCH_S).is_some() {}
            if let Some(found_s) = unmatched.next_if(|&found_s| found_s <= true_s + MATCH_S) {
                matches =
                    [matches[0] + f64::from(is_within(true_s)), matches[1] + f64::from(is_within(found_s))];
            }
        }
        [(&self.true_s[..], matches[0]), (found_s, matches[1])].map(|(times_s, matches)| Tally {
            count: times_s.iter().filter(|&&time_s| is_within(time_s)).count() as f64,
            sum: 100.0 * matches,
            ..Tally::default()
        })
    }
}

/// Sensitivity and positive predictivity in per cent, and the share of records without an answer. The baseline
/// is a metronome at the calibration subjects' mean rate: a faster one would buy sensitivity with false beats.
pub fn score_beats(records: &[BeatRecord], calibration_rates_bpm: &[f64], seed: u64) -> Vec<Score> {
    let rate_bpm = Some(mean(calibration_rates_bpm)).filter(|rate| (1.0..=1000.0).contains(rate));
    let tallies = records.iter().filter_map(|record| {
        let ticks = rate_bpm.map(|rate_bpm| {
            let ticks_s = (0..).map(|tick| record.span_s[0] + (f64::from(tick) + 0.5) * 60.0 / rate_bpm);
            record.tallies(&ticks_s.take_while(|&tick_s| tick_s < record.span_s[1]).collect::<Vec<_>>())
        });
        Some((record.subject, record.tallies(record.found_s.as_ref()?), ticks.unwrap_or_default()))
    });
    let tallies: Vec<_> = tallies.collect();
    let score = |(part, name): (usize, &'static str)| {
        let sides = tallies.iter().map(|(subject, own, baseline)| (*subject, [own[part], baseline[part]]));
        compare(name, sides, Tally::mean, |share| -share, rate_bpm, seed)
    };
    let pair = |one: &BeatRecord| Pair {
        subject: one.subject,
        truth: 0.0,
        estimate: one.found_s.as_ref().map(|_| 0.0),
    };
    let unanswered =
        Metric::Unanswered.score(&records.iter().map(pair).collect::<Vec<_>>(), calibration_rates_bpm, seed);
    ["sensitivity_percent", "predictivity_percent"]
        .into_iter()
        .enumerate()
        .map(score)
        .chain([unanswered])
        .collect()
}
