//! Stands in for the GPU backend in a build without the feature `gpu`. It finds no adapter, so no `Gpu` can exist.

#[path = "gpu/adapter.rs"]
mod adapter;

pub use adapter::{Adapter, AdapterKind};

use super::job::{Job, Ledger};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::seed::Seed;

pub const NO_ADAPTER: &str = "this build has no GPU backend. Build it with the Cargo feature `gpu`";

impl Adapter {
    pub fn all() -> Vec<Self> {
        Vec::new()
    }

    pub fn hardware_may_exist() -> bool {
        false
    }
}

#[derive(Debug)]
pub struct Gpu {
    pub adapter: Adapter,
    pub stand_in: Option<super::cpu::InstructionSet>,
    never: std::convert::Infallible,
}

impl Gpu {
    pub fn failure(&self) -> Option<&str> {
        match self.never {}
    }

    pub fn open(_: Adapter) -> Result<Self> {
        Err(Error::Failed(NO_ADAPTER.to_owned()))
    }
}

pub fn trace<T>(
    gpu: &Gpu,
    _: &Job,
    _: u64,
    _: Seed,
    _: &dyn Progress,
    _: &impl Fn() -> T,
) -> Result<(T, Ledger)> {
    match gpu.never {}
}

/// The tests that run on every backend ask these for the GPU.
#[cfg(test)]
pub mod tests {
    pub fn shared_gpu() -> Option<&'static std::sync::Arc<super::Gpu>> {
        None
    }

    pub fn gpu_machine() -> Option<crate::Machine> {
        None
    }
}
