//! Tells which keys of a scenario change a channel's trace, and which only its electronics or the strength of its parts.

use crate::error::Result;
use crate::numeric::tidied;
use crate::physiology::Physiology;
use crate::probe::{Ambient, Aperture, Detector, Emitter, Probe, Spectrum};
use crate::scenario::Scenario;
use crate::tissue::Tissue;

/// All of a scenario on which one channel's `DetectedLight` depends. Where two are equal, one trace serves both.
#[derive(Clone, PartialEq)]
pub struct OpticalView {
    /// With the channel's own parts, whose powers and responsivities are shares.
    probe: Probe,
    /// The outline, the height and the glue of each die that light may meet.
    bodies: Vec<(Aperture, f64, Option<f64>)>,
    tissue: Tissue,
    physiology: Physiology,
    lamp: Option<Spectrum>,
}

impl OpticalView {
    pub fn of(scenario: &Scenario, channel: usize) -> Result<Self> {
        let probe = scenario.probe()?;
        let channel = &probe.channels[channel];
        let emitter = |it: &Emitter| Emitter {
            power_mw: tidied(it.mw_per_ma() / probe.mw_per_ma(channel)),
            at_current_ma: 1.0,
            half_efficiency_ma: None,
            ..it.clone()
        };
        let detector = |it: &Detector| Detector {
            responsivity_a_per_w: tidied(probe.relative_responsivity(channel, it)),
            ..it.clone()
        };
        // A die is a black patch on a board that reflects.
        let has_a_floor = probe.wells.iter().any(|well| well.floor.is_some())
            || probe.housing.is_some_and(|it| it.surface.is_some());
        let met = probe.dies().filter(|die| has_a_floor || die.height_mm > 0.0 || die.medium_n.is_some());
        Ok(Self {
            probe: Probe {
                emitters: probe.emitters_of(channel).map(emitter).collect(),
                detectors: probe.detectors_of(channel).map(detector).collect(),
                channels: vec![channel.clone()],
                ..probe.clone()
            },
            bodies: met.map(|die| (die.aperture, die.height_mm, die.medium_n)).collect(),
            tissue: scenario.tissue()?.clone(),
            physiology: scenario.spec.physiology.clone(),
            lamp: scenario.spec.ambient.as_ref().map(Ambient::spectrum),
        })
    }

    /// Whether the two differ at most in where the spectra of the emitters and the detectors lie.
    pub fn is_retuned_from(&self, other: &Self) -> bool {
        let untuned = |view: &Self| {
            let mut view = view.clone();
            for emitter in &mut view.probe.emitters {
                emitter.wavelength_nm = None;
                emitter.shift_nm_per_kelvin = None;
                emitter.warmer_kelvin = 0.0;
            }
            view.probe.detectors.iter_mut().for_each(|detector| detector.response_peak_nm = None);
            view
        };
        untuned(self) == untuned(other)
    }
}
