//! A response surface: one channel's light as a smooth function of the keys that change it.
//!
//! Each survey adds a polynomial that is fitted to what the earlier ones left over, within its own region. Outside that
//! region it keeps its value at the edge, so the surface is continuous, and is best known where the search has gone.

use crate::numeric::{Estimate, dot};
use nalgebra::{DMatrix, DVector};

/// No sample counts as known better than this share of the spread of all, since no polynomial is exact.
const LEAST_ERROR_SHARE: f64 = 0.02;
/// A coefficient's prior standard deviation is this many times that spread. It only matters where samples are few or noisy.
const PRIOR_SPREADS: f64 = 3.0;

/// For each free key, its lowest and its highest share.
pub type Region = Vec<[f64; 2]>;

pub struct Sample {
    /// Of every free key.
    pub shares: Vec<f64>,
    pub outputs: Vec<Estimate>,
}

#[derive(Clone)]
pub struct Surface {
    keys: Vec<usize>,
    /// For each term, the power of each key.
    terms: Vec<Vec<i32>>,
    patches: Vec<Patch>,
}

#[derive(Clone)]
struct Patch {
    region: Region,
    /// For each output, for each term.
    coefficients: Vec<Vec<f64>>,
}

/// The powers of some variables that add up to a degree at most. The first term is the constant.
fn terms(variables: usize, degree: i32) -> Vec<Vec<i32>> {
    if variables == 0 {
        return vec![Vec::new()];
    }
    let with = |power: i32| {
        terms(variables - 1, degree - power).into_iter().map(move |rest| [vec![power], rest].concat())
    };
    (0..=degree).flat_map(with).collect()
}

impl Surface {
    /// It is 0 everywhere. Few keys can afford a higher degree.
    pub fn new(keys: &[usize]) -> Self {
        let degree = (5 - keys.len() as i32).max(2);
        Self { keys: keys.to_vec(), terms: terms(keys.len(), degree), patches: Vec::new() }
    }

    /// How many layouts a survey needs for it.
    pub fn samples_wanted(&self) -> usize {
        self.terms.len() * 3 / 2 + 3
    }

    fn basis(&self, region: &Region, shares: &[f64]) -> Vec<f64> {
        let scaled = |&key: &usize| {
            let [low, high] = region[key];
            if high > low { (2.0 * (shares[key] - low) / (high - low) - 1.0).clamp(-1.0, 1.0) } else { 0.0 }
        };
        let scaled: Vec<f64> = self.keys.iter().map(scaled).collect();
        self.terms
            .iter()
            .map(|powers| scaled.iter().zip(powers).map(|(x, &power)| x.powi(power)).product())
            .collect()
    }

    /// The first `count` outputs.
    pub fn at(&self, shares: &[f64], count: usize) -> Vec<f64> {
        let mut outputs = vec![0.0; count];
        for patch in &self.patches {
            let basis = self.basis(&patch.region, shares);
            outputs.iter_mut().zip(&patch.coefficients).for_each(|(output, own)| *output += dot(own, &basis));
        }
        outputs
    }

    /// A sample may lack its last outputs.
    pub fn refine(&mut self, region: &Region, samples: &[Sample]) {
        let count = samples.iter().map(|sample| sample.outputs.len()).max().unwrap_or(0);
        let so_far: Vec<Vec<f64>> = samples.iter().map(|sample| self.at(&sample.shares, count)).collect();
        let bases: Vec<Vec<f64>> = samples.iter().map(|sample| self.basis(region, &sample.shares)).collect();
        let fit_output = |output: usize| {
            let row = |at: usize| {
                let sampled = samples[at].outputs.get(output)?;
                let residual = Estimate { value: sampled.value - so_far[at][output], ..*sampled };
                (residual.value + residual.standard_error).is_finite().then_some((&bases[at][..], residual))
            };
            ridge_fit(self.terms.len(), &Vec::from_iter((0..samples.len()).filter_map(row)))
        };
        let coefficients = (0..count).map(fit_output).collect();
        self.patches.push(Patch { region: region.clone(), coefficients });
    }
}

/// Weighted least squares, with a Gaussian prior on every coefficient but the first, which is the constant.
fn ridge_fit(terms: usize, rows: &[(&[f64], Estimate)]) -> Vec<f64> {
    let count = rows.len().max(1) as f64;
    let mean = rows.iter().map(|row| row.1.value).sum::<f64>() / count;
    let spread = (rows.iter().map(|row| (row.1.value - mean).powi(2)).sum::<f64>() / count).sqrt();
    let mut normal = DMatrix::from_diagonal_element(terms, terms, PRIOR_SPREADS.powi(-2));
    normal[(0, 0)] = 0.0;
    let mut right = DVector::zeros(terms);
    for (basis, sampled) in rows.iter().filter(|_| spread > 0.0) {
        let weight = ((sampled.standard_error / spread).powi(2) + LEAST_ERROR_SHARE.powi(2)).recip();
        let basis = DVector::from_column_slice(basis);
        normal.ger(weight, &basis, &basis, 1.0);
        right.axpy(weight * (sampled.value - mean), &basis, 1.0);
    }
    let mut coefficients =
        normal.cholesky().map_or(vec![0.0; terms], |it| it.solve(&right).as_slice().to_vec());
    coefficients[0] += mean;
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_survey_mends_the_first_within_its_region_and_leaves_no_step_at_its_edge() {
        let truth = |x: f64, y: f64| (5.0 * x).sin() * (1.0 + y) + y * y;
        let mut surface = Surface::new(&[0, 2]);
        let mut survey = |[low, high]: [f64; 2]| {
            let sample = |index: u32| {
                let [x, y] =
                    [0, 1].map(|axis| low + (high - low) * f64::from(sobol_burley::sample(index, axis, 1)));
                Sample { shares: vec![x, 0.9, y], outputs: vec![Estimate::new(truth(x, y), 0.0)] }
            };
            surface.refine(&vec![[low, high]; 3], &Vec::from_iter((0..18).map(sample)));
            let at = |x: f64| surface.at(&[x, 0.0, 0.35], 1)[0];
            assert!((at(high - 1e-6) - at(high + 1e-6)).abs() < 1e-4);
            [0.25, 0.35, 0.45].map(|x| (at(x) - truth(x, 0.35)).abs()).into_iter().fold(0.0, f64::max)
        };
        let [first, second] = [[0.0, 1.0], [0.2, 0.5]].map(&mut survey);
        assert!(first > 0.05 && second < 0.01, "{first} and {second}");
    }
}
