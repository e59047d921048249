//! The total reflectance of flat layers, without random numbers. Each layer is solved by discrete ordinates
//! (Stamnes and Swanson 1981), and the layers are added from the bottom up. A stream keeps n sin(angle)
//! through every boundary, so each layer has its own index (Jin and Stamnes 1994).

use crate::numeric::gauss_legendre;
use crate::optics::Coefficients;
use crate::transport::geometry::scene::{Scene, Side};
use crate::transport::physics::fresnel;
use nalgebra::{DMatrix, DVector};

type Matrix = DMatrix<f64>;

/// Radau's rule on -1 to 1. Its last node is the normal, along which the beam arrives.
const RADAU: [(f64, f64); 4] = [
    (-0.822_824_081, 0.440_924_422),
    (-0.181_066_271, 0.776_386_938),
    (0.575_318_924, 0.657_688_640),
    (1.0, 0.125),
];
const BEAM: usize = RADAU.len() - 1;
/// Beyond a critical angle there are this many streams per unit of cosine.
const STREAMS_PER_COSINE: f64 = 3.0;
/// The phase function keeps this many Legendre terms. The rest goes straight on (Wiscombe's delta-M).
const MOMENTS: usize = 8;
/// Keeps the equations of a clear layer regular.
const LEAST_ABSORPTION_PER_MM: f64 = 1e-9;

/// A cone of directions.
#[derive(Clone, Copy)]
struct Stream {
    n_sine_squared: f64,
    /// n^2 cos d(cos), which is the same in every medium.
    etendue: f64,
}

impl Stream {
    fn cosine(&self, n: f64) -> f64 {
        (1.0 - self.n_sine_squared / (n * n)).sqrt()
    }
}

/// One rule for each span between critical angles, in order of index.
fn streams(mut indices: Vec<f64>) -> Vec<Stream> {
    // Under a dense medium the first rule would else have a whole hemisphere to itself, and is too coarse.
    indices.push(1.0);
    indices.sort_by(f64::total_cmp);
    indices.dedup_by(|higher, lower| *higher - *lower < 1e-6);
    let mut streams = Vec::new();
    let mut lower = 0.0;
    for n in indices {
        let span: f64 = n * n - lower * lower;
        let order = (STREAMS_PER_COSINE * span.sqrt() / n).ceil() as u32;
        let rule = if streams.is_empty() { RADAU.to_vec() } else { gauss_legendre(order) };
        streams.extend(rule.into_iter().map(|(node, weight)| {
            let share = 0.5 * (node + 1.0);
            Stream { n_sine_squared: n * n - span * share * share, etendue: 0.5 * span * share * weight }
        }));
        lower = n;
    }
    streams
}

/// The streams that can travel in a medium of index `n`.
fn within(streams: &[Stream], n: f64) -> &[Stream] {
    &streams[..streams.iter().take_while(|stream| stream.n_sine_squared < n * n).count()]
}

fn legendre(x: f64) -> [f64; MOMENTS] {
    let mut values = [1.0; MOMENTS];
    values[1] = x;
    for order in 2..MOMENTS {
        let k = order as f64;
        values[order] = ((2.0 * k - 1.0) * x * values[order - 1] - (k - 1.0) * values[order - 2]) / k;
    }
    values
}

