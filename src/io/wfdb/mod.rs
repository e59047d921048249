//! Reads PhysioNet's WFDB records.

mod header;
mod signal_file;
mod writer;

pub use writer::{wfdb_files, write_wfdb};

use super::signals::{Selection, at_rate};
use super::text::read_text;
use crate::error::{Error, Result};
use crate::recording::columns::{Foreign, Request};
use header::Header;
use signal_file::SignalFile;
use std::path::{Path, PathBuf};

/// From this rate of frames up, the samples within a frame are averaged. Below it, they are all needed.
const AMPLE_FRAME_RATE_HZ: f64 = 50.0;
const MOST_SEGMENTS: usize = 100_000;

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

/// A stretch of a record, with the header that describes its files.
struct Segment {
    path: PathBuf,
    /// None for a gap.
    header: Option<Header>,
    /// None if the files' lengths must tell.
    frames: Option<usize>,
}

fn refuse(path: &Path, reason: String) -> Error {
    Error::Input(format!("{}: {reason}", path.display()))
}

fn read_header(path: &Path) -> Result<Header> {
    Header::parse(&path.display().to_string(), &read_text(path)?)
}

fn segments(path: &Path, header: Header) -> Result<Vec<Segment>> {
    if header.segments.is_empty() {
        return Ok(vec![Segment { path: path.to_owned(), frames: header.frames, header: Some(header) }]);
    } else if header.segments.len() > MOST_SEGMENTS {
        return Err(refuse(path, format!("it has more than the limit of {MOST_SEGMENTS} segments")));
    }
    let read = |listed: &header::Listed| {
        let path = path.with_file_name(format!("{}.hea", listed.name));
        let own = (listed.name != "~").then(|| read_header(&path)).transpose()?;
        match own {
            Some(own) if !own.segments.is_empty() => {
                Err(refuse(&path, "a segment cannot have segments of its own".to_owned()))
            }
            Some(own) if own.rate_hz != header.rate_hz => Err(refuse(
                &path,
                format!("it has {} frames a second, and its record has {}", own.rate_hz, header.rate_hz),
            )),
            _ => Ok(Segment { path, header: own, frames: Some(listed.frames) }),
        }
    };
    header.segments.iter().map(read).collect()
}

pub fn read_wfdb(path: &Path, request: &Request) -> Result<Foreign> {
    let header = read_header(path)?;
    let frame_rate_hz = header.rate_hz;
    let mut segments = segments(path, header)?;
    // A segment without frames only lists the signals that the others may have.
    segments.retain(|segment| segment.frames != Some(0));
    let signals = || segments.iter().flat_map(|segment| &segment.header).flat_map(|header| &header.signals);
    let mut seen = std::collections::HashSet::new();
    let is_new = |name: &String| segments.len() == 1 || seen.insert(name.clone());
    let names: Vec<String> = signals().map(|signal| signal.name.clone()).filter(is_new).collect();
    let selection = Selection::new(&names, 0..names.len(), request).map_err(|reason| refuse(path, reason))?;
    let chosen = signals().filter(|signal| selection.all().any(|index| names[index] == signal.name));
    let fastest = chosen.map(|signal| signal.samples_per_frame).max().unwrap_or(1);
    let per_frame = if frame_rate_hz < AMPLE_FRAME_RATE_HZ { fastest } else { 1 };

    let mut reader = Reader { selection: &selection, per_frame, file: None, warnings: Vec::new() };
    let mut values = vec![Vec::new(); selection.all().count()];
    let mut frames_before = 0usize;
    for segment in &segments {
        frames_before = frames_before.saturating_add(segment.frames.unwrap_or(0));
        selection
            .check_size(frames_before.saturating_mul(per_frame))
            .map_err(|reason| refuse(path, reason))?;
        reader.file = None;
        for (index, joined) in selection.all().zip(&mut values) {
            let own = segment.header.as_ref().and_then(|header| {
                let by_name = || header.signals.iter().position(|signal| signal.name == names[index]);
                Some((header, if segments.len() == 1 { index } else { by_name()? }))
            });
            if let Some((header, signal)) = own {
                let read = reader.read(segment, header, signal)?;
                if joined.is_empty() { *joined = read } else { joined.extend(read) }
            }
            if segment.frames.is_some() {
                joined.resize(frames_before * per_frame, f64::NAN);
            }
        }
    }
    let warnings = reader.warnings;
    let rate_hz = request.rate_hz.unwrap_or(frame_rate_hz * per_frame as f64);
    Ok(selection.into_record(&names, values, rate_hz, warnings))
}

