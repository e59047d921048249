//! The field's simple ways to a window's heart rate, against which a better one is judged. None looks ahead.

use super::tracker::shaken_shares;
use super::windows::{ByRate, LOWEST_BPM, RATES, Stretch, Window, by_rate};
use crate::analysis::statistics::{highest, median, vertex};
use crate::numeric::dot;
use nalgebra::{DMatrix, DVector};

/// The median is over this many windows, and the follower looks this far from its last rate.
const MEDIAN_WINDOWS: usize = 9;
const FOLLOWED_BPM: usize = 15;
/// The canceller has each axis at these delays, and a ridge that makes it ignore accelerations below this RMS.
const DELAYS_S: [f64; 3] = [0.0, 0.08, 0.16];
const IGNORED_G: f64 = 0.03;
/// The notch takes out the rates that the accelerometer shakes by more than this share.
const NOTCHED_SHARE: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Baseline {
    /// The highest peak of the spectrum.
    Peak,
    /// That of the slope's spectrum.
    SlopePeak,
    Autocorrelation,
    /// Half the number of times that the light crosses its mean.
    Crossings,
    /// The median of the last highest peaks.
    Median,
    /// The highest peak near the last rate.
    Follower,
    /// The highest peak once the accelerometer's amplitudes are taken from the light's.
    Subtraction,
    /// The highest peak away from the accelerometer's strong lines.
    Notch,
    /// The highest peak of what a linear filter of the accelerometer leaves.
    Canceller,
}

impl Baseline {
    pub const ALL: [Self; 9] = [
        Self::Peak,
        Self::SlopePeak,
        Self::Autocorrelation,
        Self::Crossings,
        Self::Median,
        Self::Follower,
        Self::Subtraction,
        Self::Notch,
        Self::Canceller,
    ];
}

/// What the baselines keep from the windows before.
#[derive(Default)]
pub struct Memory {
    peaks_bpm: Vec<f64>,
    followed_bpm: Option<f64>,
}

fn peak_bpm(power: impl Fn(usize) -> f64) -> f64 {
    let powers: ByRate = std::array::from_fn(power);
    LOWEST_BPM + vertex(&powers, highest(&powers))
}

fn by_autocorrelation_bpm(light: &[f64], rate_hz: f64) -> f64 {
    let [shortest, longest] =
        [LOWEST_BPM + RATES as f64, LOWEST_BPM].map(|bpm| (60.0 * rate_hz / bpm).ceil() as usize);
    let products =
        Vec::from_iter((0..=longest + 1).map(|lag| dot(light, light.get(lag..).unwrap_or_default())));
    // The products fall from a lag of 0, which is no peak.
    let first = (shortest..longest).find(|&lag| products[lag + 1] > products[lag]).unwrap_or(shortest);
    60.0 * rate_hz / vertex(&products, first + highest(&products[first..=longest]))
}

fn cancelled(stretch: &Stretch, window: &Window) -> Vec<f64> {
    let light = DVector::from_column_slice(&stretch.light[window.samples.clone()]);
    let Some(axes_g) = &stretch.axes_g else { return light.data.into() };
    let taps = DMatrix::from_fn(light.len(), 3 * DELAYS_S.len(), |row, column| {
        let delay = (DELAYS_S[column / 3] * stretch.rate_hz).round() as usize;
        axes_g[column % 3][(window.samples.start + row).saturating_sub(delay)]
    });
    let ridge = DMatrix::identity(taps.ncols(), taps.ncols()) * (light.len() as f64 * IGNORED_G.powi(2));
    let weights = (taps.tr_mul(&taps) + ridge).cholesky().map(|root| root.solve(&taps.tr_mul(&light)));
    weights.map_or(light.clone(), |weights| &light - &taps * weights).data.into()
}

impl Memory {
    /// In the order of `Baseline::ALL`.
    pub fn rates_bpm(&mut self, stretch: &Stretch, window: &Window) -> [f64; Baseline::ALL.len()] {
        let light = &stretch.light[window.samples.clone()];
        let powers = by_rate(light, stretch.rate_hz);
        let highest_bpm = peak_bpm(|rate| powers[rate]);
        self.peaks_bpm.push(highest_bpm);
        self.peaks_bpm.drain(..self.peaks_bpm.len().saturating_sub(MEDIAN_WINDOWS));
        let last = self.followed_bpm.map(|bpm| (bpm - LOWEST_BPM).round() as usize);
        let is_followed = |rate: usize| last.is_none_or(|last| rate.abs_diff(last) <= FOLLOWED_BPM);
        let followed_bpm =
            *self.followed_bpm.insert(peak_bpm(|rate| powers[rate] * f64::from(is_followed(rate))));
        let shaken = shaken_shares(window);
        Baseline::ALL.map(|baseline| match baseline {
            Baseline::Peak => highest_bpm,
            Baseline::SlopePeak => peak_bpm(|rate| powers[rate] * (LOWEST_BPM + rate as f64).powi(2)),
            Baseline::Autocorrelation => by_autocorrelation_bpm(light, stretch.rate_hz),
            Baseline::Crossings => {
                let crossings = light.windows(2).filter(|pair| (pair[0] < 0.0) != (pair[1] < 0.0)).count();
                30.0 * crossings as f64 * stretch.rate_hz / light.len() as f64
            }
            Baseline::Median => median(self.peaks_bpm.iter().copied()).unwrap_or(highest_bpm),
            Baseline::Follower => followed_bpm,
            Baseline::Subtraction => {
                let [light, shaking] = [&powers, &window.shaking_g2].map(|all| all[highest(all)]);
                let weight = light / (shaking + IGNORED_G.powi(2));
                peak_bpm(|rate| powers[rate].sqrt() - (weight * window.shaking_g2[rate]).sqrt())
            }
            Baseline::Notch => peak_bpm(|rate| powers[rate] * f64::from(shaken[rate] < NOTCHED_SHARE)),
            Baseline::Canceller => {
                let left = by_rate(&cancelled(stretch, window), stretch.rate_hz);
                peak_bpm(|rate| left[rate])
            }
        })
    }
}
