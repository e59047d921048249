//! Hayes's log ratio, which cancels motion that scales every wavelength alike, and his score of what is left.

use super::Answer;
use super::beats::{Detector, Lead};
use super::examination::Examination;
use super::light::{Absorbance, Lattice};
use super::pulse::{PULSE_BAND_HZ, Pulse, split};
use super::ratio::UNSHARED;
use super::signal::Spectrum;
use super::statistics::{mean, median};

/// The length of his records.
const SCORED_S: f64 = 25.0;
/// The control's absorption is taken as constant (his equation 3.14). This saturation is assumed for it.
const USUAL_SATURATION_PERCENT: f64 = 97.0;

/// R from `q`, the ratio of two signals that are each equalised by a control. `paths` are those of the first and
/// of the control over the second's, and `control` its absorption over the second's. His equation 3.12
/// multiplies by the first path, where it must divide.
pub fn three_wavelength_ratio(q: f64, paths: [f64; 2], control: f64) -> f64 {
    (q + paths[1] * control * (1.0 - q)) / paths[0]
}

/// The share of the pulse band's power that lies above the third harmonic, over spoilt stretches too.
fn artefact_percent(signal: &Absorbance, heart_hz: f64, lattice: Lattice) -> Option<f64> {
    let spans = signal.runs.iter().flat_map(|run| split(run.span(), lattice.points_in(SCORED_S)));
    let shares = spans.filter_map(|span| {
        let spectrum = Spectrum::of(signal.over(&span)?, lattice.rate_hz);
        let above = spectrum.power([3.0 * heart_hz + spectrum.lobe_hz, PULSE_BAND_HZ[1]]);
        Some(100.0 * above / spectrum.power(PULSE_BAND_HZ))
    });
    Some(mean(&shares.collect::<Vec<_>>())).filter(|share| share.is_finite())
}

impl Examination<'_> {
    fn equalised(&self, channel: usize, control: usize) -> Answer<Absorbance> {
        Ok(self.with_level(channel)?.less(self.with_level(control)?))
    }

    fn pulse_after_equalising(&self, signal: &Absorbance) -> Answer<Pulse> {
        Pulse::find(signal, self.lattice)
            .map_err(|reason| format!("the log ratio has no pulse: {}", reason.0).as_str().into())
    }

    /// The heart rate is the log ratio's where there is one, for steady motion may pass for the pulse.
    pub(super) fn artefact_percent(&self, channel: usize) -> Option<f64> {
        let rate_bpm = self.log_ratio().map(|found| found.0).or_else(|_| self.heart_rate_bpm()).ok()?;
        artefact_percent(&self.signals[channel], rate_bpm / 60.0, self.lattice)
    }

    /// Infrared over red: its heart rate, and its artefact score. Its pulse is 1 - R of the infrared one.
    pub fn log_ratio(&self) -> Answer<(f64, Option<f64>)> {
        self.log_ratio.get_or_init(|| self.find_log_ratio()).clone()
    }

    fn find_log_ratio(&self) -> Answer<(f64, Option<f64>)> {
        let [red, infrared] = self.red_and_infrared()?;
        let signal = &self.equalised(infrared, red)?;
        let lattice = self.lattice;
        let lead = Lead { signal, pulse: &self.pulse_after_equalising(signal)?, lattice };
        let rate_bpm = lead.heart_rate_bpm(&lead.beats(Detector::Upstroke))?;
        Ok((rate_bpm, artefact_percent(signal, rate_bpm / 60.0, lattice)))
    }

    /// R of red over infrared, for equal paths. The control is the other wavelength that blood absorbs least.
    pub(super) fn equalised_ratio(&self) -> Answer<f64> {
        let pair = self.red_and_infrared()?;
        let channels = &self.record.channels;
        let is_other = |one: &usize| {
            let nm = channels[*one].wavelength_nm;
            nm.is_some_and(|nm| nm <= 1000.0) && pair.iter().all(|&taken| channels[taken].wavelength_nm != nm)
        };
        let absorption = |one: usize| self.haemoglobin(one).map(|blood| blood.at(USUAL_SATURATION_PERCENT));
        let others =
            (0..channels.len()).filter(is_other).filter_map(|one| Some((one, absorption(one).ok()?)));
        let (control, weakest) =
            others.min_by(|a, b| a.1.total_cmp(&b.1)).ok_or("it needs a third wavelength below 1000 nm")?;
        let [top, bottom] = [self.equalised(pair[0], control)?, self.equalised(pair[1], control)?];
        let pulse = self.pulse_after_equalising(&bottom)?;
        // The red one may be small or inverted, so its correlation tells nothing.
        let slopes =
            pulse.windows.iter().filter_map(|window| Some(self.regression([&top, &bottom], window)?[0]));
        let q = median(slopes).ok_or(UNSHARED)?;
        Ok(three_wavelength_ratio(q, [1.0; 2], weakest / absorption(pair[1])?))
    }
}
