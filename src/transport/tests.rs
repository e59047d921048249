//! The kernels on hard scenes, and against answers in closed form.

use super::monte_carlo::pencil::{self, RingResult};
use super::*;
use crate::numeric::Estimate;
use crate::optics::Coefficients;
use crate::progress::Silent;
use crate::seed::Seed;
use crate::testing::{assert_agrees, seeded_cases};
use proptest::prelude::*;

const SKIN: [(f64, Coefficients); 2] =
    [(0.1, Coefficients::new(0.5, 20.0, 0.85, 1.4)), (1.0, Coefficients::new(0.1, 15.0, 0.9, 1.37))];

fn engines() -> [Engine<'static>; 2] {
    [Kernel::Vector(InstructionSet::best()), Kernel::Reference]
        .map(|kernel| Engine { kernel, progress: &Silent })
}

/// Every engine, with the GPU where there is one.
fn all_engines() -> impl Iterator<Item = Engine<'static>> {
    engines()
        .into_iter()
        .chain(gpu::tests::shared_gpu().map(|gpu| Engine { kernel: Kernel::Gpu(gpu), progress: &Silent }))
}

/// Every trace also checks its own energy balance.
fn trace(engine: &Engine, layers: &[(f64, Coefficients)], photons: u64) -> RingResult {
    pencil::trace_rings(engine, &Scene::in_air(layers), 0.5, 4, photons, Seed::new(photons)).unwrap()
}

/// The floor is the rounding of an f32 weight.
fn exact(value: f64) -> Estimate {
    Estimate::new(value, 1e-6 * value)
}

#[test]
fn every_instruction_set_agrees_with_the_scalar_kernel() {
    let expected = trace(&engines()[1], &SKIN, 100_000);
    for instructions in InstructionSet::available() {
        let ours = trace(&Engine { kernel: Kernel::Vector(instructions), progress: &Silent }, &SKIN, 200_000);
        assert_agrees(ours.transmittance, expected.transmittance);
        ours.reflectance_by_ring
            .iter()
            .zip(&expected.reflectance_by_ring)
            .for_each(|(ours, expected)| assert_agrees(*ours, *expected));
    }
}

#[test]
fn without_scattering_light_follows_beer_and_lambert() {
    for engine in all_engines() {
        // Down to a weight of 1e-4, below which roulette starts.
        for mua_per_mm in [0.0, 0.5, 4.0] {
            let matched = trace(&engine, &[(2.0, Coefficients::new(mua_per_mm, 0.0, 0.0, 1.0))], 1000);
            assert_agrees(matched.transmittance, exact((-2.0 * mua_per_mm).exp()));
        }
        let (mirror, passed) = (0.04, (-0.3f64).exp());
        let glass = trace(&engine, &[(1.0, Coefficients::new(0.3, 0.0, 0.0, 1.5))], 200_000);
        assert_agrees(glass.transmittance, exact(0.96 * 0.96 * passed / (1.0 - (mirror * passed).powi(2))));
    }
}

#[test]
fn a_clear_half_space_lets_all_its_light_go() {
    for engine in all_engines() {
        let clear = trace(&engine, &[(f64::INFINITY, Coefficients::new(0.0, 0.0, 0.0, 1.5))], 1000);
        assert_agrees(clear.transmittance, exact(0.96));
    }
}

#[test]
fn without_absorption_a_half_space_ends_and_reports_the_weight_that_it_gave_up() {
    for engine in all_engines() {
        let result = trace(&engine, &[(f64::INFINITY, Coefficients::new(0.0, 10.0, 0.0, 1.0))], 3000);
        let lost = result.ledger.lost / 3000.0;
        assert!(lost > 0.0 && lost < 0.01 && result.ledger.absorbed == 0.0, "{:?}", result.ledger);
        assert!((result.reflectance.value + lost - 1.0).abs() < 1e-9);
    }
}

