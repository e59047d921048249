//! The total reflectance of a tissue's layers, by Monte Carlo.

use crate::error::{Error, Result};
use crate::numeric::Estimate;
use crate::optics::Spectra;
use crate::physiology::BodyState;
use crate::progress::Progress;
use crate::scenario::{Scenario, Spec};
use crate::seed::Seed;
use crate::tissue::Tissue;
use crate::transport::{Engine, Scene, pencil};

/// For each wavelength. Fewer give no error worth stating.
const LEAST_PHOTONS: u64 = 64;
/// These only size the run, so that where it stops cannot bias it.
const PILOT_PHOTONS: u64 = 1024;
/// Covers the scatter of the pilot's own error.
const PHOTON_MARGIN: f64 = 1.5;
/// A loss above this share of the incident light is worth a warning.
const NOTABLE_LOSS: f64 = 1e-4;

pub struct Traced {
    pub reflectances: Vec<Estimate>,
    pub photons: u64,
    pub warnings: Vec<String>,
}

pub fn flat_scene(tissue: &Tissue, spectra: &Spectra, state: &BodyState) -> Scene {
    let thicknesses_mm = tissue.layers.iter().map(|layer| layer.thickness_mm);
    let layers: Vec<_> = thicknesses_mm.zip(tissue.coefficients(spectra, state)).collect();
    let mirror = tissue.mirror_reflectance_fraction;
    Scene { n_above: tissue.n_above, n_below: tissue.n_below, mirror, ..Scene::in_air(&layers) }
}

/// A wavelength's share of `photons`, or else of `max_photons`.
pub fn photons_each(spec: &Spec, wavelengths: usize) -> Result<u64> {
    let (key, budget) =
        spec.photons.map_or(("max_photons", spec.max_photons), |photons| ("photons", photons));
    let least = LEAST_PHOTONS * wavelengths as u64;
    if budget < least {
        return Err(Error::Input(format!(
            "`{key} = {budget}` is too few to estimate an error: {wavelengths} wavelengths need at least {least}"
        )));
    }
    Ok(budget / wavelengths as u64)
}

/// The bar counts wavelengths, so the photons' own progress is not passed on.
struct CancelOnly<'a>(&'a dyn Progress);

impl Progress for CancelOnly<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

pub fn trace(engine: &Engine, scenario: &Scenario, wavelengths_nm: &[f64]) -> Result<Traced> {
    let spec = &scenario.spec;
    let tissue = scenario.tissue()?;
    let budget = photons_each(spec, wavelengths_nm.len())?;
    let state = scenario.physiology().state_at_start();
    let quiet = Engine { progress: &CancelOnly(engine.progress), ..*engine };
    let mut reflectances = Vec::new();
    let mut photons = 0;
    let mut most_lost = 0.0f64;
    engine.progress.begin("spectrum", wavelengths_nm.len() as u64);
    for (index, &nm) in wavelengths_nm.iter().enumerate() {
        let scene = flat_scene(tissue, &Spectra::at(nm), &state);
        let seed = Seed::new(spec.seed).named("spectrum").numbered(index as u64);
        let mut run = |count: u64, round: u64| {
            let result = pencil::trace_rings(&quiet, &scene, 1.0, 1, count, seed.numbered(round))?;
            photons += count;
            most_lost = most_lost.max(result.ledger.lost_share());
            let Estimate { value, standard_error } = result.reflectance;
            Ok(Estimate::new(value + pencil::specular_reflectance(&scene), standard_error))
        };
        reflectances.push(match spec.photons {
            Some(total) => run(budget + u64::from((index as u64) < total % wavelengths_nm.len() as u64), 0)?,
            None => to_precision(spec.precision(), budget, run)?,
        });
        engine.progress.advance(1);
    }

    let mut warnings = Vec::new();
    let worst =
        reflectances.iter().filter(|one| one.value > 0.0).map(|one| one.relative_error()).fold(0.0, f64::max);
    if spec.photons.is_none() && worst > spec.precision() {
        warnings
            .push(format!("stopped at `max_photons`, with a relative standard error of up to {worst:.2e}"));
    }
    let dark = reflectances.iter().filter(|one| one.value == 0.0).count();
    if dark > 0 {
        warnings.push(format!(
            "no photon came back at {dark} of the wavelengths: there 0 means too little to count"
        ));
    }
    if most_lost > NOTABLE_LOSS {
        warnings.push(format!(
            "up to {most_lost:.1e} of the light was given up at the limit of steps, and is not counted"
        ));
    }
    Ok(Traced { reflectances, photons, warnings })
}

/// `run` takes a number of photons and the number of the round.
fn to_precision(
    precision: f64,
    budget: u64,
    mut run: impl FnMut(u64, u64) -> Result<Estimate>,
) -> Result<Estimate> {
    let mut count = if budget < 2 * PILOT_PHOTONS { budget } else { PILOT_PHOTONS };
    let mut estimate = run(count, 0)?;
    let mut left = budget - count;
    let mut round = 0;
    while left >= count && (round == 0 || estimate.relative_error() > precision) {
        let wanted = count as f64 * PHOTON_MARGIN * (estimate.relative_error() / precision).powi(2);
        count = (wanted as u64).clamp(count, left);
        (left, round) = (left - count, round + 1);
        estimate = run(count, round)?;
    }
    Ok(estimate)
}
