//! Moves a channel's emitters, and says where they cannot go.

use super::result::{Breach, Limit};
use crate::probe::{Aperture, Channel, Emitter, Mode, Probe, Shape};
use crate::scenario::DesignSettings;

/// Edges may touch.
const TOUCHING_SHARE: f64 = 1e-6;

/// A probe with these channels at the first spacing, then at the second, and so on. None leaves them as they are.
pub fn spaced(probe: &Probe, channels: &[usize], spacings_mm: &[Option<f64>]) -> Probe {
    let chosen = || channels.iter().map(|&at| &probe.channels[at]);
    let is_moved =
        |emitter: &Emitter| spacings_mm != [None] && chosen().any(|it| it.emitters.contains(&emitter.name));
    let mut emitters: Vec<Emitter> =
        probe.emitters.iter().filter(|emitter| !is_moved(emitter)).cloned().collect();
    let mut moved_channels = Vec::new();
    for (spacing_mm, channel) in spacings_mm.iter().flat_map(|mm| chosen().map(move |channel| (mm, channel)))
    {
        let mut moved = channel.clone();
        if let Some(spacing_mm) = spacing_mm {
            moved.emitters.clear();
            // An emitter may serve several detectors, and each channel moves a copy of it.
            for emitter in probe.emitters_of(channel) {
                let detector = probe.detector_of(channel).aperture();
                let name = format!("#{}", emitters.len());
                let [x, y] = detector.offset_to_mm(&emitter.aperture());
                let toward = if x.hypot(y) > 0.0 { [x, y].map(|part| part / x.hypot(y)) } else { [0.0, 1.0] };
                let position_mm = [0, 1].map(|axis| detector.centre_mm[axis] + spacing_mm * toward[axis]);
                moved.emitters.push(name.clone());
                emitters.push(Emitter { name, position_mm, ..emitter.clone() });
            }
        }
        moved_channels.push(moved);
    }
    Probe { emitters, channels: moved_channels, ..probe.clone() }
}

/// The mean over a channel's emitters.
pub fn spacing_mm(probe: &Probe, channel: &Channel) -> f64 {
    let detector = probe.detector_of(channel).aperture();
    let each = probe.emitters_of(channel).map(|emitter| emitter.aperture().spacing_mm(&detector));
    each.sum::<f64>() / channel.emitters.len() as f64
}

fn overlaps(emitter: &Emitter, clearance_mm: f64, other: &Aperture) -> bool {
    let shape = match emitter.aperture().shape {
        Shape::Rectangle { half_sides_mm } => {
            Shape::Rectangle { half_sides_mm: half_sides_mm.map(|mm| mm + clearance_mm) }
        }
        Shape::Disc { radius_mm } => Shape::Disc { radius_mm: radius_mm + clearance_mm },
    };
    let package = Aperture { shape, ..emitter.aperture() };
    package.share_within(other).max(other.share_within(&package)) > TOUCHING_SHARE
}

pub fn is_on_a_barrier(probe: &Probe, channel: &Channel) -> bool {
    probe
        .emitters_of(channel)
        .any(|emitter| probe.barriers.iter().any(|it| overlaps(emitter, 0.0, &it.footprint())))
}

pub fn breaches(probe: &Probe, channel: &Channel, settings: &DesignSettings) -> Vec<Breach> {
    let emitters: Vec<&Emitter> = probe.emitters_of(channel).collect();
    let detectors = || probe.detectors.iter().filter(|detector| detector.mode == Mode::Reflection);
    let collides = |emitter: &&Emitter| {
        // Dice that share a place share a package.
        let mut others = emitters.iter().filter(|other| other.position_mm != emitter.position_mm);
        detectors().any(|detector| overlaps(emitter, settings.clearance_mm, &detector.aperture()))
            || others.any(|other| overlaps(emitter, 0.0, &other.aperture()))
    };
    let is_uncovered = |emitter: &&Emitter| {
        probe.housing.is_some_and(|it| emitter.aperture().share_within(&it.footprint()) < 0.999)
    };

    let parts =
        || emitters.iter().map(|emitter| emitter.aperture()).chain([probe.detector_of(channel).aperture()]);
    let reach_mm =
        |toward: [f64; 2]| parts().map(|part| part.furthest_along_mm(toward)).fold(f64::MIN, f64::max);
    let size_mm =
        (reach_mm([1.0, 0.0]) + reach_mm([-1.0, 0.0])).max(reach_mm([0.0, 1.0]) + reach_mm([0.0, -1.0]));
    let is_overlapping = emitters.iter().any(collides) || is_on_a_barrier(probe, channel);
    [
        is_overlapping.then(|| Breach::of(Limit::Overlap)),
        emitters.iter().any(is_uncovered).then(|| Breach::of(Limit::Housing)),
        settings.max_size_mm.and_then(|most_mm| Breach::above(Limit::PackageSize, most_mm, size_mm)),
    ]
    .into_iter()
    .flatten()
    .collect()
}
