//! Finds damage in a stored recording or shard.
//!
//! HDF5 has checksums for its own structures, and deflate has one for each chunk of numbers. Texts lie in a heap that
//! has none, so each gets an attribute with its CRC-32. Older files lack some of these, and are judged by their content.

use super::StoredRecording;
use crate::error::Result;
use crate::physiology::Rhythm;
use crate::recording::TrueBeat;
use rust_hdf5::{H5Attribute, H5Dataset};

/// What the checksum of a dataset of words is named after.
pub const WORDS: &str = "words";
const ENDING: &str = "_crc32";
/// Numbers are read in blocks of this many frames, so that checking a long record takes little memory.
const BLOCK_FRAMES: usize = 1 << 18;
/// The slowest heart that a scenario allows has its peak well within this time of its onset.
const LONGEST_UPSTROKE_S: f64 = 10.0;

pub fn checksum_name(of: &str) -> String {
    format!("{of}{ENDING}")
}

/// The CRC-32 of the texts in UTF-8, joined by zero bytes.
pub fn checksum(texts: &[impl AsRef<str>]) -> u32 {
    crc32fast::hash(texts.iter().map(AsRef::as_ref).collect::<Vec<_>>().join("\0").as_bytes())
}

fn read_and_forget(dataset: &H5Dataset, start: &[usize], count: &[usize]) -> rust_hdf5::Result<()> {
    // Reading checks only the size of the type, and any bits are an integer.
    match dataset.element_size() {
        1 => dataset.read_slice::<u8>(start, count).map(drop),
        4 => dataset.read_slice::<u32>(start, count).map(drop),
        8 => dataset.read_slice::<u64>(start, count).map(drop),
        _ => Ok(()),
    }
}

impl StoredRecording {
    fn check_text(
        &self,
        what: &str,
        texts: rust_hdf5::Result<Vec<String>>,
        stated: rust_hdf5::Result<H5Attribute>,
    ) -> Result<()> {
        let stated =
            stated.and_then(|it| it.read_numeric_as::<u32>()).map_err(|error| self.refuse(what, error))?;
        if stated == [checksum(&texts.map_err(|error| self.refuse(what, error))?)] {
            return Ok(());
        }
        let advice =
            format!("If you changed it on purpose, delete the attribute beside it that ends in `{ENDING}`");
        Err(self.refuse(what, format!("it does not match its checksum, so the file is damaged. {advice}")))
    }

    /// Checks the texts that describe the whole file.
    pub(super) fn check_attributes(&self) -> Result<()> {
        let names = self.file.attr_names().map_err(|error| self.refuse("/", error))?;
        // The library cannot read a list of texts. Plethsim takes the channels' names from the scenario.
        for name in
            names.iter().filter_map(|name| name.strip_suffix(ENDING)).filter(|&name| name != "channel_names")
        {
            let texts =
                self.file.attr(name).and_then(|attribute| attribute.read_string()).map(|text| vec![text]);
            self.check_text(name, texts, self.file.attr(&checksum_name(name)))?;
        }
        Ok(())
    }

    /// Reads all of the file, and refuses it if any part is damaged.
    pub fn verify(&self) -> Result<()> {
        self.paths().iter().try_for_each(|path| self.check_dataset(path))?;
        self.check_times()?;
        self.check_beats()
    }

    fn check_dataset(&self, path: &str) -> Result<()> {
        let refuse = |error: rust_hdf5::Hdf5Error| self.refuse(path, error);
        let dataset = self.file.dataset(path).map_err(refuse)?;
        let names = dataset.attr_names().map_err(refuse)?;
        for name in names.iter().filter_map(|name| name.strip_suffix(ENDING)) {
            let texts = if name == WORDS {
                dataset.read_vlen_strings()
            } else {
                dataset.attr(name).and_then(|it| it.read_string()).map(|text| vec![text])
            };
            self.check_text(path, texts, dataset.attr(&checksum_name(name)))?;
        }
        // Only chunks have checksums, which reading them tests.
        let Some(chunk) = dataset.chunk_dims() else { return Ok(()) };
        let shape = dataset.shape();
        let leading = usize::from(self.row.is_some() && shape.len() > 1);
        let Some((&length, &chunk_length)) = shape.get(leading).zip(chunk.get(leading)) else {
            return Ok(());
        };
        let per_frame = shape[leading + 1..].iter().product::<usize>().max(1);
        let block = (BLOCK_FRAMES / per_frame).max(1).next_multiple_of(chunk_length.max(1));
        for row in 0..if leading == 1 { shape[0] } else { 1 } {
            for first in (0..length).step_by(block) {
                let mut start = vec![0; shape.len()];
                let mut count = shape.clone();
                (start[0], count[0]) = (row, 1);
                (start[leading], count[leading]) = (first, block.min(length - first));
                read_and_forget(&dataset, &start, &count).map_err(refuse)?;
            }
        }
        Ok(())
    }

    fn check_times(&self) -> Result<()> {
        let mut last_s = f64::NEG_INFINITY;
        for first in (0..self.frames).step_by(BLOCK_FRAMES) {
            let times_s = self.part::<f64>("time_s", first..self.frames.min(first + BLOCK_FRAMES))?;
            for (row, time_s) in (first..).zip(times_s) {
                if !(time_s > last_s && time_s.is_finite()) {
                    return Err(self.refuse(
                        "time_s",
                        format!("it does not ascend at row {row}, so the file is damaged"),
                    ));
                }
                last_s = time_s;
            }
        }
        Ok(())
    }

    fn check_beats(&self) -> Result<()> {
        let beats = self.all_beats()?;
        let firsts: Vec<u64> =
            if self.row.is_some() { self.whole("truth/beats/first")? } else { vec![0, beats.len() as u64] };
        let refuse =
            |reason: String| Err(self.refuse("truth/beats", format!("{reason}, so the file is damaged")));
        if !firsts.is_sorted() || firsts.first() != Some(&0) || firsts.last() != Some(&(beats.len() as u64)) {
            return refuse("`first` does not share out the beats".to_owned());
        }
        for name in TrueBeat::OPTIONAL_ARRAYS {
            let dataset = self.file.dataset(&format!("truth/beats/{name}"));
            if dataset.is_ok_and(|dataset| dataset.shape() != [beats.len()]) {
                return refuse(format!("`{name}` does not have one value for each beat"));
            }
        }
        for (at, beat) in beats.iter().enumerate() {
            let upstroke_s = beat.systolic_peak_s - beat.onset_s;
            if !(upstroke_s > 0.0 && upstroke_s < LONGEST_UPSTROKE_S) {
                return refuse(format!("the peak of beat {at} does not follow its onset"));
            } else if firsts.binary_search(&(at as u64)).is_err() && beat.onset_s <= beats[at - 1].onset_s {
                return refuse(format!("beat {at} does not follow the one before"));
            } else if beat.rhythm > Rhythm::AtrialEctopic as u8 {
                return refuse(format!("beat {at} has no known rhythm"));
            }
        }
        Ok(())
    }
}