/// A layer's reflection and transmission. They act on radiance times the root of etendue, and are symmetric.
fn solve_layer(streams: &[Stream], medium: &Coefficients, thickness_mm: f64) -> Option<(Matrix, Matrix)> {
    let count = streams.len();
    let cosines: Vec<f64> = streams.iter().map(|stream| stream.cosine(medium.n)).collect();
    let weights = DVector::from_fn(count, |i, _| streams[i].etendue / (medium.n.powi(2) * cosines[i]));
    let polynomials: Vec<_> = cosines.iter().map(|&cosine| legendre(cosine)).collect();
    let moments: [f64; MOMENTS] = std::array::from_fn(|k| {
        medium.mus_per_mm * (2 * k + 1) as f64 * (medium.g.powi(k as i32) - medium.g.powi(MOMENTS as i32))
    });
    let [even, odd] = [0, 1].map(|parity| {
        Matrix::from_fn(count, count, |i, j| {
            (parity..MOMENTS).step_by(2).map(|k| moments[k] * polynomials[i][k] * polynomials[j][k]).sum()
        })
    });
    // A stream loses what the others gain, so the rule's error makes and destroys no light.
    let extinction = (&even * &weights).add_scalar(medium.mua_per_mm.max(LEAST_ABSORPTION_PER_MM));
    let roots = DVector::from_fn(count, |i, _| (weights[i] / cosines[i]).sqrt());
    let [even, odd] = [even, odd].map(|gain| {
        Matrix::from_fn(count, count, |i, j| {
            let loss = if i == j { extinction[i] / cosines[i] } else { 0.0 };
            loss - gain[(i, j)] * roots[i] * roots[j]
        })
    });
    let factor = odd.cholesky()?.unpack();
    let eigen = (factor.transpose() * even * &factor).try_symmetric_eigen(f64::EPSILON, 1000)?;
    let modes = factor * eigen.eigenvectors;
    let decays_per_mm = eigen.eigenvalues.map(|square| square.max(LEAST_ABSORPTION_PER_MM.powi(2)).sqrt());
    // Light that falls alike on both faces gives R + T, and light of opposite signs gives R - T.
    let identity = Matrix::identity(count, count);
    let [sum, difference] = [-1, 1].map(|power| {
        let depths_mm = decays_per_mm.map(|k| (0.5 * k * thickness_mm).tanh().powi(power) / k);
        let scaled = Matrix::from_fn(count, count, |i, j| modes[(i, j)] * depths_mm[j]);
        Some(&identity - 2.0 * (&identity + scaled * modes.transpose()).try_inverse()?)
    });
    let sum = sum?;
    let difference = difference?;
    Some((0.5 * (&sum + &difference), 0.5 * (sum - difference)))
}

/// The reflection of all that lies below, once a sheet that is alike from both sides is laid on it.
fn add(reflection: Matrix, transmission: &Matrix, below: &Matrix) -> Option<Matrix> {
    let bounces = Matrix::identity(below.nrows(), below.nrows()) - &reflection * below;
    Some(reflection + transmission * below * bounces.lu().solve(transmission)?)
}

/// Carries a reflection from just under a boundary to just over it.
fn cross_boundary(streams: &[Stream], below: Matrix, n_under: f64, n_over: f64) -> Option<Matrix> {
    if n_under == n_over {
        return Some(below);
    }
    let dense = n_under.max(n_over);
    let rare = n_under.min(n_over);
    let count = within(streams, dense).len();
    let count_over = within(streams, n_over).len();
    let shares = DVector::from_fn(count, |i, _| fresnel(streams[i].cosine(dense), dense / rare).reflectance);
    let passed = Matrix::from_diagonal(&shares.map(|share| 1.0 - share));
    let over = add(Matrix::from_diagonal(&shares), &passed, &below.resize(count, count, 0.0))?;
    Some(over.resize(count_over, count_over, 0.0))
}

/// The share of a beam at normal incidence that comes back, with the specular part, at the scene's first
/// wavelength. None if the equations are singular.
pub fn total_reflectance(scene: &Scene) -> Option<f64> {
    let media = &scene.media[0][..scene.layers.len()];
    let last = scene.layers.len() - 1;
    let n_below = if scene.mirror.is_some() { media[last].n } else { scene.n_beyond(0, last, Side::Bottom) };
    let streams = streams(media.iter().map(|medium| medium.n).chain([scene.n_above, n_below]).collect());
    let count = within(&streams, n_below).len();
    let mut reflection = Matrix::identity(count, count) * scene.mirror.unwrap_or(0.0);
    let mut n_under = n_below;
    for (layer, medium) in scene.layers.iter().zip(media).rev() {
        let below = cross_boundary(&streams, reflection, n_under, medium.n)?;
        let (own, passed) = solve_layer(within(&streams, medium.n), medium, layer.thickness_mm)?;
        (reflection, n_under) = (add(own, &passed, &below)?, medium.n);
    }
    let outside = cross_boundary(&streams, reflection, n_under, scene.n_above)?;
    let share = |i: usize| outside[(i, BEAM)] * (streams[i].etendue / streams[BEAM].etendue).sqrt();
    Some((0..outside.nrows()).map(share).sum::<f64>()).filter(|total| total.is_finite())
}
