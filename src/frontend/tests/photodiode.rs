//! The photodiode's slots, filters and noise, and the integrating sensor.

use super::*;
use crate::frontend::photodiode::Filter;
use crate::numeric::mean_sine;

/// 1 V for each uA, behind a time constant of 10 us, with 1 nV to a code.
const AMPLIFIER: [&str; 2] = [
    "kind=photodiode",
    "photodiode={ feedback_ohm = 1e6, feedback_pf = 10, rail_v = 2, slot_us = 500, lit_us = 400, sample_us = 400, slots = [['a']], converter = { bits = 32, range_v = [-2.147483648, 2.147483648] } }",
];
const WITH_DARK: [&str; 1] = ["photodiode.slots=[['a'], []]"];
/// 1 count for each pC, in 16.8 fixed point.
const SENSOR: [&str; 3] = [
    "kind=integrating",
    "frame_rate_hz=20",
    "integrator={ exposure_ms = 30, exposure_step_ms = 1.6, counts_per_pc = 1, integer_bits = 16, fraction_bits = 8 }",
];

fn volts(read: &Read) -> f64 {
    1e-9 * (read.reading.value - (1 << 31)) as f64
}

fn column(frames: &[FrameReads], column: usize) -> Vec<Read> {
    frames.iter().map(|frame| frame.reads[column].clone()).collect()
}

#[test]
fn a_slow_amplifier_has_not_settled_and_carries_one_slot_into_the_next() {
    let frontend = frontend(&[
        &AMPLIFIER,
        &["photodiode={ feedback_pf = 200, slots = [['a'], ['b'], []], dark_current_na = 50 }"],
    ]);
    let reads = record(&frontend, &["a", "b"], 2, |channel, _, _| Lit {
        ambient_a: 3e-7,
        ..steady([1e-6, 0.0][channel])
    })
    .remove(1)
    .reads;
    let (risen, in_dark) = (1.0 - (-2f64).exp(), (-5f64).exp());
    assert!(
        (volts(&reads[0]) - risen * (1.0 - in_dark)).abs() < 1e-6
            && (volts(&reads[1]) - risen * ((-2.5f64).exp() - in_dark)).abs() < 1e-6
    );
}

#[test]
fn flicker_aliases_to_the_predicted_frequency_and_dark_subtraction_leaves_the_predicted_part() {
    let lamp = |_, start_s, span_s| Lit {
        ambient_a: 1e-6 * (1.0 + 0.5 * mean_sine(100.0, 0.0, start_s, span_s)),
        ..Lit::default()
    };
    let seen = |slots: &[&str]| {
        column(&record(&frontend(&[&AMPLIFIER, slots, &["frame_rate_hz=64"]]), &["a"], 640, lamp), 0)
    };
    let (plain, subtracted) = (seen(&[]), seen(&WITH_DARK));
    // 128 - 100 Hz.
    assert!((amplitude(&plain, 28.0) / 0.5e9 - 1.0).abs() < 1e-4 && amplitude(&plain, 27.0) < 1e3);
    assert!(
        (amplitude(&subtracted, 28.0) / (0.5e9 * 2.0 * (std::f64::consts::PI * 100.0 * 500e-6).sin()) - 1.0)
            .abs()
            < 1e-4
    );
}

#[test]
fn hayess_filter_chain_gives_his_table_within_a_tenth_of_a_decibel() {
    let frontend = Scenario::load("motion-clip", &[]).unwrap().spec.frontend.unwrap().quiet();
    for (hz, table_db) in [
        (0.5, 34.23),
        (1.0, 39.21),
        (2.0, 40.67),
        (5.0, 38.43),
        (10.0, 31.78),
        (50.0, -1.13),
        (100.0, -14.91),
    ] {
        let light = |_, time_s: f64, _| Lit {
            amps_per_ma: 1e-8 * (1.0 + 0.1 * (TAU * hz * time_s).sin()),
            ..Lit::default()
        };
        let frames = record(&frontend, &["red", "infrared"], 6 * 5050, light).split_off(4 * 5050);
        let gain_db =
            20.0 * (amplitude(&column(&frames, 2), hz) / amplitude(&column(&frames, 1), hz)).log10();
        assert!((gain_db - table_db).abs() < 0.1, "{gain_db} dB at {hz} Hz");
    }
}

#[test]
fn gain_goes_in_steps_and_a_rail_or_the_converter_clips_with_a_flag() {
    let output = "outputs=[{ name = 'a', channel = 'a', gain_db = [[0, 0], [1, 40]], gain_step_db = 20 }]";
    let reads = reads(&[&AMPLIFIER, &[output]], 1e-7, 200);
    let steps = [10, 60, 140, 190]
        .map(|frame| ((volts(&reads[frame]) * 1e4).round() as i32, reads[frame].reading.clipped));
    assert_eq!(steps, [(1000, false), (10_000, false), (10_000, false), (20_000, true)]);
    let flooded =
        super::reads(&[&AMPLIFIER, &["photodiode.converter={ bits = 10, range_v = [0, 1] }"]], 1.5e-6, 1)
            .remove(0)
            .reading;
    assert_eq!((flooded.value, flooded.clipped), (1023, true));
}

