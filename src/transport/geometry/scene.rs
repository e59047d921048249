//! What photons travel through: layers and vessels of plain coefficients, at one or more wavelengths.
//! Regions are numbered through the layers, from the top down, and then through the vessels.

use super::cylinder::{Cylinder, Ray};
use super::tilt::Tilt;
use super::walls::{Vessel, WallMotion};
use crate::optics::Coefficients;
use crate::probe::Aperture;

/// A half-space is given this thickness. Light that crosses it unscattered counts as transmitted.
const HALF_SPACE_MM: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    /// May be infinite in the last layer.
    pub thickness_mm: f64,
    /// False for a gap or a window. Light that enters no tissue is crosstalk.
    pub is_tissue: bool,
}

/// A patch of the top surface that touches a medium of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    pub aperture: Aperture,
    pub n: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Top,
    Bottom,
}

#[derive(Clone, Debug)]
pub struct Scene {
    /// The layers, from the top down.
    pub layers: Vec<Layer>,
    pub vessels: Vec<Vessel>,
    /// Wraps the layers round an axis along y, this far under the top. The last layer fills the core.
    pub radius_mm: Option<f64>,
    /// Makes the last layer of the cover, which then has no thickness, a wedge.
    pub tilt: Option<Tilt>,
    /// The reflectance of a mirror under the last layer.
    pub mirror: Option<f64>,
    /// For each spectral sample, the coefficients of each region.
    pub media: Vec<Vec<Coefficients>>,
    pub n_above: f64,
    pub n_below: f64,
    pub contacts: Vec<Contact>,
    /// Each blackens a rectangle through the whole of one clear layer.
    pub barriers: Vec<(usize, Aperture)>,
    /// Gaps and windows end this far from the z axis, or light guided in them would never stop.
    pub cover_radius_mm: f64,
}

impl Scene {
    /// Bare tissue in air at one wavelength, from each layer's thickness and coefficients.
    pub fn in_air(layers: &[(f64, Coefficients)]) -> Self {
        Self {
            layers: layers.iter().map(|&(thickness_mm, _)| Layer { thickness_mm, is_tissue: true }).collect(),
            media: vec![layers.iter().map(|layer| layer.1).collect()],
            vessels: Vec::new(),
            radius_mm: None,
            tilt: None,
            mirror: None,
            n_above: 1.0,
            n_below: 1.0,
            contacts: Vec::new(),
            barriers: Vec::new(),
            cover_radius_mm: f64::INFINITY,
        }
    }

    /// The number of layers above the tissue.
    pub fn cover_layers(&self) -> usize {
        self.layers.iter().take_while(|layer| !layer.is_tissue).count()
    }

    pub fn regions(&self) -> usize {
        self.layers.len() + self.vessels.len()
    }

    pub fn tissue_regions(&self) -> usize {
        self.regions() - self.cover_layers()
    }

    pub fn is_tissue(&self, region: usize) -> bool {
        self.layers.get(region).is_none_or(|layer| layer.is_tissue)
    }

    /// Which vessel a region is, if any.
    pub fn vessel_at(&self, region: usize) -> Option<usize> {
        region.checked_sub(self.layers.len())
    }

    /// A vessel has no flat boundary, and counts as a half-space.
    pub fn finite_thickness_mm(&self, region: usize) -> f64 {
        self.layers.get(region).map_or(HALF_SPACE_MM, |layer| layer.thickness_mm.min(HALF_SPACE_MM))
    }

    /// The depth of a layer's top. A vessel has 0.
    pub fn top_mm(&self, region: usize) -> f64 {
        let above = if region < self.layers.len() { region } else { 0 };
        (0..above).map(|layer| self.finite_thickness_mm(layer)).sum()
    }

    pub fn bottom_mm(&self) -> f64 {
        (0..self.layers.len()).map(|layer| self.finite_thickness_mm(layer)).sum()
    }

