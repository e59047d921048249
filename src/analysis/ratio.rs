//! The ratio of ratios R: one channel's AC/DC over another's.

use super::beats::NARROW_BAND_HZ;
use super::curve::{Curve, Haemoglobin};
use super::examination::Examination;
use super::light::Absorbance;
use super::pulse::{Pulse, Window, span_of};
use super::record::Record;
use super::setup::{INFRARED_NM, RED_NM};
use super::signal::Fir;
use super::statistics::{correlation, highest, lowest, mean, mean_rolling_rms, median};
use super::{Answer, NoAnswer};
use crate::numeric::dot;

/// Campbell's, for AC by RMS. The length of its rolling window is assumed.
pub const AC_BAND_HZ: [f64; 2] = [0.67, 10.0];
pub const ROLLING_S: f64 = 4.0;
/// Below this, more than a third of a channel's variance is not the pulse that the two share.
pub const SOUND_CORRELATION: f64 = 0.8;
/// Below this they share nothing that chance could not give.
const LEAST_CORRELATION: f64 = 0.3;
/// R is sound if this share of the usable windows is.
const LEAST_SOUND_SHARE: f64 = 1.0 / 3.0;
/// Pedicini's two filters, which are 5 s long.
const FIR_BANDS_HZ: [[f64; 2]; 2] = [[0.5, 5.0], [0.0, 0.05]];
const FIR_REACH_S: f64 = 2.5;

pub const UNSHARED: &str = "the channels of R are never usable at the same time";

/// Each is a median over windows: the sound ones, or all if there are too few of those.
#[derive(Clone, Copy, Debug)]
pub struct Ratios {
    pub by_beats: f64,
    pub by_rms: f64,
    pub by_regression: f64,
    /// Of the two channels, in the pulse's band.
    pub correlation: f64,
    /// The channels above and below the line.
    pub channels: [usize; 2],
    pub is_sound: bool,
}

impl Ratios {
    /// Whether even a doubtful R means anything.
    pub fn share_a_pulse(&self) -> bool {
        self.correlation >= LEAST_CORRELATION
    }
}

