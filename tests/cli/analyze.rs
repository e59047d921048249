//! `plethsim analyze`.

use super::Desk;
use serde_json::Value;
use std::f64::consts::TAU;

/// 40 s at 50 Hz of a pulse at 72 a minute, with R = 0.5. `row` takes the time, red and infrared.
fn log(header: &str, row: impl Fn(f64, f64, f64) -> String) -> String {
    let line = |frame: u32| {
        let (time_s, phase) = (f64::from(frame) / 50.0, TAU * 1.2 * f64::from(frame) / 50.0);
        let light = |depth: f64| (1e5 * (-depth * (phase.sin() + 0.4 * (2.0 * phase).sin())).exp()).round();
        row(time_s, light(0.005), light(0.01)) + "\n"
    };
    format!("{header}\n{}", (0..2000).map(line).collect::<String>())
}

fn plain() -> String {
    log("time_s,red,ir", |time_s, red, ir| format!("{time_s},{red},{ir}"))
}

#[track_caller]
fn assert_near(result: &Value, field: &str, expected: f64, tolerance: f64) {
    let is_near = result[field].as_f64().is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(is_near, "{field} = {}, not {expected}: {}", result[field], result["reasons"]);
}

#[test]
fn a_log_gives_the_same_figures_however_it_is_written() {
    let desk = Desk::new();
    desk.write("plain.csv", plain());
    desk.write(
        "german.csv",
        log("Lauf 3\n\nZeit;ROT;IR", |t, red, ir| format!("10:00:{t:05.2};{red},0;{ir},0").replace('.', ",")),
    );
    desk.write("timer.csv", log("a\tb", |_, red, ir| format!("{}\t{}", 1e10 / red, 1e10 / ir)));
    desk.write(
        "offset.csv",
        log("Time (ms),660nm,940nm", |t, red, ir| format!("{},{},{}", 1e3 * t, 1e6 - red, 1e6 - ir)),
    );
    let text = plain();
    let samples = text.lines().skip(1).flat_map(|line| line.split(',').skip(1));
    desk.write(
        "r.dat",
        samples.flat_map(|cell| cell.parse::<i32>().unwrap().to_le_bytes()).collect::<Vec<u8>>(),
    );
    desk.write("r.hea", "r 2 50 2000\nr.dat 32 1 32 0 0 0 0 RED\nr.dat 32 1 32 0 0 0 0 IR\n");
    for arguments in [
        "plain.csv",
        "plain.csv --from-s 10 --to-s 22",
        "german.csv --red rot",
        "timer.csv --red a --ir b --rate-hz 50 --signal decay-time",
        "offset.csv --dark-reading 1e6",
        "r.hea",
    ] {
        let result = desk.json(&format!("analyze {arguments}"));
        assert_near(&result, "heart_rate_bpm", 72.0, 0.1);
        assert_near(&result, "ratio_of_ratios", 0.5, 0.001);
        assert_near(&result, "spo2_percent", 97.5, 0.03);
        assert_eq!(result["warnings"], serde_json::json!([]), "{arguments}");
    }
    assert_near(&desk.json("analyze plain.csv --calibration 100,-10,-4"), "spo2_percent", 94.0, 0.03);
    assert_near(&desk.json("analyze plain.csv --calibration beer-lambert"), "spo2_percent", 90.9, 0.3);
    let green = desk.json("analyze plain.csv --ir ir --wavelength-nm ir=530");
    assert!(
        green["spo2_percent"].is_null()
            && green["reasons"]["spo2_percent"].to_string().contains("calibration")
    );
}

#[test]
fn what_a_log_leaves_open_is_said_with_the_option_that_settles_it() {
    let desk = Desk::new();
    desk.write("plain.csv", plain());
    desk.write("inverted.csv", log("time_s,red,ir", |t, red, ir| format!("{t},{},{}", 1e6 - red, 5e5 - ir)));
    desk.write("unnamed.csv", log("time_s,a,b", |t, red, ir| format!("{t},{red},{ir}")));
    for (arguments, field, words) in [
        ("inverted.csv", "warnings", "--dark-reading"),
        ("plain.csv --calibration beer-lambert", "warnings", "--wavelength-nm"),
        ("unnamed.csv", "reasons", "`--red` and `--ir`"),
        ("plain.csv --rate-hz 2000", "reasons", "lasts 1.00 s"),
    ] {
        let said = desk.json(&format!("analyze {arguments}"))[field].to_string();
        assert!(said.contains(words), "{arguments}: {said}");
    }
}

