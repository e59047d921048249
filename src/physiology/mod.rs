//! From time to the state of the body, and to the truth that a recording is labelled with.

mod beats;
mod body;
mod events;
mod motion;
mod pressure;
mod timeline;

#[cfg(test)]
mod tests;

pub use beats::Rhythm;
pub use body::Body;
pub use motion::{Motion, acceleration_g};
pub use timeline::Timeline;

use events::Event;
use pressure::{Cuff, PressureResponse};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// All that the optics of tissue depend on, at one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BodyState {
    /// Over the volume that the tissue's composition gives.
    pub arterial_volume_scale: f64,
    pub venous_volume_scale: f64,
    pub arterial_saturation_percent: f64,
    pub venous_saturation_percent: f64,
    pub blood_glucose_mmol_per_l: f64,
    pub tissue_glucose_mmol_per_l: f64,
    pub temperature_c: f64,
}

impl BodyState {
    /// Its values, each in steps that are far less than reweighting can bridge.
    fn in_steps(&self) -> [f64; 7] {
        [
            self.arterial_volume_scale / 0.01,
            self.venous_volume_scale / 0.01,
            self.arterial_saturation_percent / 0.5,
            self.venous_saturation_percent / 0.5,
            self.blood_glucose_mmol_per_l / 0.5,
            self.tissue_glucose_mmol_per_l / 0.02,
            self.temperature_c / 0.2,
        ]
    }

    pub fn is_near(&self, other: &Self) -> bool {
        self.in_steps().iter().zip(other.in_steps()).all(|(own, other)| (own - other).abs() <= 1.0)
    }

    /// Whether it lies this share of the way between two others, within a thousandth of a step.
    pub fn is_between(&self, ends: &[Self; 2], share: f64) -> bool {
        let own = self.in_steps();
        let [from, to] = ends.each_ref().map(Self::in_steps);
        (0..own.len()).all(|at| (from[at] + share * (to[at] - from[at]) - own[at]).abs() <= 1e-3)
    }

    fn scaled(self, [arterial, venous]: [f64; 2]) -> Self {
        Self {
            arterial_volume_scale: self.arterial_volume_scale * arterial,
            venous_volume_scale: self.venous_volume_scale * venous,
            ..self
        }
    }

    #[cfg(test)]
    pub fn resting() -> Self {
        Physiology::default().state_at_start()
    }
}

/// The body over time. Each value of this table but `glucose_lag_s` is a number, or a list of [seconds, value] joined
/// by lines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Physiology {
    /// The mean rate of beats.
    #[schemars(extend("minimum" = 15, "maximum" = 300))]
    pub heart_rate_bpm: Timeline,
    /// The random spread of beat intervals: their standard deviation over their mean.
    #[schemars(extend("minimum" = 0, "maximum" = 0.5))]
    pub beat_variability_fraction: Timeline,
    /// How much the arterial volume changes in a beat, peak to peak, over its mean.
    #[schemars(extend("minimum" = 0, "maximum" = 0.8))]
    pub pulse_volume_fraction: Timeline,
    /// Multiplies the heart's pulse in the layers and in every wall. 0 is a body without one.
    #[schemars(extend("minimum" = 0, "maximum" = 2))]
    pub pulse_scale: Timeline,
    /// The height of the wave after the notch, over that of the systolic wave. 0 leaves no notch.
    #[schemars(extend("minimum" = 0, "maximum" = 0.8))]
    pub reflected_wave_fraction: Timeline,
    /// The rate of breathing. 0 holds the breath.
    #[schemars(extend("minimum" = 0, "maximum" = 120))]
    pub breathing_rate_per_min: Timeline,
    /// How much a breath changes the venous volume, peak to peak.
    #[schemars(extend("minimum" = 0, "maximum" = 1))]
    pub breathing_venous_fraction: Timeline,
    /// How much a breath changes the size of the pulse, peak to peak.
    #[schemars(extend("minimum" = 0, "maximum" = 1))]
    pub breathing_pulse_fraction: Timeline,
    /// How much a breath changes the beat interval, peak to peak.
    #[schemars(extend("minimum" = 0, "maximum" = 0.5))]
    pub breathing_interval_fraction: Timeline,
    /// Multiplies every layer's arterial blood.
    #[schemars(extend("minimum" = 0, "maximum" = 10))]
    pub arterial_volume_scale: Timeline,
    /// Multiplies every layer's venous blood.
    #[schemars(extend("minimum" = 0, "maximum" = 10))]
    pub venous_volume_scale: Timeline,
    /// Oxygen saturation in the arteries.
    #[schemars(extend("minimum" = 0, "maximum" = 100))]
    pub arterial_saturation_percent: Timeline,
    /// Oxygen saturation in the veins. It does not follow the arteries' by itself.
    #[schemars(extend("minimum" = 0, "maximum" = 100))]
    pub venous_saturation_percent: Timeline,
    /// The concentration of glucose in plasma.
    #[schemars(extend("minimum" = 0, "maximum" = 60))]
    pub blood_glucose_mmol_per_l: Timeline,
    /// The time constant with which the tissue's fluid follows the plasma. The two are equal at the start.
    #[schemars(range(min = 0, max = 7200))]
    pub glucose_lag_s: f64,
    /// The temperature of the skin and its blood.
    #[schemars(extend("minimum" = 0, "maximum" = 50))]
    pub temperature_c: Timeline,
    /// The pressure of the probe on the skin. It acts through `pressure_response`, and on any gratings.
    #[schemars(extend("minimum" = 0, "maximum" = 1000))]
    pub contact_pressure_kpa: Timeline,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pressure_response: Option<PressureResponse>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cuff: Option<Cuff>,
    /// Things that happen to the body. Each acts on the state that those before it in the list have left.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 256))]
    pub events: Vec<Event>,
    /// Movements of the probe or of the blood, which add up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 16))]
    pub motion: Vec<Motion>,
}

