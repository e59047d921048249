//! The circulation as a scenario sets it. validation/test_living_pulse.py holds it to recordings of people.

use crate::numeric::dot;
use crate::physiology::beat::Beat;
use crate::physiology::{Bed, Body, Physiology, PulseModel, Rhythm, Site, Volumes};
use crate::seed::Seed;
use proptest::prelude::*;

const STEADY: &str = "regulation.scale = 0\n";

fn skin(distance_from_heart_mm: f64) -> Site {
    let bed = |layer, top_mm, thickness_mm, share| Bed {
        share,
        layer,
        pulse_scale: 1.0,
        lag_s: None,
        top_mm,
        thickness_mm,
    };
    Site {
        distance_from_heart_mm,
        beds: vec![bed(0, 0.3, 0.25, 0.23), bed(1, 0.55, 1.2, 0.47), bed(2, 1.75, f64::INFINITY, 0.3)],
    }
}

fn body_at(site: Site, text: &str, duration_s: f64) -> Body {
    let mut physiology: Physiology = toml::from_str(text).unwrap();
    physiology.adopt(PulseModel::Circulation);
    let seed = Seed::new(1);
    Body::new(physiology.resolved(duration_s, seed), site, duration_s, seed)
}

fn body(text: &str, duration_s: f64) -> Body {
    body_at(skin(850.0), text, duration_s)
}

fn steady_beat(text: &str) -> Beat {
    body(&format!("{STEADY}{text}"), 5.0).beats()[1]
}

fn with_event(kind: &str, keys: &str) -> String {
    format!("events = [{{ name = 'it', kind = '{kind}', start_s = 0, duration_s = 100000, {keys} }}]\n")
}

/// A label's values at some times.
fn labels(body: &Body, name: &str, times_s: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let place = body.physiology.truth_signals().position(|signal| signal.0 == name).unwrap();
    let mut waves = body.waves();
    times_s.into_iter().map(|time_s| waves.truth(time_s, &mut Volumes::default())[place]).collect()
}

