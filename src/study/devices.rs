//! Chooses between the CPU and a GPU.

use super::references::{self, RING_MM};
use super::trace::trace;
use crate::error::{Error, Result};
use crate::forward::machine::Machine;
use crate::numeric::Estimate;
use crate::option_name::OptionName;
use crate::progress::Silent;
use crate::scenario::{Scenario, Setting};
use crate::seed::Seed;
use crate::transport::gpu::{Adapter, AdapterKind, Gpu, NO_ADAPTER};
use crate::transport::pencil;
use std::sync::Arc;

const SELF_TEST_PHOTONS: u64 = 20_000;
/// A sound device fails by chance once in 100,000 runs.
const SELF_TEST_Z: f64 = 5.0;

crate::choice::choices! {
    /// Where photons are traced.
    Backend, "backend" {
        /// A real GPU that passes a self-test, or else the CPU.
        Auto = "auto",
        /// The CPU's vector kernel.
        Cpu = "cpu",
        /// The best adapter, even a software one.
        Gpu = "gpu",
    }
}

/// The adapter that a number or a part of a name picks.
fn pick(adapters: &[Adapter], device: &str) -> Result<usize> {
    let is_named = |adapter: &Adapter| adapter.name.to_lowercase().contains(&device.to_lowercase());
    let named: Vec<usize> = (0..adapters.len()).filter(|&at| is_named(&adapters[at])).collect();
    match (device.parse::<usize>().ok(), &named[..]) {
        (Some(at), _) if at < adapters.len() => Ok(at),
        // A small number is a place in the list, and a large one a model, as in 4090.
        (number, &[at, ref others @ ..])
            if number.is_none_or(|number| number >= 100)
                && !device.is_empty()
                && others.iter().all(|&other| adapters[other].name == adapters[at].name) =>
        {
            Ok(at)
        }
        _ => {
            let known: Vec<String> =
                adapters.iter().enumerate().map(|(at, adapter)| format!("{at} ({})", adapter.name)).collect();
            Err(Error::Input(format!(
                "{} does not pick one adapter. There are: {}",
                OptionName::Device.with_text(device),
                known.join(", ")
            )))
        }
    }
}

impl Machine {
    /// `device` is an adapter's number or a part of its name, as `plethsim devices` lists them. It implies a GPU.
    pub fn with_backend(self, backend: Backend, device: Option<&str>) -> Result<Self> {
        match (backend, device) {
            (Backend::Cpu, None) => Ok(Self { gpu: None, ..self }),
            (Backend::Cpu, Some(device)) => Err(Error::Input(format!(
                "{} cannot stand beside {}",
                OptionName::Device.with_text(device),
                OptionName::Backend.with_text("cpu")
            ))),
            (Backend::Auto, None) if Adapter::hardware_may_exist() => {
                Ok(self.with_first_sound(Adapter::all(), self_test))
            }
            (Backend::Auto, None) => Ok(self),
            _ => {
                let mut adapters = Adapter::all();
                if adapters.is_empty() {
                    return Err(Error::Failed(format!(
                        "{NO_ADAPTER}. With {}, none is needed",
                        OptionName::Backend.with_text("cpu")
                    )));
                }
                let at = device.map_or(Ok(0), |device| pick(&adapters, device))?;
                self.with_adapter(adapters.swap_remove(at))
            }
        }
    }

    /// The CPU and the best adapter, or under a narrower choice that alone.
    pub(crate) fn each_backend(self, backend: Backend, device: Option<&str>) -> Result<Vec<Self>> {
        if backend != Backend::Auto || device.is_some() {
            return Ok(vec![self.with_backend(backend, device)?]);
        }
        Ok(match self.clone().with_backend(Backend::Gpu, None) {
            Ok(on_gpu) => vec![self, on_gpu],
            Err(error) => vec![self.warned(format!("the GPU backend is left out: {error}"))],
        })
    }

    fn with_adapter(self, adapter: Adapter) -> Result<Self> {
        let notice = format!(
            "`{}` is a software device: it runs on the CPU, and is slower than `--backend cpu`",
            adapter.name
        );
        let machine = if adapter.kind == AdapterKind::Software { self.warned(notice) } else { self };
        Ok(Self { gpu: Some(Arc::new(Gpu::open(adapter)?)), ..machine })
    }

