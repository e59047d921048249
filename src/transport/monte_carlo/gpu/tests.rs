//! The shaders as text, and what the host promises of a run. `twins` has the tests of single functions.

mod twins;

use super::device::kernel_source;
use super::layout::{COUNTERS, LAYOUTS, LOCAL_SUMS, SUM_WORDS};
use super::pace::Sizes;
use super::*;
use crate::optics::Coefficients;
use crate::progress::Silent;
use crate::testing::assert_agrees;
use crate::transport::{CylinderGrid, Engine, Kernel, Scene, pencil};
use crate::{Error, Estimate, Machine, Scenario, Setting};
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

/// None on a machine without an adapter, which is then said. With `PLETHSIM_REQUIRE_GPU` set, that is a failure.
pub fn shared_gpu() -> Option<&'static Arc<Gpu>> {
    static GPU: LazyLock<Option<Arc<Gpu>>> =
        LazyLock::new(|| Some(Arc::new(Gpu::open(Adapter::all().into_iter().next()?).unwrap())));
    if GPU.is_none() {
        assert!(std::env::var_os("PLETHSIM_REQUIRE_GPU").is_none(), "there is no GPU adapter");
        // Written past the test harness, which hides what a passing test prints.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        writeln!(std::io::stderr(), "skipped on the GPU, for want of an adapter: {test}").unwrap();
    }
    GPU.as_ref()
}

pub fn gpu_machine() -> Option<Machine> {
    Some(Machine { gpu: Some(Arc::clone(shared_gpu()?)), ..Machine::default() })
}

fn validated_module() -> (naga::Module, naga::valid::ModuleInfo) {
    let source = kernel_source();
    let module = naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    let info =
        validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    (module, info)
}

#[test]
fn the_shaders_need_no_capability_and_translate_to_spirv_msl_and_hlsl() {
    use naga::back::{hlsl, msl, pipeline_constants, spv};
    let (module, info) = validated_module();
    let (module, info) =
        pipeline_constants::process_overrides(&module, &info, None, &Default::default()).unwrap();
    const SPIRV_MAGIC: u32 = 0x0723_0203;
    assert_eq!(spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap()[0], SPIRV_MAGIC);

    let options = msl::Options { lang_version: (2, 0), fake_missing_bindings: true, ..Default::default() };
    let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert!(
        metal.contains("kernel void trace") && translation.entry_point_names.iter().all(|name| name.is_ok())
    );

    let (mut text, options, pipeline) = (
        String::new(),
        hlsl::Options { fake_missing_bindings: true, ..Default::default() },
        Default::default(),
    );
    let reflection = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(
        text.contains("[numthreads(128, 1, 1)]")
            && reflection.entry_point_names.iter().all(|name| name.is_ok())
    );
}

#[test]
fn the_shaders_lay_out_every_shared_struct_as_rust_does() {
    let (module, _) = validated_module();
    for &(name, size, fields) in LAYOUTS {
        let found = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap().1;
        let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name}") };
        let offsets: Vec<(&str, usize)> =
            members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
        assert_eq!((*span as usize, &offsets[..]), (size, fields), "{name}");
    }
}

const SKIN: [(f64, Coefficients); 2] =
    [(0.1, Coefficients::new(0.5, 20.0, 0.85, 1.4)), (1.0, Coefficients::new(0.1, 15.0, 0.9, 1.37))];

fn own_gpu() -> Option<Gpu> {
    Some(Gpu::open(shared_gpu()?.adapter.clone()).unwrap())
}

#[test]
fn one_seed_gives_the_same_bytes_at_any_size_of_dispatch_and_a_full_record_buffer_loses_nothing() {
    let Some(gpu) = own_gpu() else { return };
    let settings = [
        ("photons", "20000"),
        ("tissue.vessels.artery.kind", "artery"),
        ("probe.channels.*.detector", "along"),
        ("probe.detectors.along.position_mm", "[0, 2]"),
    ];
    let probe = Scenario::from_toml(
        "artery",
        include_str!("../../../../reference/artery.toml"),
        &settings.map(|(path, value)| Setting::new(path, value)),
    )
    .unwrap();
    let grid = CylinderGrid { ring_mm: 0.1, slice_mm: 0.1, rings: 30, slices: 11 };
    let mut machine = Machine { gpu: Some(Arc::new(gpu)), ..Machine::default() };
    let mut run = |sizes: Sizes, threads: usize| {
        (Arc::get_mut(machine.gpu.as_mut().unwrap()).unwrap().sizes, machine.threads) = (sizes, threads);
        let grids = machine
            .run(&Silent, |engine| {
                pencil::trace_grids(engine, &Scene::in_air(&SKIN), grid, 4, 5000, Seed::new(1))
            })
            .unwrap();
        format!(
            "{:?}",
            (crate::trace(&probe, &machine, &Silent).unwrap(), grids.absorbed, grids.reflected, grids.ledger)
        )
    };
    let roomy = run(Sizes { threads: 512, record_room: 1 << 20, fixed_rounds: None }, 2);
    assert_eq!(run(Sizes { threads: 4096, record_room: 1 << 20, fixed_rounds: Some(1) }, 1), roomy);
    // With room for three records, every submission ends on a full buffer.
    assert_eq!(run(Sizes { threads: 128, record_room: 3, fixed_rounds: Some(2000) }, 3), roomy);
}

