//! Lets every photon serve every detector.
//!
//! In flat layers only a photon's displacement matters. The chance that it started in an emitter and
//! ended in the detector is their overlap at that displacement, averaged over azimuth.

use crate::probe::Aperture;
use std::f64::consts::PI;

/// The fewest and the most rings in a table. It has up to half as many azimuths.
const RINGS: [f64; 2] = [384.0, 4096.0];
/// Thin shapes get more rings, so that about this many span their narrowest side.
const RINGS_ACROSS_A_SIDE: f64 = 24.0;
/// The overlap of two wide shapes is smooth, and this many azimuths across the narrower one are enough.
const AZIMUTHS_ACROSS_A_SIDE: f64 = 10.0;
/// A point emitter is taken as this much smaller than the detector, which keeps overlap over area finite.
const POINT_SCALE: f64 = 1e-5;
const GOLDEN_SHARE: f64 = 0.618_033_988_749_895;

/// The chance of detection against the distance between entry and exit.
#[derive(Clone, Debug)]
pub struct Acceptance {
    /// The detector's pairing with each emitter.
    pub pairs: Vec<Pair>,
}

#[derive(Clone, Debug)]
pub struct Pair {
    pub nearest_mm: f64,
    pub rings_per_mm: f64,
    pub chances: Vec<f64>,
}

impl Acceptance {
    /// Each emitter comes with its share of the power.
    pub fn new(emitters: &[(Aperture, f64)], detector: &Aperture) -> Self {
        Self { pairs: emitters.iter().map(|(emitter, share)| Pair::new(emitter, detector, *share)).collect() }
    }

    #[inline]
    pub fn at(&self, distance_mm: f64) -> f64 {
        self.pairs.iter().map(|pair| pair.at(distance_mm)).sum()
    }

    /// The distances between which the chance can be above 0.
    pub fn span_mm(&self) -> [f64; 2] {
        let nearest = self.pairs.iter().map(|pair| pair.nearest_mm).fold(f64::INFINITY, f64::min);
        [nearest, self.pairs.iter().map(Pair::farthest_mm).fold(0.0, f64::max)]
    }

    /// No chance is higher than this.
    pub fn peak(&self) -> f64 {
        self.pairs.iter().map(|pair| pair.chances.iter().copied().fold(0.0, f64::max)).sum()
    }

    /// The sum over these rings of area times exitance is the detected power.
    pub fn rings(&self) -> impl Iterator<Item = Ring> {
        self.pairs.iter().flat_map(|pair| {
            pair.chances.iter().enumerate().filter(|(_, chance)| **chance > 0.0).map(|(ring, chance)| {
                let distance_mm = pair.nearest_mm + (ring as f64 + 0.5) / pair.rings_per_mm;
                Ring { radius_mm: distance_mm, area_mm2: chance * 2.0 * PI * distance_mm / pair.rings_per_mm }
            })
        })
    }
}

/// A thin ring about the point where light entered, and the area of it that a detector takes.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    pub radius_mm: f64,
    pub area_mm2: f64,
}

impl Pair {
    fn new(emitter: &Aperture, detector: &Aperture, share: f64) -> Self {
        let shape = emitter.shape.at_least(POINT_SCALE * detector.shape.reach_mm());
        let [offset_x, offset_y] = emitter.offset_to_mm(detector);
        let spacing_mm = offset_x.hypot(offset_y);
        let heading = offset_y.atan2(offset_x);
        let reach_mm = shape.reach_mm() + detector.shape.reach_mm();
        let nearest_mm = (spacing_mm - reach_mm).max(0.0);
        let narrowest_mm = shape.narrowest_mm() + detector.shape.narrowest_mm();
        let rings = (RINGS_ACROSS_A_SIDE * 2.0 * reach_mm / narrowest_mm).clamp(RINGS[0], RINGS[1]) as usize;
        let rings_per_mm = rings as f64 / (spacing_mm + reach_mm - nearest_mm);
        let sides = 2.0 * reach_mm / shape.narrowest_mm().min(detector.shape.narrowest_mm());
        let azimuths = ((AZIMUTHS_ACROSS_A_SIDE * sides) as usize).min(rings / 2);
        let half_arc = if spacing_mm > reach_mm { (reach_mm / spacing_mm).asin() } else { PI };
        let step_rad = 2.0 * half_arc / azimuths as f64;
        let directions: Vec<(f64, f64)> =
            (0..azimuths).map(|step| (step as f64 * step_rad).sin_cos()).collect();
        let chance = |ring: usize| {
            let distance_mm = nearest_mm + (ring as f64 + 0.5) / rings_per_mm;
            // Each ring's azimuths start elsewhere, so that no thin shape can lie between them all.
            let (sin, cos) = (heading - half_arc + (ring as f64 * GOLDEN_SHARE).fract() * step_rad).sin_cos();
            let x = distance_mm * cos;
            let y = distance_mm * sin;
            let overlap = |(sin, cos): &(f64, f64)| {
                shape.overlap_mm2(
                    detector.shape,
                    [offset_x - (x * cos - y * sin), offset_y - (x * sin + y * cos)],
                )
            };
            share * step_rad / (2.0 * PI) * directions.iter().map(overlap).sum::<f64>() / shape.area_mm2()
        };
        Self { nearest_mm, rings_per_mm, chances: (0..rings).map(chance).collect() }
    }

    fn farthest_mm(&self) -> f64 {
        self.nearest_mm + self.chances.len() as f64 / self.rings_per_mm
    }

    #[inline]
    fn at(&self, distance_mm: f64) -> f64 {
        let ring = (distance_mm - self.nearest_mm) * self.rings_per_mm;
        if ring >= 0.0 { self.chances.get(ring as usize).copied().unwrap_or(0.0) } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::probe::Shape;

    #[test]
    fn even_light_gives_the_detectors_area() {
        let emitters = [Shape::Disc { radius_mm: 0.0 }, Shape::Rectangle { half_sides_mm: [0.2, 1.5] }];
        let detectors = [
            Shape::Disc { radius_mm: 0.8 },
            Shape::Rectangle { half_sides_mm: [1.0, 0.4] },
            Shape::Rectangle { half_sides_mm: [5.0, 0.025] },
        ];
        for centre_mm in [[0.0, 0.0], [0.3, 0.1], [3.0, -2.0], [0.0, 30.0]] {
            for (from, to) in emitters.iter().flat_map(|a| detectors.iter().map(move |b| (*a, *b))) {
                let emitter = Aperture { centre_mm: [0.0; 2], shape: from };
                let acceptance = Acceptance::new(&[(emitter, 1.0)], &Aperture { centre_mm, shape: to });
                let area_mm2: f64 = acceptance.rings().map(|ring| ring.area_mm2).sum();
                assert!(
                    (area_mm2 / to.area_mm2() - 1.0).abs() < 1e-3,
                    "{from:?} {to:?} {centre_mm:?}: {area_mm2}"
                );
            }
        }
    }
}
