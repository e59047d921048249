//! Rules for layers and vessels.

use super::{Checked, check_exactly_one, check_names, check_one_of, require};
use crate::optics::Composition;
use crate::physiology::Physiology;
use crate::tissue::{Tissue, Vessel};

pub(super) fn check_tissue(tissue: &Tissue, physiology: &Physiology) -> Checked {
    check_names("tissue.layers", tissue.layers.iter().map(|layer| &layer.name))?;
    let unworking_percent = tissue.blood.carboxyhaemoglobin_percent + tissue.blood.methaemoglobin_percent;
    require(
        unworking_percent <= 100.0,
        "tissue.blood",
        format!("has {unworking_percent} % of carboxy- and methaemoglobin, which is more than all"),
    )?;
    for (index, layer) in tissue.layers.iter().enumerate() {
        let path = format!("tissue.layers.{}", layer.name);
        check_exactly_one(
            &path,
            ("optics", layer.optics.is_some()),
            ("composition", layer.composition.is_some()),
        )?;
        require(
            layer.thickness_mm.is_finite() || index + 1 == tissue.layers.len(),
            format!("{path}.thickness_mm"),
            "is allowed in the last layer only. To start a list of layers afresh under `extends`, add replace = [\"tissue.layers\"]",
        )?;
        if let Some(composition) = &layer.composition {
            check_composition(composition, &format!("{path}.composition"), physiology)?;
        }
    }
    check_shape(tissue)
}

/// Vessels keep this far from each other and from the surfaces, which f32 could not otherwise tell apart.
const VESSEL_CLEARANCE_MM: f64 = 1e-3;

pub(super) fn check_vessels(tissue: &Tissue, physiology: &Physiology) -> Checked {
    check_names("tissue.vessels", tissue.vessels.iter().map(|vessel| &vessel.name))?;
    let bottom_mm = tissue.thickness_mm();
    for (index, vessel) in tissue.vessels.iter().enumerate() {
        let path = format!("tissue.vessels.{}", vessel.name);
        let reach_mm = vessel.reach_mm() + VESSEL_CLEARANCE_MM;
        check_contents(vessel, &path, physiology)?;
        require(
            tissue.layers.iter().all(|layer| layer.name != vessel.name),
            format!("{path}.name"),
            "is a layer's name too",
        )?;
        let when = if vessel.distension().is_some() { " at its widest" } else { "" };
        require(
            tissue.depth_mm(vessel) >= reach_mm,
            &path,
            format!("reaches the surface{when}. `depth_mm` is that of its axis"),
        )?;
        require(
            vessel.depth_mm + reach_mm <= bottom_mm,
            &path,
            format!("reaches the bottom of the layers{when}, at {bottom_mm} mm"),
        )?;
        for other in &tissue.vessels[..index] {
            require(
                vessel.distance_mm(other) >= reach_mm + other.reach_mm(),
                &path,
                format!("overlaps or touches the vessel `{}`{when}", other.name),
            )?;
        }
    }
    Ok(())
}

fn check_contents(vessel: &Vessel, path: &str, physiology: &Physiology) -> Checked {
    let optics = vessel.optics.is_some();
    let composition = vessel.composition.is_some();
    require(
        vessel.kind.is_some() || optics || composition,
        path,
        "needs a `kind`, `optics` or a `composition`",
    )?;
    check_one_of(path, ("optics", optics), ("composition", composition))?;
    for (key, value) in [
        ("pulse_diameter_fraction", vessel.pulse_diameter_fraction),
        ("breathing_diameter_fraction", vessel.breathing_diameter_fraction),
        ("wave_velocity_m_per_s", vessel.wave_velocity_m_per_s),
    ] {
        require(
            value.is_none() || vessel.kind.is_some(),
            format!("{path}.{key}"),
            "needs a `kind`: artery or vein",
        )?;
    }
    vessel.composition.iter().try_for_each(|composition| {
        check_composition(composition, &format!("{path}.composition"), physiology)
    })
}

fn check_shape(tissue: &Tissue) -> Checked {
    let is_finite = tissue.thickness_mm().is_finite();
    require(
        tissue.mirror_reflectance_fraction.is_none() || (is_finite && tissue.cylinder_diameter_mm.is_none()),
        "tissue.mirror_reflectance_fraction",
        "needs flat layers, with a last one of finite thickness",
    )?;
    let (Some(diameter_mm), [outer @ .., core]) = (tissue.cylinder_diameter_mm, &tissue.layers[..]) else {
        return Ok(());
    };
    require(
        !is_finite,
        format!("tissue.layers.{}.thickness_mm", core.name),
        "must be inf: the last layer fills the core of a cylinder",
    )?;
    require(
        tissue.n_below == 1.0,
        "tissue.n_below",
        "has no meaning for a cylinder, which has `n_above` all round",
    )?;
    let mut depth_mm = 0.0;
    outer.iter().try_for_each(|layer| {
        depth_mm += layer.thickness_mm;
        let path = format!("tissue.layers.{}.thickness_mm", layer.name);
        require(
            layer.thickness_mm >= VESSEL_CLEARANCE_MM,
            &path,
            "is under 0.001 mm, the least for a cylinder",
        )?;
        require(
            depth_mm + VESSEL_CLEARANCE_MM <= 0.5 * diameter_mm,
            path,
            format!(
                "takes the layers to the axis of a cylinder of {diameter_mm} mm, and leaves no room for `{}`",
                core.name
            ),
        )
    })
}

fn check_composition(composition: &Composition, path: &str, physiology: &Physiology) -> Checked {
    let total = composition.water_fraction
        + composition.lipid_fraction
        + composition.collagen_fraction
        + composition.blood_fraction();
    require(
        total <= 1.0 + 1e-9,
        path,
        format!("has water, lipid, collagen and blood that add up to {total:.4}, which is more than 1"),
    )?;
    require(
        composition.glucose_fluid() <= composition.water_fraction,
        format!("{path}.glucose_fluid_fraction"),
        format!("is part of the water, so it cannot exceed water_fraction = {}", composition.water_fraction),
    )?;
    // In pure blood there is nothing left to displace, and the volume only scales the coefficients.
    let fullest = composition.blood_fraction_in(&physiology.fullest_state());
    require(
        fullest <= 1.0 || composition.blood_fraction() == 1.0,
        path,
        format!(
            "would hold {fullest:.3} of its volume in blood at the peak of `physiology`'s volumes, which is more than 1"
        ),
    )
}
