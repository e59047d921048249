//! What lifting and tilting the probe does to each channel, from traces at a few poses along the way.

use super::responses::{Responses, respond};
use crate::error::Result;
use crate::numeric::Polyline;
use crate::physiology::{Motion, Physiology};
use crate::scenario::{Model, Scenario};
use crate::synthesis::{Pulse, Response};
use crate::transport::Engine;

/// How far along a movement each trace lies. The light changes fastest as the probe leaves the skin.
const SHARES: [f64; 4] = [0.05, 0.25, 0.6, 1.0];
const SHARES_OF_A_LOSS: [f64; 4] = [0.002, 0.02, 0.15, 1.0];
/// A lift within this share of the probe's own changes the light by little more than a trace's error. Its slope
/// is then taken between two traces, lower and higher by the factor below.
const SMALL_LIFT_SHARE: f64 = 0.1;
const SLOPE_FACTOR: f64 = 1.4;
/// A movement's change of the light gets a warning if its error is more than this share of the channel's pulse.
const WORST_ERROR_SHARE: f64 = 0.3;
/// Keeps these traces' random streams apart from those of the body's states.
const FIRST_TRACE_NUMBER: usize = 1000;
/// Stands for no light, so that its logarithm is finite.
const LEAST_FRACTION: f64 = 1e-30;

/// How a pose differs from that at rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct PoseChange {
    /// The change of the logarithm of the light from the tissue.
    pub ln_tissue: f64,
    /// The change of the logarithm of the ambient light.
    pub ln_ambient: f64,
    pub crosstalk_fraction: f64,
    /// The relative change of the path in the tissue, to which every change of the body's light is proportional.
    pub path: f64,
}

/// The changes of each channel along one movement.
pub struct Poses {
    motion: Motion,
    curves: Vec<PoseCurves>,
    pub photons: u64,
    pub warning: Option<String>,
}

/// One channel's `PoseChange` against the share of the way.
struct PoseCurves {
    ln_tissue: Polyline,
    ln_ambient: Polyline,
    crosstalk_fraction: Polyline,
    path: Polyline,
}

/// One channel in one pose.
#[derive(Clone, Copy)]
struct Figures {
    ln_tissue: f64,
    ln_ambient: f64,
    crosstalk_fraction: f64,
    /// The pulse that a resting body gives the tissue's light.
    pulse: f64,
    relative_error: f64,
}

/// One pose along a movement.
struct Step {
    share_of_the_way: f64,
    channels: Vec<TracedChange>,
}

#[derive(Clone, Copy)]
struct TracedChange {
    change: PoseChange,
    /// The Monte Carlo error of the change of the light.
    relative_error: f64,
}

impl Poses {
    /// None for a movement that leaves the probe where it is.
    pub fn trace(
        engine: &Engine,
        scenario: &Scenario,
        motion: &Motion,
        number: usize,
        at_rest: &Responses,
    ) -> Result<Option<Self>> {
        let Some([lift_mm, tilt_deg]) = motion.furthest_pose() else { return Ok(None) };
        let mut photons = 0;
        let mut numbers = FIRST_TRACE_NUMBER + SHARES.len() * number..;
        let mut trace_at = |lift_mm: f64, tilt_deg: f64| {
            let mut posed = scenario.clone();
            let state = at_rest.channels[0].state;
            if let Some(probe) = &mut posed.spec.probe {
                probe.raise(lift_mm, tilt_deg);
            }
            let responses = respond(engine, &posed, Model::MonteCarlo, state, numbers.next().unwrap_or(0))?;
            photons += responses.ledger.photons;
            figures(scenario, &responses)
        };
        let rest = figures(scenario, at_rest)?;
        let height_mm = scenario.probe()?.lift_mm;
        let steps: Vec<Step> = if tilt_deg == 0.0 && lift_mm <= SMALL_LIFT_SHARE * height_mm {
            let lower = trace_at(height_mm / SLOPE_FACTOR - height_mm, 0.0)?;
            let higher = trace_at(height_mm * SLOPE_FACTOR - height_mm, 0.0)?;
            let step = |share: f64| {
                let part = (share * lift_mm / height_mm).ln_1p() / (2.0 * SLOPE_FACTOR.ln());
                let channels =
                    (0..rest.len()).map(|at| rest[at].along([lower[at], higher[at]], part)).collect();
                Step { share_of_the_way: share, channels }
            };
            SHARES.map(step).into()
        } else {
            let step = |share: f64| {
                let posed = trace_at(share * lift_mm, share * tilt_deg)?;
                let channels = rest.iter().zip(posed).map(|(rest, posed)| rest.change_to(posed)).collect();
                Ok(Step { share_of_the_way: share, channels })
            };
            let shares = if motion.loses_contact { SHARES_OF_A_LOSS } else { SHARES };
            shares.into_iter().map(step).collect::<Result<_>>()?
        };
        let curves_of = |channel: usize| {
            let curve = |part: fn(PoseChange) -> f64| {
                let points =
                    steps.iter().map(|step| [step.share_of_the_way, part(step.channels[channel].change)]);
                Polyline([[0.0; 2]].into_iter().chain(points).collect())
            };
            PoseCurves {
                ln_tissue: curve(|of| of.ln_tissue),
                ln_ambient: curve(|of| of.ln_ambient),
                crosstalk_fraction: curve(|of| of.crosstalk_fraction),
                path: curve(|of| of.path),
            }
        };
        let curves = (0..rest.len()).map(curves_of).collect();
        Ok(Some(Self { motion: motion.clone(), curves, photons, warning: warning(motion, &rest, &steps) }))
    }

