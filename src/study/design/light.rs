//! Traces a probe at many spacings, and keeps of each channel only what a design needs.

use super::jacobian::{Jacobian, with_other_scattering};
use super::placement::{self, is_on_a_barrier, spaced};
use super::result::Breach;
use super::sweep::Plan;
use crate::error::Result;
use crate::forward::responses::{Responses, respond};
use crate::frontend::Load;
use crate::numeric::Estimate;
use crate::physiology::Physiology;
use crate::probe::Mode;
use crate::scenario::{DesignSettings, Scenario};
use crate::study::effort::is_planar;
use crate::study::figures::{ChannelTrace, Setup};
use crate::study::warnings::channel_warnings;
use crate::synthesis::{Pulse, Response, Sensitivity};
use crate::transport::{Engine, PathMap};
use rayon::prelude::*;
use std::f64::consts::TAU;

/// In flat layers one trace serves every spacing. It takes this many receivers at a time, to bound its memory.
const MOST_RECEIVERS: usize = 256;
/// An emitter on a barrier may give no light at all, so its trace cannot aim for a precision.
const BLOCKED_PHOTONS_PER_CHANNEL: u64 = 50_000;
/// How much looser than the scenario's precision the two traces for scattering are.
const SCATTERING_LOOSENESS: f64 = 2.0;
const HARMONICS: u32 = 16;
const CUFF_PHASES: u32 = 200;

/// One channel at one point of a sweep.
#[derive(Clone)]
pub struct Light {
    pub spacing_mm: f64,
    /// Through the tissue, from centre to centre.
    pub distance_mm: f64,
    pub figures: ChannelTrace,
    /// Beer-Lambert borrows this level, and reports none.
    pub fraction: Estimate,
    pub path_shares: Vec<(String, Estimate)>,
    /// None with hardly any light, or in a tissue without a composition.
    pub jacobian: Option<Jacobian>,
    pub path_map: Option<PathMap>,
    /// The limits that the channel's place on the board breaks.
    pub breaches: Vec<Breach>,
    pub warnings: Vec<String>,
    /// The variance that the heart gives the light, over the square of the light.
    pub beat_variance: f64,
    amps_per_ma: f64,
    flicker: [f64; 2],
    harmonics: Vec<[f64; 2]>,
}

/// The frequency and the variance of each, for a wave that is given at even steps.
fn harmonics(wave: &[f64], hz: f64) -> impl Iterator<Item = [f64; 2]> {
    (1..=HARMONICS).map(f64::from).map(move |order| {
        let turn = nalgebra::Complex::from_polar(1.0, TAU * order / wave.len() as f64);
        let sum = wave.iter().fold(nalgebra::Complex::from(0.0), |sum, value| sum * turn + value);
        [order * hz, 2.0 * sum.norm_sqr() / (wave.len() as f64).powi(2)]
    })
}

impl Light {
    fn new(scenario: &Scenario, setup: Setup, response: &Response, settings: &DesignSettings) -> Self {
        let Setup { tissue, probe, physiology, channel, .. } = setup;
        let figures = ChannelTrace::new(setup, response);
        let detector = probe.detector_of(channel);
        let spacing_mm = placement::spacing_mm(probe, channel);
        let fraction = response.fraction();
        let is_lit = !response.lines.is_empty();
        let across_mm = tissue.cylinder_diameter_mm.unwrap_or(tissue.thickness_mm());
        let falls = if is_lit { Pulse::new(response, tissue, physiology).falls } else { vec![0.0] };
        let mut waves: Vec<[f64; 2]> = harmonics(&falls, physiology.heart_rate_bpm.at(0.0) / 60.0).collect();
        let beat_variance = waves.iter().map(|wave| wave[1]).sum();
        if let Some((cuff, size)) = physiology.cuff.zip(figures.cuff_over_dc) {
            let times_s = (0..CUFF_PHASES)
                .map(|phase| 60.0 / cuff.rate_per_min * f64::from(phase) / f64::from(CUFF_PHASES));
            let falls: Vec<f64> = times_s.map(|time_s| size.value * cuff.wave(time_s)).collect();
            waves.extend(harmonics(&falls, cuff.rate_per_min / 60.0));
        }
        let regions = tissue.region_names().enumerate().filter(|_| is_lit);
        Self {
            spacing_mm,
            distance_mm: if detector.mode == Mode::Reflection {
                spacing_mm
            } else {
                spacing_mm.hypot(across_mm)
            },
            fraction,
            path_shares: regions.map(|(region, name)| (name.clone(), response.path_share(region))).collect(),
            jacobian: None,
            path_map: response.path_map.clone(),
            breaches: placement::breaches(probe, channel, settings),
            warnings: channel_warnings(&scenario.spec, setup, response, &figures),
            beat_variance,
            amps_per_ma: 1e-3 * probe.mw_per_ma(channel) * detector.amps_per_w() * fraction.value,
            flicker: scenario
                .spec
                .ambient
                .as_ref()
                .map_or([0.0; 2], |it| [it.flicker_hz, it.flicker_fraction]),
            harmonics: waves,
            figures,
        }
    }

    /// The heart's, or a cuff's if that is larger.
    pub fn pulse(&self) -> Estimate {
        let both = [self.figures.ac_over_dc, self.figures.cuff_over_dc].into_iter().flatten();
        both.max_by(|a, b| a.value.abs().total_cmp(&b.value.abs())).unwrap_or_default()
    }

