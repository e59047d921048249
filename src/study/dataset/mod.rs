//! Labelled training data: many subjects of a population.

mod overview;
mod subject;

pub use overview::{Example, Overview, Sample};
pub use subject::{Facts, Subject};

use crate::error::{Error, Result};
use crate::forward::layout;
use crate::option_name::OptionName;
use crate::recording::Layout;
use crate::scenario::Scenario;
use crate::scenario::population::{DATASET, Population};
use std::sync::Arc;

const MOST_SUBJECTS: u64 = 10_000_000;
const MOST_FRAMES: u64 = 20_000_000;

/// The options of `plethsim dataset`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DatasetOptions {
    /// The number of subjects in the whole dataset.
    pub subjects: u64,
    /// `[I, K]` makes every K-th shard, from the I-th.
    pub shard: [u64; 2],
    /// For `led-adc`: keeps every sample of every read.
    pub adc_samples: bool,
    /// For the Python package: checks all, writes the manifest, and makes no subject.
    #[doc(hidden)]
    pub prepares_only: bool,
}

impl DatasetOptions {
    /// The options that make the whole of a dataset of this many subjects.
    pub fn new(subjects: u64) -> Self {
        Self { subjects, shard: [0, 1], adc_samples: false, prepares_only: false }
    }

    fn check(&self) -> Result<()> {
        let [index, count] = self.shard;
        if !(1..=MOST_SUBJECTS).contains(&self.subjects) {
            Err(Error::Input(format!(
                "{} must be from 1 to {MOST_SUBJECTS}",
                OptionName::Subjects.with(self.subjects)
            )))
        } else if index >= count {
            Err(Error::Input(format!(
                "{} must have its first number below its second: the first counts from 0",
                OptionName::Shard.with_list(&self.shard)
            )))
        } else {
            Ok(())
        }
    }
}

/// What all the subjects of a dataset have in common.
pub struct DatasetStudy {
    pub population: Population,
    pub layout: Arc<Layout>,
}

impl DatasetStudy {
    pub fn new(scenario: &Scenario, options: &DatasetOptions) -> Result<Self> {
        options.check()?;
        let population = Population::of(scenario)?;
        let mut layout = layout(&population.template)?;
        layout.format.adc_samples = layout.format.adc_samples.filter(|_| options.adc_samples);
        if layout.frames > MOST_FRAMES {
            return Err(Error::Input(format!(
                "`duration_s = {}` gives a subject more than the limit of {MOST_FRAMES} frames",
                scenario.spec.duration_s
            )));
        }
        Ok(Self { population, layout: Arc::new(layout) })
    }

    /// Fails if the draws of this subject make no valid scenario.
    pub fn check_subject(&self, index: u64) -> Result<()> {
        self.population.subject(DATASET, index).map(drop)
    }
}
