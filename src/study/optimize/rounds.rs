//! The course of a search: surveys that close in on the best layout, and then fresh traces of that layout in every case.

use super::free_key::FreeKey;
use super::judge::Judge;
use super::model::{LightModel, Surveyed};
use super::problem::{Point, Problem};
use super::solver::{Solver, rank};
use super::surface::Region;
use crate::error::{Error, Result};
use crate::forward::responses::Thoroughness;
use crate::progress::Progress;
use crate::scenario::Scenario;
use crate::seed::Seed;
use crate::study::appraisal::{Appraiser, DetectedLight, Effort, Quantity, Situation, Traced, Tracer};

/// How much looser than the final traces the first survey is, and each later one.
pub const FIRST_LOOSENESS: f64 = 3.0;
const LATER_LOOSENESS: f64 = 1.4;
/// Where each layout has its own photons, the fit averages their noise.
const UNSHARED_LOOSENESS: f64 = 1.7;
/// A later survey reaches this share of each range to either side of the best layout.
const SURVEY_REACH: f64 = 0.22;
/// Surveys go on until the best layout moves by less than this share of that reach.
const SETTLED_SHARE: f64 = 0.75;
pub const USUAL_SURVEYS: usize = 2;
const MOST_SURVEYS: usize = 4;
/// From a layout that was traced, the model is trusted for this share of each range.
const TRUSTED_REACH: f64 = 0.05;
/// A layout beyond that is traced in its turn if it promises this much, as a logarithm.
const WORTHWHILE_GAIN: f64 = 0.1;
const MOST_VERIFICATIONS: usize = 3;
/// Surveys leave out the strays while they are less than this share of the light.
const NEGLIGIBLE_STRAY_SHARE: f64 = 0.02;
/// They leave out the ambient light while this many times as much would change no figure by more than that share.
const AMBIENT_FACTOR: f64 = 5.0;
const NEGLIGIBLE_AMBIENT_EFFECT: f64 = 0.02;
/// So many layouts are drawn for each that a survey wants, since some cannot be built.
const DRAWS_PER_SAMPLE: usize = 40;

/// A search so far. After any step, `best` is the best layout by `model`.
pub struct Rounds<'a> {
    pub problem: &'a Problem<'a>,
    pub tracer: Tracer<'a>,
    pub model: LightModel,
    pub appraiser: Appraiser,
    pub margins: Vec<f64>,
    pub best: Point,
    /// Those of the last traces of the best layout.
    pub warnings: Vec<String>,
    progress: &'a dyn Progress,
    seed: Seed,
    surveys: usize,
    /// What a survey must not leave out, as far as is known.
    has_strays: bool,
    has_ambient: bool,
}

impl<'a> Rounds<'a> {
    /// Traces the starting layout roughly.
    pub fn start(
        problem: &'a Problem<'a>,
        mut tracer: Tracer<'a>,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let mut model = LightModel::new(problem);
        let effort = Effort { thoroughness: Thoroughness::Rough, ..full_effort(problem, FIRST_LOOSENESS) };
        let mut brightest = Vec::<DetectedLight>::new();
        for case in problem.surveyed_cases() {
            let layout = problem.layout(&problem.start, &problem.cases[case].settings)?;
            let lights = tracer.lights(&[layout], effort)?.remove(0);
            if brightest.iter().filter(|it| it.is_lit()).count() < lights.len() {
                brightest.clone_from(&lights);
            }
            model.anchor(case, &problem.shares(&problem.start), lights);
        }
        let mut rounds = Self {
            problem,
            tracer,
            model,
            appraiser: Appraiser::new(
                problem.settings.clone(),
                problem.chosen.clone(),
                problem.bounds(),
                &brightest,
            ),
            margins: Vec::new(),
            best: problem.start.clone(),
            warnings: Vec::new(),
            progress,
            seed: Seed::new(problem.scenario.spec.seed).named("optimize"),
            surveys: 0,
            has_strays: !brightest.iter().all(DetectedLight::is_lit),
            has_ambient: false,
        };
        if !rounds.has_strays {
            rounds.check_figures()?;
        }
        rounds.learn_what_matters()?;
        Ok(rounds)
    }

