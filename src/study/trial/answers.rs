//! Each algorithm's estimate for each record beside its truth, as points and as rows.

use super::cohort::Visit;
use super::result::AlgorithmScores;
use super::scoring::Estimates;
use crate::analysis::Target;
use serde_json::{Value, json};

pub struct Answers {
    pub(super) scored: Vec<Visit>,
    /// The estimates of each algorithm.
    pub(super) estimates: Vec<Estimates>,
}

impl Answers {
    /// For each algorithm, the truth and the estimate of each record that it answered. Beats have none.
    pub fn points(&self, algorithms: &[AlgorithmScores]) -> Vec<Vec<[f64; 2]>> {
        let of_algorithm = |(at, estimates): (usize, &Estimates)| {
            let records =
                self.scored.iter().zip(estimates).filter(|_| algorithms[at].target != Target::Beats);
            records
                .filter_map(|(visit, estimate)| Some([visit.truths[at], estimate.as_ref().ok()?[0]]))
                .filter(|[truth, _]| truth.is_finite())
                .collect()
        };
        self.estimates.iter().enumerate().map(of_algorithm).collect()
    }

    /// One row for each algorithm and record.
    pub fn rows<'a>(&'a self, algorithms: &'a [AlgorithmScores]) -> impl Iterator<Item = Value> + 'a {
        (0..self.estimates.len()).flat_map(move |at| {
            (0..self.scored.len()).map(move |record| self.row(&algorithms[at], at, record))
        })
    }

    /// For beats, the truth and the estimate are how many there are.
    fn row(&self, algorithm: &AlgorithmScores, at: usize, record: usize) -> Value {
        let visit = &self.scored[record];
        let mut row = json!({ "algorithm": algorithm.name, "subject": visit.subject });
        visit.groups.iter().for_each(|group| row[group.by] = json!(group.name));
        if algorithm.scored == "windows" {
            row["start_s"] = json!(visit.span_s[0]);
        }
        let is_beats = algorithm.target == Target::Beats;
        let within =
            visit.beats_s.iter().filter(|time_s| (visit.span_s[0]..visit.span_s[1]).contains(time_s));
        row["truth"] = json!(if is_beats { within.count() as f64 } else { visit.truths[at] });
        let (estimate, reason) = match &self.estimates[at][record] {
            Ok(numbers) => (json!(if is_beats { numbers.len() as f64 } else { numbers[0] }), ""),
            Err(reason) => (json!(""), reason.0.as_str()),
        };
        row["estimate"] = estimate;
        row["reason"] = json!(reason);
        row
    }
}
