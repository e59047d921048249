//! Draws subjects from a scenario. A subject depends on the seed, a stream's name and its index, and on nothing else.

mod binding;
mod settings;
mod soundness;
mod units;

#[cfg(test)]
mod tests;

pub use settings::{Correlation, Draw, Drawn, PopulationSettings};

use super::overlay::edit;
use super::tree::{Node, Origin, after};
use super::{Scenario, Setting};
use crate::error::{Error, Result};
use crate::numeric::normal_cdf;
use crate::seed::Seed;
use crate::spelling::suggest;
pub(super) use binding::is_of_a_bundled_episode;
use binding::{
    Binding, DRAWS_OF_THE_CIRCULATION, add_episodes, bind_bundled, bind_own, bundled_population, overruled,
    suit_to_model,
};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_distr::StandardNormal;
use settings::{Action, Base};

/// The precision of each subject's trace, unless the scenario gives one. Subjects differ from each other by far more.
const DEFAULT_PRECISION: f64 = 0.02;
/// That of a subject who has activities, whose artefact is known only within a factor of about two.
const ACTIVE_PRECISION: f64 = 0.05;
/// What else is loosened for such a subject.
const ACTIVE_SETTINGS: [(&str, &str); 2] = [("ambient_precision", "0.5"), ("pilot_photons", "2048")];
/// The precision of each subject's pulse is this many times looser than that of the trace.
const PULSE_LOOSENESS: f64 = 1.25;
/// The stream of a dataset's subjects.
pub const DATASET: &str = "dataset";
pub const SPLITS: [&str; 3] = ["train", "validation", "test"];

pub struct Population {
    /// With every event and movement that a subject may have.
    pub template: Scenario,
    /// The scenario's values, with their defaults.
    filled: Node,
    bindings: Vec<Binding>,
    pub correlations: Vec<Correlation>,
    /// The draws that those name, and the lower root of their matrix.
    copula: (Vec<String>, DMatrix<f64>),
    /// Below the first of these a subject is for testing, and below the second for validation.
    split_edges: [f64; 2],
    pub warnings: Vec<String>,
}

pub struct Subject {
    pub scenario: Scenario,
    /// What was drawn for the subject, by label.
    pub parameters: Vec<(String, Drawn)>,
    pub split: &'static str,
}

impl Population {
    /// It refuses one that could draw an impossible subject.
    pub fn of(scenario: &Scenario) -> Result<Self> {
        Self::without(scenario, &[])
    }

