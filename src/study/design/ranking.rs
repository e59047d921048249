//! Which pairs and triples of wavelengths tell most of saturation and of glucose.

use super::bound::{Observed, with_nuisances};
use super::candidate::Candidate;
use super::jacobian::Unknown;
use super::placement::spaced;
use super::result::{Ranked, Ranking};
use super::tracer::Tracer;
use crate::error::{Error, Result};
use crate::optics::WAVELENGTH_RANGE_NM;
use crate::option_name::OptionName;
use crate::probe::{Channel, Detector, Emitter, Probe};
use crate::scenario::{Priors, Scenario};
use rayon::prelude::*;
use std::collections::HashMap;

/// How many pairs are kept, and how many triples.
const KEPT: usize = 10;
/// Beyond this many channels there are too many triples.
const MOST_CHANNELS: usize = 64;

/// One way to place the channels. None for one that cannot be there.
pub type Placing<'a> = Vec<Option<&'a Candidate>>;

/// `together` has, for each channel, all channels at that one's best point. It may be empty.
pub fn rank(own: &Placing, together: &[Placing], target: Unknown, priors: &Priors) -> Ranking {
    let grown = |sets: &[Vec<usize>]| -> Vec<Vec<usize>> {
        let more = |set: &Vec<usize>| {
            (set[set.len() - 1] + 1..own.len()).map(|next| [set, &[next][..]].concat()).collect::<Vec<_>>()
        };
        sets.iter().flat_map(more).collect()
    };
    let best = |sets: &[Vec<usize>]| {
        let placed = |set: &[usize], placing: &Placing| {
            let members: Vec<&Candidate> = set.iter().map(|&at| placing[at]).collect::<Option<_>>()?;
            let observed: Vec<Observed> = members.iter().map(|it| it.observed()).collect::<Option<_>>()?;
            Some(Ranked {
                channels: members.iter().map(|it| it.light.figures.name.clone()).collect(),
                spacing_mm: members.iter().map(|it| crate::numeric::tidied(it.light.spacing_mm)).collect(),
                least_error: with_nuisances(&observed, target, priors)?,
            })
        };
        let ranked = |set: &Vec<usize>| {
            let placings = [own].into_iter().chain(set.iter().filter_map(|&at| together.get(at)));
            placings
                .filter_map(|it| placed(set, it))
                .min_by(|a, b| a.least_error.value.total_cmp(&b.least_error.value))
        };
        let mut all: Vec<Ranked> = sets.par_iter().filter_map(ranked).collect();
        all.sort_by(|a, b| a.least_error.value.total_cmp(&b.least_error.value));
        all.truncate(KEPT);
        all
    };
    let pairs = grown(&(0..own.len()).map(|at| vec![at]).collect::<Vec<_>>());
    let triples = if own.len() <= MOST_CHANNELS { grown(&pairs) } else { Vec::new() };
    Ranking { pairs: best(&pairs), triples: best(&triples) }
}

/// Copies of one channel, each at one wavelength. A Gaussian response moves with the emitter, as an LED's does.
pub fn retuned(
    probe: &Probe,
    channel: usize,
    spacing_mm: Option<f64>,
    wavelengths_nm: &[f64],
) -> Result<Probe> {
    let one = spaced(probe, channel, spacing_mm);
    let channel = &one.channels[0];
    let mut all = Probe { channels: Vec::new(), ..one.clone() };
    let refuse = |reason: String| Error::Input(format!("{} {reason}", OptionName::RankWavelengthsNm));
    let own_nm = one.emitters_of(channel).map(|emitter| emitter.wavelength_nm).collect::<Option<Vec<f64>>>();
    let own_nm = own_nm.ok_or_else(|| {
        refuse(format!("needs a `wavelength_nm` in the emitters of the channel `{}`", channel.name))
    })?[0];
    for &nm in wavelengths_nm {
        let name = format!("{nm} nm");
        let retuned = |own: &Detector| Detector {
            name: format!("#{name} {}", own.name),
            response_peak_nm: own.response_peak_nm.map(|peak_nm| peak_nm + nm - own_nm),
            ..own.clone()
        };
        let detectors: Vec<Detector> = one.detectors_of(channel).map(retuned).collect();
        let copy = |it: &Emitter| Emitter {
            name: format!("#{name} {}", it.name),
            wavelength_nm: Some(nm),
            ..it.clone()
        };
        let emitters: Vec<Emitter> = one.emitters_of(channel).map(copy).collect();
        let is_seen = |emitter: &Emitter| detectors.iter().any(|detector| detector.sees(emitter));
        if !WAVELENGTH_RANGE_NM.contains(&nm)
            || emitters.iter().any(|it| 3.0 * it.fwhm_nm.unwrap_or(0.0) >= nm)
        {
            let (first, last) = WAVELENGTH_RANGE_NM.into_inner();
            return Err(refuse(format!(
                "has {nm}, and must lie from {first} to {last}, above three widths of the emitter"
            )));
        } else if !emitters.iter().all(is_seen) {
            return Err(refuse(format!(
                "has {nm}, to which the detector `{}` is blind",
                one.detector_of(channel).name
            )));
        }
        let names = emitters.iter().map(|emitter| emitter.name.clone()).collect();
        all.channels.push(Channel {
            name,
            emitters: names,
            detector: None,
            detectors: detectors.iter().map(|detector| detector.name.clone()).collect(),
            ..channel.clone()
        });
        all.emitters.extend(emitters);
        all.detectors.extend(detectors);
    }
    Ok(all)
}

/// Each copy has the electronics of the scenario's channel of that number.
pub fn trace_retuned(
    tracer: &mut Tracer,
    scenario: &Scenario,
    channel: usize,
    probe: Probe,
) -> Result<Vec<Candidate>> {
    let lights = tracer.lights(scenario, &[probe], true, &mut HashMap::new())?;
    let candidate = |light| {
        let mut copy = Candidate::new(scenario, channel, tracer.settings, light)?;
        copy.measurement.emitter = copy.measurement.emitter.named(&copy.light.figures.name);
        Ok(copy)
    };
    lights.into_iter().map(candidate).collect()
}
