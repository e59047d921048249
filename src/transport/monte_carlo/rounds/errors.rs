//! How far each channel is from its precision, and which runs should mend that.

use super::Goal;
use super::run::Run;
use crate::numeric::{Estimate, add_scaled};
use crate::optics::Coefficients;
use crate::transport::experiment::Receiver;
use crate::transport::monte_carlo::importance::may_leave_by_the_cover;
use crate::transport::monte_carlo::job::GROUPS;
use crate::transport::monte_carlo::receiver_sums::ReceiverSums;
use crate::transport::monte_carlo::shell::slope_shares;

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

type ByGroup = [f64; GROUPS];

/// One channel's light, and the changes of it that are traced to a precision.
#[derive(Clone)]
struct ChannelSums {
    light: ByGroup,
    unseen_variance: f64,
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
        let light = Estimate::ratio(self.light.map(|part| [part, 1.0 / GROUPS as f64]));
        let of_light = light.plus(Estimate::new(0.0, self.unseen_variance.sqrt())).relative_error();
        let of_pulse = pulse_tolerance.map(|tolerance| self.error_of(&whole_pulse, tolerance));
        let of_walls = self.pulse_of_walls.iter().map(|wall| self.error_of(wall, WALL_TOLERANCE));
        of_walls.chain(of_pulse).fold(of_light, f64::max)
    }
}

/// For each channel, the worst error among its light, its walls and its pulse. A channel may draw on several experiments.
pub fn relative_errors(runs: &[Run], goal: &Goal) -> Vec<f64> {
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
            unseen_variance: 0.0,
            pulse_of_layers: none,
            pulse_of_walls: vec![none; walls]
        };
        count
    ];
    for (number, run) in runs.iter().enumerate() {
        let per_photon = (run.photons.max(1) as f64).recip();
        for (receiver, sums) in run.experiment.receivers.iter().zip(&run.sums) {
            let channel = &mut channels[receiver.channel];
            add_scaled(&mut channel.light, per_photon, &sums.score_by_group());
            channel.unseen_variance += unseen_variance(run, receiver, sums);
            if let Some(changes) = pulse_changes.get(number) {
                add_scaled(&mut channel.pulse_of_layers, per_photon, &sums.change_by_group(changes));
            }
            for (wall, (region, _, motion)) in run.experiment.scene.moving_walls().enumerate() {
                let variables = run.experiment.variables();
                let change = |media: &Vec<Coefficients>| {
                    let mut change = vec![0.0; variables.count()];
                    let shares = slope_shares(media[region].mua_per_mm, motion.shell_mm);
                    variables
                        .wall(wall)
                        .filling
                        .into_iter()
                        .zip(shares)
                        .for_each(|(at, share)| change[at] = share);
                    change
                };
                let slopes =
                    sums.change_by_group(&run.experiment.scene.media.iter().map(change).collect::<Vec<_>>());
                let scale = 2.0 * per_photon * motion.swing_mm / motion.shell_mm;
                add_scaled(&mut channel.pulse_of_walls[wall], scale, &slopes);
            }
        }
    }
    channels.iter().map(|channel| channel.worst_error(pulse_tolerance)).collect()
}

/// The variance of the light that could take a rare and bright way, and not have been seen yet.
fn unseen_variance(run: &Run, receiver: &Receiver, sums: &ReceiverSums) -> f64 {
    if run.trusts_the_pilot {
        return 0.0;
    }
    let one_photon = receiver.spectral_weights.iter().sum::<f64>() / run.photons.max(1) as f64;
    worth_of_a_stray(run, sums).powi(2)
        + if may_leave_by_the_cover(run.experiment) { one_photon.powi(2) } else { 0.0 }
}

/// What one more stray that arrived would add to the light. None may have been seen yet, so this counts as an error.
fn worth_of_a_stray(run: &Run, sums: &ReceiverSums) -> f64 {
    let [scores, squares] = sums.arrivals;
    match run.experiment.counts_strays_alone {
        true if scores > 0.0 => squares / scores / run.photons as f64,
        true => f64::INFINITY,
        false => 0.0,
    }
}

/// One run's part in a channel's error.
struct Source {
    run: usize,
    variance: f64,
}

/// For each run, the factor by which its photons should grow, if each channel's variance is to fall by its own factor.
///
/// A channel's runs grow alike, unless one of them counts strays. Then each gets photons in proportion to its noise over
/// the root of its cost, which is the cheapest way.
pub fn growths(runs: &[Run], factors: &[f64]) -> Vec<f64> {
    let mut sources: Vec<Vec<Source>> = factors.iter().map(|_| Vec::new()).collect();
    for (number, run) in runs.iter().enumerate() {
        for (receiver, sums) in run.experiment.receivers.iter().zip(&run.sums) {
            let per_photon = GROUPS as f64 / run.photons.max(1) as f64;
            let error =
                Estimate::ratio(sums.score_by_group().map(|score| [score * per_photon, 1.0])).standard_error;
            let variance = error.powi(2) + unseen_variance(run, receiver, sums);
            match sources[receiver.channel].last_mut().filter(|last| last.run == number) {
                Some(last) => last.variance = (last.variance.sqrt() + variance.sqrt()).powi(2),
                None => sources[receiver.channel].push(Source { run: number, variance }),
            }
        }
    }
    let mut growths = vec![0.0f64; runs.len()];
    for (sources, factor) in sources.iter().zip(factors) {
        let variance: f64 = sources.iter().map(|source| source.variance).sum();
        let spread: f64 = sources.iter().map(|it| (it.variance * runs[it.run].work).sqrt()).sum();
        let has_strays = sources.iter().any(|source| runs[source.run].experiment.counts_strays_alone);
        for Source { run, variance: own } in sources {
            let share = (own / runs[*run].work).sqrt() * spread / variance;
            let share = if has_strays && variance.is_normal() && share.is_finite() { share } else { 1.0 };
            growths[*run] = growths[*run].max(factor * share);
        }
    }
    growths
}
