//! The samples of the WFDB signals that share a file.

use super::header::{Header, Signal};
use crate::recording::columns::MOST_SAMPLES;
use std::path::Path;

/// Each format that is read, with the bits of a sample. Those from 500 up are FLAC.
const FORMATS: [(u16, usize); 8] =
    [(16, 16), (24, 24), (32, 32), (80, 8), (212, 12), (508, 8), (516, 16), (524, 24)];
const FIRST_FLAC_FORMAT: u16 = 500;

enum Stored {
    /// Frame after frame, and within a frame signal after signal.
    Packed(Vec<u8>),
    /// The samples of all signals in turn, which FLAC calls channels.
    Decoded { samples: Vec<i32>, signals: usize },
}

pub struct SignalFile {
    pub name: String,
    pub frames: usize,
    stored: Stored,
    bits: usize,
    frame_samples: usize,
}

fn too_many() -> String {
    format!("it has more than the limit of {MOST_SAMPLES} samples")
}

impl SignalFile {
    /// Without `frames`, the file's length tells.
    pub fn open(
        header_path: &Path,
        header: &Header,
        signal: &Signal,
        frames: Option<usize>,
    ) -> Result<Self, String> {
        let sharing = || header.signals.iter().filter(|other| other.file == signal.file);
        let &(_, bits) = FORMATS.iter().find(|known| known.0 == signal.format).ok_or_else(|| {
            format!(
                "format {} is not read. Convert the record to format 16, 24, 32, 80, 212 or FLAC",
                signal.format
            )
        })?;
        let is_flac = signal.format >= FIRST_FLAC_FORMAT;
        if sharing().any(|other| {
            other.format != signal.format || (is_flac && other.samples_per_frame != signal.samples_per_frame)
        }) {
            return Err(format!("the signals in `{}` differ in format", signal.file));
        }
        let path = header_path.parent().unwrap_or(Path::new("")).join(&signal.file);
        let offset = sharing().map(|other| other.byte_offset).max().unwrap_or(0);
        let frame_samples: usize = sharing().map(|other| other.samples_per_frame).sum();
        let stored = match std::fs::metadata(&path) {
            Err(error) => Err(error.to_string()),
            Ok(metadata) if !metadata.is_file() => Err("it is not a file".to_owned()),
            Ok(_) if is_flac => decode(
                &path,
                sharing().count(),
                offset,
                frames.map(|frames| frames.saturating_mul(frame_samples)),
            ),
            Ok(metadata)
                if (metadata.len() as usize).saturating_sub(offset).saturating_mul(8) / bits
                    > MOST_SAMPLES =>
            {
                Err(too_many())
            }
            Ok(_) => std::fs::read(&path).map_err(|error| error.to_string()).map(|mut bytes| {
                bytes.drain(..offset.min(bytes.len()));
                Stored::Packed(bytes)
            }),
        };
        let stored = stored.map_err(|reason| format!("`{}` cannot be read: {reason}", path.display()))?;
        let samples = match &stored {
            Stored::Packed(bytes) => bytes.len() * 8 / bits,
            Stored::Decoded { samples, .. } => samples.len(),
        };
        let held = samples / frame_samples;
        let frames = frames.unwrap_or(held);
        if frames > held || frames == 0 {
            return Err(format!("`{}` ends after {held} of {frames} frames", signal.file));
        }
        Ok(Self { name: signal.file.clone(), frames, stored, bits, frame_samples })
    }

    /// A signal's samples in physical units, and their checksum. `place` is that of its first sample in a frame.
    pub fn values(&self, signal: &Signal, place: usize) -> (Vec<f64>, u16) {
        let missing = i32::MIN >> (32 - self.bits);
        let per_frame = signal.samples_per_frame;
        let mut checksum = 0u16;
        let value = |at: usize| {
            let sample = match &self.stored {
                Stored::Packed(bytes) => {
                    unpack(bytes, self.bits, at / per_frame * self.frame_samples + place + at % per_frame)
                }
                Stored::Decoded { samples, signals } => samples[at * signals + place / per_frame],
            };
            checksum = checksum.wrapping_add(sample as u16);
            if sample == missing { f64::NAN } else { (f64::from(sample) - signal.baseline) / signal.gain }
        };
        let count = self.frames * per_frame;
        let mut values: Vec<f64> = (0..count).map(value).collect();
        values.drain(..signal.skew.min(self.frames) * per_frame);
        values.resize(count, f64::NAN);
        (values, checksum)
    }
}

/// In FLAC the header's offset counts each signal's samples. It stops after `wanted` samples of all signals.
fn decode(path: &Path, signals: usize, offset: usize, wanted: Option<usize>) -> Result<Stored, String> {
    let as_flac = |error: claxon::Error| format!("as FLAC: {error}");
    let mut reader = claxon::FlacReader::open(path).map_err(as_flac)?;
    let channels = reader.streaminfo().channels as usize;
    if channels != signals {
        return Err(format!("it holds {channels} signals, and the header names {signals}"));
    }
    let skipped = offset * signals;
    if wanted.unwrap_or(0).saturating_add(skipped) > MOST_SAMPLES {
        return Err(too_many());
    }
    let decoded = reader.samples().take(skipped + wanted.unwrap_or(MOST_SAMPLES + 1));
    let mut samples: Vec<i32> = decoded.collect::<Result<_, _>>().map_err(as_flac)?;
    samples.drain(..skipped.min(samples.len()));
    if samples.len() > MOST_SAMPLES { Err(too_many()) } else { Ok(Stored::Decoded { samples, signals }) }
}

fn unpack(bytes: &[u8], bits: usize, index: usize) -> i32 {
    let byte = |place: usize| u32::from(bytes[place]);
    let unsigned = match (bits, index / 2 * 3) {
        // Offset binary.
        (8, _) => byte(index) ^ 0x80,
        // Two samples in three bytes, whose middle one holds both their high halves.
        (12, first) if index.is_multiple_of(2) => byte(first) | (byte(first + 1) & 0x0f) << 8,
        (12, first) => byte(first + 2) | (byte(first + 1) & 0xf0) << 4,
        (bits, _) => (0..bits / 8).map(|part| byte(index * bits / 8 + part) << (8 * part)).sum(),
    };
    (unsigned << (32 - bits)) as i32 >> (32 - bits)
}
