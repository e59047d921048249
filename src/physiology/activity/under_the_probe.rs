//! From the limb's acceleration to the probe's seat on the skin, and to the blood under it.
//!
//! It needs only what an accelerometer feels and how hard the tendons pull, so a replayed recording acts as a gait does.
//! The sizes are the scenario's. Every constant here is assumed, though those of the flexing were chosen with BAMI-2's
//! odd-numbered people in view.

use super::settings::USUAL_STRAP_KPA;
use super::{LimbResponse, STEP_S, Strap};
use crate::numeric::dot;
use crate::physiology::circulation::{Lag, Wander, normal};
use crate::physiology::pressure_volume::{ARTERIES, MMHG_PER_KPA, MMHG_PER_MM};
use crate::seed::Generator;
use rand::RngExt;
use std::f64::consts::TAU;

const NEWTONS_PER_GRAM: f64 = 9.807e-3;
/// A sideways load takes this many times its own pressure from one edge of the case: four times the height of the
/// centre of mass, over the case's radius.
const TIPPING_RATIO: f64 = 1.3;
/// Under the usual strap, the skin gives this far to a sideways force. It creeps with the time constant below.
const SHEAR_MM_PER_N: f64 = 1.0;
const SHEAR_S: f64 = 0.04;
/// The case slides once the sideways force passes this share of the force that holds it down. It creeps back.
const FRICTION_RATIO: f64 = 0.8;
const SLIDING_MM_PER_S_PER_N: f64 = 10.0;
const RETURNING_S: f64 = 10.0;
const FURTHEST_SLIDE_MM: f64 = 5.0;
/// The skin and the veins under it are uneven over about this length.
const TEXTURE_MM: f64 = 6.0;
/// The tendons drag the skin this far under the probe, as an RMS in running. A slighter pull is taken up by the skin's slack.
const TENDON_MM: f64 = 0.15;
/// The upper arm's blood, which the body's bounce loads whichever way the forearm points, over the limb's length.
const UPPER_ARM_SHARE: f64 = 0.375;
/// The small arteries get used to a new pressure with this time constant.
const ADAPTING_S: f64 = 1.0;
/// The pressure that fills them by one usual pulse.
const PULSE_PRESSURE_MMHG: f64 = 45.0;
/// The hand trails the forearm with this time constant, and a harder movement stiffens the wrist within the next one.
const HAND_S: f64 = 0.25;
const STIFFENING_S: f64 = 3.0;
/// The flexing is 1 at this RMS of the hand's load, and grows as the load to this power.
const FLEXING_G: f64 = 0.1;
const FLEXING_EXPONENT: f64 = 0.2;
const SLACK_G: f64 = 0.02;
/// The wrist's pose drifts, and with it each part of the direction in which it flexes, by this much and with this memory.
const POSE_SPREAD: f64 = 0.45;
const POSE_MEMORY_S: f64 = 12.0;
/// The tendons pull mostly at about this frequency, and soon forget their phase.
const TENDON_HZ: f64 = 0.8;
const TENDON_MEMORY_S: f64 = 0.35;
/// Valves and reflexes keep the skin's blood within this share of its mean. Deeper down, a whole vein or muscle may slide
/// out from under the probe. It creeps back with the time constant below.
const WIDEST_SKIN_FRACTION: f64 = 0.6;
const WIDEST_DEEP_FRACTION: f64 = 1.0;
const RESETTLING_S: f64 = 2.0;

/// How something changes from place to place under the probe: a ripple along each of two directions.
#[derive(Clone, Copy)]
struct Texture {
    directions: [[f64; 2]; 2],
    phases_rad: [f64; 2],
}

impl Texture {
    fn new(rng: &mut Generator) -> Self {
        let (sin, cos) = (TAU * rng.random::<f64>()).sin_cos();
        Self {
            directions: [[cos, sin], [-sin, cos]],
            phases_rad: rng.random::<[f64; 2]>().map(|turns| TAU * turns),
        }
    }

    /// It is 0 without slip. Over people, the RMS of its slope is 1 per mm.
    fn at(&self, slip_mm: [f64; 2]) -> f64 {
        let rad_per_mm = TAU / TEXTURE_MM;
        let ripple = |(direction, phase_rad): (&[f64; 2], f64)| {
            (phase_rad + rad_per_mm * dot(direction, &slip_mm)).sin() - phase_rad.sin()
        };
        self.directions.iter().zip(self.phases_rad).map(ripple).sum::<f64>() * 2f64.sqrt() / rad_per_mm
    }
}

