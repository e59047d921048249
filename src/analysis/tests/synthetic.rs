//! Signals whose truth is known. The pulse has another shape than the simulator's.

use crate::analysis::signal::inverse_transform;
use crate::analysis::statistics::{deviation, mean};
use crate::analysis::{Channel, Haemoglobin, Record};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustfft::num_complex::Complex64;
use std::f64::consts::TAU;

/// The share of a beat at which it peaks.
const PEAK_PHASE: f64 = 0.2;

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn sine(hz: f64, time_s: f64) -> f64 {
    (TAU * hz * time_s).sin()
}

/// Gaussian, with a variance of 1 and a power that goes with the frequency as `power` says.
pub fn noise(count: usize, rate_hz: f64, seed: u64, power: impl Fn(f64) -> f64) -> Vec<f64> {
    let (size, mut generator) = (count.next_power_of_two(), generator(seed));
    let mut normal = || generator.sample::<f64, _>(StandardNormal);
    let size_of = |bin: usize| {
        if (1..size / 2).contains(&bin) { power(bin as f64 * rate_hz / size as f64).sqrt() } else { 0.0 }
    };
    let values =
        &inverse_transform((0..size).map(|bin| size_of(bin) * Complex64::new(normal(), normal())).collect())
            [..count];
    let (centre, spread) = (mean(values), deviation(values));
    values.iter().map(|value| (value - centre) / spread).collect()
}

pub struct Heart {
    onsets_s: Vec<f64>,
    pub duration_s: f64,
}

impl Heart {
    /// `spread` is the standard deviation of the intervals over their mean.
    pub fn new(bpm: f64, spread: f64, duration_s: f64, seed: u64) -> Self {
        let (mut generator, mut onsets_s) = (generator(seed), vec![-0.7]);
        while onsets_s[onsets_s.len() - 1] < duration_s + 3.0 {
            let share = 1.0 + spread * generator.sample::<f64, _>(StandardNormal);
            onsets_s.push(onsets_s[onsets_s.len() - 1] + 60.0 / bpm * share.max(0.5));
        }
        Self { onsets_s, duration_s }
    }

    /// From 0 to 1: a rise, and a slow fall with a wave on it.
    pub fn pulse(&self, time_s: f64) -> f64 {
        let next = self.onsets_s.partition_point(|&onset_s| onset_s <= time_s);
        let phase = (time_s - self.onsets_s[next - 1]) / (self.onsets_s[next] - self.onsets_s[next - 1]);
        if phase < PEAK_PHASE {
            return sine(0.25 / PEAK_PHASE, phase).powi(2);
        }
        let fall = (phase - PEAK_PHASE) / (1.0 - PEAK_PHASE);
        (1.0 - fall * fall) * (1.0 + 9.0 * fall * fall).recip()
            + 0.2 * (-((phase - 0.58) / 0.08).powi(2)).exp()
    }

    pub fn peaks_s(&self) -> Vec<f64> {
        let peaks_s = self.onsets_s.windows(2).map(|pair| pair[0] + PEAK_PHASE * (pair[1] - pair[0]));
        peaks_s.filter(|peak_s| (0.0..self.duration_s).contains(peak_s)).collect()
    }

    pub fn rate_bpm(&self) -> f64 {
        let peaks_s = self.peaks_s();
        60.0 * (peaks_s.len() - 1) as f64 / (peaks_s[peaks_s.len() - 1] - peaks_s[0])
    }
}

/// Prahl's values, per cm and mol/L.
pub fn haemoglobin(nm: f64) -> Option<Haemoglobin> {
    let known = [[660.0, 319.6, 3226.56], [735.0, 413.2, 1101.98], [940.0, 1214.0, 693.44]];
    known.iter().find(|row| row[0] == nm).map(|row| Haemoglobin { oxygenated: row[1], deoxygenated: row[2] })
}

/// A channel for each wavelength, named after it. `absorbance` takes a channel and a time.
pub fn record(
    rate_hz: f64,
    duration_s: f64,
    wavelengths_nm: &[f64],
    absorbance: impl Fn(usize, f64) -> f64,
) -> Record {
    let times_s: Vec<f64> =
        (0..(duration_s * rate_hz) as usize).map(|frame| frame as f64 / rate_hz).collect();
    let channel = |(index, &nm): (usize, &f64)| Channel {
        name: nm.to_string(),
        readings: times_s.iter().map(|&time_s| 1e5 * (-absorbance(index, time_s)).exp()).collect(),
        wavelength_nm: Some(nm),
        haemoglobin: haemoglobin(nm),
        ..Channel::default()
    };
    Record {
        channels: wavelengths_nm.iter().enumerate().map(channel).collect(),
        times_s,
        ..Record::default()
    }
}

/// Adds noise of that RMS to a channel's absorbance.
pub fn disturb(record: &mut Record, channel: usize, rms: f64, seed: u64, power: impl Fn(f64) -> f64) {
    let noise = noise(record.times_s.len(), record.times_s[1].recip(), seed, power);
    record.channels[channel]
        .readings
        .iter_mut()
        .zip(noise)
        .for_each(|(light, one)| *light *= (rms * one).exp());
}

/// Red and infrared, with R = 0.5 and an infrared AC/DC of 2 %.
pub fn oximeter(heart: &Heart, rate_hz: f64) -> Record {
    record(rate_hz, heart.duration_s, &[660.0, 940.0], |channel, time_s| {
        [0.01, 0.02][channel] * heart.pulse(time_s)
    })
}

/// The standard deviation of `Heart::pulse`.
pub fn pulse_deviation() -> f64 {
    let heart = Heart::new(60.0, 0.0, 1.0, 0);
    deviation(&(0..1000).map(|ms| heart.pulse(1e-3 * f64::from(ms))).collect::<Vec<_>>())
}