fn every(step_s: f64, from_s: f64, to_s: f64) -> impl DoubleEndedIterator<Item = f64> {
    (0..((to_s - from_s) / step_s) as u32).map(move |step| from_s + f64::from(step) * step_s)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn span(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    dot(a, b) / a.len() as f64 - mean(a) * mean(b)
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()
}

fn intervals_s(beats: &[Beat]) -> Vec<f64> {
    beats.windows(2).map(|pair| pair[1].r_wave_s - pair[0].r_wave_s).collect()
}

fn rise_s(beat: &Beat) -> f64 {
    beat.systolic_peak_s - beat.onset_s
}

fn arrival_s(beat: &Beat) -> f64 {
    beat.onset_s - beat.r_wave_s
}

fn height(body: &Body, beat: &Beat) -> f64 {
    span(&labels(body, "arterial_volume_scale", [beat.onset_s, beat.systolic_peak_s]))
}

#[test]
fn without_regulation_every_beat_has_the_rate_the_size_and_the_pressure_that_were_set() {
    let body = body(&format!("{STEADY}heart_rate_bpm = 60\ncirculation.mean_pressure_mmhg = 100"), 10.0);
    let pressures_mmhg = labels(&body, "arterial_pressure_mmhg", every(0.001, 2.0, 9.0));
    assert!((mean(&pressures_mmhg) - 100.0).abs() < 0.1);
    for beat in &body.beats()[1..9] {
        let pressure = beat.pressure.unwrap();
        assert!((beat.interval_s - 1.0).abs() < 1e-4 && (height(&body, beat) - 0.1).abs() < 1e-3);
        assert!((pressure.systolic_mmhg - pressure.diastolic_mmhg - span(&pressures_mmhg)).abs() < 1.0);
        let [foot, peak] = labels(&body, "pulse_wave", [beat.onset_s, beat.systolic_peak_s])[..] else {
            panic!()
        };
        assert!(foot.abs() < 0.01 && (peak - 1.0).abs() < 0.01);
    }
}

#[test]
fn the_pulse_depends_on_the_past_alone() {
    let later =
        "heart_rate_bpm = [[20, 70], [21, 150]]\ncirculation.mean_pressure_mmhg = [[20, 90], [21, 130]]
        events = [{ name = 'it', kind = 'atrial-fibrillation', start_s = 20, duration_s = 100 }]";
    let [short, long] = [body("circulation.mean_pressure_mmhg = 90", 25.0), body(later, 200.0)];
    let volumes =
        |body: &Body, from_s: f64| labels(body, "arterial_volume_scale", every(0.01, from_s, from_s + 19.9));
    assert_eq!(volumes(&short, 0.0), volumes(&long, 0.0));
    assert_ne!(volumes(&short, 5.0), volumes(&long, 5.0));
}

#[test]
fn a_long_record_is_smooth_throughout_and_the_same_in_any_order() {
    let body = body("", 200.0);
    let forward = labels(&body, "pulse_wave", every(0.001, 0.0, 200.0));
    let mut backward = labels(&body, "pulse_wave", every(0.001, 0.0, 200.0).rev());
    backward.reverse();
    assert_eq!(forward, backward);
    // A step of a thousandth of the pulse, where two blocks meet, would be a larger second difference than any upstroke's.
    assert!(forward.windows(3).all(|level| (level[0] - 2.0 * level[1] + level[2]).abs() < 1e-3));
    let peaks_s = body.beats()[1..].iter().map(|beat| beat.systolic_peak_s);
    let [before, at, after] =
        [-0.02, 0.0, 0.02].map(|by_s| labels(&body, "pulse_wave", peaks_s.clone().map(|s| s + by_s)));
    assert!((0..at.len()).all(|beat| at[beat] > before[beat].max(after[beat]) - 0.005));
}

#[test]
fn timing_follows_age_rate_stiffness_pressure_and_site() {
    let usual = steady_beat("");
    assert!(rise_s(&steady_beat("age_years = 75")) > rise_s(&usual) + 0.03);
    // The formula's rise would be twice as long.
    assert!(rise_s(&steady_beat("heart_rate_bpm = 50")) < 1.4 * rise_s(&steady_beat("heart_rate_bpm = 100")));
    for sooner in ["circulation.stiffness_scale = 1.3", "circulation.mean_pressure_mmhg = 130"] {
        assert!(arrival_s(&steady_beat(sooner)) < arrival_s(&usual) - 0.015, "{sooner}");
    }
    // At 30 years the arm's wave goes at 10.05 m/s.
    let nearer = body_at(skin(350.0), STEADY, 5.0).beats()[1];
    assert!((arrival_s(&usual) - arrival_s(&nearer) - 0.5 / 10.05).abs() < 0.005);
    let newborn = steady_beat("age_years = 0\nheart_rate_bpm = 135").pressure.unwrap();
    assert!((55.0..80.0).contains(&newborn.systolic_mmhg) && (32.0..48.0).contains(&newborn.diastolic_mmhg));
}

#[test]
fn the_top_layer_pulses_later_and_less_than_the_deepest() {
    let beat = body(STEADY, 1.0).physiology.resting_beat(&skin(850.0), 400);
    let peak = |wave: &[f64]| (0..400).max_by(|&a, &b| wave[a].total_cmp(&wave[b]));
    assert!(beat.beds.is_sorted_by(|upper, lower| peak(upper) > peak(lower) && span(upper) < span(lower)));
}

#[test]
fn the_pulse_is_largest_under_about_the_mean_pressure_and_gone_above_the_systolic() {
    let height_under = |keys: &str| {
        let body = body(&format!("{STEADY}circulation.mean_pressure_mmhg = 90\n{keys}"), 5.0);
        height(&body, &body.beats()[2])
    };
    let heights = [0, 6, 12, 18, 30].map(|kpa| height_under(&format!("contact_pressure_kpa = {kpa}")));
    assert!(
        heights[..3].is_sorted() && heights[2] > heights[3] && heights[4] < 0.01 * heights[0],
        "{heights:?}"
    );
    let shut = body("contact_pressure_kpa = 40", 30.0);
    assert!(span(&shut.beats().iter().map(arrival_s).collect::<Vec<_>>()) < 0.04);
    // A column of 577 mm of blood weighs 6 kPa.
    assert!((height_under("height_above_heart_mm = 577") / heights[1] - 1.0).abs() < 1e-3);
    assert!(height_under("height_above_heart_mm = -400") < 0.8 * heights[0]);
    let own = "pressure_response = { pulse_curve = [[0, 0.5]], arterial_curve = [[0, 1]], venous_curve = [[0, 1]], \
        refill_time_constant_s = 1 }\ncontact_pressure_kpa = 12";
    assert!((height_under(own) / heights[0] - 0.5).abs() < 1e-9);
    assert!((height_under("vascular_tone_scale = 2") / heights[0] - 0.5).abs() < 1e-3);
}

#[test]
fn a_raised_hand_drains_its_veins_and_a_lowered_one_fills_them() {
    let moved = body("height_above_heart_mm = [[5, 0], [6, 400], [15, 400], [16, -400]]", 30.0);
    let [level, raised, lowered] =
        [4.0, 14.0, 29.0].map(|time_s| moved.mean_state(time_s).venous_volume_scale);
    assert!(level == 1.0 && raised < 0.4 && lowered > 1.1);
}

#[test]
fn intervals_vary_less_in_the_old_and_more_with_slow_breaths_and_keep_their_mean() {
    let spread_s = |text: &str| {
        let intervals_s = intervals_s(body(text, 2000.0).beats());
        assert!((mean(&intervals_s) * 70.0 / 60.0 - 1.0).abs() < 0.01, "{text}");
        covariance(&intervals_s, &intervals_s).sqrt()
    };
    let young_s = spread_s("");
    assert!(
        spread_s("age_years = 70") < 0.7 * young_s && spread_s("breathing_rate_per_min = 7") > 1.3 * young_s
    );
}

#[test]
fn breaths_are_uneven_and_counted() {
    let body = body("", 1200.0);
    let breath = labels(&body, "breathing_wave", every(0.02, 0.0, 1200.0));
    let tops = (1..breath.len() - 1).filter(|&at| breath[at] > breath[at - 1].max(breath[at + 1]));
    let tops_s: Vec<f64> = tops.map(|at| 0.02 * at as f64).collect();
    let lengths_s: Vec<f64> = tops_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let spread = covariance(&lengths_s, &lengths_s).sqrt() / mean(&lengths_s);
    assert!(
        (0.05..0.12).contains(&spread)
            && (body.breathing_rate_per_min() * 20.0 - tops_s.len() as f64).abs() <= 1.0
    );
    assert!((body.breathing_rate_per_min() / 14.0 - 1.0).abs() < 4.0 * 0.12 / 280f64.sqrt());
}

#[test]
fn a_ventricular_ectopic_beat_is_made_up_for_and_an_atrial_one_is_not() {
    let around = |kind: &str, rhythm: Rhythm| {
        let body = body(&format!("{STEADY}heart_rate_bpm = 60\n{}", with_event(kind, "")), 1000.0);
        let beats = body.beats();
        let ectopic: Vec<&[Beat]> =
            beats.windows(3).filter(|three| three[1].rhythm != Rhythm::Sinus).collect();
        let normal = (beats.len() - ectopic.len()) as f64;
        assert!((ectopic.len() as f64 - 0.1 * normal).abs() < 4.0 * (0.09 * normal).sqrt());
        assert!(ectopic.iter().all(|three| three[1].rhythm == rhythm && intervals_s(three)[0] < 0.9));
        let of_each =
            |figure: &dyn Fn(&[Beat]) -> f64| mean(&ectopic.iter().map(|it| figure(it)).collect::<Vec<_>>());
        [of_each(&|three| intervals_s(three).iter().sum()), of_each(&|three| height(&body, &three[1]) / 0.1)]
    };
    let [ventricular_s, ventricular_height] = around("ventricular-ectopics", Rhythm::Ectopic);
    let [atrial_s, atrial_height] = around("atrial-ectopics", Rhythm::AtrialEctopic);
    assert!((ventricular_s - 2.0).abs() < 1e-9 && atrial_s < 1.85);
    assert!(ventricular_height < atrial_height && atrial_height < 0.9);
    assert_eq!(around("ectopic-beats", Rhythm::Ectopic), [ventricular_s, ventricular_height]);
}

#[test]
fn in_fibrillation_a_beat_tells_of_the_interval_before_it_and_not_of_the_next() {
    let body = body(&with_event("atrial-fibrillation", ""), 2000.0);
    let beats = body.beats();
    let intervals_s = intervals_s(beats);
    let heights: Vec<f64> = beats[1..].iter().map(|beat| height(&body, beat)).collect();
    let rises_s: Vec<f64> = beats[..intervals_s.len()].iter().map(rise_s).collect();
    assert!(correlation(&intervals_s, &heights) > 0.3);
    assert!(correlation(&intervals_s, &rises_s).abs() < 4.0 / (beats.len() as f64).sqrt());
}

#[test]
fn each_apnoea_stops_the_breath_desaturates_and_ends_in_an_arousal() {
    let body = body(&(STEADY.to_owned() + &with_event("sleep-apnoea", "apnoeas_per_hour = 40")), 7200.0);
    let [label, breathing, saturation, rate, pulse] = [
        "events/it",
        "breathing_rate_per_min",
        "arterial_saturation_percent",
        "heart_rate_bpm",
        "pulse_scale",
    ]
    .map(|name| labels(&body, name, every(1.0, 0.0, 7200.0)));
    let ends: Vec<usize> =
        (20..7150).filter(|&second| label[second - 1] == 1.0 && label[second] < 1.0).collect();
    // A run of up to twelve apnoeas may be ahead of the mean rate.
    assert!((78..=92).contains(&ends.len()), "{}", ends.len());
    let about_ends = |values: &[f64], after_s: isize| {
        mean(&ends.iter().map(|end| values[end.saturating_add_signed(after_s)]).collect::<Vec<_>>())
    };
    assert!(about_ends(&breathing, -2) == 0.0 && about_ends(&breathing, 2) == 14.0);
    let lowest_s =
        (0..35).min_by(|&a, &b| about_ends(&saturation, a).total_cmp(&about_ends(&saturation, b))).unwrap();
    assert!((17..=18).contains(&lowest_s) && (98.0 - about_ends(&saturation, lowest_s) - 5.2).abs() < 0.6);
    let rates_bpm: Vec<f64> = (-3..12).map(|after_s| about_ends(&rate, after_s)).collect();
    assert!((span(&rates_bpm) - 16.0).abs() < 2.5 && about_ends(&pulse, 6) < 0.75);
}

#[test]
fn the_ecg_peaks_at_each_r_wave_and_has_a_p_wave_only_in_sinus_rhythm() {
    for (events, has_p_wave) in
        [(String::new(), true), (with_event("atrial-fibrillation", "interval_spread_fraction = 0"), false)]
    {
        let body = body(&format!("{STEADY}heart_rate_bpm = 60\n{events}"), 60.0);
        let mut waves = body.waves();
        let mut level_at = |from_r_wave_s: f64| {
            mean(
                &body
                    .beats()
                    .iter()
                    .map(|beat| waves.ecg(beat.r_wave_s + from_r_wave_s, 0.0))
                    .collect::<Vec<_>>(),
            )
        };
        let r_wave = level_at(0.0);
        assert!((r_wave - 1.0).abs() < 0.02 && level_at(-0.002).max(level_at(0.002)) < r_wave);
        assert_eq!(level_at(-0.15) > 0.05, has_p_wave);
    }
}

fn ends(least: f64, most: f64) -> impl Strategy<Value = f64> {
    prop_oneof![Just(least), Just(most), least..most]
}

proptest! {
    #![proptest_config(crate::testing::seeded_cases(200))]

    #[test]
    fn any_circulation_gives_finite_waves_and_beats_in_order(
        (age, first_bpm, last_bpm, kpa) in (ends(0.0, 120.0), ends(15.0, 300.0), ends(15.0, 300.0), ends(0.0, 1000.0)),
        (first_mmhg, last_mmhg, stiffness) in (ends(20.0, 200.0), ends(20.0, 200.0), ends(0.5, 2.5)),
        (stroke, ejection, acceleration, tone) in (ends(0.2, 2.5), ends(0.7, 1.3), ends(0.5, 2.0), ends(0.5, 20.0)),
        (distance_mm, scale, breaths) in (ends(50.0, 2000.0), ends(0.0, 2.0), ends(0.0, 120.0)),
        kind in prop::sample::select(&["atrial-fibrillation", "ventricular-ectopics", "atrial-ectopics", "sleep-apnoea"][..]),
    ) {
        let text = format!(
            "age_years = {age:?}\nheart_rate_bpm = [[5, {first_bpm:?}], [6, {last_bpm:?}]]\nvascular_tone_scale = {tone:?}
            breathing_rate_per_min = {breaths:?}\ncontact_pressure_kpa = [[15, 0], [16, {kpa:?}]]\n{}
            [circulation]\nmean_pressure_mmhg = [[10, {first_mmhg:?}], [10.1, {last_mmhg:?}]]\nstiffness_scale = {stiffness:?}
            stroke_volume_scale = {stroke:?}\nejection_time_scale = {ejection:?}\nacceleration_time_scale = {acceleration:?}
            [regulation]\nscale = {scale:?}\ninterval_wander_fraction = 0.25\nsinus_arrhythmia_fraction = 0.6
            stroke_variability_fraction = 0.3\nshape_variability_fraction = 0.4\nbreath_variability_fraction = 0.4",
            with_event(kind, "")
        );
        let body = body_at(skin(distance_mm), &text, 20.0);
        let beats = body.beats();
        prop_assert!(beats[0].onset_s <= 0.0 && beats.is_sorted_by(|a, b| a.onset_s < b.onset_s));
        prop_assert!(beats.iter().all(|beat| rise_s(beat) > 0.0 && arrival_s(beat) > 0.0 && beat.interval_s > 0.0));
        let volumes = labels(&body, "arterial_volume_scale", every(0.05, 0.0, 20.0));
        prop_assert!(volumes.iter().all(|volume| (0.0..100.0).contains(volume)));
    }
}
