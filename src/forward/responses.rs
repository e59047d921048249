//! Gets each channel's response from a model of transport.

use super::experiments::{Experiments, SceneBuilder, lay_out};
use crate::error::{Error, Result};
use crate::optics::Spectra;
use crate::physiology::{Body, BodyState, Physiology};
use crate::progress::stop_if_cancelled;
use crate::scenario::{Model, Scenario};
use crate::seed::Seed;
use crate::synthesis::{Response, knot_times_s};
use crate::transport::rounds::{self, Goal, PulseGoal};
use crate::transport::{
    Engine, Experiment, Ledger, Receiver, Reception, Side, Variables, beer_lambert, diffusion,
};

use std::sync::Arc;

/// A record that needs more traces than this is better made in parts.
const MOST_TRACES: usize = 64;
const MANY_TRACES: usize = 6;
const ROUGHNESS: f64 = 10.0;

/// Stands for a level too low for diffusion theory to resolve, so that relative changes are still known.
const UNRESOLVED_FRACTION: f64 = 1e-100;

pub struct Responses {
    pub model: Model,
    pub channels: Vec<Response>,
    /// For each detector, if there is ambient light. Its fraction is power over irradiance, in mm2.
    pub ambient: Vec<Response>,
    /// Empty for a model without photons.
    pub ledger: Ledger,
}

impl Responses {
    fn all(&self) -> Vec<&Response> {
        self.channels.iter().chain(&self.ambient).collect()
    }
}

/// `number` tells apart the traces of one record, which must be independent.
pub fn respond(
    engine: &Engine,
    scenario: &Scenario,
    model: Model,
    state: BodyState,
    number: usize,
) -> Result<Responses> {
    let spec = &scenario.spec;
    let tissue = scenario.tissue()?;
    let probe = scenario.probe()?;
    let builder = SceneBuilder { tissue, probe, state: &state, keeps_contacts: model == Model::MonteCarlo };
    let mut experiments = lay_out(&builder);
    let pulse = spec.pulse_precision.map(|relative_error| {
        let ends = Physiology::default().pulse_ends_about(state);
        let change = |spectra: &Spectra| {
            Variables::change(
                &tissue.coefficients(spectra, &ends[0]),
                &tissue.coefficients(spectra, &ends[1]),
            )
        };
        PulseGoal {
            relative_error,
            changes: experiments.spectra.iter().map(|all| all.iter().map(change).collect()).collect(),
        }
    });
    if let Some(ambient) = &spec.ambient {
        experiments.add_ambient(&builder, ambient);
    }
    let (receptions, ledger) = match model {
        Model::MonteCarlo => {
            let precision =
                Goal::Precision { relative_error: spec.precision(), max_photons: spec.max_photons, pulse };
            let seed = Seed::new(spec.seed).named("transport").numbered(number as u64);
            let found = rounds::trace(
                engine,
                &experiments.all,
                &spec.photons.map_or(precision, Goal::Photons),
                spec.variance_reduction,
                seed,
            )?;
            (found.receptions, found.ledger)
        }
        Model::Diffusion => (solve_each(engine, &experiments, diffusion::receive)?, Ledger::default()),
        Model::BeerLambert => {
            let solve = |experiment: &Experiment, receiver: &Receiver| {
                let mut reception =
                    beer_lambert::receive(experiment, receiver, probe.channels[receiver.channel].path_factor);
                if receiver.side == Side::Top {
                    // The law gives no level in reflection, and a front end needs one.
                    reception.scale_to(diffusion::fraction(experiment, receiver).max(UNRESOLVED_FRACTION));
                }
                reception
            };
            (solve_each(engine, &experiments, solve)?, Ledger::default())
        }
    };
    let lit_detectors = if spec.ambient.is_some() { probe.detectors.len() } else { 0 };
    let mut channels = vec![Response::dark(state); probe.channels.len() + lit_detectors];
    for ((experiment, spectra), receptions) in
        experiments.all.iter().zip(&experiments.spectra).zip(receptions)
    {
        for (receiver, reception) in experiment.receivers.iter().zip(receptions) {
            channels[receiver.channel].add(receiver, reception, spectra, tissue);
        }
    }
    let ambient = channels.split_off(probe.channels.len());
    Ok(Responses { model, channels, ambient, ledger })
}

fn solve_each(
    engine: &Engine,
    experiments: &Experiments,
    solve: impl Fn(&Experiment, &Receiver) -> Reception,
) -> Result<Vec<Vec<Reception>>> {
    engine
        .progress
        .begin("solving", experiments.all.iter().map(|experiment| experiment.receivers.len() as u64).sum());
    let solve_one = |experiment: &Experiment, receiver: &Receiver| {
        stop_if_cancelled(engine.progress)?;
        let reception = solve(experiment, receiver);
        engine.progress.advance(1);
        Ok(reception)
    };
    experiments
        .all
        .iter()
        .map(|e| e.receivers.iter().map(|receiver| solve_one(e, receiver)).collect())
        .collect()
}

/// Adds a trace wherever the body leaves the range in which those so far can be trusted to reweight.
pub fn respond_throughout(
    engine: &Engine,
    scenario: &Scenario,
    body: &Body,
    traces: Vec<Arc<Responses>>,
) -> Result<Vec<Arc<Responses>>> {
    // Rough traces tell far sooner whether there will be too many.
    let look_ahead =
        || add_traces(engine, &scenario.loosened(ROUGHNESS), body, Vec::new(), &|| Ok(())).map(drop);
    add_traces(engine, scenario, body, traces, &look_ahead)
}

fn add_traces(
    engine: &Engine,
    scenario: &Scenario,
    body: &Body,
    mut traces: Vec<Arc<Responses>>,
    look_ahead: &dyn Fn() -> Result<()>,
) -> Result<Vec<Arc<Responses>>> {
    let spec = &scenario.spec;
    let tissue = scenario.tissue()?;
    let mut checked = None;
    for time_s in knot_times_s(spec.duration_s) {
        let state = body.mean_state(time_s);
        if checked.is_some_and(|checked| state.is_near(&checked)) {
            continue;
        }
        stop_if_cancelled(engine.progress)?;
        checked = Some(state);
        let is_covered = |channel: usize| {
            traces.iter().rev().any(|trace| trace.all()[channel].distance_to(tissue, &state) <= 1.0)
        };
        if traces.first().is_some_and(|first| (0..first.all().len()).all(is_covered)) {
            continue;
        }
        if traces.len() == MANY_TRACES {
            look_ahead()?;
        } else if traces.len() == MOST_TRACES {
            return Err(Error::Input(format!(
                "{}: by {time_s} s, `physiology` has taken the tissue through more than {MOST_TRACES} states that each need \
                 their own trace. Split the record, or narrow its timelines",
                scenario.name
            )));
        }
        traces.push(Arc::new(respond(engine, scenario, spec.model, state, traces.len())?));
    }
    Ok(traces)
}
