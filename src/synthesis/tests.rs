//! Synthesis on bands that are made by hand from known paths, so that every answer is exact.

use super::response::TRUSTED_DEPTH_SPREAD;
use super::*;
use crate::numeric::dot;
use crate::optics::Spectra;
use crate::physiology::{Body, BodyState, Volumes};
use crate::probe::{AngularResponse, Aperture, Shape};
use crate::tissue::Tissue;
use crate::transport::{Band, Moments, Receiver, Reception, Side, Variables, WallPaths};
use crate::{Scenario, Setting};

const TWO_LAYERS: &str = "format = 1\nduration_s = 4\nphysiology.pulse_model = 'formula'
[[tissue.layers]]\nname = 'upper'\nthickness_mm = 1
composition = { kind = 'dermis', water_fraction = 0.6, arterial_blood_fraction = 0.03, venous_blood_fraction = 0.01 }
[[tissue.layers]]\nname = 'lower'\nthickness_mm = inf
composition = { kind = 'dermis', water_fraction = 0.6, arterial_blood_fraction = 0.01, venous_blood_fraction = 0.04 }";
const GREEN_NM: f64 = 530.0;
const RED_NM: f64 = 660.0;
const FRACTION: f64 = 1e-3;
const PATHS_MM: [f64; 2] = [3.0, 7.0];
const ALIKE: [[f64; 2]; 2] = [[0.0; 2]; 2];
const COVARIANCE_MM2: [[f64; 2]; 2] = [[2.0, 1.5], [1.5, 9.0]];

struct Case {
    tissue: Tissue,
    body: Body,
    traced: BodyState,
}

impl Case {
    fn new(settings: &[(&str, &str)]) -> Self {
        let settings: Vec<Setting> = settings.iter().map(|(path, value)| Setting::new(path, value)).collect();
        let scenario = Scenario::parse("test", TWO_LAYERS, &settings).unwrap();
        Self {
            tissue: scenario.tissue().unwrap().clone(),
            body: scenario.body(),
            traced: scenario.physiology().state_at_start(),
        }
    }

    /// `wavelengths_nm` go by the bands' samples.
    fn response(&self, reception: Reception, wavelengths_nm: &[f64]) -> Response {
        let point = Aperture { centre_mm: [0.0; 2], shape: Shape::Disc { radius_mm: 0.0 } };
        let receiver = Receiver {
            channel: 0,
            emitters: vec![(point, 1.0)],
            detector: point,
            is_inverted: false,
            mounting: None,
            closed_routes: Vec::new(),
            angular_response: AngularResponse::Everything,
            side: Side::Top,
            spectral_weights: Vec::new(),
        };
        let mut response = Response::dark(self.traced);
        response.add(
            &receiver,
            reception,
            &Vec::from_iter(wavelengths_nm.iter().map(|&nm| Spectra::at(nm))),
            &self.tissue,
        );
        response
    }

    fn one_line(&self, nm: f64, band: Band) -> Response {
        self.response(Reception { bands: vec![band], ..Reception::default() }, &[nm])
    }

    /// The change of each layer's mua from the traced state.
    fn absorption_change(&self, nm: f64, state: &BodyState) -> [f64; 2] {
        let [from, to] = [&self.traced, state].map(|state| self.tissue.coefficients(&Spectra::at(nm), state));
        [0, 1].map(|layer| to[layer].mua_per_mm - from[layer].mua_per_mm)
    }

    /// The state with its pulse and its breath.
    fn state_at(&self, time_s: f64) -> BodyState {
        let Volumes { arterial, venous, .. } = self.volumes_at(time_s);
        BodyState {
            arterial_volume_scale: arterial,
            venous_volume_scale: venous,
            ..self.body.mean_state(time_s)
        }
    }

    fn volumes_at(&self, time_s: f64) -> Volumes {
        let mut volumes = Volumes::default();
        self.body.waves().read_volumes(time_s, 0.0, &mut volumes);
        volumes
    }
}

/// The band of paths that have this mean and this covariance, and that no change of scattering affects.
fn band(sample: usize, fraction: f64, paths_mm: [f64; 2], covariance_mm2: [[f64; 2]; 2]) -> Band {
    let variables = Variables { regions: 2, walls: 0 };
    let mut gradient = vec![0.0; variables.count()];
    let mut hessian = vec![0.0; variables.pairs().count()];
    for (row, covariances) in covariance_mm2.iter().enumerate() {
        gradient[variables.absorption(row)] = -paths_mm[row];
        for (column, &covariance) in covariances.iter().enumerate() {
            hessian[variables.second(variables.absorption(row), variables.absorption(column))] = covariance;
        }
    }
    Band::exact(sample, variables, fraction, &gradient, hessian)
}

