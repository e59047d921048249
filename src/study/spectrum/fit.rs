//! Fits a tissue to a measured spectrum, by Levenberg and Marquardt's method on discrete ordinates.

use super::POOR_RMS_ERROR;
use super::parameters::{Parameter, parameters};
use super::reflectance::flat_scene;
use crate::error::{Error, Result};
use crate::optics::Spectra;
use crate::physiology::BodyState;
use crate::progress::{Progress, stop_if_cancelled};
use crate::scenario::Scenario;
use crate::tissue::Tissue;
use crate::transport::ordinates::total_reflectance;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use rayon::prelude::*;
use serde::Serialize;

/// Crossing a parameter's whole range costs as much as this RMS error. That holds at its start one of which
/// the spectrum says nothing, and hardly moves the others.
const TETHER: f64 = 1e-3;
/// Derivatives are taken over this step of a position.
const STEP: f64 = 1e-4;
/// A position this near an end is on the bound.
const EDGE: f64 = 0.01;
/// The fit ends when a step gains less than this share of the squared error.
const TOLERANCE: f64 = 1e-4;
/// Times the number of parameters, it limits the steps.
const PATIENCE: usize = 15;

/// One value of a fitted tissue.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FittedParameter {
    /// What it is, with its unit, such as `dermis_thickness_mm`.
    pub name: &'static str,
    /// The value that fits best.
    pub value: f64,
    /// The least and the most that it was allowed to be.
    pub bounds: [f64; 2],
    /// Whether the best value lies on one of the bounds.
    pub is_on_bound: bool,
    /// The range of values that, with the others fitted again, move the spectrum by no more than the fit's error.
    /// The residuals are not random, so a standard error would promise too much.
    pub leeway: [f64; 2],
}

pub struct Fitted {
    pub scenario: Scenario,
    pub parameters: Vec<FittedParameter>,
    pub rms_error: f64,
    has_converged: bool,
}

impl Fitted {
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for FittedParameter { name, value, bounds, is_on_bound, leeway } in &self.parameters {
            if leeway == bounds {
                warnings.push(format!("the spectrum does not determine {name}"));
            } else if *is_on_bound {
                warnings.push(format!("{name} ended on a bound, at {value}"));
            }
        }
        if !self.has_converged {
            warnings.push("the fit stopped at its limit of steps, and a better one may exist".to_owned());
        }
        if self.rms_error > POOR_RMS_ERROR {
            warnings.push(format!(
                "the fit is poor, with an RMS error of {:.3}. It needs total reflectance, with the specular part, \
                 against a white standard",
                self.rms_error
            ));
        }
        warnings
    }
}

struct Problem<'a> {
    tissue: &'a Tissue,
    state: BodyState,
    parameters: &'a [Parameter],
    measured: Vec<(Spectra, f64)>,
    starts: DVector<f64>,
    /// The solver knows no bounds, so a position is (1 + sin(angle)) / 2.
    angles: DVector<f64>,
    progress: &'a dyn Progress,
}

impl Problem<'_> {
    fn positions(&self) -> DVector<f64> {
        self.angles.map(|angle| 0.5 * (1.0 + angle.sin()))
    }

    /// The residuals are scaled so that their norm is the RMS error.
    fn residuals_of(&self, tissue: &Tissue, state: &BodyState) -> Option<Vec<f64>> {
        let scale = (self.measured.len() as f64).sqrt().recip();
        let residual = |(spectra, measured): &(Spectra, f64)| {
            stop_if_cancelled(self.progress).ok()?;
            Some(scale * (total_reflectance(&flat_scene(tissue, spectra, state))? - measured))
        };
        self.measured.par_iter().map(residual).collect()
    }

    fn residuals_at(&self, positions: &DVector<f64>) -> Option<DVector<f64>> {
        let mut tissue = self.tissue.clone();
        let mut state = self.state;
        for (parameter, &position) in self.parameters.iter().zip(positions) {
            parameter.apply(parameter.value_at(position), &mut tissue, &mut state);
        }
        let mut residuals = self.residuals_of(&tissue, &state)?;
        residuals.extend(&(TETHER * (positions - &self.starts)));
        Some(residuals.into())
    }

    fn jacobian_by_position(&self) -> Option<DMatrix<f64>> {
        let here = self.residuals_at(&self.positions())?;
        let column = |index: usize| {
            let mut positions = self.positions();
            positions[index] += STEP;
            Some((self.residuals_at(&positions)? - &here) / STEP)
        };
        Some(DMatrix::from_columns(&(0..self.parameters.len()).map(column).collect::<Option<Vec<_>>>()?))
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, angles: &DVector<f64>) {
        self.angles.copy_from(angles);
    }

    fn params(&self) -> DVector<f64> {
        self.angles.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        self.progress.advance(1);
        self.residuals_at(&self.positions())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(
            self.jacobian_by_position()?
                * DMatrix::from_diagonal(&self.angles.map(|angle| 0.5 * angle.cos())),
        )
    }
}

