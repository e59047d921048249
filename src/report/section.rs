//! The tissue and the probe in cross-section, with the light that a channel detected.

use super::chart::{Align, Axis, Chart, Colour, GREY, INK, Mark, PALE};
use super::geometry::{DETECTOR, EMITTER};
use crate::probe::{Channel, Mode, Probe};
use crate::tissue::Tissue;
use crate::transport::{PathMap, View};
use std::f64::consts::TAU;

/// The heat map spans this many powers of ten below its brightest cell.
const DECADES: f64 = 2.0;
const HEAT: [Colour; 4] = [[255, 250, 235], [253, 204, 110], [232, 92, 48], [110, 10, 45]];

pub(super) fn heat(level: f64) -> Colour {
    let position = level.clamp(0.0, 1.0) * (HEAT.len() - 1) as f64;
    let below = (position as usize).min(HEAT.len() - 2);
    std::array::from_fn(|part| {
        let (from, to) = (f64::from(HEAT[below][part]), f64::from(HEAT[below + 1][part]));
        (from + (position - below as f64) * (to - from)) as u8
    })
}

/// The mean of each cell and its neighbours, which calms the noise of one point for each photon.
fn smoothed(map: &PathMap) -> Vec<f64> {
    let around = |at: usize, count: usize| [at.saturating_sub(1), at, at, (at + 1).min(count - 1)];
    let mean = |cell: usize| {
        let rows = around(cell / PathMap::COLUMNS, PathMap::ROWS).into_iter();
        rows.flat_map(|row| {
            around(cell % PathMap::COLUMNS, PathMap::COLUMNS)
                .map(|column| map.cells[row * PathMap::COLUMNS + column])
        })
        .sum()
    };
    (0..map.cells.len()).map(mean).collect()
}

struct Section {
    x_mm: [f64; 2],
    z_mm: [f64; 2],
    /// The radius of the skin, if it is a cylinder.
    radius_mm: Option<f64>,
    marks: Vec<Mark>,
}

pub fn cross_section(tissue: &Tissue, probe: &Probe, channel: &Channel, map: &PathMap) -> Chart {
    let left_mm = map.left_mm();
    let depth_mm = map.cell_mm * PathMap::ROWS as f64;
    let window_mm = probe.window().map_or(0.0, |window| window.thickness_mm);
    let face_mm = -probe.lift_mm - window_mm - probe.gap_mm;
    let height_mm = 0.07 * depth_mm;
    let detector = probe.detector_of(channel);
    let radius_mm = tissue.cylinder_diameter_mm.map(|mm| 0.5 * mm);
    let is_below = detector.mode == Mode::Transmission && radius_mm.is_none();
    let deepest_mm = if is_below { depth_mm.max(tissue.thickness_mm()) } else { depth_mm };
    let mut section = Section {
        x_mm: [left_mm, left_mm + map.cell_mm * PathMap::COLUMNS as f64],
        z_mm: [
            face_mm - 1.3 * height_mm,
            deepest_mm + if detector.mode == Mode::Transmission { 1.3 * height_mm } else { 0.0 },
        ],
        radius_mm,
        marks: Vec::new(),
    };
    section.draw_light(map);
    section.draw_layers(tissue, depth_mm);
    section.draw_vessels(tissue);
    if window_mm > 0.0 {
        [0.0, window_mm].into_iter().for_each(|up_mm| section.draw_level(-probe.lift_mm - up_mm, PALE));
    }
    let emitter =
        probe.emitters_of(channel).map(|emitter| (emitter.aperture(), face_mm - height_mm, EMITTER)).take(1);
    let detector =
        (detector.aperture(), if is_below { tissue.thickness_mm() } else { face_mm - height_mm }, DETECTOR);
    for ((aperture, z_mm, colour), x_mm) in emitter.chain([detector]).zip(map.apertures_mm) {
        let half_mm = aperture.shape.half_sides_mm()[0].max(0.5 * map.cell_mm);
        let edge =
            |step: i32, z_mm: f64| section.place(x_mm + half_mm * f64::from(step) / 4.0, z_mm, face_mm);
        let points =
            (-4..=4).map(|step| edge(step, z_mm)).chain((-4..=4).map(|step| edge(-step, z_mm + height_mm)));
        let points = points.map(|point| section.clamped(point)).collect();
        section.marks.push(Mark::Polygon { points, colour });
    }
    let [left_mm, right_mm] = section.x_mm;
    let [top_mm, bottom_mm] = section.z_mm;
    Chart {
        plot_px: [400, (400.0 * (bottom_mm - top_mm) / (right_mm - left_mm)).min(500.0) as u32],
        x: Axis::new(if map.view == View::AlongY { "x (mm)" } else { "along the board (mm)" }, section.x_mm),
        y: Axis::new("depth (mm)", [bottom_mm, top_mm]),
        marks: section.marks,
    }
}

