//! From readings at any times to evenly sampled runs of absorbance.

use super::record::{Channel, Scale};
use super::signal::Iir;
use super::statistics::{highest, lowest, mean, median, rms};
use super::{Answer, NoAnswer};
use std::ops::Range;

/// No algorithm works on less.
pub const SHORTEST_RUN_S: f64 = 4.0;
/// Twice the highest heart rate that is looked for, less the rounding of time stamps.
const LEAST_RATE_HZ: f64 = 7.95;
const MOST_RATE_HZ: f64 = 1e6;
/// A faster record is thinned to between this and twice this, behind a low-pass at `THINNING_CORNER_HZ`.
const WORKING_RATE_HZ: f64 = 50.0;
const THINNING_CORNER_HZ: f64 = 15.0;
/// Of what that filter takes away, as much as this may be left and fold into the pulse's band.
const THINNING_LEAK: f64 = 1e-3;
/// A gap is bridged by a line up to this length, which is about that of an upstroke, or over one lost sample.
const LONGEST_BRIDGE_S: f64 = 0.15;
/// A reading that holds for this long is at a rail, or its sensor is off.
const STUCK_S: f64 = 1.5;
/// No pulse moves light by so large a share, so a signal that does has lost its level.
const LARGEST_DEPTH: f64 = 0.4;
/// Of a signal's size: what rounding in the filters could make.
const ROUNDING: f64 = 1e-10;

/// Evenly spaced times, which go on through any gap.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub start_s: f64,
    pub rate_hz: f64,
    /// The record's frames for each point.
    pub stride: usize,
}

impl Lattice {
    pub fn of(times_s: &[f64]) -> Answer<Self> {
        let steps_s = || times_s.windows(2).map(|pair| pair[1] - pair[0]);
        if steps_s().any(|step_s| !(step_s > 0.0 && step_s < 1e9)) {
            return Err("the times do not ascend".into());
        }
        let usual_s = median(steps_s()).ok_or("the record has fewer than two samples")?;
        let mean_within = |low_s: f64, high_s: f64| {
            let steps_s = steps_s().filter(|step_s| (low_s..=high_s).contains(step_s));
            let (total_s, count) = steps_s.fold((0.0, 0.0), |sums, step_s| (sums.0 + step_s, sums.1 + 1.0));
            total_s / count
        };
        // The mean undoes the rounding of time stamps. Stamps that come in bursts have no usual step.
        let even_s = mean_within(0.5 * usual_s, 1.5 * usual_s);
        let overall_s = mean_within(0.0, LONGEST_BRIDGE_S.max(2.5 * usual_s));
        let rate_hz = if even_s > 0.5 * overall_s { even_s } else { overall_s }.recip();
        if !(LEAST_RATE_HZ..=MOST_RATE_HZ).contains(&rate_hz) {
            return Err(NoAnswer(format!(
                "the record has {} samples a second, and the algorithms need from 8 to a million",
                rate_hz as f32
            )));
        }
        let stride = ((rate_hz / WORKING_RATE_HZ + 1e-6) as usize).max(1);
        Ok(Self { start_s: times_s[0], rate_hz: rate_hz / stride as f64, stride })
    }

    /// The same lattice with a point for every frame.
    pub fn unthinned(self) -> Self {
        Self { rate_hz: self.rate_hz * self.stride as f64, stride: 1, ..self }
    }

    pub fn time_s(self, place: f64) -> f64 {
        self.start_s + place / self.rate_hz
    }

    pub fn place(self, time_s: f64) -> f64 {
        (time_s - self.start_s) * self.rate_hz
    }

    pub fn points_in(self, span_s: f64) -> usize {
        (span_s * self.rate_hz).round() as usize
    }
}

/// Consecutive points of a lattice.
#[derive(Clone, Debug)]
pub struct Run {
    pub first: usize,
    pub values: Vec<f64>,
}

impl Run {
    pub fn span(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }
}

/// One channel as -ln(light), which rises with blood and whose swing is AC/DC. Without a level it is -light.
#[derive(Clone, Debug)]
pub struct Absorbance {
    pub runs: Vec<Run>,
    pub has_level: bool,
    /// A swing no larger than this may come from rounding alone.
    pub resolution: f64,
}

impl Absorbance {
    pub fn of(channel: &Channel, times_s: &[f64], lattice: Lattice) -> Self {
        let frames = lattice.unthinned();
        let mut values: Vec<f64> = channel.light().collect();
        let mut first = 0;
        for alike in channel.readings.chunk_by(|a, b| a == b) {
            if alike.len() >= frames.points_in(STUCK_S) {
                values[first..first + alike.len()].fill(f64::NAN);
            }
            first += alike.len();
        }
        // An inverting amplifier makes light negative.
        let level = median(values.iter().copied()).unwrap_or(0.0);
        let has_level = !matches!(channel.scale, Scale::Waveform) && depth(&values, frames) < LARGEST_DEPTH;
        for value in &mut values {
            *value = if has_level { -(*value * level.signum()).ln() } else { -*value };
        }
        let mut resolution = reading_step(channel, has_level, level);
        let mut runs = resample(&values, times_s, &channel.delays_s, frames);
        if lattice.stride > 1 {
            let filter = Iir::low_pass(4, THINNING_CORNER_HZ, frames.rate_hz);
            let removed: Vec<f64> = runs.iter_mut().map(|run| thin(run, &filter, lattice.stride)).collect();
            resolution = resolution.max(THINNING_LEAK * median(removed).unwrap_or(0.0));
        }
        Self { runs, has_level, resolution }
    }