/// An adult at rest. Every value is assumed.
impl Default for Physiology {
    fn default() -> Self {
        use Timeline::Constant;
        Self {
            heart_rate_bpm: Constant(70.0),
            beat_variability_fraction: Constant(0.03),
            pulse_volume_fraction: Constant(0.1),
            reflected_wave_fraction: Constant(0.45),
            breathing_rate_per_min: Constant(14.0),
            breathing_venous_fraction: Constant(0.01),
            breathing_pulse_fraction: Constant(0.1),
            breathing_interval_fraction: Constant(0.06),
            arterial_volume_scale: Constant(1.0),
            venous_volume_scale: Constant(1.0),
            arterial_saturation_percent: Constant(98.0),
            venous_saturation_percent: Constant(75.0),
            blood_glucose_mmol_per_l: Constant(5.0),
            glucose_lag_s: 600.0,
            temperature_c: Constant(32.0),
            pulse_scale: Constant(1.0),
            contact_pressure_kpa: Constant(0.0),
            pressure_response: None,
            cuff: None,
            events: Vec::new(),
            motion: Vec::new(),
        }
    }
}

impl Physiology {
    /// With the events and the contact pressure worked into its timelines. Everything else here needs that done, once.
    pub fn resolved(&self) -> Self {
        let mut resolved = self.clone();
        self.events.iter().for_each(|event| event.act_on(&mut resolved));
        self.pressure_response.iter().for_each(|response| response.act_on(&mut resolved));
        resolved
    }

    /// The first state with the cuff let go, and inflated.
    pub fn cuff_ends(&self) -> Option<[BodyState; 2]> {
        let middle = self.state_at_start();
        let cuff = self.cuff?;
        Some([0.0, 1.0].map(|wave| middle.scaled(cuff.scales(wave))))
    }

    /// Halfway through a pulse and a breath.
    pub fn state_at_start(&self) -> BodyState {
        self.mean_state(0.0, self.blood_glucose_mmol_per_l.at(0.0))
    }

    fn mean_state(&self, time_s: f64, tissue_glucose_mmol_per_l: f64) -> BodyState {
        BodyState {
            arterial_volume_scale: self.arterial_volume_scale.at(time_s),
            venous_volume_scale: self.venous_volume_scale.at(time_s),
            arterial_saturation_percent: self.arterial_saturation_percent.at(time_s),
            venous_saturation_percent: self.venous_saturation_percent.at(time_s),
            blood_glucose_mmol_per_l: self.blood_glucose_mmol_per_l.at(time_s),
            tissue_glucose_mmol_per_l,
            temperature_c: self.temperature_c.at(time_s),
        }
    }

    /// The first state at the foot of a pulse, and at its peak.
    pub fn pulse_ends(&self) -> [BodyState; 2] {
        self.pulse_ends_about(self.state_at_start())
    }

    pub fn pulse_ends_about(&self, middle: BodyState) -> [BodyState; 2] {
        let size = self.pulse_volume_fraction.at(0.0) * self.pulse_scale.at(0.0);
        [-0.5, 0.5].map(|end| BodyState {
            arterial_volume_scale: middle.arterial_volume_scale * (1.0 + end * size),
            ..middle
        })
    }

    /// The first state breathed in, and breathed out.
    pub fn breath_ends(&self) -> [BodyState; 2] {
        let middle = self.state_at_start();
        let size = self.breathing_venous_fraction.at(0.0);
        [-0.5, 0.5].map(|end| BodyState {
            venous_volume_scale: middle.venous_volume_scale * (1.0 + end * size),
            ..middle
        })
    }

    /// The arterial and the venous pulse at even steps through the first beat.
    pub fn beat_shapes(&self, steps: usize) -> Vec<[f64; 2]> {
        let beat = beats::Beat::new(0.0, steps as f64, self.reflected_wave_fraction.at(0.0));
        (0..steps).map(|step| [beat.pulse(step as f64), beat.venous_pulse(step as f64)]).collect()
    }

    /// A mean state at the peak of the largest pulse and the deepest breath.
    pub fn at_widest_swing(&self, mean: BodyState) -> BodyState {
        let pulse = self.pulse_volume_fraction.peak()
            * self.pulse_scale.peak()
            * (1.0 + self.breathing_pulse_fraction.peak() / 2.0);
        BodyState {
            arterial_volume_scale: mean.arterial_volume_scale * (1.0 + pulse / 2.0),
            venous_volume_scale: mean.venous_volume_scale
                * (1.0 + self.breathing_venous_fraction.peak() / 2.0),
            ..mean
        }
    }

    /// A state whose volumes are as large as they can get.
    pub fn fullest_state(&self) -> BodyState {
        self.at_widest_swing(BodyState {
            arterial_volume_scale: self.arterial_volume_scale.peak(),
            venous_volume_scale: self.venous_volume_scale.peak(),
            ..self.state_at_start()
        })
        .scaled(self.cuff.map_or([1.0; 2], |cuff| cuff.scales(1.0)))
        .scaled([1.0, 1.0 + self.motion.iter().map(|motion| motion.venous_fraction.abs()).sum::<f64>()])
    }
}
