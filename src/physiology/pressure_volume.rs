//! How full a vessel is at a pressure across its wall, and so what the probe's pressure and the site's height do.
//!
//! Both curves are assumed. A vessel is most compliant where no pressure acts across its wall.

use super::pressure::{lagged_along, times_to_follow_s};
use super::{Physiology, Timeline};

pub const MMHG_PER_KPA: f64 = 7.500_62;
/// The weight of a column of blood of 1,060 kg/m3.
pub const MMHG_PER_MM: f64 = 0.078;
/// The pressure in the skin's veins at the level of the heart, which is assumed.
const VENOUS_MMHG: f64 = 15.0;
/// Blood leaves and returns with the time constant of a fingertip's capillary refill: see the scenario `pressure-staircase`.
pub const REFILL_S: f64 = 0.63;

pub const ARTERIES: Curve = Curve { collapse_mmhg: 12.0, distension_mmhg: 70.0, trapped_fraction: 0.5 };
const VEINS: Curve = Curve { collapse_mmhg: 8.0, distension_mmhg: 15.0, trapped_fraction: 0.2 };

/// Two exponentials that meet with a slope of 1 where the pressure is 0.
pub struct Curve {
    /// Below 0, the volume falls by a factor of e over this pressure.
    collapse_mmhg: f64,
    /// Above 0, the compliance falls by a factor of e over this pressure.
    distension_mmhg: f64,
    /// The share of the resting blood that no pressure drives out.
    trapped_fraction: f64,
}

impl Curve {
    /// The volume, in units of the greatest compliance times 1 mmHg.
    #[inline]
    pub fn volume(&self, transmural_mmhg: f64) -> f64 {
        if transmural_mmhg < 0.0 {
            self.collapse_mmhg * (transmural_mmhg / self.collapse_mmhg).exp()
        } else {
            self.collapse_mmhg
                + self.distension_mmhg * (1.0 - (-transmural_mmhg * self.distension_mmhg.recip()).exp())
        }
    }

    /// The compliance of vessels that are already distended, after a rise of their pressure, over that before it.
    pub fn compliance_scale(&self, rise_mmhg: f64) -> f64 {
        // A fall beyond this would bring them near to collapse, where they grow no more compliant.
        (-rise_mmhg.max(-0.5 * self.distension_mmhg) / self.distension_mmhg).exp()
    }

    /// The volume with a pressure outside the vessels, over that with none.
    pub fn fullness(&self, inside_mmhg: f64, outside_mmhg: f64) -> f64 {
        if outside_mmhg == 0.0 {
            1.0
        } else {
            self.volume(inside_mmhg - outside_mmhg) / self.volume(inside_mmhg)
        }
    }

    /// The same for all the blood, with that which is trapped.
    pub fn blood_scale(&self, inside_mmhg: f64, outside_mmhg: f64) -> f64 {
        1.0 - (1.0 - self.trapped_fraction) * (1.0 - self.fullness(inside_mmhg, outside_mmhg))
    }
}

impl Physiology {
    /// What the probe's pressure and the site's height take from the pressure across the vessels' walls.
    pub(super) fn outside_mmhg(&self, time_s: f64) -> f64 {
        let contact_kpa =
            if self.pressure_response.is_some() { 0.0 } else { self.contact_pressure_kpa.at(time_s) };
        MMHG_PER_KPA * contact_kpa + MMHG_PER_MM * self.height_above_heart_mm.at(time_s)
    }

    /// Works the mean effect of that pressure into the two bloods. Its effect on the pulse is the circulation's.
    pub(super) fn press_blood(&mut self, mean_pressure_mmhg: f64) {
        let causes = [&self.contact_pressure_kpa, &self.height_above_heart_mm];
        let mut corners_s: Vec<f64> = causes.into_iter().flat_map(Timeline::corners_s).chain([0.0]).collect();
        if corners_s.iter().all(|&time_s| self.outside_mmhg(time_s) == 0.0) {
            return;
        }
        corners_s.sort_by(f64::total_cmp);
        let times_s = times_to_follow_s(&corners_s, REFILL_S);
        let scale = |curve: &Curve, inside_mmhg: f64| {
            lagged_along(&times_s, REFILL_S, |time_s| {
                curve.blood_scale(inside_mmhg, self.outside_mmhg(time_s))
            })
        };
        let arterial = scale(&ARTERIES, mean_pressure_mmhg);
        let venous = scale(&VEINS, VENOUS_MMHG);
        self.arterial_volume_scale.multiply_by(&arterial);
        self.venous_volume_scale.multiply_by(&venous);
    }
}
