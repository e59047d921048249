//! The whole circulation's state, and one step of it.

use super::STEP_S;
use super::beds::Beds;
use super::ejection::Ejection;
use super::heart::{Contraction, Heart, usual_beat};
use super::person::Person;
use super::regulation::{Regulator, STEPS_PER_TICK, Slow};
use super::resting::Scalings;
use super::tree::Tree;
use crate::seed::Seed;

/// The circulation starts this long before the record, so that it has settled by then.
pub const START_S: f64 = -10.0;

/// The places in a step's row of values. One for each of the site's beds follows them.
#[derive(Clone, Copy)]
pub enum Column {
    /// From -0.5 when breathed out, to 0.5 at the top of a mean breath.
    Breath,
    /// The factor on the scenario's tone.
    Tone,
    /// The factor on the layers' arterial blood, without its pulse.
    Arterial,
    /// The factor on the layers' venous blood.
    Venous,
    /// The pressure in the upper arm.
    PressureMmhg,
    /// The pulse of an artery at the site, from -0.5 to 0.5 in the resting beat.
    ArteryWave,
    /// The mean pulse of the layers, likewise.
    MeanWave,
}

impl Column {
    pub const FIRST_BED: usize = Self::MeanWave as usize + 1;
}

impl From<Column> for usize {
    fn from(column: Column) -> Self {
        column as Self
    }
}

/// A clone of this takes the record up again from where it was made.
#[derive(Clone)]
pub struct State {
    /// The number of the next step.
    pub step: u64,
    heart: Heart,
    regulator: Regulator,
    /// The slow state at the ticks before and after the next step.
    ticks: [Slow; 2],
    /// An early beat may begin before the last one has ended.
    ejections: [Ejection; 2],
    tree: Tree,
    beds: Beds,
}

/// What one step gave, beside its row.
pub struct Step {
    pub contraction: Option<Contraction>,
    /// The time that a wave now takes to reach the site.
    pub transit_s: f64,
    pub arm_mmhg: f64,
    /// The mean pulse of the layers.
    pub volume: f64,
}

pub fn time_s(step: u64) -> f64 {
    START_S + step as f64 * STEP_S
}

impl State {
    pub fn new(person: &Person, seed: Seed) -> Self {
        let mut regulator = Regulator::new(person, seed.named("regulation").generator());
        let (_, load) = usual_beat(person, 0.0, person.physiology.heart_rate_bpm.at(0.0));
        Self {
            step: 0,
            heart: Heart::new(person, START_S, seed.named("beats").generator()),
            ticks: [regulator.advance(person, 0.0); 2],
            regulator,
            ejections: Default::default(),
            tree: Tree::settled(person, load),
            beds: Beds::settled(person),
        }
    }

    pub fn breaths(&self) -> f64 {
        self.regulator.breathing.count
    }

    /// Takes one step. If there are `rows`, it adds its own to them.
    pub fn advance(&mut self, person: &Person, scalings: &Scalings, rows: Option<&mut Vec<f64>>) -> Step {
        let now_s = time_s(self.step);
        let since_tick = self.step % STEPS_PER_TICK;
        if since_tick == 0 {
            let next_tick_s = time_s(self.step + STEPS_PER_TICK).max(0.0);
            self.ticks = [self.ticks[1], self.regulator.advance(person, next_tick_s)];
        }
        self.step += 1;
        let contraction =
            (now_s >= self.heart.next_r_wave_s).then(|| self.heart.contract(person, &self.regulator));
        if let Some(contraction) = &contraction {
            self.ejections = [contraction.ejection, self.ejections[0]];
            self.tree.tune(person, contraction.load);
        }
        let slow = self.ticks[0].toward(&self.ticks[1], since_tick as f64 * (STEPS_PER_TICK as f64).recip());
        let pressures = self.tree.advance(self.ejections.iter().map(|it| it.velocity_m_per_s(now_s)).sum());
        self.beds.advance(pressures.site_mmhg, slow.outside_mmhg);
        let of_layer = |volume: f64| slow.layers_pulse * (scalings.layers.wave(volume) + slow.flutter);
        let mean_wave = of_layer(self.beds.mean);
        if let Some(rows) = rows {
            let row: [f64; Column::FIRST_BED] = [
                slow.breath,
                slow.tone,
                slow.arterial,
                slow.venous,
                pressures.arm_mmhg,
                scalings.artery.wave(self.beds.artery) / slow.tone,
                mean_wave,
            ];
            rows.extend_from_slice(&row);
            rows.extend(self.beds.layers().map(of_layer));
        }
        Step { contraction, transit_s: self.tree.transit_s, arm_mmhg: pressures.arm_mmhg, volume: mean_wave }
    }
}
