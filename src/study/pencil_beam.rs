//! MCML's problem: a narrow beam on flat layers, scored on grids.

use crate::error::Result;
use crate::forward::machine::Machine;
use crate::progress::Progress;
use crate::seed::Seed;
use crate::transport::pencil::{self, GridResult};
use crate::transport::{CylinderGrid, Scene};

/// Each thread fills its own copy of the grids, and may leave one waiting to be added.
/// Large grids get fewer threads, so that all the copies fit in this.
const GRID_MEMORY_BYTES: usize = 2 << 30;

pub struct PencilBeam {
    pub scene: Scene,
    pub grid: CylinderGrid,
    /// The number of bins for the angle at which light leaves.
    pub angles: usize,
    pub photons: u64,
}

impl PencilBeam {
    /// The size of the grids for absorption, reflection and transmission together.
    fn copy_bytes(&self) -> usize {
        self.grid.rings * (self.grid.slices + 2 * self.angles) * size_of::<f64>()
    }

    fn threads(&self, machine: &Machine) -> usize {
        machine.threads.min(GRID_MEMORY_BYTES / (2 * self.copy_bytes())).max(1)
    }

    /// The memory that a trace takes at most.
    pub fn needed_bytes(&self, machine: &Machine) -> usize {
        (2 * self.threads(machine) + 1) * self.copy_bytes()
    }

    pub fn specular_reflectance(&self) -> f64 {
        pencil::specular_reflectance(&self.scene)
    }

    pub fn trace(&self, seed: Seed, machine: &Machine, progress: &dyn Progress) -> Result<GridResult> {
        let machine = machine.clone().with_threads(self.threads(machine))?;
        machine.run(progress, |engine| {
            pencil::trace_grids(engine, &self.scene, self.grid, self.angles, self.photons, seed)
        })
    }
}
