//! Runs Monte Carlo experiments in rounds, giving photons to the channels whose error is still too large.

use super::batches::Engine;
use super::detection::{DetectorTally, ReceiverSums, UNSEEN_EVENTS};
use super::detection_probability::DetectionProbability;
use super::importance::{Importance, emission_shares, may_leave_by_the_cover};
use super::job::{GROUPS, Job, Ledger};
use super::shell::OUTER;
use crate::error::Result;
use crate::numeric::{Estimate, add_scaled, cumulative_shares};
use crate::seed::Seed;
use crate::transport::experiment::{Experiment, Reception};
use rayon::prelude::*;

/// Enough for a first look at the error, in which a rare bright path is unlikely to be missing.
const PILOT_PHOTONS: u64 = 16_384;
/// An error from few photons is itself uncertain, so one round grows an experiment at most this much.
const MOST_GROWTH: f64 = 8.0;
/// And at least this much, so that the last per cent does not take many rounds.
const LEAST_GROWTH: f64 = 1.15;
/// The rough model is redone when a pilot finds this many times the light that it expected.
const SURPRISE: f64 = 10.0;
/// In a sweep, an exit that scores less than this many times its receiver's fraction plays roulette. That adds at
/// most as much to a photon's relative variance, which at the far end is 10 to 20 by itself.
const LEAST_SCORE: f64 = 6.0;

/// How precisely a change of the light is traced.
#[derive(Clone, Copy)]
struct Tolerance {
    /// The change's relative error may be this many times that of the light.
    looseness: f64,
    /// A smaller change is held to the error that this one would be allowed.
    least_change: f64,
}

const WALL_TOLERANCE: Tolerance = Tolerance { looseness: 5.0, least_change: 0.003 };
const LEAST_PULSE: f64 = 1e-3;

#[derive(Clone, Debug)]
pub enum Goal {
    /// This many photons in all: at least one for each experiment.
    Photons(u64),
    /// This relative standard error on every channel, unless the photons run out first.
    Precision { relative_error: f64, max_photons: u64, pulse: Option<PulseGoal> },
}

/// Asks for a precision of each channel's pulse too.
#[derive(Clone, Debug)]
pub struct PulseGoal {
    pub relative_error: f64,
    /// For each experiment and spectral sample, what a pulse adds to a band's variables, its walls' aside.
    pub changes: Vec<Vec<Vec<f64>>>,
}

/// What all the rounds found.
pub struct Findings {
    /// For each experiment, for each receiver.
    pub receptions: Vec<Vec<Reception>>,
    pub ledger: Ledger,
}

pub fn trace(
    engine: &Engine,
    experiments: &[Experiment],
    goal: &Goal,
    reduces_variance: bool,
    seed: Seed,
) -> Result<Findings> {
    let mut runs: Vec<Run> =
        experiments.par_iter().map(|experiment| Run::new(experiment, reduces_variance)).collect();
    let (Goal::Photons(budget) | Goal::Precision { max_photons: budget, .. }) = *goal;
    let pilot = match goal {
        Goal::Photons(photons) => (photons / (4 * runs.len() as u64)).max(PILOT_PHOTONS),
        Goal::Precision { .. } => PILOT_PHOTONS,
    };
    let mut plan = within_budget(&vec![pilot as f64; runs.len()], budget);
    let mut ledger = Ledger::default();
    for round in 0.. {
        if plan.iter().all(|&photons| photons == 0) {
            break;
        }
        engine.progress.begin(&format!("tracing, round {}", round + 1), plan.iter().sum());
        for (index, (run, &photons)) in
            runs.iter_mut().zip(&plan).enumerate().filter(|(_, planned)| *planned.1 > 0)
        {
            ledger.merge(&run.trace(engine, photons, seed.numbered(index as u64).numbered(round))?);
        }
        plan = next_round(&runs, goal, budget - ledger.photons);
    }
    Ok(Findings { receptions: runs.into_iter().map(Run::into_receptions).collect(), ledger })
}