#[test]
fn a_photon_of_more_than_65535_steps_comes_out_right() {
    let Some(gpu) = shared_gpu() else { return };
    // It never turns, so it crosses 1 mm in 200,000 steps.
    let scene = Scene::in_air(&[(1.0, Coefficients::new(1.0, 2e5, 1.0, 1.0))]);
    let result = pencil::trace_rings(
        &Engine { kernel: Kernel::Gpu(gpu), progress: &Silent },
        &scene,
        1.0,
        1,
        8,
        Seed::new(1),
    )
    .unwrap();
    assert!((result.transmittance.value * 1f64.exp() - 1.0).abs() < 1e-3, "{:?}", result.transmittance);
    assert_agrees(Estimate::new(result.ledger.collisions as f64, 1.6e6f64.sqrt()), Estimate::new(1.6e6, 0.0));
}

/// Counts the photons, and acts once some have been launched.
struct Watcher<F>(AtomicU64, F);

impl<F: Fn() -> bool + Sync> Progress for Watcher<F> {
    fn advance(&self, photons: u64) {
        self.0.fetch_add(photons, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed) > 0 && self.1()
    }
}

#[test]
fn a_run_reports_its_progress_can_be_cancelled_and_gives_no_number_once_its_device_is_lost() {
    let Some(gpu) = own_gpu() else { return };
    let run = |photons: u64, progress: &dyn Progress| {
        pencil::trace_rings(
            &Engine { kernel: Kernel::Gpu(&gpu), progress },
            &Scene::in_air(&SKIN),
            1.0,
            1,
            photons,
            Seed::new(1),
        )
        .map(drop)
    };
    let counter = Watcher(AtomicU64::new(0), || false);
    run(5000, &counter).unwrap();
    assert_eq!(counter.0.into_inner(), 5000);
    assert!(matches!(run(100_000_000_000, &Watcher(AtomicU64::new(0), || true)), Err(Error::Interrupted)));

    let unplug = || {
        gpu.device.destroy();
        false
    };
    for result in [run(100_000_000_000, &Watcher(AtomicU64::new(0), unplug)), run(10, &Silent)] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains("failed, so no result is given") && message.contains("lost"), "{message}");
    }
}

fn red_skin() -> Scenario {
    crate::study::tests::scenario("red-skin", &["photons=30000"])
}

#[test]
fn where_the_cpu_stands_in_a_lost_device_gives_the_cpus_result_and_a_warning() {
    let Some(gpu) = own_gpu() else { return };
    let device = gpu.device.clone();
    let machine = Machine { gpu: Some(Arc::new(gpu)), ..Machine::default() }.with_the_cpu_to_stand_in();
    let lose_it = || {
        device.destroy();
        false
    };
    let trace = crate::trace(&red_skin(), &machine, &Watcher(AtomicU64::new(0), lose_it)).unwrap();
    let on_cpu = crate::trace(&red_skin(), &Machine::default(), &Silent).unwrap();
    assert_eq!(
        (trace.backend, trace.channels[0].detected_fraction),
        ("cpu", on_cpu.channels[0].detected_fraction)
    );
    assert!(
        trace.warnings.iter().any(|warning| warning.contains("the CPU did the rest")),
        "{:?}",
        trace.warnings
    );
}

#[test]
fn an_adapter_with_low_limits_gives_the_same_result_or_says_what_it_lacks() {
    let Some(gpu) = own_gpu() else { return };
    let adapter = gpu.adapter.clone();
    let light = |gpu: Gpu| {
        let machine = Machine { gpu: Some(Arc::new(gpu)), ..Machine::default() };
        crate::trace(&red_skin(), &machine, &Silent).unwrap().channels[0].detected_fraction
    };
    let low = wgpu::Limits {
        max_storage_buffers_per_shader_stage: 8,
        max_storage_buffer_binding_size: 4 << 20,
        max_buffer_size: 4 << 20,
        ..wgpu::Limits::downlevel_defaults()
    };
    assert_eq!(light(Gpu::open_within(adapter.clone(), low).unwrap()), light(gpu));
    let message = Gpu::open_within(adapter, wgpu::Limits::downlevel_defaults()).unwrap_err().to_string();
    assert!(message.contains("allows 4 storage buffers"), "{message}");
}
