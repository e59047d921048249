//! Chooses the emitters' drive for one light, within the limits.

use super::light::Light;
use super::result::{Breach, Limit};
use crate::frontend::{Budget, Droop, Forecaster, Frontend, Load, code_for_decay};
use crate::numeric::first_whole;
use crate::scenario::{DesignSettings, Objective};

/// A timer's best drive may lie anywhere. It is looked for among this many codes, and then again near the best.
const SCANNED_CODES: u32 = 9;
/// No more light than this many times the driver's most is proposed.
const MOST_BOOST: f64 = 1e6;
/// The light is raised by this share, to see what its Monte Carlo error does to each figure.
pub const NUDGE: f64 = 0.01;

#[derive(Clone)]
pub struct Drive {
    pub code: u32,
    pub current_ma: f64,
    pub budget: Budget,
    /// The budget with `NUDGE` more light.
    pub brighter: Budget,
    /// What kept the code from a better one.
    pub limited_by: Option<Limit>,
    pub breaches: Vec<Breach>,
    /// The limits that more light would break, if it would mend those.
    pub or_else: Vec<Breach>,
}

pub struct DriveChooser<'a> {
    pub frontend: &'a Frontend,
    pub forecaster: Forecaster<'a>,
    pub settings: &'a DesignSettings,
    pub kw_per_m2_per_ma: Option<f64>,
    pub droop: Droop,
}

