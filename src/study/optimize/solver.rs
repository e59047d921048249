//! Finds the best layout by a judge's verdicts. No other module knows the library of optimisers.
//!
//! Codes, lists and layouts that cannot be built make the landscape stepped and holed, so it takes no derivatives of it.
//! Differential evolution looks everywhere, CMA-ES follows the edges of the requirements, and single steps end the search.

use super::free_key::FreeKey;
use super::judge::{Judge, Verdict};
use super::problem::{Point, moved_to};
use crate::error::{Error, Result};
use crate::progress::{Progress, stop_if_cancelled};
use crate::seed::Seed;
use basin::{
    BoundedCmaEs, BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction, De, DeMutation,
    DenseMatrix, Executor, PopulationProgress,
};
use std::cell::RefCell;
use std::collections::HashMap;

/// The optimisers see a missed requirement as this many times its size, which is more than it could gain in the aim.
const PENALTY: f64 = 10.0;
const UNBUILDABLE_MERIT: f64 = 1e4;
const GENERATIONS: u64 = 20;
/// The first steps of CMA-ES, as a share of each range.
const FIRST_STEP_SHARE: f64 = 0.1;
/// It gets this many generations, and as many again for every second key.
const CMA_GENERATIONS: u64 = 15;

/// A layout that meets the requirements beats any that does not. Of those, the nearest miss wins.
pub fn rank(verdict: Option<Verdict>) -> f64 {
    match verdict {
        None => f64::INFINITY,
        Some(it) if it.violation > 0.0 => 1e3 + it.violation + 0.01 * it.score,
        Some(it) => it.score,
    }
}

pub struct Solver<'a> {
    judge: &'a Judge<'a>,
    progress: &'a dyn Progress,
    /// The lowest and the highest place of each key.
    bounds: Vec<[usize; 2]>,
    verdicts: RefCell<HashMap<Point, Option<Verdict>>>,
    best: RefCell<(Point, f64)>,
}

/// The keys that can move, each from 0 to 1.
struct Landscape<'a> {
    solver: &'a Solver<'a>,
    keys: Vec<usize>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl CostFunction for Landscape<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Error;

    fn cost(&self, shares: &Vec<f64>) -> Result<f64> {
        let mut point: Point = self.solver.bounds.iter().map(|bounds| bounds[0]).collect();
        for (&key, share) in self.keys.iter().zip(shares) {
            let [low, high] = self.solver.bounds[key];
            point[key] = high.min(low + (share * (high - low + 1) as f64) as usize);
        }
        Ok(self.solver.verdict(&point)?.map_or(UNBUILDABLE_MERIT, |it| it.score + PENALTY * it.violation))
    }
}

impl Constraints for Landscape<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}

impl<'a> Solver<'a> {
    /// The keys that change light stay within a share of their ranges from the start.
    pub fn new(
        judge: &'a Judge<'a>,
        progress: &'a dyn Progress,
        start: &Point,
        optical_reach: f64,
    ) -> Result<Self> {
        let problem = judge.problem;
        let bounds = |(at, key): (usize, &FreeKey)| {
            let reach = if problem.is_optical(at) { optical_reach } else { 1.0 };
            [-reach, reach].map(|by| key.place_at(key.share(start[at]) + by))
        };
        let bounds = problem.keys.iter().enumerate().map(bounds).collect();
        let solver = Self {
            judge,
            progress,
            bounds,
            verdicts: RefCell::default(),
            best: RefCell::new((start.clone(), f64::INFINITY)),
        };
        solver.verdict(start)?;
        Ok(solver)
    }

    /// With one key held where it starts.
    pub fn holding(mut self, key: usize) -> Self {
        self.bounds[key] = [self.best.get_mut().0[key]; 2];
        self
    }

    pub fn best(&self) -> Point {
        self.best.borrow().0.clone()
    }

    fn verdict(&self, point: &Point) -> Result<Option<Verdict>> {
        stop_if_cancelled(self.progress)?;
        let verdict =
            *self.verdicts.borrow_mut().entry(point.clone()).or_insert_with(|| self.judge.verdict(point));
        if rank(verdict) < self.best.borrow().1 {
            self.best.replace((point.clone(), rank(verdict)));
        }
        Ok(verdict)
    }

