//! Where detected light went, seen from the side.

use super::detection_probability::DetectionProbability;
use super::job::Exit;
use crate::transport::geometry::scene::Scene;

/// Detected power times path length, on a plane. The tissue starts at z = 0.
#[derive(Clone, Debug, PartialEq)]
pub struct PathMap {
    pub view: View,
    /// Where the emitter and the detector lie along the plane. On curved layers these run round the surface.
    pub apertures_mm: [f64; 2],
    /// The coordinate of the map's middle.
    pub middle_mm: f64,
    pub cell_mm: f64,
    /// Row by row, from the surface down.
    pub cells: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// The plane through emitter and detector, with the emitter at 0.
    EmitterToDetector,
    /// The x-z plane, in which vessels and curved layers are circles.
    AlongY,
}

impl PathMap {
    pub const COLUMNS: usize = 72;
    pub const ROWS: usize = 36;

    pub(super) fn new(scene: &Scene, probability: &DetectionProbability) -> Self {
        let receiver = probability.receiver;
        let flat_depth_mm = 0.75 * probability.reach_mm();
        let (view, apertures_mm) = if scene.has_walls() {
            (View::AlongY, [receiver.emitters[0].0.centre_mm[0], receiver.detector.centre_mm[0]])
        } else {
            (View::EmitterToDetector, [0.0, receiver.spacing_mm()])
        };
        let (middle_mm, depth_mm) = match scene.radius_mm.filter(|&radius_mm| radius_mm < 3.0 * flat_depth_mm)
        {
            Some(radius_mm) => (0.0, 2.0 * radius_mm),
            None => (0.5 * (apertures_mm[0] + apertures_mm[1]), flat_depth_mm),
        };
        let cells = vec![0.0; Self::COLUMNS * Self::ROWS];
        Self { view, apertures_mm, middle_mm, cell_mm: depth_mm / Self::ROWS as f64, cells }
    }

    pub fn left_mm(&self) -> f64 {
        self.middle_mm - 0.5 * self.cell_mm * Self::COLUMNS as f64
    }

    pub(super) fn add(&mut self, exit: &Exit, start_mm: [f64; 2], tissue_top_mm: f64, score: f64) {
        let [x, y, z] = exit.waypoint.position_mm.map(f64::from);
        let from_middle_mm = match self.view {
            View::AlongY => x - self.middle_mm,
            // The path is turned so that it runs along the plane, and is centred between the apertures.
            View::EmitterToDetector => {
                let run_x = exit.position_mm[0] - start_mm[0];
                let run_y = exit.position_mm[1] - start_mm[1];
                let run_mm = (run_x * run_x + run_y * run_y).sqrt();
                ((x - start_mm[0]) * run_x + (y - start_mm[1]) * run_y) / run_mm - 0.5 * run_mm
            }
        };
        let column = from_middle_mm / self.cell_mm + 0.5 * Self::COLUMNS as f64;
        let row = (z - tissue_top_mm) / self.cell_mm;
        if (0.0..Self::COLUMNS as f64).contains(&column) && (0.0..Self::ROWS as f64).contains(&row) {
            self.cells[row as usize * Self::COLUMNS + column as usize] +=
                score * f64::from(exit.waypoint.path_mm);
        }
    }
}
