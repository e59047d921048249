//! The beat of a circulation that is held in its first state, without regulation.

use super::STEP_S;
use super::beds::Beds;
use super::heart::usual_beat;
use super::person::Person;
use super::tree::Tree;
use crate::physiology::pressure_volume::ARTERIES;
use crate::physiology::{Physiology, RestingBeat, Site, beat};

/// The tree forgets its start with a time constant of one or two seconds.
const SETTLING_S: f64 = 10.0;
/// The foot and the peak of the resting pulse are found among this many phases.
const SCALING_PHASES: usize = 200;

/// Turns a volume into a wave that runs from -0.5 to 0.5 in the resting beat, when nothing presses on the site.
#[derive(Clone, Copy)]
pub struct Scaling {
    middle: f64,
    per_volume: f64,
}

impl Scaling {
    fn of(volumes: &[f64]) -> Self {
        let least = volumes.iter().copied().fold(f64::INFINITY, f64::min);
        let most = volumes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Self { middle: 0.5 * (least + most), per_volume: (most - least).recip() }
    }

    pub fn wave(&self, volume: f64) -> f64 {
        (volume - self.middle) * self.per_volume
    }
}

#[derive(Clone, Copy)]
pub struct Scalings {
    pub artery: Scaling,
    pub layers: Scaling,
}

impl Scalings {
    pub fn of(person: &Person) -> Self {
        Volumes::settle(person, 0.0, SCALING_PHASES).scalings().sized_at_rest(person)
    }

    /// A record may begin in exercise, and the pulse's size is still stated for the same body at rest.
    fn sized_at_rest(mut self, person: &Person) -> Self {
        let exertion = person.physiology.exertion.as_ref();
        if let Some(resting) = exertion.and_then(|it| Person::of(&it.at_rest, person.site)) {
            let sizes = Volumes::settle(&resting, 0.0, SCALING_PHASES).scalings();
            self.artery.per_volume = sizes.artery.per_volume;
            self.layers.per_volume = sizes.layers.per_volume;
        }
        self
    }
}

/// Volumes at even phases of a settled beat, from when its wave reaches the site.
struct Volumes {
    artery: Vec<f64>,
    mean: Vec<f64>,
    layers: Vec<Vec<f64>>,
}

impl Volumes {
    fn settle(person: &Person, outside_mmhg: f64, phases: usize) -> Self {
        let heart_rate_bpm = person.physiology.heart_rate_bpm.at(0.0);
        let interval_s = 60.0 / heart_rate_bpm;
        let (ejection, load) = usual_beat(person, 0.0, heart_rate_bpm);
        let mut tree = Tree::settled(person, load);
        let mut beds = Beds::settled(person);
        let first_step = -((SETTLING_S / STEP_S) as i64);
        let last_step = (interval_s / STEP_S) as i64 + 1;
        let mut steps = vec![Vec::new(); 2 + person.site.beds.len()];
        for step in first_step..=last_step {
            let since_start_s = (step as f64 * STEP_S + tree.transit_s).rem_euclid(interval_s);
            beds.advance(tree.advance(ejection.velocity_m_per_s(since_start_s)).site_mmhg, outside_mmhg);
            if step >= 0 {
                let volumes = [beds.artery, beds.mean].into_iter().chain(beds.layers());
                steps.iter_mut().zip(volumes).for_each(|(column, volume)| column.push(volume));
            }
        }
        let at_phases = |column: &Vec<f64>| -> Vec<f64> {
            let at = |phase: usize| {
                let place = interval_s / STEP_S * phase as f64 / phases as f64;
                let before = column[place as usize];
                before + place.fract() * (column[place as usize + 1] - before)
            };
            (0..phases).map(at).collect()
        };
        Self {
            artery: at_phases(&steps[0]),
            mean: at_phases(&steps[1]),
            layers: steps[2..].iter().map(at_phases).collect(),
        }
    }

    fn scalings(&self) -> Scalings {
        Scalings { artery: Scaling::of(&self.artery), layers: Scaling::of(&self.mean) }
    }
}

/// None if the pulse is the formula's.
pub fn resting_beat(physiology: &Physiology, site: &Site, phases: usize) -> Option<RestingBeat> {
    let person = Person::of(physiology, site)?;
    let outside_mmhg = physiology.outside_mmhg(0.0);
    let volumes = Volumes::settle(&person, outside_mmhg, phases);
    let scalings =
        if outside_mmhg == 0.0 { volumes.scalings().sized_at_rest(&person) } else { Scalings::of(&person) };
    let blood_left = ARTERIES.blood_scale(person.mean_pressure_mmhg(0.0), outside_mmhg);
    let of_layer =
        |volumes: &Vec<f64>| volumes.iter().map(|&it| scalings.layers.wave(it) / blood_left).collect();
    Some(RestingBeat {
        artery: volumes.artery.iter().map(|&volume| scalings.artery.wave(volume)).collect(),
        vein: (0..phases).map(|phase| beat::venous_level(phase as f64 / phases as f64)).collect(),
        mean: of_layer(&volumes.mean),
        beds: volumes.layers.iter().map(of_layer).collect(),
    })
}
