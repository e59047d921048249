//! The slow wave of breathing in the light.

use super::Answer;
use super::examination::Examination;
use super::light::Absorbance;
use super::modulation::breathing_hz;
use super::pulse::{span_of, split};
use super::ratio::SOUND_CORRELATION;
use super::signal::{Iir, Spectrum};
use super::statistics::{correlation, detrended, median, rms};
use std::ops::Range;

/// Liu's band begins here and ends at 0.5 Hz. Ours goes on to a share of the heart rate, for a neonate's sake.
const LOWEST_HZ: f64 = 0.1;
const HIGHEST_SHARE_OF_HEART_RATE: f64 = 0.55;
/// A stretch is cut into spans of the first length or more. One under the second is not used.
const SPAN_S: f64 = 40.0;
const SHORTEST_SPAN_S: f64 = 20.0;
/// Set on synthetic drift.
const LEAST_PROMINENCE_DB: f64 = 17.0;
const LEAST_SHARE_OF_SPANS: f64 = 1.0 / 3.0;

impl Examination<'_> {
    /// The spans in which a signal shows breathing, by a clear line or else by its beats, with its frequency.
    fn breaths(&self, signal: &Absorbance) -> Answer<Vec<(Range<usize>, f64)>> {
        let pulse = self.lead()?.pulse;
        let lattice = self.lattice;
        let band_hz = [LOWEST_HZ, HIGHEST_SHARE_OF_HEART_RATE * pulse.usual_hz()];
        let spans = pulse.stretches().flat_map(|stretch| split(span_of(stretch), lattice.points_in(SPAN_S)));
        let spans: Vec<_> =
            spans.filter(|span| span.len() + 1 >= lattice.points_in(SHORTEST_SPAN_S)).collect();
        if spans.is_empty() {
            return Err("breathing needs a usable stretch of 20 s".into());
        }
        let breath = |span: &Range<usize>| {
            let values = signal.over(span)?;
            let lines = Spectrum::of(values, lattice.rate_hz).lines(band_hz).into_iter();
            let clear = lines.filter(|line| line.prominence_db >= LEAST_PROMINENCE_DB);
            let of_line = clear.max_by(|a, b| a.power.total_cmp(&b.power)).map(|line| line.hz);
            let of_beats = || breathing_hz(values, span.start, self.beats_in(span), lattice.rate_hz);
            Some((span.clone(), of_line.or_else(of_beats)?))
        };
        let breaths: Vec<_> = spans.iter().filter_map(breath).collect();
        if (breaths.len() as f64) < LEAST_SHARE_OF_SPANS * spans.len() as f64 {
            return Err("no steady wave of breathing stands out of the baseline's drift".into());
        }
        Ok(breaths)
    }

    pub fn breathing_rate_per_min(&self) -> Answer<f64> {
        let breaths = self.breaths(self.lead()?.signal)?;
        Ok(60.0 * median(breaths.iter().map(|breath| breath.1)).ok_or("there is no breath")?)
    }

    /// R of the blood that breathing moves, which is mostly venous (Campbell, chapter 6).
    pub(super) fn breathing_ratio(&self) -> Answer<f64> {
        let [red, infrared] = self.red_and_infrared()?;
        let red = self.with_level(red)?;
        let infrared = self.with_level(infrared)?;
        let ratio = |(span, hz): &(Range<usize>, f64)| {
            let filter = Iir::band_pass(4, [hz / 1.4, hz * 1.4], self.lattice.rate_hz);
            let swing = |signal: &Absorbance| Some(filter.zero_phase(&detrended(signal.over(span)?)));
            let above = swing(red)?;
            let below = swing(infrared)?;
            (correlation(&above, &below) >= SOUND_CORRELATION).then(|| rms(&above) / rms(&below))
        };
        let ratios = self.breaths(infrared)?;
        median(ratios.iter().filter_map(ratio))
            .ok_or("red and infrared do not share a wave of breathing".into())
    }
}
