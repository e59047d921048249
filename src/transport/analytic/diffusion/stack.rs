//! Tissue as diffusion theory sees it, with extrapolated boundaries (Haskell et al. 1994) and the
//! exitance of Kienle and Patterson (1997).

use crate::transport::geometry::scene::{Scene, Side};
use crate::transport::physics::fresnel;
use crate::transport::source::Source;

/// Diffusion has no meaning in a clear layer, which is given this much scattering to keep the sums finite.
const LEAST_REDUCED_SCATTERING_PER_MM: f64 = 0.01;
const ANGLES: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    pub thickness_mm: f64,
    pub mua_per_mm: f64,
    pub musp_per_mm: f64,
    pub n: f64,
}

impl Sheet {
    pub fn diffusivity_mm(&self) -> f64 {
        (3.0 * self.musp_per_mm).recip()
    }

    pub fn decay_per_mm(&self) -> f64 {
        (3.0 * self.mua_per_mm * self.musp_per_mm).sqrt()
    }
}

/// Exitance is `per_fluence` times the fluence plus `per_flux` times the outward flux.
#[derive(Clone, Copy, Debug)]
pub struct Surface {
    pub per_fluence: f64,
    pub per_flux: f64,
}

impl Surface {
    fn new(n_ratio: f64) -> Self {
        let passed = |power: i32| {
            let cosines = (0..ANGLES).map(|angle| (angle as f64 + 0.5) / ANGLES as f64);
            cosines.map(|cos| (1.0 - fresnel(cos, n_ratio).reflectance) * cos.powi(power)).sum::<f64>()
                / ANGLES as f64
        };
        Self { per_fluence: 0.5 * passed(1), per_flux: 1.5 * passed(2) }
    }

    /// How far outside the tissue the fluence would reach 0.
    pub fn extrapolation_mm(&self, inside: &Sheet) -> f64 {
        inside.diffusivity_mm() * (1.0 - self.per_flux) / self.per_fluence
    }
}

#[derive(Clone, Debug)]
pub struct Stack {
    pub sheets: Vec<Sheet>,
    /// The surface on each `Side`.
    pub surfaces: [Surface; 2],
    /// The share of the beam that enters.
    pub entering: f64,
    /// The mean cosine of that share, inside.
    entry_cosine: f64,
}

impl Stack {
    /// Gaps and windows are left out.
    pub fn new(scene: &Scene, source: &Source, sample: usize) -> Self {
        let layers = scene.layers.iter().zip(&scene.media[sample]).skip(scene.cover_layers());
        let sheets: Vec<Sheet> = layers
            .map(|(layer, medium)| Sheet {
                thickness_mm: layer.thickness_mm,
                mua_per_mm: medium.mua_per_mm,
                musp_per_mm: medium.reduced_scattering_per_mm().max(LEAST_REDUCED_SCATTERING_PER_MM),
                n: medium.n,
            })
            .collect();
        let mut entering = 0.0;
        let mut cosine_sum = 0.0;
        for ray in 0..ANGLES {
            let cos_incident = (1.0 - source.sin2_holding((ray as f64 + 0.5) / ANGLES as f64)).sqrt();
            let entry = fresnel(cos_incident, source.medium_n / sheets[0].n);
            entering += (1.0 - entry.reflectance) / ANGLES as f64;
            cosine_sum += (1.0 - entry.reflectance) * entry.cos_transmitted / ANGLES as f64;
        }
        let surfaces =
            [sheets[0].n / scene.n_above, sheets[sheets.len() - 1].n / scene.n_below].map(Surface::new);
        Self {
            sheets,
            surfaces,
            entering,
            entry_cosine: if entering > 0.0 { cosine_sum / entering } else { 1.0 },
        }
    }

    pub fn surface(&self, side: Side) -> (&Surface, &Sheet) {
        (
            &self.surfaces[side as usize],
            &self.sheets[if side == Side::Top { 0 } else { self.sheets.len() - 1 }],
        )
    }

    /// The beam becomes an isotropic source after one transport length. This is its sheet, and its depth in it.
    /// In tissue too thin for that, it lies halfway through.
    pub fn source(&self) -> (usize, f64) {
        let lengths = |sheet: &Sheet| sheet.musp_per_mm * sheet.thickness_mm;
        let mut lengths_left = self.entry_cosine.min(0.5 * self.sheets.iter().map(lengths).sum::<f64>());
        let mut sheet = 0;
        while lengths_left > lengths(&self.sheets[sheet]) {
            lengths_left -= lengths(&self.sheets[sheet]);
            sheet += 1;
        }
        (sheet, lengths_left / self.sheets[sheet].musp_per_mm)
    }

    pub fn source_depth_mm(&self) -> f64 {
        let (sheet, depth_mm) = self.source();
        depth_mm + self.sheets[..sheet].iter().map(|above| above.thickness_mm).sum::<f64>()
    }
}

/// A sum with the size of its terms, which says how much of it is rounding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub value: f64,
    pub magnitude: f64,
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        self.value += term;
        self.magnitude += term.abs();
    }
}
