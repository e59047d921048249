//! Remembers a smooth function of the photocurrent, so that a record need not solve the junction at every read.

use std::collections::HashMap;
use std::f64::consts::PI;

const PANELS_PER_OCTAVE: f64 = 16.0;
const NODES: usize = 5;
/// Panels are even in the logarithm of the current plus this, so that darkness has one too.
const OFFSET_A: f64 = 1e-9;

enum Panel {
    /// The function's values at Chebyshev's nodes.
    Smooth([Vec<f64>; NODES]),
    /// The function has none anywhere in it.
    Empty,
    /// It must be solved each time.
    Rough,
}

#[derive(Default)]
pub struct Panels(HashMap<i64, Panel>);

fn node(index: usize) -> f64 {
    0.5 - 0.5 * (PI * (index as f64 + 0.5) / NODES as f64).cos()
}

fn interpolate(values: &[Vec<f64>; NODES], place: f64) -> Vec<f64> {
    static PLACES: std::sync::LazyLock<[f64; NODES]> = std::sync::LazyLock::new(|| std::array::from_fn(node));
    let mut sums = vec![0.0; values[0].len()];
    for (own, values) in PLACES.iter().zip(values) {
        let weight = PLACES
            .iter()
            .filter(|&other| other != own)
            .map(|other| (place - other) / (own - other))
            .product();
        crate::numeric::add_scaled(&mut sums, weight, values);
    }
    sums
}

impl Panels {
    /// `solve` must have a value at any current above one at which it has. A panel is used only if `is_close`
    /// holds of the solved and the interpolated values at both its ends, where its error is largest.
    pub fn at(
        &mut self,
        current_a: f64,
        solve: impl Fn(f64) -> Option<Vec<f64>>,
        is_close: impl Fn(&[f64], &[f64]) -> bool,
    ) -> Option<Vec<f64>> {
        let place = PANELS_PER_OCTAVE * (current_a + OFFSET_A).log2();
        if !place.is_finite() {
            return solve(current_a);
        }
        let build = || {
            let solve_at =
                |within: f64| solve(((place.floor() + within) / PANELS_PER_OCTAVE).exp2() - OFFSET_A);
            let Some(at_end) = solve_at(1.0) else { return Panel::Empty };
            let Some(at_start) = solve_at(0.0) else { return Panel::Rough };
            let values = std::array::from_fn(|index| solve_at(node(index)).unwrap_or_default());
            let is_smooth = is_close(&at_start, &interpolate(&values, 0.0))
                && is_close(&at_end, &interpolate(&values, 1.0));
            if is_smooth { Panel::Smooth(values) } else { Panel::Rough }
        };
        match self.0.entry(place.floor() as i64).or_insert_with(build) {
            Panel::Smooth(values) => Some(interpolate(values, place - place.floor())),
            Panel::Empty => None,
            Panel::Rough => solve(current_a),
        }
    }
}
