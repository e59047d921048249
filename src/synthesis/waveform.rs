//! A channel's detected fraction over time.
//!
//! The pulse, the breath and vasomotion are followed exactly. The rest of the body changes slowly, so it is read at
//! knots, between which the light is interpolated.

use super::line::{Line, Quadratic, Term};
use super::response::{Response, TRUSTED_DEPTH_SPREAD};
use crate::physiology::{Bed, Body, BodyState, Timeline, Volumes, Waves};
use crate::tissue::{Distension, Tissue, VesselKind};
use std::ops::Range;
use std::sync::Arc;

const KNOTS_PER_S: f64 = 10.0;
/// Where the body changes little and in a straight line, only one knot in this many is worked out.
const STRIDES: [u64; 2] = [64, 8];
/// A trace fades out at this distance. Being above 1, it overlaps its neighbours, so that their
/// different Monte Carlo errors make no step in the signal.
const FADE_DISTANCE: f64 = 1.5;

/// The lines of ambient light are merged to this many terms.
const BROAD_SPECTRUM_TERMS: usize = 8;

/// A stretch of wall with less than this share of the signal is left out.
const NEGLIGIBLE_STRETCH: f64 = 1e-4;

/// The times at which the slow part of the body is read.
pub fn knot_times_s(duration_s: f64) -> impl Iterator<Item = f64> {
    (0..=(duration_s * KNOTS_PER_S).ceil() as u64).map(|knot| knot as f64 / KNOTS_PER_S)
}

/// Between two knots, the emitters' temperature may change by this much, and stray this far from a straight line.
const KNOT_SPAN_KELVIN: f64 = 2.0;
const KNOT_BEND_KELVIN: f64 = 0.01;

/// How the emitters' spectrum follows their temperature.
pub struct Retuning<'a> {
    pub temperature_c: &'a Timeline,
    /// For a temperature and a wavelength: the emitted power per nm, over that which was traced.
    pub gain: Box<dyn Fn(f64, f64) -> f64 + Send + 'a>,
}

pub struct Waveform<'a> {
    tissue: &'a Tissue,
    body: &'a Body,
    waves: Waves<'a>,
    beds: Vec<Bed>,
    /// The volumes and the walls' shifts of the last sample, which are kept for their room.
    volumes: Volumes,
    shifts_mm: Vec<f64>,
    /// Traces of this channel in different states of the body.
    responses: Vec<&'a Response>,
    bed_delay_s: f64,
    walls: Vec<Wall>,
    retuning: Option<Retuning<'a>>,
    /// The number of terms to which the lines are merged, if they are.
    most_terms: Option<usize>,
    /// The knots before and after the last time asked for, with their numbers.
    knots: Option<(Range<u64>, [Arc<Knot>; 2])>,
}

/// A moving wall, as one channel sees it.
struct Wall {
    distension: Distension,
    /// The delay of each stretch in seconds, and its share of the signal.
    stretches: Vec<[f64; 2]>,
}

impl Wall {
    fn new(distension: Distension, stretches: &[[f64; 2]]) -> Self {
        let total = |stretches: &[[f64; 2]]| stretches.iter().map(|stretch| stretch[1]).sum::<f64>();
        let least = NEGLIGIBLE_STRETCH * total(stretches);
        let kept: Vec<[f64; 2]> = stretches.iter().copied().filter(|stretch| stretch[1] > least).collect();
        let kept_total = total(&kept);
        let velocity_m_per_s = distension.wave_velocity_m_per_s;
        let stretches =
            kept.iter().map(|[y_mm, weight]| [delay_s(*y_mm, velocity_m_per_s), weight / kept_total]);
        Self { distension, stretches: stretches.collect() }
    }

    /// The mean over its stretches. Breathing moves them all at once.
    fn shift_mm(&self, waves: &mut Waves, time_s: f64) -> f64 {
        let wave = |[delay_s, share]: &[f64; 2]| match self.distension.kind {
            VesselKind::Artery => share * waves.arterial_wave(time_s - delay_s),
            VesselKind::Vein => share * waves.venous_wave(time_s - delay_s),
        };
        let by_pulse_mm = self.distension.pulse_mm * self.stretches.iter().map(wave).sum::<f64>();
        by_pulse_mm - self.distension.breathing_mm * waves.breath(time_s)
    }
}

