//! An ECG lead beside the optics.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A Gaussian low-pass whose standard deviation is this share of a frame passes half the power at a quarter of the
/// frame rate. It stands for the filter that keeps a QRS complex from aliasing.
const BLUR_FRAMES: f64 = 0.53;

/// One lead of an ECG, which is read at the start of each frame. Its column is `ecg_uv`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Ecg {
    /// The height of a normal R wave. At a frame rate under about 200 Hz, the filter before the converter lowers it.
    #[schemars(range(min = 1, max = 1e5))]
    pub r_wave_uv: f64,
    /// The white noise in each reading.
    #[schemars(range(min = 0, max = 1e5))]
    pub noise_rms_uv: f64,
}

/// Both values are assumed.
impl Default for Ecg {
    fn default() -> Self {
        Self { r_wave_uv: 1000.0, noise_rms_uv: 10.0 }
    }
}

impl Ecg {
    pub const COLUMN: &str = "ecg_uv";

    /// The standard deviation in time of the low-pass before the converter.
    pub fn blur_s(frame_rate_hz: f64) -> f64 {
        BLUR_FRAMES / frame_rate_hz
    }
}