fn variance(change: [f64; 2], covariance_mm2: [[f64; 2]; 2]) -> f64 {
    dot(&change, &covariance_mm2.map(|row| dot(&row, &change)))
}

#[track_caller]
fn assert_equal(ours: f64, exact: f64) {
    assert!((ours / exact - 1.0).abs() < 1e-11, "{ours:e} against {exact:e}");
}

#[test]
fn alike_paths_follow_beer_and_lambert_and_gaussian_ones_their_generating_function() {
    let case = Case::new(&[
        ("physiology.pulse_volume_fraction", "0.2"),
        ("physiology.breathing_venous_fraction", "0.2"),
        ("physiology.arterial_saturation_percent", "[[0, 98], [4, 80]]"),
    ]);
    for nm in [GREEN_NM, RED_NM] {
        for covariance_mm2 in [ALIKE, COVARIANCE_MM2] {
            let response = case.one_line(nm, band(0, FRACTION, PATHS_MM, covariance_mm2));
            let mut waveform = Waveform::new(&case.tissue, &case.body, vec![&response]);
            for time_s in knot_times_s(4.0) {
                let change = case.absorption_change(nm, &case.state_at(time_s));
                let exact =
                    FRACTION * (0.5 * variance(change, covariance_mm2) - dot(&change, &PATHS_MM)).exp();
                assert_equal(waveform.fraction_at(time_s), exact);
            }
        }
    }
}

#[test]
fn each_layer_absorbs_by_its_own_pulse() {
    let case =
        Case::new(&[("physiology.pulse_model", "circulation"), ("tissue.layers.upper.pulse_scale", "0.5")]);
    // Where paths differ, the second order of the layers' differences is left out, which is a small part of the pulse.
    for (covariance_mm2, allowed_share) in [(ALIKE, 1e-10), (COVARIANCE_MM2, 0.03)] {
        let response = case.one_line(GREEN_NM, band(0, FRACTION, PATHS_MM, covariance_mm2));
        let pulse = Pulse::new(&response, &case.tissue, &case.body.physiology).total.value;
        let mut waveform = Waveform::new(&case.tissue, &case.body, vec![&response]);
        let mut largest_excess: f64 = 0.0;
        for time_s in knot_times_s(4.0) {
            let volumes = case.volumes_at(time_s);
            let change = [0, 1].map(|layer| {
                let arterial_volume_scale = volumes.arterial + volumes.excesses[layer];
                case.absorption_change(
                    GREEN_NM,
                    &BodyState { arterial_volume_scale, ..case.state_at(time_s) },
                )[layer]
            });
            let exact = FRACTION * (0.5 * variance(change, covariance_mm2) - dot(&change, &PATHS_MM)).exp();
            assert!(
                (waveform.fraction_at(time_s) / exact).ln().abs() < allowed_share * pulse,
                "{covariance_mm2:?}"
            );
            largest_excess = largest_excess.max(volumes.excesses[0].abs());
        }
        assert!(largest_excess > 0.01);
    }
}

#[test]
fn for_two_paths_the_expansion_errs_by_their_third_cumulant() {
    // Three quarters of the light go 2 mm through the upper layer, and the rest 10 mm.
    let (mean_mm, variance_mm2, third_mm3) = (4.0, 12.0, 48.0);
    let response =
        Case::new(&[]).one_line(RED_NM, band(0, FRACTION, [mean_mm, 0.0], [[variance_mm2, 0.0], [0.0; 2]]));
    let line = &response.lines[0];
    for per_mm in [-1e-3, 1e-3] {
        let exact = (0.75 * f64::exp(-2.0 * per_mm) + 0.25 * f64::exp(-10.0 * per_mm)).ln();
        let error = line.log_gain(&line.absorption_change(per_mm, |layer| layer == 0)) - exact;
        assert!((error / (third_mm3 * per_mm.powi(3) / 6.0) - 1.0).abs() < 0.01, "{error:e}");
    }
}

#[test]
fn lines_are_weighted_by_their_light() {
    let case = Case::new(&[]);
    let bands = vec![band(0, 1e-3, [2.0, 0.0], ALIKE), band(1, 3e-3, [6.0, 4.0], ALIKE)];
    let response = case.response(Reception { bands, ..Reception::default() }, &[GREEN_NM, RED_NM]);
    assert_equal(response.fraction().value, 4e-3);
    assert_equal(response.mean(|line| line.spectra.wavelength_nm).value, 627.5);
    assert_equal(response.path_mm(|layer| layer == 0).value, 5.0);
    assert_equal(response.path_share(1).value, 3.0 / 8.0);

    let fall = |nm: f64, paths_mm: [f64; 2]| {
        let [foot, peak] = case.body.physiology.pulse_ends().map(|state| case.absorption_change(nm, &state));
        dot(&peak, &paths_mm) - dot(&foot, &paths_mm)
    };
    let pulse = Pulse::new(&response, &case.tissue, &case.body.physiology);
    assert_equal(pulse.total.value, 0.25 * fall(GREEN_NM, [2.0, 0.0]) + 0.75 * fall(RED_NM, [6.0, 4.0]));
    assert_eq!(pulse.total.standard_error, 0.0);
}

