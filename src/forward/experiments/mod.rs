//! Lays a tissue and its probes out as experiments, which know only coefficients and apertures.

mod housing;
mod links;
mod scene;

pub use links::Link;
pub use scene::SceneBuilder;

use crate::optics::Spectra;
use crate::probe::{Aperture, SpectralGrid};
use crate::transport::{Experiment, Mounting, Receiver, Source, Symmetry, launched_along_y, mounting};

/// Detectors share the trace of an emitter if their distances from it are within this factor.
const LIKE_DISTANCE_FACTOR: f64 = 1.3;

#[derive(Default)]
pub struct Experiments {
    pub all: Vec<Experiment>,
    /// For each experiment, for each spectral sample.
    pub spectra: Vec<Vec<Spectra>>,
}

/// How the light of a family is found.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// From walks that start at one point under even sheets, and are laid wherever they are needed.
    SharedWalks,
    /// From photons that start on the emitter, in the housing as it is.
    InPlace { symmetry: Symmetry, counts_strays_alone: bool },
}

/// All the links that one trace can stand for.
pub struct Family<'a> {
    method: Method,
    links: Vec<&'a Link<'a>>,
}

/// Makes as few families as the symmetry allows. Only with `may_mount` are walks laid into other housings than their own.
pub fn families<'a>(links: &'a [Link<'a>], may_mount: bool) -> Vec<Family<'a>> {
    let mut families = Vec::<Family>::new();
    for link in links {
        for method in methods(link, may_mount) {
            match families.iter_mut().find(|family| family.method == method && family.takes(link, may_mount))
            {
                Some(family) => family.links.push(link),
                None => families.push(Family { method, links: vec![link] }),
            }
        }
    }
    families
}

fn methods(link: &Link, may_mount: bool) -> Vec<Method> {
    let symmetry = if link.is_inverted { Symmetry::None } else { link.builder.symmetry() };
    let in_place = |counts_strays_alone: bool| Method::InPlace { symmetry, counts_strays_alone };
    let lets_light_stray = link.builder.housing.as_ref().is_some_and(|housing| housing.lets_light_stray());
    if symmetry != Symmetry::Planar && !(may_mount && link.takes_shared_walks()) {
        vec![in_place(false)]
    } else if lets_light_stray {
        vec![Method::SharedWalks, in_place(true)]
    } else {
        vec![Method::SharedWalks]
    }
}

/// Where an emitter's photons start.
fn launched(emitter: Aperture, symmetry: Symmetry) -> Option<Aperture> {
    match symmetry {
        Symmetry::Planar => None,
        Symmetry::AlongY => Some(launched_along_y(&emitter)),
        Symmetry::None => Some(emitter),
    }
}

impl Family<'_> {
    /// Whether it finds only the light of emitters that touches a body and goes on.
    pub fn is_of_emitters_strays(&self) -> bool {
        matches!(self.method, Method::InPlace { counts_strays_alone: true, .. }) && !self.links[0].is_inverted
    }

    fn takes(&self, link: &Link, may_mount: bool) -> bool {
        let first = self.links[0];
        let has_its_scene = match self.method {
            Method::SharedWalks if may_mount => {
                mounting::are_alike(&first.builder.sheets, &link.builder.sheets)
            }
            Method::SharedWalks => first.builder.sheets == link.builder.sheets,
            Method::InPlace { symmetry, .. } => {
                let [near_mm, far_mm] = [first, link].map(|it| it.emitter.spacing_mm(&it.detector));
                launched(first.emitter, symmetry) == launched(link.emitter, symmetry)
                    && first.source.height_mm == link.source.height_mm
                    && first.side == link.side
                    && near_mm.max(far_mm) <= LIKE_DISTANCE_FACTOR * near_mm.min(far_mm)
                    && first.builder.is_like(link.builder)
            }
        };
        has_its_scene && first.shines_like(link)
    }

    /// None if the link's light is counted just as it is traced.
    fn mounting(&self, link: &Link) -> Option<Mounting> {
        let traced = &self.links[0].builder.sheets;
        let own = link.builder;
        let is_as_traced = own.housing.is_none() && own.sheets == *traced && !link.is_inverted;
        let bodies = own.housing.as_ref().map_or(&[][..], |housing| &housing.bodies);
        let heights_mm = [link.source.height_mm, link.detector_height_mm];
        (self.method == Method::SharedWalks && !is_as_traced)
            .then(|| Mounting::new(traced, &own.sheets, bodies, heights_mm))
    }

    fn receivers(&self, grid: &SpectralGrid) -> Vec<Receiver> {
        let mut receivers = Vec::<Receiver>::new();
        for (at, link) in self.links.iter().enumerate() {
            let emitter = (link.emitter, link.power_share);
            let adds_emitters = self.method == Method::SharedWalks
                && link.builder.housing.is_none()
                && self.links[..at].last().is_some_and(|before| before.ends_like(link));
            match receivers.last_mut().filter(|_| adds_emitters) {
                Some(last) => last.emitters.push(emitter),
                None => receivers.push(Receiver {
                    channel: link.channel,
                    emitters: vec![emitter],
                    detector: link.detector,
                    is_inverted: link.is_inverted,
                    mounting: self.mounting(link),
                    closed_routes: link.closed_routes(),
                    angular_response: link.angular_response.clone(),
                    side: link.side,
                    spectral_weights: grid.weights(&link.response).iter().map(|it| it * link.scale).collect(),
                }),
            }
        }
        receivers
    }

    fn experiment(&self) -> (Experiment, Vec<Spectra>) {
        let first = self.links[0];
        let responses: Vec<_> = self.links.iter().map(|link| link.response.clone()).collect();
        let grid = SpectralGrid::new(&first.emission, &responses);
        let spectra: Vec<Spectra> = grid.wavelengths_nm.iter().map(|&nm| Spectra::at(nm)).collect();
        let (mut scene, symmetry, counts_strays_alone) = match self.method {
            Method::SharedWalks => (first.builder.open_scene(&spectra), Symmetry::Planar, false),
            Method::InPlace { symmetry, counts_strays_alone } => {
                (first.builder.scene(&spectra), symmetry, counts_strays_alone)
            }
        };
        let rims_mm = self.links.iter().map(|link| housing::rim_mm(link.builder.probe, link.builder.tissue));
        scene.cover_radius_mm = rims_mm.fold(0.0, f64::max);
        let source = Source {
            aperture: launched(first.emitter, symmetry),
            height_mm: if scene.housing.is_some() { first.source.height_mm } else { 0.0 },
            ..first.source.clone()
        };
        let is_bloodless = first.builder.tissue.bloodless_regions();
        let receivers = self.receivers(&grid);
        (Experiment { scene, source, symmetry, receivers, counts_strays_alone, is_bloodless }, spectra)
    }
}

impl Experiments {
    pub fn of(families: &[Family]) -> Self {
        let (all, spectra) = families.iter().map(Family::experiment).unzip();
        Self { all, spectra }
    }
}