impl Section {
    /// The point at a depth under a place on the surface. On a cylinder, x runs round the level `face_mm`.
    fn place(&self, x_mm: f64, depth_mm: f64, face_mm: f64) -> [f64; 2] {
        let Some(radius_mm) = self.radius_mm else { return [x_mm, depth_mm] };
        let (sin, cos) = (x_mm / (radius_mm - face_mm)).sin_cos();
        [(radius_mm - depth_mm) * sin, radius_mm - (radius_mm - depth_mm) * cos]
    }

    fn clamped(&self, [x, z]: [f64; 2]) -> [f64; 2] {
        [x.clamp(self.x_mm[0], self.x_mm[1]), z.clamp(self.z_mm[0], self.z_mm[1])]
    }

    fn shows(&self, point: [f64; 2]) -> bool {
        self.clamped(point) == point
    }

    fn draw_light(&mut self, map: &PathMap) {
        let cells = smoothed(map);
        let brightest = cells.iter().copied().fold(0.0, f64::max);
        for (cell, value) in cells.iter().enumerate() {
            let level = 1.0 + (value / brightest).log10() / DECADES;
            let x = self.x_mm[0] + (cell % PathMap::COLUMNS) as f64 * map.cell_mm;
            let z = (cell / PathMap::COLUMNS) as f64 * map.cell_mm;
            let corners = [[x, z], [x + map.cell_mm, z + map.cell_mm]];
            self.marks.extend((level > 0.0).then(|| Mark::Box { corners, colour: heat(level) }));
        }
    }

    fn draw_circle(&mut self, [x, z]: [f64; 2], radius_mm: f64, colour: Colour) {
        // A large circle needs more points, for the few that are in view.
        let steps = (100.0 * radius_mm / (self.z_mm[1] - self.z_mm[0])).clamp(72.0, 20_000.0) as u32;
        let around = (0..=steps).map(|step| (TAU * f64::from(step) / f64::from(steps)).sin_cos());
        let points: Vec<[f64; 2]> =
            around.map(|(sin, cos)| [x + radius_mm * cos, z + radius_mm * sin]).collect();
        let arcs: Vec<Vec<[f64; 2]>> =
            points.split(|&point| !self.shows(point)).filter(|arc| arc.len() > 1).map(Vec::from).collect();
        self.marks.extend(arcs.into_iter().map(|points| Mark::Line { points, colour, width: 1 }));
    }

    fn draw_level(&mut self, depth_mm: f64, colour: Colour) {
        match self.radius_mm {
            Some(radius_mm) => self.draw_circle([0.0, radius_mm], radius_mm - depth_mm, colour),
            None if depth_mm <= self.z_mm[1] => self.marks.push(Mark::Line {
                points: self.x_mm.map(|x_mm| [x_mm, depth_mm]).into(),
                colour,
                width: 1,
            }),
            None => {}
        }
    }

    fn draw_layers(&mut self, tissue: &Tissue, depth_mm: f64) {
        let mut top_mm = 0.0;
        for layer in &tissue.layers {
            self.draw_level(top_mm, if top_mm == 0.0 { INK } else { GREY });
            let bottom_mm = f64::min(top_mm + layer.thickness_mm, depth_mm);
            if self.radius_mm.is_none() && bottom_mm - top_mm > 0.055 * depth_mm {
                let at = [self.x_mm[1], 0.5 * (top_mm + bottom_mm)];
                self.marks.push(Mark::Label { at, text: layer.name.clone(), align: Align::Right });
            }
            top_mm += layer.thickness_mm;
        }
        if top_mm.is_finite() {
            self.draw_level(top_mm, INK);
        }
    }

    fn draw_vessels(&mut self, tissue: &Tissue) {
        for vessel in &tissue.vessels {
            let at = [vessel.offset_mm, vessel.depth_mm];
            self.draw_circle(at, 0.5 * vessel.diameter_mm, INK);
            if self.shows(at) && vessel.diameter_mm > 0.2 * (self.z_mm[1] - self.z_mm[0]) {
                self.marks.push(Mark::Label { at, text: vessel.name.clone(), align: Align::Centre });
            }
        }
    }
}