#[test]
fn the_error_of_the_light_is_that_of_the_sum_of_its_groups() {
    let mut noisy = band(0, FRACTION, PATHS_MM, ALIKE);
    let group = |fraction: f64| Moments { fraction, derivatives: vec![-3.0 * fraction, 0.0, 0.0, 0.0] };
    noisy.groups = [1.0, 2.0, 3.0, 6.0].map(group).into();
    let response = Case::new(&[]).one_line(RED_NM, noisy);
    assert_equal(response.fraction().value, 12.0);
    assert_equal(response.fraction().standard_error, 4.0 * (14.0f64 / 3.0 / 4.0).sqrt());
    // Every group has the same path, so that has no error.
    assert!(response.path_mm(|_| true).standard_error < 1e-15);
}

#[test]
fn a_trace_is_trusted_as_far_as_the_spread_of_optical_depth_allows() {
    let case = Case::new(&[("tissue.pulse_displacement_fraction", "0")]);
    let response = case.one_line(RED_NM, band(0, FRACTION, PATHS_MM, COVARIANCE_MM2));
    let bluer = BodyState { arterial_saturation_percent: 40.0, ..case.traced };
    let spread = variance(case.absorption_change(RED_NM, &bluer), COVARIANCE_MM2).sqrt();
    assert_equal(response.distance_to(&case.tissue, &bluer), spread / TRUSTED_DEPTH_SPREAD);
    assert_eq!(response.distance_to(&case.tissue, &case.traced), 0.0);
}

#[test]
fn the_sensitivities_of_the_level_and_the_pulse_are_the_derivatives_of_the_exact_light() {
    let case = Case::new(&[]);
    let physiology = &case.body.physiology;
    let response = case.one_line(RED_NM, band(0, FRACTION, PATHS_MM, COVARIANCE_MM2));
    let level_and_pulse = |state: BodyState| {
        let ln_light = |state: BodyState| {
            let change = case.absorption_change(RED_NM, &state);
            0.5 * variance(change, COVARIANCE_MM2) - dot(&change, &PATHS_MM)
        };
        let [foot, peak] = physiology.pulse_ends_about(state).map(ln_light);
        [ln_light(state), foot - peak]
    };
    let bluer = BodyState {
        arterial_saturation_percent: case.traced.arterial_saturation_percent - 0.01,
        ..case.traced
    };
    let pulse = Pulse::new(&response, &case.tissue, physiology);
    let ours = Sensitivity::new(&response, &case.tissue, physiology, &pulse).change_to(&case.tissue, bluer);
    for (ours, (after, before)) in
        ours.iter().zip(level_and_pulse(bluer).iter().zip(level_and_pulse(case.traced)))
    {
        // What is left is of second order in a step of a ten-thousandth of the haemoglobin.
        assert!((ours.value() / (after - before) - 1.0).abs() < 1e-4, "{ours:?} against {}", after - before);
    }
}

#[test]
fn a_moving_wall_gives_each_shells_light_at_that_shells_far_side() {
    const SHELL_MM: f64 = 0.05;
    const GAINS: [f64; 2] = [0.97, 1.04];
    let case = Case::new(&[(
        "tissue.vessels",
        "[{ name = 'artery', kind = 'artery', diameter_mm = 2, depth_mm = 3 }]",
    )]);
    let variables = Variables { regions: 3, walls: 1 };
    let mut gradient = vec![0.0; variables.count()];
    variables.wall(0).filling.into_iter().zip(GAINS).for_each(|(place, gain)| gradient[place] = gain - 1.0);
    let reception = Reception {
        bands: vec![Band::exact(0, variables, FRACTION, &gradient, vec![0.0; variables.pairs().count()])],
        walls: vec![WallPaths { shell_mm: SHELL_MM, stretches: vec![[0.0, 1.0]] }],
        ..Reception::default()
    };
    let term = case.response(reception, &[RED_NM]).lines[0].term(&case.tissue, &[], &case.traced, 1.0);
    for (shift_mm, gain) in [(SHELL_MM, GAINS[0]), (0.0, 1.0), (-SHELL_MM, GAINS[1])] {
        assert_equal(term.at(0.0, 0.0, &Default::default(), &[shift_mm]), FRACTION * gain);
    }
}
