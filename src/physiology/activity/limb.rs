//! What an accelerometer on a moving forearm feels, step by step.
//!
//! The arm moves in the plane of the walk. Forward, up and sideways accelerations are summed with gravity, and then
//! turned into the probe's axes: x across the limb, y toward the hand, and z out of the skin.

use super::STEP_S;
use super::gaits::Gait;
use crate::physiology::circulation::{Lag, Wander, factor, normal};
use crate::seed::Generator;
use rand::RngExt;
use std::f64::consts::TAU;

/// The cadence's wander and the fidgets' sizes are set to BAMI-2's odd-numbered people. Every other number is assumed.
const CADENCE_WANDER_FRACTION: f64 = 0.013;
const CADENCE_MEMORY_S: f64 = 12.0;
/// From step to step, the cadence and the sizes vary by these shares.
const CADENCE_JITTER_FRACTION: f64 = 0.015;
const SIZE_JITTER_FRACTION: f64 = 0.12;
const JITTER_MEMORY_S: f64 = 0.8;
/// The upper arm's length, and that from the elbow to the probe, over the acceleration of gravity.
const UPPER_ARM_S2: f64 = 0.30 / 9.807;
const FOREARM_S2: f64 = 0.24 / 9.807;
/// One activity gives way to the next with this time constant.
const CHANGE_S: f64 = 1.2;
const IMPACT_HZ: f64 = 5.5;
const IMPACT_DECAY_S: f64 = 0.12;
const IMPACT_SPREAD: f64 = 0.3;
const JOSTLE_MEMORY_S: f64 = 0.05;
const JOSTLE_SMOOTHING_S: f64 = 0.02;
/// A joint moves to a new posture as a critically damped spring of this frequency.
const POSTURE_RAD_PER_S: f64 = 4.5;
const FIDGET_S: f64 = 5.0;
/// Within a fidget, the hand takes up a new aim this often.
const AIM_S: f64 = 1.2;
const FIDGET_JOSTLE_G: f64 = 0.07;
const FIDGET_TENDON: f64 = 2.4;

/// One angle of the forearm's posture.
#[derive(Clone, Copy, Default)]
struct Joint {
    rad: f64,
    rad_per_s: f64,
    /// The aim lags, so that the joint's acceleration has no steps.
    aim_rad: f64,
}

impl Joint {
    /// Gives its angular acceleration.
    fn advance(&mut self, aim_deg: f64) -> f64 {
        self.aim_rad += (aim_deg.to_radians() - self.aim_rad) * 2.0 * POSTURE_RAD_PER_S * STEP_S;
        let rad_per_s2 =
            POSTURE_RAD_PER_S * (POSTURE_RAD_PER_S * (self.aim_rad - self.rad) - 2.0 * self.rad_per_s);
        self.rad_per_s += rad_per_s2 * STEP_S;
        self.rad += self.rad_per_s * STEP_S;
        rad_per_s2
    }
}

/// The angle of one link of the arm forward from hanging, with its first two derivatives.
struct Link {
    rad: f64,
    rad_per_s: f64,
    rad_per_s2: f64,
}

impl Link {
    fn swinging(amplitude_deg: f64, phase_rad: f64, turning_rad_per_s: f64) -> Self {
        let (sin, cos) = phase_rad.sin_cos();
        let amplitude_rad = amplitude_deg.to_radians();
        Self {
            rad: amplitude_rad * sin,
            rad_per_s: amplitude_rad * turning_rad_per_s * cos,
            rad_per_s2: -amplitude_rad * turning_rad_per_s.powi(2) * sin,
        }
    }

    /// The forward and the upward acceleration of its end about its pivot.
    fn acceleration_g(&self, length_s2: f64) -> [f64; 2] {
        let (sin, cos) = self.rad.sin_cos();
        let inward = self.rad_per_s.powi(2);
        [self.rad_per_s2 * cos - inward * sin, self.rad_per_s2 * sin + inward * cos]
            .map(|part| length_s2 * part)
    }
}

/// The limb at one step.
#[derive(Clone, Copy)]
pub struct Movement {
    /// With gravity, in the probe's axes.
    pub felt_g: [f64; 3],
    /// The RMS pull of the tendons, over that in running.
    pub tendon: f64,
    pub cadence_per_min: f64,
    pub is_fidgeting: bool,
}

