//! What a design varies, and for whom.

use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::scenario::{DesignSettings, Scenario, Setting};
use crate::study::coefficients::check_ascending;
use crate::study::effort::{budgeted, is_planar, needs_one_trace_alone};
use crate::study::wearers::{Wearer, wearers};

const LONGEST_SPACING_MM: f64 = 200.0;
/// The limit on the number of points times the number of channels.
const MOST_POINTS: usize = 10_000;
const MOST_TRACES: usize = 2000;
/// The default where there is more than flat layers and even sheets. It is 0.26 dB.
const UNSHARED_PRECISION: f64 = 0.03;
const MOST_RANKED_WAVELENGTHS: usize = 64;

/// The values that a design tries. With neither spacings nor a key, the spacing goes from 1 to 10 mm.
#[derive(Clone, Debug, Default)]
pub struct Sweep {
    spacings_mm: Option<Vec<f64>>,
    keys: Vec<(String, Vec<f64>)>,
    pub(super) ranked_wavelengths_nm: Option<Vec<f64>>,
}

impl Sweep {
    /// Sets the spacings to try, centre to centre. The detector stays, and its emitters move along their line to it.
    pub fn with_spacing_mm(self, spacings_mm: Vec<f64>) -> Self {
        Self { spacings_mm: Some(spacings_mm), ..self }
    }

    /// Varies any numeric key, given by its path as in [`Setting`]. A sweep has two axes at most, of which the spacing
    /// is one.
    pub fn with_vary(mut self, path: &str, values: Vec<f64>) -> Self {
        self.keys.push((path.trim().to_owned(), values));
        self
    }

    /// Ranks pairs and triples of these wavelengths, each in the place of the first channel, instead of the probe's own
    /// channels.
    pub fn with_rank_wavelengths_nm(self, wavelengths_nm: Vec<f64>) -> Self {
        Self { ranked_wavelengths_nm: Some(wavelengths_nm), ..self }
    }

    fn check(&self) -> Result<()> {
        let refuse = |message: String| Err(Error::Input(message));
        for (path, values) in &self.keys {
            check_ascending(OptionName::Vary.with_text(path), values)?;
        }
        if let Some(spacings_mm) = &self.spacings_mm {
            check_ascending(OptionName::SpacingMm, spacings_mm)?;
            if let Some(mm) = spacings_mm.iter().find(|mm| !(0.0..=LONGEST_SPACING_MM).contains(*mm)) {
                return refuse(format!(
                    "{} has {mm}, and must lie from 0 to {LONGEST_SPACING_MM}",
                    OptionName::SpacingMm
                ));
            }
        }
        if let Some(ranked_nm) = &self.ranked_wavelengths_nm {
            let option = OptionName::RankWavelengthsNm;
            check_ascending(option, ranked_nm)?;
            if !(2..=MOST_RANKED_WAVELENGTHS).contains(&ranked_nm.len()) {
                return refuse(format!(
                    "{option} has {} values, and takes from 2 to {MOST_RANKED_WAVELENGTHS}",
                    ranked_nm.len()
                ));
            }
        }
        match &self.keys[..] {
            [(first, _), (second, _)] if first == second => {
                refuse(format!("{} is given twice", OptionName::Vary.with_text(first)))
            }
            keys if keys.len() + usize::from(self.spacings_mm.is_some()) > 2 => refuse(format!(
                "a sweep has two axes at most: {} with one key of {}, or two such keys",
                OptionName::SpacingMm,
                OptionName::Vary
            )),
            _ => Ok(()),
        }
    }
}

/// One person and one place on them.
pub struct Subject {
    pub name: String,
    /// For each combination of the keys' values, with the last key changing fastest.
    pub variants: Vec<Scenario>,
}

/// A sweep, checked and laid out. A point is a variant with a spacing, and the spacing changes fastest.
pub struct Plan {
    pub settings: DesignSettings,
    /// The numbers of those that are designed.
    pub channels: Vec<usize>,
    /// A single None leaves the emitters where they are.
    pub spacings_mm: Vec<Option<f64>>,
    pub keys: Vec<(String, Vec<f64>)>,
    /// The scenario's own comes first.
    pub subjects: Vec<Subject>,
}