#[test]
fn a_filter_with_a_root_on_or_right_of_the_axis_is_not_stable() {
    let is_stable = |denominator: &[f64]| {
        Filter { name: String::new(), numerator: vec![1.0], denominator: denominator.into() }.is_stable()
    };
    assert!(
        is_stable(&[2.0]) && is_stable(&[-1.0, -2.0, -2.0, -1.0]) && is_stable(&[1.0, 2.6, 3.4, 2.6, 1.0])
    );
    assert!(
        [&[0.0][..], &[1.0, 0.0], &[1.0, 0.0, 1.0], &[1.0, 1.0, 1.0, 2.0], &[0.0, 1.0]]
            .iter()
            .all(|denominator| !is_stable(denominator))
    );
}

#[test]
fn each_noise_of_the_photodiode_has_the_variance_of_its_formula() {
    let bandwidth_hz = 1.0 / (4.0 * 10e-6);
    for (source, variance_v2) in [
        ("noise.shot=true", 1e12 * 2.0 * ELEMENTARY_CHARGE_C * 1e-6 * bandwidth_hz),
        ("noise.thermal=true", 4.0 * THERMAL_ENERGY_J * 1e6 * bandwidth_hz),
        ("noise.amplifier_pa_per_root_hz=2", 1e12 * 4e-24 * bandwidth_hz),
        ("noise.adc_rms_v=1e-4", 1e-8),
        ("noise.intensity_rms_fraction=1e-3", 1e-6),
        ("noise={ drift_rms_fraction = 1e-3, drift_time_constant_s = 1e-4 }", 1e-6),
    ] {
        assert_variance(reads(&[&AMPLIFIER, &[source]], 1e-6, 8000).iter().map(volts), variance_v2);
    }
    // A dark sample brings its own noise.
    assert_variance(
        reads(&[&AMPLIFIER, &WITH_DARK, &["noise.thermal=true"]], 0.0, 8000).iter().map(volts),
        8.0 * THERMAL_ENERGY_J * 1e6 * bandwidth_hz,
    );
    // A slow drift changes by this much from frame to frame.
    let drift = reads(
        &[&AMPLIFIER, &["noise={ drift_rms_fraction = 1e-3, drift_time_constant_s = 10 }"]],
        1e-6,
        8000,
    );
    assert_variance(
        drift.windows(2).map(|pair| volts(&pair[1]) - volts(&pair[0])),
        2e-6 * -(-0.005f64 / 10.0).exp_m1(),
    );
}

#[test]
fn pink_noise_has_the_density_of_its_corner_over_the_frequency() {
    let settings = ["frame_rate_hz=1000", "noise={ amplifier_pa_per_root_hz = 1, pink_corner_hz = 1e6 }"];
    let reads = reads(&[&AMPLIFIER, &settings], 0.0, 400_000);
    for hz in [3.0, 10.0, 30.0] {
        // A Hann window, whose power gain is 3/8, keeps the slow part from leaking in.
        let density = |second: &[Read]| {
            let part = |wave: fn(f64) -> f64| {
                second
                    .iter()
                    .map(|read| {
                        volts(read) * (0.5 - 0.5 * (TAU * read.start_s).cos()) * wave(TAU * hz * read.start_s)
                    })
                    .sum::<f64>()
            };
            [2e-6 * (part(f64::sin).powi(2) + part(f64::cos).powi(2)) / 0.375, 1.0]
        };
        let folded: f64 = (1..12).map(|alias| 2e-6 / (1e3 * f64::from(alias))).sum();
        let measured = crate::Estimate::ratio(reads.chunks(1000).map(density));
        // The sum of decades ripples by 6 % about 1/f, and the window widens the lowest line.
        assert!(
            (measured.value / (1e-6 / hz + folded) - 1.0).abs() < 0.1 + 4.0 * measured.relative_error(),
            "{hz} Hz: {measured:?}"
        );
    }
}

#[test]
fn a_colour_sensor_counts_charge_in_fixed_point_with_its_gain_and_saturates() {
    let frontend = frontend(&[&SENSOR, &["channels=[{ name = 'b', gain = 2.5 }]"]]);
    let reads =
        record(&frontend, &["a", "b", "c"], 1, |channel, _, _| steady([1.234e-8, 1.234e-8, 1e-5][channel]))
            .remove(0)
            .reads;
    // The exposure is 19 steps of 1.6 ms.
    assert_eq!([0, 1, 2].map(|channel| reads[channel].reading.value), [96_034, 240_087, (1 << 24) - 1]);
    assert!(reads[2].reading.clipped && reads.iter().all(|read| read.start_s == 0.0));
    let shot = super::reads(&[&SENSOR, &["noise.shot=true", "integrator.counts_per_pc=100"]], 1e-8, 4000);
    assert_variance(
        shot.iter().map(|read| read.reading.exact / 256.0 / 100e12),
        ELEMENTARY_CHARGE_C * 1e-8 * 0.0304,
    );
}

#[test]
fn a_colour_sensors_frames_jitter_about_their_mean_rate() {
    let reads = reads(&[&SENSOR, &["integrator.interval_jitter_ms=2.1"]], 1e-8, 4000);
    assert_variance(reads.windows(2).map(|pair| pair[1].start_s - pair[0].start_s), 2.1e-3f64.powi(2));
    assert!((reads[3999].start_s - 3999.0 * 0.05).abs() < 4.0 * 2.1e-3 * 4000f64.sqrt());
}
