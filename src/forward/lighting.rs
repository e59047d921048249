//! The light on each channel's detector over time: the body's, through the wearer's movements, with the ambient light.

use super::poses::{PoseChange, Poses};
use super::traces::Traces;
use crate::error::Result;
use crate::frontend::Lit;
use crate::numeric::mean_sine;
use crate::physiology::Body;
use crate::probe::Channel;
use crate::scenario::Scenario;
use crate::synthesis::Waveform;
use std::sync::Arc;

pub struct Lighting<'a> {
    body: &'a Body,
    poses: &'a [Option<Arc<Poses>>],
    channels: Vec<ChannelLight<'a>>,
    flicker_hz: f64,
    flicker_fraction: f64,
}

struct ChannelLight<'a> {
    emitted: Waveform<'a>,
    /// These two fractions are those of the first state.
    crosstalk_fraction: f64,
    tissue_fraction: f64,
    amps_per_ma: f64,
    /// The ambient light, with the amperes for each mm2 of its fraction.
    ambient: Option<(Waveform<'a>, f64)>,
}

impl<'a> Lighting<'a> {
    pub(super) fn new(scenario: &'a Scenario, body: &'a Body, traced: &'a Traces) -> Result<Self> {
        let tissue = scenario.tissue()?;
        let probe = scenario.probe()?;
        let ambient = &scenario.spec.ambient;
        let traces = &traced.states;
        let channel = |(index, channel): (usize, &Channel)| {
            let first = &traces[0].channels[index];
            let amps_per_w = probe.detector_of(channel).amps_per_w();
            let lit_by = |irradiance_w_per_m2: f64| {
                let responses = traces.iter().map(|trace| &trace.ambient[probe.detector_index(channel)]);
                (Waveform::new(tissue, body, responses.collect()), 1e-6 * irradiance_w_per_m2 * amps_per_w)
            };
            ChannelLight {
                emitted: Waveform::new(
                    tissue,
                    body,
                    traces.iter().map(|trace| &trace.channels[index]).collect(),
                ),
                crosstalk_fraction: first.crosstalk().value,
                tissue_fraction: first.fraction().value - first.crosstalk().value,
                amps_per_ma: 1e-3 * probe.mw_per_ma(channel) * amps_per_w,
                ambient: ambient.as_ref().map(|ambient| lit_by(ambient.irradiance_w_per_m2)),
            }
        };
        Ok(Self {
            body,
            poses: &traced.poses,
            channels: probe.channels.iter().enumerate().map(channel).collect(),
            flicker_hz: ambient.as_ref().map_or(0.0, |ambient| ambient.flicker_hz),
            flicker_fraction: ambient.as_ref().map_or(0.0, |ambient| ambient.flicker_fraction),
        })
    }

    /// The body is taken at the middle of the span, and flicker as its mean over it.
    pub fn at(&mut self, channel: usize, start_s: f64, span_s: f64) -> Lit {
        let time_s = (start_s + 0.5 * span_s).max(0.0);
        let light = &mut self.channels[channel];
        let mut pose = PoseChange::default();
        let mut ln_coupling = 0.0;
        for (movement, poses) in self.body.movements.iter().zip(self.poses) {
            ln_coupling += movement.motion.coupling_fraction * movement.wave(time_s);
            if let Some(poses) = poses {
                poses.add_to(&mut pose, channel, movement.pose_share(time_s));
            }
        }
        let (mut fraction, is_untraced) = light.emitted.sample(time_s);
        if !self.body.movements.is_empty() {
            let from_tissue = (fraction - light.crosstalk_fraction).max(0.0);
            let by_path = if from_tissue * light.tissue_fraction > 0.0 {
                (from_tissue / light.tissue_fraction).powf(pose.path.max(-1.0))
            } else {
                1.0
            };
            let crosstalk = (light.crosstalk_fraction + pose.crosstalk_fraction).max(0.0);
            fraction = (crosstalk + from_tissue * by_path * (pose.ln_tissue + ln_coupling).exp()).max(0.0);
        }
        let ambient_a = light.ambient.as_mut().map_or(0.0, |(waveform, amps_per_mm2)| {
            *amps_per_mm2
                * waveform.sample(time_s).0
                * pose.ln_ambient.exp()
                * (1.0 + self.flicker_fraction * mean_sine(self.flicker_hz, 0.0, start_s, span_s))
        });
        Lit { amps_per_ma: light.amps_per_ma * fraction, ambient_a, is_untraced }
    }
}
