//! A cylinder along y, and what its wall does to a ray.

use crate::transport::physics::fresnel;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cylinder {
    /// The x of its axis, and its depth below the top of the scene.
    pub axis_mm: [f64; 2],
    pub radius_mm: f64,
}

/// A photon's place, with z from the top of the scene, and its direction.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub position_mm: [f64; 3],
    pub direction: [f64; 3],
}

impl Ray {
    pub fn moved(self, distance_mm: f64) -> Self {
        Self {
            position_mm: [0, 1, 2].map(|axis| self.position_mm[axis] + distance_mm * self.direction[axis]),
            ..self
        }
    }
}

/// The roots t of `across` t² + 2 `outward` t + `excess` = 0 are the distances along a ray to the wall.
struct Quadratic {
    across: f64,
    outward: f64,
    excess: f64,
}

impl Cylinder {
    fn offset_mm(&self, ray: &Ray) -> [f64; 2] {
        [ray.position_mm[0] - self.axis_mm[0], ray.position_mm[2] - self.axis_mm[1]]
    }

    pub fn grown(self, by_mm: f64) -> Self {
        Self { radius_mm: self.radius_mm + by_mm, ..self }
    }

    /// Of a place above the wall: negative inside.
    pub fn height_mm(&self, ray: &Ray) -> f64 {
        let [x, z] = self.offset_mm(ray);
        (x * x + z * z).sqrt() - self.radius_mm
    }

    pub fn holds(&self, ray: &Ray) -> bool {
        self.height_mm(ray) < 0.0
    }

    /// Of a ray on the wall to the outward normal.
    pub fn cosine_to_normal(&self, ray: &Ray) -> f64 {
        let [x, z] = self.offset_mm(ray);
        ((x * ray.direction[0] + z * ray.direction[2]) / self.radius_mm).clamp(-1.0, 1.0)
    }

    fn quadratic(&self, ray: &Ray) -> Quadratic {
        let [x, z] = self.offset_mm(ray);
        let [ux, _, uz] = ray.direction;
        Quadratic {
            across: ux * ux + uz * uz,
            outward: x * ux + z * uz,
            excess: x * x + z * z - self.radius_mm.powi(2),
        }
    }

    /// The distances between which a flight is inside. They are equal if it never is.
    pub fn chord_mm(&self, ray: &Ray, length_mm: f64) -> [f64; 2] {
        let Quadratic { across, outward, excess } = self.quadratic(ray);
        if across == 0.0 {
            return [0.0, if excess < 0.0 { length_mm } else { 0.0 }];
        }
        let root = (outward * outward - across * excess).max(0.0).sqrt();
        [-root, root].map(|root| ((root - outward) / across).clamp(0.0, length_mm))
    }

    /// Infinite if the ray misses. Which side a photon is on is known from its history, never from its
    /// position, so that rounding at the wall can neither trap it nor let it through.
    pub fn distance_to_wall_mm(&self, ray: &Ray, is_inside: bool) -> f64 {
        let Quadratic { across, outward, excess } = self.quadratic(ray);
        let discriminant = outward * outward - across * excess;
        match is_inside {
            true if across > 0.0 => ((discriminant.max(0.0).sqrt() - outward) / across).max(0.0),
            false if outward < 0.0 && discriminant > 0.0 => {
                (excess / (discriminant.sqrt() - outward)).max(0.0)
            }
            _ => f64::INFINITY,
        }
    }

    /// The direction after the wall, and whether the ray has passed it. `n_ratio` is the index on its side
    /// over that on the other.
    pub fn reflect_or_refract(
        &self,
        ray: &Ray,
        is_inside: bool,
        n_ratio: f64,
        uniform: f64,
    ) -> ([f64; 3], bool) {
        let [x, z] = self.offset_mm(ray);
        let [ux, uy, uz] = ray.direction;
        let onward = if is_inside { 1.0 } else { -1.0 } / (x * x + z * z).sqrt().max(f64::MIN_POSITIVE);
        let normal_x = x * onward;
        let normal_z = z * onward;
        let cos_incident = ux * normal_x + uz * normal_z;
        let refraction = fresnel(cos_incident.abs(), n_ratio);
        let passes = uniform >= refraction.reflectance;
        // A ray leaves the wall by a margin, or one along its tangent would meet it for ever.
        let (scale, cos_after) = if passes {
            (n_ratio, refraction.cos_transmitted.max(LEAST_COSINE))
        } else {
            (1.0, -cos_incident.abs().max(LEAST_COSINE))
        };
        let shift = cos_after - scale * cos_incident;
        ([scale * ux + shift * normal_x, scale * uy, scale * uz + shift * normal_z], passes)
    }
}

/// Well above what f32 can tell from a tangent.
pub const LEAST_COSINE: f64 = 1e-4;

#[cfg(test)]
mod tests {
    use super::*;

    const CYLINDER: Cylinder = Cylinder { axis_mm: [1.0, 3.0], radius_mm: 1.0 };

    #[test]
    fn a_ray_meets_the_near_wall_from_outside_and_the_far_one_from_inside() {
        let slanting = Ray { position_mm: [1.6, 0.0, 0.0], direction: [0.0, 0.6, 0.8] };
        assert!((CYLINDER.distance_to_wall_mm(&slanting, false) - 2.2 / 0.8).abs() < 1e-12);
        assert!((CYLINDER.distance_to_wall_mm(&slanting.moved(2.2 / 0.8), true) - 1.6 / 0.8).abs() < 1e-12);
        assert!(CYLINDER.distance_to_wall_mm(&slanting.moved(3.8 / 0.8), false).is_infinite());
        assert!(
            CYLINDER
                .chord_mm(&slanting, 4.0)
                .iter()
                .zip([2.2 / 0.8, 4.0])
                .all(|(a, b)| (a - b).abs() < 1e-12)
        );
        let along = Ray { position_mm: [1.0, 0.0, 3.0], direction: [0.0, 1.0, 0.0] };
        assert!(CYLINDER.distance_to_wall_mm(&along, true).is_infinite());
    }

    #[test]
    fn the_wall_follows_snells_law_and_the_law_of_reflection() {
        let at_the_top = Ray { position_mm: [1.0, 0.0, 2.0], direction: [0.36, 0.48, 0.8] };
        let close = |(ours, passes): ([f64; 3], bool), expected: [f64; 3]| {
            assert!((0..3).all(|axis| (ours[axis] - expected[axis]).abs() < 1e-12), "{ours:?}");
            passes
        };
        assert!(close(
            CYLINDER.reflect_or_refract(&at_the_top, false, 0.5, 0.9),
            [0.18, 0.24, 0.91f64.sqrt()]
        ));
        assert!(!close(CYLINDER.reflect_or_refract(&at_the_top, false, 0.5, 0.0), [0.36, 0.48, -0.8]));
    }
}
