//! Rules for what covers and shades the apertures, and for the light that it keeps out.

use super::probe::{CURVE_RANGE_NM, check_curve};
use super::{Checked, check_exactly_one, check_names, require};
use crate::probe::{Ambient, Aperture, Mode, Probe};
use crate::tissue::Tissue;
use std::f64::consts::PI;

/// Edges may touch.
const TOUCHING_SHARE: f64 = 1e-6;

/// The emitters, and the detectors that lie beside them, each with the words that name it.
fn top_apertures(probe: &Probe) -> impl Iterator<Item = (String, Aperture)> {
    let detectors = probe.detectors.iter().filter(|detector| detector.mode == Mode::Reflection);
    let emitters =
        probe.emitters.iter().map(|emitter| (format!("emitter `{}`", emitter.name), emitter.aperture()));
    emitters.chain(detectors.map(|detector| (format!("detector `{}`", detector.name), detector.aperture())))
}

pub(super) fn check_cover(probe: &Probe, tissue: Option<&Tissue>) -> Checked {
    check_names("probe.barriers", probe.barriers.iter().map(|barrier| &barrier.name))?;
    if let Some(housing) = probe.housing {
        let size = housing.size_mm.is_some();
        let diameter = housing.diameter_mm.is_some();
        check_exactly_one("probe.housing", ("size_mm", size), ("diameter_mm", diameter))?;
    }
    for (part, aperture) in top_apertures(probe) {
        for barrier in &probe.barriers {
            require(
                aperture.share_within(&barrier.footprint()) <= TOUCHING_SHARE,
                format!("probe.barriers.{}", barrier.name),
                format!("overlaps the {part}"),
            )?;
        }
        require(
            probe.housing.is_none_or(|housing| {
                aperture.share_within(&housing.footprint()) >= 1.0 - 1e3 * TOUCHING_SHARE
            }),
            "probe.housing",
            format!("does not cover the {part}"),
        )?;
    }
    if let Some(diameter_mm) = tissue.and_then(|tissue| tissue.cylinder_diameter_mm) {
        check_wrapping(probe, diameter_mm)?;
    }
    check_coupling(probe)
}

fn girth_mm(probe: &Probe, diameter_mm: f64) -> f64 {
    let window_mm = probe.window().map_or(0.0, |window| window.thickness_mm);
    PI * (diameter_mm + 2.0 * (probe.gap_mm + window_mm + probe.lift_mm))
}

fn check_wrapping(probe: &Probe, diameter_mm: f64) -> Checked {
    require(
        probe.tilt_deg == 0.0,
        "probe.tilt_deg",
        "needs flat layers: on a cylinder the probe follows the surface",
    )?;
    let girth_mm = girth_mm(probe, diameter_mm);
    let emitters = probe.emitters.iter().map(|emitter| ("emitters", &emitter.name, emitter.aperture()));
    let detectors = probe.detectors.iter().map(|detector| ("detectors", &detector.name, detector.aperture()));
    emitters.chain(detectors).try_for_each(|(list, name, aperture)| {
        let half_width_mm = aperture.shape.half_sides_mm()[0];
        require(
            aperture.centre_mm[0].abs().max(half_width_mm) <= 0.5 * girth_mm,
            format!("probe.{list}.{name}"),
            format!("goes more than half way round the cylinder, whose girth is {girth_mm:.2} mm"),
        )
    })
}

fn check_coupling(probe: &Probe) -> Checked {
    let has_air = probe.gap_mm > 0.0 || (probe.window().is_none() && probe.has_cover());
    let emitters = probe.emitters.iter().map(|emitter| ("emitters", &emitter.name, emitter.medium_n));
    let detectors = probe.detectors.iter().map(|detector| ("detectors", &detector.name, detector.medium_n));
    emitters.chain(detectors).try_for_each(|(list, name, n)| {
        require(
            !has_air || n.is_none_or(|n| n == 1.0),
            format!("probe.{list}.{name}.medium_n"),
            "cannot couple it across the air of `probe.gap_mm`, `probe.lift_mm` or `probe.tilt_deg`",
        )
    })
}

pub(super) fn check_ambient(ambient: &Ambient, probe: Option<&Probe>, tissue: Option<&Tissue>) -> Checked {
    check_exactly_one(
        "ambient",
        ("light", ambient.light.is_some()),
        ("spectrum_curve", ambient.spectrum_curve.is_some()),
    )?;
    check_curve(ambient.spectrum_curve.as_ref(), "ambient.spectrum_curve".to_owned(), CURVE_RANGE_NM, "nm")?;
    let Some(probe) = probe else { return Ok(()) };
    require(
        probe.housing.is_some(),
        "ambient",
        "needs a `probe.housing`, which says how much skin the probe shades",
    )?;
    let (Some(housing), Some(diameter_mm)) =
        (probe.housing, tissue.and_then(|tissue| tissue.cylinder_diameter_mm))
    else {
        return Ok(());
    };
    let girth_mm = girth_mm(probe, diameter_mm);
    probe.detectors.iter().filter(|detector| detector.mode == Mode::Transmission).try_for_each(|detector| {
        let ring = Aperture { centre_mm: [housing.position_mm[0], detector.position_mm[1]], ..detector.aperture() };
        require(
            housing.size_mm.is_some_and(|size_mm| size_mm[0] >= girth_mm) && ring.share_within(&housing.footprint()) > 0.999,
            "probe.housing",
            format!("does not cover the detector `{}` on the far side. A ring needs an x side of {girth_mm:.2} mm or more", detector.name),
        )
    })
}
