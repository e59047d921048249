//! How good each channel's pulse is (Liu, chapter 4).

use super::examination::Examination;
use super::pulse::{PULSE_BAND_HZ, Window};
use super::rhythm::signal_to_noise;
use super::signal::Spectrum;
use super::statistics::{deviation, highest, lowest, mean, median, skewness};
use serde::Serialize;

/// Liu's limit for infrared, which goes with a positive `median_skewness`.
const LEAST_PERFUSION_PERCENT: f64 = 0.4;

/// One channel of an analysed recording. Its figures are medians over the usable stretches of the channel that
/// gave the beats, and all but the last are None if it has no pulse of its own.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ChannelQuality {
    /// The name of the column or signal.
    pub name: String,
    /// The channel's wavelength, as the user stated it or as its name suggests.
    pub wavelength_nm: Option<f64>,
    /// The total time for which the channel holds a pulse.
    pub usable_s: f64,
    /// Why the channel holds no pulse, if it holds none.
    pub reason: Option<String>,
    /// The power in the pulse's first five harmonics, over the rest of the power from 0.5 to 10 Hz.
    pub signal_to_noise_db: Option<f64>,
    /// A beat's swing over the level of the light.
    pub perfusion_index_percent: Option<f64>,
    /// The pulse wave's third standardised moment, with systole upwards.
    pub skewness: Option<f64>,
    /// Pearson's skewness, 3 (mean - median) / standard deviation, with systole upwards.
    pub median_skewness: Option<f64>,
    /// Liu's rule for infrared: a perfusion index above 0.4 % and a positive `median_skewness`.
    pub is_acceptable: Option<bool>,
    /// Hayes's score: the share of power above the third harmonic, in the whole record.
    pub artefact_percent: Option<f64>,
}

impl Examination<'_> {
    pub fn quality(&self, channel: usize) -> ChannelQuality {
        let own = &self.record.channels[channel];
        let signal = &self.signals[channel];
        let named = ChannelQuality {
            name: own.name.clone(),
            wavelength_nm: own.wavelength_nm,
            artefact_percent: self.artefact_percent(channel),
            ..Default::default()
        };
        let pulse = match &self.pulses[channel] {
            Ok(pulse) => pulse,
            Err(reason) => return ChannelQuality { reason: Some(reason.0.clone()), ..named },
        };
        let guide = self.lead().map_or(pulse, |lead| lead.pulse);
        let filter = self.band(PULSE_BAND_HZ);
        let of_window = |window: &Window| {
            let swing = window.swing(signal, &filter)?;
            let depths = self.cycles_in(window).map(|cycle| &swing[cycle]);
            let depths = depths.map(|cycle| 100.0 * (cycle[highest(cycle)] - cycle[lowest(cycle)]));
            let spectrum = Spectrum::of(signal.over(&window.span)?, self.lattice.rate_hz);
            Some([
                if window.rhythm.is_steady {
                    10.0 * signal_to_noise(&spectrum, window.rhythm.hz).log10()
                } else {
                    f64::NAN
                },
                median(depths).filter(|_| signal.has_level).unwrap_or(f64::NAN),
                pulse.sign * skewness(&swing),
                pulse.sign * 3.0 * (mean(&swing) - median(swing.iter().copied())?) / deviation(&swing),
            ])
        };
        let rows: Vec<[f64; 4]> = guide.windows.iter().filter_map(of_window).collect();
        let [signal_to_noise_db, perfusion_index_percent, skewness, median_skewness] =
            [0, 1, 2, 3].map(|column| median(rows.iter().map(|row| row[column])));
        ChannelQuality {
            usable_s: pulse.usable_points() as f64 / self.lattice.rate_hz,
            signal_to_noise_db,
            perfusion_index_percent,
            skewness,
            median_skewness,
            is_acceptable: perfusion_index_percent
                .zip(median_skewness)
                .map(|(perfusion, skewness)| perfusion > LEAST_PERFUSION_PERCENT && skewness > 0.0),
            ..named
        }
    }
}