#[test]
fn without_a_pulse_each_figure_is_null_and_has_its_reason() {
    let desk = Desk::new();
    desk.write(
        "drift.csv",
        log("time_s,red,ir", |time_s, _, _| format!("{time_s},{},7", 900.0 + time_s.sqrt())),
    );
    let result = desk.json("analyze drift.csv -o out");
    for field in ["heart_rate_bpm", "breathing_rate_per_min", "ratio_of_ratios", "spo2_percent"] {
        assert!(
            result[field].is_null() && result["reasons"][field].to_string().contains("no pulse"),
            "{result}"
        );
    }
    assert!(desk.read("out/report.html").contains("stuck value"));
}

#[test]
fn the_report_marks_each_beat_and_keeps_a_name_as_text() {
    let desk = Desk::new();
    desk.write("a.csv", log("time_s,<b>ppg", |time_s, _, ir| format!("{time_s},{ir}")));
    let beats = desk.json("analyze a.csv -o out")["beats_s"].as_array().unwrap().len();
    let report = desk.read("out/report.html");
    assert!((47..=48).contains(&beats) && report.matches("fill=\"#D55E00\"").count() == beats);
    assert!(report.contains("&lt;b&gt;ppg") && !report.contains("<b>ppg"));
}

#[test]
fn our_own_two_formats_agree_and_a_newer_one_is_refused_by_its_version() {
    let desk = Desk::new();
    desk.run("simulate glucose-nicu-timer --model diffusion --duration-s 20 --set physiology.heart_rate_bpm=96 -o out", 0);
    let (stored, table) =
        (desk.json("analyze out/recording.h5"), desk.json("analyze out/recording.csv --signal decay-time"));
    assert_near(&stored, "heart_rate_bpm", 96.0, 2.0);
    assert_near(&table, "heart_rate_bpm", stored["heart_rate_bpm"].as_f64().unwrap(), 0.1);
    assert_near(&table, "ratio_of_ratios", stored["ratio_of_ratios"].as_f64().unwrap(), 0.05);
    assert!(
        desk.json("analyze out/recording.csv")["warnings"][0].to_string().contains("--signal decay-time")
    );

    let newer = rust_hdf5::H5File::create(desk.path("newer.h5")).unwrap();
    newer.set_attr_string("format", "plethsim-recording").unwrap();
    newer.set_attr_numeric("format_version", &2u32).unwrap();
    newer.close().unwrap();
    desk.assert_refuses("analyze newer.h5", &["format_version = 2"]);
    desk.write("cut.h5", &std::fs::read(desk.path("out/recording.h5")).unwrap()[..9000]);
    desk.assert_refuses("analyze cut.h5", &["cut.h5"]);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let desk = Desk::new();
    desk.write("a.csv", plain());
    desk.write("slow.csv", "time_s,ir\n0,1\n40,2\n80,3\n");
    desk.write("empty.csv", "");
    for (arguments, part) in [
        ("a.csv --red rde", "Did you mean `red`?"),
        ("a.csv --red ir --ir IR", "two different columns"),
        ("a.csv --from-s 50", "from 0 to 39.98 s"),
        ("a.csv --rate-hz NaN", "--rate-hz NaN"),
        ("a.csv --wavelength-nm ir=880e-9", "from 400 to 1900"),
        ("a.csv --calibration 110", "coefficients"),
        ("slow.csv", "0.025 samples a second"),
        ("empty.csv", "no table"),
        ("missing.csv", "missing.csv: cannot be read"),
    ] {
        desk.assert_refuses(&format!("analyze {arguments}"), &[part]);
    }
}
