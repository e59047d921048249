mod beats;
mod course;
mod faults;
mod learning;
mod saturation;
pub mod synthetic;
mod transit;

use super::{Algorithm, Answer, Examination, Record};

fn features(name: &str, record: &Record) -> Answer<Vec<f64>> {
    Algorithm::named(name).unwrap().features(&Examination::new(record)?)
}

#[track_caller]
fn assert_gives(name: &str, record: &Record, expected: f64, tolerance: f64) {
    let answer = features(name, record);
    assert!(
        answer.as_ref().is_ok_and(|one| (one[0] - expected).abs() <= tolerance),
        "{name}: {answer:?}, not {expected}"
    );
}

#[track_caller]
fn assert_declines(name: &str, record: &Record, part: &str) {
    let answer = features(name, record);
    assert!(answer.as_ref().is_err_and(|reason| reason.0.contains(part)), "{name}: {answer:?}");
}
