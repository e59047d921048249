//! Campbell's two ways to glucose (chapters 10 and 12). Each gives features, which a calibration turns into mmol/L.

use super::examination::Examination;
use super::pulse::Window;
use super::ratio::{AC_BAND_HZ, ROLLING_S};
use super::record::Scale;
use super::statistics::{mean, mean_rolling_rms, median};
use super::{Answer, NoAnswer};
use nalgebra::{Matrix5, Vector5};

const WAVELENGTHS_NM: [f64; 5] = [850.0, 940.0, 1450.0, 1550.0, 1650.0];
const WAVELENGTH_TOLERANCE_NM: f64 = 35.0;
/// By place in `WAVELENGTHS_NM`: 1550/1450, 1550/1650 and 940/850.
const RATIOS: [[usize; 2]; 3] = [[3, 2], [3, 4], [1, 0]];

/// His table 12.3, per cm: water, glucose, albumin, lipid and tissue. It belongs to this algorithm alone, for
/// its glucose has no concentration and its water at 1550 nm is twice what is measured.
const ABSORPTIONS_PER_CM: [[f64; 5]; 5] = [
    [0.05, 0.5, 40.0, 20.0, 6.0],
    [0.0015, 0.002, 4.0, 14.0, 1.0],
    [0.4, 1.0, 4.0, 7.0, 5.0],
    [0.8, 0.1, 2.0, 2.0, 2.0],
    [15.0, 16.0, 15.0, 15.0, 15.0],
];
/// Molecules of water for each of glucose (Amerov, Chen and Arnold 2004).
const WATER_DISPLACEMENT: f64 = 6.24;

/// The five concentrations that give these AC/DC, in the table's order.
pub fn concentrations(depths: [f64; 5]) -> Option<[f64; 5]> {
    let matrix = Matrix5::from_fn(|wavelength, substance| {
        let displaced =
            if substance == 1 { WATER_DISPLACEMENT * ABSORPTIONS_PER_CM[0][wavelength] } else { 0.0 };
        ABSORPTIONS_PER_CM[substance][wavelength] - displaced
    });
    matrix.lu().solve(&Vector5::from(depths)).map(Into::into)
}

impl Examination<'_> {
    fn glucose_channels(&self) -> Answer<Vec<usize>> {
        let near =
            |&nm: &f64| self.record.channel_near(nm, [-1.0, 1.0].map(|s| nm + s * WAVELENGTH_TOLERANCE_NM));
        let channels: Option<_> = WAVELENGTHS_NM.iter().map(near).collect();
        channels.ok_or("it needs channels at 850, 940, 1450, 1550 and 1650 nm".into())
    }

    /// The logarithms of three ratios of mean light. They need no pulse.
    pub(super) fn glucose_ratios(&self) -> Answer<Vec<f64>> {
        let level = |&channel: &usize| {
            let channel = &self.record.channels[channel];
            let known: Vec<f64> = channel.light().filter(|light| light.is_finite()).collect();
            let level =
                Some(mean(&known)).filter(|&level| level > 0.0 && !matches!(channel.scale, Scale::Waveform));
            level.ok_or_else(|| NoAnswer(format!("`{}` has no light that can be read", channel.name)))
        };
        let levels: Vec<f64> = self.glucose_channels()?.iter().map(level).collect::<Answer<_>>()?;
        Ok(RATIOS.map(|[top, bottom]| (levels[top] / levels[bottom]).ln()).into())
    }

    /// Glucose in the solution for five substances, from AC/DC by rolling RMS. As in the thesis, a channel's noise
    /// counts as AC. The noise gate is that of the usable windows.
    pub(super) fn glucose_solution(&self) -> Answer<f64> {
        let channels = self.glucose_channels()?;
        let filter = self.band(AC_BAND_HZ);
        let signals: Vec<_> =
            channels.iter().map(|&channel| self.with_level(channel)).collect::<Answer<_>>()?;
        let solve = |window: &Window| {
            let mut depths = [0.0; 5];
            for (depth, signal) in depths.iter_mut().zip(&signals) {
                *depth = mean_rolling_rms(&window.swing(signal, &filter)?, self.lattice.points_in(ROLLING_S));
            }
            Some(concentrations(depths)?[1])
        };
        let solutions = self.lead()?.pulse.windows.iter().filter_map(solve);
        median(solutions).ok_or("the five channels are never usable at the same time".into())
    }
}
