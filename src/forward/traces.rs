//! All that was traced for one record, and what of it another record can use.

use super::poses::Poses;
use super::responses::{Responses, respond_throughout};
use crate::error::Result;
use crate::physiology::Body;
use crate::scenario::Scenario;
use crate::transport::Engine;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Traces {
    /// One trace for each state of the body that needed one.
    pub states: Vec<Arc<Responses>>,
    /// For each movement, its poses if it moves the probe.
    pub poses: Vec<Option<Arc<Poses>>>,
    /// The photons that were launched for these traces, apart from those of the traces that were kept.
    pub new_photons: u64,
}

impl Traces {
    /// Traces what `kept` lacks. That must be of the same tissue and probe.
    pub fn completing(kept: Self, engine: &Engine, scenario: &Scenario, body: &Body) -> Result<Self> {
        let kept_states = kept.states.len();
        let states = respond_throughout(engine, scenario, body, kept.states)?;
        let mut new_photons = states[kept_states..].iter().map(|trace| trace.ledger.photons).sum();
        let mut poses = Vec::new();
        for (number, movement) in body.movements.iter().enumerate() {
            let known =
                kept.poses.get(number).cloned().flatten().filter(|known| known.serves(&movement.motion));
            if known.is_some() {
                poses.push(known);
                continue;
            }
            let traced = Poses::trace(engine, scenario, &movement.motion, number, &states[0])?;
            new_photons += traced.as_ref().map_or(0, |traced| traced.photons);
            poses.push(traced.map(Arc::new));
        }
        Ok(Self { states, poses, new_photons })
    }
}