/// What a movement has done at one step.
pub struct Effects {
    /// The site's height above where it lies when the forearm is level.
    pub height_mm: f64,
    /// The change of the probe's pressure on the skin.
    pub pressure_kpa: f64,
    pub slip_mm: f64,
    /// The share of the probe's face that has left the skin.
    pub lifted_fraction: f64,
    /// The change of the logarithm of the light from the tissue, at every wavelength.
    pub ln_coupling: f64,
    /// The factor on the pulse.
    pub pulse_scale: f64,
    /// What is added to the small arteries' pulse, over its usual height.
    pub arterial_wave: f64,
    /// The relative changes of the venous blood in the skin, and under it.
    pub skin_blood: f64,
    pub deep_blood: f64,
}

#[derive(Clone)]
pub struct UnderTheProbe {
    /// The acceleration without its quick changes, which is mostly gravity.
    steady_g: [Lag; 3],
    shear_mm: [Lag; 2],
    slide_mm: [f64; 2],
    surface: Texture,
    veins: Texture,
    /// The direction in which a load on the hand stretches the skin under the probe.
    flexing_axis: [f64; 3],
    hand_g: Lag,
    hand_squares: Lag,
    pose: [Wander; 3],
    /// Their pull on the skin's blood, and along x and y.
    tendons: [Wander; 3],
    tendon_drag_mm: [Lag; 2],
    adapted_mmhg: Lag,
    arterial_mmhg: Lag,
    skin_blood: Lag,
    deep_blood: Lag,
    resettled: Lag,
    rng: Generator,
}

fn bounded(change: f64, widest: f64) -> f64 {
    change / (1.0 + (change / widest).powi(2)).sqrt()
}

impl UnderTheProbe {
    /// It starts as if the limb lay level, and settles within some seconds.
    pub fn new(response: &LimbResponse, mut rng: Generator) -> Self {
        let lag = |time_constant_s: f64| Lag::settled(0.0, time_constant_s, STEP_S);
        let axis = [(); 3].map(|()| normal(&mut rng));
        Self {
            steady_g: [0.0, 0.0, 1.0].map(|level_g| Lag::settled(level_g, ADAPTING_S, STEP_S)),
            shear_mm: [lag(SHEAR_S); 2],
            slide_mm: [0.0; 2],
            surface: Texture::new(&mut rng),
            veins: Texture::new(&mut rng),
            flexing_axis: axis.map(|part| part / dot(&axis, &axis).sqrt()),
            hand_g: lag(HAND_S),
            hand_squares: lag(STIFFENING_S),
            pose: [(); 3].map(|()| Wander::new(POSE_MEMORY_S, 0.0, STEP_S, &mut rng)),
            tendons: [(); 3].map(|()| Wander::new(TENDON_MEMORY_S, TENDON_HZ, STEP_S, &mut rng)),
            tendon_drag_mm: [lag(2.0 * SHEAR_S); 2],
            adapted_mmhg: lag(ADAPTING_S),
            arterial_mmhg: lag(response.arterial_lag_s),
            skin_blood: lag(response.skin_lag_s),
            deep_blood: lag(response.deep_lag_s),
            resettled: lag(RESETTLING_S),
            rng,
        }
    }

    /// The skin's give, and what the case has slid.
    fn slip_mm(&mut self, load_n: [f64; 2], holding_n: f64, looseness: f64) -> [f64; 2] {
        let size_n = load_n[0].hypot(load_n[1]);
        let unheld_share = (1.0 - FRICTION_RATIO * holding_n / size_n.max(f64::MIN_POSITIVE)).max(0.0);
        std::array::from_fn(|axis| {
            let slide_mm = &mut self.slide_mm[axis];
            *slide_mm +=
                STEP_S * (SLIDING_MM_PER_S_PER_N * unheld_share * load_n[axis] - *slide_mm / RETURNING_S);
            *slide_mm = slide_mm.clamp(-FURTHEST_SLIDE_MM, FURTHEST_SLIDE_MM);
            *slide_mm + self.shear_mm[axis].follow(SHEAR_MM_PER_N * looseness * load_n[axis])
        })
    }

