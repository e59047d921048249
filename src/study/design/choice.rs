//! Finds each channel's best point, and the range about it that is nearly as good.

use super::bound::{self, Observed};
use super::candidate::{Candidate, in_decibels};
use super::jacobian::Unknown;
use super::result::{Limit, Recommendation, Relaxation};
use super::sweep::{Plan, SPACING_AXIS, places_in};
use crate::numeric::{Estimate, Polyline};
use crate::scenario::Objective;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// A cost up to this many times the least is within the range.
const NEARLY_BEST: f64 = 1.1;
/// A range goes on past points up to this cost, which may be noise, and ends at the first beyond it.
const CLEARLY_WORSE: f64 = 1.2;
const MOST_PASSES: usize = 4;

/// For each subject, for each point, for each channel.
pub type Candidates = Vec<Vec<Vec<Candidate>>>;

/// The highest over some subjects, and whose it is. None if one of them has none.
pub type Cost = Option<(Estimate, usize)>;

fn value(cost: Cost) -> f64 {
    cost.map_or(f64::INFINITY, |cost| cost.0.value)
}

/// Judges the points of a sweep by their worst subject.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub plan: &'a Plan,
    pub subjects: &'a [Vec<Vec<Candidate>>],
}

pub fn target_of(objective: Objective) -> Option<Unknown> {
    match objective {
        Objective::Saturation => Some(Unknown::ArterialSaturation),
        Objective::Glucose => Some(Unknown::Glucose),
        _ => None,
    }
}

/// The channels of one subject, each at its own point or left out.
pub fn observed<'a>(subject: &'a [Vec<Candidate>], points: &[Option<usize>]) -> Vec<Observed<'a>> {
    points.iter().enumerate().filter_map(|(channel, &point)| subject[point?][channel].observed()).collect()
}

