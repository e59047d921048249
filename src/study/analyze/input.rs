//! The record that follows from a recording and from what its user says about it.

use super::options::{AnalysisOptions, SaturationCurve, Signal};
use crate::analysis::{Channel, Examination, Record, Scale};
use crate::error::{Error, Result};
use crate::forward::instrument::{haemoglobin_at, instrument};
use crate::frontend::Frontend;
use crate::option_name::OptionName;
use crate::recording::ArraySource;
use crate::recording::columns::{Foreign, MOST_SAMPLES, find_column};
use crate::scenario::Scenario;

/// A record that is ready for the algorithms.
pub struct Input {
    /// What messages call it.
    label: String,
    pub record: Record,
    /// That of a simulated recording's own scenario.
    pub frontend: Option<Frontend>,
    pub warnings: Vec<String>,
}

impl Input {
    /// Takes a record that plethsim made from this scenario.
    pub fn simulated(
        label: &str,
        scenario: &Scenario,
        source: &dyn ArraySource,
        options: &AnalysisOptions,
    ) -> Result<Self> {
        let stated = [
            (OptionName::Signal, options.signal.is_some()),
            (OptionName::DarkReading, options.dark_reading.is_some()),
            (OptionName::RateHz, options.rate_hz.is_some()),
            (OptionName::Time, options.time.is_some()),
            (OptionName::TimeUnitS, options.time_unit_s.is_some()),
            (OptionName::Pressure, options.pressure.is_some()),
            (OptionName::Accelerometer, options.accelerometer.is_some()),
        ];
        let unused = stated.iter().filter(|(_, is_given)| *is_given);
        let warnings = unused
            .map(|(option, _)| format!("{option} is not used: this recording describes itself"))
            .collect();
        let instrument = instrument(scenario)?;
        if source.frames().saturating_mul(instrument.blank.channels.len()) > MOST_SAMPLES {
            return Err(Error::Input(format!(
                "{label}: it has more than the limit of {MOST_SAMPLES} samples"
            )));
        }
        let input = Self {
            label: label.to_owned(),
            record: instrument.record(source)?,
            frontend: scenario.spec.frontend.clone(),
            warnings,
        };
        let is_out_of_order = |pair: &[f64]| !(pair[0] < pair[1] && (pair[1] - pair[0]).is_finite());
        if let Some(row) = input.record.times_s.windows(2).position(is_out_of_order) {
            return Err(input.error(format!("`time_s` does not ascend at row {}", row + 1)));
        }
        input.prepared(options)
    }

    /// The warning for a file that may be a timer's.
    pub fn doubt_of_the_scale() -> String {
        format!(
            "the readings are taken for light. If they are a timer's counts, give {}, or analyse recording.h5",
            OptionName::Signal.with_text("decay-time")
        )
    }

    /// Takes columns that do not say what their numbers are.
    pub fn foreign(label: &str, foreign: Foreign, options: &AnalysisOptions) -> Result<Self> {
        let Foreign { mut record, has_timeouts, mut warnings } = foreign;
        if has_timeouts && options.signal.is_none() {
            warnings.push(Self::doubt_of_the_scale());
        }
        // R, G and B are colours only beside another colour. Beside `a`, `b` is a letter.
        let colours = record.channels.iter().filter(|channel| channel.wavelength_nm.is_some()).count();
        for channel in &mut record.channels {
            channel.wavelength_nm = channel.wavelength_nm.filter(|_| colours > 1 || channel.name.len() > 1);
            channel.scale = match options.signal {
                Some(Signal::DecayTime) => Scale::DecayTime(None),
                _ => Scale::Light { dark_reading: options.dark_reading.unwrap_or(0.0) },
            };
        }
        let is_a_colour =
            |channel: &Channel| channel.wavelength_nm.is_some() && !channel.name.contains(char::is_numeric);
        let rests_on_spectra = options.calibration == Some(SaturationCurve::BeerLambert);
        if rests_on_spectra && options.wavelength_nm.is_empty() && record.channels.iter().any(is_a_colour) {
            warnings.push(format!(
                "the saturation rests on the usual wavelengths of the colours. Give yours with {}",
                OptionName::WavelengthNm
            ));
        }
        // A press blanches the skin at once, and that jump is what refill time is measured from.
        if options.pressure.is_none() && options.release_s.is_empty() {
            for (name, count) in record.mask_jumps() {
                warnings.push(format!(
                    "`{name}` jumps or settles by far more than its pulse, so {count} of its samples were left out"
                ));
            }
        }
        Self { label: label.to_owned(), record, frontend: None, warnings }.prepared(options)
    }

    pub fn examination(&self) -> Result<Examination<'_>> {
        Examination::new(&self.record).map_err(|reason| self.error(reason.0))
    }

    pub fn error(&self, reason: String) -> Error {
        Error::Input(format!("{}: {reason}", self.label))
    }

    fn prepared(mut self, options: &AnalysisOptions) -> Result<Self> {
        assign_roles(&mut self.record, options).map_err(|reason| self.error(reason))?;
        if options.no_accelerometer {
            self.record.accelerations_g.clear();
        }
        if options.from_s.or(options.to_s).is_none() {
            return Ok(self);
        }
        let part = self.record.window(options.span_s());
        match (&part.times_s[..], &self.record.times_s[..]) {
            ([], [first_s, .., last_s]) => Err(self.error(format!(
                "{} and {} leave none of its times, which run from {first_s} to {last_s} s",
                OptionName::FromS,
                OptionName::ToS
            ))),
            _ => Ok(Self { record: part, ..self }),
        }
    }
}

/// Gives the channels that the options name their wavelengths and their roles.
fn assign_roles(record: &mut Record, options: &AnalysisOptions) -> std::result::Result<(), String> {
    let names: Vec<String> = record.channels.iter().map(|channel| channel.name.clone()).collect();
    let find = |name: &Option<String>| name.as_ref().map(|name| find_column(&names, name)).transpose();
    for (name, nm) in &options.wavelength_nm {
        record.channels[find_column(&names, name)?].wavelength_nm = Some(*nm);
    }
    for channel in &mut record.channels {
        channel.haemoglobin = haemoglobin_at(channel.wavelength_nm);
    }
    let setup = &mut record.setup;
    setup.red = find(&options.red)?;
    setup.infrared = find(&options.ir)?;
    setup.green = find(&options.green)?;
    setup.pulse = find(&options.channel)?;
    if let Some([first, second]) = &options.sites {
        setup.sites = Some([find_column(&names, first)?, find_column(&names, second)?]);
    }
    if setup.red.is_some() && setup.red == setup.infrared {
        return Err(format!("{} and {} must name two different columns", OptionName::Red, OptionName::Ir));
    }
    if setup.sites.is_some_and(|[first, second]| first == second) {
        return Err(format!("{} must name two different columns", OptionName::Sites));
    }
    setup.distance_mm = options.distance_mm;
    setup.cuff_rate_per_min = options.cuff_rate_per_min.or(setup.cuff_rate_per_min);
    setup.releases_s.clone_from(&options.release_s);
    Ok(())
}
