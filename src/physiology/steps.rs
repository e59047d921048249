//! The output of a model that is stepped through time, which can be read at any time without being held whole.
//!
//! The model keeps its state at the start of each block. A block's rows are made again from that state when they are
//! wanted, so they are the same in whatever order they are read.

use std::sync::{Arc, Mutex, PoisonError, Weak};

pub const BLOCK_STEPS: u64 = 16_384;
/// A value between two steps is made from four of them, so blocks overlap by three.
const TAPS: usize = 4;

pub trait Stepped: Sync {
    fn steps(&self) -> &Steps;

    /// The rows of so many steps from the start of a block, one after another.
    fn rows(&self, block: usize, count: u64) -> Vec<f64>;
}

struct Block {
    number: usize,
    rows: Vec<f64>,
}

/// When a model steps, and how many values each step gives.
#[derive(Clone, Copy)]
pub struct Grid {
    pub start_s: f64,
    pub step_s: f64,
    pub count: u64,
    pub width: usize,
}

impl Grid {
    /// The number of steps whose rows a block holds.
    pub fn steps_in(&self, block: usize) -> u64 {
        (self.count - block as u64 * BLOCK_STEPS).min(BLOCK_STEPS + TAPS as u64 - 1)
    }
}

pub struct Steps {
    grid: Grid,
    /// The first block is kept, because most records have no other.
    first_block: Arc<Block>,
    /// The blocks that some cursor holds, so that the channels of a record share them.
    held_blocks: Mutex<Vec<Weak<Block>>>,
}

impl Steps {
    pub fn new(grid: Grid, first_rows: Vec<f64>) -> Self {
        let first_block = Arc::new(Block { number: 0, rows: first_rows });
        Self { grid, first_block, held_blocks: Mutex::default() }
    }

    fn block(&self, number: usize, model: &dyn Stepped) -> Arc<Block> {
        if number == 0 {
            return Arc::clone(&self.first_block);
        }
        let mut held = self.held_blocks.lock().unwrap_or_else(PoisonError::into_inner);
        held.retain(|block| block.strong_count() > 0);
        if let Some(block) = held.iter().filter_map(Weak::upgrade).find(|block| block.number == number) {
            return block;
        }
        let block = Arc::new(Block { number, rows: model.rows(number, self.grid.steps_in(number)) });
        held.push(Arc::downgrade(&block));
        block
    }
}

/// Reads a stepped model. It is quick while the times that are asked for stay within two blocks.
pub struct Cursor<'a> {
    model: &'a dyn Stepped,
    grid: Grid,
    /// The block that was read last, and the one before.
    blocks: [Arc<Block>; 2],
}

/// The values at one time.
pub struct Row<'a> {
    /// The rows of the four steps about that time.
    steps: [&'a [f64]; TAPS],
    weights: [f64; TAPS],
}

impl Row<'_> {
    pub fn value(&self, column: impl Into<usize>) -> f64 {
        let place = column.into();
        self.steps.iter().zip(self.weights).map(|(row, weight)| weight * row[place]).sum()
    }
}

impl<'a> Cursor<'a> {
    pub fn new(model: &'a dyn Stepped) -> Self {
        let steps = model.steps();
        Self { model, grid: steps.grid, blocks: [(); 2].map(|()| Arc::clone(&steps.first_block)) }
    }

    /// The steps are joined by a cubic B-spline, so that a wave's second derivative is continuous too.
    pub fn at(&mut self, time_s: f64) -> Row<'_> {
        let Grid { start_s, step_s, count, width } = self.grid;
        let place = ((time_s - start_s) / step_s - 1.0).clamp(0.0, (count - TAPS as u64) as f64);
        let first = place as u64;
        let number = (first / BLOCK_STEPS) as usize;
        if self.blocks[0].number != number {
            self.blocks.swap(0, 1);
            if self.blocks[0].number != number {
                self.blocks[0] = self.model.steps().block(number, self.model);
            }
        }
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
