//! What a production run is asked, and what it gives.

use crate::numeric::Estimate;
use crate::study::figures::as_object;
use serde::Serialize;
use std::path::PathBuf;

/// The options of `plethsim tolerance`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ToleranceOptions {
    /// The number of units that are drawn.
    pub units: u64,
    /// What a unit must meet, such as `ratio_of_ratios<=0.5`, or `red.light_na_per_ma>=80%` of the nominal unit's.
    /// Without any, a unit passes if it neither clips nor times out.
    pub spec: Vec<String>,
    /// Tolerances beside those of the scenario's `[population]`, such as `probe.gap_mm=0.05` or
    /// `probe.emitters.*.power_mw=20%`. Each is three standard deviations, and no unit lies beyond it.
    pub tolerance: Vec<String>,
}

impl ToleranceOptions {
    /// With the scenario's own tolerances and the bundled ones.
    pub fn new(units: u64, spec: Vec<String>) -> Self {
        Self { units, spec, tolerance: Vec::new() }
    }
}

/// A production run, in which every unit is tested on the same wearer or phantom.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Production {
    /// The findings in words, the weightiest first.
    pub summary: Vec<String>,
    /// The number of units.
    pub units: u64,
    /// The share of the units that meet every specification.
    pub yield_fraction: f64,
    /// The 95 % interval of the yield, from the number of units and the Monte Carlo errors of the nominal unit and the spread.
    pub yield_interval: [f64; 2],
    /// The same from the number of units alone, by Wilson's method.
    pub sampling_interval: [f64; 2],
    /// Each specification, for each channel to which it applies.
    pub specs: Vec<SpecResult>,
    /// The tolerances, with the dearest first.
    pub tolerances: Vec<ToleranceCost>,
    /// The spread of every figure, by the name that a specification gives it.
    #[serde(serialize_with = "as_object")]
    pub figures: Vec<(String, Spread)>,
    /// The columns of `units.csv`, with a value for each unit: `passed` as 1 or 0, what was drawn, and every figure. A word
    /// that was drawn is given by its place among the draw's choices.
    #[serde(skip)]
    pub columns: Vec<(String, Vec<f64>)>,
    /// The scenario's seed.
    pub seed: u64,
    /// What traced the photons: `cpu` or `gpu`.
    pub backend: &'static str,
    /// The number of photons in all traces.
    pub photons: u64,
    /// The files that were written.
    pub files: Vec<PathBuf>,
    /// Where the figures should not be trusted.
    pub warnings: Vec<String>,
}

/// One figure over all the units.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// That of the unit whose every value is at its centre. Its Monte Carlo error is common to all the units.
    pub nominal: Estimate,
    /// The mean, with that error and the error of sampling.
    pub mean: Estimate,
    /// The standard deviation, with the Monte Carlo error of the tolerances' effects and the error of sampling.
    pub standard_deviation: Estimate,
}

/// One limit on one figure.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SpecResult {
    /// The specification, as in `ratio_of_ratios<=0.5`.
    pub text: String,
    /// The name of its figure in `figures`.
    pub figure: String,
    /// The limit, in the figure's own unit.
    pub limit: f64,
    /// The share of the units that meet it.
    pub yield_fraction: f64,
    /// The distance from the mean to the limit, over three standard deviations. It is negative if the mean fails, and None if
    /// all units are alike.
    pub cpk: Option<Estimate>,
}

/// What one tolerance costs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ToleranceCost {
    /// The key that varies, or the name of the scenario's draw.
    pub name: String,
    /// How it varies, in words.
    pub distribution: String,
    /// Whether no source is given for that.
    pub is_assumed: bool,
    /// How much the yield would rise if it did not vary, with each specification's figure taken as normal and independent.
    pub yield_gain_fraction: f64,
    /// Its share of the variance of each specification's figure.
    #[serde(serialize_with = "as_object")]
    pub variance_fraction: Vec<(String, f64)>,
}