#[test]
fn under_huge_absorption_only_single_scattering_returns() {
    // Chandrasekhar: albedo (1 - ln 2) / 2, for isotropic scattering at normal incidence.
    let layers = [(f64::INFINITY, Coefficients::new(1e4, 10.0, 0.0, 1.0))];
    for engine in all_engines() {
        assert_agrees(trace(&engine, &layers, 400_000).reflectance, exact(1e-3 * (1.0 - 2f64.ln()) / 2.0));
        assert_eq!(
            trace(&engine, &[(1.0, Coefficients::new(1e6, 1e-6, 0.9, 1.4))], 1000).transmittance.value,
            0.0
        );
    }
}

#[test]
fn the_ends_of_the_range_of_g_give_a_clear_slab_and_a_rod() {
    for engine in all_engines() {
        for g in [1.0, 0.999_999] {
            assert_agrees(
                trace(&engine, &[(1.0, Coefficients::new(1.0, 5.0, g, 1.0))], 20_000).transmittance,
                Estimate::new((-1f64).exp(), 5e-6),
            );
        }
        // Light that only ever turns round passes a rod of optical thickness t with chance 1 / (1 + t).
        for g in [-1.0, -0.999_999] {
            assert_agrees(
                trace(&engine, &[(1.0, Coefficients::new(0.0, 3.0, g, 1.0))], 100_000).transmittance,
                exact(0.25),
            );
        }
    }
}

#[test]
fn a_layer_of_one_nanometre_keeps_its_optical_depth_under_a_thick_one() {
    let layers =
        [(100.0, Coefficients::new(1e-9, 0.0, 0.0, 1.0)), (1e-6, Coefficients::new(1e6, 0.0, 0.0, 1.0))];
    for engine in all_engines() {
        assert_agrees(trace(&engine, &layers, 1000).transmittance, exact((-1f64).exp()));
        let film = (1e-6, SKIN[0].1);
        assert_agrees(
            trace(&engine, &[SKIN[0], film, SKIN[1]], 50_000).reflectance,
            trace(&engine, &SKIN, 60_000).reflectance,
        );
    }
}

#[test]
fn sums_keep_growing_long_after_an_f32_would_have_stopped() {
    let result = trace(&engines()[0], &[(1.0, Coefficients::new(1.0, 0.0, 0.0, 1.0))], 20_000_000);
    assert_eq!(result.ledger.photons, 20_000_000);
    assert_agrees(result.transmittance, exact((-1f64).exp()));
}

#[test]
fn absorption_on_a_grid_agrees_between_the_kernels_and_adds_up() {
    let (scene, grid) =
        (Scene::in_air(&SKIN), CylinderGrid { ring_mm: 0.4, slice_mm: 0.3, rings: 3, slices: 3 });
    let mut results = all_engines().map(|engine| {
        let runs: Vec<_> = (0..32)
            .map(|run| pencil::trace_grids(&engine, &scene, grid, 2, 2000, Seed::new(run)).unwrap())
            .collect();
        assert!(
            runs.iter()
                .all(|run| (run.absorbed.iter().sum::<f64>() / run.ledger.absorbed - 1.0).abs() < 1e-6)
        );
        let cells: Vec<Vec<f64>> =
            runs.into_iter().map(|run| [run.absorbed, run.reflected, run.transmitted].concat()).collect();
        (0..cells[0].len())
            .map(|cell| Estimate::ratio(cells.iter().map(|run| [run[cell], 1.0])))
            .collect::<Vec<_>>()
    });
    let vector = results.next().unwrap();
    results
        .flat_map(|other| other.into_iter().zip(&vector))
        .for_each(|(other, vector)| assert_agrees(other, *vector));
}

#[test]
fn absorption_far_below_the_rounding_of_a_weight_is_still_counted() {
    let scene = Scene::in_air(&[(1.0, Coefficients::new(1e-7, 10.0, 1.0, 1.0))]);
    let grid = CylinderGrid { ring_mm: 1.0, slice_mm: 1.0, rings: 1, slices: 1 };
    let absorbed =
        pencil::trace_grids(&engines()[0], &scene, grid, 1, 10_000, Seed::new(1)).unwrap().absorbed[0];
    // Ten collisions a photon, by Poisson's law.
    assert_agrees(Estimate::new(absorbed / 1e4, 1e-7 / 1e5f64.sqrt()), exact(1e-7));
}

