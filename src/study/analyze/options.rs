//! What a user may say about a recording.

use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::recording::Accelerometer;
use crate::recording::columns::Request;

/// The options of `plethsim analyze`. By default, all are worked out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AnalysisOptions {
    /// The red column, whose AC/DC is the numerator of the ratio of ratios R.
    pub red: Option<String>,
    /// The infrared column, whose AC/DC is the denominator of R.
    pub ir: Option<String>,
    /// The green column, which gives the denominator of R where there is no infrared.
    pub green: Option<String>,
    /// The column for beats and rates, in place of the one with the clearest pulse.
    pub channel: Option<String>,
    /// The wavelengths of columns whose names do not give them.
    pub wavelength_nm: Vec<(String, f64)>,
    /// What the numbers of another program's file are. They are light unless this says otherwise.
    pub signal: Option<Signal>,
    /// What another program's file reads without light, if that is not 0.
    pub dark_reading: Option<f64>,
    /// The number of samples in a second, in place of the file's times.
    pub rate_hz: Option<f64>,
    /// The column of times.
    pub time: Option<String>,
    /// The seconds in one unit of the column of times.
    pub time_unit_s: Option<f64>,
    /// Samples before this time are left out.
    pub from_s: Option<f64>,
    /// Samples from this time on are left out.
    pub to_s: Option<f64>,
    /// The curve from R to saturation, in place of 110 - 25 R.
    pub calibration: Option<SaturationCurve>,
    /// For transit time: the column that the pulse reaches first, and the other.
    pub sites: Option<[String; 2]>,
    /// The distance between the two `sites`.
    pub distance_mm: Option<f64>,
    /// The rate of a cuff that makes an artificial pulse.
    pub cuff_rate_per_min: Option<f64>,
    /// For refill time: the column of contact pressure, in kPa.
    pub pressure: Option<String>,
    /// For refill time without a column of pressure: the times at which each press was let go.
    pub release_s: Vec<f64>,
    /// The columns of an accelerometer's three axes, where their names do not show it.
    pub accelerometer: Option<[String; 3]>,
    /// Leaves any accelerometer unread.
    pub no_accelerometer: bool,
}

crate::choice::choices! {
    /// What the numbers of a recording stand for.
    Signal, "signal" {
        /// The numbers are in proportion to light.
        Light = "light",
        /// The numbers are decay times, which are in proportion to the reciprocal of light.
        DecayTime = "decay-time",
    }
}

/// A calibration from the ratio of ratios R to saturation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SaturationCurve {
    /// The coefficients of 1, R and R², in per cent.
    Polynomial([f64; 3]),
    /// The curve that haemoglobin's spectra give, for equal paths without scattering.
    BeerLambert,
}

impl AnalysisOptions {
    pub(crate) fn check(&self) -> Result<()> {
        const ANY: [f64; 2] = [-1e15, 1e15];
        let singles = [
            (OptionName::RateHz, self.rate_hz, [10.0, 1e6]),
            (OptionName::TimeUnitS, self.time_unit_s, [1e-12, 3600.0]),
            (OptionName::DistanceMm, self.distance_mm, [1.0, 3000.0]),
            (OptionName::CuffRatePerMin, self.cuff_rate_per_min, [1.0, 600.0]),
            (OptionName::DarkReading, self.dark_reading, ANY),
            (OptionName::FromS, self.from_s, ANY),
            (OptionName::ToS, self.to_s, ANY),
        ];
        let wavelengths =
            self.wavelength_nm.iter().map(|(_, nm)| (OptionName::WavelengthNm, Some(*nm), [400.0, 1900.0]));
        let releases = self.release_s.iter().map(|&time_s| (OptionName::ReleaseS, Some(time_s), ANY));
        for (option, value, [least, most]) in singles.into_iter().chain(wavelengths).chain(releases) {
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                return Err(Error::Input(format!("{} must be from {least} to {most}", option.with(value))));
            }
        }
        if self.no_accelerometer && self.accelerometer.is_some() {
            return Err(Error::Input(format!(
                "{} cannot stand beside {}",
                OptionName::Accelerometer,
                OptionName::NoAccelerometer
            )));
        }
        if self.dark_reading.is_some() && self.signal == Some(Signal::DecayTime) {
            let decay_time = OptionName::Signal.with_text("decay-time");
            return Err(Error::Input(format!(
                "{} is for light, and not for {decay_time}",
                OptionName::DarkReading
            )));
        }
        Ok(())
    }

    /// The times that are to be kept.
    pub(crate) fn span_s(&self) -> [f64; 2] {
        [self.from_s.unwrap_or(f64::NEG_INFINITY), self.to_s.unwrap_or(f64::INFINITY)]
    }

    /// What a reader of foreign columns needs to know.
    pub(crate) fn request(&self) -> Request<'_> {
        let named = [&self.red, &self.ir, &self.green, &self.channel].into_iter().flatten();
        let named =
            named.chain(self.sites.iter().flatten()).chain(self.wavelength_nm.iter().map(|(name, _)| name));
        Request {
            channels: named.map(String::as_str).collect(),
            pressure: self.pressure.as_deref(),
            accelerometer: match (&self.accelerometer, self.no_accelerometer) {
                (_, true) => Accelerometer::Unwanted,
                (Some(names), _) => Accelerometer::Named(names),
                (None, _) => Accelerometer::Any,
            },
            skips_light: false,
            time_column: self.time.as_deref(),
            time_unit_s: self.time_unit_s,
            rate_hz: self.rate_hz,
        }
    }
}
