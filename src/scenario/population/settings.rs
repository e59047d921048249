//! `[population]`: how subjects differ from each other.

use crate::numeric::{bisect, cumulative_shares, normal_cdf, pick};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A range that holds less of its distribution than this is a mistake, such as one of units.
const LEAST_MASS: f64 = 1e-4;

/// The subjects of `plethsim dataset` and `plethsim trial`, and the units of `plethsim tolerance`. Other commands take the scenario as it is written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct PopulationSettings {
    /// The bundled draws to start from. Without it they are `adult` if the tissue has a composition.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base: Option<Base>,
    /// Bundled draws to leave out, by name or by a name's first parts, such as "motion" or "events".
    #[schemars(length(max = 256))]
    pub without: Vec<String>,
    /// The chance that a subject of a dataset is for validation.
    #[schemars(range(min = 0, max = 1))]
    pub validation_fraction: f64,
    /// The chance that a subject of a dataset is for testing. Those for neither validation nor testing are for
    /// training.
    #[schemars(range(min = 0, max = 1))]
    pub test_fraction: f64,
    /// The things that differ between subjects. They act in turn, after the bundled draws, which leave their keys to
    /// them.
    #[schemars(length(max = 256))]
    pub draws: Vec<Draw>,
    /// The pairs of draws that go together. All other draws are independent.
    #[schemars(length(max = 1024))]
    pub correlations: Vec<Correlation>,
}

impl Default for PopulationSettings {
    fn default() -> Self {
        let (without, draws, correlations) = Default::default();
        Self { base: None, without, validation_fraction: 0.1, test_fraction: 0.1, draws, correlations }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Base {
    Adult,
    Neonate,
    Night,
    Active,
    None,
}

/// One thing that differs from subject to subject. It has a `range`, `values`, `choices` or a `chance_fraction`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Draw {
    /// The name of the draw, and of its label. It takes the place of a bundled draw of that name.
    pub name: String,
    /// The paths of the keys that the draw sets. `*` stands for every entry of a list.
    #[schemars(length(min = 1, max = 256))]
    pub keys: Vec<String>,
    /// What the number is: the key's value, a factor or an offset to it, or a share of `duration_s`.
    #[serde(default)]
    pub acts_as: Action,
    /// The key to which a factor or an offset applies, in place of the key that is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// Draws a number for each key on its own.
    #[serde(default)]
    pub each: bool,
    /// The least and the greatest value. Without `normal` or `log_normal`, all values between are equally likely.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub normal: Option<Normal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_normal: Option<LogNormal>,
    /// Numbers to choose from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 256))]
    pub values: Vec<f64>,
    /// Words to choose from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 256))]
    pub choices: Vec<String>,
    /// One weight for each of the `values` or `choices`. Without weights, all are equally likely.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 256), inner(range(min = 1e-9, max = 1e9)))]
    pub weights: Vec<f64>,
    /// For keys that name an event, a motion or an activity: the chance that a subject has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 1))]
    pub chance_fraction: Option<f64>,
    /// Where the draw's figures come from. Without a source, they count as assumed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    #[default]
    Value,
    Factor,
    Offset,
    ShareOfDuration,
}

/// A normal distribution, which is cut to the draw's range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Normal {
    /// The mean, in the unit of the draw's keys.
    pub mean: f64,
    /// The standard deviation.
    #[schemars(range(min = 1e-30))]
    pub sd: f64,
}

/// A log-normal distribution, which is cut to the draw's range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogNormal {
    /// The median, in the unit of the draw's keys.
    #[schemars(range(min = 1e-30))]
    pub median: f64,
    /// The standard deviation of the natural logarithm.
    #[schemars(range(min = 1e-9, max = 100))]
    pub ln_sd: f64,
}

/// Joins two draws by a Gaussian copula. Each keeps its own distribution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Correlation {
    /// The names of two draws.
    pub between: [String; 2],
    /// The correlation between the two draws' normal scores.
    #[schemars(range(min = -0.999, max = 0.999))]
    pub coefficient: f64,
}

/// What a draw gave one subject. A chance gives 1 or 0.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Drawn {
    Number(f64),
    Word(String),
}

