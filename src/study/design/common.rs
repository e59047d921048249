//! What a sweep says of all its channels at once: the one point that serves them best, and whom no point serves.

use super::bound;
use super::candidate::Candidate;
use super::choice::{Candidates, Cost, Judge, observed, target_of};
use super::result::CommonPoint;
use super::sweep::{Plan, places_in};
use crate::numeric::Estimate;
use crate::scenario::Objective;

/// Some subjects in whom a channel is of no use at any point of the sweep.
pub struct Unserved {
    pub channel: String,
    pub subjects: Vec<String>,
    /// The least of their best signal-to-noise ratios. None if one of them has no point within the limits.
    pub best_db: Option<f64>,
}

/// For everyone if some point allows that, and else for the typical subject.
pub fn common_point(plan: &Plan, candidates: &Candidates) -> Option<CommonPoint> {
    [&candidates[..], &candidates[..1]].into_iter().find_map(|subjects| {
        let best = Judge { plan, subjects }.common_point()?;
        Some(CommonPoint { is_for_everyone: subjects.len() == candidates.len(), ..best })
    })
}

impl Judge<'_> {
    /// The cost of all the channels at one point, and the channel whose own cost that is.
    fn cost_of_all(&self, point: usize) -> (Cost, Option<usize>) {
        let objective = self.plan.settings.objective;
        let channels = self.plan.channels.len();
        if let Some(target) = target_of(objective) {
            let priors = &self.plan.settings.priors;
            let points = vec![Some(point); channels];
            return (self.worst(|it| bound::with_nuisances(&observed(it, &points), target, priors)), None);
        } else if objective == Objective::Power {
            let add = |sum: Estimate, it: &Candidate| Some(sum.plus(it.cost(objective)?));
            return (self.worst(|it| it[point].iter().try_fold(Estimate::default(), add)), None);
        }
        let each: Option<Vec<_>> =
            (0..channels).map(|at| self.worst(|it| it[point][at].cost(objective))).collect();
        each.into_iter().flatten().zip(0..).max_by(|a, b| a.0.0.value.total_cmp(&b.0.0.value)).unzip()
    }

    fn common_point(&self) -> Option<CommonPoint> {
        let plan = self.plan;
        let allowed =
            (0..plan.points()).filter(|&point| (0..plan.channels.len()).all(|at| self.is_allowed(at, point)));
        let judged = allowed.filter_map(|point| {
            let (cost, channel) = self.cost_of_all(point);
            Some((cost?, channel, point))
        });
        let (cost, channel, point) = judged.min_by(|a, b| a.0.0.value.total_cmp(&b.0.0.value))?;
        let axes = plan.axes();
        let places = places_in(point, axes.iter().map(|axis| axis.1.len()));
        let edges = axes
            .into_iter()
            .zip(places)
            .filter(|((_, values), at)| values.len() > 1 && (*at == 0 || at + 1 == values.len()));
        Some(CommonPoint {
            spacing_mm: plan.spacing_mm(point),
            values: plan.values_of(plan.variant_of(point)),
            objective: self.shown(Some(cost))?,
            channel: channel.map(|at| self.subjects[0][point][at].light.figures.name.clone()),
            subject: plan.subjects[cost.1].name.clone(),
            is_for_everyone: false,
            edges: edges.map(|(axis, _)| axis.0).collect(),
        })
    }
}

/// A channel is of no use where it breaks a limit, or where its pulse lies below the noise of single reads.
pub fn unserved(plan: &Plan, candidates: &Candidates) -> Vec<Unserved> {
    let of_channel = |channel: usize| {
        let mut found = Unserved {
            channel: candidates[0][0][channel].light.figures.name.clone(),
            subjects: Vec::new(),
            best_db: Some(0.0),
        };
        for (subject, points) in plan.subjects.iter().zip(candidates) {
            let allowed = || points.iter().map(|point| &point[channel]).filter(|it| it.is_allowed());
            let best_db = allowed().filter_map(|it| it.drive.budget.signal_to_noise_db()).reduce(f64::max);
            if allowed().next().is_none() || best_db.is_some_and(|db| db < 0.0) {
                found.subjects.push(subject.name.clone());
                found.best_db = found.best_db.zip(best_db).map(|(so_far, own)| so_far.min(own));
            }
        }
        Some(found).filter(|it| !it.subjects.is_empty())
    };
    (0..plan.channels.len()).filter_map(of_channel).collect()
}
