//! Lays a tissue and a probe out as experiments, which know only coefficients and apertures.

mod ambient;
mod scene;

pub use scene::SceneBuilder;

use crate::optics::Spectra;
use crate::probe::{Aperture, Emitter, SpectralGrid};
use crate::transport::{Experiment, Receiver, Side, Source, Symmetry, launched_along_y};

#[derive(Default)]
pub struct Experiments {
    pub all: Vec<Experiment>,
    /// For each experiment, for each spectral sample.
    pub spectra: Vec<Vec<Spectra>>,
}

/// Some emitters of one channel, which make up a receiver with its detector.
struct Member<'a> {
    channel: usize,
    emitters: Vec<&'a Emitter>,
}

/// All the emitters that one trace can stand for.
type Family<'a> = Vec<Member<'a>>;

/// Makes as few experiments as the symmetry allows.
pub fn lay_out(builder: &SceneBuilder) -> Experiments {
    let mut experiments = Experiments::default();
    for family in families(builder) {
        experiments.add_family(builder, &family);
    }
    experiments
}

/// Where an emitter's photons start.
fn launched(emitter: Aperture, symmetry: Symmetry) -> Option<Aperture> {
    match symmetry {
        Symmetry::Planar => None,
        Symmetry::AlongY => Some(launched_along_y(&emitter)),
        Symmetry::None => Some(emitter),
    }
}

impl Experiments {
    fn add_family(&mut self, builder: &SceneBuilder, family: &Family) {
        let probe = builder.probe;
        let symmetry = builder.symmetry();
        let first = family[0].emitters[0];
        let detectors: Vec<_> =
            family.iter().map(|member| probe.detector_of(&probe.channels[member.channel])).collect();
        let responses: Vec<_> = detectors.iter().map(|detector| detector.response()).collect();
        let grid = SpectralGrid::new(&first.spectrum(), &responses);
        let receiver = |(index, Member { channel, emitters }): (usize, &Member)| {
            let mw_per_ma = probe.mw_per_ma(&probe.channels[*channel]);
            let (detector, side) = builder.place(detectors[index]);
            Receiver {
                channel: *channel,
                emitters: emitters
                    .iter()
                    .map(|emitter| (emitter.aperture(), emitter.mw_per_ma() / mw_per_ma))
                    .collect(),
                detector,
                is_inverted: false,
                angular_response: detectors[index].angular_response(),
                side,
                spectral_weights: grid.weights(&responses[index]),
            }
        };
        let source = Source {
            aperture: launched(first.aperture(), symmetry),
            beam: first.beam(),
            side: Side::Top,
            medium_n: first.medium_n.unwrap_or(builder.tissue.n_above),
            outside_air_cone_fraction: first.outside_air_cone_fraction,
            starts_under_glass: false,
        };
        self.add(builder, &grid, source, symmetry, family.iter().enumerate().map(receiver).collect());
    }

    fn add(
        &mut self,
        builder: &SceneBuilder,
        grid: &SpectralGrid,
        source: Source,
        symmetry: Symmetry,
        receivers: Vec<Receiver>,
    ) {
        let spectra: Vec<Spectra> = grid.wavelengths_nm.iter().map(|&nm| Spectra::at(nm)).collect();
        self.all.push(Experiment { scene: builder.scene(&spectra), source, symmetry, receivers });
        self.spectra.push(spectra);
    }
}

fn families<'a>(builder: &SceneBuilder<'a>) -> Vec<Family<'a>> {
    let probe = builder.probe;
    let symmetry = builder.symmetry();
    let likeness = |channel: usize, e: &Emitter| {
        let ([x_mm, y_mm], side) = {
            let (detector, side) = builder.place(probe.detector_of(&probe.channels[channel]));
            (detector.centre_mm, side)
        };
        // The distance is rounded, so that rows whose sums differ in the last digit still share a trace.
        let aim = match symmetry {
            Symmetry::Planar => None,
            Symmetry::AlongY => Some((x_mm, ((y_mm - e.position_mm[1]).abs() * 1e6).round(), side)),
            Symmetry::None => Some((x_mm, y_mm, side)),
        };
        let beam =
            (e.half_angle_deg, e.beam_curve.clone(), e.numerical_aperture, e.outside_air_cone_fraction);
        (beam, e.spectrum(), e.medium_n, launched(e.aperture(), symmetry), aim)
    };
    let mut likenesses = Vec::new();
    let mut families = Vec::<Family>::new();
    for (index, channel) in probe.channels.iter().enumerate() {
        for emitter in probe.emitters_of(channel) {
            let likeness = likeness(index, emitter);
            let Some(known) = likenesses.iter().position(|known| *known == likeness) else {
                likenesses.push(likeness);
                families.push(vec![Member { channel: index, emitters: vec![emitter] }]);
                continue;
            };
            match families[known]
                .last_mut()
                .filter(|last| last.channel == index && symmetry == Symmetry::Planar)
            {
                Some(last) => last.emitters.push(emitter),
                None => families[known].push(Member { channel: index, emitters: vec![emitter] }),
            }
        }
    }
    families
}
