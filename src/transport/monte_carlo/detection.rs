//! Scores exits for each receiver, and keeps the moments of their paths.
//!
//! A change of mua multiplies a photon's weight by exp(-dmua L). A change of mus by the share e multiplies
//! it by (1 + e)^k exp(-e mus L), for k collisions (Hayakawa et al. 2001). The means and covariances of
//! -L and k - mus L are therefore the derivatives of the light, and take the same room for any photon count.

use super::detection_probability::DetectionProbability;
use super::job::{Exit, GROUPS, Scoring, Tally, Waypoint};
use super::path_map::PathMap;
use super::shell::{INNER, OUTER};
use super::stretches::Stretches;
use crate::numeric::{PARTS, add_scaled, dot};
use crate::optics::Coefficients;
use crate::seed::Seed;
use crate::transport::band::{Band, Moments, Variables};
use crate::transport::experiment::{Experiment, Reception};
use crate::transport::geometry::scene::Side;
use crate::transport::source::Launch;

/// With no event in N tries, the chance of one is below this over N, at 95 % confidence.
pub const UNSEEN_EVENTS: f64 = 3.0;
/// A sweep's maps are only pictures, and take one group in this many. It is a power of 2.
const SWEEP_MAP_THINNING: usize = 4;

pub struct DetectorTally<'a> {
    experiment: &'a Experiment,
    probabilities: &'a [DetectionProbability<'a>],
    /// For each spectral sample, 1 over the chance that a photon takes it.
    sample_weights: &'a [f64],
    /// For each receiver, the score under which an exit plays roulette to be counted. Empty if all are.
    least_scores: &'a [f64],
    cover_layers: usize,
    sees_entry_reflection: bool,
    tissue_top_mm: f64,
    variables: Variables,
    /// The derivatives of the current exit's weight, over that weight.
    derivatives: Vec<f64>,
    /// The products of each two derivatives, packed as `row_start` says.
    products: Vec<f64>,
    /// Whether the current exit has been in tissue. None until its history has been read.
    entered_tissue: Option<bool>,
    pub sums: Vec<ReceiverSums>,
}

#[derive(Clone)]
pub struct ReceiverSums {
    /// Empty for a sample at which nothing has arrived.
    bands: Vec<BandSums>,
    crosstalk: [f64; GROUPS],
    depths: [[f64; 2]; GROUPS],
    path_map: PathMap,
    walls: Vec<Stretches>,
}

#[derive(Clone, Default)]
struct BandSums {
    /// The sum of the scores in each group.
    scores: Vec<f64>,
    /// The derivatives of that sum, for each group in turn.
    first: Vec<f64>,
    /// The products, for each of `PARTS` in turn.
    second: Vec<f64>,
}

