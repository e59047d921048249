//! Traces many layouts of one device, with walks that they share wherever they can.

use super::light::DetectedLight;
use crate::error::Result;
use crate::forward::responses::{Request, Responses, Thoroughness, may_mount, respond_to_each};
use crate::probe::Probe;
use crate::progress::Steps;
use crate::scenario::{DEFAULT_MAX_PHOTONS, Scenario};
use crate::study::design::jacobian::{Jacobian, level_and_pulse, with_other_scattering};
use crate::study::effort::{is_planar, takes_shared_walks};
use crate::study::figures::{ChannelTrace, Setup};
use crate::study::warnings::channel_warnings;
use crate::transport::Engine;
use rayon::prelude::*;

/// One trace takes this many pairs of an emitter and a detector at a time, to bound its memory.
const MOST_LINKS: usize = 400;
/// How much looser than their own trace the two traces for scattering are.
const SCATTERING_LOOSENESS: f64 = 2.5;
/// A trace stops at this many photons for each channel, over the precision squared, unless `max_photons` says otherwise.
const FULL_PHOTONS: f64 = 1500.0;
const ROUGH_PHOTONS: f64 = 200.0;
/// About this many photons, over the precision squared, serve a channel.
const USUAL_PHOTONS: f64 = 100.0;
const ROUGH_PILOT_PHOTONS: u64 = 2048;
const ROUGH_AMBIENT_ERROR: f64 = 0.4;

/// A study's precision, where the scenario gives none.
#[derive(Clone, Copy)]
pub struct Precision {
    pub of_the_light: f64,
    /// The pulse's error over that of the light.
    pub pulse_factor: f64,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// Multiplies the study's precision.
    pub looseness: f64,
    pub thoroughness: Thoroughness,
    pub has_ambient: bool,
    pub has_jacobian: bool,
}

impl Precision {
    fn applied(self, scenario: &Scenario, effort: Effort) -> Result<Scenario> {
        let mut traced = scenario.clone();
        if scenario.spec.photons.is_none() {
            let of_the_light =
                if scenario.gives("precision") { scenario.spec.precision() } else { self.of_the_light };
            traced.spec.precision = Some(of_the_light);
            traced.spec.pulse_precision.get_or_insert(self.pulse_factor * of_the_light);
        }
        let mut traced = traced.loosened(effort.looseness);
        let spec = &mut traced.spec;
        let is_full = effort.thoroughness == Thoroughness::Full;
        if scenario.spec.max_photons == DEFAULT_MAX_PHOTONS {
            let finest = spec.precision().min(spec.pulse_precision.unwrap_or(1.0)).min(0.05);
            let each = if is_full { FULL_PHOTONS } else { ROUGH_PHOTONS } / finest.powi(2);
            spec.max_photons = spec.max_photons.min((each * scenario.probe()?.channels.len() as f64) as u64);
        }
        if !is_full {
            spec.pilot_photons.get_or_insert(ROUGH_PILOT_PHOTONS);
            spec.ambient_precision.get_or_insert(ROUGH_AMBIENT_ERROR);
        }
        spec.ambient.take_if(|_| !effort.has_ambient);
        Ok(traced)
    }

    /// About how many photons one trace of a scenario takes.
    pub fn usual_photons(self, scenario: &Scenario) -> Result<f64> {
        let effort = Effort {
            looseness: 1.0,
            thoroughness: Thoroughness::Full,
            has_ambient: true,
            has_jacobian: false,
        };
        let spec = self.applied(scenario, effort)?.spec;
        let to_the_precision =
            USUAL_PHOTONS * scenario.probe()?.channels.len() as f64 / spec.precision().powi(2);
        Ok(spec.photons.map_or(to_the_precision, |photons| photons as f64))
    }
}

/// One layout's trace.
pub struct Traced<'a> {
    /// At the precision to which it was traced.
    scenario: &'a Scenario,
    probe: &'a Probe,
    pub responses: Responses,
    pub lights: Vec<DetectedLight>,
}

impl Traced<'_> {
    /// Where its figures should not be trusted.
    pub fn warnings(&self) -> Vec<String> {
        let Ok(tissue) = self.scenario.tissue() else { return Vec::new() };
        let physiology = &self.scenario.physiology();
        let of_channel = |(channel, response)| {
            let setup = Setup { model: self.responses.model, tissue, probe: self.probe, physiology, channel };
            channel_warnings(&self.scenario.spec, setup, response, &ChannelTrace::new(setup, response))
        };
        self.probe.channels.iter().zip(&self.responses.channels).flat_map(of_channel).collect()
    }
}