    pub fn load(&self) -> Load<'_> {
        let ambient = self.figures.ambient;
        Load {
            amps_per_ma: self.amps_per_ma,
            ambient_a: ambient.map_or(0.0, |it| 1e-9 * it.photocurrent_na.value),
            flicker: self.flicker,
            pulses: [self.pulse().value, ambient.and_then(|it| it.ac_over_dc).unwrap_or_default().value],
            harmonics: &self.harmonics,
        }
    }
}

/// Traces, and counts its photons.
pub struct Tracer<'a> {
    pub engine: &'a Engine<'a>,
    pub settings: &'a DesignSettings,
    pub photons: u64,
}

impl Tracer<'_> {
    /// For each of the plan's spacings, for each of its channels.
    pub fn sweep(
        &mut self,
        scenario: &Scenario,
        plan: &Plan,
        needs_jacobian: bool,
    ) -> Result<Vec<Vec<Light>>> {
        let at_a_time = if is_planar(scenario)? { (MOST_RECEIVERS / plan.channels.len()).max(1) } else { 1 };
        let mut lights = Vec::new();
        let mut ambient = Vec::new();
        for spacings_mm in plan.spacings_mm.chunks(at_a_time) {
            let probe = spaced(scenario.probe()?, &plan.channels, spacings_mm);
            let mut moved = scenario.clone();
            let (blocked, free): (Vec<usize>, Vec<usize>) =
                (0..probe.channels.len()).partition(|&at| is_on_a_barrier(&probe, &probe.channels[at]));
            let mut found = Vec::new();
            for (channels, photons) in [(free, None), (blocked, Some(BLOCKED_PHOTONS_PER_CHANNEL))] {
                if !channels.is_empty() {
                    moved.spec.probe = Some(spaced(&probe, &channels, &[None]));
                    moved.spec.photons =
                        photons.map(|each| each * channels.len() as u64).or(scenario.spec.photons);
                    found.extend(channels.into_iter().zip(self.lights(
                        &moved,
                        needs_jacobian,
                        &mut ambient,
                    )?));
                }
            }
            found.sort_by_key(|(at, _)| *at);
            let found: Vec<Light> = found.into_iter().map(|(_, light)| light).collect();
            lights.extend(found.chunks(plan.channels.len()).map(Vec::from));
        }
        Ok(lights)
    }

    /// For each of the scenario's channels. `ambient` keeps each detector's ambient light, which no emitter changes.
    pub fn lights(
        &mut self,
        scenario: &Scenario,
        needs_jacobian: bool,
        ambient: &mut Vec<Option<Response>>,
    ) -> Result<Vec<Light>> {
        let tissue = scenario.tissue()?;
        let probe = scenario.probe()?;
        let physiology = scenario.physiology();
        let mut in_the_dark = scenario.clone();
        let detectors = probe.channels.iter().map(|it| probe.detector_index(it));
        in_the_dark.spec.ambient = None;
        ambient.resize(probe.detectors.len(), None);
        let knows_ambient = detectors.clone().all(|detector| ambient[detector].is_some());
        let responses = self.respond(if knows_ambient { &in_the_dark } else { scenario }, &physiology, 0)?;
        for detector in detectors.filter(|_| !knows_ambient) {
            ambient[detector] = responses.ambient.get(detector).cloned();
        }

        let mut others = Vec::new();
        for (number, tissue) in
            (1..).zip(with_other_scattering(tissue)).filter(|_| needs_jacobian && tissue.has_composition())
        {
            let mut other = in_the_dark.loosened(SCATTERING_LOOSENESS);
            other.spec.tissue = Some(tissue.clone());
            let level_and_pulse = |response: &Response| {
                let pulse =
                    (!response.lines.is_empty()).then(|| Pulse::new(response, &tissue, &physiology))?;
                Some(Sensitivity::new(response, &tissue, &physiology, &pulse).level_and_pulse())
            };
            others.push(
                self.respond(&other, &physiology, number)?
                    .channels
                    .par_iter()
                    .map(level_and_pulse)
                    .collect::<Vec<_>>(),
            );
        }
        let light = |(at, response): (usize, &Response)| {
            let channel = &probe.channels[at];
            let setup = Setup { model: responses.model, tissue, probe, physiology: &physiology, channel };
            let mut light = Light::new(scenario, setup, response, self.settings);
            if let Some((lamp, lit)) =
                scenario.spec.ambient.as_ref().zip(ambient[probe.detector_index(channel)].as_ref())
            {
                light.figures.add_ambient(setup, lamp, lit);
            }
            let jacobian = || {
                let others = [others.first()?[at]?, others[1][at]?];
                let pulse =
                    (!response.lines.is_empty()).then(|| Pulse::new(response, tissue, &physiology))?;
                Some(Jacobian::new(
                    &Sensitivity::new(response, tissue, &physiology, &pulse),
                    tissue,
                    response.state,
                    others,
                ))
            };
            Light { jacobian: jacobian().filter(Jacobian::is_finite), ..light }
        };
        Ok(responses.channels.par_iter().enumerate().map(light).collect())
    }

    fn respond(&mut self, scenario: &Scenario, physiology: &Physiology, number: usize) -> Result<Responses> {
        let responses =
            respond(self.engine, scenario, scenario.spec.model, physiology.state_at_start(), number)?;
        self.photons += responses.ledger.photons;
        Ok(responses)
    }
}
