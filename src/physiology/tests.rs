use super::*;
use crate::seed::Seed;

fn physiology(text: &str) -> Physiology {
    toml::from_str::<Physiology>(text).unwrap().resolved(0.0, Seed::new(1))
}

/// A body whose pulse is the formula's.
fn body(physiology: &Physiology, duration_s: f64) -> Body {
    Body::new(physiology.clone(), Site::default(), duration_s, Seed::new(1))
}

fn height(body: &Body, beat: &beat::Beat) -> f64 {
    body.waves().truth(beat.systolic_peak_s, &mut Volumes::default())[1]
}

fn event(kind: &str, more: &str) -> Physiology {
    physiology(&format!(
        "events = [{{ name = 'it', kind = '{kind}', start_s = 100, duration_s = 2000, {more} }}]"
    ))
}

fn label(physiology: &Physiology, name: &str, time_s: f64) -> f64 {
    body(physiology, 1.0).waves().truth(time_s, &mut Volumes::default())
        [physiology.truth_signals().position(|signal| signal.0 == name).unwrap()]
}

#[test]
fn each_slow_event_reaches_its_size_is_labelled_and_wears_off() {
    for (kind, more, name, before, during) in [
        ("desaturation", "saturation_percent = 70", "arterial_saturation_percent", 98.0, 70.0),
        ("desaturation", "", "venous_saturation_percent", 75.0, 62.0),
        ("breath-hold", "", "breathing_rate_per_min", 14.0, 0.0),
        ("meal", "glucose_rise_mmol_per_l = 4", "blood_glucose_mmol_per_l", 5.0, 9.0),
        ("cooling", "", "temperature_c", 32.0, 21.0),
        ("cooling", "", "pulse_scale", 1.0, 0.4),
        ("occlusion", "", "pulse_scale", 1.0, 0.0),
        ("low-perfusion", "pulse_left_fraction = 0.05", "pulse_scale", 1.0, 0.05),
    ] {
        let body = event(kind, more);
        for (time_s, expected, is_on) in [(99.0, before, 0.0), (2050.0, during, 1.0), (9000.0, before, 0.0)] {
            assert!((label(&body, name, time_s) - expected).abs() < 1e-9, "{kind} at {time_s} s");
            assert_eq!(label(&body, "events/it", time_s), is_on);
        }
    }
    let held = physiology("events = [{ name = 'it', kind = 'breath-hold', start_s = 5, duration_s = 30 }]");
    assert_eq!(
        [15.0, 45.0, 60.0].map(|time_s| held.arterial_saturation_percent.at(time_s)),
        [98.0, 92.0, 98.0]
    );
}

#[test]
fn an_ectopic_beat_is_early_and_weak_and_the_rhythm_then_falls_back_into_step() {
    let steady = "beat_variability_fraction = 0\nbreathing_interval_fraction = 0\nheart_rate_bpm = 60\n";
    let physiology = physiology(&format!(
        "{steady}events = [{{ name = 'it', kind = 'ectopic-beats', start_s = 10, duration_s = 3000, chance_fraction = 0.2 }}]"
    ));
    let body = body(&physiology, 3010.0);
    let beats = body.beats();
    let around: Vec<_> = beats.windows(2).filter(|pair| pair[1].rhythm == Rhythm::Ectopic).collect();
    assert!(
        around
            .iter()
            .all(|pair| pair[0].interval_s < 0.8
                && (pair[0].interval_s + pair[1].interval_s - 2.0).abs() < 1e-9)
    );
    assert!(around.iter().all(|pair| pair[1].onset_s > 10.0 && height(&body, &pair[1]) < 0.6));
    let normal = (beats.len() - around.len() - 10) as f64;
    assert!((around.len() as f64 - 0.2 * normal).abs() < 4.0 * (0.16 * normal).sqrt());
}

#[test]
fn in_fibrillation_intervals_are_unrelated_and_a_short_one_gives_a_weak_beat() {
    let physiology = event("atrial-fibrillation", "");
    let body = body(&physiology, 2200.0);
    let beats: Vec<_> = body.beats().iter().filter(|beat| beat.rhythm == Rhythm::Fibrillation).collect();
    let count = beats.len() as f64;
    let mean_s = beats.iter().map(|beat| beat.interval_s).sum::<f64>() / count;
    let moment = |lag: usize| {
        beats
            .iter()
            .zip(&beats[lag..])
            .map(|(a, b)| (a.interval_s - mean_s) * (b.interval_s - mean_s))
            .sum::<f64>()
            / count
    };
    assert!(
        (moment(0).sqrt() / mean_s - 0.25).abs() < 0.02 && (moment(1) / moment(0)).abs() < 4.0 / count.sqrt()
    );
    let peak_after = |is_short: bool| {
        beats
            .windows(2)
            .find(|pair| (pair[0].interval_s < 0.7 * mean_s) == is_short)
            .map(|pair| height(&body, pair[1]))
    };
    assert!(peak_after(true).unwrap() < peak_after(false).unwrap());
}

