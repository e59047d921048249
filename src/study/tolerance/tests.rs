//! Production runs, against fresh traces and against the normal distribution.

use super::*;
use crate::numeric::normal_cdf;
use crate::study::tests::{PATCH, light, scenario, trace};
use crate::testing::{assert_agrees, assert_agrees_on_scale};
use crate::{Silent, tolerance};

const NO_BUNDLED: &str = "population.without=['parts']";

fn run(text: &str, settings: &[&str], units: u64, specs: &[&str], stated: &[&str]) -> Production {
    let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
    let options = ToleranceOptions { units, spec: owned(specs), tolerance: owned(stated) };
    tolerance(&scenario(text, settings), &options, None, &Machine::default(), &Silent).unwrap()
}

fn spread(production: &Production, name: &str) -> Spread {
    production.figures.iter().find(|figure| figure.0 == name).unwrap().1
}

fn column<'a>(production: &'a Production, name: &str) -> &'a [f64] {
    &production.columns.iter().find(|column| column.0 == name).unwrap().1
}

/// The logarithm of a figure in the unit that drew most, over that in the one that drew least, with those two draws.
fn across(production: &Production, draw: &str, figure: &str) -> (Estimate, [f64; 2]) {
    let drawn = column(production, &format!("drawn.{draw}"));
    let by_draw = |a: &usize, b: &usize| drawn[*a].total_cmp(&drawn[*b]);
    let ends = [(0..drawn.len()).min_by(by_draw), (0..drawn.len()).max_by(by_draw)].map(Option::unwrap);
    let change = (column(production, figure)[ends[1]] / column(production, figure)[ends[0]]).ln();
    let error = change.abs() * spread(production, figure).standard_deviation.relative_error();
    (Estimate::new(change, error), ends.map(|unit| drawn[unit]))
}

fn ln_ratio(top: Estimate, bottom: Estimate) -> Estimate {
    Estimate::new((top.value / bottom.value).ln(), top.relative_error().hypot(bottom.relative_error()))
}

#[test]
fn identical_units_all_pass_or_all_fail_even_at_a_limit_within_the_noise() {
    for (spec, share) in [("ratio_of_ratios<=100.001%", 1.0), ("ratio_of_ratios<=99.999%", 0.0)] {
        let found = run(PATCH, &[NO_BUNDLED, "precision=0.05"], 24, &[spec], &[]);
        assert!(found.yield_fraction == share && found.specs[0].cpk.is_none());
    }
    let nominal =
        spread(&run(PATCH, &[NO_BUNDLED, "precision=0.05"], 1, &[], &[]), "ratio_of_ratios").nominal;
    let spec = format!("ratio_of_ratios<={}", nominal.value + nominal.standard_error);
    let found = run(PATCH, &[NO_BUNDLED, "precision=0.05"], 24, &[&spec], &[]);
    assert!(found.yield_fraction == 1.0 && found.yield_interval == [0.0, 1.0]);
}

#[test]
fn the_ratios_of_units_of_other_wavelengths_agree_with_fresh_traces() {
    let key = "probe.emitters.red.wavelength_nm";
    let text = format!("{PATCH}\nreplace = ['probe.channels.infrared']");
    let settings = [NO_BUNDLED, "probe.emitters.red.fwhm_nm=20", "probe.emitters.red.wavelength_nm=645"];
    let found = run(&text, &settings, 200, &[], &[&format!("{key}=15")]);
    let fresh = |offset_nm: f64, seed: u32| {
        let own = [format!("{key}={}", 645.0 + offset_nm), format!("seed={seed}")];
        trace(&text, &[settings[1], "precision=0.006", "pulse_precision=0.008", &own[0], &own[1]])
            .channels
            .remove(0)
    };
    let (of_pulse, [low_nm, high_nm]) = across(&found, key, "red.ac_over_dc");
    let [low, high] = [fresh(low_nm, 5), fresh(high_nm, 6)];
    assert_agrees(of_pulse, ln_ratio(high.ac_over_dc.unwrap(), low.ac_over_dc.unwrap()));
    assert_agrees(across(&found, key, "red.light_na_per_ma").0, ln_ratio(light(&high), light(&low)));
}

#[test]
fn the_error_of_a_wavelengths_effect_is_its_spread_over_seeds() {
    let key = "probe.emitters.red.wavelength_nm";
    let text = format!("{PATCH}\nreplace = ['probe.channels.infrared']");
    let slope = |seed: u32| {
        let settings =
            [NO_BUNDLED, "probe.emitters.red.fwhm_nm=20", "precision=0.04", &format!("seed={seed}")];
        let found = run(&text, &settings, 200, &[], &[&format!("{key}=5")]);
        let (change, [low_nm, high_nm]) = across(&found, key, "red.ac_over_dc");
        // A standard deviation of 200 units has an error of 5 % from their sampling, which is not in the slope.
        let error = (change.relative_error().powi(2) - 0.05f64.powi(2)).max(0.0).sqrt();
        Estimate::new(1.0, error).scaled(change.value / (high_nm - low_nm))
    };
    let slopes: Vec<Estimate> = (1..=16).map(slope).collect();
    let [_, spread] = statistics::mean_and_deviation(slopes.iter().map(|it| it.value));
    let stated = (slopes.iter().map(|it| it.standard_error.powi(2)).sum::<f64>() / 16.0).sqrt();
    assert!((0.4..2.0).contains(&(spread / stated)), "{spread} against {stated}: {slopes:?}");
}

