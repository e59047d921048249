//! An optimisation that has been checked: its keys, its conditions and its requirements.

use super::cases::{Case, cases};
use super::free_key::FreeKey;
use super::search::Search;
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::scenario::{DesignSettings, Objective, Scenario, Setting};
use crate::study::appraisal::{FigureId, OpticalView, Quantity, Rule};
use crate::study::design::Limit;
use crate::study::design::placement::{breaches, has_left_its_walls, new_collision, spaced};
use crate::study::ideal_detector::frontend_or_ideal;

const MOST_KEYS: usize = 24;
/// The number of layouts in a survey grows as the square of the keys that change one channel's light.
const MOST_KEYS_OF_A_CHANNEL: usize = 8;
/// So many layouts are tried to find a first one that can be built.
const MOST_TRIES: u32 = 1000;
/// Each key is moved to these shares of its range, to see whose light it changes.
const PROBED_SHARES: [f64; 7] = [0.0, 1.0, 0.5, 0.25, 0.75, 0.1, 0.9];

/// For each free key, the place of its value.
pub type Point = Vec<usize>;

pub struct Requirement {
    pub rule: Rule,
    /// What sets it: a key of the scenario, or the option. None for what no user can move.
    pub set_by: Option<String>,
    /// Whether it is a limit of the hardware, which lapses for a device that has no such figure.
    pub is_optional: bool,
}

pub struct Problem<'a> {
    pub scenario: &'a Scenario,
    pub settings: DesignSettings,
    pub channel_names: Vec<String>,
    /// The channels to which the aim applies, and the requirements that name none.
    pub chosen: Vec<usize>,
    pub keys: Vec<FreeKey>,
    /// For each channel, the keys that change its light.
    pub keys_of_channels: Vec<Vec<usize>>,
    pub cases: Vec<Case>,
    /// The first is 1.
    pub pulse_scales: Vec<f64>,
    pub requirements: Vec<Requirement>,
    /// The worst of these is what the search improves.
    pub aims: Vec<FigureId>,
    /// It can be built.
    pub start: Point,
}

fn aim_of(objective: Objective) -> Quantity {
    match objective {
        Objective::SignalToNoise => Quantity::SignalToNoise,
        Objective::Saturation => Quantity::SaturationError,
        Objective::Glucose => Quantity::GlucoseError,
        Objective::TransitTime => Quantity::TransitTimeError,
        Objective::Power => Quantity::Supply,
    }
}

fn free_keys(scenario: &Scenario, search: &Search) -> Result<Vec<FreeKey>> {
    if !(1..=MOST_KEYS).contains(&search.free.len()) {
        let count = search.free.len();
        return Err(Error::Input(format!(
            "{} must free from 1 to {MOST_KEYS} keys, and frees {count}",
            OptionName::Free
        )));
    }
    let keys: Vec<FreeKey> = search
        .free
        .iter()
        .map(|(name, freedom)| FreeKey::new(scenario, name, freedom))
        .collect::<Result<_>>()?;
    let paths: Vec<&String> = keys.iter().flat_map(|key| &key.paths).map(|(path, _)| path).collect();
    match paths
        .iter()
        .enumerate()
        .find(|(at, path)| paths[..*at].iter().any(|other| other.eq_ignore_ascii_case(path)))
    {
        Some((_, path)) => Err(Error::Input(format!("{} is given twice", OptionName::Free.with_text(path)))),
        None => Ok(keys),
    }
}

