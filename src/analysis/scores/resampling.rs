//! Intervals by drawing subjects with replacement. A subject's records stay together, for they are not independent.

use super::{Figure, Score};
use crate::analysis::statistics::quantile;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;

const DRAWS: usize = 2000;
const TAIL_SHARE: f64 = 0.025;

/// The sums over records from which a score follows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub count: f64,
    pub sum: f64,
    pub squares: f64,
    /// The rest are sums over subjects: of 1, of the square of a subject's count, and of the square of their sum over it.
    pub subjects: f64,
    pub squared_counts: f64,
    pub squares_between: f64,
}

impl Tally {
    pub fn of(value: f64) -> Self {
        Self { count: 1.0, sum: value, squares: value * value, ..Self::default() }
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    /// Takes the sums over all the records of one subject.
    fn of_a_subject(self) -> Self {
        if self.count == 0.0 {
            return self;
        }
        Self {
            subjects: 1.0,
            squared_counts: self.count.powi(2),
            squares_between: self.sum.powi(2) / self.count,
            ..self
        }
    }

    /// The variance of one record of one more subject. It is that within subjects plus that between them, from a one-way
    /// analysis of variance (Bland and Altman 2007, for a true value that varies).
    pub fn variance(self) -> f64 {
        let Self { count, sum, squares, subjects, squared_counts, squares_between } = self;
        if subjects < 2.0 || subjects == count {
            return (squares - sum * sum / count).max(0.0) / (count - 1.0);
        }
        let mean_square_within = (squares - squares_between).max(0.0) / (count - subjects);
        let mean_square_between = (squares_between - sum * sum / count) / (subjects - 1.0);
        let usual_count = (count * count - squared_counts) / ((subjects - 1.0) * count);
        mean_square_within + (mean_square_between - mean_square_within).max(0.0) / usual_count
    }
}

fn add(totals: [Tally; 2], more: [Tally; 2]) -> [Tally; 2] {
    [0, 1].map(|side| Tally {
        count: totals[side].count + more[side].count,
        sum: totals[side].sum + more[side].sum,
        squares: totals[side].squares + more[side].squares,
        subjects: totals[side].subjects + more[side].subjects,
        squared_counts: totals[side].squared_counts + more[side].squared_counts,
        squares_between: totals[side].squares_between + more[side].squares_between,
    })
}

/// `records` have a subject, and the tallies of the algorithm and of the baseline. A lower `loss` is better.
pub fn compare(
    name: &'static str,
    records: impl Iterator<Item = (usize, [Tally; 2])>,
    finish: impl Fn(Tally) -> f64,
    loss: impl Fn(f64) -> f64,
    constant: Option<f64>,
    seed: u64,
) -> Score {
    let mut subjects = BTreeMap::<usize, [Tally; 2]>::new();
    for (subject, tallies) in records.filter(|record| record.1.iter().any(|tally| tally.count > 0.0)) {
        let totals = subjects.entry(subject).or_default();
        *totals = add(*totals, tallies);
    }
    let subjects: Vec<[Tally; 2]> =
        subjects.into_values().map(|totals| totals.map(Tally::of_a_subject)).collect();
    let figures = |totals: [Tally; 2]| {
        let [own, baseline] = totals.map(&finish);
        [own, baseline, loss(baseline) - loss(own)]
    };
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut draw = || {
        let drawn = subjects.iter().map(|_| subjects[generator.random_range(0..subjects.len())]);
        figures(drawn.fold(Default::default(), add))
    };
    let draws: Vec<[f64; 3]> = (0..if subjects.len() > 1 { DRAWS } else { 0 }).map(|_| draw()).collect();
    let whole = figures(subjects.iter().copied().fold(Default::default(), add));
    let [algorithm, baseline, advantage] = [0, 1, 2].map(|part| {
        let end = |share: f64| quantile(draws.iter().map(|draw| draw[part]), share);
        let interval = end(TAIL_SHARE).zip(end(1.0 - TAIL_SHARE)).map(Into::into);
        whole[part].is_finite().then_some(Figure { value: whole[part], interval })
    });
    Score { name, algorithm, baseline, constant, advantage }
}
