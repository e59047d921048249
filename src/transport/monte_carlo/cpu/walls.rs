//! Photons near a curved wall. Vectors find them. They are few, so each then takes its step alone.

use super::Batch;
use super::lanes::{Floats, Operand};
use super::pool::{Column, Pool, Slot, SlotSet, vectors};
use crate::transport::geometry::cylinder::Ray;
use crate::transport::geometry::scene::Side;
use crate::transport::geometry::walls::{Vessel, Wall};
use crate::transport::monte_carlo::shell::Flight;
use crate::transport::physics::deflect;
use fearless_simd::Simd;
use rand::RngExt;

/// No scene is wider, and its square fits an f32.
const LONGEST_FLIGHT_MM: f32 = 1e9;

/// The squared distance from an axis along one vector of flights.
struct Approach<S: Simd> {
    at_start_mm2: Floats<S>,
    at_end_mm2: Floats<S>,
    /// The lanes that start toward the axis, and those that end away from it.
    nears: u64,
    recedes: u64,
    across: Floats<S>,
    outward_mm: Floats<S>,
}

impl<S: Simd> Approach<S> {
    #[inline(always)]
    fn new(simd: S, pool: &Pool, flights_mm: &Column<f32>, at: usize, [axis_x, axis_z]: [f32; 2]) -> Self {
        let ux = pool.ux.load(simd, at);
        let uz = pool.uz.load(simd, at);
        let x = pool.x_mm.load(simd, at) - axis_x;
        let z = pool.z_mm.load(simd, at) + (pool.origin_mm.load(simd, at) - axis_z);
        let across = ux.mul_add(ux, uz * uz);
        let outward_mm = x.mul_add(ux, z * uz);
        let flight_mm = flights_mm.load(simd, at).min(LONGEST_FLIGHT_MM);
        let at_start_mm2 = x.mul_add(x, z * z);
        let outward_at_end_mm = across.mul_add(flight_mm, outward_mm);
        Self {
            at_start_mm2,
            at_end_mm2: (outward_mm + outward_at_end_mm).mul_add(flight_mm, at_start_mm2),
            nears: outward_mm.simd_lt(0.0).bits(),
            recedes: outward_at_end_mm.simd_gt(0.0).bits(),
            across,
            outward_mm,
        }
    }

    /// The lanes with some point of their flight outside a radius.
    #[inline(always)]
    fn leaves(&self, radius_mm2: impl Operand<Floats<S>>) -> u64 {
        self.at_start_mm2.max(self.at_end_mm2).simd_gt(radius_mm2).bits()
    }

    /// The lanes with some point of their flight inside a radius.
    #[inline(always)]
    fn enters(&self, radius_mm2: impl Operand<Floats<S>>) -> u64 {
        let cuts =
            (self.outward_mm * self.outward_mm).simd_gt(self.across * (self.at_start_mm2 - radius_mm2));
        self.at_start_mm2.min(self.at_end_mm2).simd_lt(radius_mm2).bits()
            | (self.nears & self.recedes & cuts.bits())
    }
}

/// The photons whose flight would touch a vessel's wall, or the shells of one that moves.
#[inline(always)]
fn near_vessels<S: Simd>(simd: S, pool: &Pool, flights_mm: &Column<f32>, vessels: &[Vessel]) -> SlotSet {
    let mut near = SlotSet::default();
    for (index, vessel) in vessels.iter().enumerate() {
        let shell_mm = vessel.motion.map_or(0.0, |motion| motion.shell_mm);
        let [core_mm2, reach_mm2] =
            [-shell_mm, shell_mm].map(|mm| (vessel.lumen.radius_mm + mm).powi(2) as f32);
        let axis_mm = vessel.lumen.axis_mm.map(|mm| mm as f32);
        for at in vectors::<S>(pool.live) {
            let approach = Approach::new(simd, pool, flights_mm, at, axis_mm);
            let is_inside = pool.vessel.load(simd, at).simd_eq(index as f32).bits();
            near.add_lanes(
                at,
                (is_inside & approach.leaves(core_mm2)) | (!is_inside & approach.enters(reach_mm2)),
            );
        }
    }
    near
}

/// Adds the photons whose flight would leave their curved layer.
#[inline(always)]
fn near_curved_layers<S: Simd>(
    simd: S,
    pool: &Pool,
    flights_mm: &Column<f32>,
    radius_mm: f32,
    [inner_mm2, outer_mm2]: &[Column<f32>; 2],
    near: &mut SlotSet,
) {
    for at in vectors::<S>(pool.live) {
        let approach = Approach::new(simd, pool, flights_mm, at, [0.0, radius_mm]);
        near.add_lanes(
            at,
            approach.enters(inner_mm2.load(simd, at)) | approach.leaves(outer_mm2.load(simd, at)),
        );
    }
}

