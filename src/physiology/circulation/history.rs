//! A circulation over the length of a record, which can be read at any time without being held whole.
//!
//! A first pass finds the beats, and keeps the state at the start of each block. A block's waves are made again from
//! that state when they are wanted, so they are the same in whatever order they are read.

use super::STEP_S;
use super::landmarks::Landmarks;
use super::person::Person;
use super::resting::Scalings;
use super::stepping::{Column, START_S, State, time_s};
use crate::physiology::beat::Beat;
use crate::physiology::{Physiology, Site};
use crate::seed::Seed;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A block is about a minute.
const BLOCK_STEPS: u64 = 16_384;
/// A value between two steps is made from four of them, so blocks overlap by three.
const TAPS: usize = 4;
/// A pulse that travels may be asked for this long after the record's end.
const MARGIN_S: f64 = 6.0;

struct Block {
    number: usize,
    /// The row of each step in turn.
    rows: Vec<f64>,
}

pub struct History {
    physiology: Physiology,
    site: Site,
    scalings: Scalings,
    steps: u64,
    block_starts: Vec<State>,
    /// The first block is kept, because most records have no other.
    first_block: Arc<Block>,
    /// The blocks that some cursor holds, so that the channels of a record share them.
    held_blocks: Mutex<Vec<Weak<Block>>>,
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
        let steps = ((duration_s + MARGIN_S - START_S) / STEP_S) as u64;
        let first_steps = steps.min(BLOCK_STEPS + TAPS as u64 - 1);
        let mut state = State::new(&person, seed);
        let mut landmarks = Landmarks::new();
        let mut block_starts = Vec::new();
        let mut rows = Vec::with_capacity(first_steps as usize * (Column::FIRST_BED + site.beds.len()));
        let mut breaths = 0.0;
        for number in 0..steps {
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
            steps,
            block_starts,
            first_block: Arc::new(Block { number: 0, rows }),
            held_blocks: Mutex::default(),
            breaths,
        };
        Some((history, landmarks.beats))
    }

    fn width(&self) -> usize {
        Column::FIRST_BED + self.site.beds.len()
    }

    fn block(&self, number: usize) -> Arc<Block> {
        let person = Person::of(&self.physiology, &self.site).filter(|_| number > 0);
        let Some(person) = person else { return Arc::clone(&self.first_block) };
        let mut held = self.held_blocks.lock().unwrap_or_else(PoisonError::into_inner);
        held.retain(|block| block.strong_count() > 0);
        if let Some(block) = held.iter().filter_map(Weak::upgrade).find(|block| block.number == number) {
            return block;
        }
        let mut state = self.block_starts[number].clone();
        let steps = (self.steps - state.step).min(BLOCK_STEPS + TAPS as u64 - 1);
        let mut rows = Vec::with_capacity(steps as usize * self.width());
        for _ in 0..steps {
            state.advance(&person, &self.scalings, Some(&mut rows));
        }
        let block = Arc::new(Block { number, rows });
        held.push(Arc::downgrade(&block));
        block
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { history: self, blocks: [(); 2].map(|()| Arc::clone(&self.first_block)) }
    }
}

/// Reads a history. It is quick while the times that are asked for stay within two blocks.
pub struct Cursor<'a> {
    history: &'a History,
    /// The block that was read last, and the one before.
    blocks: [Arc<Block>; 2],
}

/// The waves at one time.
pub struct Row<'a> {
    /// The rows of the four steps about that time.
    steps: [&'a [f64]; TAPS],
    weights: [f64; TAPS],
}

impl Row<'_> {
    fn at(&self, place: usize) -> f64 {
        self.steps.iter().zip(self.weights).map(|(row, weight)| weight * row[place]).sum()
    }

    pub fn value(&self, column: Column) -> f64 {
        self.at(column as usize)
    }

    /// The pulse of one of the site's beds.
    pub fn bed_wave(&self, bed: usize) -> f64 {
        self.at(Column::FIRST_BED + bed)
    }
}

impl Cursor<'_> {
    /// The steps are joined by a cubic B-spline, so that a wave's second derivative is continuous too.
    pub fn at(&mut self, time_s: f64) -> Row<'_> {
        let last_first = self.history.steps - TAPS as u64;
        let place = ((time_s - START_S) / STEP_S - 1.0).clamp(0.0, last_first as f64);
        let first = place as u64;
        let number = (first / BLOCK_STEPS) as usize;
        if self.blocks[0].number != number {
            self.blocks.swap(0, 1);
            if self.blocks[0].number != number {
                self.blocks[0] = self.history.block(number);
            }
        }
        let width = self.history.width();
        let rows = &self.blocks[0].rows[(first % BLOCK_STEPS) as usize * width..];
        let after = place - first as f64;
        let before = 1.0 - after;
        let near = |distance: f64| 2.0 / 3.0 - distance * distance * (1.0 - 0.5 * distance);
        Row {
            steps: std::array::from_fn(|step| &rows[step * width..][..width]),
            weights: [before.powi(3) / 6.0, near(after), near(before), after.powi(3) / 6.0],
        }
    }
}
