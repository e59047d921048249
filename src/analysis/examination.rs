//! What the algorithms share: a record's channels as absorbance, their pulses, and the beats of the best one.

use super::beats::{Beat, Detector, Lead};
use super::course::Course;
use super::cuff::{self, CuffTone};
use super::light::{Absorbance, Lattice, SHORTEST_RUN_S};
use super::pulse::{PULSE_BAND_HZ, Pulse, Window, span_of};
use super::ratio::Ratios;
use super::record::Record;
use super::signal::Iir;
use super::{Answer, NoAnswer};
use std::ops::Range;
use std::sync::OnceLock;

pub struct Examination<'a> {
    pub record: &'a Record,
    pub(super) lattice: Lattice,
    /// These three go by channel.
    pub(super) signals: Vec<Absorbance>,
    pub(super) pulses: Vec<Answer<Pulse>>,
    pub(super) cuff_tones: Vec<Option<CuffTone>>,
    best: Answer<usize>,
    pub(super) beats: Vec<Beat>,
    pub(super) red_over_infrared: OnceLock<Answer<Ratios>>,
    pub(super) log_ratio: OnceLock<Answer<(f64, Option<f64>)>>,
    pub(super) course: OnceLock<Answer<Course>>,
}

impl<'a> Examination<'a> {
    /// It fails only if the record's times cannot be used. One without a pulse can still be examined.
    pub fn new(record: &'a Record) -> Answer<Self> {
        let lattice = Lattice::of(&record.times_s)?;
        let mut signals: Vec<Absorbance> =
            record.channels.iter().map(|channel| Absorbance::of(channel, &record.times_s, lattice)).collect();
        let cuff_hz = record.setup.cuff_rate_per_min.map(|rate| rate / 60.0);
        let cuff_tones = signals.iter_mut().map(|one| cuff::take_out(one, cuff_hz?, lattice)).collect();
        let pulses: Vec<_> = signals.iter().map(|signal| Pulse::find(signal, lattice)).collect();
        let best = best_channel(record, &pulses, lattice);
        let (beats, red_over_infrared, log_ratio, course) = Default::default();
        let mut examination = Self {
            record,
            lattice,
            signals,
            pulses,
            cuff_tones,
            best,
            beats,
            red_over_infrared,
            log_ratio,
            course,
        };
        examination.beats = examination.lead().map_or(Vec::new(), |lead| lead.beats(Detector::Upstroke));
        Ok(examination)
    }

    /// The channel that gives the beats, and whose usable stretches the other channels are judged on.
    pub fn pulse_channel(&self) -> Answer<usize> {
        self.best.clone()
    }