    fn moving_keys(&self) -> Vec<usize> {
        (0..self.bounds.len()).filter(|&key| self.bounds[key][0] < self.bounds[key][1]).collect()
    }

    fn landscape(&self) -> Landscape<'_> {
        let keys = self.moving_keys();
        Landscape { solver: self, lower: vec![0.0; keys.len()], upper: vec![1.0; keys.len()], keys }
    }

    /// Looks over the whole of the bounds, and then does what `refine` does.
    pub fn explore(&self, seed: Seed) -> Result<Point> {
        let keys = self.moving_keys().len();
        if keys > 0 {
            let evolution = De::<f64>::new(seed.named("evolution").whole())
                .with_pop_size((6 * keys).clamp(12, 48))
                .with_mutation(DeMutation::RandToBest1)
                .with_dither(0.5, 1.0);
            let run = Executor::new(self.landscape(), evolution, PopulationProgress::<Vec<f64>>::empty());
            run.max_iter(GENERATIONS).run().map(drop).or_else(|error| self.failed(&error))?;
        }
        self.refine(seed)
    }

    /// Improves on the best so far.
    pub fn refine(&self, seed: Seed) -> Result<Point> {
        let landscape = self.landscape();
        if landscape.keys.len() > 1 {
            let best = self.best();
            let share = |&key: &usize| {
                let [low, high] = self.bounds[key];
                ((best[key] - low) as f64 + 0.5) / (high - low + 1) as f64
            };
            let start =
                PopulationProgress::<Vec<f64>>::from_point(landscape.keys.iter().map(share).collect());
            let generations = CMA_GENERATIONS * (2 + landscape.keys.len() as u64) / 2;
            let adaptation = BoundedCmaEs::<Vec<f64>, DenseMatrix>::new(
                seed.named("adaptation").whole(),
                FIRST_STEP_SHARE,
            );
            let run = Executor::new(landscape, adaptation, start);
            run.max_iter(generations).run().map(drop).or_else(|error| self.failed(&error))?;
        }
        self.step_from(self.best(), None)?;
        self.try_listed_neighbours()?;
        Ok(self.best())
    }

    fn failed(&self, error: &dyn std::fmt::Debug) -> Result<()> {
        stop_if_cancelled(self.progress)?;
        Err(Error::Failed(format!("the optimiser failed: {error:?}")))
    }

    /// Moves one key at a time, by steps that halve.
    pub fn polish(&self) -> Result<Point> {
        self.step_from(self.best(), None).map(|()| self.best())
    }

    fn step_from(&self, mut point: Point, held: Option<usize>) -> Result<()> {
        let keys: Vec<usize> = self.moving_keys().into_iter().filter(|&key| Some(key) != held).collect();
        let mut steps: Vec<usize> = self.bounds.iter().map(|[low, high]| ((high - low) / 4).max(1)).collect();
        let mut own_rank = rank(self.verdict(&point)?);
        loop {
            let before = own_rank;
            for &key in &keys {
                let [low, high] = self.bounds[key];
                for place in
                    [point[key].saturating_sub(steps[key]).max(low), high.min(point[key] + steps[key])]
                {
                    let moved = moved_to(&point, key, place);
                    let moved_rank = rank(self.verdict(&moved)?);
                    if moved_rank < own_rank {
                        point = moved;
                        own_rank = moved_rank;
                        break;
                    }
                }
            }
            if own_rank < before {
                continue;
            } else if keys.iter().all(|&key| steps[key] == 1) {
                return Ok(());
            }
            steps.iter_mut().for_each(|step| *step = step.div_ceil(2));
        }
    }

    /// The next value of a list is a long way off, such as twice the pulse's width. It pays only once the others have followed.
    fn try_listed_neighbours(&self) -> Result<()> {
        loop {
            let before = self.best();
            for key in self.moving_keys().into_iter().filter(|&key| self.judge.problem.keys[key].is_listed) {
                let best = self.best();
                let [low, high] = self.bounds[key];
                for place in [best[key].saturating_sub(1).max(low), high.min(best[key] + 1)] {
                    self.step_from(moved_to(&best, key, place), Some(key))?;
                }
            }
            if self.best() == before {
                return Ok(());
            }
        }
    }
}
