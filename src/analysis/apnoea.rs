//! Counts the dips of saturation that apnoeas leave.

use super::Answer;
use super::examination::Examination;
use super::statistics::quantile;

const SHORTEST_S: f64 = 120.0;
/// A dip begins when R has risen this far, which is 2 to 3 points of saturation, and ends at half of that.
const DIP_RATIO: f64 = 0.06;
/// R is compared with its lower quartile over this many windows of 8 s on each side.
const BASELINE_WINDOWS: usize = 12;

impl Examination<'_> {
    pub(super) fn desaturations_per_hour(&self) -> Answer<f64> {
        let [red, infrared] = self.sound_ratios()?.channels;
        let signals = [self.with_level(red)?, self.with_level(infrared)?];
        let pulse = self.lead()?.pulse;
        let usable_s = pulse.usable_points() as f64 / self.lattice.rate_hz;
        if usable_s < SHORTEST_S {
            return Err("counting apnoeas needs a pulse for 120 s".into());
        }
        let ratios = Vec::from_iter(
            pulse.windows.iter().filter_map(|window| Some(self.regression(signals, window)?[0])),
        );
        let mut dips = 0.0;
        let mut is_low = false;
        for (at, ratio) in ratios.iter().enumerate() {
            let around =
                &ratios[at.saturating_sub(BASELINE_WINDOWS)..ratios.len().min(at + BASELINE_WINDOWS + 1)];
            let rise = ratio - quantile(around.iter().copied(), 0.25).unwrap_or(*ratio);
            let was_low = is_low;
            is_low = rise > if was_low { 0.5 * DIP_RATIO } else { DIP_RATIO };
            dips += f64::from(is_low && !was_low);
        }
        Ok(3600.0 * dips / usable_s)
    }
}
