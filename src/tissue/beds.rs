//! The tissue as the pulse knows it: a bed of small arteries in each layer that has arterial blood.

use super::{Layer, Tissue};
use crate::physiology::{Bed, FINGERTIP_MM, Site};

/// In the beds' mean, blood counts for less by a factor of e over this depth. That is about how infrared light weighs
/// it in reflection, so the labels of a beat lie near what a sensor sees.
const MEAN_DEPTH_MM: f64 = 1.5;

fn arterial_fraction(layer: &Layer) -> f64 {
    layer.composition.map_or(0.0, |composition| composition.arterial_blood_fraction)
}

impl Tissue {
    pub fn site(&self) -> Site {
        let mut beds = Vec::new();
        let mut top_mm = 0.0;
        for (number, layer) in self.layers.iter().enumerate() {
            if arterial_fraction(layer) > 0.0 {
                let reach = -(-top_mm / MEAN_DEPTH_MM).exp() * (-layer.thickness_mm / MEAN_DEPTH_MM).exp_m1();
                beds.push(Bed {
                    layer: number,
                    pulse_scale: layer.pulse_scale.unwrap_or(1.0),
                    lag_s: layer.pulse_lag_ms.map(|lag_ms| 1e-3 * lag_ms),
                    top_mm,
                    thickness_mm: layer.thickness_mm,
                    share: (arterial_fraction(layer) * reach).max(f64::MIN_POSITIVE),
                });
            }
            top_mm += layer.thickness_mm;
        }
        let total: f64 = beds.iter().map(|bed| bed.share).sum();
        beds.iter_mut().for_each(|bed| bed.share /= total);
        Site { distance_from_heart_mm: self.distance_from_heart_mm.unwrap_or(FINGERTIP_MM), beds }
    }
}
