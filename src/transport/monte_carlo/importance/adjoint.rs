//! A rough answer to "what will a photon here add to the detector?", from the adjoint diffusion equation
//! on a coarse grid. It only steers effort: an error in it costs time, never accuracy.

use super::{DEPTHS, Grid, RADII};
use crate::numeric::bisect;
use crate::optics::Coefficients;
use crate::transport::geometry::scene::{Scene, Side};

const CELLS: usize = RADII * DEPTHS;
/// Fluence over outward flux at a surface with n = 1.4, in diffusion theory.
const SURFACE_RESISTANCE: f64 = 6.0;
const LARGEST_DIFFUSIVITY_MM: f64 = 10.0;

/// The rate at which light decays far from a source, in 1/mm: the lowest root of the spherical-harmonics
/// continued fraction. Diffusion theory's own rate is a third too high where water absorbs.
pub fn asymptotic_decay_per_mm(medium: &Coefficients) -> f64 {
    const ORDERS: i32 = 16;
    let removal: Vec<f64> = (0..=ORDERS)
        .map(|order| {
            f64::from(2 * order + 1) * (medium.mua_per_mm + medium.mus_per_mm * (1.0 - medium.g.powi(order)))
        })
        .collect();
    let excess = |decay: f64| {
        let mut remainder = removal[ORDERS as usize];
        for order in (1..=ORDERS as usize).rev() {
            if remainder <= 0.0 {
                return 1.0;
            }
            remainder = removal[order - 1] - (order as f64 * decay).powi(2) / remainder;
        }
        -remainder
    };
    bisect(0.0, (removal[0] * removal[1]).sqrt(), 16, excess)
}

/// The diffusion coefficient that gives that decay. Light hops through a clear layer by about its thickness.
pub fn diffusivity_mm(medium: &Coefficients, thickness_mm: f64) -> f64 {
    let decay = asymptotic_decay_per_mm(medium);
    let diffusivity = match medium.reduced_scattering_per_mm() {
        musp if musp < 0.01 => thickness_mm,
        musp if decay == 0.0 => (3.0 * musp).recip(),
        _ => medium.mua_per_mm / (decay * decay),
    };
    diffusivity.min(LARGEST_DIFFUSIVITY_MM)
}

/// The layers averaged over one slice of the grid.
#[derive(Clone, Copy, Default)]
struct Slice {
    height_mm: f64,
    /// The integrals over the slice's height of mua, of the diffusivity, and of its inverse.
    absorption: f64,
    lateral_conductance: f64,
    vertical_resistance: f64,
}

impl Slice {
    /// Cells wider than a decay length would let light through too easily. This restores the decay.
    fn coarseness_factor(&self, cell_mm: f64) -> f64 {
        let half_decay =
            (0.5 * cell_mm * (self.absorption / self.lateral_conductance).sqrt()).clamp(1e-6, 10.0);
        (half_decay / half_decay.sinh()).powi(2)
    }

    fn half_resistance(&self) -> f64 {
        0.5 * self.vertical_resistance / self.coarseness_factor(self.height_mm)
    }
}

/// The finite-volume equations of one spectral sample, factorised.
pub struct Adjoint {
    /// Per unit area, through the top and through the bottom.
    surface_conductances: [f64; 2],
    /// The banded Cholesky factor. A row holds the `DEPTHS` entries left of the diagonal, then the diagonal.
    factor: Vec<[f64; DEPTHS + 1]>,
}

