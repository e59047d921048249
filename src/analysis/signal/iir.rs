//! Butterworth and Chebyshev II filters of even order, by the bilinear transform.

use super::corner;
use rustfft::num_complex::Complex64;
use std::f64::consts::PI;

/// A signal is mirrored at each end for this many periods of the lowest corner.
const MIRRORED_PERIODS: f64 = 2.0;

pub struct Iir {
    sections: Vec<Section>,
    mirrored: usize,
}

/// Coefficients of 1, 1/z and 1/z².
#[derive(Clone, Copy)]
struct Section {
    numerator: [f64; 3],
    denominator: [f64; 3],
}

/// The polynomial of an analogue root and its conjugate, with s = (z - 1) / (z + 1).
fn digital_pair(root: Complex64) -> [f64; 3] {
    let z = (1.0 + root) / (1.0 - root);
    [1.0, -2.0 * z.re, z.norm_sqr()]
}

fn warped(hz: f64, rate_hz: f64) -> f64 {
    (PI * corner(hz, rate_hz)).tan()
}

/// One for each conjugate pair of a prototype's poles.
fn angles(order: u32) -> impl Iterator<Item = f64> {
    (0..order / 2).map(move |pair| PI * f64::from(2 * pair + 1) / f64::from(2 * order))
}

fn butterworth_pole(angle: f64) -> Complex64 {
    Complex64::new(-angle.sin(), angle.cos())
}

/// The two roots of a band-pass that come from one of its prototype, the lower first.
fn band_roots(root: Complex64, [low, high]: [f64; 2]) -> [Complex64; 2] {
    let middle = 0.5 * (high - low) * root;
    let spread = (middle * middle - low * high).sqrt();
    let [one, other] = [middle - spread, middle + spread];
    if one.norm() < other.norm() { [one, other] } else { [other, one] }
}

impl Iir {
    pub fn low_pass(order: u32, hz: f64, rate_hz: f64) -> Self {
        let section = |angle| Section {
            numerator: [1.0, 2.0, 1.0],
            denominator: digital_pair(warped(hz, rate_hz) * butterworth_pole(angle)),
        };
        Self::with_unit_gain(angles(order).map(section), 0.0, corner(hz, rate_hz))
    }

    /// `order` is the prototype's.
    pub fn band_pass(order: u32, band_hz: [f64; 2], rate_hz: f64) -> Self {
        let band = band_hz.map(|hz| warped(hz, rate_hz));
        let sections = angles(order)
            .flat_map(|angle| band_roots(butterworth_pole(angle), band))
            .map(|pole| Section { numerator: [1.0, 0.0, -1.0], denominator: digital_pair(pole) });
        Self::with_unit_gain(sections, (band[0] * band[1]).sqrt(), corner(band_hz[0], rate_hz))
    }

    /// The band's edges are at half power, and not at the stop band as is the custom for this filter.
    pub fn chebyshev_band_pass(order: u32, stop_db: f64, band_hz: [f64; 2], rate_hz: f64) -> Self {
        let band = band_hz.map(|hz| warped(hz, rate_hz));
        let depth = (10f64.powf(0.1 * stop_db) - 1.0).sqrt();
        let stop = (depth.acosh() / f64::from(order)).cosh();
        let spread = depth.asinh() / f64::from(order);
        let sections = angles(order).flat_map(|angle| {
            let pole = stop / Complex64::new(-spread.sinh() * angle.sin(), spread.cosh() * angle.cos());
            let zeros = band_roots(Complex64::new(0.0, stop / angle.cos()), band);
            zeros.into_iter().zip(band_roots(pole, band)).map(|(zero, pole)| Section {
                numerator: digital_pair(zero),
                denominator: digital_pair(pole),
            })
        });
        Self::with_unit_gain(sections, (band[0] * band[1]).sqrt(), corner(band_hz[0], rate_hz))
    }

    fn with_unit_gain(sections: impl Iterator<Item = Section>, at_warped: f64, lowest_corner: f64) -> Self {
        let delay = Complex64::cis(-2.0 * at_warped.atan());
        let size = |[a, b, c]: [f64; 3]| (a + delay * (b + delay * c)).norm();
        let scaled = |section: Section| Section {
            numerator: section.numerator.map(|b| b * size(section.denominator) / size(section.numerator)),
            ..section
        };
        Self {
            sections: sections.map(scaled).collect(),
            mirrored: (MIRRORED_PERIODS / lowest_corner) as usize,
        }
    }

    /// As if the first value had held for ever.
    pub fn run(&self, values: &mut [f64]) {
        for &Section { numerator: [b0, b1, b2], denominator: [_, a1, a2] } in &self.sections {
            let Some(&first) = values.first() else { return };
            let settled = first * (b0 + b1 + b2) / (1.0 + a1 + a2);
            let mut state = [settled - b0 * first, b2 * first - a2 * settled];
            for value in values.iter_mut() {
                let output = b0 * *value + state[0];
                state = [b1 * *value + state[1] - a1 * output, b2 * *value - a2 * output];
                *value = output;
            }
        }
    }

    /// Forwards and backwards, which squares the gain and leaves no delay.
    pub fn zero_phase(&self, values: &[f64]) -> Vec<f64> {
        let Some(last) = values.len().checked_sub(1) else { return Vec::new() };
        let margin = self.mirrored.min(last);
        let before = values[1..=margin].iter().rev();
        let after = values[last - margin..last].iter().rev();
        let mut padded: Vec<f64> = before.chain(values).chain(after).copied().collect();
        for _ in 0..2 {
            self.run(&mut padded);
            padded.reverse();
        }
        padded.truncate(margin + values.len());
        padded.drain(..margin);
        padded
    }
}
