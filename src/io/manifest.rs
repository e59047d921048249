//! `manifest.json`: what a dataset is, written once before its first shard and never changed.

use super::text::read_text;
use super::{Staging, StoredRecording};
use crate::error::{Error, Result};
use crate::recording::Layout;
use crate::scenario::Scenario;
use crate::scenario::population::Population;
use crate::seed::Seed;
use serde_json::{Value, json};
use std::ops::Range;
use std::path::{Path, PathBuf};

const FILE: &str = "manifest.json";
const FORMAT: &str = "plethsim-dataset";
const FORMAT_VERSION: u32 = 1;
pub const CARD_FILES: [&str; 2] = ["card.html", "subjects.csv"];
/// A dataset has about this many shards, so that many machines can share it, unless they would be too large.
const SHARDS: u64 = 64;
const MOST_SHARD_SUBJECTS: u64 = 250;

pub struct Manifest {
    document: Value,
    pub shards: Vec<Shard>,
    /// Each shard carries it, so that one from another dataset is noticed.
    pub id: String,
}

pub struct Shard {
    pub file_name: String,
    /// The indices of its subjects.
    pub subjects: Range<u64>,
}

fn read(folder: &Path) -> Result<Option<Value>> {
    let path = folder.join(FILE);
    if !path.exists() {
        return Ok(None);
    }
    let document: Value = serde_json::from_str(&read_text(&path)?).unwrap_or_default();
    let reason = match &document["format_version"] {
        _ if document["format"] != FORMAT => "this is not the manifest of a dataset of plethsim's".to_owned(),
        version if *version != FORMAT_VERSION => {
            format!(
                "it has format_version = {version}, and this plethsim reads {FORMAT_VERSION}. A later one may read it"
            )
        }
        _ => return Ok(Some(document)),
    };
    Err(Error::Input(format!("{}: {reason}", path.display())))
}

pub fn open_shard(path: &Path, dataset_id: &str) -> Result<StoredRecording> {
    let stored = StoredRecording::open(path)?;
    if stored.attribute("dataset_id")? != dataset_id {
        return Err(Error::Input(format!("{}: it belongs to another dataset", path.display())));
    }
    Ok(stored)
}

/// The shards of a dataset, which must all be there. None if the folder has no manifest.
pub fn shards_in(folder: &Path) -> Result<Option<Vec<PathBuf>>> {
    let Some(document) = read(folder)? else { return Ok(None) };
    let path = |shard: &Value| {
        let path = folder
            .join(Path::new(shard["file"].as_str().unwrap_or_default()).file_name().unwrap_or_default());
        if path.is_file() {
            return open_shard(&path, document["id"].as_str().unwrap_or_default()).map(|_| path);
        }
        Err(Error::Input(format!(
            "{} is missing. Run the command that made the dataset again",
            path.display()
        )))
    };
    document["shards"].as_array().into_iter().flatten().map(path).collect::<Result<_>>().map(Some)
}

impl Manifest {
    pub fn new(scenario: &Scenario, population: &Population, layout: &Layout, subjects: u64) -> Self {
        let each = (subjects / SHARDS).clamp(1, MOST_SHARD_SUBJECTS);
        let shard = |number: u64| Shard {
            file_name: format!("shard-{number:05}.h5"),
            subjects: number * each..subjects.min((number + 1) * each),
        };
        let shards: Vec<_> = (0..subjects.div_ceil(each)).map(shard).collect();
        let listed = shards.iter().map(|Shard { file_name: file, subjects: own }| json!({ "file": file, "first_subject": own.start, "subjects": own.end - own.start }));
        // With the precisions that were used, so that this scenario makes the same subjects again.
        let mut whole = scenario.clone();
        let used = &population.template.spec;
        (whole.spec.precision, whole.spec.pulse_precision) = (used.precision, used.pulse_precision);
        let mut document = json!({
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "plethsim_version": env!("CARGO_PKG_VERSION"),
            "seed": scenario.spec.seed,
            "subjects": subjects,
            "frames": layout.frames,
            "frame_rate_hz": layout.frame_rate_hz,
            "channel_names": layout.columns,
            "adc_samples": layout.format.adc_samples,
            "scenario": whole.to_toml(),
            "precision": population.template.spec.precision,
            "draws": population.draws().collect::<Vec<_>>(),
            "correlations": population.correlations,
            "shards": listed.collect::<Vec<_>>(),
        });
        let id = format!("{:014x}", Seed::new(0).named(&document.to_string()).whole());
        document["id"] = json!(id);
        Self { document, shards, id }
    }

    /// Refuses a folder that holds other results, and changes nothing.
    pub fn check(&self, folder: &Path) -> Result<()> {
        // The listing comes first: another task of the same run may be starting, and writes its manifest before all else.
        let mut names = folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned());
        let result = names.find(|name| name.ends_with(".h5") || CARD_FILES.contains(&name.as_str()));
        let reason = match (read(folder)?, result) {
            (Some(found), _) => {
                let differs = |(key, own): &(&String, &Value)| found[key.as_str()] != **own;
                match self.document.as_object().into_iter().flatten().find(differs) {
                    None => return Ok(()),
                    Some((key, own)) if own.is_number() || key == "plethsim_version" => {
                        format!("a dataset with {key} = {}, and this one has {own}", found[key.as_str()])
                    }
                    Some((key, _)) => {
                        format!("a dataset of another scenario, or with other options: its `{key}` differs")
                    }
                }
            }
            (None, Some(name)) => format!("`{name}`, and no dataset's manifest"),
            (None, None) => return Ok(()),
        };
        Err(Error::Input(format!(
            "the folder `{}` holds {reason}. Nothing was changed: choose another folder",
            folder.display()
        )))
    }

    pub fn claim(&self, folder: &Path) -> Result<()> {
        if !folder.join(FILE).exists() {
            let staging = Staging::labelled(folder, FILE, &[FILE])?;
            staging.write(FILE, format!("{:#}\n", self.document).as_bytes())?;
            staging.commit_unless_there()?;
        }
        self.check(folder)
    }
}
