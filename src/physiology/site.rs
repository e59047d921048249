//! What the pulse needs to know of the place under the probe.

/// The path from the aorta's root to a fingertip, in the pulse wave database.
pub const FINGERTIP_MM: f64 = 850.0;

#[derive(Clone, Debug)]
pub struct Site {
    /// The length of the arteries that lead there, in an adult.
    pub distance_from_heart_mm: f64,
    pub beds: Vec<Bed>,
}

/// The small arteries of one layer.
#[derive(Clone, Copy, Debug)]
pub struct Bed {
    /// The number of its layer, counted from the surface.
    pub layer: usize,
    /// The factor on its pulse.
    pub pulse_scale: f64,
    /// None leaves the lag to its depth.
    pub lag_s: Option<f64>,
    /// The depth of its top under the skin's surface.
    pub top_mm: f64,
    pub thickness_mm: f64,
    /// Its share in the mean of the beds. The shares add up to 1.
    pub share: f64,
}

impl Default for Site {
    fn default() -> Self {
        Self { distance_from_heart_mm: FINGERTIP_MM, beds: Vec::new() }
    }
}

/// The waves at even phases of a steady beat in the body's first state. A usual one has a height of 1.
pub struct RestingBeat {
    pub artery: Vec<f64>,
    pub vein: Vec<f64>,
    /// The mean of the beds' waves, and each of those, before their own `pulse_scale`.
    pub mean: Vec<f64>,
    pub beds: Vec<Vec<f64>>,
}
