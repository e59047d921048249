//! The large arteries, as lossless tubes that end in Windkessels.
//!
//! Two tubes leave the aorta's root, for the upper and the lower body. Two more carry the root's pressure to the upper
//! arm and to the probe's site, and are too narrow to load it. Pressures here are those above the outflow's.

use super::filters::{DelayLine, LONGEST_DELAY_S, Lag, Tap};
use super::person::Person;
use super::{BY_AGE, FITTED, STEP_S};

const BLOOD_KG_PER_M3: f64 = 1060.0;
const PA_PER_MMHG: f64 = 133.322;
/// The pressure at which flow into the capillaries would stop, in the pulse wave database.
const OUTFLOW_MMHG: f64 = 33.2;
/// The aortic wave velocity at 25 years, at which the fitted times of return hold.
const YOUNG_VELOCITY_M_PER_S: f64 = 5.9;
/// The next three are assumed: the upper body's share of the flow, the distance to an arm cuff, and how much more
/// the lower body reflects when the tone rises by a factor of e.
const UPPER_FLOW_SHARE: f64 = 0.3;
const BRACHIAL_M: f64 = 0.45;
const REFLECTION_PER_LN_TONE: f64 = 0.15;
/// The small arteries before a site add the time of an assumed 0.15 m, at the 4.5 m/s of a hand's (Obeid et al. 2021).
const SMALL_ARTERIES_S: f64 = 0.15 / 4.5;
/// A lossless tube with a stronger reflection would ring for many beats.
const STRONGEST_REFLECTION: f64 = 0.85;

/// What sets the tree's resistances, stiffness and reflections during one beat.
#[derive(Clone, Copy)]
pub struct Load {
    pub mean_pressure_mmhg: f64,
    /// The mean velocity of the blood in the aorta.
    pub mean_velocity_m_per_s: f64,
    /// The logarithm of the small vessels' tone, which is 0 at rest.
    pub ln_tone: f64,
    /// What is added to the lower body's reflection of quick waves.
    pub added_reflection: f64,
}

/// The times of a tube's end.
#[derive(Clone, Copy)]
struct Ending {
    load_s: f64,
    spread_s: f64,
}

/// A Windkessel as a wave meets it. Its reflection passes from one value for steady flow to another for quick waves.
#[derive(Clone, Copy)]
struct Windkessel {
    steady: f64,
    quick: f64,
    store: Lag,
    /// It stands for the ends of many arteries, whose reflections come back spread out in time.
    spreading: [Lag; 2],
}

impl Windkessel {
    fn settled(person: &Person, ending: Ending, steady: f64, forward_mmhg: f64) -> Self {
        Self {
            steady,
            quick: 0.0,
            store: Lag::settled(forward_mmhg, ending.load_s * person.size, STEP_S),
            spreading: [Lag::settled(steady * forward_mmhg, ending.spread_s * person.size, STEP_S); 2],
        }
    }

    fn reflect(&mut self, forward_mmhg: f64) -> f64 {
        let reflected_mmhg =
            self.quick * forward_mmhg + (self.steady - self.quick) * self.store.follow(forward_mmhg);
        self.spreading.iter_mut().fold(reflected_mmhg, |mmhg, lag| lag.follow(mmhg))
    }
}

/// The numbers of a tube that may change from beat to beat.
#[derive(Clone, Copy)]
struct Tuning {
    /// The flow of a forward wave over its pressure, in m/s for each mmHg.
    admittance: f64,
    return_s: f64,
    steady_reflection: f64,
    quick_reflection: f64,
}

#[derive(Clone)]
struct Tube {
    admittance: f64,
    /// The reflection of the wave that has left the root. A delay and a reflection may be taken in either order.
    reflected: DelayLine,
    there_and_back: Tap,
    end: Windkessel,
}

impl Tube {
    fn settled(person: &Person, tuning: Tuning, ending: Ending, pressure_mmhg: f64) -> Self {
        let forward_mmhg = pressure_mmhg / (1.0 + tuning.steady_reflection);
        let mut tube = Self {
            admittance: 0.0,
            reflected: DelayLine::filled(pressure_mmhg - forward_mmhg),
            there_and_back: Tap::default(),
            end: Windkessel::settled(person, ending, tuning.steady_reflection, forward_mmhg),
        };
        tube.tune(tuning);
        tube
    }

    fn tune(&mut self, tuning: Tuning) {
        self.admittance = tuning.admittance;
        // The newest value of the line is a step old when it is read.
        self.there_and_back = Tap::at(tuning.return_s - STEP_S);
        self.end.steady = tuning.steady_reflection;
        self.end.quick = tuning.quick_reflection;
    }

    fn returning_mmhg(&self) -> f64 {
        self.reflected.read(self.there_and_back)
    }

    /// Sends a wave from the root, and gives the pressure that it will make at the far end.
    fn send(&mut self, forward_mmhg: f64) -> f64 {
        let reflected_mmhg = self.end.reflect(forward_mmhg);
        self.reflected.push(reflected_mmhg);
        forward_mmhg + reflected_mmhg
    }
}

#[derive(Clone)]
pub struct Tree {
    outflow_mmhg: f64,
    /// The upper body, and then the lower.
    trunks: [Tube; 2],
    /// The arm's pressure is given without the time that it takes to get there.
    arm: Tube,
    site: Tube,
    /// The pressure at the site, on its way there.
    travelling: DelayLine,
    arrival: Tap,
    /// The time that a wave takes from the root to the site.
    pub transit_s: f64,
}

/// The pressures of one step, at the level of the heart.
pub struct Pressures {
    pub arm_mmhg: f64,
    pub site_mmhg: f64,
}

