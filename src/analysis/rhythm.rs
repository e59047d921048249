//! Whether a few seconds of signal hold a pulse, and at what rate.
//!
//! There are two kinds of evidence. A steady pulse is a line in the spectrum, even when it is weak. An irregular one
//! is not, but its upstrokes are alike and steeper than its falls, which noise never is. The limits were set on
//! synthetic noise and pulses.

use super::light::Lattice;
use super::pulse::PULSE_BAND_HZ;
use super::signal::{Line, Spectrum};
use super::statistics::{deviation, mean, quantile, skewness, slopes, spaced_peaks};

/// 35 to 240 beats a minute.
const RATE_BAND_HZ: [f64; 2] = [35.0 / 60.0, 4.0];
/// Noise reaches the first in many windows, and the second in few.
const FAINT_DB: f64 = 7.0;
const CLEAR_DB: f64 = 12.0;
/// A line that is this prominent is believed from one window. A train of upstrokes counts as much.
pub const CERTAIN_DB: f64 = 25.0;
/// What chance gives to the best line of a window.
pub const CHANCE_DB: f64 = 10.0;
/// Each harmonic counts this much less than the last (Hermes 1988).
const HARMONIC_WEIGHT: f64 = 0.84;
const HARMONICS: i32 = 4;
/// No harmonic of a pulse has this many times the power of every line below it.
const OUTWEIGHING: f64 = 4.0;
/// A little over 300 a minute. A stronger line beyond this is interference, under which a certain pulse still counts.
const FASTEST_HEART_HZ: f64 = 5.2;

/// Of the slope. Noise has 0, within about 0.2.
const LEAST_SKEWNESS: f64 = 0.9;
const LEAST_UPSTROKES: usize = 5;
/// As shares of the means. Fibrillation spreads the intervals by about a quarter, and chance events by 1.
const MOST_INTERVAL_SPREAD: f64 = 0.35;
const MOST_STEEPNESS_SPREAD: f64 = 0.35;
const STEADY_INTERVAL_SPREAD: f64 = 0.1;
/// Of the steeper upstrokes. The wave after the notch rises more slowly than this.
pub const LEAST_STEEPNESS: f64 = 0.45;
pub const SHORTEST_INTERVAL_S: f64 = 0.24;

/// Mains, and the flicker of lamps on it.
const MAINS_HZ: [f64; 4] = [50.0, 60.0, 100.0, 120.0];
/// Grids keep to within this share of their frequency.
const MAINS_TOLERANCE: f64 = 0.001;

#[derive(Clone, Copy, Debug)]
pub struct Rhythm {
    pub hz: f64,
    pub is_steady: bool,
    pub evidence_db: f64,
    pub signal_to_noise: f64,
    /// Of the slope. It is positive if the signal rises faster than it falls, as blood does.
    pub skewness: f64,
}

impl Rhythm {
    /// `swing` is `values` in the pulse's band. Mains is folded at `frame_rate_hz`.
    pub fn of(values: &[f64], swing: &[f64], rate_hz: f64, frame_rate_hz: f64) -> Option<Self> {
        let mut slopes = slopes(swing);
        let skewness = skewness(&slopes);
        slopes.iter_mut().for_each(|slope| *slope *= skewness.signum());
        let spectrum = Spectrum::of(values, rate_hz);
        let line = fundamental(&spectrum, frame_rate_hz);
        let is_certain = line.is_some_and(|(_, db)| db >= CERTAIN_DB);
        if overwhelming_hz(&spectrum, frame_rate_hz).is_some_and(|hz| hz <= FASTEST_HEART_HZ || !is_certain) {
            return None;
        }
        let train = upstrokes(&slopes, rate_hz).filter(|_| skewness.abs() >= LEAST_SKEWNESS);
        let (hz, is_steady, evidence_db) = match (line, train) {
            (Some((hz, db)), _) if db >= CERTAIN_DB => (hz, true, db),
            (_, Some((hz, is_steady))) => (hz, is_steady, CERTAIN_DB),
            (Some((hz, db)), None) if db >= CLEAR_DB => (hz, true, db),
            _ => return None,
        };
        Some(Self { hz, is_steady, evidence_db, skewness, signal_to_noise: signal_to_noise(&spectrum, hz) })
    }
}

/// How far a line at about some frequency stands out of a window. It is 0 for one that only looks like a pulse: a side
/// lobe, folded mains, or every second beat of a heart that is too fast.
pub fn prominence_near_db(values: &[f64], hz: f64, lattice: Lattice) -> f64 {
    let frame_rate_hz = lattice.unthinned().rate_hz;
    let spectrum = Spectrum::of(values, lattice.rate_hz);
    let reach_hz = 0.5 * spectrum.lobe_hz;
    let lines = spectrum.lines([(hz - reach_hz).max(RATE_BAND_HZ[0]), (hz + reach_hz).min(RATE_BAND_HZ[1])]);
    let is_real = |line: &&Line| !is_folded_mains(line.hz, frame_rate_hz) && !spectrum.is_leak(line);
    let db = lines.iter().filter(is_real).map(|line| line.prominence_db).fold(0.0, f64::max);
    if db > 0.0 && overwhelming_hz(&spectrum, frame_rate_hz).is_some() { 0.0 } else { db }
}