/// How long after y = 0 a pulse reaches a place.
pub fn delay_s(y_mm: f64, velocity_m_per_s: f64) -> f64 {
    1e-3 * y_mm / velocity_m_per_s
}

struct Knot {
    state: BodyState,
    emitters_c: f64,
    terms: Vec<Term>,
    /// The mean of the terms' quadratic forms, weighted by their light.
    quadratic: Quadratic,
    /// Whether every trace has faded out here.
    is_far: bool,
}

impl Knot {
    fn change(&self, volumes: &Volumes) -> [f64; 2] {
        [volumes.arterial - self.state.arterial_volume_scale, volumes.venous - self.state.venous_volume_scale]
    }

    fn is_untraced(&self, volumes: &Volumes) -> bool {
        let [a, v] = self.change(volumes);
        let Quadratic { aa, av, vv } = self.quadratic;
        self.is_far
            || 2.0 * (a * a * aa + a * v * av + v * v * vv) > (FADE_DISTANCE * TRUSTED_DEPTH_SPREAD).powi(2)
    }

    fn fraction(&self, volumes: &Volumes, shifts_mm: &[f64]) -> f64 {
        let [a, v] = self.change(volumes);
        self.terms.iter().map(|term| term.at(a, v, volumes, shifts_mm)).sum::<f64>().max(0.0)
    }
}

impl<'a> Waveform<'a> {
    pub fn new(tissue: &'a Tissue, body: &'a Body, responses: Vec<&'a Response>) -> Self {
        let first = responses.iter().find(|response| !response.lines.is_empty()).unwrap_or(&responses[0]);
        let bed = first.mean_y_mm().next().zip(tissue.bed_wave_velocity_m_per_s);
        let walls = tissue.moving_walls().zip(&first.stretches);
        Self {
            tissue,
            body,
            waves: body.waves(),
            beds: tissue.site().beds,
            volumes: Volumes::default(),
            shifts_mm: Vec::new(),
            bed_delay_s: bed.map_or(0.0, |(y_mm, velocity_m_per_s)| delay_s(y_mm, velocity_m_per_s)),
            walls: walls.map(|((_, distension), stretches)| Wall::new(distension, stretches)).collect(),
            responses,
            retuning: None,
            most_terms: None,
            knots: None,
        }
    }

    pub fn retuned_by(self, retuning: Option<Retuning<'a>>) -> Self {
        Self { retuning, ..self }
    }

    /// For a lamp or daylight, whose hundreds of lines would cost more than every channel's own.
    pub fn of_a_broad_spectrum(self) -> Self {
        Self { most_terms: Some(BROAD_SPECTRUM_TERMS), ..self }
    }

    /// It is the same at every knot if it has no effect.
    fn emitters_c(&self, knot: u64) -> f64 {
        self.retuning.as_ref().map_or(0.0, |it| it.temperature_c.at(knot as f64 / KNOTS_PER_S))
    }

    #[cfg(test)]
    pub fn fraction_at(&mut self, time_s: f64) -> f64 {
        self.sample(time_s).0
    }

    /// The detected fraction, and whether the body has left the range that was traced. Quickest when the times ascend.
    pub fn sample(&mut self, time_s: f64) -> (f64, bool) {
        let number = (time_s * KNOTS_PER_S) as u64;
        let knots = match self.knots.take() {
            Some(last) if last.0.contains(&number) => last,
            old => {
                let span = self.span_about(number);
                let before = self.knot(span.start, old.as_ref().map(|(_, knots)| &knots[1]));
                let after = self.knot(span.end, Some(&before));
                (span, [before, after])
            }
        };
        let (span, [before, after]) = self.knots.insert(knots);
        self.waves.read_volumes(time_s, self.bed_delay_s, &mut self.volumes);
        self.shifts_mm.clear();
        self.shifts_mm.extend(self.walls.iter().map(|wall| wall.shift_mm(&mut self.waves, time_s)));
        let volumes = &self.volumes;
        let shifts_mm = &self.shifts_mm;
        let fraction = before.fraction(volumes, shifts_mm);
        let is_untraced = before.is_untraced(volumes);
        if Arc::ptr_eq(before, after) {
            return (fraction, is_untraced);
        }
        let share = (time_s * KNOTS_PER_S - span.start as f64) / (span.end - span.start) as f64;
        (fraction + share * (after.fraction(volumes, shifts_mm) - fraction), is_untraced)
    }