impl Plan {
    pub fn new(scenario: &Scenario, sweep: &Sweep) -> Result<Self> {
        sweep.check()?;
        let settings = scenario.spec.design.clone().unwrap_or_default();
        let spacings_mm = match &sweep.spacings_mm {
            Some(spacings_mm) => spacings_mm.iter().copied().map(Some).collect(),
            None if sweep.keys.is_empty() => {
                (4..=40).map(|quarters| Some(0.25 * f64::from(quarters))).collect()
            }
            None => vec![None],
        };
        let channels = settings.chosen_among(&scenario.probe()?.channel_names());
        let mut plan =
            Self { settings, channels, spacings_mm, keys: sweep.keys.clone(), subjects: Vec::new() };
        let too_many = |count: usize, what: &str, most: usize, advice: &str| {
            Err(Error::Input(format!("this sweep needs {count} {what}, and the limit is {most}. {advice}")))
        };
        let points = plan.points().saturating_mul(plan.channels.len());
        if points > MOST_POINTS {
            return too_many(
                points,
                "points in all its channels",
                MOST_POINTS,
                "Take longer steps, or fewer channels",
            );
        }
        let sweeps_the_tone = plan.keys.iter().any(|(path, _)| path == "tissue.skin_ita_deg");
        let people = wearers(scenario, &plan.settings, sweeps_the_tone)?;
        let mut traces = 0;
        for Wearer { settings: person, .. } in &people {
            traces += if needs_one_trace_alone(&scenario.changed(person)?)? {
                plan.variants()
            } else {
                plan.points()
            };
        }
        if traces > MOST_TRACES {
            return too_many(
                traces,
                "traces",
                MOST_TRACES,
                "Take longer steps, or fewer skin tones and sites",
            );
        }
        for Wearer { name, settings: person, .. } in people {
            let variant = |at: usize| {
                let mut variant = scenario.changed(&[person.clone(), plan.settings_of(at)].concat())?;
                if !variant.gives("precision") && !variant.gives("photons") && !is_planar(&variant)? {
                    variant.spec.precision = Some(UNSHARED_PRECISION);
                }
                budgeted(variant)
            };
            let variants = (0..plan.variants()).map(variant).collect::<Result<_>>()?;
            plan.subjects.push(Subject { name, variants });
        }
        Ok(plan)
    }

    /// The plan of one variant's spacings, which only serves to judge them.
    pub fn along_the_spacing(&self) -> Self {
        Self {
            settings: self.settings.clone(),
            channels: self.channels.clone(),
            spacings_mm: self.spacings_mm.clone(),
            keys: Vec::new(),
            subjects: Vec::new(),
        }
    }

    fn settings_of(&self, variant: usize) -> Vec<Setting> {
        let setting = |(path, value): &(String, f64)| {
            Setting::from_option(
                &OptionName::Vary.with_text(&format!("{path}={value}")),
                path,
                &format!("{value:?}"),
            )
        };
        self.values_of(variant).iter().map(setting).collect()
    }

    /// Each key's path and value.
    pub fn values_of(&self, variant: usize) -> Vec<(String, f64)> {
        let places = places_in(variant, self.keys.iter().map(|key| key.1.len()));
        self.keys.iter().zip(places).map(|((path, values), at)| (path.clone(), values[at])).collect()
    }

    pub fn variants(&self) -> usize {
        self.keys.iter().fold(1, |count, key| count.saturating_mul(key.1.len()))
    }

    pub fn points(&self) -> usize {
        self.variants().saturating_mul(self.spacings_mm.len())
    }

    pub fn variant_of(&self, point: usize) -> usize {
        point / self.spacings_mm.len()
    }

    pub fn spacing_mm(&self, point: usize) -> Option<f64> {
        self.spacings_mm[point % self.spacings_mm.len()]
    }

    /// The name and the values of each, the slowest first.
    pub fn axes(&self) -> Vec<(String, Vec<f64>)> {
        let spacings_mm: Option<Vec<f64>> = self.spacings_mm.iter().copied().collect();
        self.keys.iter().cloned().chain(spacings_mm.map(|mm| (SPACING_AXIS.to_owned(), mm))).collect()
    }
}

pub const SPACING_AXIS: &str = "spacing_mm";

/// The place along each axis, of which the last changes fastest.
pub fn places_in(mut index: usize, lengths: impl DoubleEndedIterator<Item = usize>) -> Vec<usize> {
    let place = |length: usize| {
        let place = index % length;
        index /= length;
        place
    };
    let mut places: Vec<usize> = lengths.rev().map(place).collect();
    places.reverse();
    places
}
