//! The rules between a scenario's keys. The front end has its own.

mod cover;
mod physiology;
mod probe;
mod tissue;

use super::spec::{Model, Spec};
use crate::rule::{Checked, check_choice, check_names, require};
use cover::{check_ambient, check_cover};
use physiology::{check_motion, check_physiology};
use probe::check_probe;
use tissue::{check_tissue, check_vessels};

pub fn check(spec: &Spec) -> Checked {
    require(
        spec.photons.is_none() || spec.precision.is_none(),
        "photons",
        "cannot stand beside `precision`: give one of them",
    )?;
    check_physiology(&spec.physiology)?;
    check_motion(spec)?;
    check_names("population.draws", spec.population.iter().flat_map(|it| &it.draws).map(|draw| &draw.name))?;
    if let Some(tissue) = &spec.tissue {
        let physiology = spec.physiology.resolved();
        check_tissue(tissue, &physiology)?;
        check_vessels(tissue, &physiology)?;
    }
    if let Some(probe) = &spec.probe {
        check_probe(probe, spec.tissue.as_ref())?;
        check_cover(probe, spec.tissue.as_ref())?;
        for (at, name) in spec.design.iter().flat_map(|design| design.channels.iter().enumerate()) {
            let names = probe.channels.iter().map(|channel| &channel.name);
            check_choice(name, format!("design.channels.{at}"), "channel", names)?;
        }
        let (key, budget) =
            spec.photons.map_or(("max_photons", spec.max_photons), |photons| ("photons", photons));
        let backward = usize::from(spec.ambient.is_some());
        let least = LEAST_PHOTONS_PER_EMITTER
            * probe.channels.iter().map(|channel| (channel.emitters.len() + backward) as u64).sum::<u64>();
        require(
            budget >= least,
            key,
            format!("is too few to estimate an error: this probe needs at least {least}"),
        )?;
    }
    check_model(spec)?;
    if let Some(ambient) = &spec.ambient {
        check_ambient(ambient, spec.probe.as_ref(), spec.tissue.as_ref())?;
    }
    if let Some(frontend) = &spec.frontend {
        frontend.check(spec.probe.as_ref().map(super::wires).as_deref())?;
        require(frontend.frames_in(spec.duration_s) > 0, "duration_s", "is shorter than one frame")?;
    }
    Ok(())
}

fn check_model(spec: &Spec) -> Checked {
    let tissue = spec.tissue.as_ref();
    let probe = spec.probe.as_ref();
    let features = [
        ("vessels", tissue.is_some_and(|tissue| !tissue.vessels.is_empty())),
        ("a cylinder", tissue.is_some_and(|tissue| tissue.cylinder_diameter_mm.is_some())),
        ("a mirror", tissue.is_some_and(|tissue| tissue.mirror_reflectance_fraction.is_some())),
        ("barriers", probe.is_some_and(|probe| !probe.barriers.is_empty())),
        ("tilt", probe.is_some_and(|probe| probe.tilt_deg > 0.0)),
        ("ambient light", spec.ambient.is_some()),
        ("a probe that moves", spec.physiology.motion.iter().any(|motion| motion.furthest_pose().is_some())),
    ];
    features.into_iter().try_for_each(|(feature, is_used)| {
        require(
            !is_used || (spec.model == Model::MonteCarlo && !spec.compare_models),
            if spec.compare_models { "compare_models" } else { "model" },
            format!("needs plain flat layers: only monte-carlo knows {feature}"),
        )
    })
}

const LEAST_PHOTONS_PER_EMITTER: u64 = 8;

fn check_one_of(path: &str, first: (&str, bool), second: (&str, bool)) -> Checked {
    require(
        !(first.1 && second.1),
        format!("{path}.{}", second.0),
        format!("cannot stand beside `{}`: give one of them", first.0),
    )
}

fn check_exactly_one(path: &str, first: (&str, bool), second: (&str, bool)) -> Checked {
    require(first.1 || second.1, path, format!("needs `{}` or `{}`", first.0, second.0))?;
    check_one_of(path, first, second)
}
