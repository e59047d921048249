//! Which model makes the pulse: the circulation, unless the scenario speaks of the formula.

use super::spec::Spec;
use super::tree::{Node, after};
use crate::physiology::{Physiology, PulseModel};

const MODEL: &str = "physiology.pulse_model";

/// Whether a path is one of the formula's keys, or lies within one.
pub(super) fn is_of_the_formula(path: &str) -> bool {
    let within = after(path, "physiology").unwrap_or_default();
    Physiology::default().formula_keys().iter().any(|(key, _)| after(within, key).is_some())
}

/// Whether a path is a key that only the circulation has a use for, or lies within one.
pub(super) fn is_of_the_circulation(path: &str) -> bool {
    let within = after(path, "physiology").unwrap_or_default();
    ["age_years", "circulation", "regulation"].iter().any(|key| after(within, key).is_some())
}

/// A scenario that is written out whole names its model, and has the formula's keys too, at their defaults. So beside
/// `pulse_model = "circulation"`, such a key counts only if it was set later, or was changed in the same file.
pub(super) fn choose(spec: &Spec, tree: &Node) -> PulseModel {
    let level_of = |path: &str| {
        Some(tree.nearest(path)).filter(|found| found.1).map(|found| found.0.latest_origin().level)
    };
    let mut physiology = spec.physiology.clone();
    let mut defaults = Physiology::default();
    let mut keys = physiology.formula_keys().into_iter().zip(defaults.formula_keys());
    let is_set = keys.any(|((key, value), (_, default))| {
        let level = level_of(&format!("physiology.{key}"));
        level > level_of(MODEL) || (level.is_some() && level == level_of(MODEL) && value != default)
    });
    let mut drawn = spec.population.iter().flat_map(|it| &it.draws).flat_map(|draw| &draw.keys);
    if is_set || drawn.any(|key| is_of_the_formula(key)) {
        return PulseModel::Formula;
    }
    spec.physiology.pulse_model.unwrap_or(PulseModel::Circulation)
}

/// Says which of a scenario's values the formula leaves unused.
pub(super) fn warnings(spec: &Spec, model: PulseModel) -> Option<String> {
    let physiology = &spec.physiology;
    let mut layers = spec.tissue.iter().flat_map(|tissue| &tissue.layers);
    let given = [
        ("`pulse_model = \"circulation\"`", physiology.has_circulation()),
        // A site of a newborn gives the age of 0 without being asked.
        ("`age_years`", physiology.age_years.is_some_and(|years| years > 0.0)),
        ("`circulation`", physiology.circulation.is_some()),
        ("`regulation`", physiology.regulation.is_some()),
        ("`height_above_heart_mm`", physiology.height_above_heart_mm.values().any(|mm| mm != 0.0)),
        ("a layer's `pulse_lag_ms`", layers.any(|layer| layer.pulse_lag_ms.is_some())),
    ];
    let unused: Vec<&str> =
        given.into_iter().filter(|(_, is_given)| *is_given).map(|(what, _)| what).collect();
    (model == PulseModel::Formula && !unused.is_empty()).then(|| {
        format!(
            "the pulse is the formula's, which has no use for {}. The formula is taken where `pulse_model` names it, or \
             where one of its keys is set or drawn: `reflected_wave_fraction`, `beat_variability_fraction` and the three \
             `breathing_*_fraction`",
            unused.join(", ")
        )
    })
}

#[cfg(test)]
mod tests {
    use crate::scenario::{Scenario, Setting};

    fn load(text: &str, settings: &[(&str, &str)]) -> Scenario {
        let settings: Vec<Setting> = settings.iter().map(|(path, value)| Setting::new(path, value)).collect();
        Scenario::parse("test", text, &settings).unwrap()
    }

    fn has_circulation(text: &str, settings: &[(&str, &str)]) -> bool {
        let scenario = load(text, settings);
        // What is written out is the same scenario when it is read again.
        assert_eq!(load(&scenario.to_toml(), &[]).spec.physiology, scenario.spec.physiology);
        scenario.spec.physiology.has_circulation()
    }

    #[test]
    fn any_key_of_the_formula_keeps_the_formula() {
        assert!(has_circulation(
            "format = 1\nphysiology = { heart_rate_bpm = 90, pulse_volume_fraction = 0.2 }",
            &[]
        ));
        for key in [
            "reflected_wave",
            "beat_variability",
            "breathing_venous",
            "breathing_pulse",
            "breathing_interval",
        ] {
            assert!(!has_circulation(&format!("format = 1\nphysiology.{key}_fraction = 0.1"), &[]), "{key}");
        }
        let draw = "[{ name = 'it', keys = ['physiology.reflected_wave_fraction'], range = [0.1, 0.2] }]";
        assert!(!has_circulation("format = 1", &[("population.draws", draw)]));
    }

    #[test]
    fn a_scenario_that_was_written_out_answers_those_keys_as_its_source_did() {
        let whole = load("format = 1", &[]).to_toml();
        assert!(has_circulation(&whole, &[]));
        assert!(!has_circulation(&whole, &[("physiology.reflected_wave_fraction", "0.45")]));
        let edited = whole.replace("reflected_wave_fraction = 0.45", "reflected_wave_fraction = 0.2");
        assert!(!has_circulation(&edited, &[]));
        assert!(has_circulation(&edited, &[("physiology.pulse_model", "circulation")]));
    }

    #[test]
    fn the_pressure_of_a_scenario_that_was_written_out_still_follows_its_age() {
        let newborn = load(&load("format = 1", &[]).to_toml(), &[("physiology.age_years", "0")]).physiology();
        assert_eq!(newborn.circulation.unwrap().mean_pressure_mmhg.unwrap().at(0.0), 50.0);
    }

    #[test]
    fn the_formula_says_what_it_leaves_unused() {
        let scenario =
            load("format = 1\nphysiology = { age_years = 70, beat_variability_fraction = 0 }", &[]);
        assert!(matches!(scenario.warnings(), [only] if only.contains("no use for `age_years`.")));
        assert!(load("format = 1\nphysiology.beat_variability_fraction = 0", &[]).warnings().is_empty());
    }
}
