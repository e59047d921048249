//! Reads PhysioNet's WFDB records of one segment.

mod header;
mod writer;

pub use writer::{wfdb_files, write_wfdb};

use super::text::read_text;
use crate::analysis::{Channel, Record};
use crate::error::{Error, Result};
use crate::recording::columns::{
    Foreign, MOST_SAMPLES, Request, channel_named, choose_channels, find_column,
};
use header::{Header, Signal};
use std::path::{Path, PathBuf};

/// Each format that is read, with the bits of a sample.
const FORMATS: [(u16, usize); 5] = [(16, 16), (24, 24), (32, 32), (80, 8), (212, 12)];

/// If the path is a record's header, its `.dat` file, or its name alone.
pub fn wfdb_header(path: &Path) -> Option<PathBuf> {
    let has_ending = |ending: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    let mut named = path.as_os_str().to_owned();
    named.push(".hea");
    let others =
        [has_ending("dat").then(|| path.with_extension("hea")), (!path.is_file()).then(|| named.into())];
    has_ending("hea")
        .then(|| path.to_owned())
        .or(others.into_iter().flatten().find(|header| header.is_file()))
}

pub fn read_wfdb(path: &Path, request: &Request) -> Result<Foreign> {
    let label = path.display().to_string();
    let refuse = |reason: String| Error::Input(format!("{label}: {reason}"));
    let header = Header::parse(&label, &read_text(path)?)?;
    let names: Vec<String> = header.signals.iter().map(|signal| signal.name.clone()).collect();
    let pressure = request.pressure.map(|name| find_column(&names, name)).transpose().map_err(refuse)?;
    let candidates: Vec<usize> = (0..names.len()).filter(|&signal| Some(signal) != pressure).collect();
    let chosen = choose_channels(&names, &candidates, request).map_err(refuse)?;
    let mut record = Record::default();
    let mut warnings = Vec::new();
    let mut file = None::<SignalFile>;
    let mut read = |index: usize| {
        let signal = &header.signals[index];
        let at = |reason: String| Error::Input(format!("{label}:{}: {reason}", signal.line));
        let open = match file.take().filter(|open| open.name == signal.file) {
            Some(open) => open,
            None => SignalFile::open(path, &header, signal, chosen.len()).map_err(at)?,
        };
        let earlier = header.signals[..index].iter().filter(|other| other.file == signal.file);
        let (values, sum) =
            file.insert(open).values(signal, earlier.map(|other| other.samples_per_frame).sum());
        // Writers that do not work it out leave 0.
        if header.frames.is_some()
            && signal.checksum.is_some_and(|stated| stated != 0 && stated as u16 != sum)
        {
            warnings.push(format!(
                "the checksum of `{}` is not the header's, so its file may be damaged",
                signal.name
            ));
        }
        Ok(values) as Result<Vec<f64>>
    };
    for &index in &chosen {
        record.channels.push(Channel { readings: read(index)?, ..channel_named(&names[index]) });
    }
    record.pressures_kpa = pressure.map(read).transpose()?.unwrap_or_default();
    let frames = record.channels.iter().map(|channel| channel.readings.len()).max().unwrap_or(0);
    record.channels.iter_mut().for_each(|channel| channel.readings.resize(frames, f64::NAN));
    record.pressures_kpa.resize(if pressure.is_some() { frames } else { 0 }, f64::NAN);
    record.times_s =
        (0..frames).map(|frame| frame as f64 / request.rate_hz.unwrap_or(header.rate_hz)).collect();
    Ok(Foreign { record, has_timeouts: false, warnings })
}

/// The interleaved samples of the signals that share a file.
struct SignalFile {
    name: String,
    bytes: Vec<u8>,
    bits: usize,
    frame_samples: usize,
    frames: usize,
}

impl SignalFile {
    fn open(
        header_path: &Path,
        header: &Header,
        signal: &Signal,
        channels: usize,
    ) -> std::result::Result<Self, String> {
        let sharing = || header.signals.iter().filter(|other| other.file == signal.file);
        let &(_, bits) = FORMATS.iter().find(|known| known.0 == signal.format).ok_or_else(|| {
            format!(
                "format {} is not read. Convert the record to format 16, 24, 32, 80 or 212",
                signal.format
            )
        })?;
        if sharing().any(|other| other.format != signal.format) {
            return Err(format!("the signals in `{}` differ in format", signal.file));
        }
        let path = header_path.parent().unwrap_or(Path::new("")).join(&signal.file);
        let unreadable = |reason: String| format!("`{}` cannot be read: {reason}", path.display());
        let metadata = std::fs::metadata(&path).map_err(|error| unreadable(error.to_string()))?;
        let offset = sharing().map(|other| other.byte_offset).max().unwrap_or(0);
        let frame_samples: usize = sharing().map(|other| other.samples_per_frame).sum();
        let samples = (metadata.len() as usize).saturating_sub(offset).saturating_mul(8) / bits;
        let frames = header.frames.unwrap_or(samples / frame_samples);
        if !metadata.is_file() {
            return Err(unreadable("it is not a file".to_owned()));
        } else if frames > samples / frame_samples || frames == 0 {
            return Err(format!(
                "`{}` ends after {} of {frames} frames",
                signal.file,
                samples / frame_samples
            ));
        } else if samples.max(frames.saturating_mul(channels)) > MOST_SAMPLES {
            return Err(format!("the record has more than the limit of {MOST_SAMPLES} samples"));
        }
        let mut bytes = std::fs::read(&path).map_err(|error| unreadable(error.to_string()))?;
        bytes.resize(metadata.len() as usize, 0);
        bytes.drain(..offset);
        Ok(Self { name: signal.file.clone(), bytes, bits, frame_samples, frames })
    }

