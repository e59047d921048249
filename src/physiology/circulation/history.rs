//! A circulation over the length of a record. A first pass finds the beats, and keeps the state at the start of each block.

use super::STEP_S;
use super::landmarks::Landmarks;
use super::person::Person;
use super::resting::Scalings;
use super::stepping::{Column, START_S, State, time_s};
use crate::physiology::beat::Beat;
use crate::physiology::steps::{BLOCK_STEPS, Grid, Stepped, Steps};
use crate::physiology::{Physiology, Site};
use crate::seed::Seed;

/// A pulse that travels may be asked for this long after the record's end.
const MARGIN_S: f64 = 6.0;

pub struct History {
    physiology: Physiology,
    site: Site,
    scalings: Scalings,
    steps: Steps,
    block_starts: Vec<State>,
    /// The number of breaths within the record.
    pub breaths: f64,
}

impl History {
    /// Also gives the beats, from some before the record to some after it. None if the pulse is the formula's.
    pub fn new(
        physiology: &Physiology,
        site: &Site,
        duration_s: f64,
        seed: Seed,
    ) -> Option<(Self, Vec<Beat>)> {
        let person = Person::of(physiology, site)?;
        let scalings = Scalings::of(&person);
        let count = ((duration_s + MARGIN_S - START_S) / STEP_S) as u64;
        let grid =
            Grid { start_s: START_S, step_s: STEP_S, count, width: Column::FIRST_BED + site.beds.len() };
        let first_steps = grid.steps_in(0);
        let mut state = State::new(&person, seed);
        let mut landmarks = Landmarks::new();
        let mut block_starts = Vec::new();
        let mut rows = Vec::with_capacity(first_steps as usize * grid.width);
        let mut breaths = 0.0;
        for number in 0..count {
            if number % BLOCK_STEPS == 0 {
                block_starts.push(state.clone());
            }
            let breaths_before = state.breaths();
            let step = state.advance(&person, &scalings, Some(&mut rows).filter(|_| number < first_steps));
            landmarks.note(number, &step);
            if (0.0..duration_s).contains(&time_s(number)) {
                breaths += state.breaths() - breaths_before;
            }
        }
        let history = Self {
            physiology: physiology.clone(),
            site: site.clone(),
            scalings,
            steps: Steps::new(grid, rows),
            block_starts,
            breaths,
        };
        Some((history, landmarks.beats))
    }
}

impl Stepped for History {
    fn steps(&self) -> &Steps {
        &self.steps
    }

    fn rows(&self, block: usize, count: u64) -> Vec<f64> {
        let person = Person::of(&self.physiology, &self.site).expect("a history is of a circulation");
        let mut state = self.block_starts[block].clone();
        let mut rows = Vec::with_capacity(count as usize * (Column::FIRST_BED + self.site.beds.len()));
        for _ in 0..count {
            state.advance(&person, &self.scalings, Some(&mut rows));
        }
        rows
    }
}