impl<'a> Problem<'a> {
    pub fn new(scenario: &'a Scenario, search: &Search) -> Result<Self> {
        search.check_conditions()?;
        let settings = scenario.spec.design.clone().unwrap_or_default();
        let channel_names: Vec<String> =
            scenario.probe()?.channel_names().into_iter().map(str::to_owned).collect();
        let chosen = settings.chosen_among(&channel_names);
        let keys = free_keys(scenario, search)?;
        let mut problem = Self {
            scenario,
            keys_of_channels: vec![Vec::from_iter(0..keys.len()); channel_names.len()],
            cases: cases(scenario, &settings, search)?,
            pulse_scales: [1.0]
                .into_iter()
                .chain(search.pulse_scales.iter().copied().filter(|&it| it != 1.0))
                .collect(),
            requirements: Vec::new(),
            aims: aim_of(settings.objective).figures(&chosen),
            start: keys.iter().map(|key| key.start(scenario)).collect::<Result<_>>()?,
            settings,
            channel_names,
            chosen,
            keys,
        };
        problem.requirements = problem.requirements(search)?;
        problem.start = problem.first_point(|point| scenario.changed(&problem.settings_at(point)))?;
        problem.keys_of_channels = problem.find_optical_keys()?;
        problem.start = problem.first_point(|point| problem.layout(point, &[]))?;
        Ok(problem)
    }

    fn requirements(&self, search: &Search) -> Result<Vec<Requirement>> {
        let mut all = Vec::new();
        for text in &search.requirements {
            let rules = Rule::parse(OptionName::Require, text, &self.channel_names, &self.chosen)?;
            let option = OptionName::Require.with_text(text);
            if rules.iter().any(|rule| rule.is_relative || rule.figure.quantity == Quantity::SaturationShift)
            {
                return Err(Error::Input(format!(
                    "{option} compares with a nominal unit, which only `tolerance` has"
                )));
            }
            all.extend(rules.into_iter().map(|rule| Requirement {
                rule,
                set_by: Some(option.clone()),
                is_optional: false,
            }));
        }
        let settings = &self.settings;
        let irradiance = frontend_or_ideal(self.scenario).driver.irradiance_limit_kw_per_m2;
        let target_db =
            (settings.objective == Objective::Power).then_some(settings.target_signal_to_noise_db);
        let limits = [
            (Quantity::SignalToNoise, ">=", target_db, Some("design.target_signal_to_noise_db")),
            (Quantity::Range, "<=", Some(settings.max_range_fraction), Some("design.max_range_fraction")),
            (Quantity::ReadTime, "<=", Some(1.0), None),
            (Quantity::Drive, "<=", settings.max_drive_ma, Some("design.max_drive_ma")),
            (
                Quantity::Irradiance,
                "<=",
                Some(irradiance),
                Some("frontend.driver.irradiance_limit_kw_per_m2"),
            ),
        ];
        for (quantity, sign, limit, key) in limits {
            let Some(limit) = limit else { continue };
            for figure in quantity.figures(&self.chosen) {
                let is_the_target = quantity == Quantity::SignalToNoise;
                // The user's own floor takes the place of the target.
                if !(is_the_target
                    && all.iter().any(|own| own.rule.figure == figure && own.rule.direction() < 0.0))
                {
                    let set_by = key.map(|key| format!("`{key}`"));
                    all.push(Requirement {
                        rule: Rule::new(figure, sign, limit),
                        set_by,
                        is_optional: !is_the_target,
                    });
                }
            }
        }
        Ok(all)
    }

    /// The start if `build` takes it, and else the first that it takes of a quasi-random sequence.
    fn first_point(&self, build: impl Fn(&Point) -> Result<Scenario>) -> Result<Point> {
        let Err(error) = build(&self.start) else { return Ok(self.start.clone()) };
        let point = |index: u32| {
            let place = |(key, at): (&FreeKey, u32)| key.place_at(sobol_burley::sample(index, at, 0).into());
            self.keys.iter().zip(0..).map(place).collect()
        };
        (0..MOST_TRIES).map(point).find(|point| build(point).is_ok()).ok_or_else(|| {
            Error::Input(format!(
                "no layout that was tried within {} can be built. At the start: {error}",
                OptionName::Free
            ))
        })
    }