/// The value to four significant digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// `measured` has wavelengths in nm and reflectances. `source` names them in the notes.
pub fn fit(
    scenario: &Scenario,
    measured: &[[f64; 2]],
    source: &str,
    progress: &dyn Progress,
) -> Result<Fitted> {
    let tissue = scenario.tissue()?;
    let state = scenario.physiology().state_at_start();
    let parameters = parameters(tissue, &state);
    if parameters.is_empty() {
        return Err(Error::Input(format!(
            "{}: there is nothing to fit. `--fit` needs layers with a `composition` of epidermis or dermis",
            scenario.name
        )));
    }
    // At a bound the angle has no slope, so no start lies there.
    let starts = parameters.iter().map(|one| one.position_of(one.start).clamp(0.1, 0.9));
    let starts = DVector::from_vec(starts.collect());
    let problem = Problem {
        tissue,
        state,
        parameters: &parameters,
        measured: measured.iter().map(|&[nm, reflectance]| (Spectra::at(nm), reflectance)).collect(),
        angles: starts.map(|position| (2.0 * position - 1.0).asin()),
        starts,
        progress,
    };
    progress.begin("fit", (PATIENCE * (parameters.len() + 1)) as u64);
    let solver = LevenbergMarquardt::new().with_ftol(TOLERANCE).with_patience(PATIENCE);
    let (problem, outcome) = solver.with_scale_diag(false).with_stepbound(1.0).minimize(problem);
    let failure = || {
        let singular = Error::Failed("the fit cannot solve for the reflectance of these layers".to_owned());
        stop_if_cancelled(progress).err().unwrap_or(singular)
    };
    let jacobian = problem.jacobian_by_position().ok_or_else(failure)?;
    let spreads = jacobian.tr_mul(&jacobian).try_inverse().ok_or_else(failure)?.diagonal().map(f64::sqrt);

    let positions = problem.positions();
    let settings =
        parameters.iter().zip(&positions).flat_map(|(one, &at)| one.settings(one.value_at(at), tissue));
    let settings: Vec<(String, f64)> = settings.map(|(path, value)| (path, rounded(value))).collect();
    let note = format!(
        "Fitted to the total reflectance in {source}, from {} to {} nm. Other values may fit as well: the fit's report gives their leeway.",
        measured[0][0],
        measured[measured.len() - 1][0]
    );
    let scenario = scenario.with_values(&settings, &format!("Tissue fitted to {source}"), &note)?;
    let residuals = problem.residuals_of(scenario.tissue()?, &scenario.physiology().state_at_start());
    let rms_error = DVector::from_vec(residuals.ok_or_else(failure)?).norm();
    let describe = |(index, parameter): (usize, &Parameter)| {
        let value_at = |position: f64| rounded(parameter.value_at(position.clamp(0.0, 1.0)));
        FittedParameter {
            name: parameter.name,
            value: value_at(positions[index]),
            bounds: [0.0, 1.0].map(value_at),
            is_on_bound: !(EDGE..=1.0 - EDGE).contains(&positions[index]),
            leeway: [-1.0, 1.0]
                .map(|side| value_at(positions[index] + side * rms_error.max(TETHER) * spreads[index])),
        }
    };
    let parameters = parameters.iter().enumerate().map(describe).collect();
    Ok(Fitted { scenario, parameters, rms_error, has_converged: outcome.termination.was_successful() })
}