    /// Whether a movement takes the probe through the same poses, whenever and however fast it does.
    pub fn serves(&self, motion: &Motion) -> bool {
        let own = &self.motion;
        own.name == motion.name
            && own.furthest_pose() == motion.furthest_pose()
            && own.loses_contact == motion.loses_contact
    }

    pub fn add_to(&self, change: &mut PoseChange, channel: usize, share: f64) {
        let curves = &self.curves[channel];
        change.ln_tissue += curves.ln_tissue.at(share);
        change.ln_ambient += curves.ln_ambient.at(share);
        change.crosstalk_fraction += curves.crosstalk_fraction.at(share);
        change.path += curves.path.at(share);
    }
}

impl Figures {
    fn change_to(&self, posed: Self) -> TracedChange {
        let change = PoseChange {
            ln_tissue: posed.ln_tissue - self.ln_tissue,
            ln_ambient: posed.ln_ambient - self.ln_ambient,
            crosstalk_fraction: posed.crosstalk_fraction - self.crosstalk_fraction,
            path: if self.pulse == 0.0 { 0.0 } else { posed.pulse / self.pulse - 1.0 },
        };
        TracedChange { change, relative_error: self.relative_error.hypot(posed.relative_error) }
    }

    /// A part of the change between two other poses, as powers of the height.
    fn along(&self, [lower, higher]: [Self; 2], part: f64) -> TracedChange {
        let TracedChange { change: whole, relative_error } = lower.change_to(higher);
        let grown = |ratio: f64| if ratio > 0.0 && ratio.is_finite() { ratio.powf(part) - 1.0 } else { 0.0 };
        let change = PoseChange {
            ln_tissue: part * whole.ln_tissue,
            ln_ambient: part * whole.ln_ambient,
            crosstalk_fraction: self.crosstalk_fraction
                * grown(higher.crosstalk_fraction / lower.crosstalk_fraction),
            path: grown(1.0 + whole.path),
        };
        TracedChange { change, relative_error: part * relative_error }
    }
}

/// Each channel's error is its own, so no ratio of channels cancels it.
fn warning(motion: &Motion, rest: &[Figures], steps: &[Step]) -> Option<String> {
    let errors = steps.iter().flat_map(|step| step.channels.iter().map(|it| it.relative_error).zip(rest));
    let too_large =
        errors.filter(|(error, rest)| rest.pulse != 0.0 && *error > WORST_ERROR_SHARE * rest.pulse.abs());
    let error = too_large.map(|(error, _)| error).reduce(f64::max).filter(|_| !motion.loses_contact)?;
    Some(format!(
        "motion {}: its change of the light has a Monte Carlo error of up to {:.2} %, which differs from channel to \
         channel and is not small beside the pulse. A finer precision lowers it",
        motion.name,
        100.0 * error
    ))
}

fn figures(scenario: &Scenario, responses: &Responses) -> Result<Vec<Figures>> {
    let tissue = scenario.tissue()?;
    let probe = scenario.probe()?;
    let of_channel = |(channel, response): (_, &Response)| {
        let all = response.fraction();
        let crosstalk_fraction = response.crosstalk().value;
        let from_tissue = (all.value - crosstalk_fraction).max(LEAST_FRACTION);
        let ambient = responses
            .ambient
            .get(probe.detector_index(channel))
            .map_or(0.0, |ambient| ambient.fraction().value);
        let pulse = if response.lines.is_empty() {
            0.0
        } else {
            Pulse::new(response, tissue, &Physiology::default()).total.value
        };
        Figures {
            ln_tissue: from_tissue.ln(),
            ln_ambient: ambient.max(LEAST_FRACTION).ln(),
            crosstalk_fraction,
            pulse: pulse * all.value / from_tissue,
            relative_error: all.standard_error / all.value.max(LEAST_FRACTION),
        }
    };
    Ok(probe.channels.iter().zip(&responses.channels).map(of_channel).collect())
}
