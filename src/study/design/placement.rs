//! Moves a channel's emitters, and says where they cannot go.

use super::result::{Breach, Limit};
use crate::numeric::bisect;
use crate::probe::{Aperture, Barrier, Channel, Detector, Die, Emitter, Group, Housing, Mode, Probe, Well};
use crate::scenario::DesignSettings;

/// Edges may touch.
const TOUCHING_SHARE: f64 = 1e-6;

/// The probe with one channel alone, whose emitters are at a spacing. None leaves them as they are.
///
/// An emitter takes the rest of its group along. If the detector is in that group too, it takes only its own wells.
/// Where a channel sums several detectors, they move in the place of its emitters.
pub fn spaced(probe: &Probe, channel: usize, spacing_mm: Option<f64>) -> Probe {
    let channel = &probe.channels[channel];
    let detector = probe.detector_of(channel);
    // The emitters face a detector in transmission, whose x counts from the far side.
    let probe = &*probe.unwrapped_about(detector.position_mm[0]);
    let mut moved = Probe { channels: vec![channel.clone()], ..probe.clone() };
    let Some(spacing_mm) = spacing_mm else { return moved };
    if channel.detector_names().len() > 1 {
        spread_detectors(&mut moved, probe, channel, spacing_mm);
        return moved;
    }
    let place_mm =
        |emitter: &Emitter| along_the_line_mm(detector.position_mm, emitter.position_mm, spacing_mm);
    let mut loose: Vec<&Emitter> = probe.emitters_of(channel).collect();
    for group in &probe.groups {
        let has_the_detector = group.detectors.contains(&detector.name);
        let group = &if has_the_detector { about_the_emitters(probe, channel, group) } else { group.clone() };
        let members = probe.emitters_of(channel).filter(|emitter| group.emitters.contains(&emitter.name));
        let places_mm: Vec<[f64; 2]> = members.map(|emitter| emitter.position_mm).collect();
        if let Some(shift_mm) = rigid_shift_mm(detector.position_mm, &places_mm, spacing_mm) {
            moved.shift(group, shift_mm);
            loose.retain(|emitter| !group.emitters.contains(&emitter.name));
        }
    }
    for (moved, emitter) in moved.emitters.iter_mut().zip(&probe.emitters) {
        if loose.contains(&emitter) {
            moved.position_mm = place_mm(emitter);
        }
    }
    moved
}

/// The shift along their line to a detector that brings some emitters to a mean spacing from it. None if there are none,
/// or if they stand round the detector, so that no shift does that.
fn rigid_shift_mm(detector_mm: [f64; 2], emitters_mm: &[[f64; 2]], spacing_mm: f64) -> Option<[f64; 2]> {
    let count = emitters_mm.len() as f64;
    let centre_mm = [0, 1].map(|axis| emitters_mm.iter().map(|it| it[axis]).sum::<f64>() / count);
    let distance_mm = |to_mm: [f64; 2]| (to_mm[0] - detector_mm[0]).hypot(to_mm[1] - detector_mm[1]);
    let mean_spacing_mm = |shift_mm: [f64; 2]| {
        emitters_mm.iter().map(|it| distance_mm([it[0] + shift_mm[0], it[1] + shift_mm[1]])).sum::<f64>()
            / count
    };
    let shift_mm = |centre_spacing_mm: f64| {
        let place_mm = along_the_line_mm(detector_mm, centre_mm, centre_spacing_mm);
        [0, 1].map(|axis| place_mm[axis] - centre_mm[axis])
    };
    match emitters_mm {
        [] => None,
        [_] => Some(shift_mm(spacing_mm)),
        _ if distance_mm(centre_mm) < 0.5 * mean_spacing_mm([0.0; 2]) => None,
        _ => Some(shift_mm(bisect(0.0, spacing_mm, 60, |mm| mean_spacing_mm(shift_mm(mm)) - spacing_mm))),
    }
}

/// The point at a spacing from one place, on the line toward another.
fn along_the_line_mm(from_mm: [f64; 2], toward_mm: [f64; 2], spacing_mm: f64) -> [f64; 2] {
    let [x, y] = [0, 1].map(|axis| toward_mm[axis] - from_mm[axis]);
    let toward = if x.hypot(y) > 0.0 { [x, y].map(|part| part / x.hypot(y)) } else { [0.0, 1.0] };
    [0, 1].map(|axis| from_mm[axis] + spacing_mm * toward[axis])
}