fn next_round(runs: &[Run], goal: &Goal, photons_left: u64) -> Vec<u64> {
    let errors = relative_errors(runs, goal);
    let worst = |run: &Run| run.experiment.receivers.iter().map(|r| errors[r.channel]).fold(0.0, f64::max);
    let wishes: Vec<f64> = match goal {
        // In proportion to what each needs for the same error. A dark channel counts as 100 %.
        Goal::Photons(_) => {
            let needs: Vec<f64> =
                runs.iter().map(|run| worst(run).clamp(1e-9, 1.0).powi(2) * run.photons as f64).collect();
            let photons = photons_left + runs.iter().map(|run| run.photons).sum::<u64>();
            let per_need = photons as f64 / needs.iter().sum::<f64>();
            runs.iter()
                .zip(needs)
                .map(|(run, need)| (need * per_need - run.photons as f64).max(0.0).ceil())
                .collect()
        }
        Goal::Precision { relative_error, .. } => {
            let wish = |run: &Run| match (worst(run) / relative_error).powi(2) {
                growth if growth <= 1.0 => 0.0,
                growth => {
                    let more = (growth.clamp(LEAST_GROWTH, MOST_GROWTH) - 1.0) * run.photons as f64;
                    (more as u64).next_multiple_of(GROUPS as u64) as f64
                }
            };
            runs.iter().map(wish).collect()
        }
    };
    within_budget(&wishes, photons_left)
}

/// The wishes if the budget covers them, else shares of it that add up to it exactly.
fn within_budget(wishes: &[f64], budget: u64) -> Vec<u64> {
    if wishes.iter().sum::<f64>() <= budget as f64 {
        return wishes.iter().map(|&wish| wish as u64).collect();
    }
    let mut given = 0;
    let share_out = |share: f64| {
        let so_far = ((share * budget as f64).round() as u64).min(budget);
        so_far - std::mem::replace(&mut given, so_far)
    };
    cumulative_shares(wishes).into_iter().map(share_out).collect()
}

type ByGroup = [f64; GROUPS];

/// One channel's light, and the changes of it that are traced to a precision.
#[derive(Clone)]
struct ChannelSums {
    light: ByGroup,
    /// The light that could take a rare and bright way, and not have been seen yet.
    unseen_light: f64,
    pulse_of_layers: ByGroup,
    pulse_of_walls: Vec<ByGroup>,
}

impl ChannelSums {
    /// The error of a change, as the relative error of the light that it counts as.
    fn error_of(&self, change: &ByGroup, tolerance: Tolerance) -> f64 {
        let pulse = Estimate::ratio((0..GROUPS).map(|group| [change[group], self.light[group]]));
        pulse.standard_error / (tolerance.looseness * pulse.value.abs().max(tolerance.least_change))
    }

    fn worst_error(&self, pulse_tolerance: Option<Tolerance>) -> f64 {
        let whole_pulse = std::array::from_fn(|group| {
            self.pulse_of_layers[group] + self.pulse_of_walls.iter().map(|wall| wall[group]).sum::<f64>()
        });
        let of_light = Estimate::ratio(self.light.map(|part| [part, 1.0])).relative_error();
        let of_pulse = pulse_tolerance.map(|tolerance| self.error_of(&whole_pulse, tolerance));
        let of_walls = self.pulse_of_walls.iter().map(|wall| self.error_of(wall, WALL_TOLERANCE));
        let of_the_unseen = self.unseen_light / self.light.iter().sum::<f64>();
        of_walls.chain(of_pulse).chain([of_the_unseen]).fold(of_light, f64::max)
    }
}

/// For each channel, the worst error among its light, its walls and its pulse. A channel may draw on several experiments.
fn relative_errors(runs: &[Run], goal: &Goal) -> Vec<f64> {
    let receivers = runs.iter().flat_map(|run| &run.experiment.receivers);
    let count = receivers.map(|receiver| receiver.channel + 1).max().unwrap_or(0);
    let walls = runs.first().map_or(0, |run| run.experiment.variables().walls);
    let (pulse_changes, pulse_tolerance) = match goal {
        Goal::Precision { relative_error, pulse: Some(pulse), .. } => {
            let looseness = pulse.relative_error / relative_error;
            (&pulse.changes[..], Some(Tolerance { looseness, least_change: LEAST_PULSE }))
        }
        _ => (&[][..], None),
    };
    let none = [0.0; GROUPS];
    let mut channels = vec![
        ChannelSums {
            light: none,
            unseen_light: 0.0,
            pulse_of_layers: none,
            pulse_of_walls: vec![none; walls]
        };
        count
    ];
    for (number, run) in runs.iter().enumerate() {
        let per_photon = (run.photons as f64).recip();
        for (receiver, sums) in run.experiment.receivers.iter().zip(&run.sums) {
            let channel = &mut channels[receiver.channel];
            add_scaled(&mut channel.light, per_photon, &sums.score_by_group());
            if may_leave_by_the_cover(run.experiment) {
                channel.unseen_light +=
                    UNSEEN_EVENTS * per_photon * receiver.spectral_weights.iter().sum::<f64>();
            }
            if let Some(changes) = pulse_changes.get(number) {
                add_scaled(&mut channel.pulse_of_layers, per_photon, &sums.change_by_group(changes));
            }
            for (wall, (.., motion)) in run.experiment.scene.moving_walls().enumerate() {
                // The outer shell's gain is never wild, and its noise is like the inner one's.
                let outer = sums.derivative_by_group(run.experiment.variables().wall(wall).filling[OUTER]);
                let scale = 2.0 * per_photon * motion.swing_mm / motion.shell_mm;
                add_scaled(&mut channel.pulse_of_walls[wall], scale, &outer);
            }
        }
    }
    channels.iter().map(|channel| channel.worst_error(pulse_tolerance)).collect()
}

