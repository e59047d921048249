//! Rules for the body, its events and its movements.

use super::{Checked, check_names, require};
use crate::physiology::{ActivityKind, Timeline};
use crate::scenario::spec::Spec;

pub(super) fn check_physiology(spec: &Spec) -> Checked {
    let physiology = &spec.physiology;
    let looks_like_a_fraction =
        |timeline: &Timeline| timeline.values().any(|value| value > 0.0 && value <= 1.0);
    for (vessels, saturation) in [
        ("arterial", &physiology.arterial_saturation_percent),
        ("venous", &physiology.venous_saturation_percent),
    ] {
        let path = format!("physiology.{vessels}_saturation_percent");
        require(
            !looks_like_a_fraction(saturation),
            path,
            "looks like a fraction. Give it in per cent, as in 97",
        )?;
    }
    check_names("physiology.events", physiology.events.iter().map(|event| &event.name))?;
    for event in &physiology.events {
        event.unused_keys().try_for_each(|key| {
            require(
                false,
                format!("physiology.events.{}.{key}", event.name),
                "has no meaning for this kind of event",
            )
        })?;
        if let Some(most) = event.exceeded_apnoeas_per_hour() {
            let key = if event.apnoeas_per_hour.is_some() { "apnoeas_per_hour" } else { "apnoea_s" };
            require(
                false,
                format!("physiology.events.{}.{key}", event.name),
                format!(
                    "leaves no time to breathe: an hour has room for {} apnoeas of that length",
                    most.floor()
                ),
            )?;
        }
    }
    check_activities(spec)?;
    let resolved = spec.resolved_physiology();
    require(
        resolved.pulse_scale.peak() * resolved.pulse_volume_fraction.peak() <= 0.8,
        "physiology.pulse_volume_fraction",
        "would pass 0.8 at the peak of `pulse_scale`, the tone and the pressure's `pulse_curve`",
    )
}

fn check_activities(spec: &Spec) -> Checked {
    /// Wearables' accelerometers reach 16 g. A far larger number is in another unit.
    const LARGEST_G: f64 = 50.0;
    check_names("physiology.activities", spec.physiology.activities.iter().map(|activity| &activity.name))?;
    for (place, activity) in spec.physiology.activities.iter().enumerate() {
        let path = |key: &str| format!("physiology.activities.{}.{key}", activity.name);
        activity
            .unused_keys()
            .try_for_each(|key| require(false, path(key), "has no meaning for this kind of activity"))?;
        if let Some(other) =
            spec.physiology.activities[..place].iter().find(|it| it.start_s == activity.start_s)
        {
            require(
                false,
                path("start_s"),
                format!("is also when `{}` starts. Each activity lasts until the next starts", other.name),
            )?;
        }
        let rows = activity.acceleration_g.as_deref().unwrap_or_default();
        require(
            activity.kind != ActivityKind::Replay || !rows.is_empty(),
            path("acceleration_g"),
            "is needed for a replay: give a recording's file, or rows of [seconds, x, y, z]",
        )?;
        require(
            rows.is_sorted_by(|a, b| a[0] < b[0] && b[0] - a[0] < 1e9),
            path("acceleration_g"),
            "must have times that ascend",
        )?;
        require(
            rows.iter().flat_map(|row| &row[1..]).all(|g| g.abs() <= LARGEST_G),
            path("acceleration_g"),
            format!("has a value beyond {LARGEST_G} g. Is it in another unit?"),
        )?;
    }
    Ok(())
}

pub(super) fn check_motion(spec: &Spec) -> Checked {
    check_names("physiology.motion", spec.physiology.motion.iter().map(|motion| &motion.name))?;
    let is_round = spec.tissue.as_ref().is_some_and(|tissue| tissue.cylinder_diameter_mm.is_some());
    let tilt_deg = spec.probe.as_ref().map_or(0.0, |probe| probe.tilt_deg);
    for motion in &spec.physiology.motion {
        let path = |key: &str| format!("physiology.motion.{}.{key}", motion.name);
        require(
            motion.bursts_s.as_flattened().is_sorted_by(|a, b| a < b),
            path("bursts_s"),
            "must each end after they start, and before the next",
        )?;
        require(
            motion.bandwidth_hz <= 2.0 * motion.frequency_hz,
            path("bandwidth_hz"),
            "reaches below 0 Hz",
        )?;
        require(motion.tilt_deg == 0.0 || !is_round, path("tilt_deg"), "needs flat layers")?;
        require(
            motion.tilt_deg + tilt_deg <= 60.0,
            path("tilt_deg"),
            "would take the probe's tilt past 60 degrees",
        )?;
        require(
            !motion.loses_contact || motion.lift_mm == 0.0,
            path("lift_mm"),
            "cannot stand beside `loses_contact`",
        )?;
        require(
            !motion.loses_contact || !is_round,
            path("loses_contact"),
            "needs flat layers: round a cylinder, a lift is a ring",
        )?;
    }
    Ok(())
}