impl<'a> DetectorTally<'a> {
    pub fn new(
        experiment: &'a Experiment,
        probabilities: &'a [DetectionProbability<'a>],
        sample_weights: &'a [f64],
        least_scores: &'a [f64],
    ) -> Self {
        let scene = &experiment.scene;
        let variables = experiment.variables();
        let sums = |probability: &DetectionProbability| ReceiverSums {
            bands: vec![BandSums::default(); scene.media.len()],
            crosstalk: [0.0; GROUPS],
            depths: [[0.0; 2]; GROUPS],
            path_map: PathMap::new(scene, probability),
            walls: vec![Stretches::new(probability); variables.walls],
        };
        Self {
            experiment,
            probabilities,
            sample_weights,
            least_scores,
            cover_layers: scene.cover_layers(),
            sees_entry_reflection: probabilities.iter().any(DetectionProbability::sees_entry_reflection),
            tissue_top_mm: scene.top_mm(scene.cover_layers()),
            variables,
            derivatives: vec![0.0; variables.count()],
            products: vec![0.0; row_start(variables.count(), variables.optical())],
            entered_tissue: None,
            sums: probabilities.iter().map(sums).collect(),
        }
    }

    /// Fills `derivatives` and `products`, and returns whether the photon has been in tissue.
    fn read_history(&mut self, exit: &Exit) -> bool {
        let media = &self.experiment.scene.media[exit.sample][self.cover_layers..];
        let visits = exit.history.get(self.cover_layers..).unwrap_or_default();
        let variables = self.variables;
        let derivatives = &mut self.derivatives[..];
        derivatives.fill(0.0);
        for (region, (visit, medium)) in visits.iter().zip(media).enumerate() {
            let path_mm = f64::from(visit.path_mm);
            derivatives[variables.absorption(region)] = -path_mm;
            derivatives[variables.scattering(region)] =
                f64::from(visit.collisions) - medium.mus_per_mm * path_mm;
        }
        for (wall, shell) in exit.shells.iter().enumerate() {
            let places = variables.wall(wall);
            for (side, sign) in [(OUTER, -1.0), (INNER, 1.0)] {
                let gain = f64::from(shell.gain[side]);
                derivatives[places.filling[side]] = gain - 1.0;
                derivatives[places.filling_times_mua[side]] = sign * f64::from(shell.path_mm[side]) * gain;
            }
        }
        for (row, derivative) in derivatives.iter().enumerate() {
            let others = &derivatives[..variables.optical().min(row + 1)];
            let products = self.products[row_start(row, variables.optical())..].iter_mut().zip(others);
            products.for_each(|(product, other)| *product = derivative * other);
        }
        visits.iter().any(|visit| visit.path_mm > 0.0)
    }

    #[inline]
    fn score(&mut self, exit: &Exit, index: usize, chances: [f64; 2], luck: f64) {
        let experiment = self.experiment;
        let probability = &self.probabilities[index];
        let chance = chances[0] + chances[1];
        if chance == 0.0 {
            return;
        }
        let n = experiment.scene.n_outside(exit.side, exit.position_mm);
        let weight = exit.weight
            * probability.receiver.spectral_weights[exit.sample]
            * self.sample_weights[exit.sample]
            * probability.receiver.angular_response.at(n * n * (1.0 - exit.cos_outside.powi(2)).max(0.0));
        let least = self.least_scores.get(index).copied().unwrap_or(0.0);
        if chance * weight <= luck * least {
            return;
        }
        let weight = weight.max(least / chance);
        let score = chance * weight;
        let entered_tissue = self.entered_tissue.unwrap_or_else(|| self.read_history(exit));
        self.entered_tissue = Some(entered_tissue);
        let sums = &mut self.sums[index];
        sums.bands[exit.sample].add(exit.group, score, &self.derivatives, &self.products);
        for (wall, shell) in sums.walls.iter_mut().zip(exit.shells) {
            let path_mm = f64::from(shell.path_mm[OUTER] + shell.path_mm[INNER]);
            let images =
                probability.true_y_mm(f64::from(shell.y_moment_mm2) / path_mm).into_iter().zip(chances);
            images
                .filter(|_| path_mm > 0.0)
                .for_each(|(y_mm, chance)| wall.add(y_mm, chance * weight * path_mm));
        }
        if entered_tissue {
            let start_mm = experiment.source.aperture.map_or([0.0; 2], |aperture| aperture.centre_mm);
            let thinning = if self.least_scores.is_empty() { 1 } else { SWEEP_MAP_THINNING };
            if exit.group & (thinning - 1) == 0 {
                sums.path_map.add(exit, start_mm, self.tissue_top_mm, score * thinning as f64);
            }
            let [x, _, z] = exit.waypoint.position_mm.map(f64::from);
            let under_top_mm =
                experiment.scene.radius_mm.map_or(z, |radius_mm| radius_mm - x.hypot(z - radius_mm));
            let path = score * f64::from(exit.waypoint.path_mm);
            add_scaled(&mut sums.depths[exit.group], path, &[under_top_mm - self.tissue_top_mm, 1.0]);
        } else {
            sums.crosstalk[exit.group] += score;
        }
    }
}

/// A uniform number from the last bits of an exit's place, which know nothing of its path.
fn luck(exit: &Exit) -> f64 {
    let [x, y] = exit.position_mm.map(f64::to_bits);
    Seed::new(x).numbered(y).uniform()
}

impl Tally for DetectorTally<'_> {
    fn exit(&mut self, exit: &Exit) {
        let luck = if self.least_scores.is_empty() { 0.0 } else { luck(exit) };
        self.entered_tissue = None;
        for (receiver, probability) in self.probabilities.iter().enumerate() {
            self.score(exit, receiver, probability.chances(exit), luck);
        }
    }

    fn scoring(&self) -> Scoring<'_> {
        Scoring::Receivers(self.probabilities)
    }

    fn caught(&mut self, exit: &Exit, receiver: usize, chances: [f64; 2]) {
        self.entered_tissue = None;
        self.score(exit, receiver, chances, luck(exit));
    }

    fn entry_reflection(&mut self, launch: &Launch, group: usize) {
        if self.sees_entry_reflection {
            self.exit(&Exit {
                side: Side::Top,
                weight: launch.reflectance,
                position_mm: launch.position_mm,
                cos_outside: launch.cos_incident,
                sample: launch.sample,
                group,
                history: &[],
                shells: &[],
                waypoint: Waypoint::default(),
            });
        }
    }

    fn merge(&mut self, other: Self) {
        for (sums, other) in self.sums.iter_mut().zip(other.sums) {
            sums.merge(other);
        }
    }
}

impl BandSums {
    fn is_dark(&self) -> bool {
        self.scores.is_empty()
    }

    fn add(&mut self, group: usize, score: f64, derivatives: &[f64], products: &[f64]) {
        if self.is_dark() {
            self.scores = vec![0.0; GROUPS];
            self.first = vec![0.0; GROUPS * derivatives.len()];
            self.second = vec![0.0; PARTS * products.len()];
        }
        self.scores[group] += score;
        add_scaled(&mut self.first[group * derivatives.len()..], score, derivatives);
        add_scaled(&mut self.second[group % PARTS * products.len()..], score, products);
    }

    fn derivatives_of(&self, group: usize) -> &[f64] {
        let count = self.first.len() / GROUPS;
        &self.first[group * count..][..count]
    }

