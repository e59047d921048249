//! What lies about the best layout: other values of each key, other drives, and harsher conditions.

use super::cases::Case;
use super::judge::{Condition, Judge, cost_of};
use super::problem::{Point, Problem, moved_to};
use super::result::{KeyProfile, PowerPoint, ProfilePoint, Stress};
use super::rounds::{FIRST_LOOSENESS, Rounds, full_effort};
use super::search::Search;
use super::solver::Solver;
use crate::error::Result;
use crate::forward::responses::Thoroughness;
use crate::numeric::Estimate;
use crate::progress::Progress;
use crate::scenario::Model;
use crate::study::appraisal::{Effort, Quantity, Situation};
use rayon::prelude::*;

/// A profile has points at these shares of the range to either side of the best.
const OFFSET_SHARES: [f64; 8] = [0.02, 0.05, 0.1, 0.17, 0.27, 0.4, 0.6, 1.0];
/// A cost up to this many times the least is nearly as good.
const NEARLY_BEST: f64 = 1.1;
const DRIVE_SCALES: [f64; 9] = [0.125, 0.25, 0.5, 0.7, 1.0, 1.4, 2.0, 4.0, 8.0];
/// The harsher conditions that are tried unless the search has its own. About one adult in twelve has so weak a pulse, in
/// the bundled population. The lift is assumed.
const WEAK_PULSE_SCALE: f64 = 0.5;
const LOOSE_LIFT_MM: f64 = 0.2;
const FULL_SUN_W_PER_M2: f64 = 1000.0;

impl Problem<'_> {
    fn broken(&self, conditions: &[Condition]) -> Vec<String> {
        let broken = self.requirements.iter().filter(|it| !it.holds_in(conditions));
        broken.map(|it| it.rule.text(&self.channel_names)).collect()
    }

    /// A quantity in the channel and the condition that do worst by it.
    fn worst(&self, quantity: Quantity, conditions: &[Condition]) -> Option<Estimate> {
        let figures = quantity.figures(&self.chosen);
        let pairs = conditions.iter().flat_map(|it| figures.iter().map(move |&figure| (it, figure)));
        let (condition, figure) =
            pairs.max_by(|a, b| cost_of(a.1, &a.0.figures).total_cmp(&cost_of(b.1, &b.0.figures)))?;
        condition.estimate(figure)
    }

    /// Without its curve.
    pub fn bare_profile(&self, best: &Point, at: usize) -> KeyProfile {
        let key = &self.keys[at];
        KeyProfile {
            name: key.name.clone(),
            value: key.values[best[at]],
            range: [key.values[0], key.values[key.last()]],
            nearly_best: None,
            is_at_an_edge: !key.is_listed && [0, key.last()].contains(&best[at]),
            curve: Vec::new(),
        }
    }
}

pub fn profile(judge: &Judge, progress: &dyn Progress, best: &Point, at: usize) -> Result<KeyProfile> {
    let problem = judge.problem;
    let key = &problem.keys[at];
    let offsets = OFFSET_SHARES.iter().flat_map(|&by| [-by, by]).chain([0.0]);
    let mut places: Vec<usize> = offsets.map(|by| key.place_at(key.share(best[at]) + by)).collect();
    places.sort_unstable();
    places.dedup();
    let judged = |&place: &usize| {
        let moved = moved_to(best, at, place);
        let tuned = if place == best[at] {
            moved
        } else {
            Solver::new(judge, progress, &moved, 0.0)?.holding(at).polish()?
        };
        Ok(judge.conditions(&tuned, true).ok())
    };
    let judged: Vec<Option<Vec<Condition>>> = places.par_iter().map(judged).collect::<Result<_>>()?;
    let cost = |place: usize| {
        let conditions = judged[place].as_ref().filter(|it| problem.is_feasible(it))?;
        Some(judge.verdict_on(conditions).cost)
    };
    let here = places.partition_point(|&place| place < best[at]);
    let nearly_best = cost(here).map(|least| {
        let is_near = |place: &usize| cost(*place).is_some_and(|cost| cost <= least + NEARLY_BEST.ln());
        let ends =
            [(0..here).rev().take_while(is_near).last(), (here..places.len()).take_while(is_near).last()];
        ends.map(|end| key.values[places[end.unwrap_or(here)]])
    });
    let point = |(&place, conditions): (&usize, &Option<Vec<Condition>>)| {
        let conditions = conditions.as_ref()?;
        Some(ProfilePoint {
            value: key.values[place],
            objective: problem.objective(conditions),
            feasible: problem.is_feasible(conditions),
        })
    };
    Ok(KeyProfile {
        nearly_best,
        curve: places.iter().zip(&judged).filter_map(point).collect(),
        ..problem.bare_profile(best, at)
    })
}