    /// Leaves out more of the bundled draws than the scenario does, and those of its own that build on them.
    pub fn without(scenario: &Scenario, more: &[&str]) -> Result<Self> {
        let mut own = scenario.spec.population.clone().unwrap_or_default();
        let refuse = |path: &str, reason: String| {
            scenario.written.nearest(path).0.origin.error(format!("`{path}` {reason}"))
        };
        let has_composition = scenario.spec.tissue.as_ref().is_some_and(|tissue| tissue.has_composition());
        let (mut base, file) =
            bundled_population(own.base.unwrap_or(if has_composition { Base::Adult } else { Base::None }))?;
        let has_circulation = scenario.spec.physiology.has_circulation();
        suit_to_model(&mut base.draws, has_circulation);
        let leaves_out = |name: &str, draw: &Draw| after(&draw.name, name).is_some();
        let of_assembly = units::assembly_draws();
        let known = || base.draws.iter().chain(&of_assembly);
        if let Some(name) = own.without.iter().find(|name| !known().any(|draw| leaves_out(name, draw))) {
            let hint = suggest(name, known().map(|draw| &draw.name));
            return Err(refuse(
                "population.without",
                format!("has `{name}`, which names no bundled draw. {hint}"),
            ));
        } else if own.validation_fraction + own.test_fraction > 1.0 {
            return Err(refuse(
                "population.test_fraction",
                "and `validation_fraction` add up to more than 1".to_owned(),
            ));
        }
        let excluded: Vec<&Draw> =
            base.draws.iter().filter(|draw| more.iter().any(|name| leaves_out(name, draw))).collect();
        let builds_on = |key: &String| {
            let episodes = excluded.iter().filter(|it| it.chance_fraction.is_some()).flat_map(|it| &it.keys);
            let mut brought =
                episodes.filter_map(|path| path.rsplit_once('.')).filter(|(list, _)| !scenario.gives(list));
            brought.any(|(list, name)| {
                after(key, list).is_some_and(|rest| {
                    after(rest, name).is_some() || (after(rest, "*").is_some() && list.ends_with("motion"))
                })
            })
        };
        let dropped: Vec<Draw> = own.draws.extract_if(.., |draw| draw.keys.iter().any(builds_on)).collect();
        own.correlations.retain(|pair| {
            !excluded.iter().copied().chain(&dropped).any(|draw| pair.between.contains(&draw.name))
        });
        let is_kept = |draw: &&Draw| {
            !own.without
                .iter()
                .map(String::as_str)
                .chain(more.iter().copied())
                .any(|name| leaves_out(name, draw))
                && own.draws.iter().all(|own| own.name != draw.name)
                && (has_circulation || !DRAWS_OF_THE_CIRCULATION.contains(&draw.name.as_str()))
        };
        let kept: Vec<&Draw> = base.draws.iter().filter(is_kept).collect();

        let mut tree = Node::clone(&scenario.written);
        tree.remove("population");
        add_episodes(&mut tree, &file, &kept.iter().copied().chain(&own.draws).collect::<Vec<_>>())?;
        let is_loose = !scenario.gives("precision") && !scenario.gives("photons");
        let (activities, has_activities) = tree.nearest("physiology.activities");
        let is_active = has_activities && !activities.children().is_empty();
        let usual = if is_active { ACTIVE_PRECISION } else { DEFAULT_PRECISION };
        let precision = is_loose.then(|| Setting::new("precision", &usual.to_string()));
        let loosened =
            ACTIVE_SETTINGS.into_iter().filter(|(path, _)| is_loose && is_active && !scenario.gives(path));
        let of_the_light = if is_loose { Some(usual) } else { scenario.spec.precision };
        let of_the_pulse = of_the_light
            .filter(|_| !scenario.gives("pulse_precision"))
            .map(|error| (PULSE_LOOSENESS * error).min(0.5));
        let settings: Vec<Setting> = precision
            .into_iter()
            .chain(of_the_pulse.map(|error| Setting::new("pulse_precision", &error.to_string())))
            .chain(loosened.map(|(path, value)| Setting::new(path, value)))
            // The template loses the draws, which may be all that asks for the formula.
            .chain((!has_circulation).then(|| Setting::new("physiology.pulse_model", "formula")))
            .collect();
        let template = scenario.rewritten(tree, &settings)?;
        let filled = template.spec.to_tree(&scenario.written.origin)?;

        let own_bindings: Vec<Binding> =
            own.draws.iter().map(|draw| bind_own(scenario, &filled, draw)).collect::<Result<_>>()?;
        let mut bindings: Vec<Binding> =
            kept.iter().filter_map(|draw| bind_bundled(&template, &filled, draw, &own_bindings)).collect();
        bindings.extend(own_bindings);
        // What starts from another key must wait for that key's own draw.
        bindings.sort_by_key(|binding| binding.draw.from.is_some());
        let mut population = Self {
            warnings: Vec::from_iter(overruled(scenario, &bindings)),
            template,
            filled,
            bindings,
            correlations: Vec::new(),
            copula: (Vec::new(), DMatrix::zeros(0, 0)),
            split_edges: [own.test_fraction, own.test_fraction + own.validation_fraction],
        };
        population.make_sound()?;
        population
            .correlate(base.correlations, own.correlations)
            .map_err(|reason| refuse("population.correlations", reason))?;
        Ok(population)
    }

