//! How a channel's level and its pulse answer to each thing that may be unknown.

use crate::numeric::Jackknife;
use crate::optics::{Composition, Glucose};
use crate::physiology::{BodyState, Physiology};
use crate::scenario::Priors;
use crate::synthesis::{Pulse, Response, Sensitivity};
use crate::tissue::Tissue;

/// In the unit of each unknown: small enough to be linear.
const STEP: f64 = 1e-4;
/// Reweighting knows the effect of scattering only roughly, since each of a path's hundreds of collisions adds
/// noise to it. Two more traces, with half and twice as much, know it many times better. So wide a step errs by
/// about 2 %, as the logarithm of the light goes as the root of the scattering.
const LN_SCATTERING_STEP: f64 = std::f64::consts::LN_2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    Temperature,
    Water,
    BloodVolume,
    Melanin,
    Scattering,
    Coupling,
    ChannelCoupling,
    Pulse,
    ArterialSaturation,
    VenousSaturation,
    Glucose,
}

impl Unknown {
    pub fn words(self) -> &'static str {
        match self {
            Self::Temperature => "temperature",
            Self::Water => "water",
            Self::BloodVolume => "blood volume",
            Self::Melanin => "melanin",
            Self::Scattering => "scattering",
            Self::Coupling => "coupling",
            Self::ChannelCoupling => "each channel's own coupling",
            Self::Pulse => "the pulse's size",
            Self::ArterialSaturation => "arterial saturation",
            Self::VenousSaturation => "venous saturation",
            Self::Glucose => "glucose",
        }
    }

    /// Those that may hide a target, each with its key and its prior.
    pub fn nuisances(self, priors: &Priors) -> Vec<(Self, &'static str, f64)> {
        let all = [
            (Self::Temperature, "temperature_kelvin", priors.temperature_kelvin),
            (Self::Water, "water_fraction", priors.water_fraction),
            (Self::BloodVolume, "blood_volume_fraction", priors.blood_volume_fraction),
            (Self::Melanin, "melanin_fraction", priors.melanin_fraction),
            (Self::Scattering, "scattering_fraction", priors.scattering_fraction),
            (Self::Coupling, "coupling_fraction", priors.coupling_fraction),
            (Self::ChannelCoupling, "channel_coupling_fraction", priors.channel_coupling_fraction),
            (Self::Pulse, "pulse_fraction", priors.pulse_fraction),
            (Self::ArterialSaturation, "arterial_saturation_percent", priors.arterial_saturation_percent),
            (Self::VenousSaturation, "venous_saturation_percent", priors.venous_saturation_percent),
        ];
        all.into_iter().filter(|&(unknown, _, prior)| unknown != self && prior > 0.0).collect()
    }
}

/// For each unknown, the derivatives of the logarithms of the level and of the pulse.
#[derive(Clone, Debug)]
pub struct Jacobian([[Jackknife; 2]; Unknown::Glucose as usize + 1]);

/// With less scattering, and with more. It changes in the layers in which glucose changes it, or else in all.
pub fn with_other_scattering(tissue: &Tissue) -> [Tissue; 2] {
    let is_dry = !holds_fluid(tissue);
    [-LN_SCATTERING_STEP, LN_SCATTERING_STEP].map(|step| {
        tissue.with_each_layer(|it| {
            it.scattering_scale *= if is_dry || it.glucose_fluid() > 0.0 { step.exp() } else { 1.0 }
        })
    })
}

fn holds_fluid(tissue: &Tissue) -> bool {
    tissue.layers.iter().any(|layer| layer.composition.is_some_and(|it| it.glucose_fluid() > 0.0))
}

/// The logarithm of a channel's light, and its pulse. None if no light arrived.
pub fn level_and_pulse(
    response: &Response,
    tissue: &Tissue,
    physiology: &Physiology,
) -> Option<[Jackknife; 2]> {
    let pulse = (!response.lines.is_empty()).then(|| Pulse::new(response, tissue, physiology))?;
    Some(Sensitivity::new(response, tissue, physiology, &pulse).level_and_pulse())
}

