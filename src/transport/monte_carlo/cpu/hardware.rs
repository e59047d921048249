//! What may stand between a photon and the flat boundary that it is heading for: a barrier, a mirror, or the
//! wedge under a tilted probe.

use super::Batch;
use super::pool::{Slot, SlotSet};
use crate::transport::geometry::scene::Side;
use crate::transport::geometry::tilt::FAR_AWAY_MM;

impl Batch<'_> {
    /// Returns the photons that are left for Fresnel's equations.
    pub(super) fn meet_hardware(&mut self, at_boundary: SlotSet) -> SlotSet {
        let mut left = SlotSet::default();
        at_boundary.for_each_below(self.pool.live, |slot| {
            let is_left = self.reaches_its_boundary(slot);
            left.add_lanes(slot.into(), is_left.into());
        });
        left
    }

    fn reaches_its_boundary(&mut self, slot: Slot) -> bool {
        let scene = self.job.scene;
        let pool = &mut self.pool;
        let layer = self.media[pool.medium[slot] as usize].region as usize;
        let start = pool.ray(slot);
        let length_mm = scene.distance_to_boundary_mm(layer, pool.z_mm[slot].into(), start.direction[2]);
        let mut end = start.moved(length_mm);
        if scene.is_blocked(layer, &start, &end) {
            // The next pass of the weight window ends it.
            self.ledger.absorbed += f64::from(std::mem::take(&mut pool.weight[slot]));
        }
        if let Some(tilt) = scene.tilt_in(layer) {
            let Some(arrival) = tilt.cross_wedge(&start) else {
                self.count_no_collision(slot);
                self.close_visit(slot);
                self.leave(slot, Side::Top, FAR_AWAY_MM, 0.0);
                return false;
            };
            pool.set_ray(slot, &arrival);
        }
        let Some(reflectance) = scene.mirror_under(layer).filter(|_| start.direction[2] > 0.0) else {
            return true;
        };
        end.direction[2] = -end.direction[2];
        pool.set_ray(slot, &end);
        pool.path_mm[slot] += length_mm as f32;
        let before = pool.weight[slot];
        pool.weight[slot] *= reflectance as f32;
        self.ledger.absorbed += f64::from(before - pool.weight[slot]);
        self.count_no_collision(slot);
        false
    }
}
