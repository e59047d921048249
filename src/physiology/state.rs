//! The body at one instant, as the optics see it.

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

    pub(super) fn scaled(self, [arterial, venous]: [f64; 2]) -> Self {
        Self {
            arterial_volume_scale: self.arterial_volume_scale * arterial,
            venous_volume_scale: self.venous_volume_scale * venous,
            ..self
        }
    }

    #[cfg(test)]
    pub fn resting() -> Self {
        super::Physiology::default().state_at_start()
    }
}
