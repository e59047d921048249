use super::grids::Zone;
use super::grids::meets_iso_15197;
use super::*;
use crate::analysis::Target;
use crate::analysis::tests::synthetic::generator;
use rand::RngExt;

fn pairs(truths: &[f64], mut estimate: impl FnMut(f64) -> Option<f64>) -> Vec<Pair> {
    truths
        .iter()
        .zip(0..)
        .map(|(&truth, subject)| Pair { subject, truth, estimate: estimate(truth) })
        .collect()
}

fn glucose(seed: u64, count: usize) -> Vec<f64> {
    let mut generator = generator(seed);
    (0..count).map(|_| generator.random_range(0.8f64..3.1).exp()).collect()
}

fn value(metric: Metric, pairs: &[Pair]) -> f64 {
    metric.score(pairs, &[], 1).algorithm.unwrap().value
}

/// The table is methcomp's and error_grids's. validation/analysis_references.py writes it.
#[test]
fn the_grids_match_independent_packages_on_their_borders_too() {
    let mut points = 0;
    for line in include_str!("../../../reference/error_grids.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let truth: f64 = cells[0].parse().unwrap();
        for (grid, runs) in [Grid::Clarke, Grid::ParkesType1, Grid::ParkesType2].into_iter().zip(&cells[1..])
        {
            let zones =
                runs.split(' ').flat_map(|run| std::iter::repeat_n(&run[..1], run[1..].parse().unwrap()));
            for (zone, estimate) in zones.zip(1..) {
                let ours = grid.zone(truth, f64::from(estimate));
                assert_eq!(format!("{ours:?}"), zone, "{grid:?} at {truth}, {estimate}");
                points += 1;
            }
        }
    }
    assert_eq!(points, 3 * 122 * 530);
}

#[test]
fn the_bands_of_iso_15197_include_their_edges() {
    assert!([[60.0, 75.0], [99.0, 84.0], [200.0, 230.0]].iter().all(|&[a, b]| meets_iso_15197(a, b)));
    assert!([[60.0, 75.1], [99.0, 83.9], [200.0, 169.9]].iter().all(|&[a, b]| !meets_iso_15197(a, b)));
    let on_the_edge = pairs(&[7.0], |truth| Some(1.15 * truth));
    assert_eq!(value(Metric::Iso15197, &on_the_edge), 100.0);
}

#[test]
fn scores_of_a_small_case_are_those_worked_out_on_paper() {
    let mut estimates = [Some(5.0), Some(4.0), Some(13.0), None, Some(f64::NAN)].into_iter();
    let pairs = pairs(&[4.0, 5.0, 10.0, 6.0, 6.0], |_| estimates.next().unwrap());
    for (metric, expected) in [
        (Metric::Bias, 1.0),
        (Metric::Arms, (11.0f64 / 3.0).sqrt()),
        (Metric::LowerLimit, -2.92),
        (Metric::UpperLimit, 4.92),
        (Metric::Mard, 25.0),
        (Metric::Within(Grid::Clarke, Zone::A), 100.0 / 3.0),
        (Metric::Unanswered, 40.0),
    ] {
        assert!((value(metric, &pairs) - expected).abs() < 1e-12, "{metric:?}");
    }
    assert_eq!(Metric::Arms.score(&pairs[3..], &[5.0], 1).algorithm, None);
}

#[test]
fn no_constant_does_better_than_the_best_one() {
    let truths = glucose(1, 60);
    let loss = |metric: Metric, constant: f64| {
        let records = pairs(&truths, |_| Some(constant)).into_iter().map(|pair| Pair { subject: 0, ..pair });
        metric.loss(value(metric, &records.collect::<Vec<_>>()))
    };
    let is_limit = |metric: &Metric| matches!(metric, Metric::LowerLimit | Metric::UpperLimit);
    for metric in Metric::of(Target::Glucose).into_iter().filter(|metric| !is_limit(metric)) {
        let best = loss(metric, metric.best_constant(&truths).unwrap());
        assert!((100..2500).all(|step| loss(metric, 0.01 * f64::from(step)) >= best - 1e-9), "{metric:?}");
    }
}

#[test]
fn the_truth_scores_perfectly_and_noise_does_not_beat_the_baseline() {
    let (truths, calibration, mut noise) = (glucose(1, 80), glucose(2, 80), glucose(3, 80).into_iter());
    let (perfect, noisy) = (pairs(&truths, Some), pairs(&truths, |_| noise.next()));
    for metric in Metric::of(Target::Glucose) {
        let score = metric.score(&perfect, &calibration, 1);
        assert!([0.0, -100.0].contains(&metric.loss(score.algorithm.unwrap().value)), "{metric:?}");
        assert!(!metric.score(&noisy, &calibration, 1).beats_baseline(), "{metric:?}");
    }
    assert!(Metric::Mard.score(&perfect, &calibration, 1).beats_baseline());
}

#[test]
fn an_interval_has_the_width_of_its_subjects_and_not_of_their_records() {
    let errors = glucose(4, 200);
    let once: Vec<Pair> = pairs(&errors, |truth| Some(2.0 * truth));
    let interval =
        |pairs: &[Pair], seed| Metric::Bias.score(pairs, &[], seed).algorithm.unwrap().interval.unwrap();
    let ([low, high], repeated) = (interval(&once, 1), interval(&once.repeat(9), 1));
    let expected = 2.0 * 1.96 * crate::analysis::statistics::deviation(&errors) / 200f64.sqrt();
    assert!(((high - low) / expected - 1.0).abs() < 0.1);
    assert!((repeated[0] - low).abs() < 1e-9 && (repeated[1] - high).abs() < 1e-9);
    assert_ne!(interval(&once, 2), [low, high]);
}

#[test]
fn each_beat_is_matched_once_and_a_metronome_is_the_baseline() {
    let record = |subject, found_s| BeatRecord {
        subject,
        span_s: [0.0, 4.5],
        true_s: vec![1.0, 2.0, 3.0, 4.0, 5.0],
        found_s,
    };
    let records = [record(0, Some(vec![0.9, 1.1, 2.14, 3.2, 4.0, 5.0])), record(1, None)];
    let scores = score_beats(&records, &[20.0, 40.0], 1);
    let values: Vec<_> = scores.iter().map(|score| (score.name, score.algorithm.unwrap().value)).collect();
    assert_eq!(
        values,
        [("sensitivity_percent", 75.0), ("predictivity_percent", 60.0), ("unanswered_percent", 50.0)]
    );
    assert_eq!([0, 1].map(|score| scores[score].baseline.unwrap().value), [50.0, 100.0]);
}

#[test]
fn limits_of_agreement_allow_for_repeated_records_of_one_subject() {
    // The mean squares are 4/3 within the subjects and 30 between them, and the divisor of the latter is 2.4.
    let errors = [(0, 0.0), (0, 2.0), (1, 5.0), (1, 6.0), (1, 7.0)];
    let pairs = errors.map(|(subject, error)| Pair { subject, truth: 90.0, estimate: Some(90.0 + error) });
    let upper = Metric::UpperLimit.score(&pairs, &[], 1).algorithm.unwrap().value;
    let variance: f64 = 4.0 / 3.0 + (30.0 - 4.0 / 3.0) / 2.4;
    assert!((upper - (4.0 + 1.96 * variance.sqrt())).abs() < 1e-12, "{upper}");
}
