//! A requirement such as `arms<=3`.

use super::algorithm::AlgorithmUnderTest;
use super::result::{AlgorithmScores, Requirement};
use super::scoring::score_names;
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::spelling::suggest;

type Comparison = fn(&f64, &f64) -> bool;

const COMPARISONS: [(&str, Comparison); 4] =
    [("<=", f64::le), (">=", f64::ge), ("<", f64::lt), (">", f64::gt)];

pub struct Rule {
    text: String,
    score: String,
    holds: Comparison,
    limit: f64,
}

impl Rule {
    pub fn new(text: &str, under_test: &[AlgorithmUnderTest]) -> Result<Self> {
        let refuse = |reason: &str| Error::Input(format!("{} {reason}", OptionName::Require.with_text(text)));
        let parts = COMPARISONS.iter().find_map(|&(sign, holds)| Some((text.split_once(sign)?, holds)));
        let rule = parts.and_then(|((score, limit), holds)| {
            let limit = limit.trim().parse().ok().filter(|limit: &f64| limit.is_finite())?;
            Some(Self { text: text.to_owned(), score: score.trim().to_lowercase(), holds, limit })
        });
        let rule =
            rule.ok_or_else(|| refuse("must be a score, one of <= >= < >, and a number, as in \"arms<=3\""))?;
        let mut known: Vec<&str> = under_test.iter().flat_map(|tested| score_names(tested.target)).collect();
        known.sort_unstable();
        known.dedup();
        if let Some(name) =
            known.iter().find(|name| [**name, name.trim_end_matches("_percent")].contains(&&*rule.score))
        {
            return Ok(Self { score: (*name).to_owned(), ..rule });
        }
        Err(refuse(&format!("names no score of these algorithms. {}", suggest(&rule.score, known))))
    }

    /// None if the algorithm has no such score.
    pub fn judge(&self, algorithm: &AlgorithmScores) -> Option<Requirement> {
        let figure = algorithm.scores.iter().find(|score| score.name == self.score)?.algorithm;
        let value = figure.map(|it| it.value);
        let interval = figure.and_then(|it| it.interval);
        let passed = value.is_some_and(|value| (self.holds)(&value, &self.limit));
        Some(Requirement {
            text: self.text.clone(),
            algorithm: algorithm.name.clone(),
            value,
            interval,
            passed,
        })
    }
}