/// The mean of the places of a channel's emitters.
fn emitters_centre_mm(probe: &Probe, channel: &Channel) -> [f64; 2] {
    let sum_mm = |axis: usize| probe.emitters_of(channel).map(|it| it.position_mm[axis]).sum::<f64>();
    [0, 1].map(|axis| sum_mm(axis) / channel.emitters.len() as f64)
}

/// Puts each detector at a spacing from the centre of the emitters. It takes along the wells that hold it and no
/// emitter, and the barriers of a group in which it is the only die.
fn spread_detectors(moved: &mut Probe, probe: &Probe, channel: &Channel, spacing_mm: f64) {
    let centre_mm = emitters_centre_mm(probe, channel);
    for detector in probe.detectors_of(channel) {
        let is_its_own = |well: &&Well| {
            probe.dies().all(|die| well.hollow().contains(die.aperture.centre_mm) == (die == detector.die()))
        };
        let is_alone =
            |group: &&Group| group.emitters.is_empty() && group.detectors == [detector.name.clone()];
        let carried = Group {
            detectors: vec![detector.name.clone()],
            wells: probe.wells.iter().filter(is_its_own).map(|well| well.name.clone()).collect(),
            barriers: probe.groups.iter().filter(is_alone).flat_map(|group| group.barriers.clone()).collect(),
            ..Group::default()
        };
        let place_mm = along_the_line_mm(centre_mm, detector.position_mm, spacing_mm);
        moved.shift(&carried, [0, 1].map(|axis| place_mm[axis] - detector.position_mm[axis]));
    }
}

/// The wells of a group that hold an emitter of a channel and not its detector, with all the emitters in them.
fn about_the_emitters(probe: &Probe, channel: &Channel, group: &Group) -> Group {
    let is_theirs = |well: &&Well| {
        group.wells.contains(&well.name)
            && probe.emitters_of(channel).any(|emitter| well.hollow().contains(emitter.position_mm))
            && !well.hollow().contains(probe.detector_of(channel).position_mm)
    };
    let wells: Vec<&Well> = probe.wells.iter().filter(is_theirs).collect();
    let emitters =
        probe.emitters.iter().filter(|it| wells.iter().any(|well| well.hollow().contains(it.position_mm)));
    Group {
        emitters: emitters.map(|emitter| emitter.name.clone()).collect(),
        wells: wells.iter().map(|well| well.name.clone()).collect(),
        ..Group::default()
    }
}

/// The mean over a channel's emitters. For several detectors, it is their mean from the centre of the emitters.
pub fn spacing_mm(probe: &Probe, channel: &Channel) -> f64 {
    let detectors = channel.detector_names().len();
    if detectors > 1 {
        let [x_mm, y_mm] = emitters_centre_mm(probe, channel);
        let each =
            probe.detectors_of(channel).map(|it| (it.position_mm[0] - x_mm).hypot(it.position_mm[1] - y_mm));
        return each.sum::<f64>() / detectors as f64;
    }
    let detector = probe.detector_of(channel).aperture();
    let each = probe.emitters_of(channel).map(|emitter| emitter.aperture().spacing_mm(&detector));
    each.sum::<f64>() / channel.emitters.len() as f64
}

fn overlaps(emitter: &Emitter, clearance_mm: f64, other: &Aperture) -> bool {
    let package = emitter.aperture().grown(clearance_mm);
    package.share_within(other).max(other.share_within(&package)) > TOUCHING_SHARE
}

/// Whether a wall stands on one of the channel's emitters, or on a detector of it.
pub fn is_on_a_barrier(probe: &Probe, channel: &Channel) -> bool {
    let detectors =
        probe.detectors_of(channel).filter(|it| it.mode == Mode::Reflection).map(Detector::aperture);
    let parts: Vec<Aperture> = probe.emitters_of(channel).map(Emitter::aperture).chain(detectors).collect();
    probe.walls(None).iter().any(|wall| parts.iter().any(|part| wall.overlaps(part)))
}