impl DriveChooser<'_> {
    pub fn choose(&self, light: &Light) -> Drive {
        let load = light.load();
        let driver = &self.frontend.driver;
        let at = |code: u32| self.forecaster.at(&load, driver.current_ma(code));
        let (mut cap, most_ma) =
            self.caps_ma().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Limit::DriveCurrent, 0.0));
        let mut high = driver.code_within(most_ma);
        let settled_code = self.forecaster.settled_code(&load);
        let of_the_loop =
            settled_code.and(self.frontend.gain_control_limit_ma()).map(|ma| driver.code_within(ma));
        if let Some(code) = of_the_loop.filter(|&code| code < high) {
            (cap, high) = (Limit::DriveCurrent, code);
        }
        if self.too_bright(&at(high)).is_some() {
            let first_clipped = first_whole(1, high, |code| self.too_bright(&at(code)).is_some());
            (cap, high) = (Limit::AdcRange, first_clipped.unwrap_or(high).saturating_sub(1).max(1));
        }
        let low = first_whole(1, high, |code| self.too_slow(&at(code)).is_none()).unwrap_or(high);

        let mut code = match self.frontend.target_decay_us() {
            // If the scenario has a control loop or automatic gain, the design uses the code that it settles on.
            Some(target_us) => code_for_decay(target_us, [low, high], &at),
            None => match settled_code {
                Some(settled) => settled.clamp(low, high),
                None => self.best_code(low, high, &at),
            },
        };
        if self.settings.objective == Objective::Power && self.frontend.target_decay_us().is_none() {
            code = first_whole(low, code, |code| self.too_noisy(&at(code)).is_none()).unwrap_or(code);
        }

        let budget = at(code);
        let current_ma = driver.current_ma(code);
        let too_dim = |budget: &Budget| self.too_slow(budget).into_iter().chain(self.too_noisy(budget));
        let is_enough = |ma: f64| too_dim(&self.forecaster.at(&load, ma)).next().is_none();
        let needs_light =
            cap != Limit::AdcRange && too_dim(&budget).next().is_some() && is_enough(MOST_BOOST * current_ma);
        let enough_ma = needs_light.then(|| {
            current_ma
                * crate::numeric::bisect(0.0, MOST_BOOST.ln(), 16, |ln| {
                    f64::from(is_enough(current_ma * ln.exp())) - 0.5
                })
                .exp()
        });
        let with_the_ambient_share = |breach: Breach| Breach {
            ambient_range_fraction: at(0).range_fraction.filter(|_| load.ambient_a > 0.0),
            ..breach
        };
        Drive {
            code,
            current_ma,
            brighter: self
                .forecaster
                .at(&Load { amps_per_ma: load.amps_per_ma * (1.0 + NUDGE), ..load }, current_ma),
            limited_by: (code == high)
                .then_some(cap)
                .or((code == low && low > 1).then_some(Limit::FrameTime)),
            breaches: self
                .too_strong(current_ma)
                .into_iter()
                .chain(self.too_bright(&budget).map(with_the_ambient_share))
                .chain(too_dim(&budget))
                .collect(),
            or_else: enough_ma.map_or(Vec::new(), |ma| self.too_strong(ma)),
            budget,
        }
    }

    fn best_code(&self, low: u32, high: u32, at: &impl Fn(u32) -> Budget) -> u32 {
        let counts_all_noise = matches!(self.settings.objective, Objective::SignalToNoise | Objective::Power);
        let merit = |code: u32| {
            let budget = at(code);
            budget.emitted_a.powi(2) / if counts_all_noise { budget.noise_a2() } else { budget.white_a2 }
        };
        let scan = |[low, high]: [f64; 2]| {
            let step = (high / low).powf(f64::from(SCANNED_CODES - 1).recip());
            let mut codes: Vec<u32> =
                (0..SCANNED_CODES).map(|at| (low * step.powi(at as i32)).round() as u32).collect();
            codes.dedup();
            let merits = codes.iter().map(|&code| (code, merit(code).max(0.0)));
            (merits.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(codes[0], |best| best.0), step)
        };
        if self.frontend.electronics().gains_from_more_light() {
            return high;
        }
        let (best, step) = scan([low, high].map(f64::from));
        scan([(f64::from(best) / step).max(low.into()), (f64::from(best) * step).min(high.into())]).0
    }

    /// The most current that each limit allows.
    fn caps_ma(&self) -> impl Iterator<Item = (Limit, f64)> {
        let driver = &self.frontend.driver;
        let most_ma = self.settings.max_drive_ma.unwrap_or(f64::MAX).min(driver.range_ma());
        let of_skin = self.kw_per_m2_per_ma.map(|per_ma| {
            (Limit::Irradiance, self.droop.drive_ma_for(driver.irradiance_limit_kw_per_m2 / per_ma))
        });
        [(Limit::DriveCurrent, most_ma)].into_iter().chain(of_skin)
    }

    fn too_strong(&self, drive_ma: f64) -> Vec<Breach> {
        let breach = |(limit, most_ma): (Limit, f64)| match self
            .kw_per_m2_per_ma
            .filter(|_| limit == Limit::Irradiance)
        {
            Some(per_ma) => Breach::above(
                limit,
                self.frontend.driver.irradiance_limit_kw_per_m2,
                per_ma * self.droop.effective_ma(drive_ma),
            ),
            None => Breach::above(limit, most_ma, drive_ma),
        };
        self.caps_ma().filter_map(breach).collect()
    }

    fn too_bright(&self, budget: &Budget) -> Option<Breach> {
        Breach::above(Limit::AdcRange, self.settings.max_range_fraction, budget.range_fraction?)
    }

    fn too_slow(&self, budget: &Budget) -> Option<Breach> {
        budget.read_times_s.and_then(|[needed_s, allowed_s]| {
            Breach::above(Limit::FrameTime, 1e6 * allowed_s, 1e6 * needed_s)
        })
    }

    fn too_noisy(&self, budget: &Budget) -> Option<Breach> {
        let wanted_db = self.settings.target_signal_to_noise_db;
        let reached_db = budget.signal_to_noise_db();
        (self.settings.objective == Objective::Power && reached_db.is_none_or(|db| db < wanted_db)).then(
            || Breach { allowed: Some(wanted_db), needed: reached_db, ..Breach::of(Limit::SignalToNoise) },
        )
    }
}
