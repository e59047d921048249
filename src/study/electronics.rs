//! Electronics alone, without noise.

use crate::error::{Error, Result};
use crate::frontend::{Flag, ReadingFormat};
use crate::option_name::OptionName;
use crate::scenario::Scenario;
use crate::spelling::suggest;
use serde::Serialize;
use std::collections::BTreeMap;

/// 10 mA: far beyond any light on a small LED.
const LARGEST_PHOTOCURRENT_NA: f64 = 1e7;

#[derive(Clone, Debug, Serialize)]
pub struct FrontendReadings {
    pub decay_level_v: Option<f64>,
    pub readings: Vec<FrontendReading>,
    #[serde(skip)]
    pub format: ReadingFormat,
}

#[derive(Clone, Debug, Serialize)]
pub struct FrontendReading {
    pub photocurrent_na: f64,
    /// The exact time to `decay_level_v`, whatever the timeout.
    pub decay_us: Option<f64>,
    /// The reading, under the one name that its kind of front end gives it.
    #[serde(flatten)]
    pub value: BTreeMap<&'static str, i64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub codes: Vec<u32>,
    pub timed_out: bool,
    pub clipped: bool,
}

impl FrontendReading {
    pub fn has(&self, flag: Flag) -> bool {
        (flag == Flag::TimedOut && self.timed_out) || (flag == Flag::Clipped && self.clipped)
    }
}

pub fn read_frontend(
    scenario: &Scenario,
    channel: Option<&str>,
    photocurrents_na: &[f64],
) -> Result<FrontendReadings> {
    let frontend = scenario.frontend()?;
    let probe_channels =
        scenario.spec.probe.iter().flat_map(|probe| &probe.channels).map(|channel| channel.name.as_str());
    let mut names: Vec<&str> = probe_channels.collect();
    if names.is_empty() {
        names.extend(frontend.channels.iter().map(|settings| settings.name.as_str()));
    }
    if let Some(name) = channel.filter(|name| !names.contains(name)) {
        return Err(Error::Input(format!(
            "{} names no channel. {}",
            OptionName::Channel.with_text(name),
            suggest(name, names)
        )));
    }
    if let Some(wrong) = photocurrents_na.iter().find(|na| !(0.0..=LARGEST_PHOTOCURRENT_NA).contains(*na)) {
        return Err(Error::Input(format!(
            "{} must be from 0 to {LARGEST_PHOTOCURRENT_NA:e}",
            OptionName::PhotocurrentNa.with(wrong)
        )));
    }
    let electronics = frontend.electronics();
    let format = electronics.format();
    let detector = electronics.decay_detector();
    let read = |&photocurrent_na: &f64| {
        let reading = electronics.read_steady(channel, photocurrent_na * 1e-9);
        FrontendReading {
            photocurrent_na,
            decay_us: detector.and_then(|detector| detector.decay_us(channel, photocurrent_na)),
            value: BTreeMap::from([(format.json_field, reading.value)]),
            timed_out: reading.timed_out,
            clipped: reading.clipped,
            codes: reading.codes,
        }
    };
    Ok(FrontendReadings {
        decay_level_v: detector.map(|detector| detector.level_v),
        readings: photocurrents_na.iter().map(read).collect(),
        format,
    })
}