#[test]
fn a_shift_behind_a_window_agrees_with_fresh_traces_and_one_that_does_nothing_adds_no_spread() {
    let text = format!(
        "{PATCH}\nreplace = ['probe.channels.red']\nprobe.gap_mm = 0.3\nprobe.barriers = [{{ name = 'wall', position_mm = [0, 2], size_mm = [8, 0.4] }}]"
    );
    let [across_it, along_it] = [0, 1].map(|axis| format!("probe.emitters.infrared.position_mm.{axis}"));
    let found = run(&text, &[NO_BUNDLED, "precision=0.015"], 200, &[], &[&format!("{along_it}=0.6")]);
    let (of_light, ends_mm) = across(&found, &along_it, "infrared.light_na_per_ma");
    let [near, far] = ends_mm.map(|mm| {
        trace(
            &text,
            &[
                "precision=0.01",
                &format!("{along_it}={}", 4.0 + mm),
                &format!("seed={}", 5 + u8::from(mm > 0.0)),
            ],
        )
        .channels
        .remove(0)
    });
    assert_agrees(of_light, ln_ratio(light(&far), light(&near)));

    let sideways = run(&text, &[NO_BUNDLED, "precision=0.015"], 200, &[], &[&format!("{across_it}=0.1")]);
    for figure in ["infrared.light_na_per_ma", "infrared.ac_over_dc"] {
        let Spread { nominal, standard_deviation, .. } = spread(&sideways, figure);
        assert!(standard_deviation.value < 0.002 * nominal.value, "{figure}: {standard_deviation:?}");
    }
}

#[test]
fn the_yield_cpk_and_ranking_are_those_of_two_normal_tolerances() {
    let stated = [
        "probe.emitters.red.power_mw=6%",
        "probe.detectors.photodiode.responsivity_a_per_w=3%",
        "probe.emitters.infrared.power_mw=30%",
    ];
    let found = run(PATCH, &[NO_BUNDLED, "model=diffusion"], 2000, &["red.light_na_per_ma>=98%"], &stated);
    // A normal distribution that is cut at three standard deviations keeps 98.66 % of its own.
    let deviation = 0.9866 * 0.02f64.hypot(0.01);
    let binomial = |share: f64| Estimate::new(share, (share * (1.0 - share) / 2000.0).sqrt());
    let expected = normal_cdf(0.02 / deviation);
    assert_agrees(Estimate::new(found.yield_fraction, 0.0), binomial(expected));
    assert_agrees(found.specs[0].cpk.unwrap(), Estimate::new(0.02 / (3.0 * deviation), 0.0));
    assert!(
        found.yield_interval == found.sampling_interval
            && found.yield_interval[1] - found.yield_interval[0] < 0.04
    );

    let [first, second, last] = &found.tolerances[..] else { panic!() };
    assert!(
        first.name.ends_with("red.power_mw")
            && second.name.ends_with("a_per_w")
            && last.yield_gain_fraction == 0.0
    );
    assert_agrees_on_scale(
        binomial(first.yield_gain_fraction),
        Estimate::new(normal_cdf(2.0) - expected, 0.0),
        0.16,
    );
    assert!((first.variance_fraction[0].1 - 0.8).abs() < 0.03 && !first.is_assumed);
}

#[test]
fn the_shift_of_saturation_is_what_the_nominal_units_ratio_would_be_at_another_saturation() {
    let key = "probe.emitters.red.wavelength_nm";
    let found = run(
        PATCH,
        &[NO_BUNDLED, "model=diffusion", "physiology.arterial_saturation_percent=80"],
        3,
        &[],
        &[&format!("{key}=6")],
    );
    let shift = column(&found, "saturation_shift_percent")[0];
    let read = trace(
        PATCH,
        &["model=diffusion", &format!("physiology.arterial_saturation_percent={}", 80.0 + shift)],
    );
    let ratio = read.channels[0].ac_over_dc.unwrap().value / read.channels[1].ac_over_dc.unwrap().value;
    let nominal = spread(&found, "ratio_of_ratios").nominal.value;
    assert!(
        shift.abs() > 0.05
            && ((ratio - nominal) / (column(&found, "ratio_of_ratios")[0] - nominal) - 1.0).abs() < 0.03
    );
}

#[test]
fn the_bundled_tolerances_vary_a_phantoms_device_and_a_value_that_was_set() {
    let names = |settings: &[&str]| {
        let units = Population::of_units(&scenario("max30102", settings), MOST_TOLERANCES).unwrap();
        Vec::from_iter(units.draws().map(|draw| draw.name.clone()))
    };
    let all = names(&[]);
    assert!(all.len() == 13 && all.contains(&"probe.gap_mm".to_owned()), "{all:?}");
    assert_eq!(names(&["tissue.site=white-card", "probe.emitters.red.wavelength_nm=665"]), all);
    assert!(
        names(&["population.without=['parts.gap_scale']"]).len() == 12
            && names(&["population.base=none"]).is_empty()
    );
}