    fn sample(&self, index: usize) -> i32 {
        let byte = |place: usize| u32::from(self.bytes[place]);
        let unsigned = match (self.bits, index / 2 * 3) {
            // Offset binary.
            (8, _) => byte(index) ^ 0x80,
            // Two samples in three bytes, whose middle one holds both their high halves.
            (12, first) if index.is_multiple_of(2) => byte(first) | (byte(first + 1) & 0x0f) << 8,
            (12, first) => byte(first + 2) | (byte(first + 1) & 0xf0) << 4,
            (bits, _) => (0..bits / 8).map(|part| byte(index * bits / 8 + part) << (8 * part)).sum(),
        };
        (unsigned << (32 - self.bits)) as i32 >> (32 - self.bits)
    }

    /// In physical units, as the mean of each frame's samples, and their checksum. `place` is in the frame.
    fn values(&self, signal: &Signal, place: usize) -> (Vec<f64>, u16) {
        let missing = i32::MIN >> (32 - self.bits);
        let mut checksum = 0u16;
        let mean = |frame: usize| {
            let samples = (0..signal.samples_per_frame)
                .map(|one| self.sample(frame * self.frame_samples + place + one));
            let samples = samples.inspect(|&sample| checksum = checksum.wrapping_add(sample as u16));
            let total: f64 =
                samples.map(|sample| if sample == missing { f64::NAN } else { sample.into() }).sum();
            (total / signal.samples_per_frame as f64 - signal.baseline) / signal.gain
        };
        let mut values: Vec<f64> = (0..self.frames).map(mean).collect();
        values.drain(..signal.skew.min(self.frames));
        values.resize(self.frames, f64::NAN);
        (values, checksum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(header: &str, bytes: &[u8]) -> Result<Foreign> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("r.hea"), header).unwrap();
        std::fs::write(folder.path().join("r.dat"), bytes).unwrap();
        read_wfdb(&wfdb_header(&folder.path().join("r")).unwrap(), &Request::default())
    }

    #[test]
    fn every_format_gives_the_same_values_and_marks_a_missing_one() {
        let cases: [(&str, &[u8]); 6] = [
            ("16", &[100, 0, 0xfe, 0xff, 0, 0x80]),
            ("24", &[100, 0, 0, 0xfe, 0xff, 0xff, 0, 0, 0x80]),
            ("32", &[100, 0, 0, 0, 0xfe, 0xff, 0xff, 0xff, 0, 0, 0, 0x80]),
            ("80", &[228, 126, 0]),
            ("212", &[100, 0xf0, 0xfe, 0, 0x08]),
            ("80x2:1+1", &[9, 9, 9, 227, 229, 126, 126]),
        ];
        for (format, bytes) in cases {
            let record =
                read(&format!("# a note\nr 1 125/1\nr.dat {format} 2(-4)/NU\n"), bytes).unwrap().record;
            assert_eq!(format!("{:?}", record.channels[0].readings), "[52.0, 1.0, NaN]", "{format}");
            assert_eq!(record.times_s, [0.0, 0.008, 0.016]);
        }
    }

    #[test]
    fn the_optical_signal_is_taken_from_among_others_and_its_checksum_is_held_to() {
        let header =
            |sum: i32| format!("r 2 50 2\nr.dat 80 1 8 0 0 0 0 II\nr.dat 80 1 8 1 0 {sum} 0 PLETH L\n");
        let good = read(&header(-4), &[1, 127, 1, 125]).unwrap();
        assert!(
            matches!(&good.record.channels[..], [one] if one.name == "PLETH L" && one.readings == [-2.0, -4.0])
        );
        assert!(good.warnings.is_empty() && read(&header(5), &[1, 127, 1, 125]).unwrap().warnings.len() == 1);
    }

    #[test]
    fn a_record_that_cannot_be_read_is_refused_with_its_line() {
        for (header, part) in [
            ("r 1 125 9\nr.dat 16\n", "r.hea:2: `r.dat` ends after 2 of 9 frames"),
            ("r 1 125\nr.dat 516\n", "r.hea:2: format 516"),
            ("r 1 125\nother.dat 16\n", "other.dat` cannot be read"),
            ("r 2 125\nr.dat 16\n", "announces 2 signals"),
            ("r/3 1 125\n", "several segments"),
            ("r 1 fast\nr.dat 16\n", "r.hea:1: `fast`"),
            ("", "not the line of a WFDB record"),
        ] {
            let message = read(header, &[0; 4]).err().unwrap().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
