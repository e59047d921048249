//! Traces a probe in many layouts, in as few traces as their walks can be shared.

use super::jacobian::{Jacobian, Unknown, level_and_pulse, with_other_scattering};
use super::light::Light;
use super::placement::{has_left_its_walls, is_on_a_barrier, spaced};
use super::result::{Breach, Limit};
use super::sweep::Plan;
use crate::error::Result;
use crate::forward::responses::{Request, Responses, may_mount, respond_to_each};
use crate::probe::Probe;
use crate::progress::Part;
use crate::scenario::{DesignSettings, Scenario};
use crate::study::effort::{is_planar, takes_shared_walks};
use crate::study::figures::Setup;
use crate::study::plausible::Slopes;
use crate::synthesis::Response;
use crate::transport::Engine;
use rayon::prelude::*;
use std::collections::HashMap;
use std::time::Instant;

/// One trace may serve every layout. It takes this many receivers at a time, to bound its memory.
const MOST_RECEIVERS: usize = 256;
/// An emitter on a barrier may give no light at all, so its trace cannot aim for a precision.
const BLOCKED_PHOTONS_PER_CHANNEL: u64 = 50_000;
/// How much looser than the scenario's precision the two traces for scattering are.
const SCATTERING_LOOSENESS: f64 = 2.0;

/// About this many photons, over the precision squared, serve a channel. Only the time left is judged by it.
const USUAL_PHOTONS: f64 = 50.0;
/// A pulse's relative error is usually about this many times that of its light.
const PULSE_ERROR_FACTOR: f64 = 3.0;

/// Traces, counts its photons, and says how long the rest will take.
pub struct Tracer<'a> {
    engine: &'a Engine<'a>,
    pub settings: &'a DesignSettings,
    pub photons: u64,
    start: Instant,
    /// These two are in the units of `effort`.
    planned_effort: f64,
    spent_effort: f64,
}

/// The work of tracing some channels, as far as that is known beforehand.
fn effort(scenario: &Scenario, channels: usize) -> f64 {
    let spec = &scenario.spec;
    let finest = spec.precision().min(spec.pulse_precision.map_or(1.0, |error| error / PULSE_ERROR_FACTOR));
    channels as f64 * spec.photons.map_or(USUAL_PHOTONS / finest.powi(2), |photons| photons as f64)
}

/// The same, with the two traces for scattering if they are needed.
pub fn whole_effort(scenario: &Scenario, channels: usize, needs_jacobian: bool) -> f64 {
    let for_scattering = 2.0 * effort(&scenario.loosened(SCATTERING_LOOSENESS), channels);
    let has_composition = scenario.tissue().is_ok_and(|tissue| tissue.has_composition());
    effort(scenario, channels) + if needs_jacobian && has_composition { for_scattering } else { 0.0 }
}

impl<'a> Tracer<'a> {
    pub fn new(engine: &'a Engine<'a>, settings: &'a DesignSettings, planned_effort: f64) -> Self {
        Self { engine, settings, photons: 0, start: Instant::now(), planned_effort, spent_effort: 0.0 }
    }

    /// For each of the probes, which stand in for the scenario's own, and for each of the plan's spacings: the light of
    /// each of its channels.
    pub fn sweep(
        &mut self,
        scenario: &Scenario,
        probes: &[&Probe],
        plan: &Plan,
        needs_jacobian: bool,
    ) -> Result<Vec<Vec<Light>>> {
        let mounts = may_mount(self.engine, scenario, scenario.spec.model) && takes_shared_walks(scenario)?;
        let at_a_time =
            if mounts || is_planar(scenario)? { (MOST_RECEIVERS / plan.channels.len()).max(1) } else { 1 };
        let points: Vec<_> =
            probes.iter().flat_map(|probe| plan.spacings_mm.iter().map(move |mm| (probe, *mm))).collect();
        let keeps_its_shade = probes.len() == 1
            && probes[0].groups.is_empty()
            && probes[0].channels.iter().all(|channel| channel.detector_names().len() == 1);
        let mut lights = Vec::new();
        let mut ambient = HashMap::new();
        for points in points.chunks(at_a_time) {
            let layouts =
                points.iter().flat_map(|(probe, mm)| plan.channels.iter().map(|&at| spaced(probe, at, *mm)));
            let layouts: Vec<Probe> = layouts.collect();
            let has_left = |(at, layout): (usize, &Probe)| {
                has_left_its_walls(points[at / plan.channels.len()].0, layout, &layout.channels[0])
            };
            let has_left: Vec<bool> = layouts.iter().enumerate().map(has_left).collect();
            let (blocked, free): (Vec<_>, Vec<_>) =
                layouts.into_iter().enumerate().partition(|(_, it)| is_on_a_barrier(it, &it.channels[0]));
            let mut found = Vec::new();
            for (layouts, is_blocked) in [(free, false), (blocked, true)] {
                let (places, layouts): (Vec<usize>, Vec<Probe>) = layouts.into_iter().unzip();
                let mut scenario = scenario.clone();
                if is_blocked {
                    self.planned_effort -= whole_effort(&scenario, layouts.len(), needs_jacobian);
                    scenario.spec.photons = Some(BLOCKED_PHOTONS_PER_CHANNEL * plan.channels.len() as u64);
                    self.planned_effort += whole_effort(&scenario, layouts.len(), needs_jacobian);
                }
                if !layouts.is_empty() {
                    let known = if keeps_its_shade { &mut ambient } else { &mut HashMap::new() };
                    found.extend(places.into_iter().zip(self.lights(
                        &scenario,
                        &layouts,
                        needs_jacobian,
                        known,
                    )?));
                }
            }
            found.sort_by_key(|(at, _)| *at);
            for (at, light) in &mut found {
                light.breaches.extend(has_left[*at].then(|| Breach::of(Limit::Enclosure)));
            }
            let found: Vec<Light> = found.into_iter().map(|(_, light)| light).collect();
            lights.extend(found.chunks(plan.channels.len()).map(Vec::from));
        }
        Ok(lights)
    }

