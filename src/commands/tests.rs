//! Values in memory give what the same values in a file give.

use crate::study::tests::scenario;
use crate::*;
use serde_json::json;
use std::path::Path;

fn columns_of(path: &Path) -> Samples {
    let mut table = csv::Reader::from_path(path).unwrap();
    let names = table.headers().unwrap().clone();
    let rows: Vec<Vec<Option<f64>>> = table.deserialize().map(|row| row.unwrap()).collect();
    let column = |at: usize| rows.iter().map(move |row| row[at].unwrap_or(f64::NAN));
    names.iter().enumerate().fold(Samples::new(), |samples, (at, name)| samples.with_column(name, column(at)))
}

#[test]
fn a_recording_and_its_samples_are_analysed_as_their_files_are() {
    let built = scenario("jugular-oximeter", &["model=diffusion", "duration_s=16", "tissue.site=forearm"]);
    let folder = tempfile::tempdir().unwrap();
    let (_, recording) =
        simulate_in_memory(&built, Some(folder.path()), &Machine::default(), &Silent).unwrap();
    let options =
        AnalysisOptions { signal: Some(Signal::DecayTime), from_s: Some(1.0), ..AnalysisOptions::default() };
    let of_file = |name: &str| json!(analyze(&folder.path().join(name), &options, None, &Silent).unwrap());
    let of_recording = analyze_recording(&recording, &options, None, &Silent).unwrap();
    assert!((of_recording.heart_rate_bpm.unwrap() - 70.0).abs() < 2.0);
    assert_eq!(json!(of_recording), of_file("recording.h5"));
    let samples = columns_of(&folder.path().join("recording.csv"));
    assert_eq!(json!(analyze_samples(&samples, &options, None, &Silent).unwrap()), of_file("recording.csv"));

    let mut cut = recording.clone();
    cut.channels[0].readings.pop();
    assert!(
        analyze_recording(&cut, &options, None, &Silent).unwrap_err().to_string().contains("/reading` has")
    );
}

#[test]
fn samples_that_cannot_be_used_are_refused_with_the_cause() {
    let ir = || Samples::new().with_column("ir", [1, 2, 3]);
    for (samples, part) in [
        (Samples::new(), "there are none"),
        (ir(), "give the rate with the option `rate_hz`"),
        (ir().with_column("time_s", [0, 1]), "`time_s` has 2 values, and `ir` has 3"),
        (ir().with_column("time_s", [0.0, 0.2, 0.1]), "0.1 at index 2 of the column `time_s` is earlier"),
        (ir().with_column("time_s", [0.0, f64::NAN, 0.1]), "NaN at index 1"),
        (ir().with_column("red", [0.0, f64::INFINITY, 0.1]), "inf at index 1"),
        (ir().with_column("time", [0, 1, 2]), "the option `time_unit_s`"),
    ] {
        let error = analyze_samples(&samples, &AnalysisOptions::default(), None, &Silent).unwrap_err();
        assert!(matches!(&error, Error::Input(message) if message.contains(part)), "{error}");
    }
}

#[test]
fn decays_and_a_reflectance_in_memory_are_those_of_their_files() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    let path = fixtures.join("decays.csv");
    let [of_file, of_samples] =
        [MeasuredDecays::read(&path, None), MeasuredDecays::from_samples(&columns_of(&path), None)]
            .map(|decays| calibrate(&scenario("glucose-nicu-timer", &[]), &decays.unwrap(), None).unwrap());
    assert_eq!(
        json!((of_file.values, of_file.photocurrents_na)),
        json!((of_samples.values, of_samples.photocurrents_na))
    );
    assert!(MeasuredDecays::read(&path, Some(f64::NAN)).is_err());

    let path = fixtures.join("reflectance.csv");
    let wavelengths_nm = Vec::from_iter((40..=190).map(|tens| 10.0 * f64::from(tens)));
    let [of_file, of_samples] =
        [MeasuredSpectrum::read(&path, None), MeasuredSpectrum::from_samples(&columns_of(&path), None)]
            .map(|measured| measured.unwrap().near(&wavelengths_nm).unwrap().rows);
    assert!(of_file.len() == 13 && of_file == of_samples);
}

#[test]
fn wavelengths_must_be_there_in_order_and_in_range() {
    let forearm = scenario("forearm", &[]);
    for wavelengths_nm in [&[][..], &[700.0, 600.0], &[f64::NAN], &[300.0]] {
        assert!(matches!(optics(&forearm, wavelengths_nm), Err(Error::Input(_))));
        assert!(matches!(
            spectrum(&forearm, wavelengths_nm, None, None, &Machine::default(), &Silent),
            Err(Error::Input(_))
        ));
    }
}