    pub fn judge(&self) -> Judge<'_> {
        Judge {
            problem: self.problem,
            model: &self.model,
            appraiser: &self.appraiser,
            margins: &self.margins,
            more: Vec::new(),
        }
    }

    /// Refuses an aim or a requirement whose figure this device cannot have.
    fn check_figures(&self) -> Result<()> {
        let problem = self.problem;
        let conditions = self.judge().conditions(&self.best, false)?;
        let required = problem.requirements.iter().filter(|it| !it.is_optional).map(|it| &it.rule.figure);
        let lacking = problem
            .aims
            .iter()
            .chain(required)
            .find(|&&it| conditions.iter().all(|own| own.figures.of(it).is_nan()));
        lacking.map_or(Ok(()), |figure| {
            let name = figure.path(&problem.channel_names);
            Err(Error::Input(format!(
                "{}: there is no `{name}` to judge by. {}",
                problem.scenario.name,
                figure.quantity.needs()
            )))
        })
    }

    /// Whether the surveys so far left out something that matters at the best layout.
    fn learn_what_matters(&mut self) -> Result<bool> {
        let problem = self.problem;
        let shares = problem.shares(&self.best);
        let layout = problem.layout(&self.best, &[])?;
        let before = [self.has_strays, self.has_ambient];
        for (at, case) in problem.cases.iter().enumerate() {
            let Some(lights) = self.model.lights(at, &shares) else { continue };
            self.has_strays |= lights.iter().any(|light| light.stray_share > NEGLIGIBLE_STRAY_SHARE);
            let ambient = case.sunlight.as_ref().or(layout.spec.ambient.as_ref());
            let brighter = |it: &DetectedLight| {
                let mut light = it.clone();
                light.ambient_mm2.value =
                    AMBIENT_FACTOR * (light.ambient_mm2.value + light.ambient_mm2.standard_error);
                light
            };
            let brighter: Vec<DetectedLight> = lights.iter().map(brighter).collect();
            let [own, other] = self.appraiser.with_device(&layout, |device| {
                [&lights, &brighter].map(|lights| device.figures(Situation::new(lights, ambient)))
            })?;
            let watched = [Quantity::SignalToNoise, Quantity::Range, Quantity::ReadTime];
            let mut figures = watched.into_iter().flat_map(|it| it.figures(&problem.chosen));
            self.has_ambient |= figures
                .any(|it| it.quantity.excess(other.of(it), own.of(it)).abs() > NEGLIGIBLE_AMBIENT_EFFECT);
        }
        Ok(before != [self.has_strays, self.has_ambient])
    }

    pub fn run(&mut self) -> Result<()> {
        self.close_in()?;
        for number in 1..=MOST_VERIFICATIONS {
            self.verify()?;
            let may_go_on = number < MOST_VERIFICATIONS && !self.problem.optical_keys().is_empty();
            if self.learn_what_matters()? && may_go_on {
                self.survey(SURVEY_REACH, LATER_LOOSENESS)?;
                continue;
            }
            let seed = self.seed.named("final").numbered(number as u64);
            let judge = self.judge();
            let near = Solver::new(&judge, self.progress, &self.best, TRUSTED_REACH)?.refine(seed)?;
            let far = if may_go_on {
                Solver::new(&judge, self.progress, &near, 1.0)?.refine(seed)?
            } else {
                near.clone()
            };
            let is_done = rank(judge.verdict(&near)) - rank(judge.verdict(&far)) < WORTHWHILE_GAIN;
            self.best = if is_done { near } else { far };
            if is_done {
                break;
            }
        }
        Ok(())
    }

    fn close_in(&mut self) -> Result<()> {
        if self.problem.optical_keys().is_empty() {
            return self.search();
        }
        self.survey(1.0, FIRST_LOOSENESS)?;
        while self.surveys < MOST_SURVEYS {
            let region = self.survey(SURVEY_REACH, LATER_LOOSENESS)?;
            let shares = self.problem.shares(&self.best);
            let is_settled = |key: usize| {
                let [low, high] = region[key];
                let margin = 0.5 * (1.0 - SETTLED_SHARE) * (high - low);
                (low == 0.0 || shares[key] >= low + margin) && (high == 1.0 || shares[key] <= high - margin)
            };
            if self.problem.optical_keys().into_iter().all(is_settled) {
                break;
            }
        }
        Ok(())
    }

    fn search(&mut self) -> Result<()> {
        let judge = self.judge();
        let best = Solver::new(&judge, self.progress, &self.best, 1.0)?
            .explore(self.seed.numbered(self.surveys as u64))?;
        self.best = best;
        Ok(())
    }

    /// Traces layouts about the best one, refits the model and searches it. It gives the region that it covered.
    fn survey(&mut self, reach: f64, looseness: f64) -> Result<Region> {
        let problem = self.problem;
        let region = self.region(reach);
        let points = self.points_in(&region);
        let mut model = self.model.clone();
        for case in problem.surveyed_cases() {
            let layout = |point: &Point| {
                Some((problem.shares(point), problem.layout(point, &problem.cases[case].settings).ok()?))
            };
            let (shares, layouts): (Vec<Vec<f64>>, Vec<Scenario>) = points.iter().filter_map(layout).unzip();
            let Some(first) = layouts.first() else { continue };
            let looseness =
                looseness * if self.tracer.shares_walks(first)? { 1.0 } else { UNSHARED_LOOSENESS };
            let effort = Effort {
                thoroughness: if self.has_strays { Thoroughness::Rough } else { Thoroughness::WithoutStrays },
                has_ambient: self.has_ambient,
                ..full_effort(problem, looseness)
            };
            let mut lights = self.tracer.lights(&layouts, effort)?;
            let known = self.model.lights(case, &problem.shares(&self.best)).filter(|_| !self.has_ambient);
            for (light, known) in
                lights.iter_mut().flat_map(|of_layout| of_layout.iter_mut().zip(known.iter().flatten()))
            {
                light.ambient_mm2 = known.ambient_mm2;
            }
            let surveyed = shares.into_iter().zip(lights).map(|(shares, lights)| Surveyed { shares, lights });
            model.refine(case, &region, &Vec::from_iter(surveyed));
        }
        self.model = model;
        self.surveys += 1;
        self.search().map(|()| region)
    }

    /// At least three values of each key, or all that it has.
    fn region(&self, reach: f64) -> Region {
        let of_key = |(key, &place): (&FreeKey, &usize)| {
            let reach = reach.max(key.share(1));
            let low = (key.share(place) - reach).min(1.0 - 2.0 * reach).max(0.0);
            [low, (low + 2.0 * reach).min(1.0)].map(|share| key.share(key.place_at(share)))
        };
        self.problem.keys.iter().zip(&self.best).map(of_key).collect()
    }

    /// The best layout, and others of a Sobol sequence that can be built.
    fn points_in(&self, region: &Region) -> Vec<Point> {
        let problem = self.problem;
        let wanted = self.model.samples_wanted();
        let scramble = self.seed.named("survey").numbered(self.surveys as u64).whole() as u32;
        let optical = problem.optical_keys();
        let mut points = vec![self.best.clone()];
        for index in 0..(DRAWS_PER_SAMPLE * wanted) as u32 {
            let mut point = self.best.clone();
            for (&key, dimension) in optical.iter().zip(0..) {
                let [low, high] = region[key];
                // Chebyshev's spacing crowds the ends, where a polynomial is least sure.
                let angle =
                    std::f64::consts::PI * f64::from(sobol_burley::sample(index, dimension, scramble));
                point[key] = problem.keys[key].place_at(low + (high - low) * 0.5 * (1.0 - angle.cos()));
            }
            if !points.contains(&point) && problem.layout(&point, &[]).is_ok() {
                points.push(point);
            }
            if points.len() == wanted {
                break;
            }
        }
        points
    }

    /// Traces the best layout in every case, with photons that did not choose it.
    fn verify(&mut self) -> Result<()> {
        let problem = self.problem;
        let mut model = self.model.clone();
        let mut warnings = Vec::new();
        for (at, case) in problem.cases.iter().enumerate() {
            let layout = problem.layout(&self.best, &case.settings)?;
            let keep = |it: Traced| (if at == 0 { it.warnings() } else { Vec::new() }, it.lights);
            let (own_warnings, lights) =
                self.tracer.trace(&[layout], full_effort(problem, 1.0), keep)?.remove(0);
            warnings.extend(own_warnings);
            let dark =
                lights.iter().zip(&problem.channel_names).filter(|(light, _)| at > 0 && !light.is_lit());
            warnings
                .extend(dark.map(|(_, name)| format!("channel {name}: no photon arrived in {}", case.name)));
            model.anchor(at, &problem.shares(&self.best), lights);
        }
        self.model = model;
        self.warnings = warnings;
        self.margins = self.judge().margins_at(&self.best)?;
        Ok(())
    }
}

pub fn full_effort(problem: &Problem, looseness: f64) -> Effort {
    Effort {
        looseness,
        thoroughness: Thoroughness::Full,
        has_ambient: true,
        has_jacobian: !problem.bounds().is_empty(),
    }
}
