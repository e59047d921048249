//! Delays, lags and random processes in discrete time.

use super::STEP_S;
use crate::numeric::exprel;
use crate::seed::Generator;
use rand::RngExt;
use rand_distr::StandardNormal;

/// A delay line holds about half a second. No artery that a scenario allows needs more at a usual pressure.
const LINE_STEPS: usize = 128;
pub const LONGEST_DELAY_S: f64 = (LINE_STEPS - 2) as f64 * STEP_S;

pub fn normal(rng: &mut Generator) -> f64 {
    rng.sample(StandardNormal)
}

/// A positive random factor with a mean of 1, and this standard deviation.
pub fn factor(rng: &mut Generator, sd: f64) -> f64 {
    let ln_sd = sd.powi(2).ln_1p().sqrt();
    (ln_sd * (normal(rng) - ln_sd / 2.0)).exp()
}

/// The recent past of a signal. It is kept in single precision, because a long record stores many of these.
#[derive(Clone)]
pub struct DelayLine {
    values: [f32; LINE_STEPS],
    newest: usize,
}

/// A place in a delay line.
#[derive(Clone, Copy, Default)]
pub struct Tap {
    steps: usize,
    older_share: f64,
}

impl Tap {
    /// The tap that lies `delay_s` before the newest value.
    pub fn at(delay_s: f64) -> Self {
        let steps = delay_s.clamp(0.0, LONGEST_DELAY_S) / STEP_S;
        Self { steps: steps as usize, older_share: steps.fract() }
    }
}

impl DelayLine {
    pub fn filled(value: f64) -> Self {
        Self { values: [value as f32; LINE_STEPS], newest: 0 }
    }

    pub fn push(&mut self, value: f64) {
        self.newest = (self.newest + 1) % LINE_STEPS;
        self.values[self.newest] = value as f32;
    }

    pub fn read(&self, tap: Tap) -> f64 {
        let back = |steps: usize| f64::from(self.values[self.newest.wrapping_sub(steps) % LINE_STEPS]);
        let newer = back(tap.steps);
        newer + tap.older_share * (back(tap.steps + 1) - newer)
    }
}

/// A first-order lag. It is exact for an input that runs straight from step to step.
#[derive(Clone, Copy)]
pub struct Lag {
    /// The weights of this step's input in this output, and of this input and output in the next.
    of_input: f64,
    of_last_input: f64,
    decay: f64,
    /// What the last step gives to the next output.
    carried: f64,
}

impl Lag {
    pub fn settled(value: f64, time_constant_s: f64, step_s: f64) -> Self {
        let exponent = -step_s / time_constant_s;
        let decay = exponent.exp();
        // This share of a step's change of the input has not yet reached the output.
        let trailing = exprel(exponent);
        Self { of_input: 1.0 - trailing, of_last_input: trailing - decay, decay, carried: trailing * value }
    }

    pub fn follow(&mut self, input: f64) -> f64 {
        let output = self.carried + self.of_input * input;
        self.carried = self.decay * output + self.of_last_input * input;
        output
    }
}

/// A stationary Gaussian process of variance 1: the velocity of a damped oscillator that noise drives.
///
/// With a frequency of 0 its correlation at a lag t is exp(-t / memory). With any other, its integral stays bounded, so
/// its mean over a few periods is close to 0.
#[derive(Clone, Copy)]
pub struct Wander {
    velocity: f64,
    position: f64,
    /// The cosine and the sine of the angle that the oscillator turns in a step.
    cos: f64,
    sin: f64,
    decay: f64,
    noise: f64,
}

impl Wander {
    pub fn new(memory_s: f64, hz: f64, step_s: f64, rng: &mut Generator) -> Self {
        let decay = (-step_s / memory_s).exp();
        let (sin, cos) = (std::f64::consts::TAU * hz * step_s).sin_cos();
        Self {
            velocity: normal(rng),
            position: normal(rng),
            cos,
            sin,
            decay,
            noise: (1.0 - decay * decay).sqrt(),
        }
    }

    pub fn value(&self) -> f64 {
        self.velocity
    }

    pub fn advance(&mut self, rng: &mut Generator) -> f64 {
        let turned = self.cos * self.velocity - self.sin * self.position;
        self.position = self.sin * self.velocity + self.cos * self.position;
        self.velocity = self.decay * turned + self.noise * normal(rng);
        self.velocity
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn a_lag_trails_a_ramp_by_its_time_constant_and_a_tap_by_its_delay() {
        let mut line = DelayLine::filled(0.0);
        let mut lags = [0.0, 0.05].map(|time_constant_s| Lag::settled(0.0, time_constant_s, STEP_S));
        let mut outputs = [0.0; 2];
        for step in 0..=500 {
            let time_s = f64::from(step) * STEP_S;
            line.push(time_s);
            outputs = lags.each_mut().map(|lag| lag.follow(time_s));
        }
        assert!(outputs[0] == 2.0 && (outputs[1] - 1.95).abs() < 1e-12);
        assert!((line.read(Tap::at(0.0137)) - 1.9863).abs() < 1e-6);
    }

    #[test]
    fn a_wander_has_its_variance_and_its_memory_and_an_oscillating_one_does_not_add_up() {
        let mut rng = Seed::new(1).generator();
        let step_s = 0.04;
        let mut values = |hz: f64| -> Vec<f64> {
            let mut wander = Wander::new(5.0, hz, step_s, &mut rng);
            (0..400_000).map(|_| wander.advance(&mut rng)).collect()
        };
        let [plain, oscillating] = [values(0.0), values(0.1)];
        // Values that lie two memories apart are nearly independent.
        let error = (2.0 * 10.0 / (step_s * plain.len() as f64)).sqrt();
        for (values, lag, expected) in
            [(&plain, 0, 1.0), (&plain, 125, (-1.0f64).exp()), (&oscillating, 0, 1.0)]
        {
            let covariance = crate::numeric::dot(values, &values[lag..]) / values.len() as f64;
            assert!((covariance - expected).abs() < 4.0 * error, "{lag}: {covariance}");
        }
        // The plain one's integral has a standard deviation of 400 s. The other's is a change of position, of about 3 s.
        assert!((step_s * oscillating.iter().sum::<f64>()).abs() < 4.0 * 3.0);
    }
}
