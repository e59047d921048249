//! Recordings and the subjects of datasets, as WFDB and CSV.

use crate::error::{Error, Result};
use crate::forward::layout;
use crate::io::manifest::shards_in;
use crate::io::{CsvRecording, RECORDING_FILE, Staging, StoredRecording, is_hdf5, wfdb_files, write_wfdb};
use crate::progress::{Progress, stop_if_cancelled};
use crate::recording::Layout;
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const BLOCK_FRAMES: usize = 65_536;

/// The options of `plethsim export`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format to write. Without one, both formats are written.
    pub format: Option<ExportFormat>,
    /// The indices of a dataset's subjects. Without any, all are written.
    pub subjects: Vec<u64>,
}

crate::choice::choices! {
    /// What a record is written as.
    ExportFormat, "format" {
        /// PhysioNet's: a header, the signals, and the beats as annotations.
        Wfdb = "wfdb",
        /// The readings, the truth and the beats, in a file each.
        Csv = "csv",
    }
}

/// What `export` wrote.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Export {
    /// The folder that holds the exported files.
    pub folder: PathBuf,
    /// The name with which each record's files begin.
    pub record_names: Vec<String>,
    /// What another program may misread.
    pub warnings: Vec<String>,
}

/// The records that are taken from one file.
struct FilePlan<'a> {
    file: &'a Path,
    records: Vec<PlannedRecord>,
}

struct PlannedRecord {
    /// The record's row, if it is in a shard.
    row: Option<usize>,
    name: String,
}

/// Writes stored records in formats that other programs read.
///
/// `source` is `recording.h5` or its folder, or a dataset's folder or one of its shards.
pub fn export(
    source: &Path,
    options: &ExportOptions,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<Export> {
    let refuse = |reason: &str| Error::Input(format!("{}: {reason}", source.display()));
    let recording = source.join(RECORDING_FILE);
    let files = match shards_in(source)? {
        Some(shards) => shards,
        None if is_hdf5(&recording) => vec![recording],
        None if is_hdf5(source) => vec![source.to_owned()],
        None if source.exists() => return Err(refuse("this is not a recording or a dataset of plethsim's")),
        None => return Err(refuse("there is no such file or folder")),
    };
    let mut plans = Vec::new();
    let mut wanted: BTreeSet<u64> = options.subjects.iter().copied().collect();
    for file in &files {
        let stored = StoredRecording::open(file)?;
        let records = if stored.row.is_none() {
            vec![PlannedRecord { row: None, name: "recording".to_owned() }]
        } else {
            let indices = stored.whole::<u64>("subjects/index")?.into_iter().enumerate();
            let chosen = indices.filter(|(_, index)| options.subjects.is_empty() || wanted.remove(index));
            chosen
                .map(|(row, index)| PlannedRecord { row: Some(row), name: format!("subject_{index:06}") })
                .collect()
        };
        if !records.is_empty() {
            stop_if_cancelled(progress)?;
            stored.verify()?;
        }
        plans.push(FilePlan { file, records });
    }
    if let Some(index) = wanted.first() {
        return Err(refuse(&format!("it has no subject {index}")));
    }
    let records: Vec<String> =
        plans.iter().flat_map(|plan| &plan.records).map(|record| record.name.clone()).collect();
    let mut warnings = Vec::new();
    progress.begin("exporting", records.len() as u64);
    for plan in plans.iter().filter(|plan| !plan.records.is_empty()) {
        let mut stored = StoredRecording::open(plan.file)?;
        let layout = layout(&stored.scenario()?)?;
        let mut names = layout.columns.iter().chain(layout.sensors.iter().map(|sensor| &sensor.name));
        let foreign = names.find(|name| !name.is_ascii() && options.format != Some(ExportFormat::Csv));
        warnings = Vec::from_iter(foreign.map(|name| {
            format!("WFDB's headers are ASCII, so its readers may drop letters of `{name}`. The signals keep their order")
        }));
        for PlannedRecord { row, name } in &plan.records {
            stored.row = *row;
            write_record(&stored, &layout, name, options.format, folder, progress)?;
            progress.advance(1);
        }
    }
    Ok(Export { folder: folder.to_owned(), record_names: records, warnings })
}

fn blocks<'a, T: crate::io::ReadNumeric + Copy>(
    stored: &'a StoredRecording,
    paths: &'a [String],
    progress: &'a dyn Progress,
) -> impl Iterator<Item = Result<Vec<(f64, Vec<T>)>>> + 'a {
    (0..stored.frames).step_by(BLOCK_FRAMES).map(move |first| {
        stop_if_cancelled(progress)?;
        let frames = first..stored.frames.min(first + BLOCK_FRAMES);
        let columns: Vec<Vec<T>> =
            paths.iter().map(|path| stored.part(path, frames.clone())).collect::<Result<_>>()?;
        let times_s = stored.part::<f64>("time_s", frames)?.into_iter().enumerate();
        Ok(times_s.map(|(at, time_s)| (time_s, columns.iter().map(|column| column[at]).collect())).collect())
    })
}

fn write_record(
    stored: &StoredRecording,
    layout: &Layout,
    name: &str,
    format: Option<ExportFormat>,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<()> {
    let signals = layout.logged();
    let beats = stored.beats()?;
    let paths: Vec<String> = signals.iter().map(|signal| signal.path.clone()).collect();
    if format != Some(ExportFormat::Csv) {
        let staging = Staging::new(folder, &wfdb_files(name).each_ref().map(String::as_str))?;
        let marks = beats.iter().map(|beat| (beat.systolic_peak_s, beat.rhythm));
        write_wfdb(
            &staging,
            name,
            (&signals, layout.frame_rate_hz),
            blocks(stored, &paths, progress),
            marks,
        )?;
        staging.commit()?;
    }
    if format == Some(ExportFormat::Wfdb) {
        return Ok(());
    }
    let names = ["", "_truth", "_beats"].map(|part| format!("{name}{part}.csv"));
    let staging = Staging::new(folder, &names.each_ref().map(String::as_str))?;
    let mut readings =
        CsvRecording::create(&staging.file(&names[0]), signals.iter().map(|it| it.name.as_str()))?;
    blocks::<i64>(stored, &paths, progress).try_for_each(|block| readings.write(block?.into_iter()))?;
    readings.finish()?;

    let mut labels = stored.paths();
    labels.retain(|path| path.starts_with("truth/") && !path.starts_with("truth/beats/"));
    let mut truth =
        CsvRecording::create(&staging.file(&names[1]), labels.iter().map(|path| &path["truth/".len()..]))?;
    blocks::<f64>(stored, &labels, progress).try_for_each(|block| truth.write(block?.into_iter()))?;
    truth.finish()?;

    let more = stored.optional_beat_arrays()?;
    let mut text = "onset_s,systolic_peak_s,rhythm".to_owned();
    text.extend(more.iter().map(|(name, _)| format!(",{name}")));
    for (at, beat) in beats.iter().enumerate() {
        text += &format!("\n{},{},{}", beat.onset_s, beat.systolic_peak_s, beat.rhythm);
        text.extend(more.iter().map(|(_, values)| format!(",{}", values[at])));
    }
    staging.write(&names[2], (text + "\n").as_bytes())?;
    staging.commit()
}
