//! The light of a worn probe whose face has left the skin, from one rough trace.

use super::responses::{Request, Responses, respond_to_each};
use crate::error::Result;
use crate::scenario::{Model, Scenario};
use crate::transport::Engine;

/// The air under the part of the face that has left the skin, which is assumed.
const LIFT_MM: f64 = 0.3;
/// Losing contact changes the light by tens of per cent, and how much of the face does so is only assumed.
const LOOSENESS: f64 = 2.5;
/// Keeps this trace's random streams apart from those of the body's states and of the movements' poses.
const TRACE_NUMBER: usize = 2000;

/// One channel with the whole face off the skin.
#[derive(Clone, Copy)]
pub struct LiftedChannel {
    /// The light from the tissue, over that of the probe as it lies.
    pub tissue_scale: f64,
    pub crosstalk_fraction: f64,
    /// The ambient light that leaks in: its power over its irradiance.
    pub ambient_mm2: f64,
}

pub struct Lifted {
    pub channels: Vec<LiftedChannel>,
    pub photons: u64,
}

impl Lifted {
    pub fn trace(engine: &Engine, scenario: &Scenario, at_rest: &Responses) -> Result<Self> {
        let mut probe = scenario.probe()?.clone();
        probe.raise(LIFT_MM, 0.0);
        let request = Request::new(Model::MonteCarlo, at_rest.channels[0].state, TRACE_NUMBER);
        let mut rough = scenario.loosened(LOOSENESS);
        rough.spec.pulse_precision = None;
        let lifted = respond_to_each(engine, &rough, &[probe], &request)?.remove(0);
        let channel = |at: usize| {
            let [before, after] = [at_rest, &lifted]
                .map(|it| it.channels[at].fraction().value - it.channels[at].crosstalk().value);
            LiftedChannel {
                tissue_scale: if before > 0.0 { after.max(0.0) / before } else { 1.0 },
                crosstalk_fraction: lifted.channels[at].crosstalk().value,
                ambient_mm2: lifted.ambient.get(at).map_or(0.0, |ambient| ambient.fraction().value),
            }
        };
        Ok(Self {
            channels: (0..lifted.channels.len()).map(channel).collect(),
            photons: lifted.ledger.photons,
        })
    }
}
