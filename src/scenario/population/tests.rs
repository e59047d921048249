use super::*;
use crate::physiology::Timeline;
use crate::study::tests::{scenario, try_scenario};

const COUNT: u64 = 400;

fn subjects(text: &str, settings: &[&str]) -> Vec<Subject> {
    let population = Population::of(&scenario(text, settings)).unwrap();
    (0..COUNT).map(|index| population.subject(DATASET, index).unwrap()).collect()
}

fn column(subjects: &[Subject], label: &str) -> Vec<f64> {
    let number = |subject: &Subject| match subject.parameters.iter().find(|it| it.0 == label).unwrap().1 {
        Drawn::Number(number) => number,
        Drawn::Word(ref word) => word.len() as f64,
    };
    subjects.iter().map(number).collect()
}

fn moments(values: &[f64]) -> [f64; 2] {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    [mean, (values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()]
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let products: Vec<f64> = a.iter().zip(b).map(|(a, b)| a * b).collect();
    (moments(&products)[0] - moments(a)[0] * moments(b)[0]) / (moments(a)[1] * moments(b)[1])
}

#[test]
fn draws_have_their_moments_and_their_correlation_and_reach_their_keys() {
    let all = subjects(
        "format = 1\nextends = 'finger-clip'\n[population]\nbase = 'none'\ntest_fraction = 0.3
        correlations = [{ between = ['rate', 'warmth'], coefficient = -0.7 }]
        draws = [
          { name = 'rate', keys = ['physiology.heart_rate_bpm'], normal = { mean = 90, sd = 10 }, range = [30, 150] },
          { name = 'warmth', keys = ['physiology.temperature_c'], normal = { mean = 30, sd = 1 }, range = [24, 36] },
          { name = 'half', keys = ['probe.gap_mm'], normal = { mean = 0, sd = 1 }, range = [0, 9] },
          { name = 'power', keys = ['probe.emitters.*.power_mw'], acts_as = 'factor', each = true, log_normal = { median = 2, ln_sd = 0.1 }, range = [1, 4] },
          { name = 'code', keys = ['frontend.driver.drive_code'], values = [10, 20], weights = [3, 1] },
          { name = 'noise', keys = ['frontend.noise.mains_na'], range = [1, 3] },
        ]",
        &[],
    );
    let (root, half_mean) = ((COUNT as f64).sqrt(), (2.0 / std::f64::consts::PI).sqrt());
    let power = 2.0 * 0.005f64.exp();
    for (label, mean, sd) in [
        ("rate", 90.0, 10.0),
        ("half", half_mean, (1.0 - half_mean * half_mean).sqrt()),
        ("power.red", power, power * 0.01f64.exp_m1().sqrt()),
        ("code", 12.5, 10.0 * 0.1875f64.sqrt()),
        ("noise", 2.0, 3f64.sqrt().recip()),
    ] {
        let [found_mean, found_sd] = moments(&column(&all, label));
        assert!(
            (found_mean - mean).abs() < 4.0 * sd / root && (found_sd - sd).abs() < 4.0 * sd / root,
            "{label}"
        );
    }
    let between = |a: &str, b: &str| correlation(&column(&all, a), &column(&all, b));
    assert!(
        (between("rate", "warmth") + 0.7).abs() < 4.0 * 0.51 / root
            && between("power.red", "power.infrared").abs() < 4.0 / root
    );
    let tested = all.iter().filter(|subject| subject.split == "test").count() as f64 / COUNT as f64;
    assert!((tested - 0.3).abs() < 4.0 * 0.21f64.sqrt() / root);
    let first = &all[0].scenario;
    assert_eq!(first.spec.physiology.heart_rate_bpm, Timeline::Constant(column(&all, "rate")[0]));
    assert_eq!(first.probe().unwrap().emitters[1].power_mw, 3.0 * column(&all, "power.infrared")[0]);
}

#[test]
fn in_the_bundled_populations_glucose_and_saturation_are_independent_of_all_else() {
    for name in ["finger-clip", "glucose-nicu-neonate"] {
        let all = subjects(name, &[]);
        for target in ["blood_glucose_mmol_per_l", "arterial_saturation_percent"] {
            for (label, _) in all[0].parameters.iter().filter(|it| it.0 != target) {
                let (truths, others) = (column(&all, target), column(&all, label));
                let is_clear = moments(&others)[1] == 0.0
                    || correlation(&truths, &others).abs() < 4.0 / (COUNT as f64).sqrt();
                assert!(is_clear, "{target}, {label}");
            }
        }
        assert_eq!(moments(&column(&all, "heart_rate_bpm"))[0] > 110.0, name != "finger-clip");
        for (subject, has) in all.iter().zip(column(&all, "motion.coupling")) {
            let body = &subject.scenario.spec.physiology;
            assert_eq!(body.motion.iter().any(|it| it.name == "coupling"), has == 1.0);
            assert!(body.venous_saturation_percent.at(0.0) < body.arterial_saturation_percent.at(0.0));
        }
    }
}

#[test]
fn every_bundled_scenario_takes_its_population() {
    for name in Scenario::bundled() {
        let population = Population::of(&Scenario::load_bundled(name).unwrap()).unwrap();
        assert!(population.warnings.is_empty(), "{name}: {:?}", population.warnings);
    }
}

#[test]
fn bundled_draws_leave_options_and_timelines_alone_and_say_when_they_overrule_a_file() {
    let text = "format = 1\nextends = 'finger-clip'\nphysiology = { heart_rate_bpm = 61, arterial_saturation_percent = [[0, 99], [30, 80]] }";
    let built = scenario(text, &["tissue.skin_tone=dark", "population.without=['motion', 'events']"]);
    let population = Population::of(&built).unwrap();
    let (subject, plain) =
        (population.subject(DATASET, 3).unwrap().scenario, scenario("finger-clip", &[]).subject(3).unwrap());
    let (body, tone) = (&subject.spec.physiology, subject.tissue().unwrap().skin_tone);
    assert!(
        tone.name() == "dark" && body.motion.is_empty() && body.arterial_saturation_percent.at(30.0) == 80.0
    );
    assert!(
        (body.venous_saturation_percent.at(0.0) - body.venous_saturation_percent.at(30.0) - 19.0).abs()
            < 1e-9
    );
    assert!(
        body.heart_rate_bpm == plain.spec.physiology.heart_rate_bpm
            && population.warnings[0].contains("[\"heart_rate_bpm\"]")
    );
}

#[test]
fn an_empty_list_a_new_site_and_a_protocol_each_take_draws_away() {
    let has = |population: Result<Population>, name: &str| {
        population.unwrap().draws().any(|draw| draw.name == name)
    };
    assert!(!has(Population::of(&scenario("finger-clip", &["physiology.motion=[]"])), "motion.coupling"));
    assert!(!has(Population::of(&scenario("glucose-rosette", &[])), "skin_tone"));
    assert!(has(Population::of(&scenario("glucose-rosette", &["tissue.site=forearm"])), "skin_tone"));
    let own = scenario(
        "finger-clip",
        &[
            "population.draws=[{ name = 'often', keys = ['physiology.motion.coupling'], chance_fraction = 0.9 }, \
             { name = 'fast', keys = ['physiology.motion.*.frequency_hz'], range = [5, 6] }]",
            "population.correlations=[{ between = ['often', 'heart_rate_bpm'], coefficient = 0.5 }]",
        ],
    );
    assert!(
        has(Population::of(&own), "often")
            && Population::without(&own, &["motion"]).unwrap().template.spec.physiology.motion.is_empty()
    );
}

#[test]
fn a_population_that_can_draw_the_impossible_is_refused_when_it_is_read() {
    let water = "keys = ['tissue.layers.dermis.composition.water_fraction']";
    let shifts = "keys = ['physiology.heart_rate_bpm'], acts_as = 'offset', range = [-40, 0] }";
    for (draws, words) in [
        (format!("{water}, normal = {{ mean = 0.6, sd = 0.01 }} }}"), "could draw any value"),
        (format!("{water}, range = [-0.1, 0.6] }}"), "must be from 0 to 1"),
        (format!("{water}, range = [0.5, 0.99] }}"), "more than 1"),
        (format!("{water}, range = [0.6, 0.5] }}"), "does not ascend"),
        (format!("{water}, range = [0.5, 0.6], normal = {{ mean = 55, sd = 2 }} }}"), "almost none"),
        (format!("{shifts}, {{ name = 'b', {shifts}"), "must be from 15 to 300"),
        (
            "keys = ['tissue.skin_tone'], choices = ['light', 'green', 'dark'] }".to_owned(),
            "\"green\"` is not known",
        ),
        ("keys = ['physiology.heart_rate'], range = [50, 60] }".to_owned(), "heart_rate_bpm"),
        ("keys = ['frontend.frame_rate_hz'], range = [50, 60] }".to_owned(), "the same for all subjects"),
        ("keys = ['tissue.layers.fat'], chance_fraction = 0.5 }".to_owned(), "neither an event nor a motion"),
    ] {
        let error = try_scenario("finger-clip", &[&format!("population.draws=[{{ name = 'a', {draws}]")])
            .unwrap_err();
        assert!(error.to_string().contains(words), "{draws}: {error}");
    }
    let pair = |a: &str, b: &str| format!("{{ between = ['{a}', '{b}'], coefficient = -0.9 }}");
    let ring = [
        pair("heart_rate_bpm", "skin_tone"),
        pair("skin_tone", "haematocrit_fraction"),
        pair("haematocrit_fraction", "heart_rate_bpm"),
    ];
    let error = try_scenario("finger-clip", &[&format!("population.correlations=[{}]", ring.join(", "))])
        .unwrap_err();
    assert!(error.to_string().contains("cannot all hold at once"));
}

#[test]
fn the_draws_of_the_formula_keep_their_names_under_either_pulse() {
    let names = ["reflected_wave_fraction", "beat_variability_fraction", "breathing_venous_fraction"];
    let correlated = "population.correlations=[{ between = ['reflected_wave_fraction', 'heart_rate_bpm'], coefficient = 0.5 }]";
    let own = "population.draws=[{ name = 'it', keys = ['physiology.breathing_pulse_fraction'], range = [0, 0.2] }]";
    for (settings, has_circulation) in [(&[correlated][..], true), (&[correlated, own], false)] {
        let subject =
            Population::of(&scenario("oximeter-patch", settings)).unwrap().subject(DATASET, 0).unwrap();
        let drawn = |name: &str| subject.parameters.iter().find(|it| it.0 == name).map(|it| it.1.clone());
        let body = &subject.scenario.spec.physiology;
        let reflection = body
            .circulation
            .as_ref()
            .map_or(body.reflected_wave_fraction.at(0.0), |it| it.reflection_fraction);
        assert!(names.iter().all(|name| drawn(name).is_some()));
        assert_eq!(drawn(names[0]), Some(Drawn::Number(reflection)));
        assert_eq!(body.has_circulation(), has_circulation);
        for name in ["age_years", "circulation.mean_pressure_mmhg", "events.atrial_ectopics"] {
            assert_eq!(drawn(name).is_some(), has_circulation, "{name}");
        }
    }
    let without =
        Population::of(&scenario("oximeter-patch", &[&format!("population.without={names:?}")])).unwrap();
    assert!(without.draws().all(|draw| !names.contains(&draw.name.as_str())));
}

#[test]
fn every_bundled_population_keeps_all_its_draws_and_a_newborns_site_has_its_age() {
    for base in ["adult", "neonate", "night"] {
        let population =
            Population::of(&scenario("oximeter-patch", &[&format!("population.base={base}")])).unwrap();
        let has_apnoea = population.draws().any(|draw| draw.name == "events.apnoea.per_hour");
        assert!(
            population.warnings.is_empty() && has_apnoea == (base == "night"),
            "{:?}",
            population.warnings
        );
    }
    let age_years = |sites: &[&str]| scenario("oximeter-patch", sites).spec.physiology.age_years;
    assert_eq!(age_years(&["tissue.site=neonate-foot"]), Some(0.0));
    assert_eq!(age_years(&["tissue.site=neonate-foot", "tissue.site=wrist"]), Some(30.0));
}

#[test]
fn a_bundled_correlation_gives_way_to_the_scenarios_own() {
    let strong = "population.correlations=[{ between = ['events.fibrillation', 'heart_rate_bpm'], coefficient = 0.95 }]";
    let population = Population::of(&scenario("oximeter-patch", &[strong])).unwrap();
    assert!(
        matches!(&population.warnings[..], [only] if only.contains("`age_years` and `events.fibrillation`"))
    );
}
