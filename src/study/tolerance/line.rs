//! The units of a production run: their figures, their yield, and what each tolerance costs.

use super::effects::{Effects, Nominal, unit_with};
use super::result::{Spread, ToleranceCost};
use super::statistics::mean_and_deviation;
use crate::error::Result;
use crate::numeric::{Estimate, Jackknife, PARTS, Polyline, normal_cdf};
use crate::progress::{Progress, stop_if_cancelled};
use crate::scenario::Scenario;
use crate::scenario::population::{Draw, Drawn, Population};
use crate::study::appraisal::{Appraiser, FigureId, Figures, Rule, Situation};
use rayon::prelude::*;

/// The stream of random numbers from which units are drawn.
const STREAM: &str = "units";
/// The first so many units are worked out again with each part of the photons left out.
const JACKKNIFED_UNITS: u64 = 200;
/// What one tolerance does alone is worked out at these of its quantiles, and is a straight line between.
const QUANTILES: [f64; 7] = [0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0];

pub struct Unit {
    /// For each draw. A word is given by its place among the choices.
    pub drawn: Vec<f64>,
    /// From all the photons, and for the first units then from all but each part.
    samples: Vec<Figures>,
}

impl Unit {
    pub fn figure(&self, figure: FigureId) -> f64 {
        self.samples[0].of(figure)
    }
}

pub struct Line<'a> {
    pub population: &'a Population,
    pub nominal: &'a Nominal,
    pub effects: Effects,
    pub appraiser: Appraiser,
}

fn as_a_number(draw: &Draw, drawn: &Drawn) -> f64 {
    match drawn {
        Drawn::Number(number) => *number,
        Drawn::Word(word) => draw.choices.iter().position(|choice| choice == word).unwrap_or(0) as f64,
    }
}

/// The share of some units that meet every rule. `value` gives a unit's figure for the rule of some number.
pub fn share_passing(units: &[Unit], rules: &[Rule], value: impl Fn(&Unit, usize) -> f64) -> f64 {
    let passes = |unit: &&Unit| rules.iter().enumerate().all(|(at, rule)| rule.holds(value(unit, at)));
    units.iter().filter(passes).count() as f64 / units.len() as f64
}

/// The relative Monte Carlo error of a figure's standard deviation among the units.
pub fn spread_error(units: &[Unit], figure: FigureId) -> f64 {
    let first = &units[..units.len().min(JACKKNIFED_UNITS as usize)];
    let of_sample =
        |sample: usize| mean_and_deviation(first.iter().map(|unit| unit.samples[sample].of(figure)))[1];
    let deviation = Jackknife(std::array::from_fn(of_sample)).estimate();
    if deviation.value > 0.0 { deviation.relative_error() } else { 0.0 }
}

/// `nominal` has its Monte Carlo error.
pub fn spread(units: &[Unit], figure: FigureId, nominal: Estimate) -> Spread {
    let [mean, deviation] = mean_and_deviation(units.iter().map(|unit| unit.figure(figure)));
    let of_the_photons = deviation * spread_error(units, figure);
    let of_sampling = deviation / (units.len() as f64).sqrt();
    Spread {
        nominal,
        mean: Estimate::new(mean, nominal.standard_error.hypot(of_sampling)),
        standard_deviation: Estimate::new(
            deviation,
            of_the_photons.hypot(of_sampling * std::f64::consts::FRAC_1_SQRT_2),
        ),
    }
}

