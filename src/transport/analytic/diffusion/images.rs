//! One layer in closed form, by image sources: a pair for the half-space, and a series for the slab
//! (Contini, Martelli and Zaccanti 1997).

use super::stack::{Stack, Sum};
use crate::transport::geometry::acceptance::Ring;
use crate::transport::geometry::scene::Side;
use std::f64::consts::PI;

const MOST_PAIRS: f64 = 200.0;
/// Images fainter than this many e-folds are left out.
const NEGLIGIBLE_E_FOLDS: f64 = 36.0;

/// The power through some rings. None for several layers, or where the series is too slow.
pub fn detected(stack: &Stack, side: Side, rings: &[Ring]) -> Option<Sum> {
    let [sheet] = stack.sheets[..] else { return None };
    let [above_mm, below_mm] = stack.surfaces.map(|surface| surface.extrapolation_mm(&sheet));
    let decay = sheet.decay_per_mm();
    let period_mm = 2.0 * (above_mm + sheet.thickness_mm + below_mm);
    let farthest_mm = rings.iter().map(|ring| ring.radius_mm).fold(0.0, f64::max);
    let pairs = if period_mm.is_infinite() {
        0.0
    } else {
        ((NEGLIGIBLE_E_FOLDS / decay + farthest_mm) / period_mm).ceil() + 1.0
    };
    if pairs > MOST_PAIRS {
        return None;
    }
    let surface = stack.surface(side).0;
    let source_mm = stack.source_depth_mm();
    let mut sum = Sum::default();
    for pair in -(pairs as i32)..=pairs as i32 {
        let shift_mm = if pair == 0 { 0.0 } else { f64::from(pair) * period_mm };
        for (sign, depth_mm) in [(1.0, shift_mm + source_mm), (-1.0, shift_mm - source_mm - 2.0 * above_mm)] {
            let inward_mm = if side == Side::Top { depth_mm } else { sheet.thickness_mm - depth_mm };
            for &Ring { radius_mm, area_mm2 } in rings {
                let distance_mm = radius_mm.hypot(inward_mm);
                let spherical = (-decay * distance_mm).exp() / (4.0 * PI * distance_mm);
                let flux = spherical * inward_mm / distance_mm * (decay + distance_mm.recip());
                let exitance =
                    surface.per_fluence * spherical / sheet.diffusivity_mm() + surface.per_flux * flux;
                sum.add(sign * stack.entering * area_mm2 * exitance);
            }
        }
    }
    Some(sum)
}
