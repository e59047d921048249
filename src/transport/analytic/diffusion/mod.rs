//! Diffusion theory, over the same apertures and spectra as Monte Carlo.

mod hankel;
mod images;
mod stack;

use crate::transport::band::{Band, Variables};
use crate::transport::experiment::{Experiment, Receiver, Reception};
use crate::transport::geometry::acceptance::{Acceptance, Ring};
use crate::transport::geometry::scene::Side;
use hankel::Transform;
use rayon::prelude::*;
use stack::{Stack, Sum};
use std::sync::OnceLock;

/// A sum this much smaller than its terms has too few digits left for derivatives, and counts as unknown.
const RESOLUTION: f64 = 1e-11;
/// Bands fainter than this share of all the light are left out.
const NEGLIGIBLE_SHARE: f64 = 1e-6;
/// Differences are taken over steps that change the light by about this share.
const DIFFERENCE_STEP: f64 = 0.01;
const SMALL_SHARE: f64 = 0.02;

struct Model<'a> {
    receiver: &'a Receiver,
    /// The stack of layers at each spectral sample.
    stacks: Vec<Stack>,
    rings: Vec<Ring>,
    transform: OnceLock<Transform>,
}

pub fn receive(experiment: &Experiment, receiver: &Receiver) -> Reception {
    let model = Model::new(experiment, receiver);
    let sums = model.weighted_sums();
    let total: f64 = sums.iter().map(resolved).sum();
    let band = |(sample, sum): (usize, &Sum)| {
        (resolved(sum) > NEGLIGIBLE_SHARE * total).then(|| model.band(sample, sum.value))
    };
    Reception {
        bands: sums.par_iter().enumerate().filter_map(band).collect(),
        detection_limit: sums.iter().map(|sum| RESOLUTION * sum.magnitude).sum(),
        ..Reception::default()
    }
}

/// The detected fraction alone, which is far quicker.
pub fn fraction(experiment: &Experiment, receiver: &Receiver) -> f64 {
    Model::new(experiment, receiver).weighted_sums().iter().map(resolved).sum()
}

fn resolved(sum: &Sum) -> f64 {
    if sum.value > RESOLUTION * sum.magnitude { sum.value } else { 0.0 }
}

impl<'a> Model<'a> {
    fn new(experiment: &Experiment, receiver: &'a Receiver) -> Self {
        let stack = |sample| Stack::new(&experiment.scene, &experiment.source, sample);
        // The light is taken to leave the tissue Lambertian.
        let n = experiment.scene.n_outside(receiver.side, receiver.detector.centre_mm);
        let taken = receiver.angular_response.share_of_diffuse_light(n);
        let acceptance = Acceptance::new(&receiver.emitters, &receiver.detector);
        let rings = acceptance.rings().map(|ring| Ring { area_mm2: taken * ring.area_mm2, ..ring }).collect();
        Self {
            receiver,
            stacks: (0..experiment.scene.media.len()).map(stack).collect(),
            rings,
            transform: OnceLock::new(),
        }
    }

    fn weighted_sums(&self) -> Vec<Sum> {
        let weighted = |(stack, weight): (&Stack, &f64)| {
            let sum = self.detected(stack);
            Sum { value: weight * sum.value, magnitude: weight * sum.magnitude }
        };
        self.stacks.par_iter().zip(&self.receiver.spectral_weights).map(weighted).collect()
    }

    fn detected(&self, stack: &Stack) -> Sum {
        let side = self.receiver.side;
        let to_surface_mm = |stack: &Stack| match side {
            Side::Top => stack.source_depth_mm(),
            Side::Bottom => {
                stack.sheets.iter().map(|sheet| sheet.thickness_mm).sum::<f64>() - stack.source_depth_mm()
            }
        };
        let transform = || {
            let depths_mm = self.stacks.iter().map(to_surface_mm);
            Transform::new(
                &self.rings,
                [depths_mm.clone().fold(f64::INFINITY, f64::min), depths_mm.fold(0.0, f64::max)],
            )
        };
        images::detected(stack, side, &self.rings)
            .unwrap_or_else(|| self.transform.get_or_init(transform).detected(stack, side))
    }

    /// A step in a layer's mua, which is sized by the longest path that the light could well have there.
    fn absorption_step_per_mm(&self, stack: &Stack, layer: usize) -> f64 {
        let sheet = &stack.sheets[layer];
        let distance_mm =
            self.rings.iter().map(|ring| ring.radius_mm).fold(stack.source_depth_mm(), f64::max);
        let reach_mm =
            if self.receiver.side == Side::Bottom { distance_mm + sheet.thickness_mm } else { distance_mm };
        let path_mm = reach_mm / (2.0 * sheet.diffusivity_mm() * (sheet.decay_per_mm() + reach_mm.recip()));
        // Near the source a few long paths bend the curve on the scale of mua itself.
        (SMALL_SHARE * sheet.mua_per_mm * path_mm).clamp(SMALL_SHARE * DIFFERENCE_STEP, DIFFERENCE_STEP)
            / path_mm
    }

    /// The derivatives are finite differences. Second ones that mix scattering with another variable are left at 0.
    fn band(&self, sample: usize, fraction: f64) -> Band {
        let stack = &self.stacks[sample];
        let layers = stack.sheets.len();
        let variables = Variables { regions: layers, walls: 0 };
        let base = fraction / self.receiver.spectral_weights[sample];
        let log_gain = |changes: &[(usize, f64)]| {
            let mut change = vec![0.0; variables.count()];
            changes.iter().for_each(|&(variable, step)| change[variable] = step);
            let mut changed = stack.clone();
            for (layer, sheet) in changed.sheets.iter_mut().enumerate() {
                sheet.mua_per_mm += change[variables.absorption(layer)];
                sheet.musp_per_mm *= 1.0 + change[variables.scattering(layer)];
            }
            (self.detected(&changed).value.max(f64::MIN_POSITIVE) / base).ln()
        };
        let mut steps = vec![DIFFERENCE_STEP; variables.count()];
        for layer in 0..layers {
            steps[variables.absorption(layer)] = self.absorption_step_per_mm(stack, layer);
        }
        let mut gradient = Vec::new();
        let mut hessian = vec![0.0; variables.pairs().count()];
        let mut gains = Vec::new();
        for (variable, &step) in steps.iter().enumerate() {
            // The differences are one-sided, since mua may be 0.
            let once = log_gain(&[(variable, step)]);
            let twice = log_gain(&[(variable, 2.0 * step)]);
            gradient.push((2.0 * once - 0.5 * twice) / step);
            hessian[variables.second(variable, variable)] = (twice - 2.0 * once) / (step * step);
            gains.push(once);
        }
        for a in variables.absorptions() {
            for b in variables.absorptions().filter(|&b| b < a) {
                let mixed =
                    (log_gain(&[(a, steps[a]), (b, steps[b])]) - gains[a] - gains[b]) / (steps[a] * steps[b]);
                hessian[variables.second(a, b)] = mixed;
                hessian[variables.second(b, a)] = mixed;
            }
        }
        Band::exact(sample, variables, fraction, &gradient, hessian)
    }
}
