//! Says where figures should not be trusted.

use super::figures::{ChannelTrace, Setup};
use crate::optics::{Coefficients, Input};
use crate::scenario::{Model, Spec};
use crate::synthesis::Response;

const EXTRAPOLATED_SHARE: f64 = 0.1;
const CROSSTALK_SHARE: f64 = 0.1;
/// An error this large means that a few photons carry the result, and that rarer, brighter ones may be missing.
const UNRELIABLE_ERROR: f64 = 0.15;
/// Diffusion needs the light to have lost its direction: this many transport lengths from the source.
const DIFFUSIVE_LENGTHS: f64 = 5.0;
/// It also needs mua below this share of the reduced scattering, in each layer that matters.
const DIFFUSIVE_ABSORPTION: f64 = 0.1;
const PATH_SHARE_THAT_MATTERS: f64 = 0.05;
const CLEAR_REDUCED_SCATTERING_PER_MM: f64 = 0.1;

pub fn channel_warnings(
    spec: &Spec,
    setup: Setup,
    response: &Response,
    figures: &ChannelTrace,
) -> Vec<String> {
    let mut warnings = if response.lines.is_empty() {
        vec![darkness(setup.model, figures)]
    } else {
        light_warnings(spec, setup, response, figures)
    };
    if setup.model == Model::Diffusion {
        warnings.extend(diffusion_warnings(setup, response, figures));
    }
    warnings.iter().map(|warning| format!("channel {}: {warning}", figures.name)).collect()
}

fn darkness(model: Model, figures: &ChannelTrace) -> String {
    match (model, figures.upper_bound) {
        (Model::MonteCarlo, Some(bound)) => {
            format!("no photon arrived. The detected fraction is below {bound:.1e} (95 %), which is not zero")
        }
        (Model::Diffusion, Some(bound)) => {
            format!("the light is below {bound:.1e}, which diffusion's sums cannot resolve. Use monte-carlo")
        }
        _ => "the Beer-Lambert model brings no light to the detector. Use monte-carlo".to_owned(),
    }
}

fn light_warnings(spec: &Spec, setup: Setup, response: &Response, figures: &ChannelTrace) -> Vec<String> {
    let mut warnings = Vec::new();
    let fraction = response.fraction();
    if spec.photons.is_none() && fraction.relative_error() > spec.precision() * (1.0 + 1e-6) {
        let reached = 100.0 * fraction.relative_error();
        let wanted = 100.0 * spec.precision();
        warnings.push(format!(
            "stopped at max_photons = {} with an error of {reached:.2} %, not {wanted} %",
            spec.max_photons
        ));
    }
    if fraction.relative_error() > UNRELIABLE_ERROR {
        warnings.push(
            "so few photons arrived that the error may be far larger than stated. Trace more".to_owned(),
        );
    }
    if let Some(bound) =
        figures.crosstalk_upper_bound.filter(|&bound| bound > 2.0 * CROSSTALK_SHARE * fraction.value)
    {
        warnings.push(format!(
            "no crosstalk arrived, but as much as {bound:.1e} could have gone unseen. Trace more"
        ));
    }
    let percent = |share: Option<crate::Estimate>| 100.0 * share.map_or(0.0, |share| share.value);
    if percent(figures.outside_half_maximum_fraction) > 50.0 {
        warnings.push(format!(
            "{:.0} % of the detected light, centred on {:.0} nm, lies outside the emitter's half-maximum band. \
             The answer rests on the tails of the spectrum and of the response",
            percent(figures.outside_half_maximum_fraction),
            figures.effective_wavelength_nm.unwrap_or_default()
        ));
    }
    if percent(figures.extrapolated_fraction) > 100.0 * EXTRAPOLATED_SHARE {
        let shares = Input::used_in(setup.tissue.compositions(), &setup.tissue.blood)
            .into_iter()
            .zip(&figures.extrapolated_by_input);
        let inputs: Vec<&str> = shares
            .filter(|(input, share)| input.sets_the_light_level() && share.1.value > 0.01)
            .map(|found| found.0.name())
            .collect();
        let percent = percent(figures.extrapolated_fraction);
        warnings.push(format!(
            "{percent:.0} % of the detected light lies beyond the measured data for {}",
            inputs.join(" or ")
        ));
    }
    if figures.crosstalk_fraction > CROSSTALK_SHARE * fraction.value {
        warnings.push(format!(
            "{:.0} % of the detected light is crosstalk that never entered tissue",
            100.0 * figures.crosstalk_fraction / fraction.value
        ));
    }
    if response.distance_to(setup.tissue, &setup.physiology.at_widest_swing(response.state)) > 1.0 {
        warnings.push(
            "the pulse or the breath is too large for exact reweighting, so its size may be off by several per cent"
                .to_owned(),
        );
    }
    warnings
}

fn diffusion_warnings(setup: Setup, response: &Response, figures: &ChannelTrace) -> Vec<String> {
    let mut reasons = Vec::new();
    if setup.probe.has_cover() {
        reasons.push("the gap or window is a clear layer, and is left out".to_owned());
    }
    if setup.probe.detector_of(setup.channel).medium_n.is_some_and(|n| n != setup.tissue.n_above) {
        reasons.push("the detector's `medium_n` is left out".to_owned());
    }
    let mean = |layer: usize, value: fn(&Coefficients) -> f64| {
        response.mean(|line| value(&line.coefficients[layer])).value
    };
    let total_mm = figures.mean_path_mm.unwrap_or(0.0);
    let mut mean_musp_per_mm = 0.0;
    let mut thickness_lengths = 0.0;
    for (layer, (name, path_mm)) in figures.path_mm.iter().enumerate() {
        let mua = mean(layer, |medium| medium.mua_per_mm);
        let musp = mean(layer, Coefficients::reduced_scattering_per_mm);
        mean_musp_per_mm += musp * path_mm / total_mm;
        thickness_lengths += musp * setup.tissue.layers[layer].thickness_mm;
        if musp < CLEAR_REDUCED_SCATTERING_PER_MM {
            reasons.push(format!("`{name}` is a clear layer"));
        } else if mua > DIFFUSIVE_ABSORPTION * musp && path_mm / total_mm > PATH_SHARE_THAT_MATTERS {
            reasons.push(format!("absorption in `{name}` is {:.2} of its reduced scattering", mua / musp));
        }
    }
    let detector = setup.probe.detector_of(setup.channel).aperture();
    let spacing_mm = setup
        .probe
        .emitters_of(setup.channel)
        .map(|e| e.aperture().spacing_mm(&detector))
        .fold(f64::INFINITY, f64::min);
    if setup.is_reflection() && total_mm > 0.0 && spacing_mm * mean_musp_per_mm < DIFFUSIVE_LENGTHS {
        reasons.push(format!("the spacing is short, {:.1} transport lengths", spacing_mm * mean_musp_per_mm));
    }
    if total_mm > 0.0 && thickness_lengths < DIFFUSIVE_LENGTHS {
        reasons.push(format!("the tissue is thin, {thickness_lengths:.1} transport lengths"));
    }
    if reasons.is_empty() {
        reasons
    } else {
        vec![format!("outside the range of diffusion theory: {}", reasons.join("; "))]
    }
}
