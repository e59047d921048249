//! The numbers of each activity's movement, and one person's way of doing it.

use super::ActivityKind;
use crate::built_in;
use crate::physiology::circulation::{factor, normal};
use crate::seed::Seed;
use rand::RngExt;
use serde::Deserialize;
use std::f64::consts::TAU;
use std::sync::LazyLock;

/// The spreads between people, as relative standard deviations or in degrees. The first three follow BAMI-2.
const SWING_SPREAD: f64 = 0.3;
const BOUNCE_SPREAD: f64 = 0.2;
const DETAIL_SPREAD: f64 = 0.4;
const POSTURE_SPREAD_DEG: f64 = 14.0;
const FIDGETS_SPREAD: f64 = 0.8;
const TIMING_SPREAD_RAD: f64 = 0.6;

/// An arm of two links hangs from a shoulder that bounces once a step. It swings once in two steps.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Gait {
    pub cadence_per_min: f64,
    /// Whether the cadence counts swings, and not steps.
    pub counts_cycles: bool,
    /// The forearm's mean angle forward from hanging.
    pub pitch_deg: f64,
    /// Its mean turn about itself. At 0 the probe faces up when the forearm is level, and at 90 outward.
    pub roll_deg: f64,
    /// These three are the amplitudes of the upper arm's, the forearm's and the roll's swings.
    pub shoulder_swing_deg: f64,
    pub forearm_swing_deg: f64,
    pub roll_swing_deg: f64,
    /// The amplitude of the sideways acceleration in each swing.
    pub sway_g: f64,
    /// The amplitude of the shoulder's vertical acceleration in each step.
    pub bounce_g: f64,
    /// Each harmonic of the bounce is this share of the last.
    pub sharpness: f64,
    /// The first amplitude of the ringing after a heel strikes.
    pub impact_g: f64,
    /// The RMS of the irregular acceleration along each axis.
    pub jostle_g: f64,
    /// The RMS pull of the tendons, over that in running.
    pub tendon: f64,
    pub fidgets_per_min: f64,
    /// The standard deviation of the postures that a fidget passes through.
    pub fidget_deg: f64,
    /// Whether the limb stays where a fidget leaves it.
    pub stays_turned: bool,
    pub effort_fraction: f64,
    /// By how much the bounce, the forearm's swing and the sway lead the upper arm's swing.
    #[serde(skip)]
    pub leads_rad: [f64; 3],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Gaits {
    still: Gait,
    sitting: Gait,
    standing: Gait,
    typing: Gait,
    walking: Gait,
    running: Gait,
    cycling: Gait,
    lifting: Gait,
    sleeping: Gait,
}

static GAITS: LazyLock<Gaits> = LazyLock::new(|| built_in::from_toml(include_str!("gaits.toml")));

impl Gait {
    pub fn usual(kind: ActivityKind) -> Self {
        match kind {
            ActivityKind::Still | ActivityKind::Replay | ActivityKind::Mixed => GAITS.still,
            ActivityKind::Sitting => GAITS.sitting,
            ActivityKind::Standing => GAITS.standing,
            ActivityKind::Typing => GAITS.typing,
            ActivityKind::Walking => GAITS.walking,
            ActivityKind::Running => GAITS.running,
            ActivityKind::Cycling => GAITS.cycling,
            ActivityKind::Lifting => GAITS.lifting,
            ActivityKind::Sleeping => GAITS.sleeping,
        }
    }

    /// The same seed is the same person, who does one kind of activity alike each time.
    pub fn of_a_person(kind: ActivityKind, seed: Seed) -> Self {
        let mut gait = Self::usual(kind);
        if matches!(kind, ActivityKind::Still | ActivityKind::Replay) {
            return gait;
        }
        let mut rng = seed.named("gait").numbered(kind as u64).generator();
        // A lift's swing is set by the joint's range.
        let swing = if gait.counts_cycles { 1.0 } else { factor(&mut rng, SWING_SPREAD) };
        gait.shoulder_swing_deg *= swing;
        gait.forearm_swing_deg *= swing * factor(&mut rng, BOUNCE_SPREAD);
        gait.bounce_g *= factor(&mut rng, BOUNCE_SPREAD);
        gait.sharpness *= factor(&mut rng, BOUNCE_SPREAD);
        for size in [&mut gait.roll_swing_deg, &mut gait.sway_g, &mut gait.impact_g, &mut gait.jostle_g] {
            *size *= factor(&mut rng, DETAIL_SPREAD);
        }
        gait.fidgets_per_min *= factor(&mut rng, FIDGETS_SPREAD);
        gait.pitch_deg += POSTURE_SPREAD_DEG * normal(&mut rng);
        gait.roll_deg += POSTURE_SPREAD_DEG * normal(&mut rng);
        let [bounce_rad, forearm_rad] = [1.0, 0.5].map(|share| share * TIMING_SPREAD_RAD * normal(&mut rng));
        gait.leads_rad = [bounce_rad, forearm_rad, TAU * rng.random::<f64>()];
        gait
    }

    /// The sizes of its movement, which change smoothly from one bout to the next.
    pub fn sizes(&mut self) -> [&mut f64; 7] {
        [
            &mut self.shoulder_swing_deg,
            &mut self.forearm_swing_deg,
            &mut self.roll_swing_deg,
            &mut self.sway_g,
            &mut self.bounce_g,
            &mut self.impact_g,
            &mut self.jostle_g,
        ]
    }
}
