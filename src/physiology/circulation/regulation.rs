//! All that changes more slowly than a beat. It takes one tick for every few steps of the tree.

use super::STEP_S;
use super::breathing::Breathing;
use super::filters::{Lag, Wander};
use super::person::Person;
use super::vasomotion::Vasomotion;
use crate::physiology::pressure_volume::ARTERIES;
use crate::seed::Generator;

pub const STEPS_PER_TICK: u64 = 10;
const TICK_S: f64 = STEPS_PER_TICK as f64 * STEP_S;

/// The heart rate wanders in a Mayer wave near 0.1 Hz, and in a slower one. Both return what they take, so the mean
/// rate over half a minute is the scenario's within about 1 %. The slower frequency, the memories and the share are assumed.
const MAYER_HZ: f64 = 0.1;
const MAYER_MEMORY_S: f64 = 5.0;
const SLOW_HZ: f64 = 0.033;
const SLOW_MEMORY_S: f64 = 15.0;
const MAYER_SHARE: f64 = 0.5;
/// The flutter of the small vessels lies mostly between about 0.5 and 1 Hz, which is assumed.
const FLUTTER_MEMORY_S: f64 = 0.3;
const FLUTTER_SMOOTHING_S: f64 = 0.15;
/// The layers' blood swings by no more than about this share by itself, which keeps it near the state that was traced.
const WIDEST_LN_BLOOD: f64 = 0.3;

/// The slow state at one tick. Between ticks it runs straight.
#[derive(Clone, Copy, Default)]
pub struct Slow {
    /// From -0.5 when breathed out, to 0.5 at the top of a mean breath.
    pub breath: f64,
    /// The tone that the body makes by itself, as a factor on that of the scenario.
    pub tone: f64,
    /// The factors on the layers' two bloods.
    pub arterial: f64,
    pub venous: f64,
    /// The factor on the layers' pulse, as a share of their arterial blood.
    pub layers_pulse: f64,
    /// What is added to the layers' pulse, over its height.
    pub flutter: f64,
    pub outside_mmhg: f64,
}

impl Slow {
    pub fn toward(&self, later: &Self, share: f64) -> Self {
        let between = |value: fn(&Self) -> f64| value(self) + share * (value(later) - value(self));
        Self {
            breath: between(|it| it.breath),
            tone: between(|it| it.tone),
            arterial: between(|it| it.arterial),
            venous: between(|it| it.venous),
            layers_pulse: between(|it| it.layers_pulse),
            flutter: between(|it| it.flutter),
            outside_mmhg: between(|it| it.outside_mmhg),
        }
    }
}

#[derive(Clone)]
pub struct Regulator {
    pub breathing: Breathing,
    pub vasomotion: Vasomotion,
    mayer_wave: Wander,
    slow_wander: Wander,
    flutter: Wander,
    smooth_flutter: Lag,
    rng: Generator,
}

impl Regulator {
    pub fn new(person: &Person, mut rng: Generator) -> Self {
        Self {
            breathing: Breathing::new(person, &mut rng),
            vasomotion: Vasomotion::new(person.regulation, TICK_S, &mut rng),
            mayer_wave: Wander::new(MAYER_MEMORY_S, MAYER_HZ, TICK_S, &mut rng),
            slow_wander: Wander::new(SLOW_MEMORY_S, SLOW_HZ, TICK_S, &mut rng),
            flutter: Wander::new(FLUTTER_MEMORY_S, 0.0, TICK_S, &mut rng),
            smooth_flutter: Lag::settled(0.0, FLUTTER_SMOOTHING_S, TICK_S),
            rng,
        }
    }

    /// What quickens the heart slowly. Its variance is 1.
    pub fn wander(&self) -> f64 {
        MAYER_SHARE.sqrt() * self.mayer_wave.value() + (1.0 - MAYER_SHARE).sqrt() * self.slow_wander.value()
    }

    /// Takes the tick that ends at `time_s`.
    pub fn advance(&mut self, person: &Person, time_s: f64) -> Slow {
        let settings = person.regulation;
        self.slow_wander.advance(&mut self.rng);
        let mayer_wave = self.mayer_wave.advance(&mut self.rng);
        self.vasomotion.advance(settings, mayer_wave, TICK_S, &mut self.rng);
        self.breathing.advance(person, time_s, TICK_S, &mut self.rng);

        // Breathing in drains the veins.
        let drained = settings.scale * settings.breathing_blood_fraction * self.breathing.strengths.on_blood;
        let bounded = |ln_blood: f64| (ln_blood / (1.0 + (ln_blood / WIDEST_LN_BLOOD).powi(2)).sqrt()).exp();
        let tone = self.vasomotion.ln_tone.exp();
        let arterial = bounded(-settings.tone_blood_exponent * self.vasomotion.ln_tone);
        let outside_mmhg = person.physiology.outside_mmhg(time_s);
        let blood_left = ARTERIES.blood_scale(person.mean_pressure_mmhg(0.0), outside_mmhg);
        let flutter = self.smooth_flutter.follow(self.flutter.advance(&mut self.rng));
        // Vessels that are pressed shut do not flutter.
        let openness = ARTERIES.fullness(person.mean_pressure_mmhg(0.0), outside_mmhg);
        Slow {
            flutter: settings.scale * settings.flutter_fraction * openness * flutter,
            breath: self.breathing.volume(0.0) - 0.5,
            tone,
            arterial,
            venous: bounded(self.vasomotion.ln_venous) * (1.0 - drained * self.breathing.swing(0.0)).max(0.0),
            layers_pulse: (tone * arterial * blood_left).recip(),
            outside_mmhg,
        }
    }
}