    /// `media` are the coefficients of the tissue's regions.
    fn band(&self, sample: usize, variables: Variables, per_photon: f64, media: &[Coefficients]) -> Band {
        let moments = |group: usize| Moments {
            fraction: self.scores[group] * per_photon,
            derivatives: self.derivatives_of(group).iter().map(|sum| sum * per_photon).collect(),
        };
        let groups: Vec<Moments> = (0..GROUPS).map(moments).collect();
        let of_part = |(part, products): (usize, &[f64])| {
            let product = |(a, b): (usize, usize)| {
                per_photon * products[row_start(a.max(b), variables.optical()) + a.min(b)]
            };
            let mut second: Vec<f64> = variables.pairs().map(product).collect();
            for (region, medium) in media.iter().enumerate() {
                let scattering = variables.scattering(region);
                // The second derivative of k ln(1 + e) is -k.
                let collisions = |group: &Moments| {
                    group.derivatives[scattering]
                        - medium.mus_per_mm * group.derivatives[variables.absorption(region)]
                };
                second[variables.second(scattering, scattering)] -=
                    groups.iter().skip(part).step_by(PARTS).map(collisions).sum::<f64>();
            }
            second
        };
        let second_by_part = self.second.chunks(self.second.len() / PARTS).enumerate().map(of_part).collect();
        let mut band = Band { sample, variables, groups, hessian: Vec::new(), second_by_part };
        let gradient = band.gradient();
        let fraction = band.fraction();
        // For a fraction F, (ln F)_ij = F_ij / F - (ln F)_i (ln F)_j.
        let of_the_log = |(row, column): (usize, usize)| {
            band.second_by_part.iter().map(|second| second[variables.second(row, column)]).sum::<f64>()
                / fraction
                - gradient[row] * gradient[column]
        };
        band.hessian = variables.pairs().map(of_the_log).collect();
        band
    }
}

/// Where a row begins in a lower triangle that is cut off after `columns`. Nothing uses the product of two
/// walls' variables, and among many vessels those would be most of the triangle.
fn row_start(row: usize, columns: usize) -> usize {
    let whole = row.min(columns);
    whole * (whole + 1) / 2 + (row - whole) * columns
}

impl ReceiverSums {
    pub fn merge(&mut self, other: Self) {
        for (band, other) in self.bands.iter_mut().zip(other.bands) {
            if band.is_dark() {
                *band = other;
            } else {
                add_scaled(&mut band.scores, 1.0, &other.scores);
                add_scaled(&mut band.first, 1.0, &other.first);
                add_scaled(&mut band.second, 1.0, &other.second);
            }
        }
        add_scaled(&mut self.crosstalk, 1.0, &other.crosstalk);
        add_scaled(self.depths.as_flattened_mut(), 1.0, other.depths.as_flattened());
        add_scaled(&mut self.path_map.cells, 1.0, &other.path_map.cells);
        for (wall, other) in self.walls.iter_mut().zip(other.walls) {
            add_scaled(&mut wall.sums, 1.0, &other.sums);
        }
    }

    fn lit_bands(&self) -> impl Iterator<Item = &BandSums> {
        self.bands.iter().filter(|band| !band.is_dark())
    }

    /// The sum of the scores in each group.
    pub fn score_by_group(&self) -> [f64; GROUPS] {
        std::array::from_fn(|group| self.lit_bands().map(|band| band.scores[group]).sum())
    }

    /// The derivative of each group's score by one variable.
    pub fn derivative_by_group(&self, variable: usize) -> [f64; GROUPS] {
        std::array::from_fn(|group| self.lit_bands().map(|band| band.derivatives_of(group)[variable]).sum())
    }

    /// For each group, the first-order change of the score, given that of the variables at each spectral sample.
    pub fn change_by_group(&self, changes: &[Vec<f64>]) -> [f64; GROUPS] {
        let lit = || self.bands.iter().zip(changes).filter(|(band, _)| !band.is_dark());
        std::array::from_fn(|group| lit().map(|(band, change)| dot(change, band.derivatives_of(group))).sum())
    }

    pub fn into_reception(mut self, experiment: &Experiment, highest_score: f64, photons: u64) -> Reception {
        let per_photon = (photons as f64).recip();
        let scene = &experiment.scene;
        let band = |(sample, sums): (usize, BandSums)| {
            sums.band(
                sample,
                experiment.variables(),
                per_photon,
                &scene.media[sample][scene.cover_layers()..],
            )
        };
        self.path_map.cells.iter_mut().for_each(|cell| *cell *= per_photon);
        Reception {
            bands: self.bands.into_iter().enumerate().filter(|(_, sums)| !sums.is_dark()).map(band).collect(),
            crosstalk_groups: self.crosstalk.iter().map(|sum| sum * per_photon).collect(),
            detection_limit: highest_score * (UNSEEN_EVENTS * per_photon).min(1.0),
            path_map: Some(self.path_map),
            depth_groups: self.depths.iter().map(|sums| sums.map(|sum| sum * per_photon)).collect(),
            walls: self
                .walls
                .iter()
                .zip(scene.moving_walls())
                .map(|(wall, (.., motion))| wall.paths(motion.shell_mm, per_photon))
                .collect(),
        }
    }
}
