//! What a design keeps of one channel at one point.

use super::jacobian::Jacobian;
use super::placement;
use super::result::Breach;
use crate::frontend::Load;
use crate::numeric::Estimate;
use crate::probe::Mode;
use crate::scenario::{DesignSettings, Scenario};
use crate::study::figures::{ChannelTrace, Setup};
use crate::study::plausible::Slopes;
use crate::study::warnings::channel_warnings;
use crate::study::waves::Waves;
use crate::synthesis::{Pulse, Response};
use crate::transport::PathMap;

/// One channel at one point of a sweep.
#[derive(Clone)]
pub struct Light {
    pub spacing_mm: f64,
    /// Through the tissue, from centre to centre.
    pub distance_mm: f64,
    pub figures: ChannelTrace,
    /// Beer-Lambert borrows this level, and reports none.
    pub fraction: Estimate,
    pub path_shares: Vec<(String, Estimate)>,
    /// None with hardly any light, or in a tissue without a composition.
    pub jacobian: Option<Jacobian>,
    /// None in the same cases.
    pub slopes: Option<Slopes>,
    pub path_map: Option<PathMap>,
    /// The limits that the channel's place on the board breaks.
    pub breaches: Vec<Breach>,
    pub warnings: Vec<String>,
    /// The variance that the heart gives the light, over the square of the light.
    pub beat_variance: f64,
    amps_per_ma: f64,
    flicker: [f64; 2],
    harmonics: Vec<[f64; 2]>,
}

impl Light {
    pub fn new(scenario: &Scenario, setup: Setup, response: &Response, settings: &DesignSettings) -> Self {
        let Setup { tissue, probe, physiology, channel, .. } = setup;
        let figures = ChannelTrace::new(setup, response);
        let detector = probe.detector_of(channel);
        let spacing_mm = placement::spacing_mm(probe, channel);
        let fraction = response.fraction();
        let is_lit = !response.lines.is_empty();
        let across_mm = tissue.cylinder_diameter_mm.unwrap_or(tissue.thickness_mm());
        let falls = if is_lit { Pulse::new(response, tissue, physiology).falls } else { vec![0.0] };
        let cuff_over_dc = figures.cuff_over_dc.unwrap_or_default().value;
        let Waves { harmonics, beat_variance } = Waves::new(&falls, cuff_over_dc, physiology);
        let regions = tissue.region_names().enumerate().filter(|_| is_lit);
        Self {
            spacing_mm,
            distance_mm: if detector.mode == Mode::Reflection {
                spacing_mm
            } else {
                spacing_mm.hypot(across_mm)
            },
            fraction,
            path_shares: regions.map(|(region, name)| (name.clone(), response.path_share(region))).collect(),
            jacobian: None,
            slopes: None,
            path_map: response.path_map.clone(),
            breaches: placement::breaches(probe, channel, settings),
            warnings: channel_warnings(&scenario.spec, setup, response, &figures),
            beat_variance,
            amps_per_ma: 1e-3 * probe.mw_per_ma(channel) * detector.amps_per_w() * fraction.value,
            flicker: scenario
                .spec
                .ambient
                .as_ref()
                .map_or([0.0; 2], |it| [it.flicker_hz, it.flicker_fraction]),
            harmonics,
            figures,
        }
    }

    /// With the emitters' light, and its pulse, so many times as large. It is for judging a point, and not for showing it.
    pub fn scaled(&self, light_gain: f64, pulse_gain: f64) -> Self {
        let pulse = |size: Option<Estimate>| size.map(|it| it.scaled(pulse_gain));
        Self {
            fraction: self.fraction.scaled(light_gain),
            amps_per_ma: self.amps_per_ma * light_gain,
            beat_variance: self.beat_variance * pulse_gain.powi(2),
            harmonics: self
                .harmonics
                .iter()
                .map(|[hz, variance]| [*hz, variance * pulse_gain.powi(2)])
                .collect(),
            figures: ChannelTrace {
                ac_over_dc: pulse(self.figures.ac_over_dc),
                cuff_over_dc: pulse(self.figures.cuff_over_dc),
                ambient: self.figures.ambient,
                ..ChannelTrace::default()
            },
            jacobian: self.jacobian.clone(),
            breaches: self.breaches.clone(),
            path_shares: Vec::new(),
            slopes: None,
            path_map: None,
            warnings: Vec::new(),
            ..*self
        }
    }

    /// The heart's, or a cuff's if that is larger.
    pub fn pulse(&self) -> Estimate {
        let both = [self.figures.ac_over_dc, self.figures.cuff_over_dc].into_iter().flatten();
        both.max_by(|a, b| a.value.abs().total_cmp(&b.value.abs())).unwrap_or_default()
    }

    pub fn load(&self) -> Load<'_> {
        let ambient = self.figures.ambient;
        Load {
            amps_per_ma: self.amps_per_ma,
            ambient_a: ambient.map_or(0.0, |it| 1e-9 * it.photocurrent_na.value),
            flicker: self.flicker,
            pulses: [self.pulse().value, ambient.and_then(|it| it.ac_over_dc).unwrap_or_default().value],
            harmonics: &self.harmonics,
        }
    }
}