    /// The hand flops nearly as far in a walk as in a run, since the wrist stiffens with the load.
    fn flexing(&mut self, shaking_g: [f64; 3]) -> f64 {
        let axis: [f64; 3] = std::array::from_fn(|at| {
            self.flexing_axis[at] + POSE_SPREAD * self.pose[at].advance(&mut self.rng)
        });
        let load_g = self.hand_g.follow(dot(&axis, &shaking_g));
        let rms_g = (self.hand_squares.follow(load_g.powi(2)) + SLACK_G.powi(2)).sqrt();
        let flexing = load_g / FLEXING_G * (rms_g / FLEXING_G).powf(FLEXING_EXPONENT - 1.0);
        // The joint has its stops.
        3.0 * (flexing / 3.0).tanh()
    }

    /// `ln_blood` is what the skin's blood would change by without any movement.
    pub fn advance(
        &mut self,
        strap: &Strap,
        response: &LimbResponse,
        felt_g: [f64; 3],
        tendon: f64,
        ln_blood: f64,
    ) -> Effects {
        let steady_g: [f64; 3] = std::array::from_fn(|axis| self.steady_g[axis].follow(felt_g[axis]));
        let shaking_g = std::array::from_fn(|axis| felt_g[axis] - steady_g[axis]);
        let pulls = self.tendons.each_mut().map(|pull| tendon * pull.advance(&mut self.rng));
        let looseness = (USUAL_STRAP_KPA / strap.pressure_kpa).sqrt();

        let newtons_per_g = NEWTONS_PER_GRAM * strap.mass_g;
        let kpa_per_g = 1e3 * newtons_per_g / strap.area_mm2;
        let pressure_kpa = (kpa_per_g * (felt_g[2] - 1.0)).max(-strap.pressure_kpa);
        let holding_kpa = strap.pressure_kpa + kpa_per_g * felt_g[2];
        let tipping_kpa = TIPPING_RATIO * kpa_per_g * felt_g[0].hypot(felt_g[1]);
        // The pressure falls in a straight line across the face, and the optics lie in its middle.
        let open_share =
            ((tipping_kpa - holding_kpa) / (2.0 * tipping_kpa + 0.1 * strap.pressure_kpa)).clamp(0.0, 1.0);
        let holding_n = 1e-3 * holding_kpa.max(0.0) * strap.area_mm2;
        let mut slip_mm =
            self.slip_mm([0, 1].map(|axis| -newtons_per_g * felt_g[axis]), holding_n, looseness);
        for (axis, slip_mm) in slip_mm.iter_mut().enumerate() {
            *slip_mm +=
                self.tendon_drag_mm[axis].follow(TENDON_MM * looseness * tendon.min(1.0) * pulls[1 + axis]);
        }

        let load_g = UPPER_ARM_SHARE * (dot(&felt_g, &felt_g).sqrt() - 1.0) - felt_g[1];
        let across_walls_mmhg = MMHG_PER_MM * response.length_mm * load_g - MMHG_PER_KPA * pressure_kpa;
        let across_walls_kpa = across_walls_mmhg / MMHG_PER_KPA;
        let adapted_mmhg = self.adapted_mmhg.follow(across_walls_mmhg);
        let quick_mmhg = self.arterial_mmhg.follow(across_walls_mmhg - adapted_mmhg);
        let pulse_scale = ARTERIES.compliance_scale(adapted_mmhg);
        let stretching = response.flexing_blood_fraction * self.flexing(shaking_g)
            + response.tendon_blood_fraction * pulls[0];
        let in_the_skin = response.skin_blood_per_kpa * across_walls_kpa + looseness * stretching;
        let under_the_skin = self.deep_blood.follow(response.deep_blood_per_kpa * across_walls_kpa);
        let veins = self.veins.at(slip_mm);
        let displaced = response.deep_texture_per_mm * (veins - self.resettled.follow(veins));
        Effects {
            height_mm: response.length_mm * steady_g[1].clamp(-1.0, 1.0),
            pressure_kpa,
            slip_mm: slip_mm[0].hypot(slip_mm[1]),
            lifted_fraction: open_share.powi(2),
            ln_coupling: response.surface_texture_per_mm * self.surface.at(slip_mm),
            pulse_scale,
            arterial_wave: response.arterial_sloshing_fraction * quick_mmhg / PULSE_PRESSURE_MMHG,
            skin_blood: bounded(ln_blood + self.skin_blood.follow(in_the_skin), WIDEST_SKIN_FRACTION),
            deep_blood: bounded(under_the_skin + displaced, WIDEST_DEEP_FRACTION),
        }
    }
}
