//! The features of the pulse's shape from which blood pressure is usually guessed.

use super::Answer;
use super::examination::Examination;
use super::pulse::PULSE_BAND_HZ;
use super::statistics::{highest, lowest, mean, median};

impl Examination<'_> {
    /// The heart rate in bpm, the time from foot to peak in ms, and a beat's mean over its height.
    pub(super) fn shape_features(&self) -> Answer<Vec<f64>> {
        let lead = self.lead()?;
        let filter = self.band(PULSE_BAND_HZ);
        let mut beats = Vec::new();
        for window in &lead.pulse.windows {
            let Some(mut swing) = window.swing(lead.signal, &filter) else { continue };
            swing.iter_mut().for_each(|value| *value *= lead.pulse.sign);
            for cycle in self.cycles_in(window).map(|cycle| &swing[cycle]) {
                let foot = lowest(cycle);
                let rise = highest(&cycle[foot..]);
                let fullness = (mean(cycle) - cycle[foot]) / (cycle[foot + rise] - cycle[foot]);
                beats.push([1e3 * rise as f64 / self.lattice.rate_hz, fullness]);
            }
        }
        let rise_ms = mean(&Vec::from_iter(beats.iter().map(|beat| beat[0])));
        let fullness = median(beats.iter().map(|beat| beat[1])).unwrap_or(f64::NAN);
        Ok(vec![self.heart_rate_bpm()?, rise_ms, fullness])
    }
}