    /// The run that holds the whole of a span.
    pub fn run_over(&self, span: &Range<usize>) -> Option<&Run> {
        let run = &self.runs[self.runs.partition_point(|run| run.first <= span.start).checked_sub(1)?];
        (span.start < span.end && span.end <= run.span().end).then_some(run)
    }

    pub fn over(&self, span: &Range<usize>) -> Option<&[f64]> {
        self.run_over(span).map(|run| &run.values[span.start - run.first..span.end - run.first])
    }

    /// A span of what a filter makes of as much of `context` as the span's run holds.
    pub fn filtered(
        &self,
        span: &Range<usize>,
        context: &Range<usize>,
        filter: impl FnOnce(&[f64]) -> Vec<f64>,
    ) -> Option<Vec<f64>> {
        let run = self.run_over(span)?.span();
        let wide = context.start.max(run.start)..context.end.min(run.end);
        Some(filter(self.over(&wide)?)[span.start - wide.start..span.end - wide.start].to_vec())
    }

    /// Where both are known: the logarithm of the ratio of two lights.
    pub fn less(&self, other: &Self) -> Self {
        let shared = self.runs.iter().flat_map(|own| {
            let later = &other.runs[other.runs.partition_point(|run| run.span().end <= own.first)..];
            later.iter().take_while(|run| run.first < own.span().end).filter_map(|run| {
                let span = own.first.max(run.first)..own.span().end.min(run.span().end);
                let values = self.over(&span)?.iter().zip(other.over(&span)?).map(|(a, b)| a - b);
                Some(Run { first: span.start, values: values.collect() })
            })
        });
        Self { runs: shared.collect(), has_level: true, resolution: self.resolution.hypot(other.resolution) }
    }
}

/// The usual range of a beat or two, over the level.
fn depth(light: &[f64], frames: Lattice) -> f64 {
    let depths = light.chunks(frames.points_in(2.0)).filter_map(|block| {
        let known: Vec<f64> = block.iter().copied().filter(|value| value.is_finite()).collect();
        let range = known.get(highest(&known))? - known[lowest(&known)];
        Some((range / mean(&known).abs()).min(f64::MAX))
    });
    median(depths).unwrap_or(0.0)
}

/// The least change of a reading, as absorbance.
fn reading_step(channel: &Channel, has_level: bool, level: f64) -> f64 {
    let changes = channel.readings.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let step = changes.filter(|&change| change > 0.0).fold(f64::INFINITY, f64::min);
    let usual = median(channel.readings.iter().copied()).unwrap_or(0.0);
    let light = channel.scale.light(usual);
    let drive = median(channel.drives.iter().map(|&one| one.into()));
    let change = (channel.scale.light(usual + step) - light).abs();
    match (has_level, &channel.scale) {
        (true, _) => (change / light.abs()).max(ROUNDING),
        (false, Scale::Waveform) => change.max(ROUNDING * level.abs()),
        (false, _) => (change / drive.unwrap_or(1.0)).max(ROUNDING * level.abs()),
    }
}

/// By lines between the known values, each at the time of its own read.
fn resample(values: &[f64], times_s: &[f64], delays_s: &[f32], lattice: Lattice) -> Vec<Run> {
    /// Of a step. It keeps a point that falls on a sample from being lost to rounding.
    const MARGIN: f64 = 1e-6;
    let longest_bridge = (LONGEST_BRIDGE_S * lattice.rate_hz).max(2.5);
    let mut runs = Vec::<Run>::new();
    let mut last = [f64::NEG_INFINITY, 0.0];
    let is_short = |run: &mut Run| run.values.len() < lattice.points_in(SHORTEST_RUN_S);
    for (frame, (&value, time_s)) in values.iter().zip(times_s).enumerate() {
        let place = lattice.place(time_s + delays_s.get(frame).map_or(0.0, |&delay_s| delay_s.into()));
        if !(value.is_finite() && place > last[0] && (0.0..1e15).contains(&place)) {
            continue;
        }
        if place - last[0] > longest_bridge {
            runs.pop_if(is_short);
            runs.push(Run { first: (place - MARGIN).ceil() as usize, values: Vec::new() });
            last = [place - 1.0, value];
        }
        while let Some(run) = runs.last_mut().filter(|run| run.span().end as f64 <= place + MARGIN) {
            run.values.push(value + (value - last[1]) * (run.span().end as f64 - place) / (place - last[0]));
        }
        last = [place, value];
    }
    runs.pop_if(is_short);
    runs
}

/// Returns the RMS of what the filter took away.
fn thin(run: &mut Run, filter: &Iir, stride: usize) -> f64 {
    let smooth = filter.zero_phase(&run.values);
    let first = run.first.div_ceil(stride);
    run.values.iter_mut().zip(&smooth).for_each(|(value, smooth)| *value -= smooth);
    let removed = rms(&run.values);
    *run =
        Run { first, values: smooth[first * stride - run.first..].iter().step_by(stride).copied().collect() };
    removed
}
