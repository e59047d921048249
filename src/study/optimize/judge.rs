//! Judges one layout by its worst condition, from the model of its light and the forecast of its front end.

use super::model::LightModel;
use super::problem::{Point, Problem, Requirement};
use crate::error::Result;
use crate::numeric::Estimate;
use crate::scenario::{Scenario, Setting};
use crate::study::appraisal::{Appraiser, FigureId, Figures, Quantity, Situation};

/// The cost of a figure that is not known.
const UNKNOWN_COST: f64 = 50.0;
/// Of two layouts that do alike by the aim, the one whose channels have the better signals wins.
const TIE_WEIGHT: f64 = 0.005;

/// A limit of the hardware weighs this many times a wish, so that the nearest miss is not one that clips.
const LIMIT_WEIGHT: f64 = 5.0;

/// The figures in one case, with one size of the pulse.
pub struct Condition {
    pub case: usize,
    pub pulse_scale: f64,
    pub figures: Figures,
    /// None unless they were asked for.
    pub errors: Option<Figures>,
}

impl Condition {
    pub fn name(&self, problem: &Problem) -> String {
        let name = &problem.cases[self.case].name;
        if self.pulse_scale == 1.0 { name.clone() } else { format!("{name}, pulse x {}", self.pulse_scale) }
    }

    /// None for a figure that it does not have.
    pub fn estimate(&self, figure: FigureId) -> Option<Estimate> {
        let error = self.errors.as_ref().map_or(0.0, |errors| errors.of(figure));
        Some(Estimate::new(self.figures.of(figure), error)).filter(|it| it.value.is_finite())
    }
}

/// Each is a logarithm, of which less is better.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub cost: f64,
    /// The cost, with what breaks a tie.
    pub score: f64,
    /// The sum of how far each requirement is missed. It is 0 if all hold.
    pub violation: f64,
}

#[derive(Clone)]
pub struct Judge<'a> {
    pub problem: &'a Problem<'a>,
    pub model: &'a LightModel,
    pub appraiser: &'a Appraiser,
    /// What is added to the excess of each requirement. It may be empty.
    pub margins: &'a [f64],
    /// Settings that are laid over every layout.
    pub more: Vec<Setting>,
}

pub fn cost_of(figure: FigureId, figures: &Figures) -> f64 {
    let value = figures.of(figure);
    let cost = match figure.quantity {
        Quantity::SignalToNoise => figure.quantity.excess(0.0, value),
        _ => value.max(f64::MIN_POSITIVE).ln(),
    };
    if value.is_finite() { cost } else { UNKNOWN_COST }
}

impl Requirement {
    /// The condition in which it comes nearest to failing, or fails by most. None if it lapses.
    pub fn worst<'c>(&self, conditions: &'c [Condition]) -> Option<&'c Condition> {
        let value = |it: &Condition| it.figures.of(self.rule.figure);
        let applying = conditions.iter().filter(|it| !(self.is_optional && value(it).is_nan()));
        applying.rev().max_by(|a, b| self.rule.excess(value(a)).total_cmp(&self.rule.excess(value(b))))
    }

    pub fn worst_excess(&self, conditions: &[Condition]) -> Option<f64> {
        self.worst(conditions).map(|it| self.rule.excess(it.figures.of(self.rule.figure)))
    }

    pub fn holds_in(&self, conditions: &[Condition]) -> bool {
        self.worst(conditions).is_none_or(|it| self.rule.holds(it.figures.of(self.rule.figure)))
    }
}

impl Problem<'_> {
    /// The condition and the figure that do worst by the aim.
    pub fn worst_aim<'c>(&self, conditions: &'c [Condition]) -> Option<(&'c Condition, FigureId)> {
        let pairs = conditions.iter().rev().flat_map(|it| self.aims.iter().map(move |&aim| (it, aim)));
        pairs.max_by(|a, b| cost_of(a.1, &a.0.figures).total_cmp(&cost_of(b.1, &b.0.figures)))
    }

    pub fn objective(&self, conditions: &[Condition]) -> Option<Estimate> {
        self.worst_aim(conditions).and_then(|(condition, aim)| condition.estimate(aim))
    }

    pub fn is_feasible(&self, conditions: &[Condition]) -> bool {
        self.requirements.iter().all(|requirement| requirement.holds_in(conditions))
    }
}

