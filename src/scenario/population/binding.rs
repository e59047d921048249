//! Finds the draws that apply to a scenario, and the values that each of them sets.

use super::settings::{Base, Draw, PopulationSettings};
use crate::error::Result;
use crate::scenario::Scenario;
use crate::scenario::overlay::{edit, lay};
use crate::scenario::pulse_model::is_of_the_circulation;
use crate::scenario::syntax::parse;
use crate::scenario::tree::{Node, Value, after, join};
use crate::spelling::suggest;

const ADULT: &str = include_str!("../../../scenarios/populations/adult.toml");
const NEONATE: &str = include_str!("../../../scenarios/populations/neonate.toml");
const NIGHT: &str = include_str!("../../../scenarios/populations/night.toml");
const ACTIVE: &str = include_str!("../../../scenarios/populations/active.toml");
const ANGLE: &str = "tissue.skin_ita_deg";
const SECTIONS: [&str; 5] = ["tissue", "probe", "ambient", "physiology", "frontend"];
/// With the formula these draws are left out too, so that its people are those of the formula's own population.
pub const DRAWS_OF_THE_CIRCULATION: [&str; 3] = [
    "events.atrial_ectopics",
    "events.fibrillation.interval_spread_fraction",
    "events.fibrillation.stroke_spread_fraction",
];
/// The lists whose entries a subject may have or lack.
const EPISODES: [&str; 3] = ["physiology.events", "physiology.motion", "physiology.activities"];
/// Every subject of a dataset has the same arrays, and so the same values of these keys.
fn is_fixed(path: &str) -> bool {
    ["tissue.site", "physiology.pulse_model"].contains(&path)
        || path.strip_prefix("frontend.").is_some_and(crate::frontend::shapes_a_recording)
}

/// A draw whose keys are whole paths.
#[derive(Clone)]
pub struct Binding {
    pub draw: Draw,
    pub is_bundled: bool,
}

/// The draws and correlations of a bundled population, and the file that holds its events and movements.
pub fn bundled_population(base: Base) -> Result<(PopulationSettings, Node)> {
    let mut file =
        parse(if base == Base::None { "[population]" } else { ADULT }, "the adult population", "".as_ref())?;
    match base {
        Base::Neonate => lay_over_adults(&mut file, parse(NEONATE, "the neonatal population", "".as_ref())?)?,
        Base::Night => lay_over_adults(&mut file, parse(NIGHT, "the night population", "".as_ref())?)?,
        Base::Active => lay_over_adults(&mut file, parse(ACTIVE, "the active population", "".as_ref())?)?,
        Base::Adult | Base::None => {}
    }
    let settings =
        file.nearest("population").0.to_toml().try_into().map_err(|error| file.origin.error(error))?;
    Ok((settings, file))
}

/// A draw that another population changes loses its source, which spoke of adults by day.
fn lay_over_adults(adults: &mut Node, other: Node) -> Result<()> {
    for (name, _) in other.nearest("population.draws").0.children() {
        let source = format!("population.draws.{name}.source");
        if adults.nearest(&source).1 {
            edit(adults, "", &source, None, &other.origin)?;
        }
    }
    lay(adults, other);
    Ok(())
}

/// A bundled draw named `formula.NAME` takes the place of the draw `NAME` if the pulse is the formula's.
pub fn suit_to_model(draws: &mut Vec<Draw>, has_circulation: bool) {
    let variants: Vec<Draw> = draws.extract_if(.., |draw| after(&draw.name, "formula").is_some()).collect();
    for draw in draws.iter_mut().filter(|_| !has_circulation) {
        if let Some(variant) = variants.iter().find(|it| after(&it.name, "formula") == Some(&draw.name)) {
            *draw = Draw { name: draw.name.clone(), ..variant.clone() };
        }
    }
}

/// Whether a path lies within an event or a movement of the bundled population, in a list that the scenario lacks.
pub fn is_of_a_bundled_episode(tree: &Node, path: &str) -> bool {
    let base = tree.nearest("population.base").0.to_toml().try_into().ok().filter(|&base| base != Base::None);
    let base = base.unwrap_or(Base::Adult);
    let is_within = |list: &&str| {
        let entry = after(path, list).and_then(|rest| rest.split_once('.')).filter(|_| !tree.nearest(list).1);
        entry.is_some_and(|(name, _)| {
            bundled_population(base).is_ok_and(|(_, file)| file.nearest(&join(list, name)).1)
        })
    };
    EPISODES.iter().any(is_within)
}

/// Gives the scenario each event or movement that a chance may keep. A list that it gives itself is left alone.
pub fn add_episodes(tree: &mut Node, file: &Node, draws: &[&Draw]) -> Result<()> {
    for list in EPISODES {
        let is_wanted = |entry: &&Node| {
            let path = join(list, entry.name().unwrap_or_default());
            draws.iter().any(|draw| draw.chance_fraction.is_some() && draw.keys.contains(&path))
        };
        let (offered, is_offered) = file.nearest(list);
        if is_offered && !tree.nearest(list).1 {
            let entries = offered.children().into_iter().map(|entry| entry.1).filter(is_wanted).cloned();
            let kept = Node { value: Value::List(entries.collect()), origin: offered.origin.clone() };
            edit(tree, "", list, Some(&kept), &offered.origin)?;
        }
    }
    Ok(())
}

