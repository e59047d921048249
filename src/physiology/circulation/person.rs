//! What stays the same about one person's circulation throughout a record.

use super::{BY_AGE, Circulation, FITTED, Regulation};
use crate::physiology::{Bed, Physiology, Site};

/// Wave velocity rises by this share for each mmHg: the slope of the Reference Values Collaboration's medians (2010).
const LN_VELOCITY_PER_MMHG: f64 = 0.0067;
/// Little light pulses deeper than this under a layer's top, so a layer's lag is the mean over no more.
const PULSING_DEPTH_MM: f64 = 4.0;

pub struct Person<'a> {
    pub physiology: &'a Physiology,
    pub circulation: &'a Circulation,
    pub regulation: &'a Regulation,
    pub site: &'a Site,
    pub age_years: f64,
    /// The lengths of the arteries, over an adult's.
    pub size: f64,
    /// From 0 in youth to 1 in old age.
    pub ageing: f64,
    pub usual_heart_rate_bpm: f64,
    pub usual_breathing_rate_per_min: f64,
    usual_pressure_mmhg: f64,
}

impl<'a> Person<'a> {
    /// None if the pulse is the formula's.
    pub fn of(physiology: &'a Physiology, site: &'a Site) -> Option<Self> {
        let age_years = physiology.age_years.filter(|_| physiology.has_circulation())?;
        Some(Self {
            physiology,
            circulation: physiology.circulation.as_ref()?,
            regulation: physiology.regulation.as_ref()?,
            site,
            age_years,
            size: BY_AGE.length_scale.at(age_years),
            ageing: (1.0 + ((FITTED.ageing_years - age_years) / FITTED.ageing_width_years).exp()).recip(),
            usual_heart_rate_bpm: BY_AGE.usual_heart_rate_bpm.at(age_years),
            usual_breathing_rate_per_min: BY_AGE.usual_breathing_rate_per_min.at(age_years),
            usual_pressure_mmhg: BY_AGE.mean_pressure_mmhg.at(age_years),
        })
    }

    pub fn mean_pressure_mmhg(&self, time_s: f64) -> f64 {
        self.circulation.mean_pressure_mmhg.as_ref().map_or(self.usual_pressure_mmhg, |it| it.at(time_s))
    }

    /// The velocity of a pressure wave at a mean pressure, over that which is usual at this age.
    pub fn velocity_scale(&self, mean_pressure_mmhg: f64) -> f64 {
        let raised_mmhg = mean_pressure_mmhg - self.usual_pressure_mmhg;
        self.circulation.stiffness_scale * (LN_VELOCITY_PER_MMHG * raised_mmhg).exp()
    }

    /// A child's small vessels are taken to be quicker than an adult's by this factor, which is assumed.
    pub fn small_vessel_time_scale(&self) -> f64 {
        self.size.sqrt()
    }

    /// The pulse climbs through the skin from below, so by default its lag falls in a straight line with depth.
    pub fn lag_s(&self, bed: &Bed) -> f64 {
        let reach_mm = FITTED.lag_depth_mm;
        let thickness_mm = bed.thickness_mm.min(PULSING_DEPTH_MM);
        let area_below_mm = |depth_mm: f64| 0.5 * (reach_mm - depth_mm).max(0.0).powi(2) / reach_mm;
        let share = (area_below_mm(bed.top_mm) - area_below_mm(bed.top_mm + thickness_mm)) / thickness_mm;
        bed.lag_s.unwrap_or(share * FITTED.surface_lag_s * self.small_vessel_time_scale())
    }
}
