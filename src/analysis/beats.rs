//! Systolic peaks, and the heart rate from them.

use super::Answer;
use super::light::{Absorbance, Lattice};
use super::pulse::{PULSE_BAND_HZ, Pulse, Window, span_of};
use super::rhythm::{LEAST_STEEPNESS, SHORTEST_INTERVAL_S};
use super::signal::{Iir, Wavelet};
use super::statistics::{highest, is_peak, mean, quantile, rms, slopes, spaced_peaks, trend, vertex};

/// Campbell's baseline, chapter 5. The depth of its stop band is assumed.
pub const NARROW_BAND_HZ: [f64; 2] = [0.67, 4.5];
const STOP_BAND_DB: f64 = 40.0;
/// His second filter lies this far above the first.
const TRACKING_OFFSET_HZ: f64 = 5.0;
/// His wavelets keep what is below this, in blocks of 32 of their coefficients.
const WAVELET_BAND_HZ: f64 = 6.25;
/// In a steady rhythm, as a share of the period. A premature beat comes after about two thirds.
const REFRACTORY_SHARE: f64 = 0.55;
/// A longer interval, as a share of the period, has a missed beat in it.
const MISSED_BEAT_SHARE: f64 = 1.7;

#[derive(Clone, Copy, Debug)]
pub enum Detector {
    /// The peak after each steepest rise.
    Upstroke,
    BandPass,
    Adaptive,
    Wavelet(Wavelet),
}

/// A signal with its pulse.
#[derive(Clone, Copy)]
pub struct Lead<'a> {
    pub signal: &'a Absorbance,
    pub pulse: &'a Pulse,
    pub lattice: Lattice,
}

#[derive(Clone, Copy, Debug)]
pub struct Beat {
    /// Of its systolic peak, on the lattice.
    pub place: f64,
    /// In points, to the next beat. None at the end of a stretch, or if one was missed.
    pub interval: Option<f64>,
}

