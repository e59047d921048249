//! The stretches of one signal that hold a pulse. Every algorithm works on these alone.

use super::light::{Absorbance, Lattice, SHORTEST_RUN_S};
use super::rhythm::{CERTAIN_DB, CHANCE_DB, Rhythm};
use super::signal::Iir;
use super::statistics::{median, rms};
use super::{Answer, NoAnswer};
use std::ops::Range;

/// A run is cut into equal windows of this length or more.
const WINDOW_S: f64 = 8.0;
/// A window is filtered with this much of its stretch on each side.
const CONTEXT_S: f64 = 3.0;
/// The pulse with its harmonics (Liu 2020).
pub const PULSE_BAND_HZ: [f64; 2] = [0.5, 10.0];
/// The part of it in which a window is judged.
const JUDGED_BAND_HZ: [f64; 2] = [0.5, 6.0];
/// The largest factor by which the rate may change from one window to the next.
const MOST_RATE_RATIO: f64 = 1.25;
/// The noise gate: a window whose RMS is this many times that of the windows around it has motion in it,
/// unless it has their rate and is as clean as they are.
const GATE_RATIO: f64 = 2.0;
const GATE_REACH_WINDOWS: usize = 6;
/// Chance has more tries in a longer record. Beyond this many windows, each factor of ten asks for more evidence.
const FEW_WINDOWS: f64 = 10.0;
const DB_PER_TENFOLD: f64 = 6.0;
/// Only a signal that falls this clearly faster than it rises is turned over.
const INVERTED_SKEWNESS: f64 = -0.3;

#[derive(Clone, Debug)]
pub struct Window {
    pub span: Range<usize>,
    pub context: Range<usize>,
    pub rhythm: Rhythm,
    rms: f64,
}

#[derive(Clone, Debug)]
pub struct Pulse {
    /// The windows in order of time. There is at least one.
    pub windows: Vec<Window>,
    /// -1 if absorbance falls at systole, as in a monitor's trace or in water's bands.
    pub sign: f64,
}

/// Into equal parts of at least `least` points, or one if it is shorter.
pub fn split(span: Range<usize>, least: usize) -> impl Iterator<Item = Range<usize>> {
    let parts = (span.len() / least).max(1);
    let edge = move |part: usize| span.start + part * span.len() / parts;
    (0..parts).map(move |part| edge(part)..edge(part + 1))
}

pub fn span_of(stretch: &[Window]) -> Range<usize> {
    stretch[0].span.start..stretch[stretch.len() - 1].span.end
}

fn are_joined(earlier: &Window, later: &Window) -> bool {
    earlier.span.end == later.span.start
}

impl Pulse {
    pub fn find(signal: &Absorbance, lattice: Lattice) -> Answer<Self> {
        if signal.runs.is_empty() {
            return Err(NoAnswer(format!(
                "it never runs for {SHORTEST_RUN_S} s without a gap, a flagged read or a stuck value"
            )));
        }
        let filter = Iir::band_pass(2, JUDGED_BAND_HZ, lattice.rate_hz);
        let judge = |span: Range<usize>| {
            let values = signal.over(&span)?;
            let swing = filter.zero_phase(values);
            // From peak to peak if it were a sine, and blind to a transient.
            let size = 8f64.sqrt() * median(swing.iter().map(|value| value.abs()))?;
            let rms = (size > signal.resolution).then(|| rms(&swing))?;
            let rhythm = Rhythm::of(values, &swing, lattice.rate_hz, lattice.unthinned().rate_hz)?;
            Some(Window { context: span.clone(), span, rhythm, rms })
        };
        let spans = || signal.runs.iter().flat_map(|run| split(run.span(), lattice.points_in(WINDOW_S)));
        let mut windows = gated(&confirmed(&spans().filter_map(judge).collect::<Vec<_>>(), spans().count()));
        let skewness = median(windows.iter().map(|window| window.rhythm.skewness))
            .ok_or("no rhythm from 35 to 240 a minute stands out of its noise")?;
        let margin = lattice.points_in(CONTEXT_S);
        for stretch in windows.chunk_by_mut(are_joined) {
            let whole = span_of(stretch);
            for Window { span, context, .. } in stretch {
                *context =
                    span.start.saturating_sub(margin).max(whole.start)..whole.end.min(span.end + margin);
            }
        }
        Ok(Self { windows, sign: if skewness < INVERTED_SKEWNESS { -1.0 } else { 1.0 } })
    }

    /// Windows that follow each other without a break.
    pub fn stretches(&self) -> impl Iterator<Item = &[Window]> {
        self.windows.chunk_by(are_joined)
    }

    /// It grows with both the length and the clarity of the pulse.
    pub fn merit(&self) -> f64 {
        let clarity = |window: &Window| (2.0 + window.rhythm.signal_to_noise.max(0.0)).ln();
        self.windows.iter().map(|window| window.span.len() as f64 * clarity(window)).sum()
    }

    pub fn usable_points(&self) -> usize {
        self.windows.iter().map(|window| window.span.len()).sum()
    }

    pub fn usual_hz(&self) -> f64 {
        median(self.windows.iter().map(|window| window.rhythm.hz)).unwrap_or(f64::NAN)
    }
}

/// Those whose evidence, with that of their neighbours at the same rate, is beyond chance.
fn confirmed(windows: &[Window], tried: usize) -> Vec<Window> {
    let needed_db = CERTAIN_DB - CHANCE_DB + DB_PER_TENFOLD * (tried as f64 / FEW_WINDOWS).log10().max(0.0);
    let agree = |a: &Window, b: &Window| {
        are_joined(a, b) && (a.rhythm.hz / b.rhythm.hz).ln().abs() <= MOST_RATE_RATIO.ln()
    };
    let is_certain = |chain: &&[Window]| {
        chain.iter().map(|window| window.rhythm.evidence_db - CHANCE_DB).sum::<f64>() >= needed_db
    };
    windows.chunk_by(agree).filter(is_certain).flatten().cloned().collect()
}

fn gated(windows: &[Window]) -> Vec<Window> {
    let is_calm = |index: &usize| {
        let around = &windows
            [index.saturating_sub(GATE_REACH_WINDOWS)..windows.len().min(index + GATE_REACH_WINDOWS + 1)];
        let over_usual = |figure: fn(&Window) -> f64| {
            figure(&windows[*index]) / median(around.iter().map(figure)).unwrap_or(f64::NAN)
        };
        let is_same_pulse = over_usual(|window| window.rhythm.hz).ln().abs() <= MOST_RATE_RATIO.ln()
            && over_usual(|window| window.rhythm.signal_to_noise) >= 1.0;
        over_usual(|window| window.rms) <= GATE_RATIO || is_same_pulse
    };
    (0..windows.len()).filter(is_calm).map(|index| windows[index].clone()).collect()
}
