//! Bounds the device's memory. Each trace takes buffers of its own, and the subjects of a cohort are traced side by side.

use std::sync::{Condvar, Mutex, PoisonError};

/// With two, the device has work while the host sums the records of the other.
pub const MOST_TRACES: usize = 2;

#[derive(Debug, Default)]
pub struct Turns {
    running: Mutex<usize>,
    has_room: Condvar,
}

/// A trace holds this for as long as it holds its buffers.
pub struct Turn<'a>(&'a Turns);

impl Turns {
    pub fn wait(&self) -> Turn<'_> {
        let running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        let mut running = self
            .has_room
            .wait_while(running, |running| *running >= MOST_TRACES)
            .unwrap_or_else(PoisonError::into_inner);
        *running += 1;
        Turn(self)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        *self.0.running.lock().unwrap_or_else(PoisonError::into_inner) -= 1;
        self.0.has_room.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    #[test]
    fn however_many_ask_only_a_few_hold_a_turn_and_all_get_one() {
        let turns = Turns::default();
        let [holding, most, done] = [0; 3].map(AtomicUsize::new);
        std::thread::scope(|scope| {
            for _ in 0..32 {
                scope.spawn(|| {
                    let _turn = turns.wait();
                    most.fetch_max(holding.fetch_add(1, SeqCst) + 1, SeqCst);
                    std::thread::sleep(std::time::Duration::from_millis(2));
                    holding.fetch_sub(1, SeqCst);
                    done.fetch_add(1, SeqCst);
                });
            }
        });
        assert!(most.into_inner() <= MOST_TRACES && done.into_inner() == 32);
    }
}