pub fn power_curve(judge: &Judge, best: &Point) -> Result<Vec<PowerPoint>> {
    let problem = judge.problem;
    let mut curve = Vec::<PowerPoint>::new();
    for drive_scale in DRIVE_SCALES {
        let conditions =
            judge.conditions_with(best, true, |situation| situation.drive_scale = drive_scale)?;
        let point = PowerPoint {
            drive_scale,
            supply_mw: problem.worst(Quantity::Supply, &conditions).unwrap_or_default(),
            signal_to_noise_db: problem.worst(Quantity::SignalToNoise, &conditions),
            broken: problem.broken(&conditions),
        };
        // The driver has no more to give.
        if drive_scale > 1.0 && curve.last().is_some_and(|last| last.supply_mw.value == point.supply_mw.value)
        {
            break;
        }
        curve.push(point);
    }
    Ok(curve)
}

/// For each kind of harsher condition that the search did not require, and that the scenario can have.
pub fn stresses(rounds: &mut Rounds, search: &Search) -> Result<Vec<Stress>> {
    let problem = rounds.problem;
    let stress = |name: String, conditions: &[Condition]| Stress {
        name,
        signal_to_noise_db: problem.worst(Quantity::SignalToNoise, conditions),
        broken: problem.broken(conditions),
    };
    let mut found = Vec::new();
    if search.pulse_scales.is_empty() {
        let weak =
            rounds.judge().conditions_with(&rounds.best, true, |it| it.pulse_scale = WEAK_PULSE_SCALE)?;
        found.push(stress("with half the pulse".to_owned(), &weak));
    }
    let extremes = || problem.cases.iter().filter(|case| case.is_extreme && case.sunlight.is_none());
    if search.lifts_mm.is_empty() && problem.scenario.spec.model == Model::MonteCarlo {
        let lift_mm =
            crate::numeric::tidied(problem.layout(&rounds.best, &[])?.probe()?.lift_mm + LOOSE_LIFT_MM);
        let lifted = traced(rounds, extremes().map(|case| Ok(case.lifted(lift_mm))))?;
        found.extend(lifted.map(|it| stress(format!("lifted {lift_mm} mm"), &it)));
    }
    if search.sunlight_w_per_m2.is_none() {
        let sunny =
            traced(rounds, extremes().map(|case| case.in_the_sun(problem.scenario, FULL_SUN_W_PER_M2)))?;
        found.extend(sunny.map(|it| stress("in full sun".to_owned(), &it)));
    }
    Ok(found)
}

/// None if the scenario cannot have one of the cases, as when it has no housing to keep out the sun.
fn traced(rounds: &mut Rounds, cases: impl Iterator<Item = Result<Case>>) -> Result<Option<Vec<Condition>>> {
    let problem = rounds.problem;
    let effort = Effort { thoroughness: Thoroughness::Rough, ..full_effort(problem, FIRST_LOOSENESS) };
    let mut conditions = Vec::new();
    for case in cases {
        let Ok(layout) = case.and_then(|case| problem.layout(&rounds.best, &case.settings)) else {
            return Ok(None);
        };
        let lights = rounds.tracer.lights(std::slice::from_ref(&layout), effort)?.remove(0);
        for &pulse_scale in &problem.pulse_scales {
            let situation =
                Situation { pulse_scale, ..Situation::new(&lights, layout.spec.ambient.as_ref()) };
            let [figures, errors] =
                rounds.appraiser.with_device(&layout, |device| device.figures_and_errors(situation))?;
            conditions.push(Condition { case: 0, pulse_scale, figures, errors: Some(errors) });
        }
    }
    Ok(Some(conditions))
}
