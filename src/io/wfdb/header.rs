//! A WFDB header: a line for the record, and one for each signal or each segment.

use crate::error::{Error, Result};
use std::str::FromStr;

/// The format's own defaults.
const DEFAULT_RATE_HZ: f64 = 250.0;
const DEFAULT_GAIN: f64 = 200.0;

pub struct Header {
    pub rate_hz: f64,
    /// None if the files' lengths must tell.
    pub frames: Option<usize>,
    pub signals: Vec<Signal>,
    /// A record has either segments or signals of its own.
    pub segments: Vec<Listed>,
}

/// A segment as its record's header lists it. The name `~` is a gap.
pub struct Listed {
    pub name: String,
    pub frames: usize,
}

pub struct Signal {
    pub line: usize,
    pub name: String,
    pub file: String,
    pub format: u16,
    pub samples_per_frame: usize,
    /// The frames by which its first sample lies later in the file.
    pub skew: usize,
    pub byte_offset: usize,
    pub gain: f64,
    pub baseline: f64,
    pub checksum: Option<i64>,
}

type Parsed<T> = std::result::Result<T, String>;

fn number<T: FromStr>(text: Option<&str>, what: &str) -> Parsed<Option<T>> {
    text.map(|text| text.parse().map_err(|_| format!("`{text}` is not {what}"))).transpose()
}

/// What stands before a mark, and what after it.
fn cut(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

impl Header {
    pub fn parse(label: &str, text: &str) -> Result<Self> {
        let lines = text.lines().map(str::trim).zip(1..);
        let mut lines = lines.filter(|(text, _)| !text.is_empty() && !text.starts_with('#'));
        let at = |line: usize| move |reason: String| Error::Input(format!("{label}:{line}: {reason}"));
        let (first, line) = lines.next().unwrap_or(("", 1));
        let (count, rate_hz, frames) = record_line(first).map_err(at(line))?;
        // A slash is followed by the number of segments. Some writers leave a folder's name before one instead.
        let name = first.split_whitespace().next().unwrap_or_default();
        if let Some(count) = name
            .rsplit_once('/')
            .and_then(|(_, count)| count.parse::<usize>().ok())
            .filter(|&count| count > 0)
        {
            let listed: Vec<_> = lines.clone().take(count).collect();
            // The folder may hold records that are named by numbers, and then signals follow.
            if listed
                .iter()
                .all(|(text, _)| !text.split_whitespace().next().is_some_and(|file| file.contains('.')))
            {
                let segments: Vec<Listed> = listed
                    .iter()
                    .map(|&(text, line)| segment_line(text).map_err(at(line)))
                    .collect::<Result<_>>()?;
                if segments.len() < count {
                    return Err(at(line)(format!(
                        "it announces {count} segments, and {} follow",
                        segments.len()
                    )));
                }
                return Ok(Self { rate_hz, frames, signals: Vec::new(), segments });
            }
        }
        let signal = |(index, (text, line))| signal_line(text, line, index).map_err(at(line));
        let signals: Vec<Signal> = lines.take(count).enumerate().map(signal).collect::<Result<_>>()?;
        if signals.len() < count {
            return Err(at(line)(format!("it announces {count} signals, and {} follow", signals.len())));
        }
        Ok(Self { rate_hz, frames, signals, segments: Vec::new() })
    }
}

fn record_line(text: &str) -> Parsed<(usize, f64, Option<usize>)> {
    let mut fields = text.split_whitespace().skip(1);
    let count = number(fields.next(), "a number of signals")?.filter(|&count: &usize| count > 0);
    let count = count.ok_or("this is not the line of a WFDB record with signals")?;
    let rate_hz =
        number(fields.next().map(|field| cut(field, '/').0), "a sampling rate")?.unwrap_or(DEFAULT_RATE_HZ);
    if !(rate_hz > 0.0 && rate_hz.is_finite()) {
        return Err(format!("`{rate_hz}` is not a sampling rate"));
    }
    Ok((count, rate_hz, number(fields.next(), "a number of samples")?.filter(|&frames| frames > 0)))
}

fn segment_line(text: &str) -> Parsed<Listed> {
    let mut fields = text.split_whitespace();
    let name = fields.next().unwrap_or_default().to_owned();
    Ok(Listed {
        name,
        frames: number(fields.next(), "a number of samples")?.ok_or("a segment needs a name and a length")?,
    })
}

fn signal_line(text: &str, line: usize, index: usize) -> Parsed<Signal> {
    let fields: Vec<&str> = text.split_whitespace().collect();
    let field = |place: usize| fields.get(place).copied();
    let (rest, byte_offset) = cut(field(1).ok_or("a signal needs a file and a format")?, '+');
    let (rest, skew) = cut(rest, ':');
    let (format, samples_per_frame) = cut(rest, 'x');
    let (gain, baseline) = cut(cut(field(2).unwrap_or("0"), '/').0, '(');
    let whole =
        |text: Option<&str>| number::<u32>(text, "a whole number").map(|one| one.unwrap_or(0) as usize);
    let baseline = number::<i64>(baseline.map(|text| text.trim_end_matches(')')).or(field(4)), "a baseline")?;
    let gain = number::<f64>(Some(gain), "a gain")?.filter(|&gain| gain != 0.0).unwrap_or(DEFAULT_GAIN);
    Ok(Signal {
        line,
        name: fields
            .get(8..)
            .filter(|words| !words.is_empty())
            .map_or((index + 1).to_string(), |words| words.join(" ")),
        file: fields[0].to_owned(),
        format: number(Some(format), "a format")?.unwrap_or(0),
        samples_per_frame: whole(samples_per_frame)?.max(1),
        skew: whole(skew)?,
        byte_offset: whole(byte_offset)?,
        gain: Some(gain).filter(|gain| gain.is_finite()).ok_or("the gain is not a number")?,
        baseline: baseline.unwrap_or(0) as f64,
        checksum: number(field(6), "a checksum")?,
    })
}
