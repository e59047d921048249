//! Capillary refill time: how fast blood returns when a press is let go (Liu, chapter 5).

use super::examination::Examination;
use super::statistics::{deviation, highest, lowest, mean, median, trend};
use super::{Answer, NoAnswer};

/// A press stays above the first for the second, and is let go when it has fallen by the third.
const PRESS_KPA: f64 = 15.0;
const PRESS_S: f64 = 5.0;
const FALL_KPA: f64 = 10.0;
const FOLLOWED_S: f64 = 10.0;
/// The light is at its brightest within this of the release, which a slow pressure sensor shows late. Assumed.
const RELEASE_LEEWAY_S: f64 = 0.5;
const MOST_RMS_ERROR: f64 = 0.1;
/// He gives no unit. It is taken as the change over the whole time that is followed.
const MOST_BASELINE_SLOPE: f64 = 0.5;
/// Time constants are sought in this range, in steps of this ratio.
const TIME_CONSTANTS_S: [f64; 2] = [0.05, 10.0];
const TIME_CONSTANT_STEP: f64 = 1.01;

/// From each release to the next press, or for as long as it is followed.
fn releases_s(times_s: &[f64], pressures_kpa: &[f64]) -> Vec<[f64; 2]> {
    let mut releases = Vec::<[f64; 2]>::new();
    let mut press = None::<(f64, f64)>;
    let mut least_kpa = f64::INFINITY;
    for (&time_s, &kpa) in times_s.iter().zip(pressures_kpa).filter(|pair| pair.1.is_finite()) {
        least_kpa = least_kpa.min(kpa);
        if let Some(last) = releases.last_mut().filter(|_| kpa > least_kpa + 0.5 * FALL_KPA) {
            last[1] = last[1].min(time_s - RELEASE_LEEWAY_S);
        }
        press = match press {
            Some((since_s, most_kpa)) if time_s - since_s >= PRESS_S && kpa <= most_kpa - FALL_KPA => {
                releases.push([time_s, time_s + FOLLOWED_S]);
                least_kpa = kpa;
                None
            }
            Some((since_s, most_kpa)) if kpa > PRESS_KPA || time_s - since_s >= PRESS_S => {
                Some((since_s, most_kpa.max(kpa)))
            }
            _ => (kpa > PRESS_KPA).then_some((time_s, kpa)),
        };
    }
    releases
}

/// Fits exp(-t / T) + B to light that is scaled to run from 1 to 0, and gives the fit's time from 0.9 to 0.1.
pub fn refill_time_s(light: &[f64], rate_hz: f64) -> Answer<f64> {
    let least = light[lowest(light)];
    let most = light[highest(light)];
    let scaled: Vec<f64> = light.iter().map(|value| (value - least) / (most - least)).collect();
    let fit = |constant_s: f64| {
        let decay = (-(constant_s * rate_hz).recip()).exp();
        let curve = std::iter::successors(Some(1.0), |value| Some(value * decay));
        let rest: Vec<f64> = scaled.iter().zip(curve).map(|(value, curve)| value - curve).collect();
        [deviation(&rest), constant_s, mean(&rest)]
    };
    let constants_s =
        std::iter::successors(Some(TIME_CONSTANTS_S[0]), |last| Some(last * TIME_CONSTANT_STEP));
    let fits = constants_s.take_while(|&constant_s| constant_s <= TIME_CONSTANTS_S[1]).map(fit);
    let [rms_error, constant_s, baseline] =
        fits.min_by(|a, b| a[0].total_cmp(&b[0])).unwrap_or([f64::NAN; 3]);
    let baseline_slope = trend(&scaled[scaled.len() / 2..]) * FOLLOWED_S * rate_hz;
    if !(rms_error <= MOST_RMS_ERROR && baseline_slope.abs() <= MOST_BASELINE_SLOPE && baseline < 0.1) {
        return Err("the light does not fall as an exponential to a level baseline".into());
    }
    Ok(constant_s * ((0.9 - baseline) / (0.1 - baseline)).ln())
}

impl Examination<'_> {
    /// The median over releases. The thesis does not name its wavelength: ours is infrared where there is one.
    pub(super) fn refill_time_s(&self) -> Answer<f64> {
        let record = self.record;
        let lattice = self.lattice;
        let mut releases = releases_s(&record.times_s, &record.pressures_kpa);
        releases.extend(record.setup.releases_s.iter().map(|&time_s| [time_s, time_s + FOLLOWED_S]));
        let none =
            NoAnswer::from("it needs a press of 15 kPa for 5 s that is let go, or the time of a release");
        releases.first().ok_or(none.clone())?;
        let channel = record.setup.pulse.or(record.infrared()).or(self.pulse_channel().ok()).unwrap_or(0);
        let signal = &self.signals[channel];
        let of_release = |&[from_s, to_s]: &[f64; 2]| {
            let [from, to] = [from_s - RELEASE_LEEWAY_S, to_s].map(|time_s| lattice.place(time_s) as usize);
            let least = from..from.saturating_add(lattice.points_in(0.5 * FOLLOWED_S));
            let run = signal.run_over(&least).filter(|_| to >= least.end && from_s >= lattice.start_s);
            let run = run.ok_or("the light is not known for 5 s after the release")?;
            let values = &run.values[from - run.first..run.values.len().min(to - run.first)];
            let light: Vec<f64> =
                values.iter().map(|&a| if signal.has_level { (-a).exp() } else { -a }).collect();
            refill_time_s(
                &light[start_of_fall(&light, lattice.points_in(2.0 * RELEASE_LEEWAY_S))..],
                lattice.rate_hz,
            )
        };
        let answers: Vec<Answer<f64>> = releases.iter().map(of_release).collect();
        median(answers.iter().flatten().copied())
            .ok_or_else(|| answers.into_iter().find_map(Result::err).unwrap_or(none))
    }
}

/// The last of the first points that is still within a fiftieth of the fall from the top.
fn start_of_fall(light: &[f64], first_points: usize) -> usize {
    let first = &light[..first_points];
    let least = light[lowest(light)];
    let top = first[highest(first)];
    first.iter().rposition(|&value| value >= top - 0.02 * (top - least)).unwrap_or(0)
}