impl Tree {
    /// A tree with a steady flow through it.
    pub fn settled(person: &Person, load: Load) -> Self {
        let outflow_mmhg = OUTFLOW_MMHG.min(0.5 * load.mean_pressure_mmhg);
        let pressure_mmhg = load.mean_pressure_mmhg - outflow_mmhg;
        // With age a tube's impedance rises about as its Windkessel's compliance falls, so their product stays.
        let trunk = |tuning, load_s: f64, spread_s: f64| {
            Tube::settled(person, tuning, Ending { load_s, spread_s }, pressure_mmhg)
        };
        let [upper, lower] = trunk_tunings(person, load, outflow_mmhg);
        let ending = Ending { load_s: FITTED.arm_load_s, spread_s: FITTED.arm_spread_s };
        let branch = Tube::settled(person, branch_tuning(person, 0.0), ending, pressure_mmhg);
        let mut tree = Self {
            outflow_mmhg,
            trunks: [
                trunk(upper, FITTED.upper_load_s, FITTED.upper_spread_s),
                trunk(lower, FITTED.lower_load_s, FITTED.lower_spread_s),
            ],
            arm: branch.clone(),
            site: branch,
            travelling: DelayLine::filled(pressure_mmhg),
            arrival: Tap::default(),
            transit_s: 0.0,
        };
        tree.tune(person, load);
        tree
    }

    pub fn tune(&mut self, person: &Person, load: Load) {
        for (trunk, tuning) in self.trunks.iter_mut().zip(trunk_tunings(person, load, self.outflow_mmhg)) {
            trunk.tune(tuning);
        }
        let time_scale = person.size / person.velocity_scale(load.mean_pressure_mmhg);
        let s_per_m = time_scale / BY_AGE.arm_velocity_m_per_s.at(person.age_years);
        let travel_s = 1e-3 * person.site.distance_from_heart_mm * s_per_m;
        self.arm.tune(branch_tuning(person, BRACHIAL_M * s_per_m));
        self.site.tune(branch_tuning(person, travel_s));
        self.transit_s = (travel_s + SMALL_ARTERIES_S * time_scale).min(LONGEST_DELAY_S);
        self.arrival = Tap::at(self.transit_s);
    }

    /// Takes one step, in which the heart drives the blood at this velocity.
    pub fn advance(&mut self, velocity_m_per_s: f64) -> Pressures {
        let [from_upper_mmhg, from_lower_mmhg] = self.trunks.each_ref().map(Tube::returning_mmhg);
        let [upper, lower] = &mut self.trunks;
        let returning = upper.admittance * from_upper_mmhg + lower.admittance * from_lower_mmhg;
        let root_mmhg = (velocity_m_per_s + 2.0 * returning) / (upper.admittance + lower.admittance);
        upper.send(root_mmhg - from_upper_mmhg);
        lower.send(root_mmhg - from_lower_mmhg);
        let [arm_mmhg, site_mmhg] =
            [&mut self.arm, &mut self.site].map(|tube| tube.send(root_mmhg - tube.returning_mmhg()));
        self.travelling.push(site_mmhg);
        Pressures {
            arm_mmhg: self.outflow_mmhg + arm_mmhg,
            site_mmhg: self.outflow_mmhg + self.travelling.read(self.arrival),
        }
    }
}

/// A narrow tube, along which a wave takes this long.
fn branch_tuning(person: &Person, travel_s: f64) -> Tuning {
    Tuning {
        admittance: 0.0,
        return_s: 2.0 * FITTED.arm_resonant_fraction * travel_s,
        steady_reflection: FITTED.arm_steady_reflection_fraction,
        quick_reflection: FITTED.arm_reflection_fraction
            * (1.0 - FITTED.arm_reflection_loss_fraction * person.ageing),
    }
}

/// The upper and the lower trunk, with the resistances that hold the mean pressure at the mean flow.
fn trunk_tunings(person: &Person, load: Load, outflow_mmhg: f64) -> [Tuning; 2] {
    let wave_m_per_s =
        BY_AGE.aortic_velocity_m_per_s.at(person.age_years) * person.velocity_scale(load.mean_pressure_mmhg);
    let impedance = FITTED.impedance_scale * BLOOD_KG_PER_M3 * wave_m_per_s / PA_PER_MMHG;
    let resistance = (load.mean_pressure_mmhg - outflow_mmhg).max(1.0) / load.mean_velocity_m_per_s;
    let time_scale = person.size * (wave_m_per_s / YOUNG_VELOCITY_M_PER_S).powf(-FITTED.return_exponent);
    let tuning = |area_share: f64, flow_share: f64, return_s: f64, quick_reflection: f64| {
        let mismatch = resistance / flow_share * area_share / impedance;
        Tuning {
            admittance: area_share / impedance,
            return_s: return_s * time_scale,
            steady_reflection: (mismatch - 1.0) / (mismatch + 1.0),
            quick_reflection,
        }
    };
    let lower_reflection = person.circulation.reflection_fraction
        + REFLECTION_PER_LN_TONE * load.ln_tone
        + load.added_reflection;
    let upper_area = FITTED.upper_area_fraction;
    [
        tuning(upper_area, UPPER_FLOW_SHARE, FITTED.upper_return_s, FITTED.upper_reflection_fraction),
        tuning(
            1.0 - upper_area,
            1.0 - UPPER_FLOW_SHARE,
            FITTED.lower_return_s,
            lower_reflection.clamp(-STRONGEST_REFLECTION, STRONGEST_REFLECTION),
        ),
    ]
}
