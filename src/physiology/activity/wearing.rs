//! A worn probe over the length of a record: the limb and what it does under the probe, stepped together.

use super::bouts::{Bout, bouts, place_at};
use super::limb::{Limb, Movement};
use super::settings::USUAL_STRAP_KPA;
use super::under_the_probe::UnderTheProbe;
use super::{Activity, ActivityKind, LimbResponse, STEP_S, Strap};
use crate::numeric::dot;
use crate::physiology::circulation::{FITTED, Lag};
use crate::physiology::steps::{BLOCK_STEPS, Grid, Stepped, Steps};
use crate::physiology::{OVERRUN_S, Physiology, Timeline};
use crate::seed::Seed;

/// The limb starts this long before the record, so that it has settled by then.
const START_S: f64 = -15.0;
/// In a replay, the tendons pull as the root of the acceleration's RMS over the last second or so. That is about how
/// they do in the gaits.
const REPLAYED_TENDON_S: f64 = 1.0;
const RUNNING_RMS_G: f64 = 1.2;
/// A replayed limb counts as moving above this pull.
const LEAST_MOVING_TENDON: f64 = 0.15;

/// The name and unit of each label that activities add to a record.
pub const SIGNALS: [(&str, &str); 5] = [
    ("activity", "1"),
    ("cadence_per_min", "1/min"),
    ("effort_fraction", "1"),
    ("slip_mm", "mm"),
    ("lifted_fraction", "1"),
];

/// The places in a step's row of values. `Effects` says what most of them mean.
#[derive(Clone, Copy)]
pub enum Worn {
    /// These three are what the probe feels along its own axes.
    FeltXG,
    FeltYG,
    FeltZG,
    CadencePerMin,
    /// 1 while the limb moves, and 0 while it rests.
    Moving,
    HeightMm,
    PressureKpa,
    SlipMm,
    LiftedFraction,
    LnCoupling,
    PulseScale,
    ArterialWave,
    SkinBlood,
    DeepBlood,
}

const WIDTH: usize = Worn::DeepBlood as usize + 1;

impl From<Worn> for usize {
    fn from(column: Worn) -> Self {
        column as Self
    }
}

#[derive(Clone)]
struct State {
    step: u64,
    limb: Limb,
    under_the_probe: UnderTheProbe,
    replayed_steady_g: [Lag; 3],
    replayed_squares: Lag,
}

/// What stays the same throughout a record.
struct Wearer {
    activities: Vec<Activity>,
    bouts: Vec<Bout>,
    strap: Strap,
    response: LimbResponse,
    tone_scale: Timeline,
}

pub struct Wearing {
    wearer: Wearer,
    steps: Steps,
    block_starts: Vec<State>,
    /// Whether any of the probe's face ever leaves the skin.
    pub lifts: bool,
}

/// A vector's parts along axes that are turned about z.
fn turned([x, y, z]: [f64; 3], turn_deg: f64) -> [f64; 3] {
    let (sin, cos) = turn_deg.to_radians().sin_cos();
    [x * cos + y * sin, y * cos - x * sin, z]
}

/// The rows are joined by lines, and repeat.
fn replayed_g(rows: &[[f64; 4]], elapsed_s: f64) -> [f64; 3] {
    let first_s = rows[0][0];
    let time_s = first_s + elapsed_s.max(0.0) % (rows[rows.len() - 1][0] - first_s);
    let after = rows.partition_point(|row| row[0] <= time_s).clamp(1, rows.len() - 1);
    let [before, after] = [rows[after - 1], rows[after]];
    let share = (time_s - before[0]) / (after[0] - before[0]);
    [1, 2, 3].map(|axis| before[axis] + share * (after[axis] - before[axis]))
}

impl State {
    fn replay(&mut self, felt_g: [f64; 3]) -> Movement {
        let shaking_g: [f64; 3] =
            std::array::from_fn(|axis| felt_g[axis] - self.replayed_steady_g[axis].follow(felt_g[axis]));
        let rms_g = self.replayed_squares.follow(dot(&shaking_g, &shaking_g)).sqrt();
        let tendon = (rms_g / RUNNING_RMS_G).sqrt();
        Movement { felt_g, tendon, cadence_per_min: 0.0, is_fidgeting: tendon > LEAST_MOVING_TENDON }
    }

