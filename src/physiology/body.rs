//! One person's body over the length of a record.

use super::activity::{self, Wearing};
use super::beat::Beat;
use super::circulation::History;
use super::events::EventKind;
use super::formula::Formula;
use super::motion::Movement;
use super::timeline::{Follower, Rule};
use super::{BodyState, OVERRUN_S, Physiology, Site, Timeline};
use crate::seed::Seed;
use std::sync::Arc;

/// The name and unit of each label that every record has.
pub(super) const TRUTH_SIGNALS: [(&str, &str); 17] = [
    ("heart_rate_bpm", "1/min"),
    ("pulse_wave", "1"),
    ("venous_pulse_wave", "1"),
    ("pulse_volume_fraction", "1"),
    ("reflected_wave_fraction", "1"),
    ("breathing_rate_per_min", "1/min"),
    ("breathing_wave", "1"),
    ("arterial_volume_scale", "1"),
    ("venous_volume_scale", "1"),
    ("arterial_saturation_percent", "%"),
    ("venous_saturation_percent", "%"),
    ("blood_glucose_mmol_per_l", "mmol/L"),
    ("tissue_glucose_mmol_per_l", "mmol/L"),
    ("temperature_c", "degC"),
    ("pulse_scale", "1"),
    ("contact_pressure_kpa", "kPa"),
    ("cuff_wave", "1"),
];

/// Those that a circulation adds.
pub(super) const CIRCULATION_SIGNALS: [(&str, &str); 3] =
    [("arterial_pressure_mmhg", "mmHg"), ("vascular_tone_scale", "1"), ("height_above_heart_mm", "mm")];

impl Physiology {
    /// The name and unit of each value that `Waves::truth` gives.
    pub fn truth_signals(&self) -> impl Iterator<Item = (String, &'static str)> {
        let fixed = TRUTH_SIGNALS.iter().chain(CIRCULATION_SIGNALS.iter().filter(|_| self.has_circulation()));
        let fixed = fixed.chain(activity::SIGNALS.iter().filter(|_| !self.activities.is_empty()));
        let events = self.events.iter().map(|event| (format!("events/{}", event.name), "1"));
        let motion = self.motion.iter().map(|motion| (format!("motion/{}", motion.name), "1"));
        fixed.map(|&(name, units)| (name.to_owned(), units)).chain(events).chain(motion)
    }
}

pub(super) enum Source {
    Formula(Formula),
    Circulation(Box<History>),
}

/// What the heart and the lungs do, which is the same however large the pulse is and however the wearer moves.
pub(super) struct Vitals {
    pub source: Source,
    /// The beats of the record, with some on either side.
    pub beats: Vec<Beat>,
    pub site: Site,
    pub event_labels: Vec<Timeline>,
    duration_s: f64,
    tissue_glucose: Follower,
}

pub struct Body {
    pub physiology: Physiology,
    pub movements: Vec<Movement>,
    /// None without activities.
    pub wearing: Option<Arc<Wearing>>,
    pub(super) vitals: Arc<Vitals>,
}

impl Body {
    /// `physiology` must have been resolved for the same duration and seed.
    pub fn new(physiology: Physiology, site: Site, duration_s: f64, seed: Seed) -> Self {
        let (source, beats) = match History::new(&physiology, &site, duration_s, seed) {
            Some((history, beats)) => (Source::Circulation(Box::new(history)), beats),
            None => {
                let (formula, beats) = Formula::new(&physiology, duration_s, seed);
                (Source::Formula(formula), beats)
            }
        };
        let lag = Rule::Lag { time_constant_s: physiology.glucose_lag_s };
        let vitals = Vitals {
            source,
            beats,
            site,
            event_labels: physiology.events.iter().map(|it| it.label(duration_s + OVERRUN_S, seed)).collect(),
            duration_s,
            tissue_glucose: Follower::new(&physiology.blood_glucose_mmol_per_l, lag),
        };
        let movements = physiology.motion.iter().map(|it| Movement::new(it, seed.named("motion"))).collect();
        let wearing = Wearing::new(&physiology, duration_s, seed).map(Arc::new);
        Self { physiology, movements, wearing, vitals: Arc::new(vitals) }
    }

    /// The same body with no pulse and no cuff.
    pub fn without_pulse(&self) -> Self {
        Self {
            physiology: Physiology {
                pulse_scale: Timeline::Constant(0.0),
                cuff: None,
                ..self.physiology.clone()
            },
            movements: self.movements.clone(),
            wearing: self.wearing.clone(),
            vitals: Arc::clone(&self.vitals),
        }
    }

    /// The same body with a limb that lies still and level. Its heart still follows the effort.
    pub fn without_motion(&self) -> Self {
        Self {
            physiology: Physiology { motion: Vec::new(), activities: Vec::new(), ..self.physiology.clone() },
            movements: Vec::new(),
            wearing: None,
            vitals: Arc::clone(&self.vitals),
        }
    }

    /// The number of the last beat whose foot is at or before this time, or else of the first.
    pub(super) fn beat_number(&self, time_s: f64) -> usize {
        self.vitals.beats.partition_point(|beat| beat.onset_s <= time_s).saturating_sub(1)
    }

    /// The beats whose pulse reaches into the record. The first has begun by time 0.
    pub fn beats(&self) -> &[Beat] {
        self.beats_within([0.0, self.vitals.duration_s])
    }

    /// The beats whose pulse reaches into a span of time.
    pub fn beats_within(&self, [start_s, end_s]: [f64; 2]) -> &[Beat] {
        &self.vitals.beats[self.beat_number(start_s)..=self.beat_number(end_s)]
    }

    /// The number of sleep apnoeas that begin within a span of time.
    pub fn apnoeas_within(&self, [start_s, end_s]: [f64; 2]) -> usize {
        let labelled = self.physiology.events.iter().zip(&self.vitals.event_labels);
        let points = labelled.filter_map(|(event, label)| match (event.kind, label) {
            (EventKind::SleepApnoea, Timeline::Points(points)) => Some(&points.0),
            _ => None,
        });
        let steps = points.flat_map(|points| points.windows(2));
        steps.filter(|step| step[1][1] > step[0][1] && (start_s..end_s).contains(&step[0][0])).count()
    }

    /// Those, and any more whose R wave lies within the record.
    pub fn beats_of_an_ecg(&self) -> &[Beat] {
        let beats = &self.vitals.beats[self.beat_number(0.0)..];
        &beats[..beats.partition_point(|beat| beat.r_wave_s <= self.vitals.duration_s).max(1)]
    }

    /// The mean rate of the breaths that were taken, which uneven ones move away from the scenario's.
    pub fn breathing_rate_per_min(&self) -> f64 {
        let breaths = match &self.vitals.source {
            Source::Formula(formula) => formula.breaths_by(self.vitals.duration_s),
            Source::Circulation(history) => history.breaths,
        };
        60.0 * breaths / self.vitals.duration_s
    }

    /// The state without its pulse, its breathing and the vessels' own slow changes.
    pub fn mean_state(&self, time_s: f64) -> BodyState {
        self.physiology.mean_state(time_s, self.vitals.tissue_glucose.at(time_s))
    }
}
