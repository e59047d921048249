//! A narrow beam at normal incidence: the problem of MCML, and of the reference answers.

use super::batches::{Engine, photons_in_group};
use super::job::{CylinderGrid, Exit, GROUPS, Job, Ledger, Scoring, Tally};
use crate::error::Result;
use crate::numeric::{Estimate, add_scaled};
use crate::seed::Seed;
use crate::transport::geometry::scene::{Scene, Side};
use crate::transport::physics::fresnel;
use crate::transport::source::Source;
use std::f64::consts::FRAC_PI_2;

/// The share of the beam that the surface turns back.
pub fn specular_reflectance(scene: &Scene) -> f64 {
    Source::pencil(scene)
        .specular_reflectance(scene, fresnel(1.0, scene.n_above / scene.media[0][0].n).reflectance)
}

/// Shares of the incident power, with their errors. Reflectance leaves out the specular part.
pub struct RingResult {
    pub reflectance: Estimate,
    pub transmittance: Estimate,
    /// The last ring takes all that lies beyond it.
    pub reflectance_by_ring: Vec<Estimate>,
    pub ledger: Ledger,
}

pub fn trace_rings(
    engine: &Engine,
    scene: &Scene,
    ring_mm: f64,
    rings: usize,
    photons: u64,
    seed: Seed,
) -> Result<RingResult> {
    let new_tally = || RingTally { rings_per_mm: ring_mm.recip(), bins: vec![[0.0; GROUPS]; rings + 1] };
    let (tally, ledger) =
        engine.trace(&Job::plain(scene, &Source::pencil(scene)), photons, seed, new_tally)?;
    let estimate = |bins: &[[f64; GROUPS]]| share_of(bins, photons);
    let (reflected, transmitted) = tally.bins.split_at(rings);
    Ok(RingResult {
        reflectance: estimate(reflected),
        transmittance: estimate(transmitted),
        reflectance_by_ring: reflected.chunks(1).map(estimate).collect(),
        ledger,
    })
}

struct RingTally {
    rings_per_mm: f64,
    /// The rings of reflected light, and then all transmitted light.
    bins: Vec<[f64; GROUPS]>,
}

impl Tally for RingTally {
    fn exit(&mut self, exit: &Exit) {
        let rings = self.bins.len() - 1;
        let bin = match exit.side {
            Side::Top => ((exit.radius_mm() * self.rings_per_mm) as usize).min(rings - 1),
            Side::Bottom => rings,
        };
        self.bins[bin][exit.group] += exit.weight;
    }

    fn scoring(&self) -> Scoring<'_> {
        Scoring::Rings { ring_mm: self.rings_per_mm.recip(), rings: self.bins.len() - 1 }
    }

    fn add_sums(&mut self, sums: &[f64]) {
        add_scaled(self.bins.as_flattened_mut(), 1.0, sums);
    }

    fn merge(&mut self, other: Self) {
        self.add_sums(other.bins.as_flattened());
    }
}

/// Summed weights on a grid. Exits go by ring and then by angle, from the normal to grazing.
pub struct GridResult {
    pub reflected: Vec<f64>,
    pub transmitted: Vec<f64>,
    pub absorbed: Vec<f64>,
    pub reflectance: Estimate,
    pub transmittance: Estimate,
    pub ledger: Ledger,
}

pub fn trace_grids(
    engine: &Engine,
    scene: &Scene,
    grid: CylinderGrid,
    angles: usize,
    photons: u64,
    seed: Seed,
) -> Result<GridResult> {
    let new_tally = || GridTally {
        grid,
        angles,
        totals: [[0.0; GROUPS]; 2],
        exits: [(); 2].map(|()| vec![0.0; grid.rings * angles]),
        absorbed: vec![0.0; grid.rings * grid.slices],
    };
    let source = Source::pencil(scene);
    let job = Job { absorption_grid: Some(grid), ..Job::plain(scene, &source) };
    let (GridTally { totals, exits: [reflected, transmitted], absorbed, .. }, ledger) =
        engine.trace(&job, photons, seed, new_tally)?;
    let [reflectance, transmittance] = totals.map(|total| share_of(&[total], photons));
    Ok(GridResult { reflected, transmitted, absorbed, reflectance, transmittance, ledger })
}

struct GridTally {
    grid: CylinderGrid,
    angles: usize,
    /// These two go by `Side`.
    totals: [[f64; GROUPS]; 2],
    exits: [Vec<f64>; 2],
    absorbed: Vec<f64>,
}

impl Tally for GridTally {
    fn exit(&mut self, exit: &Exit) {
        let ring = ((exit.radius_mm() / self.grid.ring_mm) as usize).min(self.grid.rings - 1);
        let angle = ((exit.cos_outside.min(1.0).acos() / FRAC_PI_2 * self.angles as f64) as usize)
            .min(self.angles - 1);
        self.exits[exit.side as usize][ring * self.angles + angle] += exit.weight;
        self.totals[exit.side as usize][exit.group] += exit.weight;
    }

    fn scoring(&self) -> Scoring<'_> {
        Scoring::Grid { grid: self.grid, angles: self.angles }
    }

    fn add_sums(&mut self, sums: &[f64]) {
        let own = self
            .totals
            .as_flattened_mut()
            .iter_mut()
            .chain(self.exits.iter_mut().flatten())
            .chain(&mut self.absorbed);
        own.zip(sums).for_each(|(own, sum)| *own += sum);
    }

    fn absorption(&mut self) -> &mut [f64] {
        &mut self.absorbed
    }

    fn merge(&mut self, other: Self) {
        add_scaled(self.totals.as_flattened_mut(), 1.0, other.totals.as_flattened());
        add_scaled(&mut self.exits[0], 1.0, &other.exits[0]);
        add_scaled(&mut self.exits[1], 1.0, &other.exits[1]);
        add_scaled(&mut self.absorbed, 1.0, &other.absorbed);
    }
}

/// The weight in some bins, over the photons launched.
fn share_of(bins: &[[f64; GROUPS]], photons: u64) -> Estimate {
    let group =
        |group: usize| [bins.iter().map(|bin| bin[group]).sum(), photons_in_group(photons, group) as f64];
    Estimate::ratio((0..GROUPS).map(group))
}
