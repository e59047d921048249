//! From the pressure at the site to the volume of its arteries, and of the small vessels in each layer.

use super::filters::{DelayLine, Lag, Tap};
use super::person::Person;
use super::{FITTED, STEP_S};
use crate::physiology::pressure_volume::ARTERIES;

/// One layer's lag is partly a pure delay, and partly a smoothing.
#[derive(Clone, Copy)]
struct Layer {
    delay: Tap,
    smoothing: Lag,
    volume: f64,
    share: f64,
}

/// Volumes are in the units of the pressure-volume curve, and are counted from that at the first mean pressure.
#[derive(Clone)]
pub struct Beds {
    mean_pressure_mmhg: f64,
    /// The last pressure outside the vessels, and the curve's volume at the mean pressure within them.
    outside_mmhg: f64,
    mean_volume: f64,
    creep_ratio: f64,
    creep: Lag,
    viscosity: Lag,
    /// The recent volume of the deepest small vessels.
    deep: DelayLine,
    layers: Vec<Layer>,
    /// The volume of a large artery, which follows its pressure at once.
    pub artery: f64,
    /// The mean volume of the layers.
    pub mean: f64,
}

impl Beds {
    pub fn settled(person: &Person) -> Self {
        let layer = |lag_s: f64, share: f64| Layer {
            share,
            delay: Tap::at(FITTED.lag_delay_fraction * lag_s),
            smoothing: Lag::settled(0.0, (1.0 - FITTED.lag_delay_fraction) * lag_s, STEP_S),
            volume: 0.0,
        };
        let mean_pressure_mmhg = person.mean_pressure_mmhg(0.0);
        Self {
            mean_pressure_mmhg,
            outside_mmhg: 0.0,
            mean_volume: ARTERIES.volume(mean_pressure_mmhg),
            creep_ratio: person.circulation.creep_scale
                * (FITTED.young_creep_ratio + FITTED.creep_ratio_gain * person.ageing),
            creep: Lag::settled(0.0, FITTED.creep_s * person.small_vessel_time_scale(), STEP_S),
            viscosity: Lag::settled(0.0, FITTED.viscous_s * person.small_vessel_time_scale(), STEP_S),
            deep: DelayLine::filled(0.0),
            layers: person.site.beds.iter().map(|bed| layer(person.lag_s(bed), bed.share)).collect(),
            artery: 0.0,
            mean: 0.0,
        }
    }

    /// `outside_mmhg` is what the probe and the site's height take from the pressure across the vessels' walls.
    pub fn advance(&mut self, pressure_mmhg: f64, outside_mmhg: f64) {
        if outside_mmhg != self.outside_mmhg {
            self.outside_mmhg = outside_mmhg;
            self.mean_volume = ARTERIES.volume(self.mean_pressure_mmhg - outside_mmhg);
        }
        self.artery = ARTERIES.volume(pressure_mmhg - outside_mmhg) - self.mean_volume;
        let deep = self.viscosity.follow(self.artery + self.creep_ratio * self.creep.follow(self.artery));
        self.deep.push(deep);
        let mut sum = 0.0;
        for layer in &mut self.layers {
            layer.volume = layer.smoothing.follow(self.deep.read(layer.delay));
            sum += layer.share * layer.volume;
        }
        self.mean = if self.layers.is_empty() { deep } else { sum };
    }

    /// The volume of each of the site's beds.
    pub fn layers(&self) -> impl Iterator<Item = f64> {
        self.layers.iter().map(|layer| layer.volume)
    }
}
