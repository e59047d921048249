//! The detected light at one wavelength, and how it changes with the tissue.
//!
//! Let F be the traced fraction, and x a change of the band's [`Variables`]. The light is then taken to be
//!
//! ```text
//! F(x) = F exp(g·x + x·H·x / 2)
//! ```
//!
//! where g is the gradient of ln F and H is its Hessian. For a change of absorption, -g is the mean path in each
//! region and H is the covariance of those paths. The formula is exact if all paths are alike, or Gaussian.

use crate::numeric::{add_scaled, dot};
use crate::optics::{Coefficients, Spectra};
use crate::physiology::{Bed, BodyState, Volumes};
use crate::tissue::Tissue;
use crate::transport::{Band, Variables, slope_shares};

#[derive(Clone, Debug)]
pub struct Line {
    pub spectra: Spectra,
    /// The coefficients with which each tissue region was traced.
    pub coefficients: Vec<Coefficients>,
    pub fraction: f64,
    pub(super) gradient: Vec<f64>,
    pub(super) band: Band,
    pub(super) walls: Vec<MovingWall>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct MovingWall {
    /// The region of its vessel.
    pub region: usize,
    /// The thickness of each of the two shells beside it.
    pub shell_mm: f64,
}

/// A wall that moves out by s mm changes the variables by s `per_mm` + s² `per_mm2`.
pub(super) struct WallChange {
    pub per_mm: Vec<f64>,
    pub per_mm2: Vec<f64>,
}

impl Line {
    pub(super) fn variables(&self) -> Variables {
        self.band.variables
    }

    /// The change of the variables from the traced state to another.
    pub(super) fn change_in(&self, tissue: &Tissue, state: &BodyState) -> Vec<f64> {
        self.change_with(&self.spectra, tissue, state)
    }

    /// The same, with other spectra than its own.
    pub(super) fn change_with(&self, spectra: &Spectra, tissue: &Tissue, state: &BodyState) -> Vec<f64> {
        Variables::change(&self.coefficients, &tissue.coefficients(spectra, state))
    }

    /// The change of the variables from one state to another.
    pub(super) fn change_between(&self, tissue: &Tissue, from: &BodyState, to: &BodyState) -> Vec<f64> {
        let mut change = self.change_in(tissue, to);
        add_scaled(&mut change, -1.0, &self.change_in(tissue, from));
        change
    }

    /// A change that adds `per_mm` to the mua of each region that `counts` picks.
    pub(super) fn absorption_change(&self, per_mm: f64, counts: impl Fn(usize) -> bool) -> Vec<f64> {
        let variables = self.variables();
        let mut change = vec![0.0; variables.optical()];
        for region in (0..variables.regions).filter(|&region| counts(region)) {
            change[variables.absorption(region)] = per_mm;
        }
        change
    }

    /// A change of the optical variables, with each region's part multiplied by its own weight.
    pub(super) fn weighted(&self, mut change: Vec<f64>, weights: &[f64]) -> Vec<f64> {
        let variables = self.variables();
        for (region, weight) in weights.iter().enumerate() {
            change[variables.absorption(region)] *= weight;
            change[variables.scattering(region)] *= weight;
        }
        change
    }

    /// One region's part in the product of a gradient and a change.
    pub(super) fn slope_in(&self, region: usize, gradient: &[f64], change: &[f64]) -> f64 {
        let places = [self.variables().absorption(region), self.variables().scattering(region)];
        places.iter().map(|&place| gradient[place] * change[place]).sum()
    }

    /// The product a·H·b of two changes with the Hessian H.
    pub(super) fn curvature(&self, a: &[f64], b: &[f64]) -> f64 {
        self.variables().bilinear(&self.band.hessian, a, b)
    }

    /// The expansion ln(F(x) / F) = g·x + x·H·x / 2, for a change x.
    pub(super) fn log_gain(&self, change: &[f64]) -> f64 {
        dot(&self.gradient, change) + 0.5 * self.curvature(change, change)
    }

    /// The parabola through the light with the wall at the far side of either shell. `optical_change` is that of
    /// the tissue since the trace, and may be empty.
    pub(super) fn wall_change(&self, wall: usize, optical_change: &[f64]) -> WallChange {
        let MovingWall { region, shell_mm } = self.walls[wall];
        let variables = self.variables();
        let places = variables.wall(wall);
        let mua_change_per_mm = optical_change.get(variables.absorption(region)).copied().unwrap_or(0.0);
        let from_shells = |shares: [f64; 2], divisor: f64| {
            let mut change = vec![0.0; variables.count()];
            for (shell, share) in shares.into_iter().enumerate() {
                change[places.filling[shell]] = share / divisor;
                change[places.filling_times_mua[shell]] = share / divisor * mua_change_per_mm;
            }
            change
        };
        let shares = slope_shares(self.coefficients[region].mua_per_mm, shell_mm);
        let is_dark = shares[1] == 0.0;
        WallChange {
            per_mm: from_shells(shares, shell_mm),
            per_mm2: from_shells(if is_dark { [0.0, 0.0] } else { [0.5, 0.5] }, shell_mm.powi(2)),
        }
    }