/// One experiment, and what it has found so far.
struct Run<'a> {
    experiment: &'a Experiment,
    probabilities: Vec<DetectionProbability<'a>>,
    importance: Option<Importance>,
    sums: Vec<ReceiverSums>,
    photons: u64,
}

impl<'a> Run<'a> {
    fn new(experiment: &'a Experiment, reduces_variance: bool) -> Self {
        let probabilities: Vec<DetectionProbability> = experiment
            .receivers
            .iter()
            .map(|receiver| DetectionProbability::new(experiment, receiver))
            .collect();
        let importance = reduces_variance.then(|| Importance::new(experiment, &probabilities, &[]));
        let sums = DetectorTally::new(experiment, &probabilities, &[], &[]).sums;
        Self { experiment, probabilities, importance, sums, photons: 0 }
    }

    fn trace(&mut self, engine: &Engine, photons: u64, seed: Seed) -> Result<Ledger> {
        self.learn_from_surprises();
        let experiment = self.experiment;
        let shares =
            self.importance.as_ref().map_or_else(|| emission_shares(experiment), |i| i.sample_shares.clone());
        let total: f64 = shares.iter().sum();
        let sample_weights: Vec<f64> = shares.iter().map(|share| total / share).collect();
        let job = Job {
            cumulative_sample_shares: &cumulative_shares(&shares),
            importance: self.importance.as_ref(),
            keeps_history: true,
            ..Job::plain(&experiment.scene, &experiment.source)
        };
        let least_scores = self.least_scores();
        let (tally, ledger) = engine.trace(&job, photons, seed, || {
            DetectorTally::new(experiment, &self.probabilities, &sample_weights, &least_scores)
        })?;
        for (sums, more) in self.sums.iter_mut().zip(tally.sums) {
            sums.merge(more);
        }
        self.photons += photons;
        Ok(ledger)
    }

    fn measured_fractions(&self) -> Vec<f64> {
        self.sums
            .iter()
            .map(|sums| sums.score_by_group().iter().sum::<f64>() / self.photons.max(1) as f64)
            .collect()
    }

    fn least_scores(&self) -> Vec<f64> {
        let Some(importance) = self.importance.as_ref().filter(|_| self.experiment.is_a_sweep()) else {
            return Vec::new();
        };
        let least = |(measured, &expected): (f64, &f64)| {
            LEAST_SCORE * if self.photons > 0 { measured } else { expected }
        };
        self.measured_fractions().into_iter().zip(&importance.expected_fractions).map(least).collect()
    }

    /// Light that takes a way the rough model does not know, such as along a cover, makes its aim too fine.
    fn learn_from_surprises(&mut self) {
        let Some(importance) = self.importance.as_ref().filter(|_| self.photons > 0) else { return };
        let measured = self.measured_fractions();
        if measured
            .iter()
            .zip(&importance.expected_fractions)
            .any(|(measured, expected)| *measured > SURPRISE * expected)
        {
            self.importance = Some(Importance::new(self.experiment, &self.probabilities, &measured));
        }
    }

    fn into_receptions(self) -> Vec<Reception> {
        let experiment = self.experiment;
        let finish = |(index, sums): (usize, ReceiverSums)| {
            let receiver = &experiment.receivers[index];
            let highest_chance = self.probabilities[index].peak();
            sums.into_reception(
                experiment,
                highest_chance * receiver.spectral_weights.iter().sum::<f64>(),
                self.photons,
            )
        };
        self.sums.into_iter().enumerate().map(finish).collect()
    }
}