    pub(super) fn lead(&self) -> Answer<Lead<'_>> {
        let best = self.pulse_channel()?;
        let pulse = self.pulses[best].as_ref().map_err(Clone::clone)?;
        Ok(Lead { signal: &self.signals[best], pulse, lattice: self.lattice })
    }

    pub fn heart_rate_bpm(&self) -> Answer<f64> {
        self.lead()?.heart_rate_bpm(&self.beats)
    }

    /// The times of the beats' systolic peaks.
    pub fn beat_times_s(&self) -> Vec<f64> {
        self.beats.iter().map(|beat| self.lattice.time_s(beat.place)).collect()
    }

    /// The rate of one channel's own rhythm, if it has one.
    pub fn usual_rate_bpm(&self, channel: usize) -> Option<f64> {
        self.pulses[channel].as_ref().ok().map(|pulse| 60.0 * pulse.usual_hz())
    }

    /// Whether most of the usable windows have beats that are too uneven to make a line in the spectrum.
    pub fn is_irregular(&self) -> bool {
        let windows = self.lead().map_or(&[][..], |lead| &lead.pulse.windows);
        2 * windows.iter().filter(|window| !window.rhythm.is_steady).count() > windows.len()
    }

    pub fn frame_rate_hz(&self) -> f64 {
        self.lattice.unthinned().rate_hz
    }

    pub fn usable_stretches_s(&self) -> Vec<[f64; 2]> {
        let stretches = self.lead().into_iter().flat_map(|lead| lead.pulse.stretches().map(span_of));
        stretches.map(|span| [span.start, span.end].map(|edge| self.lattice.time_s(edge as f64))).collect()
    }

    /// Times and values in the pulse's band with systole upwards, for each run within a span. With a level they are
    /// shares of it, and otherwise in the readings' unit.
    pub fn waveform(&self, channel: usize, span_s: [f64; 2]) -> Vec<Vec<[f64; 2]>> {
        let signal = &self.signals[channel];
        let [from, to] = span_s.map(|s| self.lattice.place(s) as usize);
        let filter = self.band(PULSE_BAND_HZ);
        let margin = self.lattice.points_in(3.0);
        let sign = self.pulses[channel].as_ref().map_or(1.0, |pulse| pulse.sign);
        let parts = signal.runs.iter().filter_map(|run| {
            let span = from.max(run.first)..to.min(run.span().end);
            let context = from.saturating_sub(margin)..;
            let swing =
                signal.filtered(&span, &(context.start..to + margin), |all| filter.zero_phase(all))?;
            Some(span.zip(swing).map(|(at, value)| [self.lattice.time_s(at as f64), sign * value]).collect())
        });
        parts.collect()
    }

    pub fn has_level(&self, channel: usize) -> bool {
        self.signals[channel].has_level
    }

    /// Whether its readings rise at systole, where red and infrared light fall.
    pub fn is_upside_down(&self, channel: usize) -> bool {
        self.pulses[channel].as_ref().is_ok_and(|pulse| pulse.sign < 0.0)
    }

    /// A channel whose AC/DC can be had.
    pub(super) fn with_level(&self, channel: usize) -> Answer<&Absorbance> {
        Some(&self.signals[channel]).filter(|signal| signal.has_level).ok_or_else(|| {
            NoAnswer(format!(
                "`{}` has no steady level of light, so it has no AC/DC",
                self.record.channels[channel].name
            ))
        })
    }

    pub(super) fn band(&self, band_hz: [f64; 2]) -> Iir {
        Iir::band_pass(2, band_hz, self.lattice.rate_hz)
    }

    pub(super) fn beats_in(&self, span: &Range<usize>) -> &[Beat] {
        let place = |edge: usize| self.beats.partition_point(|beat| beat.place < edge as f64);
        &self.beats[place(span.start)..place(span.end)]
    }

    /// The whole cycles within a window, from peak to peak, counted from its start.
    pub(super) fn cycles_in(&self, window: &Window) -> impl Iterator<Item = Range<usize>> {
        let first = window.span.start as f64;
        let length = window.span.len();
        let cycle = move |beat: &Beat| {
            // A margin keeps each peak whole within one cycle.
            let start = beat.place - first + 0.2 * beat.interval?;
            Some(start as usize..(start + beat.interval?) as usize)
        };
        self.beats_in(&window.span)
            .iter()
            .filter_map(cycle)
            .filter(move |one| one.len() > 1 && one.end <= length)
    }
}

impl Window {
    /// None if the signal has a gap here.
    pub fn swing(&self, signal: &Absorbance, filter: &Iir) -> Option<Vec<f64>> {
        signal.filtered(&self.span, &self.context, |values| filter.zero_phase(values))
    }
}

fn best_channel(record: &Record, pulses: &[Answer<Pulse>], lattice: Lattice) -> Answer<usize> {
    let length_s =
        record.times_s[record.times_s.len() - 1] - record.times_s[0] + lattice.unthinned().rate_hz.recip();
    if length_s < SHORTEST_RUN_S - 1e-6 && pulses.iter().all(Result::is_err) {
        return Err(NoAnswer(format!(
            "there is no pulse: the record lasts {length_s:.2} s, and the least is {SHORTEST_RUN_S} s"
        )));
    }
    let allowed = || (0..pulses.len()).filter(|&one| record.setup.pulse.is_none_or(|named| named == one));
    let merits =
        allowed().rev().filter_map(|channel| Some((channel, pulses[channel].as_ref().ok()?.merit())));
    merits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0).ok_or_else(|| {
        let reasons =
            allowed().filter_map(|one| Some((&record.channels[one].name, pulses[one].as_ref().err()?)));
        let reasons: Vec<(&String, &NoAnswer)> = reasons.collect();
        let alike = reasons.chunk_by(|(_, one), (_, next)| one == next).map(|group| {
            let names: Vec<String> = group.iter().map(|(name, _)| format!("`{name}`")).collect();
            let (_, NoAnswer(reason)) = group[0];
            format!(" in {}: {reason}", names.join(", "))
        });
        NoAnswer(format!("there is no pulse{}", alike.collect::<Vec<_>>().join("; nor")))
    })
}
