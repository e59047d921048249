//! The units of a production run: a population in which the device varies, and its wearer does not.

use super::binding::{Binding, bind_own, bundled_population, expand};
use super::settings::{Action, Base};
use super::{Draw, Drawn, Population, PopulationSettings};
use crate::built_in;
use crate::error::{Error, Result};
use crate::numeric::tidied;
use crate::option_name::OptionName;
use crate::scenario::tree::{Node, after};
use crate::scenario::{Scenario, Setting};
use crate::seed::Seed;
use nalgebra::DMatrix;

/// A stated tolerance is this many standard deviations, and no unit lies beyond it.
const DEVIATIONS_IN_A_TOLERANCE: f64 = 3.0;
/// A factor or an offset is centred on no change if its median lies within this share of its range from that.
const CENTRED_SHARE: f64 = 0.02;

pub(super) fn assembly_draws() -> Vec<Draw> {
    built_in::from_toml::<PopulationSettings>(include_str!("../../../scenarios/populations/assembly.toml"))
        .draws
}

fn is_of_the_device(key: &str) -> bool {
    ["probe", "frontend"].iter().any(|section| after(key, section).is_some())
}

/// A draw's name cannot hold a star, nor be as long as some paths. Only errors show it: the results go by each key.
fn name_for(path: &str) -> String {
    const KEPT_CHARACTERS: usize = 40;
    let kept: String = path.replace('*', "all").chars().take(KEPT_CHARACTERS).collect();
    if kept == path { kept } else { format!("{kept}-{}", Seed::new(0).named(path).whole() % 1_000_000) }
}

impl Setting {
    /// The draw that a text such as `probe.gap_mm=0.05` or `probe.emitters.*.power_mw=10%` stands for.
    pub(crate) fn of_tolerance(text: &str) -> Result<Self> {
        let option = OptionName::Tolerance.with_text(text);
        let refuse = |reason: &str| Error::Input(format!("{option} {reason}"));
        let form = "must be PATH=AMOUNT or PATH=PERCENT%, with a number above 0";
        let (path, amount) = text.split_once('=').ok_or_else(|| refuse(form))?;
        let path = path.trim();
        let amount = amount.trim().trim_start_matches('±');
        let (number, centre, unit, action) = match amount.strip_suffix('%') {
            Some(percent) => (percent, 1.0, 0.01, "factor"),
            None => (amount, 0.0, 1.0, "offset"),
        };
        let number = number.trim().parse::<f64>().ok().filter(|it| *it > 0.0 && it.is_finite());
        let half = unit * number.ok_or_else(|| refuse(form))?;
        if !is_of_the_device(path) {
            return Err(refuse("must name a key of `probe` or `frontend`: every unit has the same wearer"));
        }
        let name = toml::Value::from(name_for(path));
        let path = toml::Value::from(path);
        let [least, most, sd] = [centre - half, centre + half, half / DEVIATIONS_IN_A_TOLERANCE].map(tidied);
        let draw = format!(
            "[{{ name = {name}, keys = [{path}], acts_as = '{action}', each = true, range = [{least:?}, {most:?}], \
             normal = {{ mean = {centre:?}, sd = {sd:?} }}, source = 'The stated tolerance.' }}]"
        );
        Ok(Self::from_option(&option, "population.draws", &draw))
    }
}

impl Draw {
    /// What the nominal unit has.
    pub(crate) fn centre(&self) -> Drawn {
        let unchanged = f64::from(self.acts_as == Action::Factor);
        match (self.quantile(0.5), self.range) {
            (Drawn::Number(median), Some([least, most]))
                if self.is_relative() && (median - unchanged).abs() <= CENTRED_SHARE * (most - least) =>
            {
                Drawn::Number(unchanged)
            }
            (median, _) => median,
        }
    }
}