impl Judge<'_> {
    pub fn is_allowed(&self, channel: usize, point: usize) -> bool {
        self.subjects.iter().all(|subject| subject[point][channel].is_allowed())
    }

    /// Each limit that any subject breaks at any of some points.
    fn broken_limits(&self, channel: usize, points: impl Iterator<Item = usize>) -> Vec<Limit> {
        let candidates =
            points.flat_map(|point| self.subjects.iter().map(move |subject| &subject[point][channel]));
        let limits = candidates.flat_map(Candidate::breaches).map(|breach| breach.limit);
        BTreeSet::from_iter(limits).into_iter().collect()
    }

    pub fn worst(&self, cost: impl Fn(&[Vec<Candidate>]) -> Option<Estimate>) -> Cost {
        let each: Option<Vec<Estimate>> = self.subjects.iter().map(|subject| cost(subject)).collect();
        each?.into_iter().zip(0..).max_by(|a, b| a.0.value.total_cmp(&b.0.value))
    }

    /// The cost of each point, by channel and then by point.
    pub fn costs(&self) -> Vec<Vec<Cost>> {
        let objective = self.plan.settings.objective;
        let priors = &self.plan.settings.priors;
        if let Some(target) = target_of(objective) {
            return self.joint_costs(&|channels| bound::with_nuisances(channels, target, priors));
        }
        let cost =
            |channel: usize, point: usize| self.worst(|subject| subject[point][channel].cost(objective));
        (0..self.plan.channels.len())
            .map(|at| (0..self.plan.points()).map(|point| cost(at, point)).collect())
            .collect()
    }

    /// For a cost of all channels together. Each channel's is with the others at their own best spacings, which
    /// are found by moving one channel at a time.
    pub fn joint_costs(&self, joint: &(dyn Fn(&[Observed]) -> Option<Estimate> + Sync)) -> Vec<Vec<Cost>> {
        let channels = self.plan.channels.len();
        let spacings = self.plan.spacings_mm.len();
        let cost = |points: &[Option<usize>]| self.worst(|subject| joint(&observed(subject, points)));
        let mut costs = vec![Vec::new(); channels];
        for first in (0..self.plan.points()).step_by(spacings) {
            let allowed = |channel: usize| {
                (first..first + spacings).filter(move |&point| self.is_allowed(channel, point))
            };
            let nearest_to = |wanted: usize| -> Vec<Option<usize>> {
                (0..channels)
                    .map(|channel| allowed(channel).min_by_key(|point| point.abs_diff(wanted)))
                    .collect()
            };
            let starts =
                (first..first + spacings).into_par_iter().map(nearest_to).map(|it| (value(cost(&it)), it));
            let mut best = starts.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
            let curve = |best: &[Option<usize>], channel: usize| -> Vec<Cost> {
                let moved =
                    |point: usize| cost(&[&best[..channel], &[Some(point)], &best[channel + 1..]].concat());
                (first..first + spacings).into_par_iter().map(moved).collect()
            };
            let mut curves = vec![Vec::new(); channels];
            for _ in 0..MOST_PASSES {
                let before = best.clone();
                for channel in 0..channels {
                    curves[channel] = curve(&best, channel);
                    best[channel] =
                        least(allowed(channel), |point| curves[channel][point - first]).or(best[channel]);
                }
                if best == before {
                    break;
                }
            }
            costs.iter_mut().zip(curves).for_each(|(costs, curve)| costs.extend(curve));
        }
        costs
    }

    pub fn best(&self, channel: usize, costs: &[Cost]) -> Option<usize> {
        least((0..costs.len()).filter(|&point| self.is_allowed(channel, point)), |point| costs[point])
    }

    /// A cost in the objective's own unit.
    pub fn shown(&self, cost: Cost) -> Option<Estimate> {
        let is_a_ratio = self.plan.settings.objective == Objective::SignalToNoise;
        cost.map(|(cost, _)| if is_a_ratio { in_decibels(cost) } else { cost })
    }

    pub fn recommend(&self, channel: usize, costs: &[Cost]) -> Option<Recommendation> {
        let best = self.best(channel, costs)?;
        let axes = self.plan.axes();
        let subject = costs[best]?.1;
        let places = places_in(best, axes.iter().map(|axis| axis.1.len()));
        let candidate = &self.subjects[subject][best][channel];
        let over_best = |at: usize| value(costs[at]) / value(costs[best]);
        let mut found = Recommendation {
            spacing_mm: crate::numeric::tidied(candidate.light.spacing_mm),
            values: self.plan.values_of(self.plan.variant_of(best)),
            objective: self.shown(costs[best])?,
            subject: self.plan.subjects[subject].name.clone(),
            ranges: Vec::new(),
            edges: Vec::new(),
            nearer_by_1_mm_factor: None,
            further_by_1_mm_factor: None,
            nearer_breaks: Vec::new(),
            further_breaks: Vec::new(),
            drive_ma: crate::numeric::tidied(candidate.drive.current_ma),
            binding_limits: Vec::new(),
            dominant_noise: candidate.drive.budget.dominant_noise(),
        };
        for (axis, (name, values)) in axes.iter().enumerate() {
            let (stride, here): (usize, _) =
                (axes[axis + 1..].iter().map(|it| it.1.len()).product(), places[axis]);
            let point = |place: usize| best + place * stride - here * stride;
            let mut end = |outward: Vec<usize>| {
                // A better neighbour can only have been passed over for a limit.
                for &next in outward.first().filter(|&&next| over_best(point(next)) < 1.0).into_iter() {
                    let breaches =
                        self.subjects.iter().flat_map(|subject| subject[point(next)][channel].breaches());
                    found.binding_limits.extend(breaches.map(|breach| breach.limit));
                }
                // An emitter on a barrier may give no light to judge it by.
                let is_blocked = |&&next: &&usize| {
                    let mut breaches = self.subjects[subject][point(next)][channel].breaches();
                    costs[point(next)].is_none() && breaches.any(|breach| breach.limit == Limit::Overlap)
                };
                found.binding_limits.extend(outward.first().filter(is_blocked).map(|_| Limit::Overlap));
                let goes_on = |&at: &usize| {
                    self.is_allowed(channel, point(at)) && over_best(point(at)) <= CLEARLY_WORSE
                };
                values[outward
                    .into_iter()
                    .take_while(goes_on)
                    .filter(|&at| over_best(point(at)) <= NEARLY_BEST)
                    .last()
                    .unwrap_or(here)]
            };
            let range = [end((0..here).rev().collect()), end((here + 1..values.len()).collect())];
            found.ranges.push((name.clone(), range));
            found
                .edges
                .extend((values.len() > 1 && (here == 0 || here + 1 == values.len())).then(|| name.clone()));
            if name == SPACING_AXIS {
                let curve =
                    Polyline((0..values.len()).map(|at| [values[at], over_best(point(at)).ln()]).collect());
                [found.nearer_by_1_mm_factor, found.further_by_1_mm_factor] = [-1.0, 1.0].map(|off_mm| {
                    let spacing_mm = values[here] + off_mm;
                    let [first_mm, last_mm] = curve.span();
                    let is_swept = (first_mm - 1e-9..=last_mm + 1e-9).contains(&spacing_mm);
                    // A curve is too bent to be read between distant points.
                    let is_near = |at: &usize| *at != here && (values[*at] - spacing_mm).abs() <= 0.5 + 1e-9;
                    (is_swept && (0..values.len()).any(|at| is_near(&at)))
                        .then(|| curve.at(spacing_mm).exp())
                        .filter(|factor| factor.is_finite())
                });
                [found.nearer_breaks, found.further_breaks] = [-1.0, 1.0].map(|off_mm| {
                    // The figure is read between the two points on either side, so both count.
                    let spacing_mm = values[here] + off_mm;
                    let before = values.iter().rposition(|&mm| mm <= spacing_mm + 1e-9);
                    let after = values.iter().position(|&mm| mm >= spacing_mm - 1e-9);
                    let about = before.zip(after).into_iter().flat_map(<[usize; 2]>::from);
                    self.broken_limits(channel, about.map(point))
                });
            }
        }
        found.binding_limits.extend(candidate.drive.limited_by);
        found.binding_limits.sort();
        found.binding_limits.dedup();
        Some(found)
    }

    /// The point that comes nearest to the limits, if none meets them.
    pub fn relax(&self, channel: usize) -> Option<Relaxation> {
        if (0..self.plan.points()).any(|point| self.is_allowed(channel, point)) {
            return None;
        }
        let excess =
            |candidate: &Candidate| candidate.breaches().map(|breach| breach.ln_excess()).sum::<f64>();
        let worst = |point: usize| {
            let each = self
                .subjects
                .iter()
                .zip(&self.plan.subjects)
                .map(|(it, who)| (&it[point][channel], who, point));
            each.max_by(|a, b| excess(a.0).total_cmp(&excess(b.0)))
        };
        let (candidate, subject, point) =
            (0..self.plan.points()).filter_map(worst).min_by(|a, b| excess(a.0).total_cmp(&excess(b.0)))?;
        let is_by_light =
            candidate.breaches().all(|it| matches!(it.limit, Limit::FrameTime | Limit::SignalToNoise));
        Some(Relaxation {
            spacing_mm: crate::numeric::tidied(candidate.light.spacing_mm),
            values: self.plan.values_of(self.plan.variant_of(point)),
            subject: subject.name.clone(),
            breaches: candidate.breaches().cloned().collect(),
            or_else: if is_by_light { candidate.drive.or_else.clone() } else { Vec::new() },
        })
    }
}

fn least(points: impl Iterator<Item = usize>, cost: impl Fn(usize) -> Cost) -> Option<usize> {
    points.filter(|&point| cost(point).is_some()).min_by(|&a, &b| value(cost(a)).total_cmp(&value(cost(b))))
}
