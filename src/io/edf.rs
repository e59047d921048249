//! Reads EDF, EDF+ and BDF. A header of text is followed by data records,
//! each of which holds the same stretch of time of every signal in turn.

use super::signals::{Selection, at_rate};
use crate::error::{Error, Result};
use crate::recording::columns::{Foreign, Request};
use std::io::{BufReader, Read};
use std::path::Path;
use std::str::FromStr;

/// The header has this many bytes for the file, and as many for each signal.
const BLOCK_BYTES: usize = 256;
const EDF_START: &[u8] = b"0       ";
const BDF_START: &[u8] = b"\xffBIOSEMI";

type Parsed<T> = std::result::Result<T, String>;

/// `start` is the first bytes of a file.
pub fn is_edf(start: &[u8]) -> bool {
    // A table padded with spaces may start as EDF does, but would have a line's end in its header.
    start.starts_with(BDF_START)
        || (start.starts_with(EDF_START) && !start.iter().any(|byte| b"\r\n".contains(byte)))
}

struct Signal {
    label: String,
    samples_per_record: usize,
    /// Where its samples begin in a data record, counted in samples.
    first_sample: usize,
    /// The least and the greatest value in physical units, and the integers that stand for those.
    physical: [f64; 2],
    digital: [f64; 2],
}

impl Signal {
    fn is_annotations(&self) -> bool {
        self.label.ends_with("DF Annotations")
    }

    fn bytes_in<'a>(&self, record: &'a [u8], sample_bytes: usize) -> &'a [u8] {
        &record[self.first_sample * sample_bytes..][..self.samples_per_record * sample_bytes]
    }

    fn physical_value(&self, sample: &[u8]) -> f64 {
        let mut word = [0; 4];
        word[4 - sample.len()..].copy_from_slice(sample);
        let digital = f64::from(i32::from_le_bytes(word) >> (8 * (4 - sample.len())));
        let share = (digital - self.digital[0]) / (self.digital[1] - self.digital[0]);
        self.physical[0] + share * (self.physical[1] - self.physical[0])
    }
}

struct Header {
    sample_bytes: usize,
    /// None if the recorder was stopped before it wrote their number.
    records: Option<usize>,
    record_s: f64,
    /// In EDF+D the records may have gaps between them, and each says when it starts.
    has_gaps: bool,
    signals: Vec<Signal>,
}

fn text(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(byte)).collect::<String>().trim_matches([' ', '\0']).to_owned()
}

fn number<T: FromStr>(bytes: &[u8], what: &str) -> Parsed<T> {
    let text = text(bytes);
    let is_plain = !text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
    text.replace(',', ".")
        .parse()
        .ok()
        .filter(|_| is_plain)
        .ok_or_else(|| format!("its header has `{}` for {what}", text.escape_debug()))
}

impl Header {
    fn read(file: &mut impl Read) -> Parsed<Self> {
        let mut blocks = |count: usize| {
            let mut bytes = vec![0; count * BLOCK_BYTES];
            file.read_exact(&mut bytes).map(|()| bytes).map_err(|_| "it ends within its header".to_owned())
        };
        let first = blocks(1)?;
        let count: usize = number(&first[252..256], "the number of signals")?;
        let fields = blocks(count)?;
        let mut signals = Vec::<Signal>::new();
        for index in 0..count {
            // Each field is there for all the signals, before the next field.
            let field = |before: usize, length: usize| &fields[before * count + index * length..][..length];
            let limit = |before: usize| number::<f64>(field(before, 8), "a signal's range");
            signals.push(Signal {
                label: Some(text(field(0, 16)))
                    .filter(|label| !label.is_empty())
                    .unwrap_or((index + 1).to_string()),
                physical: [limit(104)?, limit(112)?],
                digital: [limit(120)?, limit(128)?],
                samples_per_record: number(field(216, 8), "a signal's samples in a record")?,
                first_sample: signals.last().map_or(0, |last| last.first_sample + last.samples_per_record),
            });
        }
        let record_s: f64 = number(&first[244..252], "a record's duration")?;
        if !(1e-9..=1e9).contains(&record_s) {
            return Err(format!("its records last {record_s} s, so it holds no signal"));
        }
        Ok(Self {
            sample_bytes: if first.starts_with(BDF_START) { 3 } else { 2 },
            records: usize::try_from(number::<i64>(&first[236..244], "the number of records")?).ok(),
            record_s,
            has_gaps: first[193..].starts_with(b"DF+D"),
            signals,
        })
    }

    /// The first annotation of a record is its start, as in `+12.5` before the byte 20.
    fn start_s(&self, record: &[u8]) -> Parsed<f64> {
        let annotations = self.signals.iter().find(|signal| signal.is_annotations());
        let bytes = annotations
            .ok_or("it has gaps, and no annotations that say where")?
            .bytes_in(record, self.sample_bytes);
        number(bytes.split(|&byte| byte == 20).next().unwrap_or_default(), "a record's start")
    }
}

pub fn read_edf(path: &Path, request: &Request) -> Result<Foreign> {
    read(path, request).map_err(|reason| Error::Input(format!("{}: {reason}", path.display())))
}