impl Lead<'_> {
    pub fn beats(&self, detector: Detector) -> Vec<Beat> {
        let of_stretch = |stretch: &[Window]| {
            let mut peaks = match detector {
                Detector::Upstroke => self.after_upstrokes(stretch),
                _ => self.at_turning_points(stretch, detector),
            };
            peaks.dedup_by(|later, earlier| *later <= *earlier);
            let first = span_of(stretch).start as f64;
            let beat = |(index, &peak): (usize, &f64)| {
                let longest = MISSED_BEAT_SHARE * self.period(window_at(stretch, peak as usize));
                let interval = peaks.get(index + 1).map(|next| next - peak);
                Beat { place: first + peak, interval: interval.filter(|&interval| interval < longest) }
            };
            peaks.iter().enumerate().map(beat).collect::<Vec<_>>()
        };
        self.pulse.stretches().flat_map(of_stretch).collect()
    }

    pub fn heart_rate_bpm(&self, beats: &[Beat]) -> Answer<f64> {
        let intervals: Vec<f64> = beats.iter().filter_map(|beat| beat.interval).collect();
        if intervals.len() < 2 {
            return Err("fewer than three beats were found".into());
        }
        Ok(60.0 * self.lattice.rate_hz / mean(&intervals))
    }

    /// Without beats: the mean of the windows' rates.
    pub fn spectral_rate_bpm(&self) -> Answer<f64> {
        let steady = self.pulse.windows.iter().filter(|window| window.rhythm.is_steady);
        let rates_hz: Vec<f64> = steady.map(|window| window.rhythm.hz).collect();
        if rates_hz.is_empty() {
            Err("the rhythm is too irregular".into())
        } else {
            Ok(60.0 * mean(&rates_hz))
        }
    }

    fn period(&self, window: &Window) -> f64 {
        self.lattice.rate_hz / window.rhythm.hz
    }

    /// A stretch with systole upwards, through a filter that may follow each window's heart rate.
    fn shaped(&self, stretch: &[Window], filter: impl Fn(&[f64], f64) -> Vec<f64>) -> Vec<f64> {
        let upright = |values: &[f64]| values.iter().map(|value| self.pulse.sign * value).collect::<Vec<_>>();
        let part = |Window { span, context, rhythm, .. }: &Window| {
            self.signal.filtered(span, context, |values| filter(&upright(values), rhythm.hz))
        };
        stretch.iter().filter_map(part).flatten().collect()
    }

    fn below(&self, values: &[f64], hz: f64) -> Vec<f64> {
        Iir::band_pass(2, [PULSE_BAND_HZ[0], hz], self.lattice.rate_hz).zero_phase(values)
    }

    fn after_upstrokes(&self, stretch: &[Window]) -> Vec<f64> {
        // Three harmonics keep an upstroke apart from the wave after the notch.
        let rises = self.shaped(stretch, |values, hz| slopes(&self.below(values, 3.5 * hz)));
        let wave = self.shaped(stretch, |values, hz| self.below(values, 6.0 * hz));
        let mut upstrokes = spaced_peaks(&rises, |point| match window_at(stretch, point) {
            window if window.rhythm.is_steady => (REFRACTORY_SHARE * self.period(window)) as usize,
            _ => self.lattice.points_in(SHORTEST_INTERVAL_S),
        });
        let all = upstrokes.clone();
        upstrokes.retain(|&upstroke| {
            let window = window_at(stretch, upstroke);
            let first = span_of(stretch).start;
            let [from, to] = [window.span.start, window.span.end]
                .map(|edge| all.partition_point(|&other| first + other < edge));
            // In a steady rhythm, the spacing has already dealt with the notch.
            let (share, least) = if window.rhythm.is_steady { (0.5, 0.3) } else { (0.9, LEAST_STEEPNESS) };
            quantile(all[from..to].iter().map(|&other| rises[other]), share)
                .is_some_and(|usual| rises[upstroke] >= least * usual)
        });
        let peak = |&upstroke: &usize| {
            let end =
                wave.len().min(upstroke + 2 + (0.35 * self.period(window_at(stretch, upstroke))) as usize);
            let peak = upstroke + highest(&wave[upstroke..end]);
            (peak + 1 < wave.len()).then(|| vertex(&wave, peak))
        };
        upstrokes.iter().filter_map(peak).collect()
    }

    fn at_turning_points(&self, stretch: &[Window], detector: Detector) -> Vec<f64> {
        let rate_hz = self.lattice.rate_hz;
        let whole_hz = |hz: f64| hz.round().max(1.0);
        let low_pass = |values: &[f64], hz: f64| {
            Iir::low_pass(2, hz, rate_hz).zero_phase(&self.below(values, PULSE_BAND_HZ[1]))
        };
        let guide = self.shaped(stretch, |values, hz| match detector {
            Detector::BandPass => {
                Iir::chebyshev_band_pass(4, STOP_BAND_DB, NARROW_BAND_HZ, rate_hz).zero_phase(values)
            }
            _ => low_pass(values, whole_hz(hz)),
        });
        let tracker = match detector {
            Detector::Adaptive => {
                self.shaped(stretch, |values, hz| low_pass(values, whole_hz(hz) + TRACKING_OFFSET_HZ))
            }
            Detector::Wavelet(wavelet) => {
                let levels = (0.5 * rate_hz / WAVELET_BAND_HZ).log2().round() as u32;
                wavelet.smooth(&self.shaped(stretch, |values, _| values.to_vec()), 32 << levels, levels)
            }
            _ => return turning_peaks(&guide).into_iter().map(|peak| vertex(&guide, peak)).collect(),
        };
        let tracked = |turn: usize| {
            let reach = (0.3 * self.period(window_at(stretch, turn))) as usize;
            let from = turn.saturating_sub(reach);
            let peak = from + highest(&tracker[from..tracker.len().min(turn + reach + 1)]);
            (1..tracker.len() - 1).contains(&peak).then(|| vertex(&tracker, peak))
        };
        turning_peaks(&guide).into_iter().filter_map(tracked).collect()
    }
}

/// `point` counts from the start of the stretch.
fn window_at(stretch: &[Window], point: usize) -> &Window {
    let place = stretch[0].span.start + point;
    &stretch[stretch.partition_point(|window| window.span.end <= place).min(stretch.len() - 1)]
}

/// Campbell's algorithm 5.1: where the slope of five points changes sign, after a swing within a tolerance that adapts.
fn turning_peaks(wave: &[f64]) -> Vec<usize> {
    let mut tolerance = [0.1, 10.0].map(|share| share * rms(wave));
    let mut peaks = Vec::new();
    let mut last_turn = 0.0;
    let mut last_slope = 0.0;
    let mut seeks_peak = None;
    for (first, five) in wave.windows(5).enumerate() {
        let slope = trend(five);
        let has_turned = slope * last_slope < 0.0;
        let is_top = slope < 0.0;
        last_slope = if slope == 0.0 { last_slope } else { slope };
        if !has_turned || seeks_peak == Some(!is_top) {
            continue;
        }
        let swing = (five[2] - last_turn).abs();
        if (tolerance[0]..=tolerance[1]).contains(&swing) {
            tolerance = [0.5 * (0.95 * tolerance[0] + 0.6 * swing), 0.6 * (tolerance[1] + swing)];
            (last_turn, seeks_peak) = (five[2], Some(!is_top));
            let top = (first..first + 5).find(|&point| is_peak(wave, point)).unwrap_or(first + 2);
            peaks.extend(is_top.then_some(top));
        } else {
            tolerance = [0.5 * tolerance[0], 1.5 * tolerance[1]];
        }
    }
    peaks
}