impl Adjoint {
    pub fn new(scene: &Scene, sample: usize, grid: &Grid) -> Self {
        let slices = slices(scene, sample, grid);
        let reaches_bottom = grid.depth_mm >= scene.bottom_mm();
        let through = |slice: &Slice| (SURFACE_RESISTANCE + slice.half_resistance()).recip();
        let surface_conductances =
            [through(&slices[0]), if reaches_bottom { through(&slices[DEPTHS - 1]) } else { 0.0 }];

        let mut rows = vec![[0.0; DEPTHS + 1]; CELLS];
        for (depth, slice) in slices.iter().enumerate() {
            let lateral = slice.lateral_conductance * slice.coarseness_factor(grid.ring_mm);
            let vertical = depth
                .checked_sub(1)
                .map(|up| (slice.half_resistance() + slices[up].half_resistance()).recip());
            for ring in 0..RADII {
                let cell = ring * DEPTHS + depth;
                let area = grid.ring_area_per_radian(ring);
                rows[cell][DEPTHS] += area * slice.absorption;
                let mut join = |cells_back: usize, conductance: f64| {
                    rows[cell][DEPTHS - cells_back] = -conductance;
                    rows[cell][DEPTHS] += conductance;
                    rows[cell - cells_back][DEPTHS] += conductance;
                };
                if let Some(vertical) = vertical {
                    join(1, area * vertical);
                }
                if ring > 0 {
                    join(DEPTHS, ring as f64 * lateral);
                }
            }
        }
        for ring in 0..RADII {
            rows[ring * DEPTHS][DEPTHS] += grid.ring_area_per_radian(ring) * surface_conductances[0];
            rows[ring * DEPTHS + DEPTHS - 1][DEPTHS] +=
                grid.ring_area_per_radian(ring) * surface_conductances[1];
        }
        factorise(&mut rows);
        Self { surface_conductances, factor: rows }
    }

    /// The expected score of a photon in each cell.
    pub fn solve(&self, side: Side, target: &[f64; RADII]) -> Vec<f64> {
        let (depth, conductance) = match side {
            Side::Top => (0, self.surface_conductances[0]),
            Side::Bottom => (DEPTHS - 1, self.surface_conductances[1]),
        };
        let mut values = vec![0.0; CELLS];
        for (ring, area) in target.iter().enumerate() {
            values[ring * DEPTHS + depth] = conductance * area;
        }
        for (cell, row) in self.factor.iter().enumerate() {
            let width = cell.min(DEPTHS);
            let known = crate::numeric::dot(&row[DEPTHS - width..DEPTHS], &values[cell - width..cell]);
            values[cell] = (values[cell] - known) / row[DEPTHS];
        }
        for (cell, row) in self.factor.iter().enumerate().rev() {
            let width = cell.min(DEPTHS);
            values[cell] /= row[DEPTHS];
            let value = values[cell];
            crate::numeric::add_scaled(&mut values[cell - width..cell], -value, &row[DEPTHS - width..DEPTHS]);
        }
        values
    }
}

/// Vessels are left out.
fn slices(scene: &Scene, sample: usize, grid: &Grid) -> [Slice; DEPTHS] {
    let mut slices = [Slice::default(); DEPTHS];
    for (layer, medium) in scene.media[sample].iter().take(scene.layers.len()).enumerate() {
        let top_mm = scene.top_mm(layer);
        let thickness_mm = scene.finite_thickness_mm(layer);
        let diffusivity = diffusivity_mm(medium, thickness_mm);
        for (depth, slice) in slices.iter_mut().enumerate() {
            let shared_mm =
                grid.edge_mm(depth + 1).min(top_mm + thickness_mm) - grid.edge_mm(depth).max(top_mm);
            if shared_mm <= 0.0 {
                continue;
            }
            slice.height_mm += shared_mm;
            slice.absorption += shared_mm * medium.mua_per_mm;
            slice.lateral_conductance += shared_mm * diffusivity;
            slice.vertical_resistance += shared_mm / diffusivity;
        }
    }
    slices
}

/// Cholesky's method in place. The matrix has no positive entry off its diagonal, so nothing cancels
/// in a solution, and values of 1e-30 keep their digits.
fn factorise(rows: &mut [[f64; DEPTHS + 1]]) {
    for pivot in 0..rows.len() {
        let diagonal = rows[pivot][DEPTHS].sqrt();
        rows[pivot][DEPTHS] = diagonal;
        let mut column = [0.0; DEPTHS];
        for (below, row) in rows[pivot + 1..].iter_mut().take(DEPTHS).enumerate() {
            let entry = row[DEPTHS - 1 - below] / diagonal;
            (row[DEPTHS - 1 - below], column[below]) = (entry, entry);
            crate::numeric::add_scaled(&mut row[DEPTHS - below..], -entry, &column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_decay_rate_solves_the_isotropic_dispersion_relation() {
        for albedo in [0.7, 0.9, 0.999] {
            let medium = Coefficients { mua_per_mm: 1.0 - albedo, mus_per_mm: albedo, g: 0.0, n: 1.0 };
            let decay = asymptotic_decay_per_mm(&medium);
            assert!((albedo * decay.atanh() / decay - 1.0).abs() < 1e-3, "{albedo}");
        }
    }
}
