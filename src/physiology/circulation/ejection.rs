//! The flow that one beat sends into the aorta.

use super::person::Person;
use super::{BY_AGE, FITTED};

/// As the valve closes, this share of the stroke flows back: 0.73 ml in the pulse wave database. Its time is assumed.
const BACKFLOW_SHARE: f64 = 0.012;
const BACKFLOW_S: f64 = 0.03;
/// The rate at which the fitted times hold.
const REFERENCE_BPM: f64 = 75.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Ejection {
    pub start_s: f64,
    /// The time from the start to the peak of the flow.
    pub acceleration_s: f64,
    pub duration_s: f64,
    /// The stroke volume over the aorta's area.
    pub distance_m: f64,
}

impl Ejection {
    /// The ejection of a steady heart at some rate, starting at time 0. A quicker heart ejects for less long, and less.
    pub fn usual(person: &Person, heart_rate_bpm: f64, stroke_volume_scale: f64) -> Self {
        let shortening_from =
            |bpm: f64| (-FITTED.ejection_s_per_bpm / FITTED.ejection_s * (heart_rate_bpm - bpm)).exp();
        let shortening = shortening_from(REFERENCE_BPM);
        Self {
            start_s: 0.0,
            acceleration_s: FITTED.acceleration_s * person.circulation.acceleration_time_scale * shortening,
            duration_s: FITTED.ejection_s * person.circulation.ejection_time_scale * shortening,
            distance_m: BY_AGE.stroke_distance_m.at(person.age_years)
                * stroke_volume_scale
                * shortening_from(person.usual_heart_rate_bpm),
        }
    }

    /// The mean velocity of the blood, if this ejection repeats at some rate.
    pub fn mean_velocity_m_per_s(&self, heart_rate_bpm: f64) -> f64 {
        self.distance_m * (1.0 - BACKFLOW_SHARE) * heart_rate_bpm / 60.0
    }

    /// Each flank of the flow is a cubic, which lies between a parabola and a curve that ends level.
    pub fn velocity_m_per_s(&self, time_s: f64) -> f64 {
        let elapsed_s = time_s - self.start_s;
        if !(0.0..self.duration_s + BACKFLOW_S).contains(&elapsed_s) {
            return 0.0;
        }
        if elapsed_s >= self.duration_s {
            let closed = (elapsed_s - self.duration_s) / BACKFLOW_S;
            return -BACKFLOW_SHARE * self.distance_m * 6.0 * closed * (1.0 - closed) / BACKFLOW_S;
        }
        let deceleration_s = self.duration_s - self.acceleration_s;
        let flank =
            |from_peak: f64, tail: f64| 1.0 - from_peak * from_peak * (1.0 + 2.0 * tail * (1.0 - from_peak));
        let level = if elapsed_s < self.acceleration_s {
            flank(1.0 - elapsed_s / self.acceleration_s, FITTED.ejection_onset_fraction)
        } else {
            flank((elapsed_s - self.acceleration_s) / deceleration_s, FITTED.ejection_tail_fraction)
        };
        let tails_s = FITTED.ejection_onset_fraction * self.acceleration_s
            + FITTED.ejection_tail_fraction * deceleration_s;
        let area_s = 2.0 / 3.0 * self.duration_s - tails_s / 6.0;
        self.distance_m * level / area_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flow_adds_up_to_the_stroke_less_the_backflow() {
        let ejection = Ejection { start_s: 0.1, acceleration_s: 0.07, duration_s: 0.3, distance_m: 0.15 };
        let mean: f64 =
            (0..10_000).map(|step| ejection.velocity_m_per_s(f64::from(step) / 1e4)).sum::<f64>() / 1e4;
        assert!((mean / ejection.mean_velocity_m_per_s(60.0) - 1.0).abs() < 1e-5);
    }
}