impl Line<'_> {
    fn figures(&self, unit: &Scenario, drawn: &[Drawn], samples: usize) -> Result<Vec<Figures>> {
        self.appraiser.with_device(unit, |device| {
            let of_sample = |sample: usize| {
                let lights = self.effects.lights(&self.nominal.lights, drawn, sample);
                device.figures(Situation::new(&lights, unit.spec.ambient.as_ref()))
            };
            (0..samples).map(of_sample).collect()
        })
    }

    pub fn units(&self, count: u64, progress: &dyn Progress) -> Result<Vec<Unit>> {
        progress.begin("testing units", count);
        let unit = |index: u64| {
            stop_if_cancelled(progress)?;
            let subject = self.population.subject(STREAM, index)?;
            let drawn: Vec<Drawn> = subject.parameters.into_iter().map(|(_, drawn)| drawn).collect();
            let samples = self.figures(
                &subject.scenario,
                &drawn,
                if index < JACKKNIFED_UNITS { 1 + PARTS } else { 1 },
            )?;
            progress.advance(1);
            Ok(Unit {
                drawn: self
                    .population
                    .draws()
                    .zip(&drawn)
                    .map(|(draw, drawn)| as_a_number(draw, drawn))
                    .collect(),
                samples,
            })
        };
        (0..count).into_par_iter().map(unit).collect()
    }

    /// For each rule, how far one draw alone moves its figure from the nominal unit's, against what is drawn.
    fn changes_by(
        &self,
        at: usize,
        draw: &Draw,
        rules: &[Rule],
        of_nominal: &Figures,
    ) -> Result<Vec<Polyline>> {
        let mut values: Vec<Drawn> = QUANTILES.iter().map(|&share| draw.quantile(share)).collect();
        values.push(self.nominal.drawn[at].clone());
        values.sort_by(|a, b| as_a_number(draw, a).total_cmp(&as_a_number(draw, b)));
        values.dedup();
        let mut curves = vec![Polyline(Vec::new()); rules.len()];
        for value in values {
            let mut drawn = self.nominal.drawn.clone();
            drawn[at] = value.clone();
            let figures =
                &self.figures(&unit_with(self.population, &self.nominal.drawn, at, value)?, &drawn, 1)?[0];
            for (curve, rule) in curves.iter_mut().zip(rules) {
                let change = figures.of(rule.figure) - of_nominal.of(rule.figure);
                curve.0.push([as_a_number(draw, &drawn[at]), if change.is_finite() { change } else { 0.0 }]);
            }
        }
        Ok(curves)
    }

    /// With the dearest first: by the yield that it costs, and then by its share of the variance of the tightest rule.
    pub fn costs(
        &self,
        units: &[Unit],
        rules: &[Rule],
        texts: &[String],
        tightest: usize,
    ) -> Result<Vec<ToleranceCost>> {
        let of_nominal = &self.figures(&self.nominal.unit, &self.nominal.drawn, 1)?[0];
        let draws: Vec<&Draw> = self.population.draws().collect();
        let changes: Vec<Vec<Polyline>> = draws
            .par_iter()
            .enumerate()
            .map(|(at, draw)| self.changes_by(at, draw, rules, of_nominal))
            .collect::<Result<_>>()?;
        let variance = |draw: usize, rule: usize| {
            mean_and_deviation(units.iter().map(|unit| changes[draw][rule].at(unit.drawn[draw])))[1].powi(2)
        };
        let variances: Vec<Vec<f64>> = (0..draws.len())
            .map(|draw| (0..rules.len()).map(|rule| variance(draw, rule)).collect())
            .collect();
        // Counting the units that would pass is too noisy to rank by, so each figure is taken as normal, and as independent.
        let room_in_deviations = |rule: &Rule| {
            let [mean, deviation] = mean_and_deviation(units.iter().map(|unit| unit.figure(rule.figure)));
            rule.direction() * (rule.limit - mean) / deviation
        };
        let rooms: Vec<f64> = rules.iter().map(room_in_deviations).collect();
        let yield_without = |share: &dyn Fn(usize) -> f64| {
            let each = rooms
                .iter()
                .enumerate()
                .map(|(rule, room)| normal_cdf(room / (1.0 - share(rule)).max(0.0).sqrt()));
            each.filter(|chance| !chance.is_nan()).product::<f64>()
        };
        let cost = |(at, draw): (usize, &&Draw)| {
            let share = |rule: usize| {
                variances[at][rule]
                    / variances.iter().map(|own| own[rule]).sum::<f64>().max(f64::MIN_POSITIVE)
            };
            ToleranceCost {
                name: draw.name.clone(),
                distribution: draw.described(),
                is_assumed: draw.source.is_none(),
                yield_gain_fraction: yield_without(&share) - yield_without(&|_| 0.0),
                variance_fraction: texts.iter().cloned().zip((0..rules.len()).map(share)).collect(),
            }
        };
        let mut costs: Vec<ToleranceCost> = draws.iter().enumerate().map(cost).collect();
        let share = |it: &ToleranceCost| it.variance_fraction.get(tightest).map_or(0.0, |share| share.1);
        costs.sort_by(|a, b| {
            b.yield_gain_fraction
                .max(0.0)
                .total_cmp(&a.yield_gain_fraction.max(0.0))
                .then(share(b).total_cmp(&share(a)))
        });
        Ok(costs)
    }
}
