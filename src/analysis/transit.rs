//! The time that a pulse takes from one site to another (Campbell, chapters 8 and 9).

use super::Answer;
use super::beats::Beat;
use super::examination::Examination;
use super::light::{Absorbance, Lattice};
use super::signal::{Iir, inverse_transform, tapered_transform};
use super::statistics::{highest, is_peak, median, vertex};
use rustfft::num_complex::Complex64;
use std::ops::Range;

const FOOT_CORNER_HZ: f64 = 20.0;
const PHASE_CORNER_HZ: f64 = 35.0;
const PHASE_BEATS: usize = 5;
/// Below this is breathing, which does not travel with the pulse.
const PHASE_LOWEST_HZ: f64 = 0.5;
/// A transit time is sought where it gives a velocity in this range.
const VELOCITIES_M_PER_S: [f64; 2] = [1.5, 15.0];
/// Without a distance, it is sought up to this. The limit is assumed.
const LONGEST_TRANSIT_S: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub enum Method {
    FootToFoot,
    PhaseDifference,
}

/// Two channels at the record's full rate.
struct Sites {
    signals: [Absorbance; 2],
    signs: [f64; 2],
    lattice: Lattice,
    /// The least and the most transit time, in points.
    lags: [f64; 2],
}

impl Examination<'_> {
    /// The median, if most estimates lie in the range that is sought.
    pub(super) fn transit_time_ms(&self, method: Method) -> Answer<f64> {
        let estimates_ms = self.transit_times_ms(method)?;
        let found = median(estimates_ms.iter().copied()).ok_or("the sites have too few beats in common")?;
        let [least_ms, most_ms] = self.sought_s().map(|limit_s| 1e3 * limit_s);
        let within = estimates_ms.iter().filter(|&&ms| ms > least_ms && ms < most_ms).count();
        if 2 * within <= estimates_ms.len() {
            let reason = format!(
                "the pulse does not reach the second site {least_ms:.1} to {most_ms:.1} ms after the first"
            );
            return Err(reason.as_str().into());
        }
        Ok(found)
    }

    fn sought_s(&self) -> [f64; 2] {
        let [slowest, fastest] = VELOCITIES_M_PER_S;
        self.record
            .distance_mm()
            .map_or([0.0, LONGEST_TRANSIT_S], |mm| [1e-3 * mm / fastest, 1e-3 * mm / slowest])
    }

    /// One for each beat, or for each five. It is 0 where the phase difference has no peak in its range.
    pub(super) fn transit_times_ms(&self, method: Method) -> Answer<Vec<f64>> {
        let pair = self.record.sites().ok_or("it needs two sites along a vessel")?;
        self.lead()?;
        let sign = |site: usize| {
            let name = &self.record.channels[site].name;
            let silent = |_| format!("there is no pulse in `{name}`").as_str().into();
            self.pulses[site].as_ref().map(|pulse| pulse.sign).map_err(silent) as Answer<f64>
        };
        let lattice = self.lattice.unthinned();
        let sites = Sites {
            signs: [sign(pair[0])?, sign(pair[1])?],
            signals: pair
                .map(|site| Absorbance::of(&self.record.channels[site], &self.record.times_s, lattice)),
            lags: self.sought_s().map(|limit_s| limit_s * lattice.rate_hz),
            lattice,
        };
        let stride = self.lattice.stride as f64;
        let cycle = |beat: &Beat| Some([stride * beat.place, stride * beat.interval?]);
        let lags: Vec<f64> = match method {
            Method::FootToFoot => {
                self.beats.iter().filter_map(cycle).filter_map(|beat| sites.between_feet(beat)).collect()
            }
            Method::PhaseDifference => {
                let trains = self.beats.split_inclusive(|beat| beat.interval.is_none());
                let groups = trains.flat_map(|train| train.windows(PHASE_BEATS + 1).step_by(PHASE_BEATS));
                let edge = |beat: Beat| (stride * beat.place) as usize;
                groups.filter_map(|group| sites.by_phase(edge(group[0])..edge(group[PHASE_BEATS]))).collect()
            }
        };
        Ok(lags.iter().map(|lag| 1e3 * lag / lattice.rate_hz).collect())
    }
}

impl Sites {
    fn upright(&self, site: usize, span: &Range<usize>) -> Option<Vec<f64>> {
        Some(self.signals[site].over(span)?.iter().map(|value| self.signs[site] * value).collect())
    }

    /// For the beat that peaks near a place, and has that period.
    fn between_feet(&self, [place, period]: [f64; 2]) -> Option<f64> {
        let reach = (0.3 * period) as usize;
        let rise = (0.4 * period) as usize;
        let span = (place as usize).checked_sub(reach + rise)?..place as usize + reach;
        let filter = Iir::low_pass(2, FOOT_CORNER_HZ, self.lattice.rate_hz);
        let foot = |site: usize| {
            let wave = filter.zero_phase(&self.upright(site, &span)?);
            let peak = rise + highest(&wave[rise..]);
            Some((peak - rise) as f64 + sheared_foot(wave.get(peak - rise..=peak)?))
        };
        Some(foot(1)? - foot(0)?)
    }

    /// His algorithm 8.1, with the phases subtracted so that a later second wave gives a positive lag.
    fn by_phase(&self, span: Range<usize>) -> Option<f64> {
        let [first, second] =
            [self.upright(0, &span)?, self.upright(1, &span)?].map(|x| tapered_transform(&x));
        let count = first.len();
        let crossed = first.iter().zip(&second).enumerate().map(|(bin, (first, second))| {
            let hz = bin.min(count - bin) as f64 * self.lattice.rate_hz / count as f64;
            // The gain of a Butterworth filter of order 4, run both ways.
            let gain =
                if hz < PHASE_LOWEST_HZ { 0.0 } else { (1.0 + (hz / PHASE_CORNER_HZ).powi(8)).recip() };
            let product: Complex64 = second * first.conj();
            gain * product / product.norm_sqr().sqrt().sqrt().max(f64::MIN_POSITIVE)
        });
        let mut likeness = inverse_transform(crossed.collect());
        // A lag of less than a point needs its neighbour at -1.
        likeness.rotate_right(1);
        let [from, to] =
            [self.lags[0].floor(), self.lags[1].ceil()].map(|lag| (lag as usize + 1).min(count / 2));
        let peak = from + highest(&likeness[from..=to]);
        Some(if is_peak(&likeness, peak) { vertex(&likeness, peak) - 1.0 } else { 0.0 })
    }
}

/// The point that lies furthest below the line from the first value to the last, which is the peak.
fn sheared_foot(rise: &[f64]) -> f64 {
    let slope = (rise[rise.len() - 1] - rise[0]) / (rise.len() - 1).max(1) as f64;
    let depths: Vec<f64> =
        rise.iter().enumerate().map(|(point, value)| slope * point as f64 - value).collect();
    vertex(&depths, highest(&depths))
}