    fn is_slab(&self, region: usize) -> bool {
        self.radius_mm.is_none() && region < self.layers.len()
    }

    /// The depth from which a photon's z is counted in a region: the top of a flat layer, or else of the scene.
    pub fn origin_mm(&self, region: usize) -> f64 {
        if self.is_slab(region) { self.top_mm(region) } else { 0.0 }
    }

    /// How far that z may go.
    pub fn slab_mm(&self, region: usize) -> f64 {
        if self.is_slab(region) { self.finite_thickness_mm(region) } else { HALF_SPACE_MM }
    }

    /// To a flat boundary, from a z that is counted from the region's origin.
    pub fn distance_to_boundary_mm(&self, region: usize, z_mm: f64, uz: f64) -> f64 {
        if !self.is_slab(region) {
            return f64::INFINITY;
        }
        let gap_mm = if uz > 0.0 { self.finite_thickness_mm(region) - z_mm } else { z_mm };
        gap_mm.max(0.0) / uz.abs().max(f64::EPSILON)
    }

    pub fn has_walls(&self) -> bool {
        self.radius_mm.is_some() || !self.vessels.is_empty()
    }

    /// Whether more than Fresnel's equations can happen on the way to a flat boundary.
    pub fn has_hardware(&self) -> bool {
        !self.barriers.is_empty() || self.tilt.is_some() || self.mirror.is_some()
    }

    /// The vessels whose walls move, each with its region.
    pub fn moving_walls(&self) -> impl Iterator<Item = (usize, Cylinder, WallMotion)> {
        let regions = (self.layers.len()..).zip(&self.vessels);
        regions.filter_map(|(region, vessel)| Some((region, vessel.lumen, vessel.motion?)))
    }

    pub fn tilt_in(&self, layer: usize) -> Option<Tilt> {
        self.tilt.filter(|_| layer + 1 == self.cover_layers())
    }

    pub fn mirror_under(&self, layer: usize) -> Option<f64> {
        self.mirror.filter(|_| layer + 1 == self.layers.len())
    }

    /// The layer that touches one side of `layer`, if any.
    pub fn neighbour(&self, layer: usize, side: Side) -> Option<usize> {
        match side {
            Side::Top => layer.checked_sub(1),
            Side::Bottom => Some(layer + 1).filter(|&below| below < self.layers.len()),
        }
    }

    /// The refractive index beyond one side of a layer, away from any contact.
    pub fn n_beyond(&self, sample: usize, layer: usize, side: Side) -> f64 {
        match (self.neighbour(layer, side), side) {
            (Some(next), _) => self.media[sample][next].n,
            (None, Side::Top) => self.n_above,
            (None, Side::Bottom) if self.layers[layer].thickness_mm.is_infinite() => {
                self.media[sample][layer].n
            }
            (None, Side::Bottom) => self.n_below,
        }
    }

    /// Whether a straight flight within a layer meets a barrier.
    pub fn is_blocked(&self, layer: usize, start: &Ray, end: &Ray) -> bool {
        self.barriers.iter().filter(|barrier| barrier.0 == layer).any(|(_, footprint)| {
            let from_mm = self.nearest_turn_mm(self.unwrapped_mm(start), footprint.centre_mm[0]);
            footprint.blocks(from_mm, self.nearest_turn_mm(self.unwrapped_mm(end), from_mm[0]))
        })
    }

    /// The refractive index outside a point of the top or the bottom.
    pub fn n_outside(&self, side: Side, point_mm: [f64; 2]) -> f64 {
        if side == Side::Top { self.n_above_at(point_mm) } else { self.n_below }
    }

    /// The refractive index above a point of the top surface.
    pub fn n_above_at(&self, point_mm: [f64; 2]) -> f64 {
        let touches = |contact: &&Contact| {
            contact.aperture.contains(self.nearest_turn_mm(point_mm, contact.aperture.centre_mm[0]))
        };
        self.contacts.iter().find(touches).map_or(self.n_above, |contact| contact.n)
    }
}