fn read(path: &Path, request: &Request) -> Parsed<Foreign> {
    let unreadable = |error: std::io::Error| format!("cannot be read: {error}");
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let file_bytes = file.metadata().map_err(unreadable)?.len() as usize;
    let mut file = BufReader::new(file);
    let header = Header::read(&mut file)?;
    let signals = &header.signals;
    let names: Vec<String> = signals.iter().map(|signal| signal.label.clone()).collect();
    let has_samples =
        |&index: &usize| signals[index].samples_per_record > 0 && !signals[index].is_annotations();
    let selection = Selection::new(&names, (0..names.len()).filter(has_samples), request)?;
    let has_a_range = |signal: &Signal| {
        signal.digital[0] != signal.digital[1] && (signal.physical[1] - signal.physical[0]).is_normal()
    };
    if let Some(index) = selection.all().find(|index| !has_samples(index) || !has_a_range(&signals[*index])) {
        return Err(format!("`{}` has no samples, or no range", names[index]));
    }

    let record_bytes =
        header.sample_bytes * signals.iter().map(|signal| signal.samples_per_record).sum::<usize>();
    let held = file_bytes.saturating_sub(BLOCK_BYTES * (1 + signals.len())) / record_bytes;
    let records = header.records.map_or(held, |stated| stated.min(held));
    let mut warnings = Vec::new();
    if records == 0 {
        return Err("it holds no whole data record".to_owned());
    } else if let Some(stated) = header.records.filter(|&stated| stated != held) {
        warnings.push(format!(
            "its header announces {stated} data records, and the file holds {held}. {records} were read"
        ));
    }
    let per_record = selection.all().map(|index| signals[index].samples_per_record).max().unwrap_or(1);
    selection.check_size(records.saturating_mul(per_record))?;

    let mut record = vec![0; record_bytes];
    let mut values = vec![Vec::new(); selection.all().count()];
    let mut starts_s = Vec::new();
    for _ in 0..records {
        file.read_exact(&mut record).map_err(unreadable)?;
        for (index, values) in selection.all().zip(&mut values) {
            let samples = signals[index].bytes_in(&record, header.sample_bytes).chunks(header.sample_bytes);
            values.extend(samples.map(|sample| signals[index].physical_value(sample)));
        }
        if header.has_gaps {
            starts_s.push(header.start_s(&record)?);
        }
    }
    let values = selection
        .all()
        .zip(values)
        .map(|(index, values)| at_rate(values, signals[index].samples_per_record, per_record))
        .collect();
    let own_rate_hz = per_record as f64 / header.record_s;
    let mut foreign = selection.into_record(&names, values, request.rate_hz.unwrap_or(own_rate_hz), warnings);
    if header.has_gaps && request.rate_hz.is_none() {
        let times_s = starts_s
            .iter()
            .flat_map(|start_s| (0..per_record).map(move |at| start_s + at as f64 / own_rate_hz));
        foreign.record.times_s = times_s.collect();
        if !foreign.record.times_s.is_sorted_by(|a, b| a < b && b.is_finite()) {
            return Err("its data records overlap in time".to_owned());
        }
    }
    Ok(foreign)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two records of 1 s, with `Pleth` at 2 Hz from -10 to 10, and annotations that put the second at 5 s.
    fn sample_file(kind: &str, records: &str) -> Vec<u8> {
        let each = |width: usize, [one, other]: [&str; 2]| format!("{one:width$}{other:width$}");
        let header = [
            format!("{:184}{:8}{kind:44}{records:8}{:8}{:4}", "0", "768", "1", "2"),
            each(16, ["Pleth", "EDF Annotations"]) + &each(88, ["", ""]),
            each(8, ["-10", "-1"])
                + &each(8, ["10", "1"])
                + &each(8, ["-100", "-32768"])
                + &each(8, ["100", "32767"]),
            each(80, ["", ""]) + &each(8, ["2", "2"]) + &each(32, ["", ""]),
        ];
        [header.concat().as_bytes(), b"\x0a\0\xec\xff+0\x14\x14\x1e\0\x28\0+5\x14\x14"].concat()
    }

    fn parse(bytes: &[u8]) -> Result<Foreign> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), bytes).unwrap();
        read_edf(file.path(), &Request::default())
    }

    #[test]
    fn samples_are_scaled_and_a_gap_keeps_its_time() {
        for (kind, times_s) in [("EDF+C", [0.0, 0.5, 1.0, 1.5]), ("EDF+D", [0.0, 0.5, 5.0, 5.5])] {
            let record = parse(&sample_file(kind, "-1")).unwrap().record;
            assert_eq!(record.times_s, times_s);
            let errors = record.channels[0]
                .readings
                .iter()
                .zip([1.0, -2.0, 3.0, 4.0])
                .map(|(ours, right)| ours - right);
            assert!(errors.map(f64::abs).all(|error| error < 1e-12));
        }
    }

    #[test]
    fn a_file_that_was_cut_short_says_so() {
        assert!(parse(&sample_file("", "9")).unwrap().warnings[0].contains("announces 9"));
        let whole = sample_file("", "2");
        assert!((0..768 + 8).all(|length| parse(&whole[..length]).is_err()));
    }
}
