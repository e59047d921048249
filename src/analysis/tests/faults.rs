//! Records without a pulse, and records that are partly spoilt.

use super::synthetic::{Heart, disturb, generator, oximeter, record, sine};
use super::{assert_declines, assert_gives};
use crate::analysis::{ALGORITHMS, Examination, Record, Scale};
use rand::RngExt;

type NamedFunction = (&'static str, fn(f64) -> f64);

const COLOURS: [NamedFunction; 6] = [
    ("white", |_| 1.0),
    ("pink", |hz| hz.recip()),
    ("brown", |hz| hz.powi(-2)),
    ("drift", |hz| hz.max(0.01).powi(-4)),
    ("low-passed", |hz| (1.0 + (hz / 3.0).powi(4)).recip()),
    ("band-passed", |hz| ((1.0 + (0.75 / hz).powi(4)) * (1.0 + (hz / 5.0).powi(4))).recip()),
];

#[track_caller]
fn assert_no_number(case: &str, record: &Record) {
    let examination = Examination::new(record).unwrap();
    for algorithm in ALGORITHMS {
        let answer = algorithm.features(&examination);
        assert!(answer.is_err(), "{case}: {} gives {answer:?}", algorithm.name);
    }
    assert!(examination.heart_rate_bpm().unwrap_err().0.contains("there is no pulse"));
}

fn assert_no_pulse_in_noise(seeds: u64, duration_s: f64) {
    for (seed, (name, power)) in (0..seeds).flat_map(|seed| COLOURS.map(|colour| (seed, colour))) {
        let mut record =
            record([25.0, 50.0, 125.0][seed as usize % 3], duration_s, &[660.0, 940.0], |_, _| 0.0);
        (0..2).for_each(|channel| disturb(&mut record, channel, 0.01, 2 * seed + channel as u64, power));
        assert_no_number(&format!("{name} noise, seed {seed}"), &record);
    }
}

#[test]
fn noise_of_any_colour_gives_no_number() {
    assert_no_pulse_in_noise(30, 6.0);
    assert_no_pulse_in_noise(30, 30.0);
    assert_no_pulse_in_noise(3, 1200.0);
}

#[test]
#[ignore = "it takes two minutes, so .ci/run runs it apart"]
fn days_of_noise_give_no_number() {
    assert_no_pulse_in_noise(24, 3600.0);
}

#[test]
fn a_constant_drift_breathing_and_mains_give_no_number_rounded_or_not() {
    let shapes: [NamedFunction; 7] = [
        ("constant", |_| 0.0),
        ("ramp", |t| 1.3e-5 * t),
        ("settling", |t| 0.1 * (-t / 9.0).exp()),
        ("breathing", |t| 0.01 * sine(0.25, t)),
        ("step", |t| 0.05 * f64::from(t > 17.0)),
        ("50 Hz", |t| 0.01 * sine(50.02, t) + 0.003 * sine(100.04, t)),
        ("60 Hz", |t| 0.01 * sine(59.98, t)),
    ];
    // At 19.8 and 49 Hz mains folds into the pulse's band, and at 570 Hz it would after thinning.
    for (rate_hz, (name, shape)) in
        [19.8, 49.0, 200.0, 570.0].into_iter().flat_map(|hz| shapes.map(|one| (hz, one)))
    {
        let mut record = record(rate_hz, 40.0, &[660.0, 940.0], |_, time_s| shape(time_s));
        assert_no_number(&format!("{name} at {rate_hz} Hz"), &record);
        record.channels.iter_mut().flat_map(|one| &mut one.readings).for_each(|light| *light = light.round());
        assert_no_number(&format!("{name} at {rate_hz} Hz, rounded"), &record);
    }
}

#[test]
fn a_partly_spoilt_record_is_judged_on_the_rest() {
    let heart = Heart::new(70.0, 0.02, 120.0, 1);
    let (mut spoilt, mut shaken) = (oximeter(&heart, 50.0), oximeter(&heart, 50.0));
    for channel in 0..2 {
        disturb(&mut shaken, channel, 0.08, 1, |hz| hz.recip());
        let readings = &mut spoilt.channels[channel].readings;
        readings[1000..2000].copy_from_slice(&shaken.channels[channel].readings[1000..2000]);
        readings[3000..3500].fill(f64::NAN);
        readings[4500..5000].fill(262_143.0);
    }
    assert_gives("heart-rate", &spoilt, heart.rate_bpm(), 0.7);
    assert_gives("spo2", &spoilt, 97.5, 0.1);
    let stretches_s = Examination::new(&spoilt).unwrap().usable_stretches_s();
    let is_usable = |time_s: f64| stretches_s.iter().any(|span_s| (span_s[0]..span_s[1]).contains(&time_s));
    assert!(
        [5.0, 55.0, 80.0, 110.0].map(is_usable) == [true; 4]
            && [30.0, 65.0, 95.0].map(is_usable) == [false; 3]
    );
}

#[test]
fn the_noise_gate_takes_out_rhythmic_motion_and_keeps_a_pulse_that_grows() {
    let heart = Heart::new(70.0, 0.02, 80.0, 1);
    let usable_s = |burst: &dyn Fn(f64) -> f64| {
        let mut record =
            record(50.0, 80.0, &[940.0], |_, t| 0.01 * heart.pulse(t) + f64::from(t < 16.0) * burst(t));
        disturb(&mut record, 0, 2e-3, 1, |_| 1.0);
        Examination::new(&record).unwrap().usable_stretches_s()[0].map(f64::round)
    };
    assert_eq!(usable_s(&|time_s| 0.03 * sine(2.0, time_s)), [16.0, 80.0]);
    assert_eq!(usable_s(&|time_s| 0.02 * heart.pulse(time_s)), [0.0, 80.0]);
}

#[test]
fn uneven_times_lost_samples_and_a_gap_of_a_year_change_nothing() {
    let (heart, mut generator) = (Heart::new(70.0, 0.0, 60.0, 1), generator(1));
    let mut record = oximeter(&heart, 50.0);
    for frame in 0..record.times_s.len() {
        let time_s = record.times_s[frame] + generator.random_range(0.0..0.018);
        record.times_s[frame] = time_s + if frame >= 1500 { 3e7 } else { 0.0 };
        for (channel, depth) in record.channels.iter_mut().zip([0.01, 0.02]) {
            let is_lost = generator.random_bool(0.05);
            channel.readings[frame] =
                if is_lost { f64::NAN } else { 1e5 * (-depth * heart.pulse(time_s)).exp() };
        }
    }
    assert_gives("heart-rate", &record, 70.0, 0.1);
    assert_gives("spo2", &record, 97.5, 0.1);
    assert_gives("heart-rate", &record.window([0.0, 12.0]), 70.0, 0.2);
    assert_declines("heart-rate", &record.window([0.0, 3.0]), "lasts 3.00 s, and the least is 4 s");
    assert_declines("heart-rate", &record.window([40.0, 50.0]), "fewer than two samples");
    for channel in &mut record.channels {
        channel.readings.chunks_mut(150).for_each(|three_s| three_s[..25].fill(f64::NAN));
    }
    assert_declines("heart-rate", &record, "never runs for 4 s");
}

#[test]
fn decay_times_under_a_changing_drive_are_turned_into_light() {
    let heart = Heart::new(70.0, 0.02, 30.0, 1);
    let mut record = oximeter(&heart, 200.0);
    let red = &mut record.channels[0];
    red.drives = (0..red.readings.len()).map(|frame| [80.0, 100.0, 61.0][frame / 170 % 3]).collect();
    red.readings
        .iter_mut()
        .zip(&red.drives)
        .for_each(|(light, &drive)| *light = 1e12 / *light / f64::from(drive));
    red.scale = Scale::DecayTime(None);
    assert_gives("spo2", &record, 97.5, 0.01);
    record.channels[0].drives.clear();
    assert_declines("spo2", &record, "`660`");
}