    /// Those that apply, each with its keys as whole paths.
    pub fn draws(&self) -> impl Iterator<Item = &Draw> + Clone {
        self.bindings.iter().map(|binding| &binding.draw)
    }

    fn correlate(
        &mut self,
        mut all: Vec<Correlation>,
        own: Vec<Correlation>,
    ) -> std::result::Result<(), String> {
        let singles: Vec<String> =
            self.draws().filter(|draw| !draw.each).map(|draw| draw.name.clone()).collect();
        all.retain(|it| it.between.iter().all(|name| singles.contains(name)));
        let mut own_pairs = Vec::<Correlation>::new();
        for pair in own {
            if let Some(name) = pair.between.iter().find(|name| !singles.contains(name)) {
                return Err(format!(
                    "has `{name}`, which names no draw of one number. {}",
                    suggest(name, &singles)
                ));
            } else if pair.between[0] == pair.between[1] {
                return Err(format!("joins `{}` to itself", pair.between[0]));
            }
            for pairs in [&mut all, &mut own_pairs] {
                pairs.retain(|earlier| !earlier.between.iter().all(|name| pair.between.contains(name)));
            }
            own_pairs.push(pair);
        }
        let is_own = |name: &String| own_pairs.iter().any(|pair| pair.between.contains(name));
        loop {
            self.correlations = [&all[..], &own_pairs].concat();
            if let Some(copula) = copula(&singles, &self.correlations) {
                self.copula = copula;
                return Ok(());
            }
            // The scenario's own correlations come first, so bundled ones give way to them, from the last.
            let touching = all.iter().rposition(|pair| pair.between.iter().any(is_own));
            let at = touching.ok_or("cannot all hold at once: their matrix is not positive definite")?;
            let [first, second] = all.remove(at).between;
            self.warnings.push(format!(
                "the bundled correlation of `{first}` and `{second}` is left out, so that the scenario's own can hold"
            ));
        }
    }

    pub fn subject(&self, stream: &str, index: u64) -> Result<Subject> {
        let seed = Seed::new(self.template.spec.seed).named(stream).numbered(index);
        let (names, root) = &self.copula;
        let score =
            |name: &String| seed.named("scores").named(name).generator().sample::<f64, _>(StandardNormal);
        let scores = root * DVector::from_iterator(names.len(), names.iter().map(score));
        let share = |label: &str| {
            let joined = names.iter().position(|name| name == label).map(|at| normal_cdf(scores[at]));
            Some(joined.unwrap_or_else(|| seed.named("draws").named(label).uniform()))
        };
        let (scenario, parameters) = self
            .build(&|_, label| share(label), &[Setting::new("seed", &seed.named("own").whole().to_string())])
            .map_err(|error| {
                Error::Input(format!("subject {index} of the population is impossible. {error}"))
            })?;
        let luck = seed.named("split").uniform();
        Ok(Subject {
            scenario,
            parameters,
            split: SPLITS[self.split_edges.iter().filter(|&&edge| luck < edge).count()],
        })
    }

    /// `share` gives the quantile for a draw's number and a label, or None to leave its keys as they are.
    fn build(
        &self,
        share: &dyn Fn(usize, &str) -> Option<f64>,
        settings: &[Setting],
    ) -> Result<(Scenario, Vec<(String, Drawn)>)> {
        let drawn =
            |number: usize, label: &str| Some(self.bindings[number].draw.quantile(share(number, label)?));
        self.build_from(&drawn, settings)
    }