/// The whole paths that a pattern stands for. With `may_add`, its last step may be a key that has no value yet.
pub fn expand(node: &Node, walked: &str, pattern: &str, may_add: bool) -> Vec<String> {
    if pattern.is_empty() {
        return vec![walked.to_owned()];
    }
    let below = |(step, child): (String, &Node)| {
        let rest = after(pattern, "*").or(after(pattern, &step));
        rest.map_or(Vec::new(), |rest| expand(child, &join(walked, &step), rest, may_add))
    };
    let found: Vec<String> = node.children().into_iter().flat_map(below).collect();
    let is_new = may_add && matches!(node.value, Value::Table(_)) && !pattern.contains(['.', '*']);
    if found.is_empty() && is_new { vec![join(walked, pattern)] } else { found }
}

pub fn bind_own(scenario: &Scenario, filled: &Node, draw: &Draw) -> Result<Binding> {
    let path = format!("population.draws.{}", draw.name);
    let refuse = |reason: &str| scenario.written.nearest(&path).0.origin.error(format!("`{path}` {reason}"));
    draw.fault().map_or(Ok(()), |fault| Err(refuse(fault)))?;
    let is_a_chance = draw.chance_fraction.is_some();
    let mut keys = Vec::new();
    let found = |pattern: &str, may_add: bool| {
        let mut leaves = Vec::new();
        let paths = expand(filled, "", pattern, may_add);
        if !paths.is_empty() {
            return Ok(paths);
        }
        filled.leaves("", &mut leaves);
        Err(refuse(&format!(
            "has `{pattern}`, which matches no value. {}",
            suggest(pattern, leaves.iter().map(|leaf| &leaf.0))
        )))
    };
    for pattern in &draw.keys {
        keys.extend(found(pattern, !is_a_chance && (!draw.is_relative() || draw.from.is_some()))?);
    }
    if draw
        .from
        .as_ref()
        .map(|from| found(from, false))
        .transpose()?
        .is_some_and(|paths| Some(&paths[0]) != draw.from.as_ref())
    {
        return Err(refuse("must have one whole path as `from`"));
    }
    for key in &keys {
        let is_an_episode =
            EPISODES.iter().any(|list| after(key, list).is_some()) && filled.nearest(key).0.name().is_some();
        if is_a_chance && !is_an_episode {
            return Err(refuse(&format!(
                "is a chance, and `{key}` is neither an event nor a motion, nor an activity"
            )));
        } else if is_fixed(key)
            || key.ends_with(".name")
            || !SECTIONS.iter().any(|it| after(key, it).is_some())
        {
            return Err(refuse(&format!("has `{key}`, which must be the same for all subjects")));
        }
    }
    Ok(Binding { draw: Draw { keys, ..draw.clone() }, is_bundled: false })
}

/// A bundled draw leaves alone what the user draws, what a setting has set, and a course over time.
pub fn bind_bundled(template: &Scenario, filled: &Node, draw: &Draw, own: &[Binding]) -> Option<Binding> {
    let has_tone =
        template.spec.tissue.iter().flat_map(|it| it.compositions()).any(|it| it.takes_skin_tone());
    // A typology angle says all that there is to say of the melanin.
    let has_angle =
        template.written.nearest(ANGLE).1 || own.iter().any(|it| it.draw.keys.iter().any(|key| key == ANGLE));
    let is_free = |key: &String| {
        let (written, is_written) = template.written.nearest(key);
        let alike =
            own.iter().filter(|it| it.draw.chance_fraction.is_some() == draw.chance_fraction.is_some());
        let is_drawn =
            alike.flat_map(|it| &it.draw.keys).any(|own| after(key, own).or(after(own, key)).is_some());
        let is_a_course = matches!(filled.nearest(key).0.value, Value::List(_))
            && (!draw.is_relative() || draw.from.is_some());
        let is_idle = ((!has_tone || has_angle)
            && ["tissue.skin_tone", "tissue.melanin_scale"].contains(&key.as_str()))
            || (!template.spec.physiology.has_circulation() && is_of_the_circulation(key));
        !(is_drawn || is_a_course || is_idle || (is_written && written.origin.is_a_setting))
    };
    let is_ours = |key: &String| {
        // An entry of the scenario's own may have the name of one that the population brings.
        EPISODES.iter().all(|list| after(key, list).is_none())
            || template.written.nearest(key).0.origin.place.contains(" population:")
    };
    let keys: Vec<String> = draw
        .keys
        .iter()
        .flat_map(|pattern| expand(filled, "", pattern, is_of_the_circulation(pattern)))
        .filter(is_free)
        .filter(is_ours)
        .collect();
    (!keys.is_empty()).then(|| Binding { draw: Draw { keys, ..draw.clone() }, is_bundled: true })
}

/// Of values in the user's own files that a bundled draw takes the place of.
pub fn overruled(scenario: &Scenario, bindings: &[Binding]) -> Option<String> {
    let replacing =
        bindings.iter().filter(|it| it.is_bundled && (!it.draw.is_relative() || it.draw.from.is_some()));
    let names: Vec<&str> = replacing
        .filter(|it| it.draw.keys.iter().any(|key| scenario.gives_by_the_user(key)))
        .map(|it| it.draw.name.as_str())
        .collect();
    (!names.is_empty()).then(|| {
        format!("the population draws values that the scenario's file gives. To keep those, set population.without = {names:?}")
    })
}
