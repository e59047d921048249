//! Whether a track follows a pulse, or only the peaks that chance leaves in noise. The limits were set on synthetic noise.

use crate::analysis::statistics::mean;

/// A track through noise finds lines that stand out by less than this on average.
const CHANCE_DB: f64 = 8.0;
/// No window counts for less or more, so that neither a jolt nor one clean moment decides a long stretch.
const COUNTED_DB: [f64; 2] = [3.0, 30.0];
/// Windows overlap, so about this many of them are as much evidence as one alone.
const OVERLAPPING_WINDOWS: f64 = 3.0;
/// The evidence beyond chance that makes a pulse. Beyond this many windows, each factor of ten asks for more.
const NEEDED_DB: f64 = 9.5;
const FEW_WINDOWS: f64 = 20.0;
const DB_PER_TENFOLD: f64 = 4.0;
/// A pulse is taken to go on for this many windows before and after the evidence for it.
const REACH_WINDOWS: usize = 10;
/// A track whose lines stand out this far, over so many windows on each side, is as likely to be a pulse as not.
const EVEN_DB: f64 = 5.5;
const CLEARNESS_WINDOWS: usize = 3;
const CLEARNESS_WIDTH_DB: f64 = 1.5;

/// The record has `all` windows, in any of which chance may make a line.
pub fn has_pulse(prominences_db: &[f64], all: usize) -> Vec<bool> {
    let overlap = OVERLAPPING_WINDOWS.min(prominences_db.len() as f64);
    let needed_db = NEEDED_DB + DB_PER_TENFOLD * (all as f64 / FEW_WINDOWS).log10().max(0.0);
    let evidence_db = |db: &f64| (db.clamp(COUNTED_DB[0], COUNTED_DB[1]) - CHANCE_DB) / overlap;
    // A sum that starts afresh whenever it falls below 0, and that forgets what it has beyond twice what is needed.
    let running = |sum_db: &mut f64, db: &f64| {
        *sum_db = (*sum_db + evidence_db(db)).clamp(0.0, 2.0 * needed_db);
        Some(*sum_db)
    };
    let onward = Vec::from_iter(prominences_db.iter().scan(0.0, running));
    let mut backward = Vec::from_iter(prominences_db.iter().rev().scan(0.0, running));
    backward.reverse();
    let is_within_a_run = |at: usize| {
        onward[at] > 0.0
            && backward[at] > 0.0
            && onward[at] + backward[at] - evidence_db(&prominences_db[at]) >= needed_db
    };
    let count = prominences_db.len();
    (0..count)
        .map(|at| (at.saturating_sub(REACH_WINDOWS)..count.min(at + REACH_WINDOWS + 1)).any(is_within_a_run))
        .collect()
}

/// From 0 where the lines about a window are those of noise, to 1 where they stand well out of it.
pub fn clearness(prominences_db: &[f64], at: usize) -> f64 {
    let around = &prominences_db
        [at.saturating_sub(CLEARNESS_WINDOWS)..prominences_db.len().min(at + CLEARNESS_WINDOWS + 1)];
    (1.0 + ((EVEN_DB - mean(around)) / CLEARNESS_WIDTH_DB).exp()).recip()
}