#[test]
fn blood_refills_with_its_time_constant_when_the_pressure_goes() {
    let pressed = physiology(
        "contact_pressure_kpa = [[10, 40], [10.001, 0]]
         pressure_response = { pulse_curve = [[0, 1], [40, 0]], arterial_curve = [[0, 1]], venous_curve = [[0, 1], [20, 0.2]], refill_time_constant_s = 0.8 }",
    );
    assert_eq!([5.0, 10.1].map(|time_s| pressed.pulse_scale.at(time_s)), [0.0, 1.0]);
    for after_s in [0.0, 0.3, 0.8, 2.0, 9.0] {
        assert!(
            (pressed.venous_volume_scale.at(10.0 + after_s) - (1.0 - 0.8 * (-after_s / 0.8f64).exp())).abs()
                < 3e-3,
            "{after_s}"
        );
    }
}

#[test]
fn a_cuff_moves_both_bloods_with_no_heartbeat() {
    let physiology = physiology(
        "pulse_scale = 0\nbreathing_venous_fraction = 0
         cuff = { rate_per_min = 30, duty_fraction = 0.4, time_constant_s = 0.2, arterial_volume_fraction = 0.1, venous_volume_fraction = 0.2 }",
    );
    let body = body(&physiology, 5.0);
    for (time_s, expected) in [(2.0, [0.95, 0.9]), (2.8, [1.05, 1.1]), (3.999_999, [0.95, 0.9])] {
        let mut volumes = Volumes::default();
        body.waves().read_volumes(time_s, 0.0, &mut volumes);
        assert!(
            [volumes.arterial, volumes.venous]
                .iter()
                .zip(expected)
                .all(|(ours, expected)| (ours - expected).abs() < 1e-6),
            "{time_s}"
        );
    }
}

#[test]
fn an_accelerometer_feels_gravity_a_bounce_and_a_tilt_only_within_a_burst() {
    let physiology = physiology(
        "motion = [{ name = 'it', lift_mm = 2, tilt_deg = 10, frequency_hz = 5, acceleration_g = 0, bursts_s = [[1, 3]] }]",
    );
    let body = body(&physiology, 5.0);
    let felt = |time_s: f64| motion::acceleration_g(&body.movements, 0.0, 90.0, time_s);
    assert_eq!([0.5, 3.5].map(felt), [[0.0, 0.0, 1.0]; 2]);
    let top_s = (1500..1700)
        .map(|ms| f64::from(ms) / 1e3)
        .max_by(|&a, &b| body.movements[0].wave(a).total_cmp(&body.movements[0].wave(b)))
        .unwrap();
    let ([_, y, z], upward_g) = (felt(top_s), 1.0 - (10.0 * std::f64::consts::PI).powi(2) / 9806.65);
    assert!((y.hypot(z) - upward_g).abs() < 1e-4 && (y.atan2(z).to_degrees() - 10.0).abs() < 1e-2);
}

#[test]
fn a_long_occlusion_starves_at_the_rate_of_a_short_one() {
    let occluded = event("occlusion", "");
    assert!((occluded.arterial_saturation_percent.at(200.0) - 78.0).abs() < 1e-9);
    assert_eq!(occluded.venous_saturation_percent.at(500.0), 0.0);
}

#[test]
fn a_desaturation_or_a_cooling_never_raises_what_is_already_lower() {
    let body = physiology(
        "arterial_saturation_percent = 80\nvenous_saturation_percent = 55\ntemperature_c = 18
         events = [{ name = 'a', kind = 'desaturation', start_s = 0, duration_s = 300 },
                   { name = 'b', kind = 'cooling', start_s = 0, duration_s = 300 }]",
    );
    let values = [&body.arterial_saturation_percent, &body.venous_saturation_percent, &body.temperature_c];
    assert_eq!(values.map(|value| value.at(200.0)), [80.0, 55.0, 18.0]);
}
