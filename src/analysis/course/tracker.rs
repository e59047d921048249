//! A hidden Markov model of the heart rate, which discounts the lines that the accelerometer has too.
//!
//! Its constants were chosen on the odd-numbered people of BAMI-2, and on simulated wrists.

use super::windows::{ByRate, LOWEST_BPM, RATES, WINDOW_S, Window};

/// Movement's noise falls with the frequency, so power is weighted by the rate to this power.
const TILT_EXPONENT: f64 = 1.1;
/// The variance of the power of a steady line about its rate, under Hann's window.
const LINE_VARIANCE_BPM2: f64 = (60.0 / WINDOW_S) * (60.0 / WINDOW_S) / 3.0;
/// A line of the accelerometer counts half at this amplitude, or at this share of the power of its strongest line.
const NOTABLE_G: f64 = 0.017;
const NOTABLE_SHARE: f64 = 0.02;
/// The light's power at such a line is divided by up to one more than this.
const DISCOUNT: f64 = 30.0;
/// What is left is scaled to its strongest line, unless that has less than this share of the strongest before.
const LEAST_LEFT_SHARE: f64 = 0.16;
/// A line gains up to this many times its own power from a line at twice its rate.
const HARMONIC_GAIN: f64 = 1.8;
/// Every rate keeps this likelihood, since the pulse may be lost in noise.
const LEAST_LIKELIHOOD: f64 = 0.045;
/// The pulse may also hide under a line of the movement. A slow one is the arm's swing, which a heart in exercise is
/// seldom as slow as.
const HIDDEN_LIKELIHOOD: f64 = 0.38;
const HIDDEN_IN_A_SWING_LIKELIHOOD: f64 = 0.11;
const FASTEST_SWING_BPM: f64 = 92.0;
/// The rate is found with the likelihood to the first of these powers. Windows overlap and their errors last, so the
/// certainty is found with it to the second.
const RATE_EXPONENT: f64 = 0.9;
const CERTAINTY_EXPONENT: f64 = 0.33;
/// From one window to the next the rate changes by this much on average, and by no more than the second figure.
const USUAL_CHANGE_BPM: f64 = 3.0;
const LARGEST_CHANGE_BPM: usize = 20;
/// The chance that it jumps anywhere, by which a lost track is found again.
const JUMP_CHANCE: f64 = 1e-4;
/// The rate is the mean within this much of the likeliest, and is right if the truth lies within twice as much.
const REACH_BPM: usize = 5;

#[derive(Clone, Copy)]
pub struct Tracked {
    pub bpm: f64,
    /// The chance that the rate is right, if there is a pulse at all.
    pub certainty: f64,
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN_POSITIVE, f64::max)
}

/// For each rate, from 0 where the accelerometer is quiet to 1 where it has a strong line.
pub fn shaken_shares(window: &Window) -> ByRate {
    let notable_g2 = NOTABLE_SHARE * largest(&window.shaking_g2) + NOTABLE_G.powi(2);
    window.shaking_g2.map(|g2| g2 / (g2 + notable_g2))
}

fn likelihood(window: &Window) -> ByRate {
    let shaken = shaken_shares(window);
    let bpm = |rate: usize| LOWEST_BPM + rate as f64;
    let tilted: ByRate = std::array::from_fn(|rate| window.levelled[rate] * bpm(rate).powf(TILT_EXPONENT));
    let strongest = largest(&tilted);
    let left: ByRate = std::array::from_fn(|rate| tilted[rate] / (1.0 + DISCOUNT * shaken[rate]));
    let scale = largest(&left).max(LEAST_LEFT_SHARE * strongest);
    std::array::from_fn(|rate| {
        let own = left[rate] / scale;
        let harmonic = left.get(2 * rate + LOWEST_BPM as usize).map_or(0.0, |power| power / scale);
        let hidden =
            if bpm(rate) < FASTEST_SWING_BPM { HIDDEN_IN_A_SWING_LIKELIHOOD } else { HIDDEN_LIKELIHOOD };
        LEAST_LIKELIHOOD
            + own
            + harmonic.min(HARMONIC_GAIN * own)
            + hidden * shaken[rate] * (tilted[rate] / scale).min(1.0)
    })
}

fn normalised(mut chances: ByRate) -> ByRate {
    let total = chances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    chances.iter_mut().for_each(|chance| *chance /= total);
    chances
}

/// The chances one window later, or earlier.
fn spread(chances: &ByRate, kernel: &[f64]) -> ByRate {
    let mut padded = [0.0; RATES + 2 * LARGEST_CHANGE_BPM];
    for (offset, &weight) in kernel.iter().enumerate() {
        crate::numeric::add_scaled(&mut padded[offset..], weight, chances);
    }
    std::array::from_fn(|rate| padded[rate + LARGEST_CHANGE_BPM] + JUMP_CHANCE / RATES as f64)
}

/// The chance of each rate in each window, given all the windows.
fn posteriors(likelihoods: &[ByRate], exponent: f64) -> Vec<ByRate> {
    let weight = |offset: usize| (-(offset.abs_diff(LARGEST_CHANGE_BPM) as f64) / USUAL_CHANGE_BPM).exp();
    let total: f64 = (0..=2 * LARGEST_CHANGE_BPM).map(weight).sum();
    let kernel = Vec::from_iter((0..=2 * LARGEST_CHANGE_BPM).map(|offset| weight(offset) / total));
    let evidence = Vec::from_iter(likelihoods.iter().map(|it| it.map(|value| value.powf(exponent))));
    let product = |a: &ByRate, b: &ByRate| normalised(std::array::from_fn(|rate| a[rate] * b[rate]));
    let mut posteriors = Vec::with_capacity(evidence.len());
    let mut expected = [1.0; RATES];
    for own in &evidence {
        let so_far = product(&expected, own);
        expected = spread(&so_far, &kernel);
        posteriors.push(so_far);
    }
    let mut from_later = [1.0; RATES];
    for (posterior, own) in posteriors.iter_mut().zip(&evidence).rev() {
        *posterior = product(posterior, &from_later);
        from_later = spread(&product(&from_later, own), &kernel);
    }
    posteriors
}

pub fn track(windows: &[Window]) -> Vec<Tracked> {
    let likelihoods = Vec::from_iter(windows.iter().map(likelihood));
    let [sharp, cautious] =
        [RATE_EXPONENT, CERTAINTY_EXPONENT].map(|exponent| posteriors(&likelihoods, exponent));
    let tracked = |(sharp, cautious): (&ByRate, &ByRate)| {
        let near = |rate: usize, reach: usize| rate.saturating_sub(reach)..RATES.min(rate + reach + 1);
        let masses: ByRate = std::array::from_fn(|rate| sharp[near(rate, REACH_BPM)].iter().sum());
        let likeliest = crate::analysis::statistics::highest(&masses);
        let moment: f64 = near(likeliest, REACH_BPM).map(|rate| rate as f64 * sharp[rate]).sum();
        let rate = moment / masses[likeliest].max(f64::MIN_POSITIVE);
        let certainty = cautious[near(rate.round() as usize, 2 * REACH_BPM)].iter().sum::<f64>().min(1.0);
        // The tilt moves every line a little toward higher rates.
        let bpm = LOWEST_BPM + rate;
        Tracked { bpm: bpm - TILT_EXPONENT * LINE_VARIANCE_BPM2 / bpm, certainty }
    };
    sharp.iter().zip(&cautious).map(tracked).collect()
}