impl Pool {
    pub(super) fn ray(&self, slot: Slot) -> Ray {
        let z_mm = f64::from(self.origin_mm[slot]) + f64::from(self.z_mm[slot]);
        Ray {
            position_mm: [self.x_mm[slot].into(), self.y_mm[slot].into(), z_mm],
            direction: [self.ux[slot], self.uy[slot], self.uz[slot]].map(f64::from),
        }
    }

    pub(super) fn set_ray(&mut self, slot: Slot, ray: &Ray) {
        let [x_mm, y_mm, z_mm] = ray.position_mm;
        (self.x_mm[slot], self.y_mm[slot]) = (x_mm as f32, y_mm as f32);
        self.z_mm[slot] = ((z_mm - f64::from(self.origin_mm[slot])) as f32).clamp(0.0, self.slab_mm[slot]);
        [self.ux[slot], self.uy[slot], self.uz[slot]] = ray.direction.map(|part| part as f32);
    }
}

impl Batch<'_> {
    #[inline(always)]
    pub(super) fn find_walls<S: Simd>(&mut self, simd: S) -> SlotSet {
        let scene = self.job.scene;
        let pool = &self.pool;
        let scratch = &mut self.scratch;
        let mut near = near_vessels(simd, pool, &scratch.flight_mm, &scene.vessels);
        if let Some(radius_mm) = scene.radius_mm {
            for (slot, &row) in pool.medium.0[..pool.live].iter().enumerate() {
                let [inner, outer] = &mut scratch.radii_mm2;
                [inner.0[slot], outer.0[slot]] = self.media[row as usize].radii_mm2;
            }
            near_curved_layers(
                simd,
                pool,
                &scratch.flight_mm,
                radius_mm as f32,
                &scratch.radii_mm2,
                &mut near,
            );
        }
        near
    }

    /// Takes the step of each photon that was held back. Returns all that meet a flat boundary instead.
    pub(super) fn step_near_walls(&mut self, mut near: SlotSet, mut at_boundary: SlotSet) -> SlotSet {
        if self.job.scene.radius_mm.is_some() {
            // Rounding alone can take a photon above the top of a cylinder without its meeting the wall.
            near.add_all(std::mem::take(&mut at_boundary));
        }
        near.for_each_below(self.pool.live, |slot| {
            let meets_boundary = self.step_alone(slot);
            at_boundary.add_lanes(slot.into(), meets_boundary.into());
        });
        at_boundary
    }

    fn step_alone(&mut self, slot: Slot) -> bool {
        let scene = self.job.scene;
        let pool = &mut self.pool;
        let medium = &self.media[pool.medium[slot] as usize];
        let sample = medium.sample as usize;
        let region = medium.region as usize;
        let start = pool.ray(slot);
        let to_collision_mm = f64::from(self.scratch.flight_mm[slot].min(LONGEST_FLIGHT_MM));
        let to_boundary_mm =
            scene.distance_to_boundary_mm(region, pool.z_mm[slot].into(), start.direction[2]);
        let free_mm = to_collision_mm.min(to_boundary_mm);
        let wall = scene.nearest_wall(region, &start).filter(|wall| wall.distance_mm < free_mm);
        let collides = wall.is_none() && to_collision_mm < to_boundary_mm;
        let length_mm = wall.map_or(free_mm, |wall| wall.distance_mm);
        let versine = if collides { self.scratch.versine[slot].into() } else { 0.0 };
        scene.book_shells(sample, region, &Flight { start, length_mm, versine }, self.shells.of_mut(slot));
        if wall.is_none() && !collides {
            return true;
        }
        let end = start.moved(length_mm);
        pool.path_mm[slot] += length_mm as f32;
        match wall {
            Some(wall) => {
                if scene.is_blocked(region, &start, &end) {
                    self.ledger.absorbed += f64::from(std::mem::take(&mut pool.weight[slot]));
                }
                self.meet_wall(slot, &wall, end)
            }
            None => pool
                .set_ray(slot, &Ray { direction: deflect(end.direction, versine, self.rng.random()), ..end }),
        }
        false
    }

    fn meet_wall(&mut self, slot: Slot, wall: &Wall, ray: Ray) {
        let scene = self.job.scene;
        let row = self.pool.medium[slot];
        let sample = self.media[row as usize].sample;
        let region = self.media[row as usize].region;
        self.count_no_collision(slot);
        let (direction, next) =
            scene.cross_wall(sample as usize, region as usize, wall, &ray, self.rng.random());
        let ray = Ray { direction, ..ray };
        if next != Some(region as usize) {
            self.close_visit(slot);
        }
        let Some(next) = next else {
            return self.leave(slot, Side::Top, scene.unwrapped_mm(&ray), scene.cosine_to_surface(&ray));
        };
        let next_row = row - region + next as u32;
        self.pool.place_in(slot, next_row, &self.media[next_row as usize]);
        self.pool.set_ray(slot, &ray);
    }

    /// For a step that has ended at a boundary.
    pub(super) fn count_no_collision(&mut self, slot: Slot) {
        self.pool.collision_origin[slot] = self.pool.collision_origin[slot].wrapping_add(1);
        self.ledger.collisions -= 1;
    }
}
