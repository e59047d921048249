//! The scores of estimates that are single numbers, and the constant that does best at each.

use super::grids::{Grid, MG_PER_DL_PER_MMOL_PER_L, Zone, meets_iso_15197};
use super::resampling::Tally;
use crate::analysis::Target;
use crate::analysis::statistics::mean;
use crate::numeric::bisect;

/// Bland and Altman's limits hold 95 % of normal errors.
const LIMIT_DEVIATIONS: f64 = 1.96;

/// An error is the estimate less the truth. MARD and shares are in per cent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    Bias,
    Arms,
    Mae,
    LowerLimit,
    UpperLimit,
    Mard,
    /// The share in this zone or a better one.
    Within(Grid, Zone),
    Iso15197,
    /// The share of errors of at most 5, 10 or 15 mmHg, by which monitors of blood pressure are graded.
    WithinMmhg(u8),
    /// These three are of a truth that is 1 or 0.
    Sensitivity,
    Specificity,
    Accuracy,
    Unanswered,
}

impl Metric {
    /// Those that the field reports for it. Beats have `score_beats`.
    pub fn of(target: Target) -> Vec<Self> {
        if target == Target::Fibrillation {
            return vec![Self::Accuracy, Self::Sensitivity, Self::Specificity, Self::Unanswered];
        }
        let mut metrics = vec![Self::Bias, Self::Arms, Self::LowerLimit, Self::UpperLimit, Self::Mae];
        if matches!(target, Target::SystolicPressure | Target::DiastolicPressure) {
            metrics.extend([5, 10, 15].map(Self::WithinMmhg));
        }
        if target == Target::Glucose {
            let zones = |grid| [Zone::A, Zone::B, Zone::C, Zone::D].map(|zone| Self::Within(grid, zone));
            metrics.extend([Self::Mard, Self::Iso15197]);
            metrics.extend([Grid::Clarke, Grid::ParkesType1, Grid::ParkesType2].into_iter().flat_map(zones));
        }
        metrics.push(Self::Unanswered);
        metrics
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bias => "bias",
            Self::Arms => "arms",
            Self::Mae => "mae",
            Self::WithinMmhg(5) => "within_5_mmhg_percent",
            Self::WithinMmhg(10) => "within_10_mmhg_percent",
            Self::WithinMmhg(_) => "within_15_mmhg_percent",
            Self::Sensitivity => "sensitivity_percent",
            Self::Specificity => "specificity_percent",
            Self::Accuracy => "accuracy_percent",
            Self::LowerLimit => "lower_limit_of_agreement",
            Self::UpperLimit => "upper_limit_of_agreement",
            Self::Mard => "mard_percent",
            Self::Within(grid, zone) => [
                [
                    "clarke_a_percent",
                    "clarke_ab_percent",
                    "clarke_abc_percent",
                    "clarke_abcd_percent",
                    "clarke_abcde_percent",
                ],
                [
                    "parkes1_a_percent",
                    "parkes1_ab_percent",
                    "parkes1_abc_percent",
                    "parkes1_abcd_percent",
                    "parkes1_abcde_percent",
                ],
                [
                    "parkes2_a_percent",
                    "parkes2_ab_percent",
                    "parkes2_abc_percent",
                    "parkes2_abcd_percent",
                    "parkes2_abcde_percent",
                ],
            ][grid as usize][zone as usize],
            Self::Iso15197 => "iso15197_percent",
            Self::Unanswered => "unanswered_percent",
        }
    }

    fn accepts(self, truth: f64, estimate: f64) -> bool {
        if let Self::WithinMmhg(most_mmhg) = self {
            return (estimate - truth).abs() <= most_mmhg.into();
        }
        // An error of exactly 20 % must not become a larger one by the rounding of the conversion.
        let estimate = estimate + 1e-12 * (truth - estimate);
        let [truth, estimate] = [truth, estimate].map(|mmol| mmol * MG_PER_DL_PER_MMOL_PER_L);
        match self {
            Self::Within(grid, zone) => grid.zone(truth, estimate) <= zone,
            _ => meets_iso_15197(truth, estimate),
        }
    }

    pub(super) fn tally(self, truth: f64, estimate: Option<f64>) -> Tally {
        match (self, estimate) {
            (Self::Unanswered, _) => Tally::of(100.0 * f64::from(estimate.is_none())),
            (_, None) => Tally::default(),
            (Self::Mard, Some(estimate)) => Tally::of(100.0 * ((estimate - truth) / truth).abs()),
            (Self::Mae, Some(estimate)) => Tally::of((estimate - truth).abs()),
            (Self::Sensitivity, _) if truth < 0.5 => Tally::default(),
            (Self::Specificity, _) if truth >= 0.5 => Tally::default(),
            (Self::Sensitivity | Self::Specificity | Self::Accuracy, Some(estimate)) => {
                Tally::of(100.0 * f64::from((estimate >= 0.5) == (truth >= 0.5)))
            }
            (Self::Within(..) | Self::Iso15197 | Self::WithinMmhg(_), Some(estimate)) => {
                Tally::of(100.0 * f64::from(self.accepts(truth, estimate)))
            }
            (_, Some(estimate)) => Tally::of(estimate - truth),
        }
    }

    pub(super) fn finish(self, tally: Tally) -> f64 {
        let reach = || LIMIT_DEVIATIONS * tally.variance().sqrt();
        match self {
            Self::Arms => (tally.squares / tally.count).sqrt(),
            Self::LowerLimit => tally.mean() - reach(),
            Self::UpperLimit => tally.mean() + reach(),
            _ => tally.mean(),
        }
    }

    /// Lower is better.
    pub(super) fn loss(self, value: f64) -> f64 {
        match self {
            Self::Within(..) | Self::Iso15197 | Self::WithinMmhg(_) => -value,
            Self::Sensitivity | Self::Specificity | Self::Accuracy => -value,
            _ => value.abs(),
        }
    }

    /// The two limits of agreement are one score, whose best constant centres them on 0.
    pub fn best_constant(self, truths: &[f64]) -> Option<f64> {
        let mut truths: Vec<f64> = truths.iter().copied().filter(|truth| truth.is_finite()).collect();
        truths.sort_by(f64::total_cmp);
        truths.first()?;
        match self {
            Self::Mard => {
                // The median, with each truth weighted by its reciprocal.
                let mut left = 0.5 * truths.iter().map(|truth| truth.recip()).sum::<f64>();
                truths.into_iter().find(|truth| {
                    left -= truth.recip();
                    left <= 0.0
                })
            }
            // Some constant has a perfect sensitivity, and another a perfect specificity. Both take that of the accuracy.
            Self::Mae | Self::Accuracy | Self::Sensitivity | Self::Specificity => {
                Some(truths[truths.len() / 2])
            }
            Self::Within(..) | Self::Iso15197 | Self::WithinMmhg(_) => Some(self.most_accepted(&truths)),
            _ => Some(mean(&truths)),
        }
    }

    /// Each truth accepts a range of estimates around itself. This is the middle of where the most ranges overlap.
    fn most_accepted(self, sorted_truths: &[f64]) -> f64 {
        let limits = [sorted_truths[0], sorted_truths[sorted_truths.len() - 1]];
        let edge = |truth: f64, limit: f64| {
            let side =
                |share: f64| if self.accepts(truth, truth + share * (limit - truth)) { -1.0 } else { 1.0 };
            if side(1.0) < 0.0 { limit } else { truth + bisect(0.0, 1.0, 40, side) * (limit - truth) }
        };
        let edges = sorted_truths
            .iter()
            .flat_map(|&truth| [(edge(truth, limits[0]), 1), (edge(truth, limits[1]), -1)]);
        let mut edges: Vec<(f64, i32)> = edges.collect();
        edges.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        let mut accepted = 0;
        let mut best = (0, limits[0]);
        for pair in edges.windows(2) {
            accepted += pair[0].1;
            if accepted > best.0 {
                best = (accepted, 0.5 * (pair[0].0 + pair[1].0));
            }
        }
        best.1
    }
}