impl Jacobian {
    fn new(here: &Sensitivity, tissue: &Tissue, state: BodyState, others: [[Jackknife; 2]; 2]) -> Self {
        let pulse = here.level_and_pulse()[1];
        let per = |[level, fall]: [Jackknife; 2], step: f64| {
            [
                level.map(|it| it / step),
                fall.with(pulse, |fall, pulse| if pulse == 0.0 { 0.0 } else { fall / pulse / step }),
            ]
        };
        let of_layers =
            |change: fn(&mut Composition)| per(here.change_to(&tissue.with_each_layer(change), state), STEP);
        let of_body = |tissue: &Tissue, change: fn(&mut BodyState)| {
            let mut changed = state;
            change(&mut changed);
            let to = here.change_to(tissue, changed);
            let from = here.change_to(tissue, state);
            per([0, 1].map(|at| to[at].with(from[at], |to, from| to - from)), STEP)
        };
        let scattering = [0, 1].map(|at| others[1][at].with(others[0][at], |more, less| more - less));
        let scattering = per(scattering, 2.0 * LN_SCATTERING_STEP);

        let glucose = Glucose { scattering_loss_per_mmol_per_l: 0.0, ..tissue.glucose };
        let by_absorption = of_body(&Tissue { glucose, ..tissue.clone() }, |it| {
            it.blood_glucose_mmol_per_l += STEP;
            it.tissue_glucose_mmol_per_l += STEP;
        });
        let loss = f64::from(holds_fluid(tissue)) * tissue.glucose.scattering_loss_per_mmol_per_l;
        Self([
            of_body(tissue, |it| it.temperature_c += STEP),
            of_layers(|it| it.water_fraction *= 1.0 + STEP),
            of_body(tissue, |it| {
                it.arterial_volume_scale *= 1.0 + STEP;
                it.venous_volume_scale *= 1.0 + STEP;
            }),
            of_layers(|it| it.melanosome_fraction = it.melanosome_fraction.map(|share| share * (1.0 + STEP))),
            scattering,
            [1.0, 0.0].map(Jackknife::exact),
            [1.0, 0.0].map(Jackknife::exact),
            [0.0, 1.0].map(Jackknife::exact),
            of_body(tissue, |it| it.arterial_saturation_percent += STEP),
            of_body(tissue, |it| it.venous_saturation_percent += STEP),
            [0, 1]
                .map(|at| by_absorption[at].with(scattering[at], |own, scattering| own - loss * scattering)),
        ])
    }

    /// None with hardly any light. `others` are the level and the pulse in the two tissues of `with_other_scattering`.
    pub fn of_responses(
        response: &Response,
        tissue: &Tissue,
        physiology: &Physiology,
        others: [Option<[Jackknife; 2]>; 2],
    ) -> Option<Self> {
        let others = [others[0]?, others[1]?];
        let pulse = (!response.lines.is_empty()).then(|| Pulse::new(response, tissue, physiology))?;
        let here = Sensitivity::new(response, tissue, physiology, &pulse);
        Some(Self::new(&here, tissue, response.state, others)).filter(Self::is_finite)
    }

    /// Every derivative, in a fixed order.
    pub fn derivatives(&self) -> &[Jackknife] {
        self.0.as_flattened()
    }

    /// With other values of the derivatives, and the same errors.
    pub fn with_values(&self, values: &[f64]) -> Self {
        let mut moved = self.clone();
        for (derivative, value) in moved.0.as_flattened_mut().iter_mut().zip(values) {
            *derivative = derivative.moved_to(*value);
        }
        moved
    }

    /// It is not if all the light came with one part of the photons.
    fn is_finite(&self) -> bool {
        self.0.as_flattened().iter().flat_map(|it| it.0).all(f64::is_finite)
    }

    pub fn of(&self, unknown: Unknown) -> [Jackknife; 2] {
        self.0[unknown as usize]
    }
}
