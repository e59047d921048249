//! The progress bar, and Ctrl-C.

use crate::progress::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Work that ends sooner shows no bar.
const QUIET_TIME: Duration = Duration::from_millis(400);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Draws on standard error. If that is no terminal, as in a cluster's log, it writes a line at most once a minute.
pub struct Terminal {
    bar: ProgressBar,
    start: Instant,
    is_shown: AtomicBool,
    logged_minute: AtomicU64,
}

impl Terminal {
    pub fn new() -> Self {
        // The first signal lets the run clear away its unfinished files. A second does not wait.
        // A host program that has a handler of its own keeps it.
        let _ = ctrlc::set_handler(|| {
            if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        });
        let style = ProgressStyle::with_template("{msg:24} {wide_bar} {percent:>3} %  {eta:>4} left");
        let bar = ProgressBar::hidden().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self {
            bar,
            start: Instant::now(),
            is_shown: AtomicBool::new(false),
            logged_minute: AtomicU64::new(0),
        }
    }
}

impl Progress for Terminal {
    fn begin(&self, stage: &str, total: u64) {
        self.bar.reset();
        self.bar.set_length(total);
        self.bar.set_message(stage.to_owned());
    }

    fn advance(&self, units: u64) {
        if self.start.elapsed() > QUIET_TIME && !self.is_shown.swap(true, Ordering::Relaxed) {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(units);
        let minute = self.start.elapsed().as_secs() / 60;
        if self.logged_minute.fetch_max(minute, Ordering::Relaxed) < minute
            && !std::io::stderr().is_terminal()
        {
            let stage = self.bar.message();
            let done = self.bar.position();
            let total = self.bar.length().unwrap_or(0);
            // A log that cannot be written must not end the run.
            let _ = writeln!(std::io::stderr(), "after {minute} min, {stage}: {done} of {total}");
        }
    }

    fn is_cancelled(&self) -> bool {
        IS_INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