impl Population {
    /// Each of its draws is of one number. One that has a single key is named by that.
    pub fn of_units(scenario: &Scenario, most_draws: usize) -> Result<Self> {
        let own = scenario.spec.population.clone().unwrap_or_default();
        let mut tree = Node::clone(&scenario.written);
        tree.remove("population");
        let model = (!scenario.spec.physiology.has_circulation())
            .then(|| Setting::new("physiology.pulse_model", "formula"));
        let template = scenario.rewritten(tree, model.as_slice())?;
        let filled = template.spec.to_tree(&scenario.written.origin)?;

        let (of_device, of_wearer): (Vec<&Draw>, Vec<&Draw>) =
            own.draws.iter().partition(|draw| draw.keys.iter().all(|key| is_of_the_device(key)));
        let own_bindings: Vec<Binding> =
            of_device.iter().map(|draw| bind_own(scenario, &filled, draw)).collect::<Result<_>>()?;
        // A bundled phantom has no population because it has no people. Its device varies all the same.
        let has_no_base = own.base == Some(Base::None) && scenario.gives_by_the_user("population.base");
        let is_kept = |draw: &Draw| {
            after(&draw.name, "parts").is_some()
                && !has_no_base
                && own.without.iter().all(|name| after(&draw.name, name).is_none())
                && own.draws.iter().all(|own| own.name != draw.name)
        };
        let bind = |draw: Draw| {
            let is_varied = |key: &String| {
                let mut own_keys = own_bindings.iter().flat_map(|it| &it.draw.keys);
                let is_idle =
                    draw.acts_as == Action::Factor && filled.nearest(key).0.as_number() == Some(0.0);
                !is_idle && !own_keys.any(|own| after(key, own).is_some())
            };
            let keys =
                draw.keys.iter().flat_map(|pattern| expand(&filled, "", pattern, false)).filter(is_varied);
            Binding { draw: Draw { keys: keys.collect(), ..draw.clone() }, is_bundled: true }
        };
        let bundled = bundled_population(Base::Adult)?.0.draws.into_iter().chain(assembly_draws());
        let all: Vec<Binding> =
            bundled.filter(is_kept).map(bind).chain(own_bindings.iter().cloned()).collect();

        let mut bindings = of_single_numbers(&all);
        if bindings.len() > most_draws {
            return Err(Error::Input(format!(
                "{}: {} values vary from unit to unit, and the limit is {most_draws}. Leave some out with `population.without`",
                scenario.name,
                bindings.len()
            )));
        }
        bindings.sort_by_key(|binding| binding.draw.from.is_some());
        let is_drawn = |name: &String| bindings.iter().any(|it| it.draw.name == *name);
        let correlations =
            own.correlations.iter().filter(|pair| pair.between.iter().all(is_drawn)).cloned().collect();
        let left_out =
            |draw: &&Draw| format!("the draw `{}` is left out, as every unit has the same wearer", draw.name);
        let mut population = Self {
            warnings: of_wearer.iter().map(left_out).collect(),
            template,
            filled,
            bindings,
            correlations: Vec::new(),
            copula: (Vec::new(), DMatrix::zeros(0, 0)),
            split_edges: [0.0; 2],
        };
        population.make_sound()?;
        population.correlate(Vec::new(), correlations).map_err(|reason| {
            Error::Input(format!("{}: `population.correlations` {reason}", scenario.name))
        })?;
        Ok(population)
    }

    /// The unit that has these values of the draws, in their order.
    pub fn unit(&self, drawn: &[Drawn]) -> Result<Scenario> {
        Ok(self.build_from(&|number, _| Some(drawn[number].clone()), &[])?.0)
    }
}

/// With a draw for each key of those that draw for each. The user's other draws keep their names, for their correlations.
fn of_single_numbers(bindings: &[Binding]) -> Vec<Binding> {
    let mut singles = Vec::<Binding>::new();
    for Binding { draw, is_bundled } in bindings {
        for keys in draw.keys.chunks(if draw.each { 1 } else { usize::MAX }) {
            let name = match keys {
                _ if !draw.each && !is_bundled => draw.name.clone(),
                [key] if singles.iter().any(|it| it.draw.name == *key) => format!("{key} ({})", draw.name),
                [key] => key.clone(),
                _ => draw.name.clone(),
            };
            let draw = Draw { name, keys: keys.to_vec(), each: false, ..draw.clone() };
            singles.push(Binding { draw, is_bundled: *is_bundled });
        }
    }
    singles
}