impl Draw {
    /// What is wrong with it, whatever its keys are.
    pub(super) fn fault(&self) -> Option<&'static str> {
        let is_curved = self.normal.is_some() || self.log_normal.is_some();
        let options = self.values.len() + self.choices.len();
        let kinds = [
            self.range.is_some(),
            !self.values.is_empty(),
            !self.choices.is_empty(),
            self.chance_fraction.is_some(),
        ];
        let [least, most] = self.range.unwrap_or([1.0, 2.0]);
        let faults = [
            (
                is_curved && self.range.is_none(),
                "has no `range`, so it could draw any value, impossible ones too",
            ),
            (
                kinds.iter().filter(|&&is_given| is_given).count() != 1,
                "needs exactly one of `range`, `values`, `choices` and `chance_fraction`",
            ),
            (self.normal.is_some() && self.log_normal.is_some(), "has both `normal` and `log_normal`"),
            (
                least >= most || (most - least).is_infinite(),
                "has a `range` that does not ascend, or is too wide",
            ),
            (self.log_normal.is_some() && least <= 0.0, "is log-normal, so its `range` must lie above 0"),
            (
                self.cdf(most) - self.cdf(least) < LEAST_MASS,
                "has a `range` that holds almost none of its distribution",
            ),
            (
                !self.weights.is_empty() && self.weights.len() != options,
                "needs one weight for each of its `values` or `choices`",
            ),
            (
                self.acts_as != Action::Value && (kinds[2] || kinds[3]),
                "draws no number, so `acts_as` has no meaning",
            ),
            (self.from.is_some() && !self.is_relative(), "has `from`, which is for a factor or an offset"),
        ];
        faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
    }

    pub(super) fn is_relative(&self) -> bool {
        matches!(self.acts_as, Action::Factor | Action::Offset)
    }

    /// Before it is cut to its range.
    fn cdf(&self, value: f64) -> f64 {
        match (self.normal, self.log_normal, self.range) {
            (Some(normal), ..) => normal_cdf((value - normal.mean) / normal.sd),
            (_, Some(log), _) => normal_cdf((value / log.median).ln() / log.ln_sd),
            (.., Some([least, most])) => (value - least) / (most - least),
            _ => value,
        }
    }

    fn cumulative_weights(&self) -> Vec<f64> {
        let even = vec![1.0; self.values.len() + self.choices.len()];
        cumulative_shares(if self.weights.is_empty() { &even } else { &self.weights })
    }

    /// What this share of all subjects lie below.
    pub(crate) fn quantile(&self, share: f64) -> Drawn {
        match (self.range, self.chance_fraction) {
            (Some([least, _]), _) if share <= 0.0 => Drawn::Number(least),
            (Some([_, most]), _) if share >= 1.0 => Drawn::Number(most),
            (Some([least, most]), _) => {
                let wanted = self.cdf(least) + share * (self.cdf(most) - self.cdf(least));
                Drawn::Number(bisect(least, most, 60, |value| self.cdf(value) - wanted))
            }
            (_, Some(chance)) => Drawn::Number(f64::from(chance > 0.0 && share >= 1.0 - chance)),
            _ => {
                let at = pick(&self.cumulative_weights(), share);
                self.choices
                    .get(at)
                    .map_or_else(|| Drawn::Number(self.values[at]), |word| Drawn::Word(word.clone()))
            }
        }
    }

    /// The shares that give its two ends, or each of its options.
    pub(super) fn extreme_shares(&self) -> Vec<f64> {
        let mut shares = vec![0.0];
        shares.extend(self.cumulative_weights());
        if shares.len() == 1 { vec![0.0, 1.0] } else { shares[..shares.len() - 1].into() }
    }

    /// The draw's distribution in words.
    pub fn described(&self) -> String {
        let kind = match (self.normal, self.log_normal) {
            (Some(normal), _) => format!("normal, {} ± {}", normal.mean, normal.sd),
            (_, Some(log)) => format!("log-normal, median {}, ln SD {}", log.median, log.ln_sd),
            _ => "even".to_owned(),
        };
        let action = ["", "a factor: ", "an offset: ", "a share of the record: "][self.acts_as as usize];
        match (self.range, self.chance_fraction) {
            (Some([least, most]), _) => format!("{action}{kind}, from {least} to {most}"),
            (_, Some(chance)) => format!("a chance of {chance}"),
            _ => {
                let options: Vec<String> =
                    self.values.iter().map(f64::to_string).chain(self.choices.clone()).collect();
                let weights = if self.weights.is_empty() {
                    String::new()
                } else {
                    format!(", by the weights {:?}", self.weights)
                };
                format!("{action}one of {}{weights}", options.join(", "))
            }
        }
    }
}