    fn span_about(&self, number: u64) -> Range<u64> {
        let state = |knot: u64| self.body.mean_state(knot as f64 / KNOTS_PER_S);
        let is_straight = |span: &Range<u64>| {
            let ends = [span.start, span.end].map(state);
            let length = (span.end - span.start) as f64;
            let first_c = self.emitters_c(span.start);
            let rise_kelvin = self.emitters_c(span.end) - first_c;
            let is_on_the_line = |knot: u64| {
                let share = (knot - span.start) as f64 / length;
                state(knot).is_between(&ends, share)
                    && (self.emitters_c(knot) - first_c - share * rise_kelvin).abs() < KNOT_BEND_KELVIN
            };
            ends[0].is_near(&ends[1])
                && rise_kelvin.abs() < KNOT_SPAN_KELVIN
                && span.clone().all(is_on_the_line)
        };
        let spans = STRIDES.map(|stride| number / stride * stride..(number / stride + 1) * stride);
        spans.into_iter().find(is_straight).unwrap_or(number..number + 1)
    }

    fn knot(&self, number: u64, recent: Option<&Arc<Knot>>) -> Arc<Knot> {
        let state = self.body.mean_state(number as f64 / KNOTS_PER_S);
        let emitters_c = self.emitters_c(number);
        if let Some(same) = recent.filter(|knot| knot.state == state && knot.emitters_c == emitters_c) {
            return Arc::clone(same);
        }
        let (shares, is_far) = self.shares(&state);
        let used = self.responses.iter().zip(shares).filter(|(_, share)| *share > 0.0);
        let gain = |line: &Line| {
            self.retuning.as_ref().map_or(1.0, |it| (it.gain)(emitters_c, line.spectra.wavelength_nm))
        };
        let terms: Vec<Term> = used
            .flat_map(|(response, share)| {
                response
                    .lines
                    .iter()
                    .map(move |line| line.term(self.tissue, &self.beds, &state, share * gain(line)))
            })
            .collect();
        let light = terms.iter().map(|term| term.fraction).sum::<f64>().max(f64::MIN_POSITIVE);
        let mean = |part: fn(Quadratic) -> f64| {
            terms.iter().map(|term| term.fraction * part(term.quadratic)).sum::<f64>() / light
        };
        let quadratic = Quadratic { aa: mean(|it| it.aa), av: mean(|it| it.av), vv: mean(|it| it.vv) };
        let terms = match self.most_terms {
            Some(most) => Term::merged(terms, most),
            None => terms,
        };
        Arc::new(Knot { state, emitters_c, terms, quadratic, is_far })
    }

    /// The share of each trace in a state, and whether all lie beyond their fade.
    fn shares(&self, state: &BodyState) -> (Vec<f64>, bool) {
        // A trace that found no light counts only where no other reaches.
        let distance = |response: &&Response| {
            if response.lines.is_empty() { FADE_DISTANCE } else { response.distance_to(self.tissue, state) }
        };
        let distances: Vec<f64> = self.responses.iter().map(distance).collect();
        let nearest = distances.iter().copied().fold(f64::INFINITY, f64::min);
        let fade_distance = FADE_DISTANCE * nearest.max(1.0);
        let weights: Vec<f64> = distances
            .iter()
            .map(|distance| (1.0 - (distance / fade_distance).powi(2)).max(0.0).powi(2))
            .collect();
        let total: f64 = weights.iter().sum();
        (weights.iter().map(|weight| weight / total).collect(), nearest > FADE_DISTANCE)
    }
}