/// Of power, for the five harmonics that Liu sees. The noise between them is taken to go on beneath them.
pub fn signal_to_noise(spectrum: &Spectrum, heart_hz: f64) -> f64 {
    let is_between =
        |hz: f64| (hz - (hz / heart_hz).round().clamp(1.0, 5.0) * heart_hz).abs() > spectrum.lobe_hz;
    let between = spectrum.within(PULSE_BAND_HZ).filter(|bin| is_between(bin.0)).map(|bin| bin.1);
    let noise = mean(&between.collect::<Vec<_>>()) * spectrum.within(PULSE_BAND_HZ).count() as f64;
    spectrum.power(PULSE_BAND_HZ) / noise - 1.0
}

/// The line whose harmonics add up to the most, and the prominence of the clearest of them.
fn fundamental(spectrum: &Spectrum, frame_rate_hz: f64) -> Option<(f64, f64)> {
    let mut lines = spectrum.lines([RATE_BAND_HZ[0], 2.0 * RATE_BAND_HZ[1]]);
    lines.retain(|line| line.prominence_db >= FAINT_DB && !spectrum.is_leak(line));
    let harmonic = |base: &Line, number: i32| {
        let hz = f64::from(number) * base.hz;
        let reach_hz = 0.5 * spectrum.lobe_hz;
        lines.iter().filter(|line| (line.hz - hz).abs() < reach_hz).max_by(|a, b| a.power.total_cmp(&b.power))
    };
    let weight = |base: &&Line| -> f64 {
        let sizes = (1..=HARMONICS).filter_map(|number| Some((number, harmonic(base, number)?)));
        // The root of the frequency keeps a fast breath from outweighing the pulse.
        sizes.map(|(number, line)| HARMONIC_WEIGHT.powi(number) * (line.power * line.hz).sqrt()).sum()
    };
    let candidates = lines.iter().filter(|line| line.hz <= RATE_BAND_HZ[1]);
    let base = candidates
        .filter(|base| !is_folded_mains(base.hz, frame_rate_hz) || harmonic(base, 3).is_some_and(is_clear))
        .max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
    Some((base.hz, harmonic(base, 2).map_or(0.0, |line| line.prominence_db).max(base.prominence_db)))
}

/// The frequency of a line above the band that outweighs all within it. If that is a heart, every second beat of it
/// could pass for a rhythm.
fn overwhelming_hz(spectrum: &Spectrum, frame_rate_hz: f64) -> Option<f64> {
    let [slowest_hz, fastest_hz] = RATE_BAND_HZ;
    let lines = spectrum.lines([slowest_hz, 2.0 * fastest_hz]);
    let strongest = lines.iter().max_by(|a, b| a.power.total_cmp(&b.power))?;
    let mut within = lines.iter().filter(|line| line.hz <= fastest_hz);
    let outweighs =
        strongest.hz > fastest_hz && within.all(|line| line.power * OUTWEIGHING < strongest.power);
    (outweighs && is_clear(strongest) && !is_folded_mains(strongest.hz, frame_rate_hz))
        .then_some(strongest.hz)
}

fn is_clear(line: &Line) -> bool {
    line.prominence_db >= CLEAR_DB
}

fn is_folded_mains(hz: f64, frame_rate_hz: f64) -> bool {
    MAINS_HZ.iter().any(|mains_hz| {
        let folded_hz = (mains_hz - frame_rate_hz * (mains_hz / frame_rate_hz).round()).abs();
        (hz - folded_hz).abs() < MAINS_TOLERANCE * mains_hz
    })
}

/// The rate of a train of like upstrokes that fills the window, and whether it is steady.
fn upstrokes(slopes: &[f64], rate_hz: f64) -> Option<(f64, bool)> {
    let mut peaks = spaced_peaks(slopes, |_| (SHORTEST_INTERVAL_S * rate_hz) as usize);
    let steep = quantile(peaks.iter().map(|&peak| slopes[peak]), 0.9)?;
    peaks.retain(|&peak| slopes[peak] >= LEAST_STEEPNESS * steep);
    let heights: Vec<f64> = peaks.iter().map(|&peak| slopes[peak]).collect();
    let intervals: Vec<f64> = peaks.windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect();
    let interval = mean(&intervals);
    let ends = [*peaks.first()?, slopes.len() - peaks.last()?];
    let spread = deviation(&intervals) / interval;
    let is_train = peaks.len() >= LEAST_UPSTROKES
        && spread <= MOST_INTERVAL_SPREAD
        && deviation(&heights) <= MOST_STEEPNESS_SPREAD * mean(&heights)
        && ends.iter().all(|&end| end as f64 <= 2.0 * interval)
        && (RATE_BAND_HZ[0]..=RATE_BAND_HZ[1]).contains(&(rate_hz / interval));
    is_train.then_some((rate_hz / interval, spread <= STEADY_INTERVAL_SPREAD))
}