pub struct Tracer<'a> {
    engine: &'a Engine<'a>,
    steps: Steps<'a>,
    precision: Precision,
    pub photons: u64,
    pub layouts: usize,
    /// Each trace has a number of its own, and with that its own photons.
    traces: usize,
}

impl<'a> Tracer<'a> {
    /// About `planned_traces` will be asked of it.
    pub fn new(engine: &'a Engine<'a>, precision: Precision, planned_traces: usize) -> Self {
        Self {
            engine,
            steps: Steps::new(engine.progress, planned_traces),
            precision,
            photons: 0,
            layouts: 0,
            traces: 0,
        }
    }

    /// Whether layouts that differ in the places of their parts get the same walks.
    pub fn shares_walks(&self, scenario: &Scenario) -> Result<bool> {
        Ok(is_planar(scenario)?
            || (may_mount(self.engine, scenario, scenario.spec.model) && takes_shared_walks(scenario)?))
    }

    /// How many layouts one trace takes.
    pub fn most_layouts(scenario: &Scenario) -> Result<usize> {
        let links = scenario.probe()?.channels.iter().map(|it| it.emitters.len() * it.detector_names().len());
        Ok((MOST_LINKS / links.sum::<usize>()).max(3))
    }

    pub fn lights(&mut self, layouts: &[Scenario], effort: Effort) -> Result<Vec<Vec<DetectedLight>>> {
        self.trace(layouts, effort, |traced| traced.lights)
    }

    /// Gives what `keep` makes of each layout's trace.
    pub fn trace<T: Send>(
        &mut self,
        layouts: &[Scenario],
        effort: Effort,
        keep: impl Fn(Traced) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut kept = Vec::new();
        for of_a_body in layouts.chunk_by(Scenario::has_the_body_of) {
            let batches = of_a_body.len().div_ceil(Self::most_layouts(&of_a_body[0])?);
            for batch in of_a_body.chunks(of_a_body.len().div_ceil(batches)) {
                kept.extend(self.trace_together(batch, effort, &keep)?);
            }
        }
        Ok(kept)
    }

    fn trace_together<T: Send>(
        &mut self,
        layouts: &[Scenario],
        effort: Effort,
        keep: &(impl Fn(Traced) -> T + Sync),
    ) -> Result<Vec<T>> {
        let scenario = &self.precision.applied(&layouts[0], effort)?;
        let probes: Vec<Probe> = layouts.iter().map(|it| it.probe().cloned()).collect::<Result<_>>()?;
        let tissue = scenario.tissue()?;
        let physiology = &scenario.physiology();
        let mut with_others = Vec::new();
        for tissue in with_other_scattering(tissue)
            .into_iter()
            .filter(|_| effort.has_jacobian && tissue.has_composition())
        {
            let mut other = scenario.loosened(SCATTERING_LOOSENESS);
            other.spec.ambient = None;
            other.spec.tissue = Some(tissue.clone());
            let of_layout = |it: Responses| {
                Vec::from_iter(it.channels.iter().map(|it| level_and_pulse(it, &tissue, physiology)))
            };
            let responses = self.respond(&other, &probes, effort)?;
            with_others.push(responses.into_par_iter().map(of_layout).collect::<Vec<_>>());
        }
        let traced = |(layout, responses): (usize, Responses)| {
            let light = |(at, response)| {
                let mut light = DetectedLight::new(response, responses.ambient.get(at), tissue, physiology);
                let others = [0, 1].map(|end: usize| with_others.get(end)?[layout][at]);
                light.jacobian = Jacobian::of_responses(response, tissue, physiology, others);
                light
            };
            let lights = responses.channels.iter().enumerate().map(light).collect();
            keep(Traced { scenario, probe: &probes[layout], responses, lights })
        };
        self.layouts += layouts.len();
        Ok(self.respond(scenario, &probes, effort)?.into_par_iter().enumerate().map(traced).collect())
    }

    fn respond(&mut self, scenario: &Scenario, probes: &[Probe], effort: Effort) -> Result<Vec<Responses>> {
        self.traces += 1;
        let request = Request::new(scenario.spec.model, scenario.physiology().state_at_start(), self.traces);
        let request = Request { thoroughness: effort.thoroughness, ..request };
        let responses =
            respond_to_each(&self.engine.watched_by(&self.steps.next()), scenario, probes, &request)?;
        self.photons += responses[0].ledger.photons;
        Ok(responses)
    }
}
