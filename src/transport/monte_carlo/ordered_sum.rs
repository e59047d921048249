//! Adds batches in the order of their numbers, whatever the order in which threads end them.

use super::job::{Ledger, Tally};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How far threads may run ahead of the slowest. It bounds the tallies that are in memory at once.
const BATCHES_AHEAD_PER_THREAD: u64 = 2;

pub struct OrderedSum<T> {
    state: Mutex<State<T>>,
    has_moved: Condvar,
}

struct State<T> {
    total: (T, Ledger),
    next_batch: u64,
    /// None for a batch that failed.
    early: BTreeMap<u64, Option<(T, Ledger)>>,
}

/// One batch's place in the order. It gives way when dropped, so that a failure blocks nobody.
pub struct Turn<'a, T: Tally> {
    sum: &'a OrderedSum<T>,
    batch: u64,
    result: Option<(T, Ledger)>,
}

impl<T: Tally> OrderedSum<T> {
    pub fn new(empty: T) -> Self {
        let state = State { total: (empty, Ledger::default()), next_batch: 0, early: BTreeMap::new() };
        Self { state: Mutex::new(state), has_moved: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every lower batch must have been handed to a thread.
    pub fn wait_for_room(&self, batch: u64) -> Turn<'_, T> {
        let most_ahead = BATCHES_AHEAD_PER_THREAD * rayon::current_num_threads() as u64;
        drop(self.has_moved.wait_while(self.lock(), |state| batch >= state.next_batch + most_ahead));
        Turn { sum: self, batch, result: None }
    }

    pub fn into_total(self) -> (T, Ledger) {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).total
    }
}

impl<T: Tally> Turn<'_, T> {
    pub fn add(mut self, tally: T, ledger: Ledger) {
        self.result = Some((tally, ledger));
    }
}

impl<T: Tally> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        let state = &mut *self.sum.lock();
        state.early.insert(self.batch, self.result.take());
        while let Some(result) = state.early.remove(&state.next_batch) {
            if let Some((tally, ledger)) = result {
                state.total.0.merge(tally);
                state.total.1.merge(&ledger);
            }
            state.next_batch += 1;
        }
        self.sum.has_moved.notify_all();
    }
}
