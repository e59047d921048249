//! Shared by the unit tests.

use crate::numeric::Estimate;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded_cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Two figures agree if they differ by less than this many of their combined standard errors.
const MOST_ERRORS: f64 = 4.0;
/// With a larger relative error, figures that differ by a factor of two could seem to agree.
const MOST_RELATIVE_ERROR: f64 = 0.1;

/// Fails if the figures differ, and also if their errors are too large to tell.
#[track_caller]
pub fn assert_agrees(ours: Estimate, independent: Estimate) {
    assert_agrees_on_scale(ours, independent, ours.value.abs().max(independent.value.abs()));
}

/// For a figure that may be near zero: its error must be small beside `scale`, the size that matters.
#[track_caller]
pub fn assert_agrees_on_scale(ours: Estimate, independent: Estimate, scale: f64) {
    let error = ours.standard_error.hypot(independent.standard_error);
    assert!(
        error <= MOST_RELATIVE_ERROR * scale,
        "the errors of {ours:?} and {independent:?} are too large to tell whether they agree"
    );
    assert!(ours.z_score(independent).abs() < MOST_ERRORS, "{ours:?} against {independent:?}");
}

#[test]
fn figures_within_their_errors_agree() {
    assert_agrees(Estimate::new(1.0, 0.03), Estimate::new(1.15, 0.04));
    assert_agrees(Estimate::new(0.0, 0.0), Estimate::new(0.0, 0.0));
    assert_agrees_on_scale(Estimate::new(0.01, 0.01), Estimate::new(0.0, 0.0), 1.0);
}

#[test]
#[should_panic(expected = "against")]
fn figures_beyond_their_errors_do_not_agree() {
    assert_agrees(Estimate::new(1.0, 0.03), Estimate::new(1.21, 0.04));
}

#[test]
#[should_panic(expected = "too large to tell")]
fn equal_figures_with_large_errors_do_not_agree() {
    assert_agrees(Estimate::new(1.0, 0.11), Estimate::new(1.0, 0.0));
}

#[test]
#[should_panic(expected = "too large to tell")]
fn a_figure_with_an_unknown_error_does_not_agree() {
    assert_agrees(Estimate::new(1.0, f64::NAN), Estimate::new(1.0, 0.0));
}