    /// For each channel of each probe. `ambient` keeps the ambient light of each set of detectors, if all the probes shade it alike.
    pub fn lights(
        &mut self,
        scenario: &Scenario,
        probes: &[Probe],
        needs_jacobian: bool,
        ambient: &mut HashMap<Vec<String>, Response>,
    ) -> Result<Vec<Light>> {
        let tissue = scenario.tissue()?;
        let physiology = scenario.physiology();
        let channels: Vec<(usize, usize)> = probes
            .iter()
            .enumerate()
            .flat_map(|(at, probe)| (0..probe.channels.len()).map(move |channel| (at, channel)))
            .collect();
        let detectors_of =
            |&(probe, channel): &(usize, usize)| probes[probe].channels[channel].detector_names();
        let mut in_the_dark = scenario.clone();
        in_the_dark.spec.ambient = None;
        let knows_ambient = channels.iter().all(|channel| ambient.contains_key(detectors_of(channel)));
        let responses = self.respond(if knows_ambient { &in_the_dark } else { scenario }, probes, 0)?;
        for place in &channels {
            ambient.extend(
                responses[place.0].ambient.get(place.1).map(|it| (detectors_of(place).to_vec(), it.clone())),
            );
        }

        let mut others = Vec::new();
        for (number, tissue) in
            (1..).zip(with_other_scattering(tissue)).filter(|_| needs_jacobian && tissue.has_composition())
        {
            let mut other = in_the_dark.loosened(SCATTERING_LOOSENESS);
            other.spec.tissue = Some(tissue.clone());
            let responses = self.respond(&other, probes, number)?;
            let of_channel = |&(probe, channel): &(usize, usize)| {
                level_and_pulse(&responses[probe].channels[channel], &tissue, &physiology)
            };
            others.push(channels.par_iter().map(of_channel).collect::<Vec<_>>());
        }
        let light = |(at, place): (usize, &(usize, usize))| {
            let probe = &probes[place.0];
            let own = &responses[place.0];
            let response = &own.channels[place.1];
            let setup = Setup {
                model: own.model,
                tissue,
                probe,
                physiology: &physiology,
                channel: &probe.channels[place.1],
            };
            let mut light = Light::new(scenario, setup, response, self.settings);
            let lit = own.ambient.get(place.1).or(ambient.get(detectors_of(place)));
            if let Some((lamp, lit)) = scenario.spec.ambient.as_ref().zip(lit) {
                light.figures.add_ambient(setup, lamp, lit);
            }
            let others = [0, 1].map(|end| others.get(end)?[at]);
            light.jacobian = Jacobian::of_responses(response, tissue, &physiology, others);
            light.slopes = light.jacobian.as_ref().and_then(|jacobian| {
                Some(
                    Slopes::new(response, tissue, &physiology)?
                        .with_scattering(jacobian.of(Unknown::Scattering)),
                )
            });
            light
        };
        Ok(channels.par_iter().enumerate().map(light).collect())
    }

    fn respond(&mut self, scenario: &Scenario, probes: &[Probe], number: usize) -> Result<Vec<Responses>> {
        self.spent_effort += effort(scenario, probes.iter().map(|probe| probe.channels.len()).sum());
        let later_ratio = (self.planned_effort / self.spent_effort - 1.0).max(0.0);
        let part = Part::new(self.engine.progress, self.start, later_ratio, 0.0);
        let state = scenario.physiology().state_at_start();
        let responses = respond_to_each(
            &self.engine.watched_by(&part),
            scenario,
            probes,
            &Request::new(scenario.spec.model, state, number),
        )?;
        self.photons += responses[0].ledger.photons;
        Ok(responses)
    }
}
