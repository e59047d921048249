//! Sleep apnoea: many apnoeas as one event, each with its desaturation, its arousal and its swing of the heart rate.

use super::events::Event;
use super::{Physiology, Timeline};
use crate::numeric::Polyline;
use crate::seed::Seed;
use rand::RngExt;

pub const DEFAULT_PER_HOUR: f64 = 30.0;
/// The next three are from 33 patients: saturation falls for 20 s at 0.26 points a second, and returns at 0.44.
pub const DEFAULT_LENGTH_S: f64 = 20.0;
const FALL_PERCENT_PER_S: f64 = 0.26;
const RECOVERY_PERCENT_PER_S: f64 = 0.44;
/// A finger's saturation is lowest this long after an apnoea's end, in 2,631 older men (Chest 159, 1610).
const DELAY_S: f64 = 18.0;
/// In Apnea-ECG the heart rate swings by 16 bpm in cycles of 44 s, which leaves this long for breathing.
const SWING_BPM: f64 = 16.0;
const BREATHING_S: f64 = 24.0;
/// Everything from here on is assumed. A sleeper breathes for at least this long between two apnoeas.
pub const LEAST_BREATHING_S: f64 = 10.0;
/// The lengths of apnoeas, and of the breathing between them, lie within this share of their means.
const LENGTH_SPREAD: f64 = 0.3;
/// Apnoeas come in runs of so many, and quiet sleep between the runs makes up the rate.
const RUN_LENGTHS: std::ops::RangeInclusive<u32> = 4..=12;
/// This share of the swing is the slowing during an apnoea, and the rest is the quickening at its arousal.
const SLOWING_SHARE: f64 = 0.35;
/// An arousal peaks this long after an apnoea's end, and has gone this long after it.
const AROUSAL_PEAK_S: f64 = 6.0;
const AROUSAL_S: f64 = 20.0;
const AROUSAL_TONE_SCALE: f64 = 1.55;
const AROUSAL_MMHG: f64 = 15.0;
/// Breathing stops and starts in this long.
const EDGE_S: f64 = 1.0;
/// The label switches in this long.
const LABEL_EDGE_S: f64 = 0.001;

#[derive(Clone, Copy)]
struct Apnoea {
    start_s: f64,
    end_s: f64,
    /// The time from its end to the next one's start.
    breathing_s: f64,
}

pub struct Apnoeas(Vec<Apnoea>);

impl Apnoeas {
    /// Those of an event that begin before `horizon_s`. A later horizon only adds to them.
    pub fn of(event: &Event, horizon_s: f64, seed: Seed) -> Self {
        let mut rng = seed.named("apnoeas").named(&event.name).generator();
        let period_s = 3600.0 / event.apnoeas_per_hour.unwrap_or(DEFAULT_PER_HOUR);
        let mean_length_s = event.apnoea_s.unwrap_or(DEFAULT_LENGTH_S);
        let mean_breathing_s = BREATHING_S.min(period_s - mean_length_s);
        let mut apnoeas = Vec::<Apnoea>::new();
        let mut start_s = event.start_s;
        let mut left_in_run = rng.random_range(RUN_LENGTHS);
        while start_s < horizon_s.min(event.start_s + event.duration_s) {
            let [length, breathing] = [(); 2].map(|()| 1.0 + rng.random_range(-LENGTH_SPREAD..LENGTH_SPREAD));
            let end_s = start_s + length * mean_length_s;
            let mut next_s = end_s + breathing * mean_breathing_s;
            left_in_run -= 1;
            if left_in_run == 0 {
                left_in_run = rng.random_range(RUN_LENGTHS);
                let due_s = event.start_s + (apnoeas.len() + 1) as f64 * period_s;
                next_s = due_s.max(end_s + (1.0 - LENGTH_SPREAD) * mean_breathing_s);
            }
            apnoeas.push(Apnoea { start_s, end_s, breathing_s: next_s - end_s });
            start_s = next_s;
        }
        Self(apnoeas)
    }

    /// A course that is 0 but for the same few corners about each apnoea.
    fn course<const CORNERS: usize>(&self, corners: impl Fn(&Apnoea) -> [[f64; 2]; CORNERS]) -> Timeline {
        if self.0.is_empty() {
            return Timeline::Constant(0.0);
        }
        Timeline::Points(Polyline(self.0.iter().flat_map(corners).collect()))
    }

    fn stopped(&self, edge_s: f64) -> Timeline {
        self.course(|it| {
            [[it.start_s, 0.0], [it.start_s + edge_s, 1.0], [it.end_s, 1.0], [it.end_s + edge_s, 0.0]]
        })
    }

    /// 1 during each apnoea, and 0 between them.
    pub fn label(&self) -> Timeline {
        self.stopped(LABEL_EDGE_S)
    }

    pub fn act_on(&self, body: &mut Physiology) {
        let stopped = self.stopped(EDGE_S);
        body.breathing_rate_per_min =
            body.breathing_rate_per_min.combined(&stopped, |rate, share| rate * (1.0 - share));

        body.desaturate(&self.course(|it| {
            let fall_percent = FALL_PERCENT_PER_S * (it.end_s - it.start_s);
            let recovery_s = (fall_percent / RECOVERY_PERCENT_PER_S).min(0.99 * it.breathing_s);
            let lowest_s = it.end_s + DELAY_S;
            [[it.start_s + DELAY_S, 0.0], [lowest_s, fall_percent], [lowest_s + recovery_s, 0.0]]
        }));

        // The next apnoea cuts an arousal short.
        let arousal_times_s = |it: &Apnoea| {
            let length_s = AROUSAL_S.min(0.99 * it.breathing_s);
            [it.end_s + length_s * AROUSAL_PEAK_S / AROUSAL_S, it.end_s + length_s]
        };
        let swing_bpm = self.course(|it| {
            let [peak_s, end_s] = arousal_times_s(it);
            [
                [it.start_s, 0.0],
                [it.end_s, -SLOWING_SHARE * SWING_BPM],
                [peak_s, (1.0 - SLOWING_SHARE) * SWING_BPM],
                [end_s, 0.0],
            ]
        });
        body.heart_rate_bpm =
            body.heart_rate_bpm.combined(&swing_bpm, |bpm, swing_bpm| (bpm + swing_bpm).max(0.5 * bpm));
        let arousal = self.course(|it| {
            let [peak_s, end_s] = arousal_times_s(it);
            [[it.end_s, 0.0], [peak_s, 1.0], [end_s, 0.0]]
        });
        body.vascular_tone_scale =
            body.vascular_tone_scale.combined(&arousal, |tone, share| tone * AROUSAL_TONE_SCALE.powf(share));
        if let Some(pressure) = body.circulation.as_mut().and_then(|it| it.mean_pressure_mmhg.as_mut()) {
            *pressure = pressure.combined(&arousal, |mmhg, share| mmhg + share * AROUSAL_MMHG);
        }
    }
}
