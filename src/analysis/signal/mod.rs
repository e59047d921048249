//! Filters and transforms of evenly sampled signals.

mod fir;
mod iir;
mod spectrum;
mod wavelet;

#[cfg(test)]
mod tests;

pub use fir::Fir;
pub use iir::Iir;
pub use spectrum::{Line, Spectrum, inverse_transform, tapered_transform};
pub use wavelet::Wavelet;

/// A corner is held below this share of the sampling rate.
const HIGHEST_CORNER_SHARE: f64 = 0.45;

/// A filter's corner frequency, in cycles a sample.
fn corner(hz: f64, rate_hz: f64) -> f64 {
    (hz / rate_hz).min(HIGHEST_CORNER_SHARE)
}
