//! The files of MCML 1.2.2 (Wang, Jacques and Zheng 1995). Their lengths are in cm.

mod input;
mod output;

pub use input::read_input;
pub use output::{Weights, write_output};

use crate::optics::Coefficients;
use crate::study::pencil_beam::PencilBeam;
use crate::transport::{CylinderGrid, Scene};

const MM_PER_CM: f64 = 10.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub file: String,
    pub photons: u64,
    pub dz_cm: f64,
    pub dr_cm: f64,
    /// The number of bins in depth, in radius and in angle.
    pub nz: usize,
    pub nr: usize,
    pub na: usize,
    /// The file and line that gave those numbers.
    pub grid_place: String,
    pub n_above: f64,
    pub layers: Vec<Layer>,
    pub n_below: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    pub n: f64,
    pub mua_per_cm: f64,
    pub mus_per_cm: f64,
    pub g: f64,
    pub thickness_cm: f64,
}

impl Run {
    /// The same problem in millimetres.
    pub fn beam(&self) -> PencilBeam {
        let in_mm = |layer: &Layer| {
            let medium = Coefficients::new(
                layer.mua_per_cm / MM_PER_CM,
                layer.mus_per_cm / MM_PER_CM,
                layer.g,
                layer.n,
            );
            (layer.thickness_cm * MM_PER_CM, medium)
        };
        let layers: Vec<_> = self.layers.iter().map(in_mm).collect();
        PencilBeam {
            scene: Scene { n_above: self.n_above, n_below: self.n_below, ..Scene::in_air(&layers) },
            grid: CylinderGrid {
                ring_mm: self.dr_cm * MM_PER_CM,
                slice_mm: self.dz_cm * MM_PER_CM,
                rings: self.nr,
                slices: self.nz,
            },
            angles: self.na,
            photons: self.photons,
        }
    }
}