#[derive(Clone)]
pub struct Limb {
    /// The gait as far as it has come toward the bout's.
    gait: Gait,
    swing_hz: f64,
    /// The number of swings so far, with the part of this one.
    swings: f64,
    since_impact_s: f64,
    impact_scale: f64,
    /// The pitch and the roll.
    joints: [Joint; 2],
    /// Their aims, less the gait's own posture.
    aims_deg: [f64; 2],
    fidget_left_s: f64,
    fidgeting: Lag,
    cadence_wander: Wander,
    /// Of the cadence, the swing and the bounce.
    jitters: [Wander; 3],
    jostles: [(Wander, Lag); 3],
    /// 1 on one wrist, and -1 on the other.
    side: f64,
    rng: Generator,
}

fn swing_hz(gait: &Gait) -> f64 {
    gait.cadence_per_min / if gait.counts_cycles { 60.0 } else { 120.0 }
}

impl Limb {
    pub fn new(gait: Gait, mut rng: Generator) -> Self {
        let joint = |deg: f64| Joint { rad: deg.to_radians(), aim_rad: deg.to_radians(), rad_per_s: 0.0 };
        let smoothing = Lag::settled(0.0, JOSTLE_SMOOTHING_S, STEP_S);
        Self {
            gait,
            swing_hz: swing_hz(&gait),
            swings: rng.random(),
            since_impact_s: 0.0,
            impact_scale: 0.0,
            joints: [gait.pitch_deg, gait.roll_deg].map(joint),
            aims_deg: [0.0; 2],
            fidget_left_s: 0.0,
            fidgeting: Lag::settled(0.0, 0.3, STEP_S),
            cadence_wander: Wander::new(CADENCE_MEMORY_S, 0.0, STEP_S, &mut rng),
            jitters: [(); 3].map(|()| Wander::new(JITTER_MEMORY_S, 0.0, STEP_S, &mut rng)),
            jostles: [(); 3].map(|()| (Wander::new(JOSTLE_MEMORY_S, 0.0, STEP_S, &mut rng), smoothing)),
            side: if rng.random() { 1.0 } else { -1.0 },
            rng,
        }
    }

    fn approach(&mut self, mut wanted: Gait) {
        let approach = |now: &mut f64, wanted: f64| *now += (wanted - *now) * STEP_S / CHANGE_S;
        for (now, wanted) in self.gait.sizes().into_iter().zip(wanted.sizes()) {
            approach(now, *wanted);
        }
        for (now, wanted) in self.gait.leads_rad.iter_mut().zip(wanted.leads_rad) {
            approach(now, wanted);
        }
        approach(&mut self.gait.sharpness, wanted.sharpness);
        approach(&mut self.gait.tendon, wanted.tendon);
        // A swing that dies away keeps its pace.
        if wanted.cadence_per_min > 0.0 {
            approach(&mut self.swing_hz, swing_hz(&wanted));
        }
    }

    /// Gives how far a fidget has taken over, from 0 to 1.
    fn fidget(&mut self, gait: &Gait) -> f64 {
        let luck = self.rng.random::<f64>();
        let was_fidgeting = self.fidget_left_s > 0.0;
        self.fidget_left_s -= STEP_S;
        let begins = !was_fidgeting && luck < gait.fidgets_per_min / 60.0 * STEP_S;
        if begins {
            self.fidget_left_s = FIDGET_S * factor(&mut self.rng, 0.7);
        }
        let is_fidgeting = self.fidget_left_s > 0.0;
        if begins || (is_fidgeting && luck < STEP_S / AIM_S) {
            // A hand that hangs can only rise.
            let raised_deg = (80.0 - gait.pitch_deg).clamp(0.0, gait.fidget_deg);
            self.aims_deg =
                [raised_deg, 0.0].map(|mean_deg| mean_deg + gait.fidget_deg * normal(&mut self.rng));
        } else if !is_fidgeting && !gait.stays_turned {
            self.aims_deg = [0.0; 2];
        }
        self.fidgeting.follow(is_fidgeting.into())
    }