/// Whether a die of a channel lies in other wells than it did, or a barrier that stayed is no longer where it was between
/// the channel's emitters and its detectors.
pub fn has_left_its_walls(before: &Probe, now: &Probe, channel: &Channel) -> bool {
    let x_mm = now.detector_of(channel).position_mm[0];
    let [before, now] = [before, now].map(|probe| probe.unwrapped_about(x_mm));
    let stayed: Vec<Aperture> = now
        .barriers
        .iter()
        .map(Barrier::footprint)
        .filter(|it| before.barriers.iter().any(|old| old.footprint() == *it))
        .collect();
    let surroundings = |probe: &Probe| {
        let emitters_mm = Vec::from_iter(probe.emitters_of(channel).map(|it| it.position_mm));
        let detectors = probe.detectors_of(channel).filter(|it| it.mode == Mode::Reflection);
        let detectors_mm = Vec::from_iter(detectors.map(|it| it.position_mm));
        let mut facts = Vec::new();
        for &place_mm in emitters_mm.iter().chain(&detectors_mm) {
            facts.extend(probe.wells.iter().map(|well| well.hollow().contains(place_mm)));
        }
        for (from_mm, to_mm) in
            emitters_mm.iter().flat_map(|from| detectors_mm.iter().map(move |to| (from, to)))
        {
            let run_mm = [0, 1].map(|axis| to_mm[axis] - from_mm[axis]);
            facts.extend(stayed.iter().map(|barrier| barrier.first_crossing(*from_mm, run_mm) < 1.0));
        }
        facts
    };
    surroundings(&before) != surroundings(&now)
}

/// The names of two dies that lie on each other, and did not before.
pub fn new_collision<'a>(before: &Probe, now: &'a Probe) -> Option<[&'a str; 2]> {
    let collide = |a: &Die, b: &Die| {
        let other = b.aperture.nearest_turn_to(&a.aperture, now.wrapped_mm);
        a.mode == b.mode
            && a.aperture.share_within(&other).max(other.share_within(&a.aperture)) > TOUCHING_SHARE
    };
    let dies: Vec<(Die, Die)> = before.dies().zip(now.dies()).collect();
    let mut pairs =
        dies.iter().enumerate().flat_map(|(at, one)| dies[..at].iter().map(move |other| (one, other)));
    let (one, other) = pairs.find(|(one, other)| collide(&one.1, &other.1) && !collide(&one.0, &other.0))?;
    Some([other.1.name, one.1.name])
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
    let summed: Vec<&Detector> =
        probe.detectors_of(channel).filter(|_| channel.detector_names().len() > 1).collect();
    let lies_on_another = |one: &&Detector| {
        let mut others = summed.iter().filter(|other| other.name != one.name);
        others.any(|other| one.aperture().share_within(&other.aperture()) > TOUCHING_SHARE)
    };
    let outline = probe.housing.map(|it| Housing { side_mm: None, ..it }.inside(probe.wrapped_mm));
    let is_uncovered = |part: Aperture| {
        let mut covers = outline.into_iter().chain(probe.glass_under_dome());
        covers.any(|cover| part.nearest_turn_to(&cover, probe.wrapped_mm).share_within(&cover) < 0.999)
    };
    let mut moving = emitters.iter().map(|it| it.aperture()).chain(summed.iter().map(|it| it.aperture()));

    let parts = || {
        emitters
            .iter()
            .map(|emitter| emitter.aperture())
            .chain(probe.detectors_of(channel).map(Detector::aperture))
    };
    let reach_mm =
        |toward: [f64; 2]| parts().map(|part| part.furthest_along_mm(toward)).fold(f64::MIN, f64::max);
    let size_mm =
        (reach_mm([1.0, 0.0]) + reach_mm([-1.0, 0.0])).max(reach_mm([0.0, 1.0]) + reach_mm([0.0, -1.0]));
    let is_overlapping = emitters.iter().any(collides)
        || summed.iter().any(lies_on_another)
        || probe.walls(None).iter().any(|wall| wall.die_under(probe, None).is_some());
    [
        is_overlapping.then(|| Breach::of(Limit::Overlap)),
        moving.any(is_uncovered).then(|| Breach::of(Limit::Housing)),
        settings.max_size_mm.and_then(|most_mm| Breach::above(Limit::PackageSize, most_mm, size_mm)),
    ]
    .into_iter()
    .flatten()
    .collect()
}
