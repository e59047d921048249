//! Finds each beat's foot, peak and pressures in the waves that the steps give.

use super::STEP_S;
use super::heart::Contraction;
use super::stepping::{START_S, Step, time_s};
use crate::physiology::beat::{Beat, BloodPressure};
use std::collections::VecDeque;

/// The waves of the last four seconds are kept.
const KEPT_STEPS: usize = 1024;
/// A beat is measured this long after its wave has reached the site. By then its peak is past in every layer.
const WAIT_S: f64 = 1.0;
/// Lags may put the peak this long after the end of the ejection.
const LATEST_PEAK_S: f64 = 0.15;

/// A smaller rise, over that of a usual beat, may be the slow drift of vessels that are pressed shut.
const LEAST_RISE: f64 = 0.02;

/// A beat that has not yet been measured.
struct OpenBeat {
    contraction: Contraction,
    /// The first step at which its wave can have reached the site.
    front: u64,
}

pub struct Landmarks {
    open: VecDeque<OpenBeat>,
    pressures_mmhg: Vec<f64>,
    volumes: Vec<f64>,
    pub beats: Vec<Beat>,
}

fn step_at(time_s: f64) -> u64 {
    ((time_s - START_S) / STEP_S) as u64
}

impl Landmarks {
    pub fn new() -> Self {
        let nothing = vec![0.0; KEPT_STEPS];
        Self { open: VecDeque::new(), pressures_mmhg: nothing.clone(), volumes: nothing, beats: Vec::new() }
    }

    pub fn note(&mut self, number: u64, step: &Step) {
        self.pressures_mmhg[number as usize % KEPT_STEPS] = step.arm_mmhg;
        self.volumes[number as usize % KEPT_STEPS] = step.volume;
        if let Some(contraction) = step.contraction {
            // Each beat needs a few steps of its own, even where the time to the site has just shortened.
            let earliest = self.open.back().map_or(0, |last| last.front + 4);
            let front = step_at(contraction.ejection.start_s + step.transit_s).max(earliest);
            self.open.push_back(OpenBeat { contraction, front });
        }
        let is_due = self.open.front().is_some_and(|beat| number >= beat.front + (WAIT_S / STEP_S) as u64);
        if is_due && let Some(due) = self.open.pop_front() {
            let beat = self.measure(&due);
            if let Some(last) = self.beats.last_mut() {
                last.interval_s = beat.onset_s - last.onset_s;
            }
            self.beats.push(beat);
        }
    }

    fn volume(&self, step: u64) -> f64 {
        self.volumes[step as usize % KEPT_STEPS]
    }

    /// The time of the vertex of the parabola through a step's volume and its neighbours'.
    fn turning_s(&self, step: u64) -> f64 {
        let [before, at, after] = [step - 1, step, step + 1].map(|step| self.volume(step));
        let offset = 0.5 * (before - after) / (before - 2.0 * at + after);
        time_s(step) + if offset.abs() <= 0.5 { STEP_S * offset } else { 0.0 }
    }

    fn measure(&self, beat: &OpenBeat) -> Beat {
        let Contraction { rhythm, r_wave_s, usual_interval_s, ejection, .. } = beat.contraction;
        let next = self.open.front();
        let length = |seconds: f64| (seconds / STEP_S) as u64;
        let end = (beat.front + length(ejection.duration_s + LATEST_PEAK_S))
            .min(next.map_or(u64::MAX, |it| it.front - 1));

        // The foot and the peak are the ends of the largest rise. A beat that gives none keeps the times of its flow.
        let mut foot = beat.front;
        let mut peak = (beat.front + length(ejection.acceleration_s).max(2)).min(end);
        let mut lowest = foot;
        let mut largest_rise = LEAST_RISE;
        for step in beat.front + 2..=end {
            if self.volume(step - 2) < self.volume(lowest) {
                lowest = step - 2;
            }
            if self.volume(step) - self.volume(lowest) > largest_rise {
                largest_rise = self.volume(step) - self.volume(lowest);
                foot = lowest;
                peak = step;
            }
        }

        let opening = step_at(ejection.start_s);
        let next_opening = next.map_or(u64::MAX, |it| step_at(it.contraction.ejection.start_s));
        let pressure_mmhg = |step: u64| self.pressures_mmhg[step as usize % KEPT_STEPS];
        let systole = opening..(opening + length(ejection.duration_s + LATEST_PEAK_S)).min(next_opening);
        let diastolic_mmhg = pressure_mmhg(opening);
        Beat {
            rhythm,
            r_wave_s,
            onset_s: self.turning_s(foot),
            systolic_peak_s: self.turning_s(peak),
            interval_s: usual_interval_s,
            usual_interval_s,
            pressure: Some(BloodPressure {
                systolic_mmhg: systole.map(pressure_mmhg).fold(diastolic_mmhg, f64::max),
                diastolic_mmhg,
            }),
        }
    }
}
