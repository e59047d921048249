//! `calibrate`: a `[frontend]` table that fits an LED's decays, or a whole scenario that fits a device's recording.

use super::analyze::read_recording;
use crate::analysis::median;
use crate::error::{Error, Result};
use crate::forward::machine::Machine;
use crate::io::{MeasuredDecays, Staging, is_hdf5, read_foreign};
use crate::option_name::OptionName;
use crate::progress::Progress;
use crate::recording::Accelerometer;
use crate::recording::Samples;
use crate::recording::columns::{Foreign, Request, find_column};
use crate::scenario::Scenario;
use crate::study::analyze::Input;
use crate::study::calibrate::{Calibration, detector_of, fit};
use crate::study::device::{self, DeviceCalibration, DeviceOptions, ReferenceSaturation};
use std::path::Path;

/// No reference oximeter reads less. A smaller number is a fraction, or another column.
const LEAST_REFERENCE_PERCENT: f64 = 40.0;
/// One fit has one saturation, so a reference that spreads more than this over most of the recording gets a warning.
const STEADY_SPREAD_PERCENT: f64 = 3.0;

/// Holds a place for one file, which `write` then fills.
struct Output {
    staging: Staging,
    name: String,
}

impl Output {
    fn new(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { staging: Staging::new(path.parent().unwrap_or(Path::new("")), &[&name])?, name })
    }

    fn write(self, text: &str) -> Result<()> {
        self.staging.write(&self.name, text.as_bytes())?;
        self.staging.commit()
    }
}

/// Refuses an output that would take the place of the measurements.
pub(crate) fn spare(measurements: &Path, output: Option<&Path>) -> Result<()> {
    let real = |path: &Path| path.canonicalize().ok();
    if output.and_then(real).is_some_and(|output| Some(output) == real(measurements)) {
        return Err(Error::Input(format!(
            "{}: the fitted scenario would overwrite this file",
            measurements.display()
        )));
    }
    Ok(())
}

/// Fits the LED of a scenario's front end to recorded decays. With a file's path, it writes the fitted table there.
///
/// The scenario gives Vcc, the bare pin, the dark current, the junction's switches, and any ADC's filter.
pub fn calibrate(scenario: &Scenario, decays: &MeasuredDecays, file: Option<&Path>) -> Result<Calibration> {
    let mut calibration = fit(scenario, &decays.charged_to(detector_of(scenario)?.vcc_v)?, &decays.name())?;
    let Some(path) = file else { return Ok(calibration) };
    calibration.file = Some(path.to_owned());
    Output::new(path)?.write(&calibration.toml).map(|()| calibration)
}

/// Whether a file is to be taken for an LED's decays, if nothing else says what it is.
pub(crate) fn holds_decays(scenario: &Scenario, file: &Path) -> bool {
    let is_a_whole_device = scenario.spec.tissue.is_some() && scenario.spec.probe.is_some();
    !is_a_whole_device || (detector_of(scenario).is_ok() && !file.is_dir() && !is_hdf5(file))
}

/// Fits a scenario's tissue and parts to a recording that was made with its settings. The recording is any file that
/// [`analyze`](crate::analyze) reads. With a path as `output`, it writes the fitted scenario there.
pub fn calibrate_device(
    scenario: &Scenario,
    recording: &Path,
    options: &DeviceOptions,
    output: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<DeviceCalibration> {
    options.analysis.check()?;
    spare(recording, output)?;
    let input = read_recording(recording, &options.analysis)?;
    let reference = reference(options, &input, &|request| read_foreign(recording, request))?;
    let source = recording.file_name().unwrap_or_default().to_string_lossy();
    run(scenario, Recorded { input, reference, source: &source }, output, machine, progress)
}

/// Does what [`calibrate_device`] would on a CSV file of some columns in memory.
pub fn calibrate_device_to_samples(
    scenario: &Scenario,
    samples: &Samples,
    options: &DeviceOptions,
    output: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<DeviceCalibration> {
    options.analysis.check()?;
    let input =
        Input::foreign(Samples::LABEL, samples.to_record(&options.analysis.request())?, &options.analysis)?;
    let reference = reference(options, &input, &|request| samples.to_record(request))?;
    run(scenario, Recorded { input, reference, source: "a recording" }, output, machine, progress)
}

struct Recorded<'a> {
    input: Input,
    reference: Option<Reference>,
    /// What the scenario's notes call it.
    source: &'a str,
}

struct Reference {
    percent: f64,
    warning: Option<String>,
}

fn run(
    scenario: &Scenario,
    recorded: Recorded,
    path: Option<&Path>,
    machine: &Machine,
    progress: &dyn Progress,
) -> Result<DeviceCalibration> {
    let Recorded { input, reference, source } = recorded;
    let output = path.map(Output::new).transpose()?;
    let percent = reference.as_ref().map(|it| it.percent);
    let mut calibration =
        machine.run(progress, |engine| device::fit(engine, scenario, &input, percent, source))?;
    calibration.warnings.extend(reference.and_then(|it| it.warning));
    calibration.file = path.map(Path::to_owned);
    output.map_or(Ok(()), |output| output.write(&calibration.toml)).map(|()| calibration)
}

/// `read` reads the recording again, for one more column.
fn reference(
    options: &DeviceOptions,
    input: &Input,
    read: &dyn Fn(&Request) -> Result<Foreign>,
) -> Result<Option<Reference>> {
    let option = OptionName::ReferenceSaturation;
    let (reference, named) = match &options.reference_saturation {
        None => return Ok(None),
        Some(ReferenceSaturation::Percent(percent)) => {
            (Reference { percent: *percent, warning: None }, option.with(percent))
        }
        Some(ReferenceSaturation::Column(name)) if input.frontend.is_some() => {
            return Err(input.error(format!(
                "a simulated recording has no column for {}. Give a number",
                option.with_text(name)
            )));
        }
        Some(ReferenceSaturation::Column(name)) => {
            let record = read(&Request {
                channels: vec![name],
                accelerometer: Accelerometer::Unwanted,
                ..options.analysis.request()
            })?
            .record;
            let record = record.window(options.analysis.span_s());
            let names = Vec::from_iter(record.channels.iter().map(|channel| channel.name.clone()));
            let column = find_column(&names, name).map_err(|reason| input.error(reason))?;
            // An oximeter that has no answer often logs 0.
            let mut percents =
                Vec::from_iter(record.channels[column].readings.iter().copied().filter(|&it| it > 0.0));
            percents.sort_by(f64::total_cmp);
            let percent = median(percents.iter().copied());
            let percent =
                percent.ok_or_else(|| input.error(format!("the column `{name}` has no saturation")))?;
            let [low, high] = [1, 9].map(|tenths| percents[tenths * percents.len() / 10]);
            let warning = (high - low > STEADY_SPREAD_PERCENT).then(|| {
                format!(
                    "the reference runs from {low:.0} to {high:.0} %, and the fit takes its median. Choose a steady stretch with {} and {}",
                    OptionName::FromS,
                    OptionName::ToS
                )
            });
            (
                Reference { percent, warning },
                format!("{}, whose median is {percent},", option.with_text(name)),
            )
        }
    };
    if !(LEAST_REFERENCE_PERCENT..=100.0).contains(&reference.percent) {
        return Err(Error::Input(format!("{named} must be from {LEAST_REFERENCE_PERCENT} to 100 per cent")));
    }
    Ok(Some(reference))
}