    /// The shoulder's upward acceleration, with the ringing of the last impact.
    fn bounce_g(&mut self, last_swings: f64) -> f64 {
        let gait = &self.gait;
        let steps = |swings: f64| 2.0 * swings + gait.leads_rad[0] / TAU;
        self.since_impact_s += STEP_S;
        // A heel strikes a little before the load peaks.
        let [before, now] = [last_swings, self.swings].map(|swings| steps(swings) + 0.15);
        if now.floor() > before.floor() {
            self.since_impact_s = STEP_S * now.rem_euclid(1.0) / (now - before);
            self.impact_scale = factor(&mut self.rng, IMPACT_SPREAD);
        }
        let ringing =
            (-self.since_impact_s / IMPACT_DECAY_S).exp() * (TAU * IMPACT_HZ * self.since_impact_s).sin();
        // This is the sum of cos(k x) times the sharpness to the power k - 1, over every k from 1.
        let cos = (TAU * steps(self.swings)).cos();
        let peaked = (cos - gait.sharpness) / (1.0 + gait.sharpness * (gait.sharpness - 2.0 * cos));
        gait.bounce_g * peaked + gait.impact_g * self.impact_scale * ringing
    }

    pub fn advance(&mut self, wanted: &Gait) -> Movement {
        self.approach(*wanted);
        let fidgeting = self.fidget(wanted);
        let [hurry, swing_jitter, bounce_jitter] =
            self.jitters.each_mut().map(|it| it.advance(&mut self.rng));
        let pace = 1.0 + CADENCE_WANDER_FRACTION * self.cadence_wander.advance(&mut self.rng);
        let swing_hz = self.swing_hz * (pace + CADENCE_JITTER_FRACTION * hurry);
        let last_swings = self.swings;
        self.swings += swing_hz * STEP_S;
        let bounce_g = self.bounce_g(last_swings) * (1.0 + 0.5 * SIZE_JITTER_FRACTION * bounce_jitter);

        let gait = &self.gait;
        let phase_rad = TAU * self.swings.fract();
        let swing = (1.0 + SIZE_JITTER_FRACTION * swing_jitter) * (1.0 - fidgeting);
        let swinging = |amplitude_deg: f64, lead_rad: f64| {
            Link::swinging(swing * amplitude_deg, phase_rad + lead_rad, TAU * swing_hz)
        };
        let upper_arm = swinging(gait.shoulder_swing_deg, 0.0);
        let mut forearm = swinging(gait.forearm_swing_deg, gait.leads_rad[1]);
        let [pitch, roll] = &mut self.joints;
        forearm.rad_per_s2 += pitch.advance(wanted.pitch_deg + self.aims_deg[0]);
        forearm.rad_per_s += pitch.rad_per_s;
        forearm.rad += pitch.rad;
        roll.advance(wanted.roll_deg + self.aims_deg[1]);
        let sway = (phase_rad + gait.leads_rad[2]).sin() * swing;

        let [of_upper_arm, of_forearm] =
            [upper_arm.acceleration_g(UPPER_ARM_S2), forearm.acceleration_g(FOREARM_S2)];
        let forward_g = of_upper_arm[0] + of_forearm[0];
        let upward_g = 1.0 + bounce_g + of_upper_arm[1] + of_forearm[1];
        let sideways_g = gait.sway_g * sway;
        let (sin, cos) = forearm.rad.sin_cos();
        let along_g = forward_g * sin - upward_g * cos;
        let square_g = forward_g * cos + upward_g * sin;
        let (sin, cos) = (roll.rad + gait.roll_swing_deg.to_radians() * sway).sin_cos();
        let mut felt_g =
            [self.side * (sideways_g * cos - square_g * sin), along_g, square_g * cos + sideways_g * sin];
        let jostle_g = gait.jostle_g.hypot(FIDGET_JOSTLE_G * fidgeting);
        for (axis_g, (jostle, smoothing)) in felt_g.iter_mut().zip(&mut self.jostles) {
            *axis_g += jostle_g * smoothing.follow(jostle.advance(&mut self.rng));
        }
        let steps_per_swing = if wanted.counts_cycles { 1.0 } else { 2.0 };
        Movement {
            felt_g,
            tendon: gait.tendon.hypot(FIDGET_TENDON * fidgeting),
            cadence_per_min: if wanted.cadence_per_min > 0.0 {
                60.0 * steps_per_swing * self.swing_hz * pace
            } else {
                0.0
            },
            is_fidgeting: fidgeting > 0.05,
        }
    }
}
