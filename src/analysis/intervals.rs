//! What the intervals between beats tell: their variability, and atrial fibrillation.

use super::Answer;
use super::examination::Examination;
use super::statistics::{median, rms};

const LEAST_CHANGES: usize = 5;
/// An interval that differs from the last by more than this share is taken for an ectopic beat's or a missed one's.
const LARGEST_NORMAL_CHANGE: f64 = 0.2;
/// The median change from one interval to the next is about 0.03 in sinus rhythm, and 0.2 in fibrillation. A median is
/// moved little by a few ectopic beats.
const FIBRILLATION_CHANGE: f64 = 0.11;

impl Examination<'_> {
    /// Each interval that follows another: by how much it differs from that one, and that one's length.
    fn interval_changes_s(&self) -> Answer<Vec<[f64; 2]>> {
        self.lead()?;
        let pairs = self.beats.windows(2).filter_map(|pair| pair[0].interval.zip(pair[1].interval));
        let changes =
            Vec::from_iter(pairs.map(|(last, next)| [next - last, last].map(|it| it / self.lattice.rate_hz)));
        if changes.len() < LEAST_CHANGES {
            Err("too few beats follow each other".into())
        } else {
            Ok(changes)
        }
    }

    /// The root mean square of the successive differences of normal intervals.
    pub(super) fn rmssd_ms(&self) -> Answer<f64> {
        let changes = self.interval_changes_s()?;
        let is_normal = |[change_s, last_s]: &&[f64; 2]| change_s.abs() <= LARGEST_NORMAL_CHANGE * last_s;
        let normal_s = Vec::from_iter(changes.iter().filter(is_normal).map(|change| change[0]));
        if 2 * normal_s.len() < changes.len() {
            Err("the rhythm is too irregular".into())
        } else {
            Ok(1e3 * rms(&normal_s))
        }
    }

    /// 1 for fibrillation, and 0 for any other rhythm.
    pub(super) fn fibrillation(&self) -> Answer<f64> {
        let shares = self.interval_changes_s()?.into_iter().map(|[change_s, last_s]| change_s.abs() / last_s);
        Ok(median(shares).is_some_and(|share| share > FIBRILLATION_CHANGE).into())
    }
}