impl Examination<'_> {
    /// A probe with several detectors has a pair for each, in the same order. The clearest is taken.
    pub(super) fn red_and_infrared(&self) -> Answer<[usize; 2]> {
        let Record { channels, setup, .. } = self.record;
        let pair = self.record.red().zip(self.record.infrared());
        let (red, infrared) = pair.ok_or("it needs a red and an infrared channel")?;
        if setup.red.or(setup.infrared).is_some() {
            return Ok([red, infrared]);
        }
        let like = |first: usize| {
            (first..channels.len())
                .filter(move |&one| channels[one].wavelength_nm == channels[first].wavelength_nm)
        };
        let clarity = |[red, infrared]: [usize; 2]| {
            let sees_cuff = self.cuff_tones[red].and(self.cuff_tones[infrared]).is_some();
            (sees_cuff, self.merit(red).min(self.merit(infrared)))
        };
        let pairs = like(red).zip(like(infrared)).map(Into::into);
        Ok(pairs.fold([red, infrared], |best, pair| if clarity(pair) > clarity(best) { pair } else { best }))
    }

    fn merit(&self, channel: usize) -> f64 {
        self.pulses[channel].as_ref().map_or(0.0, Pulse::merit)
    }

    fn red_and_green(&self) -> Answer<[usize; 2]> {
        let pair = self.record.red().zip(self.record.green()).filter(|(red, green)| red != green);
        Ok(pair.ok_or("it needs a red and a green channel")?.into())
    }

    /// Red over infrared, or without infrared over green. They may be doubtful.
    pub fn ratios(&self) -> Answer<Ratios> {
        match self.red_and_infrared() {
            Ok(pair) => self.red_over_infrared.get_or_init(|| self.ratios_of_channels(pair)).clone(),
            Err(reason) => self.ratios_of_channels(self.red_and_green().map_err(|_| reason)?),
        }
    }

    /// Red over infrared.
    pub(super) fn sound_ratios(&self) -> Answer<Ratios> {
        self.red_and_infrared()?;
        self.if_sound(self.ratios()?)
    }

    pub fn if_sound(&self, ratios: Ratios) -> Answer<Ratios> {
        if ratios.is_sound {
            return Ok(ratios);
        }
        let [top, bottom] = ratios.channels;
        let [noisy, other] =
            if self.merit(top) <= self.merit(bottom) { [top, bottom] } else { [bottom, top] }
                .map(|channel| &self.record.channels[channel].name);
        Err(NoAnswer(format!(
            "R rests on noise or distortion in `{noisy}`: its correlation with `{other}` is {:.2}, and a sound R needs {SOUND_CORRELATION}",
            ratios.correlation
        )))
    }

    fn ratios_of_channels(&self, channels: [usize; 2]) -> Answer<Ratios> {
        let windows = &self.lead()?.pulse.windows;
        let [top, bottom] = [self.with_level(channels[0])?, self.with_level(channels[1])?];
        let wide = self.band(AC_BAND_HZ);
        let of_window = |window: &Window| {
            let [above, below] = [window.swing(top, &wide)?, window.swing(bottom, &wide)?];
            // Both are read at the instants at which the second peaks, so the first's noise does not add to it.
            let swings = self.cycles_in(window).map(|cycle| {
                let [peak, trough] = [highest, lowest].map(|find| cycle.start + find(&below[cycle.clone()]));
                [above[peak] - above[trough], below[peak] - below[trough]]
            });
            let swings = swings.fold([0.0; 2], |sums, swing| [sums[0] + swing[0], sums[1] + swing[1]]);
            let rms = |values: &[f64]| mean_rolling_rms(values, self.lattice.points_in(ROLLING_S));
            let [slope, correlation] = self.regression([top, bottom], window)?;
            Some([swings[0] / swings[1], rms(&above) / rms(&below), slope, correlation])
        };
        let mut rows: Vec<[f64; 4]> = windows.iter().filter_map(of_window).collect();
        let sound = rows.iter().filter(|row| row[3] >= SOUND_CORRELATION).count();
        let is_sound = sound as f64 >= LEAST_SOUND_SHARE * rows.len() as f64;
        rows.retain(|row| !is_sound || row[3] >= SOUND_CORRELATION);
        let [by_beats, by_rms, by_regression, correlation] =
            [0, 1, 2, 3].map(|column| median(rows.iter().map(|row| row[column])));
        Ok(Ratios {
            by_beats: by_beats.unwrap_or(f64::NAN),
            by_rms: by_rms.ok_or(UNSHARED)?,
            by_regression: by_regression.ok_or(UNSHARED)?,
            correlation: correlation.ok_or(UNSHARED)?,
            channels,
            is_sound,
        })
    }

    /// The slope of the first signal against the second in the pulse's band, and their correlation.
    pub(super) fn regression(&self, [top, bottom]: [&Absorbance; 2], window: &Window) -> Option<[f64; 2]> {
        let narrow = self.band(NARROW_BAND_HZ);
        let [y, x] = [window.swing(top, &narrow)?, window.swing(bottom, &narrow)?];
        Some([dot(&x, &y) / dot(&x, &x), correlation(&x, &y)])
    }

    pub(super) fn haemoglobin(&self, channel: usize) -> Answer<Haemoglobin> {
        let channel = &self.record.channels[channel];
        channel
            .haemoglobin
            .ok_or_else(|| NoAnswer(format!("the wavelength of `{}` is not known", channel.name)))
    }

    /// A published line holds for red over infrared alone.
    pub fn if_suited(&self, line: Curve) -> Answer<Curve> {
        let suits = |(channel, [low_nm, high_nm]): (usize, [f64; 2])| {
            self.record.channels[channel].wavelength_nm.is_none_or(|nm| (low_nm..=high_nm).contains(&nm))
        };
        let is_suited =
            self.red_and_infrared().is_ok_and(|pair| pair.into_iter().zip([RED_NM, INFRARED_NM]).all(suits));
        if is_suited {
            Ok(line)
        } else {
            Err("R is not of red over infrared, so it needs its own calibration".into())
        }
    }

    pub fn beer_lambert(&self, [top, bottom]: [usize; 2]) -> Answer<Curve> {
        Ok(Curve::BeerLambert([self.haemoglobin(top)?, self.haemoglobin(bottom)?]))
    }

    /// Pedicini's: the mean over beats of peak less trough over DC, for red over that for green.
    pub(super) fn red_green_ratio(&self) -> Answer<f64> {
        let pair = self.red_and_green()?;
        self.if_sound(self.ratios_of_channels(pair)?)?;
        let reach = self.lattice.points_in(FIR_REACH_S);
        let wide = self.band(FIR_BANDS_HZ[0]);
        let [ac, dc] = FIR_BANDS_HZ.map(|band_hz| Fir::band_pass(reach, band_hz, self.lattice.rate_hz));
        let mut depths = [Vec::new(), Vec::new()];
        let [red, green] = pair.map(|one| &self.signals[one]);
        for stretch in self.lead()?.pulse.stretches() {
            let whole = span_of(stretch);
            let light = |signal: &Absorbance| -> Option<Vec<f64>> {
                Some(signal.over(&whole)?.iter().map(|absorbance| (-absorbance).exp()).collect())
            };
            let Some(lights) = light(red).zip(light(green)) else { continue };
            for (window, guide) in stretch.iter().filter_map(|one| Some((one, one.swing(green, &wide)?))) {
                for cycle in self.cycles_in(window) {
                    let first = window.span.start - whole.start + cycle.start;
                    let [dim, bright] = [highest, lowest].map(|find| first + find(&guide[cycle.clone()]));
                    let depth = |light: &[f64]| {
                        Some(
                            (ac.at(light, bright)? - ac.at(light, dim)?)
                                / dc.at(light, (dim + bright) / 2)?,
                        )
                    };
                    depths[0].extend(depth(&lights.0));
                    depths[1].extend(depth(&lights.1));
                }
            }
        }
        let ratio = Some(mean(&depths[0]) / mean(&depths[1])).filter(|ratio| ratio.is_finite());
        ratio.ok_or("no beat lies far enough within a usable stretch for filters of 5 s".into())
    }
}