    /// The same, from what was drawn.
    fn build_from(
        &self,
        drawn: &dyn Fn(usize, &str) -> Option<Drawn>,
        settings: &[Setting],
    ) -> Result<(Scenario, Vec<(String, Drawn)>)> {
        let mut tree = Node::clone(&self.template.written);
        let mut filled = self.filled.clone();
        let mut parameters = Vec::new();
        let mut absent = Vec::new();
        for (number, draw) in self.draws().enumerate() {
            let origin = Origin::at(&format!("the draw `{}`", draw.name), usize::MAX / 2);
            for keys in draw.keys.chunks(if draw.each { 1 } else { usize::MAX }) {
                let label = if draw.each {
                    format!("{}.{}", draw.name, distinction(&keys[0], &draw.keys))
                } else {
                    draw.name.clone()
                };
                let Some(drawn) = drawn(number, &label) else { continue };
                for key in keys {
                    if draw.chance_fraction.is_some() {
                        absent.extend((drawn == Drawn::Number(0.0) && !absent.contains(&key)).then_some(key));
                        continue;
                    }
                    let (old, is_there) = filled.nearest(draw.from.as_ref().unwrap_or(key));
                    let value = self.acted(draw, &drawn, is_there.then(|| old.to_toml()));
                    let value = Node::from_toml(value, &origin);
                    [&mut tree, &mut filled]
                        .into_iter()
                        .try_for_each(|tree| edit(tree, "", key, Some(&value), &origin))?;
                }
                parameters.push((label, drawn));
            }
        }
        absent.iter().try_for_each(|key| edit(&mut tree, "", key, None, &self.filled.origin))?;
        Ok((self.template.rewritten(tree, settings)?, parameters))
    }

    /// A key's new value. A factor or an offset acts on each number of a list, and on a curve's second numbers.
    fn acted(&self, draw: &Draw, drawn: &Drawn, old: Option<toml::Value>) -> toml::Value {
        let number = match drawn {
            Drawn::Word(word) => return word.as_str().into(),
            Drawn::Number(number) => *number,
        };
        let act = |old: f64| match draw.acts_as {
            Action::Value => number,
            Action::Factor => old * number,
            Action::Offset => old + number,
            Action::ShareOfDuration => number * self.template.spec.duration_s,
        };
        match old {
            Some(toml::Value::Integer(whole)) => act(whole as f64).round().into(),
            Some(toml::Value::Float(old)) => act(old).into(),
            Some(toml::Value::Array(items)) if draw.is_relative() => {
                let item = |item: toml::Value| match item {
                    toml::Value::Array(point) if point.len() == 2 => {
                        vec![point[0].clone(), self.acted(draw, drawn, Some(point[1].clone()))].into()
                    }
                    single => self.acted(draw, drawn, Some(single)),
                };
                toml::Value::Array(items.into_iter().map(item).collect())
            }
            _ => number.into(),
        }
    }
}

/// The draws that some correlations name, and the lower root of their matrix. None if they cannot all hold.
fn copula(draws: &[String], pairs: &[Correlation]) -> Option<(Vec<String>, DMatrix<f64>)> {
    let names: Vec<String> =
        draws.iter().filter(|name| pairs.iter().any(|it| it.between.contains(name))).cloned().collect();
    let matrix = DMatrix::from_fn(names.len(), names.len(), |a, b| {
        let joins = |it: &&Correlation| it.between.contains(&names[a]) && it.between.contains(&names[b]);
        if a == b { 1.0 } else { pairs.iter().find(joins).map_or(0.0, |it| it.coefficient) }
    });
    Some((names, matrix.cholesky()?.unpack()))
}

/// The steps of a path in which it differs from the others. One by itself goes by its last step but one.
fn distinction(key: &str, all: &[String]) -> String {
    let steps: Vec<&str> = key.split('.').collect();
    let is_shared = |at: usize| all.iter().all(|other| other.split('.').nth(at) == Some(steps[at]));
    let own: Vec<&str> = (0..steps.len()).filter(|&at| !is_shared(at)).map(|at| steps[at]).collect();
    if own.is_empty() { steps[steps.len().saturating_sub(2)].to_owned() } else { own.join(".") }
}
