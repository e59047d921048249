//! Stacks a probe's cover on a tissue, as one scene.

use crate::optics::{Coefficients, Spectra};
use crate::physiology::BodyState;
use crate::probe::{Aperture, Detector, Mode, Probe};
use crate::tissue::{self, Tissue};
use crate::transport::{Contact, Cylinder, Layer, Scene, Side, Symmetry, Tilt, Vessel, WallMotion};
use std::f64::consts::PI;

/// Light that has gone this far along a cover, past every aperture, does not come back.
const COVER_MARGIN_MM: f64 = 30.0;

/// A shell is thicker than its wall's swing where it can be, since that calms the noise. It stays within
/// this share of the radius, this thickness, and this optical depth.
const THICKEST_SHELL_SHARE: f64 = 0.1;
const THICKEST_SHELL_MM: f64 = 0.1;
const THICKEST_SHELL_OPTICAL_DEPTH: f64 = 0.25;

pub struct SceneBuilder<'a> {
    pub tissue: &'a Tissue,
    pub probe: &'a Probe,
    pub state: &'a BodyState,
    /// False for the models that know no coupling medium.
    pub keeps_contacts: bool,
}

impl SceneBuilder<'_> {
    pub fn symmetry(&self) -> Symmetry {
        let is_tilted_along_y = self.tilt().is_some_and(|tilt| tilt.toward[1].abs() > 1e-12);
        if is_tilted_along_y || !self.contacts().is_empty() || !self.probe.barriers.is_empty() {
            Symmetry::None
        } else if self.tilt().is_some() || self.radius_mm().is_some() || !self.tissue.vessels.is_empty() {
            Symmetry::AlongY
        } else {
            Symmetry::Planar
        }
    }

    /// On a cylinder, the far side is half a turn along the top surface.
    pub fn place(&self, detector: &Detector) -> (Aperture, Side) {
        let aperture = detector.aperture();
        let [x_mm, y_mm] = detector.position_mm;
        match (detector.mode, self.radius_mm()) {
            (Mode::Reflection, _) => (aperture, Side::Top),
            (Mode::Transmission, None) => (aperture, Side::Bottom),
            (Mode::Transmission, Some(radius_mm)) => {
                (Aperture { centre_mm: [PI * radius_mm - x_mm, y_mm], ..aperture }, Side::Top)
            }
        }
    }

    pub fn scene(&self, spectra: &[Spectra]) -> Scene {
        let tissue = self.tissue;
        let probe = self.probe;
        let cover = self.cover();
        let cover_mm = self.cover_mm();
        let barriers = probe.barriers.iter().flat_map(|barrier| {
            let layers = usize::from(probe.gap_mm > 0.0)
                + usize::from(barrier.cuts_window && probe.window().is_some());
            (0..layers).map(|layer| (layer, barrier.footprint()))
        });
        let cover_layers = cover.iter().map(|&(thickness_mm, _)| Layer { thickness_mm, is_tissue: false });
        let tissue_layers =
            tissue.layers.iter().map(|layer| Layer { thickness_mm: layer.thickness_mm, is_tissue: true });
        let media_at = |spectra: &Spectra| {
            cover.iter().map(|layer| layer.1).chain(tissue.coefficients(spectra, self.state)).collect()
        };
        let media: Vec<Vec<Coefficients>> = spectra.iter().map(media_at).collect();
        let central = &media[media.len() / 2][cover.len() + tissue.layers.len()..];
        let vessel = |(vessel, medium): (&tissue::Vessel, &Coefficients)| Vessel {
            lumen: Cylinder {
                axis_mm: [vessel.offset_mm, cover_mm + vessel.depth_mm],
                radius_mm: vessel.diameter_mm / 2.0,
            },
            motion: self.wall_motion(vessel, medium),
        };
        let reach_mm = |part: Aperture| part.centre_mm[0].hypot(part.centre_mm[1]) + part.shape.reach_mm();
        let extent_mm = probe.outlines().map(reach_mm).fold(0.0, f64::max) + self.radius_mm().unwrap_or(0.0);
        Scene {
            layers: cover_layers.chain(tissue_layers).collect(),
            vessels: tissue.vessels.iter().zip(central).map(vessel).collect(),
            media,
            radius_mm: self.radius_mm(),
            tilt: self.tilt(),
            mirror: tissue.mirror_reflectance_fraction,
            n_above: tissue.n_above,
            n_below: tissue.n_below,
            contacts: self.contacts(),
            barriers: barriers.collect(),
            cover_radius_mm: 2.0 * extent_mm + COVER_MARGIN_MM + 10.0 * (cover_mm + probe.lift_mm),
        }
    }

    fn wall_motion(&self, vessel: &tissue::Vessel, medium: &Coefficients) -> Option<WallMotion> {
        let swing_mm = vessel.distension()?.swing_mm();
        let widest_mm = (THICKEST_SHELL_SHARE * vessel.diameter_mm / 2.0)
            .min(THICKEST_SHELL_MM)
            .min(THICKEST_SHELL_OPTICAL_DEPTH / medium.mua_per_mm);
        Some(WallMotion { swing_mm, shell_mm: widest_mm.min(self.tissue.clearance_mm(vessel)).max(swing_mm) })
    }

    /// The thickness and the coefficients of each clear layer, from the top down.
    fn cover(&self) -> Vec<(f64, Coefficients)> {
        let probe = self.probe;
        let air = Coefficients::new(0.0, 0.0, 0.0, self.tissue.n_above);
        let of_air = |thickness_mm: f64| (thickness_mm > 0.0).then_some((thickness_mm, air));
        let window = probe
            .window()
            .map(|window| (window.thickness_mm, Coefficients::new(window.mua_per_mm, 0.0, 0.0, window.n)));
        let lift = if probe.tilt_deg > 0.0 { Some((0.0, air)) } else { of_air(probe.lift_mm) };
        of_air(probe.gap_mm).into_iter().chain(window).chain(lift).collect()
    }

    fn cover_mm(&self) -> f64 {
        self.cover().iter().map(|layer| layer.0).sum()
    }

    fn radius_mm(&self) -> Option<f64> {
        self.tissue.cylinder_diameter_mm.map(|diameter_mm| 0.5 * diameter_mm + self.cover_mm())
    }

    fn tilt(&self) -> Option<Tilt> {
        let probe = self.probe;
        let (sin, cos) = self.probe.tilt_toward_deg.to_radians().sin_cos();
        let edges_mm = probe.outlines().map(|outline| -outline.furthest_along_mm([-cos, -sin]));
        (probe.tilt_deg > 0.0).then(|| Tilt {
            angle_rad: probe.tilt_deg.to_radians(),
            toward: [cos, sin],
            edge_mm: edges_mm.fold(f64::INFINITY, f64::min),
            lift_mm: probe.lift_mm,
        })
    }

    fn contacts(&self) -> Vec<Contact> {
        let detectors =
            self.probe.detectors.iter().map(|detector| (self.place(detector).0, detector.medium_n));
        let parts =
            detectors.chain(self.probe.emitters.iter().map(|emitter| (emitter.aperture(), emitter.medium_n)));
        let contact = |(aperture, n): (Aperture, Option<f64>)| {
            Some(Contact { aperture, n: n.filter(|&n| self.keeps_contacts && n != self.tissue.n_above)? })
        };
        parts.filter_map(contact).collect()
    }
}