    fn advance(&mut self, wearer: &Wearer) -> [f64; WIDTH] {
        let time_s = START_S + self.step as f64 * STEP_S;
        self.step += 1;
        let bout = &wearer.bouts[place_at(&wearer.bouts, time_s)];
        let mut movement = self.limb.advance(&bout.gait);
        let rows = wearer.activities[bout.activity].acceleration_g.as_ref();
        if let Some(rows) = rows.filter(|_| bout.kind == ActivityKind::Replay) {
            let recorded_g = replayed_g(rows, time_s - bout.start_s);
            movement = self.replay(turned(recorded_g, -wearer.strap.accelerometer_turn_deg));
        }
        let Movement { felt_g, tendon, cadence_per_min, is_fidgeting } = movement;
        let ln_blood = -FITTED.tone_blood_exponent * wearer.tone_scale.at(time_s).ln();
        let effects = self.under_the_probe.advance(&wearer.strap, &wearer.response, felt_g, tendon, ln_blood);
        let is_moving = is_fidgeting || cadence_per_min > 0.0 || bout.kind == ActivityKind::Typing;
        [
            felt_g[0],
            felt_g[1],
            felt_g[2],
            cadence_per_min,
            is_moving.into(),
            effects.height_mm,
            effects.pressure_kpa,
            effects.slip_mm,
            effects.lifted_fraction,
            effects.ln_coupling,
            effects.pulse_scale,
            effects.arterial_wave,
            effects.skin_blood,
            effects.deep_blood,
        ]
    }
}

impl Wearing {
    /// None without activities. `physiology` must have been resolved for the same duration and seed.
    pub fn new(physiology: &Physiology, duration_s: f64, seed: Seed) -> Option<Self> {
        physiology.activities.first()?;
        let wearer = Wearer {
            activities: physiology.activities.clone(),
            bouts: bouts(&physiology.activities, duration_s + OVERRUN_S, seed),
            strap: physiology.strap.clone()?,
            response: physiology.limb.clone()?,
            tone_scale: physiology
                .exertion
                .as_ref()
                .map_or(Timeline::Constant(1.0), |it| it.tone_scale.clone()),
        };
        let first_gait = wearer.bouts[place_at(&wearer.bouts, START_S)].gait;
        let mut state = State {
            step: 0,
            limb: Limb::new(first_gait, seed.named("limb").generator()),
            under_the_probe: UnderTheProbe::new(&wearer.response, seed.named("under the probe").generator()),
            replayed_steady_g: [0.0, 0.0, 1.0]
                .map(|level_g| Lag::settled(level_g, REPLAYED_TENDON_S, STEP_S)),
            replayed_squares: Lag::settled(0.0, REPLAYED_TENDON_S, STEP_S),
        };
        let count = ((duration_s + 1.0 - START_S) / STEP_S) as u64;
        let grid = Grid { start_s: START_S, step_s: STEP_S, count, width: WIDTH };
        let mut block_starts = Vec::new();
        let mut rows = Vec::with_capacity(grid.steps_in(0) as usize * WIDTH);
        let mut lifts = false;
        for step in 0..count {
            if step % BLOCK_STEPS == 0 {
                block_starts.push(state.clone());
            }
            let row = state.advance(&wearer);
            lifts |= row[Worn::LiftedFraction as usize] > 0.0 && step as f64 * STEP_S > -START_S - 1.0;
            if step < grid.steps_in(0) {
                rows.extend(row);
            }
        }
        Some(Self { wearer, steps: Steps::new(grid, rows), block_starts, lifts })
    }

    /// The kind of activity at some time, which is never `Mixed`, and its effort.
    pub fn activity_at(&self, time_s: f64) -> (ActivityKind, f64) {
        let bout = &self.wearer.bouts[place_at(&self.wearer.bouts, time_s)];
        (bout.kind, bout.gait.effort_fraction)
    }

    /// From the probe's axes to the accelerometer's.
    pub fn as_mounted(&self, felt_g: [f64; 3]) -> [f64; 3] {
        turned(felt_g, self.wearer.strap.accelerometer_turn_deg)
    }
}

impl Stepped for Wearing {
    fn steps(&self) -> &Steps {
        &self.steps
    }

    fn rows(&self, block: usize, count: u64) -> Vec<f64> {
        let mut state = self.block_starts[block].clone();
        (0..count).flat_map(|_| state.advance(&self.wearer)).collect()
    }
}

impl Physiology {
    /// Adds to the contact pressure what a strap has beyond the usual.
    pub(in crate::physiology) fn tighten_strap(&mut self) {
        if let Some(strap) = self.strap.as_ref().filter(|_| !self.activities.is_empty()) {
            let excess_kpa = (strap.pressure_kpa - USUAL_STRAP_KPA).max(0.0);
            self.contact_pressure_kpa.change_each(|kpa| kpa + excess_kpa);
        }
    }
}