impl Judge<'_> {
    pub fn layout(&self, point: &Point) -> Result<Scenario> {
        self.problem.layout(point, &self.more)
    }

    /// Every condition that has been traced. `vary` may change each situation.
    pub fn conditions_with(
        &self,
        point: &Point,
        has_errors: bool,
        vary: impl Fn(&mut Situation),
    ) -> Result<Vec<Condition>> {
        let layout = self.layout(point)?;
        let shares = self.problem.shares(point);
        self.appraiser.with_device(&layout, |device| {
            let mut conditions = Vec::new();
            for (at, case) in self.problem.cases.iter().enumerate() {
                let Some(lights) = self.model.lights(at, &shares) else { continue };
                for &pulse_scale in &self.problem.pulse_scales {
                    let ambient = case.sunlight.as_ref().or(layout.spec.ambient.as_ref());
                    let mut situation = Situation { pulse_scale, ..Situation::new(&lights, ambient) };
                    vary(&mut situation);
                    let (figures, errors) = if has_errors {
                        let [figures, errors] = device.figures_and_errors(situation);
                        (figures, Some(errors))
                    } else {
                        (device.figures(situation), None)
                    };
                    conditions.push(Condition { case: at, pulse_scale, figures, errors });
                }
            }
            conditions
        })
    }

    pub fn conditions(&self, point: &Point, has_errors: bool) -> Result<Vec<Condition>> {
        self.conditions_with(point, has_errors, |_| ())
    }

    /// None for a layout that cannot be built.
    pub fn verdict(&self, point: &Point) -> Option<Verdict> {
        Some(self.verdict_on(&self.conditions(point, false).ok()?))
    }

    pub fn verdict_on(&self, conditions: &[Condition]) -> Verdict {
        let problem = self.problem;
        let missed = |(at, requirement): (usize, &Requirement)| {
            let excess = requirement.worst_excess(conditions)? + self.margins.get(at).unwrap_or(&0.0);
            // A strict limit that is met exactly is missed by next to nothing.
            let least = if requirement.holds_in(conditions) { 0.0 } else { f64::EPSILON };
            Some(excess.max(least) * if requirement.is_optional { LIMIT_WEIGHT } else { 1.0 })
        };
        let worst = |figure: FigureId| {
            conditions.iter().map(|it| cost_of(figure, &it.figures)).fold(f64::MIN, f64::max)
        };
        let cost = problem.aims.iter().map(|&aim| worst(aim)).fold(f64::MIN, f64::max);
        let signals = Quantity::SignalToNoise.figures(&problem.chosen);
        Verdict {
            cost,
            score: cost
                + TIE_WEIGHT * signals.iter().map(|&it| worst(it)).sum::<f64>() / signals.len() as f64,
            violation: problem.requirements.iter().enumerate().filter_map(missed).sum(),
        }
    }

    /// What keeps each requirement one standard error clear of its limit, in the figures as they are reported.
    pub fn margins_at(&self, point: &Point) -> Result<Vec<f64>> {
        let quick = self.conditions(point, false)?;
        let reported = self.conditions(point, true)?;
        let margin = |requirement: &Requirement| {
            let rule = &requirement.rule;
            let Estimate { value, standard_error } = requirement.worst(&reported)?.estimate(rule.figure)?;
            // A drive has an error only where its loop takes another code, and a limit on it may well be met exactly.
            let error = if rule.figure.quantity == Quantity::Drive { 0.0 } else { standard_error };
            Some(rule.excess(value + rule.direction() * error) - requirement.worst_excess(&quick)?)
        };
        Ok(self.problem.requirements.iter().map(|it| margin(it).unwrap_or(0.0)).collect())
    }
}