    fn find_optical_keys(&self) -> Result<Vec<Vec<usize>>> {
        let views = |point: &Point| {
            let scenario = self.scenario.changed(&self.settings_at(point))?;
            (0..self.channel_names.len())
                .map(|channel| OpticalView::of(&scenario, channel))
                .collect::<Result<Vec<_>>>()
        };
        let at_the_start = views(&self.start)?;
        let mut keys_of_channels = vec![Vec::new(); at_the_start.len()];
        for (at, key) in self.keys.iter().enumerate() {
            let beside = [self.start[at].saturating_sub(1), key.last().min(self.start[at] + 1)];
            let places = PROBED_SHARES.map(|share| key.place_at(share)).into_iter().chain(beside);
            let moved: Vec<_> =
                places.filter_map(|place| views(&moved_to(&self.start, at, place)).ok()).collect();
            for (channel, keys) in keys_of_channels.iter_mut().enumerate() {
                keys.extend(moved.iter().any(|views| views[channel] != at_the_start[channel]).then_some(at));
            }
        }
        match keys_of_channels
            .iter()
            .zip(&self.channel_names)
            .find(|(keys, _)| keys.len() > MOST_KEYS_OF_A_CHANNEL)
        {
            Some((keys, name)) => Err(Error::Input(format!(
                "this search is too large to finish: {} free keys change the light of the channel `{name}`, and the limit is \
                 {MOST_KEYS_OF_A_CHANNEL}. Tie some together, or free them in turn",
                keys.len()
            ))),
            None => Ok(keys_of_channels),
        }
    }

    /// Whether a key changes any light, and so needs traces.
    pub fn is_optical(&self, key: usize) -> bool {
        self.keys_of_channels.iter().any(|keys| keys.contains(&key))
    }

    pub fn optical_keys(&self) -> Vec<usize> {
        (0..self.keys.len()).filter(|&key| self.is_optical(key)).collect()
    }

    pub fn surveyed_cases(&self) -> Vec<usize> {
        (0..self.cases.len()).filter(|&at| self.cases[at].proxy == at).collect()
    }

    /// The bounds that the aim or a requirement needs.
    pub fn bounds(&self) -> Vec<Quantity> {
        let figures = || self.aims.iter().chain(self.requirements.iter().map(|it| &it.rule.figure));
        let is_needed =
            |quantity: &Quantity| quantity.is_a_bound() && figures().any(|it| it.quantity == *quantity);
        Quantity::ALL.iter().copied().filter(is_needed).collect()
    }

    pub fn shares(&self, point: &Point) -> Vec<f64> {
        self.keys.iter().zip(point).map(|(key, &place)| key.share(place)).collect()
    }

    pub fn settings_at(&self, point: &Point) -> Vec<Setting> {
        self.keys.iter().zip(point).flat_map(|(key, &place)| key.settings(key.values[place])).collect()
    }

    /// The scenario at a point, with some more settings. It is an error if it cannot be built.
    pub fn layout(&self, point: &Point, more: &[Setting]) -> Result<Scenario> {
        let layout = self.scenario.changed(&[&self.settings_at(point), more].concat())?;
        let before = self.scenario.probe()?;
        let probe = layout.probe()?;
        let refuse = |reason: String| Err(Error::Input(reason));
        if probe.dies().count() != before.dies().count() {
            return refuse("the number of parts cannot be free".to_owned());
        } else if let Some([one, other]) = new_collision(before, probe) {
            return refuse(format!("the dies `{one}` and `{other}` lie on each other"));
        }
        for (at, channel) in
            probe.channels.iter().enumerate().filter(|(at, _)| !self.keys_of_channels[*at].is_empty())
        {
            let alone = spaced(probe, at, None);
            let broken = breaches(&alone, channel, &self.settings).first().map(|breach| breach.limit);
            if let Some(limit) =
                broken.or(has_left_its_walls(before, probe, channel).then_some(Limit::Enclosure))
            {
                return refuse(format!("the channel `{}` breaks a limit: {}", channel.name, limit.words()));
            }
        }
        Ok(layout)
    }
}

/// With one key at another place.
pub fn moved_to(point: &Point, key: usize, place: usize) -> Point {
    let mut moved = point.clone();
    moved[key] = place;
    moved
}
