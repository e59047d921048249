//! One channel and the accelerometer, cut into windows, with their spectra on one grid of rates.

use crate::analysis::light::{Absorbance, Lattice, Run};
use crate::analysis::record::Record;
use crate::analysis::rhythm::prominence_near_db;
use crate::analysis::signal::{Iir, Spectrum};
use crate::analysis::statistics::{median, rms};
use std::ops::Range;

pub const WINDOW_S: f64 = 8.0;
pub const STEP_S: f64 = 2.0;
/// The grid has every whole rate from the first, in bpm.
pub const LOWEST_BPM: f64 = 35.0;
pub const RATES: usize = 206;
const BAND_HZ: [f64; 2] = [0.5, 6.0];
/// The band-passed signals are thinned to no less than this.
const LEAST_RATE_HZ: f64 = 20.0;
/// A shorter gap is filled with zeros, and the windows go on across it.
const LONGEST_GAP_S: f64 = 4.0;
/// The light is divided by its RMS over this long, so that a jolt counts for no more than a beat.
const LEVELLING_S: f64 = 2.0;

pub type ByRate = [f64; RATES];

/// A part of the record without a long gap.
pub struct Stretch<'a> {
    signal: &'a Absorbance,
    lattice: Lattice,
    /// Its points on the lattice.
    span: Range<usize>,
    stride: usize,
    pub rate_hz: f64,
    /// These are band-passed and thinned.
    pub light: Vec<f64>,
    levelled: Vec<f64>,
    pub axes_g: Option<[Vec<f64>; 3]>,
}

pub struct Window {
    pub middle_s: f64,
    /// Its samples in the stretch.
    pub samples: Range<usize>,
    /// The power of the levelled light.
    pub levelled: ByRate,
    /// The squared amplitude of a sine at each rate, summed over the axes. It is 0 without an accelerometer.
    pub shaking_g2: ByRate,
    pub acceleration_g: Option<f64>,
}

/// The squared amplitude at each rate of the grid.
pub fn by_rate(values: &[f64], rate_hz: f64) -> ByRate {
    let spectrum = Spectrum::of(values, rate_hz);
    // A sine's variance spreads over three quarters of Hann's lobe.
    let scale = 1.5 * spectrum.lobe_hz / spectrum.step_hz;
    let last = spectrum.powers.len() - 1;
    std::array::from_fn(|rate| {
        let place = (LOWEST_BPM + rate as f64) / 60.0 / spectrum.step_hz;
        let nearest = (place.round() as usize).clamp(1, last - 1);
        let [before, at, after] = [nearest - 1, nearest, nearest + 1].map(|bin| spectrum.powers[bin]);
        let offset = (place - nearest as f64).clamp(-1.0, 1.0);
        scale * (at + 0.5 * offset * (after - before + offset * (before - 2.0 * at + after))).max(0.0)
    })
}

/// One axis at the points of a span, by lines between the rows in which it is known. None if there are none.
fn resampled_g(record: &Record, axis: usize, span: &Range<usize>, lattice: Lattice) -> Option<Vec<f64>> {
    let frames = lattice.unthinned();
    let [from_s, to_s] = [span.start, span.end].map(|point| lattice.time_s(point as f64));
    let first = record.times_s.partition_point(|&time_s| time_s < from_s - 1.0);
    let rows =
        record.times_s.iter().zip(&record.accelerations_g).skip(first).take_while(|row| *row.0 < to_s + 1.0);
    let mut known =
        rows.map(|(&time_s, g)| [time_s, g[axis].into()]).filter(|point| point[1].is_finite()).peekable();
    let mut before = known.next()?;
    let mut at = |frame: usize| {
        let time_s = frames.time_s(frame as f64);
        while let Some(next) = known.next_if(|point| point[0] <= time_s) {
            before = next;
        }
        let slope = known.peek().map_or(0.0, |after| (after[1] - before[1]) / (after[0] - before[0]));
        before[1] + slope * (time_s - before[0]).max(0.0)
    };
    // The mean over a point's frames keeps a vibration from folding into the band.
    let point =
        |point: usize| (point * lattice.stride..(point + 1) * lattice.stride).map(&mut at).sum::<f64>();
    Some(span.clone().map(point).map(|sum| sum / lattice.stride as f64).collect())
}

