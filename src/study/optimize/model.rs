//! The light of every channel, in every case, at any layout: a trace of one layout, and the surveys' changes from there.

use super::problem::Problem;
use super::surface::{Region, Sample, Surface};
use crate::study::appraisal::DetectedLight;

#[derive(Clone)]
pub struct LightModel {
    /// For each case, for each channel. Only those of the surveyed cases are ever refined.
    surfaces: Vec<Vec<Surface>>,
    proxies: Vec<usize>,
    /// For each case, for each channel. It is empty for a case that has not been traced.
    anchors: Vec<Vec<Anchor>>,
}

#[derive(Clone)]
struct Anchor {
    light: DetectedLight,
    /// What is added to each output of the surface.
    offsets: Vec<f64>,
}

/// The lights of one layout, by channel.
pub struct Surveyed {
    pub shares: Vec<f64>,
    pub lights: Vec<DetectedLight>,
}

impl LightModel {
    pub fn new(problem: &Problem) -> Self {
        let of_a_case: Vec<Surface> =
            problem.keys_of_channels.iter().map(|keys| Surface::new(keys)).collect();
        Self {
            surfaces: vec![of_a_case; problem.cases.len()],
            proxies: problem.cases.iter().map(|case| case.proxy).collect(),
            anchors: vec![Vec::new(); problem.cases.len()],
        }
    }

    pub fn samples_wanted(&self) -> usize {
        self.surfaces[0].iter().map(Surface::samples_wanted).max().unwrap_or(0)
    }

    /// Makes it pass through one layout's trace.
    pub fn anchor(&mut self, case: usize, shares: &[f64], lights: Vec<DetectedLight>) {
        let anchor = |(light, surface): (DetectedLight, &Surface)| {
            let traced = light.coordinates();
            let modelled = surface.at(shares, traced.len());
            Anchor {
                offsets: traced
                    .iter()
                    .zip(modelled)
                    .map(|(traced, modelled)| traced.value - modelled)
                    .collect(),
                light,
            }
        };
        self.anchors[case] = lights.into_iter().zip(&self.surfaces[self.proxies[case]]).map(anchor).collect();
    }

    /// Fits a surveyed case to some more layouts. The cases for which it stands lose their anchors.
    pub fn refine(&mut self, case: usize, region: &Region, layouts: &[Surveyed]) {
        (0..self.anchors.len())
            .filter(|&other| self.proxies[other] == case)
            .for_each(|other| self.anchors[other].clear());
        for (channel, surface) in self.surfaces[case].iter_mut().enumerate() {
            let sample = |it: &Surveyed| Sample {
                shares: it.shares.clone(),
                outputs: it.lights[channel].coordinates(),
            };
            surface.refine(region, &Vec::from_iter(layouts.iter().map(sample)));
            // The best-known light lends the shape of its pulse.
            let lights = layouts.iter().map(|it| &it.lights[channel]);
            let error = |it: &DetectedLight| it.fraction.relative_error() + f64::from(it.jacobian.is_none());
            let best = lights.min_by(|a, b| error(a).total_cmp(&error(b)));
            self.anchors[case].extend(
                best.map(|it| Anchor { offsets: vec![0.0; it.coordinates().len()], light: it.clone() }),
            );
        }
    }

    /// None for a case that has not been traced.
    pub fn lights(&self, case: usize, shares: &[f64]) -> Option<Vec<DetectedLight>> {
        let light = |(anchor, surface): (&Anchor, &Surface)| {
            let mut coordinates = surface.at(shares, anchor.offsets.len());
            crate::numeric::add_scaled(&mut coordinates, 1.0, &anchor.offsets);
            anchor.light.at(&coordinates)
        };
        let anchors = Some(&self.anchors[case]).filter(|it| !it.is_empty())?;
        Some(anchors.iter().zip(&self.surfaces[self.proxies[case]]).map(light).collect())
    }
}
