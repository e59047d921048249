//! What a trial finds.

use super::protocol::Protocol;
use crate::analysis::Target;
use crate::analysis::scores::Score;
use crate::study::figures::as_object;
use serde::Serialize;
use std::path::PathBuf;

/// The outcome of a trial.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trial {
    /// A verdict on each algorithm, in words.
    pub summary: Vec<String>,
    /// The first algorithm's scores.
    #[serde(serialize_with = "as_object")]
    pub metrics: Vec<(String, Option<f64>)>,
    /// The scores of the best constant prediction, for the first algorithm's target.
    #[serde(serialize_with = "as_object")]
    pub baseline_metrics: Vec<(String, Option<f64>)>,
    /// Whether every requirement is met.
    pub passed: bool,
    /// The outcome of each requirement, for each algorithm that has its score.
    pub requirements: Vec<Requirement>,
    /// The protocol that was run.
    pub protocol: Protocol,
    /// The number of subjects who were scored.
    pub subjects: u64,
    /// The number of other subjects, on whom constants and algorithms that learn were fitted.
    pub calibration_subjects: u64,
    /// The number of records of the scored subjects, or of their windows.
    pub records: usize,
    /// The length of each record.
    pub duration_s: f64,
    /// The length of a window. It is None if each record has one estimate.
    pub window_s: Option<f64>,
    /// The time from one window's start to the next's.
    pub step_s: Option<f64>,
    /// The same scores on real recordings, if any were given.
    pub real: Option<RealScores>,
    /// How each algorithm did, in the order in which they were given.
    pub algorithms: Vec<AlgorithmScores>,
    /// The scenario's seed.
    pub seed: u64,
    /// What traced the photons: `cpu` or `gpu`.
    pub backend: &'static str,
    /// The files that were written.
    pub files: Vec<PathBuf>,
    /// Where the scores should not be trusted.
    pub warnings: Vec<String>,
    /// The time that making the cohort took, summed over the threads.
    #[serde(skip)]
    pub(crate) cohort_s: f64,
    /// The time that the algorithms and their scores took, summed over the threads.
    #[serde(skip)]
    pub(crate) scoring_s: f64,
}

/// How the algorithms did on real recordings. Constants and calibrations are those of the simulated subjects.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RealScores {
    /// The name of each file. Each counts as one subject.
    pub recordings: Vec<String>,
    /// The number of recordings, or of their windows.
    pub records: usize,
    /// How each algorithm did, in the order in which they were given.
    pub algorithms: Vec<AlgorithmScores>,
    /// Spearman's correlation between the algorithms' main scores here and in the simulation. It needs three algorithms.
    pub rank_correlation: Option<f64>,
}

/// How one algorithm did.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AlgorithmScores {
    /// The algorithm's name, or its command.
    pub name: String,
    /// What the algorithm estimates.
    pub target: Target,
    /// The unit of `target`.
    pub unit: &'static str,
    /// The value of each score. None if no record has an answer.
    #[serde(serialize_with = "as_object")]
    pub metrics: Vec<(String, Option<f64>)>,
    /// The value of each score for the best constant prediction.
    #[serde(serialize_with = "as_object")]
    pub baseline_metrics: Vec<(String, Option<f64>)>,
    /// The name of the score by which it is judged. For beats, `predictivity_percent` counts too.
    pub main_score: &'static str,
    /// Whether the algorithm is better than the constant by more than the interval, at its main score.
    pub beats_baseline: bool,
    /// The scores with their intervals.
    pub scores: Vec<Score>,
    /// The scores by skin tone, perfusion, motion, step of the protocol, and in a mix by population.
    pub breakdown: Vec<GroupScores>,
    /// For an algorithm that learns: the intercept, and then the coefficients of each feature's powers.
    pub calibration: Option<Vec<f64>>,
    /// Why records have no answer, each with their number, the commonest first.
    #[serde(serialize_with = "as_object")]
    pub reasons: Vec<(String, usize)>,
    /// The subjects on whom a user's algorithm crashed, hung or gave nonsense.
    pub failures: Vec<Failure>,
    /// What each estimate is for: `records` or `windows`.
    #[serde(skip)]
    pub(crate) scored: &'static str,
}

/// The scores on some of the records.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GroupScores {
    /// What divides the records: `skin_tone`, `perfusion`, `motion`, `step`, `population` or `recording`.
    pub by: &'static str,
    /// What the group's records have in common.
    pub group: String,
    /// The number of records in the group.
    pub records: usize,
    /// The group's scores, beside those of the same constants as for all records.
    pub scores: Vec<Score>,
}

/// A subject whose records all count as unanswered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The subject's index. Calibration subjects are numbered after the scored ones.
    pub subject: u64,
    /// What went wrong, with the end of what the program wrote.
    pub message: String,
}

/// One requirement, for one algorithm.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Requirement {
    /// The requirement as it was given.
    pub text: String,
    /// The name of the algorithm.
    pub algorithm: String,
    /// The value of the score. Without one, the requirement is not met.
    pub value: Option<f64>,
    /// The score's 95 % interval.
    pub interval: Option<[f64; 2]>,
    /// Whether the value meets the requirement, whatever its interval.
    pub passed: bool,
}