fn levelled(values: &[f64], reach: usize) -> Vec<f64> {
    let level = |at: usize| rms(&values[at.saturating_sub(reach)..values.len().min(at + reach + 1)]);
    (0..values.len()).map(|at| values[at] / level(at).max(f64::MIN_POSITIVE)).collect()
}

pub fn stretches<'a>(
    signal: &'a Absorbance,
    record: &'a Record,
    lattice: Lattice,
) -> impl Iterator<Item = Stretch<'a>> {
    let filter = Iir::band_pass(2, BAND_HZ, lattice.rate_hz);
    let stride = ((lattice.rate_hz / LEAST_RATE_HZ) as usize).max(1);
    let rate_hz = lattice.rate_hz / stride as f64;
    let are_near =
        move |a: &Run, b: &Run| b.first.saturating_sub(a.span().end) <= lattice.points_in(LONGEST_GAP_S);
    signal.runs.chunk_by(are_near).map(move |runs| {
        // Every stretch's windows lie on the grid that starts with the record.
        let steps = (runs[0].first as f64 / lattice.rate_hz / STEP_S).floor();
        let span = lattice.points_in(steps * STEP_S).min(runs[0].first)..runs[runs.len() - 1].span().end;
        let mut light = vec![0.0; span.len()];
        for run in runs {
            light[run.first - span.start..][..run.values.len()]
                .copy_from_slice(&filter.zero_phase(&run.values));
        }
        let thinned = |values: Vec<f64>| Vec::from_iter(values.into_iter().step_by(stride));
        let light = thinned(light);
        let axis_g =
            |axis: usize| Some(thinned(filter.zero_phase(&resampled_g(record, axis, &span, lattice)?)));
        let axes_g = axis_g(0).and_then(|x| Some([x, axis_g(1)?, axis_g(2)?]));
        let levelled = levelled(&light, (0.5 * LEVELLING_S * rate_hz) as usize);
        Stretch { signal, lattice, span, stride, rate_hz, light, levelled, axes_g }
    })
}

impl Stretch<'_> {
    pub fn window_count(&self) -> usize {
        // A read lies a little after its frame's start, so a record's last point may be missing.
        let length_s = (self.light.len() + 2) as f64 / self.rate_hz;
        (((length_s - WINDOW_S) / STEP_S).floor() + 1.0) as usize
    }

    pub fn window(&self, number: usize) -> Window {
        let start_s = number as f64 * STEP_S;
        let [first, end] =
            [start_s, start_s + WINDOW_S].map(|time_s| (time_s * self.rate_hz).round() as usize);
        let samples = first..end.min(self.light.len());
        let axes = || self.axes_g.iter().flatten().map(|axis| &axis[samples.clone()]);
        let mut shaking_g2 = [0.0; RATES];
        for axis in axes() {
            crate::numeric::add_scaled(&mut shaking_g2, 1.0, &by_rate(axis, self.rate_hz));
        }
        Window {
            middle_s: self.lattice.time_s(self.span.start as f64) + start_s + 0.5 * WINDOW_S,
            levelled: by_rate(&self.levelled[samples.clone()], self.rate_hz),
            shaking_g2,
            acceleration_g: self
                .axes_g
                .as_ref()
                .map(|_| axes().map(|axis| rms(axis).powi(2)).sum::<f64>().sqrt()),
            samples,
        }
    }

    /// How far a line at about this frequency stands out of the unfiltered light. It is 0 where there is none.
    pub fn prominence_db(&self, window: &Window, hz: f64) -> f64 {
        let [first, end] =
            [window.samples.start, window.samples.end].map(|sample| self.span.start + sample * self.stride);
        // From peak to peak if it were a sine, and blind to a transient.
        let size =
            8f64.sqrt() * median(self.light[window.samples.clone()].iter().map(|it| it.abs())).unwrap_or(0.0);
        let overlap = |run: &Run| first.max(run.first)..end.min(run.span().end);
        let later = &self.signal.runs[self.signal.runs.partition_point(|run| run.span().end <= first)..];
        let longest = later.iter().take_while(|run| run.first < end).map(overlap).max_by_key(Range::len);
        let values =
            longest.filter(|span| 2 * span.len() > end - first).and_then(|span| self.signal.over(&span));
        let values = values.filter(|_| size > self.signal.resolution);
        values.map_or(0.0, |values| prominence_near_db(values, hz, self.lattice))
    }
}