    fn with_first_sound(mut self, adapters: Vec<Adapter>, test: impl Fn(&Self) -> Result<()>) -> Self {
        for adapter in adapters.into_iter().filter(|adapter| adapter.kind != AdapterKind::Software) {
            let name = adapter.name.clone();
            match self.clone().with_adapter(adapter).and_then(|machine| test(&machine).map(|()| machine)) {
                Ok(machine) => return machine.with_the_cpu_to_stand_in(),
                Err(error) => self = self.warned(format!("the GPU `{name}` is passed over: {error}")),
            }
        }
        self
    }

    /// Lets the CPU take over if the GPU fails. Only a machine that shares its GPU with no other can be changed so.
    pub(crate) fn with_the_cpu_to_stand_in(mut self) -> Self {
        if let Some(gpu) = self.gpu.as_mut().and_then(Arc::get_mut) {
            gpu.stand_in = Some(crate::transport::InstructionSet::best());
        }
        self
    }

    fn warned(mut self, warning: String) -> Self {
        self.warnings.push(warning);
        self
    }
}

/// Traces layers into rings, and a probe beside a moving wall, on the GPU and on the CPU.
fn self_test(on_gpu: &Machine) -> Result<()> {
    let layered = references::layered();
    let probes = references::probes();
    let settings = [
        Setting::new("photons", &SELF_TEST_PHOTONS.to_string()),
        Setting::new("tissue.vessels.artery.kind", "artery"),
    ];
    let figures = |machine: &Machine| -> Result<Vec<Estimate>> {
        let mut figures = Vec::new();
        for case in layered.iter().filter(|case| case.name == "skin") {
            let rings = machine.run(&Silent, |engine| {
                pencil::trace_rings(engine, &case.scene, RING_MM, 4, SELF_TEST_PHOTONS, Seed::new(1))
            })?;
            figures.extend(rings.reflectance_by_ring.into_iter().chain([rings.reflectance]));
        }
        for case in probes.iter().filter(|case| case.name == "artery") {
            for channel in
                trace(&Scenario::parse(case.name, case.scenario, &settings)?, machine, &Silent)?.channels
            {
                figures.push(Estimate::new(
                    channel.detected_fraction.unwrap_or(f64::NAN),
                    channel.standard_error,
                ));
                let paths = channel.path_mm.iter().zip(&channel.path_standard_error_mm);
                figures.extend(paths.map(|(path, error)| Estimate::new(path.1, error.1)));
            }
        }
        Ok(figures)
    };
    let theirs = figures(on_gpu)?;
    let ours = figures(&Machine { gpu: None, ..on_gpu.clone() })?;
    if theirs.len() == ours.len()
        && theirs.iter().zip(ours).all(|(theirs, ours)| theirs.z_score(ours).abs() < SELF_TEST_Z)
    {
        return Ok(());
    }
    Err(Error::Failed(
        "it disagrees with the CPU in a self-test. `plethsim validate --backend gpu` shows where".to_owned(),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::gpu::tests::shared_gpu;

    #[test]
    fn auto_takes_a_real_adapter_only_if_it_passes_the_self_test_and_never_a_software_one() {
        let Some(gpu) = shared_gpu() else { return };
        let posing_as = |kind: AdapterKind| {
            let mut adapter = gpu.adapter.clone();
            adapter.kind = kind;
            vec![adapter]
        };
        let choose = |kind, test: fn(&Machine) -> Result<()>| {
            Machine::default().with_first_sound(posing_as(kind), test)
        };
        assert_eq!(choose(AdapterKind::Software, |_| Ok(())).backend_name(), "cpu");
        assert_eq!(choose(AdapterKind::Discrete, self_test).backend_name(), "gpu");
        let refused = choose(AdapterKind::Discrete, |_| Err(Error::Failed("it is wrong".to_owned())));
        assert!(
            refused.backend_name() == "cpu" && refused.warnings()[0].contains("passed over: it is wrong")
        );
    }
}