struct Reader<'a> {
    selection: &'a Selection,
    /// The samples that the record gets for each frame.
    per_frame: usize,
    /// The file that was read last, which the next signal may share.
    file: Option<SignalFile>,
    warnings: Vec<String>,
}

impl Reader<'_> {
    fn read(&mut self, segment: &Segment, header: &Header, index: usize) -> Result<Vec<f64>> {
        let signal = &header.signals[index];
        let at =
            |reason: String| Error::Input(format!("{}:{}: {reason}", segment.path.display(), signal.line));
        let file = match self.file.take().filter(|open| open.name == signal.file) {
            Some(open) => open,
            None => SignalFile::open(&segment.path, header, signal, segment.frames).map_err(at)?,
        };
        self.selection.check_size(file.frames.saturating_mul(self.per_frame)).map_err(at)?;
        let earlier = header.signals[..index].iter().filter(|other| other.file == signal.file);
        let (values, sum) =
            self.file.insert(file).values(signal, earlier.map(|other| other.samples_per_frame).sum());
        // Writers that do not work it out leave 0.
        if header.frames.is_some()
            && signal.checksum.is_some_and(|stated| stated != 0 && stated as u16 != sum)
        {
            self.warnings.push(format!(
                "the checksum of `{}` is not the header's, so `{}` may be damaged",
                signal.name, signal.file
            ));
        }
        let own = signal.samples_per_frame;
        if self.per_frame == 1 && own > 1 {
            return Ok(values.chunks(own).map(|frame| frame.iter().sum::<f64>() / own as f64).collect());
        }
        Ok(at_rate(values, own, self.per_frame))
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
    fn slow_frames_keep_all_their_samples_and_a_folder_in_the_name_is_no_segment() {
        let header = "folder/r 2 1 2\nr.dat 80x2 1 8 0 0 0 0 red\nr.dat 80 1 8 0 0 0 0 ir\n";
        let record = read(header, &[129, 130, 138, 131, 132, 148]).unwrap().record;
        assert_eq!(record.times_s, [0.0, 0.5, 1.0, 1.5]);
        assert_eq!(record.channels[0].readings, [1.0, 2.0, 3.0, 4.0]);
        assert_eq!(record.channels[1].readings, [10.0, 15.0, 20.0, 20.0]);
    }

    #[test]
    fn a_record_that_cannot_be_read_is_refused_with_its_line() {
        for (header, part) in [
            ("r 1 125 9\nr.dat 16\n", "r.hea:2: `r.dat` ends after 2 of 9 frames"),
            ("r 1 125\nr.dat 310\n", "r.hea:2: format 310"),
            ("r 1 125\nr.dat 516\n", "as FLAC"),
            ("r 1 125\nother.dat 16\n", "other.dat` cannot be read"),
            ("r 2 125\nr.dat 16\n", "announces 2 signals"),
            ("r/3 1 125\n", "announces 3 segments"),
            ("r/1 1 125\nr 2\n", "segments of its own"),
            ("r 1 fast\nr.dat 16\n", "r.hea:1: `fast`"),
            ("", "not the line of a WFDB record"),
        ] {
            let message = read(header, &[0; 4]).err().unwrap().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
