//! Any number of layers, by Hankel transform. At each spatial frequency the layers are a ladder of
//! transmission lines, across whose joints the flux and the fluence over n^2 are continuous.

use super::stack::{Sheet, Stack, Sum};
use crate::numeric::gauss_legendre;
use crate::transport::geometry::acceptance::Ring;
use crate::transport::geometry::scene::Side;
use std::f64::consts::TAU;

const NODES_PER_PANEL: u32 = 12;
const MOST_PANELS: f64 = 1000.0;
/// Weak absorption puts a pole close to frequency 0, so the first panel is halved this many times.
const HALVINGS: i32 = 14;
/// The transform falls as exp(-frequency * source depth), and ends at this exponent.
const LAST_E_FOLDS: f64 = 36.0;

/// A detector's rings, as weights on spatial frequencies.
pub struct Transform {
    nodes: Vec<Node>,
}

struct Node {
    rad_per_mm: f64,
    weight: f64,
}

impl Transform {
    /// `depths_mm` spans the distances from the source to the surface.
    pub fn new(rings: &[Ring], [shallowest_mm, deepest_mm]: [f64; 2]) -> Self {
        let period = TAU / rings.iter().map(|ring| ring.radius_mm).fold(deepest_mm, f64::max);
        let panels = (LAST_E_FOLDS / shallowest_mm / period).ceil().min(MOST_PANELS);
        let graded = (1..=HALVINGS).rev().map(|halving| period * 0.5f64.powi(halving));
        let edges: Vec<f64> = [0.0]
            .into_iter()
            .chain(graded)
            .chain((1..=panels as u32).map(|panel| f64::from(panel) * period))
            .collect();
        let rule = gauss_legendre(NODES_PER_PANEL);
        let node = |edge: &[f64], (x, weight): (f64, f64)| {
            let half_width = 0.5 * (edge[1] - edge[0]);
            let frequency = edge[0] + half_width * (1.0 + x);
            let rings: f64 = rings
                .iter()
                .map(|Ring { radius_mm, area_mm2 }| area_mm2 * libm::j0(frequency * radius_mm))
                .sum();
            // A sharp end would ring, where the panels run out before the transform does.
            let taper = (-LAST_E_FOLDS * (frequency / (panels * period)).powi(24)).exp();
            Node { rad_per_mm: frequency, weight: weight * half_width * frequency * rings * taper / TAU }
        };
        let nodes = edges.windows(2).flat_map(|edge| rule.iter().map(move |&pair| node(edge, pair)));
        Self { nodes: nodes.collect() }
    }

    pub fn detected(&self, stack: &Stack, side: Side) -> Sum {
        let ladders = [Ladder::new(stack, Side::Top), Ladder::new(stack, Side::Bottom)];
        let mut sum = Sum::default();
        for &Node { rad_per_mm: frequency, weight } in &self.nodes {
            let views = [ladders[0].seen_from_source(frequency), ladders[1].seen_from_source(frequency)];
            sum.add(
                weight * stack.entering * views[side as usize].exitance
                    / (views[0].admittance + views[1].admittance),
            );
        }
        sum
    }
}

/// The tissue between one surface and the source, from the surface inward.
struct Ladder {
    rungs: Vec<Rung>,
    extrapolation_mm: f64,
    per_scaled_fluence: f64,
    per_flux: f64,
}

struct Rung {
    thickness_mm: f64,
    decay_squared: f64,
    /// n^2 times the diffusion coefficient.
    conductivity: f64,
}

/// For a unit of fluence over n^2 at the source.
struct View {
    /// The flux that leaves the source toward this surface.
    admittance: f64,
    exitance: f64,
}

impl Ladder {
    fn new(stack: &Stack, side: Side) -> Self {
        let (holder, depth_mm) = stack.source();
        let rung = |sheet: &Sheet, thickness_mm: f64| Rung {
            thickness_mm,
            decay_squared: sheet.decay_per_mm().powi(2),
            conductivity: sheet.n * sheet.n * sheet.diffusivity_mm(),
        };
        let whole = |sheet: &Sheet| rung(sheet, sheet.thickness_mm);
        let last = &stack.sheets[holder];
        let rungs = match side {
            Side::Top => stack.sheets[..holder].iter().map(whole).chain([rung(last, depth_mm)]).collect(),
            Side::Bottom => stack.sheets[holder + 1..]
                .iter()
                .rev()
                .map(whole)
                .chain([rung(last, last.thickness_mm - depth_mm)])
                .collect(),
        };
        let (surface, outermost) = stack.surface(side);
        Self {
            rungs,
            extrapolation_mm: surface.extrapolation_mm(outermost),
            per_scaled_fluence: surface.per_fluence * outermost.n.powi(2),
            per_flux: surface.per_flux,
        }
    }

    fn seen_from_source(&self, frequency: f64) -> View {
        let decay = |rung: &Rung| (frequency * frequency + rung.decay_squared).sqrt();
        let outermost = &self.rungs[0];
        let mut admittance =
            outermost.conductivity * decay(outermost) / (decay(outermost) * self.extrapolation_mm).tanh();
        let mut exitance = self.per_scaled_fluence + self.per_flux * admittance;
        for rung in &self.rungs {
            let own = rung.conductivity * decay(rung);
            let passed = (-decay(rung) * rung.thickness_mm).exp();
            let cosh = 1.0 + passed * passed;
            let sinh = 1.0 - passed * passed;
            let scale = own / (own * cosh + admittance * sinh);
            exitance *= 2.0 * passed * scale;
            admittance = (admittance * cosh + own * sinh) * scale;
        }
        View { admittance, exitance }
    }
}
