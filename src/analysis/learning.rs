//! Calibrations, fitted on some subjects to be used on others.

use super::Answer;
use super::statistics::{deviation, mean, rms};
use crate::numeric::dot;
use nalgebra::{DMatrix, DVector};

const FOLDS: usize = 10;

/// How an algorithm's features become its estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Learning {
    /// The algorithm learns nothing, and its one feature is the estimate.
    Nothing,
    /// By least squares, in each feature up to this power.
    Polynomial(i32),
    /// By total least squares in one feature, as the mean of ten folds (Campbell, chapter 12).
    CrossValidatedLine,
}

/// One record of a calibration subject.
#[derive(Clone, Debug)]
pub struct Example {
    pub subject: usize,
    pub features: Vec<f64>,
    pub truth: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    degree: i32,
    pub intercept: f64,
    /// For each feature in turn, those of its powers from the first.
    pub coefficients: Vec<f64>,
    /// Of the folds that were held out, where there are folds.
    pub held_out_rms_error: Option<f64>,
    pub(super) most: f64,
}

fn terms(features: &[f64], degree: i32) -> Vec<f64> {
    features.iter().flat_map(|feature| (1..=degree).map(|power| feature.powi(power))).collect()
}

impl Calibration {
    fn new(degree: i32, intercept: f64, coefficients: Vec<f64>) -> Self {
        Self { degree, intercept, coefficients, held_out_rms_error: None, most: f64::INFINITY }
    }

    pub fn estimate(&self, features: &[f64]) -> f64 {
        (self.intercept + dot(&self.coefficients, &terms(features, self.degree))).min(self.most)
    }
}

impl Learning {
    pub fn fit(self, examples: &[Example]) -> Answer<Calibration> {
        let calibration = match self {
            Self::Nothing => Calibration::new(1, 0.0, vec![1.0]),
            Self::Polynomial(degree) => least_squares(examples, degree).ok_or(TOO_FEW)?,
            Self::CrossValidatedLine => cross_validated_line(examples).ok_or(TOO_FEW)?,
        };
        let is_finite =
            calibration.coefficients.iter().chain([&calibration.intercept]).all(|one| one.is_finite());
        if is_finite { Ok(calibration) } else { Err(TOO_FEW.into()) }
    }
}

const TOO_FEW: &str = "the calibration subjects give too few answers, or too like ones, to fit it";

fn least_squares(examples: &[Example], degree: i32) -> Option<Calibration> {
    let rows: Vec<Vec<f64>> = examples.iter().map(|example| terms(&example.features, degree)).collect();
    let count = Some(rows.first()?.len()).filter(|&count| rows.len() > count && count > 0)?;
    let column = |term: usize| rows.iter().map(|row| row[term]).collect::<Vec<_>>();
    // Terms of any size are centred and scaled alike, so that the normal equations stay well posed.
    let scales: Vec<[f64; 2]> =
        (0..count).map(|term| [mean(&column(term)), deviation(&column(term))]).collect();
    let design = DMatrix::from_fn(rows.len(), count, |row, term| {
        (rows[row][term] - scales[term][0]) / scales[term][1]
    });
    let truths: Vec<f64> = examples.iter().map(|example| example.truth).collect();
    let solution =
        design.tr_mul(&design).cholesky()?.solve(&design.tr_mul(&DVector::from_column_slice(&truths)));
    let coefficients: Vec<f64> =
        solution.iter().zip(&scales).map(|(value, scale)| value / scale[1]).collect();
    let at_means: f64 = coefficients.iter().zip(&scales).map(|(value, scale)| value * scale[0]).sum();
    Some(Calibration::new(degree, mean(&truths) - at_means, coefficients))
}

/// The slope and the intercept of the line that is nearest to the points, at right angles to itself.
pub fn total_least_squares(points: &[[f64; 2]]) -> [f64; 2] {
    let [x, y] = [0, 1].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
    let centre = [mean(&x), mean(&y)];
    let products: Vec<f64> = points.iter().map(|[x, y]| (x - centre[0]) * (y - centre[1])).collect();
    let slope = (0.5 * (2.0 * mean(&products)).atan2(deviation(&x).powi(2) - deviation(&y).powi(2))).tan();
    [slope, centre[1] - slope * centre[0]]
}

/// All of a subject's records lie in one fold.
fn cross_validated_line(examples: &[Example]) -> Option<Calibration> {
    let mut subjects: Vec<usize> = examples.iter().map(|example| example.subject).collect();
    subjects.sort_unstable();
    subjects.dedup();
    let folds = Some(subjects.len().min(FOLDS)).filter(|&folds| folds >= 3)?;
    let (features, truths): (Vec<f64>, Vec<f64>) =
        examples.iter().map(|one| (one.features[0], one.truth)).unzip();
    // Total least squares needs both axes on one scale, and the feature has no unit. One factor gives it that.
    let scale =
        Some(rms(&truths) / rms(&features)).filter(|_| deviation(&features) > 1e-12 * rms(&features))?;
    let points = |fold: usize, is_held_out: bool| -> Vec<[f64; 2]> {
        let fold_of = |one: &Example| subjects.partition_point(|&other| other < one.subject) % folds;
        let chosen = examples.iter().filter(|one| (fold_of(one) == fold) == is_held_out);
        chosen.map(|one| [scale * one.features[0], one.truth]).collect()
    };
    let lines: Vec<[f64; 2]> = (0..folds).map(|fold| total_least_squares(&points(fold, false))).collect();
    let errors = lines.iter().enumerate().flat_map(|(fold, &[slope, intercept])| {
        points(fold, true).into_iter().map(move |[x, y]| slope * x + intercept - y)
    });
    let [slope, intercept] =
        [0, 1].map(|part| lines.iter().map(|line| line[part]).sum::<f64>() / folds as f64);
    Some(Calibration {
        held_out_rms_error: Some(rms(&errors.collect::<Vec<_>>())),
        ..Calibration::new(1, intercept, vec![slope * scale])
    })
}