#[test]
fn a_coupled_beam_has_its_angles_in_air() {
    let scene = Scene::in_air(&SKIN);
    let in_glue =
        Source { beam: crate::probe::Beam::with_half_angle(60.0), medium_n: 1.5, ..Source::pencil(&scene) };
    let whole_package = Source { outside_air_cone_fraction: 1.0 - 1.0 / 2.25, ..in_glue.clone() };
    // A Lambertian beam holds a share sin^2 within an angle.
    for share in [0.1, 0.5, 0.9] {
        assert!(
            (2.25 * in_glue.sin2_holding(share) - share).abs() < 1e-12
                && (whole_package.sin2_holding(share) - share).abs() < 1e-12
        );
    }
}

#[test]
fn a_beam_along_a_vessels_tangent_or_through_its_axis_neither_hangs_nor_leaks() {
    for (offset_mm, n, mus_per_mm) in [0.0, 0.499_999, 0.5, 0.500_001]
        .into_iter()
        .flat_map(|offset| [(offset, 1.0, 0.0), (offset, 1.4, 5.0), (offset, 2.0, 0.0), (offset, 2.0, 50.0)])
    {
        // Its top touches the boundary between the layers.
        let mut scene = Scene::in_air(&[
            (0.5, Coefficients::new(0.1, 0.0, 0.0, 1.4)),
            (2.0, Coefficients::new(0.1, mus_per_mm / 10.0, 0.5, 1.4)),
        ]);
        scene
            .vessels
            .push(Vessel { lumen: Cylinder { axis_mm: [offset_mm, 1.0], radius_mm: 0.5 }, motion: None });
        scene.media[0].push(Coefficients::new(0.5, mus_per_mm, 0.9, n));
        let [vector, scalar] = engines()
            .map(|engine| pencil::trace_rings(&engine, &scene, 1.0, 1, 20_000, Seed::new(1)).unwrap());
        assert_eq!((vector.ledger.lost, scalar.ledger.lost), (0.0, 0.0), "{offset_mm} {n} {mus_per_mm}");
        // Near a tangent the refraction hangs on digits that f32 does not have.
        if offset_mm == 0.0 || n == 1.4 {
            assert_agrees(
                vector.transmittance,
                Estimate::new(scalar.transmittance.value, scalar.transmittance.standard_error.hypot(1e-6)),
            );
        }
    }
}

fn hard_layer() -> impl Strategy<Value = (f64, Coefficients)> {
    let pick = |values: &'static [f64]| proptest::sample::select(values);
    let medium = (
        pick(&[0.0, 1e-3, 1.0, 1e6]),
        pick(&[0.0, 1e-9, 10.0]),
        pick(&[-1.0, -0.999, 0.0, 1e-8, 0.9, 1.0]),
        pick(&[1.0, 1.0001, 1.4, 5.0]),
    );
    (pick(&[0.0, 1e-6, 0.1, 3.0]), medium.prop_map(|(mua, mus, g, n)| Coefficients::new(mua, mus, g, n)))
}

proptest! {
    #![proptest_config(seeded_cases(150))]

    #[test]
    fn no_stack_of_extreme_layers_hangs_leaks_or_turns_nan(layers in proptest::collection::vec(hard_layer(), 1..4)) {
        let [vector, scalar] = engines().map(|engine| trace(&engine, &layers, 2000));
        for (vector, scalar) in [(vector.reflectance, scalar.reflectance), (vector.transmittance, scalar.transmittance)] {
            // An event rarer than a few in all the photons leaves no trace in the standard error.
            let scalar = Estimate::new(scalar.value, scalar.standard_error.hypot(5e-4));
            prop_assert!(vector.z_score(scalar).abs() < 4.0, "{vector:?} against {scalar:?}");
        }
    }
}
