//! Power spectra, and the lines that stand out of them.

use crate::analysis::statistics::{detrended, is_peak, median, vertex};
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A line is compared with the spectrum from this many times lower to this many times higher.
const SURROUNDING_RATIO: f64 = 2.5;
/// The points taken on each side.
const SURROUNDING_POINTS: i32 = 20;

/// The length must be a power of two.
fn transform(values: &mut [Complex64]) {
    static PLANS: [OnceLock<Radix4<f64>>; 64] = [const { OnceLock::new() }; 64];
    PLANS[values.len().ilog2() as usize]
        .get_or_init(|| Radix4::new(values.len(), FftDirection::Forward))
        .process(values);
}

/// Of the values less their line, under Hann's window, and padded with zeros to at least twice their length.
pub fn tapered_transform(values: &[f64]) -> Vec<Complex64> {
    let taper = |index: usize| (PI * index as f64 / values.len() as f64).sin().powi(2);
    let mut padded: Vec<Complex64> =
        detrended(values).iter().enumerate().map(|(index, value)| (value * taper(index)).into()).collect();
    padded.resize((2 * values.len()).next_power_of_two(), Complex64::ZERO);
    transform(&mut padded);
    padded
}

/// Its real part, without the division by the length.
pub fn inverse_transform(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    spectrum.iter_mut().for_each(|value| *value = value.conj());
    transform(&mut spectrum);
    spectrum.iter().map(|value| value.re).collect()
}

pub struct Spectrum {
    /// From 0 to half the rate. They add up to the signal's variance.
    pub powers: Vec<f64>,
    pub step_hz: f64,
    /// From the middle of a line to its first null.
    pub lobe_hz: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub hz: f64,
    pub power: f64,
    /// The line's height over the median of its surroundings.
    pub prominence_db: f64,
}

impl Spectrum {
    pub fn of(values: &[f64], rate_hz: f64) -> Self {
        const TAPER_MEAN_SQUARE: f64 = 0.375;
        let transform = tapered_transform(values);
        let count = values.len() as f64;
        let scale = 2.0 / (TAPER_MEAN_SQUARE * count * transform.len() as f64);
        Self {
            powers: transform[..=transform.len() / 2].iter().map(|value| scale * value.norm_sqr()).collect(),
            step_hz: rate_hz / transform.len() as f64,
            lobe_hz: 2.0 * rate_hz / count,
        }
    }

    /// The frequency and the power of each bin.
    pub fn within(&self, [low_hz, high_hz]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        let bins = self.powers.iter().enumerate().map(|(bin, &power)| (bin as f64 * self.step_hz, power));
        bins.skip_while(move |bin| bin.0 < low_hz).take_while(move |bin| bin.0 <= high_hz)
    }

    pub fn power(&self, band_hz: [f64; 2]) -> f64 {
        self.within(band_hz).map(|bin| bin.1).sum()
    }

    /// Every peak in a band.
    pub fn lines(&self, [low_hz, high_hz]: [f64; 2]) -> Vec<Line> {
        let line = |bin: usize| {
            let levels =
                [-1, 0, 1].map(|offset| self.powers[bin.saturating_add_signed(offset)].max(1e-300).ln());
            let place = bin as f64 - 1.0 + vertex(&levels, 1);
            let power = self.powers[bin];
            Line {
                hz: place * self.step_hz,
                power,
                prominence_db: 10.0 * (power / self.floor(place)).log10(),
            }
        };
        let bins = (low_hz / self.step_hz) as usize..=(high_hz / self.step_hz).ceil() as usize;
        let peaks = bins.filter(|&bin| is_peak(&self.powers, bin)).map(line);
        peaks.filter(|line| (low_hz..=high_hz).contains(&line.hz)).collect()
    }

    /// Whether the window's side lobes of something stronger could make it, with a margin of two.
    pub fn is_leak(&self, line: &Line) -> bool {
        self.within([0.0, f64::INFINITY]).any(|(hz, power)| {
            let bins = 2.0 * (hz - line.hz).abs() / self.lobe_hz;
            bins > 2.0 && 4.0 * power > line.power * (PI * bins * (bins * bins - 1.0)).powi(2)
        })
    }

    /// Points at even ratios on both sides make this right for noise of any colour.
    fn floor(&self, place: f64) -> f64 {
        let step = SURROUNDING_RATIO.powf(f64::from(SURROUNDING_POINTS).recip());
        let bins = (-SURROUNDING_POINTS..=SURROUNDING_POINTS).map(|point| (place * step.powi(point)).round());
        median(bins.filter_map(|bin| self.powers.get(bin as usize).copied())).unwrap_or(f64::INFINITY)
    }
}