    /// Its light in a state, times `share`, as a function of what changes within a beat.
    ///
    /// With x the change to that state, and A and V those for one more unit of arterial and of venous volume, this is
    /// the expansion at x + a A + v V, sorted by the powers of a and v.
    pub(super) fn term(&self, tissue: &Tissue, beds: &[Bed], state: &BodyState, share: f64) -> Term {
        let more_arterial = BodyState { arterial_volume_scale: state.arterial_volume_scale + 1.0, ..*state };
        let more_venous = BodyState { venous_volume_scale: state.venous_volume_scale + 1.0, ..*state };
        let change = self.change_in(tissue, state);
        let [arterial, venous] = [more_arterial, more_venous].map(|fuller| {
            let mut more = self.change_in(tissue, &fuller);
            add_scaled(&mut more, -1.0, &change);
            more
        });
        let mut gradient = self.variables().times_second(&self.band.hessian, &change);
        add_scaled(&mut gradient, 1.0, &self.gradient);
        let slope = |along: &[f64]| dot(&gradient, along);
        let wall = |wall: usize| {
            let WallChange { per_mm, per_mm2 } = self.wall_change(wall, &change);
            WallTerm { per_mm: slope(&per_mm), per_mm2: slope(&per_mm2) }
        };
        Term {
            fraction: share * self.fraction * self.log_gain(&change).exp(),
            per_arterial: slope(&arterial),
            per_venous: slope(&venous),
            per_excess: beds.iter().map(|bed| self.slope_in(bed.layer, &gradient, &arterial)).collect(),
            per_venous_excess: beds.iter().map(|bed| self.slope_in(bed.layer, &gradient, &venous)).collect(),
            quadratic: Quadratic {
                aa: 0.5 * self.curvature(&arterial, &arterial),
                av: self.curvature(&arterial, &venous),
                vv: 0.5 * self.curvature(&venous, &venous),
            },
            walls: (0..self.walls.len()).map(wall).collect(),
        }
    }
}

/// One line's light against the changes a and v of the arterial and the venous volume, and the shifts s of the walls:
///
/// ```text
/// fraction (1 + Σ (per_mm s + per_mm2 s²)) exp(per_arterial a + per_venous v + aa a² + av a v + vv v² + Σ per_excess e)
/// ```
///
/// Each e is one bed's excess of arterial or of venous volume over the mean. It is a part of one pulse or what a movement
/// shifts, whose size is known far less well than its second order would matter.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub fraction: f64,
    per_arterial: f64,
    per_venous: f64,
    per_excess: Vec<f64>,
    per_venous_excess: Vec<f64>,
    pub quadratic: Quadratic,
    walls: Vec<WallTerm>,
}

/// The form aa a² + av a v + vv v² is half the variance, from path to path, of the change of optical depth.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quadratic {
    pub aa: f64,
    pub av: f64,
    pub vv: f64,
}

#[derive(Clone, Copy, Debug)]
struct WallTerm {
    per_mm: f64,
    per_mm2: f64,
}

impl Term {
    /// Joins those whose light changes most alike, until no more than `most` are left. The light and its first order
    /// stay as they are.
    pub(super) fn merged(mut terms: Vec<Self>, most: usize) -> Vec<Self> {
        terms.sort_by(|a, b| a.per_arterial.total_cmp(&b.per_arterial));
        terms.chunks(terms.len().div_ceil(most).max(1)).map(Self::sum_of).collect()
    }

    fn sum_of(terms: &[Self]) -> Self {
        let fraction: f64 = terms.iter().map(|term| term.fraction).sum();
        let mean = |part: &dyn Fn(&Self) -> f64| {
            terms.iter().map(|term| term.fraction * part(term)).sum::<f64>() / fraction.max(f64::MIN_POSITIVE)
        };
        let beds = 0..terms[0].per_excess.len();
        let wall = |wall: usize| WallTerm {
            per_mm: mean(&|it| it.walls[wall].per_mm),
            per_mm2: mean(&|it| it.walls[wall].per_mm2),
        };
        Self {
            fraction,
            per_arterial: mean(&|it| it.per_arterial),
            per_venous: mean(&|it| it.per_venous),
            per_excess: beds.clone().map(|bed| mean(&|it| it.per_excess[bed])).collect(),
            per_venous_excess: beds.map(|bed| mean(&|it| it.per_venous_excess[bed])).collect(),
            quadratic: Quadratic {
                aa: mean(&|it| it.quadratic.aa),
                av: mean(&|it| it.quadratic.av),
                vv: mean(&|it| it.quadratic.vv),
            },
            walls: (0..terms.iter().map(|term| term.walls.len()).min().unwrap_or(0)).map(wall).collect(),
        }
    }

    pub(super) fn at(&self, a: f64, v: f64, volumes: &Volumes, shifts_mm: &[f64]) -> f64 {
        let Quadratic { aa, av, vv } = self.quadratic;
        let by_walls: f64 =
            self.walls.iter().zip(shifts_mm).map(|(wall, mm)| mm * (wall.per_mm + mm * wall.per_mm2)).sum();
        let by_means = a * (self.per_arterial + a * aa + v * av) + v * (self.per_venous + v * vv);
        let by_beds =
            dot(&self.per_excess, &volumes.excesses) + dot(&self.per_venous_excess, &volumes.venous_excesses);
        self.fraction * (1.0 + by_walls) * (by_means + by_beds).exp()
    }
}
