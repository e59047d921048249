//! Breathing as it shows in the beats: in their baseline, their height and their intervals together.
//!
//! Real breaths are uneven, and the baseline drifts by more than they move it, so they seldom make a clear line of
//! their own. Three weak signs that agree are enough.

use super::beats::Beat;
use super::signal::Spectrum;
use super::statistics::{detrended, deviation, highest, lowest, mean};
use crate::numeric::Polyline;

/// The beats' values are joined by lines, and taken at this rate.
const EVEN_HZ: f64 = 8.0;
/// The pressure's own wave lies near 0.1 Hz, and every other beat being early gives half the heart rate.
const LOWEST_HZ: f64 = 0.125;
const HIGHEST_SHARE_OF_HEART_RATE: f64 = 0.45;
/// A sign that varies by less than this share of the pulse or of the interval may be mere rounding.
const LEAST_DEPTH: f64 = 0.01;
/// Uneven breaths spread over this share of their rate to each side.
const SPREAD: f64 = 0.2;
/// The three signs must have this mean share of their power there. It was set on the odd-numbered people of MARSH, and
/// noise passes it in about one span of 30 s in 200.
const LEAST_SHARE: f64 = 0.5;
const LEAST_BEATS: usize = 15;

/// Each sign against the time in seconds, over the size of the pulse or of the interval.
fn signs(values: &[f64], peaks: &[f64], rate_hz: f64) -> [Polyline; 3] {
    let cycles: Vec<&[f64]> =
        peaks.windows(2).map(|ends| &values[ends[0] as usize..=ends[1] as usize]).collect();
    let heights: Vec<f64> =
        cycles.iter().map(|cycle| cycle[cycle.len() - 1] - cycle[lowest(cycle)]).collect();
    let baselines: Vec<f64> = cycles.iter().map(|cycle| mean(cycle)).collect();
    let intervals: Vec<f64> = peaks.windows(2).map(|ends| ends[1] - ends[0]).collect();
    [(&baselines, mean(&heights)), (&heights, mean(&heights)), (&intervals, mean(&intervals))].map(
        |(sign, size)| {
            Polyline(
                peaks[1..].iter().zip(sign).map(|(peak, value)| [peak / rate_hz, value / size]).collect(),
            )
        },
    )
}

/// The frequencies within the band, and the sign's share of power at each. None if it hardly varies.
fn shares(sign: &Polyline, band_hz: [f64; 2]) -> Option<Vec<(f64, f64)>> {
    let [first_s, last_s] = sign.span();
    let even: Vec<f64> = (0..((last_s - first_s) * EVEN_HZ) as u32)
        .map(|step| sign.at(first_s + f64::from(step) / EVEN_HZ))
        .collect();
    let steps: Vec<f64> = even.windows(2).map(|pair| pair[1] - pair[0]).collect();
    // This lies halfway between what would whiten the baseline's drift and what would leave the beats' own noise white.
    let spectrum = Spectrum::of(&steps, EVEN_HZ);
    let powers: Vec<(f64, f64)> = spectrum.within(band_hz).map(|(hz, power)| (hz, power / hz)).collect();
    let total: f64 = powers.iter().map(|(_, power)| power).sum();
    let varies = deviation(&detrended(&even)) >= LEAST_DEPTH && total > 0.0;
    varies.then(|| powers.into_iter().map(|(hz, power)| (hz, power / total)).collect())
}

/// The rate of breathing in a span of absorbance that starts at the place `start`, if its beats show one.
pub fn breathing_hz(values: &[f64], start: usize, beats: &[Beat], rate_hz: f64) -> Option<f64> {
    let peaks: Vec<f64> = beats.iter().map(|beat| beat.place - start as f64).collect();
    if peaks.len() < LEAST_BEATS {
        return None;
    }
    let length_s = (peaks[peaks.len() - 1] - peaks[0]) / rate_hz;
    let band_hz = [LOWEST_HZ, HIGHEST_SHARE_OF_HEART_RATE * (peaks.len() - 1) as f64 / length_s];
    let signs = signs(values, &peaks, rate_hz);
    let spectra: Vec<Vec<(f64, f64)>> = signs.iter().filter_map(|sign| shares(sign, band_hz)).collect();
    let bins_hz: Vec<f64> = spectra.first()?.iter().map(|(hz, _)| *hz).collect();
    let together =
        |bin: usize| spectra.iter().map(|spectrum| spectrum[bin].1).sum::<f64>() / signs.len() as f64;
    let fused: Vec<f64> = (0..bins_hz.len()).map(together).collect();
    let top = Some(highest(&fused)).filter(|&top| top > 0 && top + 1 < fused.len())?;
    let reach_hz = (SPREAD * bins_hz[top]).max(1.5 / length_s);
    let near = || bins_hz.iter().zip(&fused).filter(|(hz, _)| (*hz - bins_hz[top]).abs() <= reach_hz);
    let share: f64 = near().map(|(_, share)| share).sum();
    (share >= LEAST_SHARE).then(|| near().map(|(hz, own)| hz * own).sum::<f64>() / share)
}
