//! A scenario's record of a steady body without noise, measured as the real one is.

use super::measured::{ChannelSetting, Measured};
use crate::analysis::{Examination, Record, Sizes};
use crate::error::{Error, Result};
use crate::forward::Simulator;
use crate::forward::instrument::instrument;
use crate::frontend::Flag;
use crate::numeric::Estimate;
use crate::physiology::Timeline;
use crate::progress::Silent;
use crate::recording::{RecordedChannel, Recording};
use crate::scenario::{Scenario, Spec};
use crate::study::effort::budgeted;
use crate::study::plausible::{Slopes, na_per_ma};
use crate::synthesis::Pulse;
use crate::transport::Engine;

const DURATION_S: f64 = 30.0;
/// The pulse is traced to this many times the scenario's precision, so that R is about as well known as it is measured.
const PULSE_LOOSENESS: f64 = 1.5;

pub struct Model {
    simulator: Simulator,
    recording: Recording,
    pub record: Record,
}

/// One channel of a model.
#[derive(Clone)]
pub struct Modelled {
    pub sizes: Sizes,
    pub light_na_per_ma: Estimate,
    pub ac_over_dc: Estimate,
    pub slopes: Slopes,
}

impl Model {
    pub fn new(engine: &Engine, name: &str, spec: &Spec, heart_rate_bpm: Option<f64>) -> Result<Self> {
        let mut spec = Spec { duration_s: DURATION_S, notes: Vec::new(), population: None, ..spec.clone() };
        if spec.photons.is_none() {
            spec.pulse_precision.get_or_insert((PULSE_LOOSENESS * spec.precision.unwrap_or(1.0)).min(0.5));
        }
        let body = &mut spec.physiology;
        body.heart_rate_bpm = Timeline::Constant(heart_rate_bpm.unwrap_or(body.heart_rate_bpm.at(0.0)));
        body.events.clear();
        body.motion.clear();
        body.activities.clear();
        body.regulation.iter_mut().for_each(|regulation| regulation.scale = 0.0);
        let scenario = budgeted(Scenario::of_spec(name, &spec)?)?;
        let simulator = Simulator::trace(engine, scenario)?.without_noise();
        let recording = simulator.record(&Silent)?;
        let record = instrument(simulator.scenario())?.record(&recording.frame_arrays())?;
        Ok(Self { simulator, recording, record })
    }

    pub fn photons(&self) -> u64 {
        self.simulator.photons_traced()
    }

    /// For each channel.
    pub fn settings(&self) -> Result<Vec<ChannelSetting>> {
        let instrument = instrument(self.simulator.scenario())?;
        let setting = |(at, channel): (usize, &RecordedChannel)| {
            let drive_code = channel.drive_codes.first().map_or(0.0, |&code| f64::from(code));
            let drive_ma = drive_code * instrument.step_ma;
            let light = self.record.channels[at].drives.first().map_or(0.0, |&drive| f64::from(drive));
            ChannelSetting {
                offset_counts: channel.offset_counts.first().map_or(0.0, |&counts| counts as f64),
                drive_code,
                drive_ma,
                code_with_gain: light / instrument.droops[at].efficiency(drive_ma),
            }
        };
        Ok(self.recording.channels.iter().enumerate().map(setting).collect())
    }

    /// Whether any of a channel's reads has a flag.
    pub fn has(&self, channel: usize, flag: Flag) -> bool {
        self.recording.channels[channel].flagged(flag).any(|is_set| is_set)
    }

    /// For each of the channels that were measured.
    pub fn channels(&mut self, measured: &Measured) -> Result<Vec<Modelled>> {
        let scenario = self.simulator.scenario();
        let tissue = scenario.tissue()?;
        let probe = scenario.probe()?;
        let physiology = scenario.physiology();
        let refuse = |reason: String| {
            Error::Input(format!(
                "{}: its own record cannot be set beside the recording, since {reason}",
                scenario.name
            ))
        };
        self.record.setup.pulse = Some(measured.clearest);
        let examination = Examination::new(&self.record).map_err(|reason| refuse(reason.0))?;
        let modelled = |&(channel, _): &(usize, Sizes)| {
            let response = &self.simulator.states()[0].channels[channel];
            let own = &probe.channels[channel];
            let slopes = Slopes::new(response, tissue, &physiology);
            let slopes = slopes
                .ok_or_else(|| refuse(format!("hardly any light reaches the channel `{}`", own.name)))?;
            Ok(Modelled {
                sizes: examination.sizes(channel).map_err(|reason| refuse(reason.0))?,
                light_na_per_ma: na_per_ma(probe, own, response.fraction()),
                ac_over_dc: Pulse::new(response, tissue, &physiology).total,
                slopes,
            })
        };
        measured.channels.iter().map(modelled).collect()
    }
}
