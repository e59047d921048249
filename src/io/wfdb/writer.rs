//! Writes a WFDB record in format 32, with a gain of 1, and its beats as annotations in the MIT format.

use crate::error::{Error, Result};
use crate::io::staging::Staging;
use crate::physiology::Rhythm;
use crate::recording::Logged;
use std::io::Write;

/// The codes of a normal beat, of a premature ventricular one, of a premature atrial one, and of a long step in time.
const NORMAL: u16 = 1;
const VENTRICULAR: u16 = 5;
const ATRIAL: u16 = 8;
const SKIP: u16 = 59;
const LONGEST_STEP: u32 = 1023;

pub fn wfdb_files(name: &str) -> [String; 3] {
    ["hea", "dat", "atr"].map(|ending| format!("{name}.{ending}"))
}

/// `blocks` give frames in turn. Each beat has its time, and the number of its rhythm.
pub fn write_wfdb(
    staging: &Staging,
    name: &str,
    (signals, rate_hz): (&[Logged], f64),
    blocks: impl Iterator<Item = Result<Vec<(f64, Vec<i64>)>>>,
    beats: impl Iterator<Item = (f64, u8)>,
) -> Result<()> {
    let [header, data, annotations] = wfdb_files(name);
    let mut frames = 0u32;
    let mut firsts = Vec::new();
    let mut checksums = vec![0i16; signals.len()];
    let staged = staging.file(&data);
    let mut file = std::fs::File::create(&staged.path).map_err(|error| staged.error(error))?;
    for block in blocks {
        let mut bytes = Vec::new();
        for (_, values) in block? {
            for ((&value, signal), checksum) in values.iter().zip(signals).zip(&mut checksums) {
                // The least value of a format marks a missing sample.
                let sample =
                    i32::try_from(value).ok().filter(|&sample| sample > i32::MIN).ok_or_else(|| {
                        Error::Input(format!(
                            "`{}` reads {value}, which WFDB's 32 bits cannot hold. Export it as CSV",
                            signal.name
                        ))
                    })?;
                *checksum = checksum.wrapping_add(sample as i16);
                bytes.extend(sample.to_le_bytes());
            }
            if frames == 0 {
                firsts = values;
            }
            frames = frames.saturating_add(1);
        }
        file.write_all(&bytes).map_err(|error| staged.error(error))?;
    }
    let mut text = format!("{name} {} {rate_hz} {frames}\n", signals.len());
    for ((signal, first), checksum) in signals.iter().zip(firsts).zip(checksums) {
        let units = if signal.units.chars().all(|c| c.is_ascii_alphabetic()) { &signal.units } else { "NU" };
        text += &format!("{data} 32 1(0)/{units} 32 0 {first} {checksum} 0 {}\n", signal.name);
    }
    staging.write(&header, (text + "# Simulated by plethsim\n").as_bytes())?;

    let mut words = Vec::<u16>::new();
    let mut last = 0;
    let samples = beats.map(|(time_s, rhythm)| ((time_s * rate_hz).round(), rhythm));
    for (sample, rhythm) in samples.filter(|beat| (0.0..f64::from(frames)).contains(&beat.0)) {
        let mut step = (sample as u32).saturating_sub(last);
        last += step;
        if step > LONGEST_STEP {
            words.extend([SKIP << 10, (step >> 16) as u16, step as u16]);
            step = 0;
        }
        let code = match rhythm {
            _ if rhythm == Rhythm::Ectopic as u8 => VENTRICULAR,
            _ if rhythm == Rhythm::AtrialEctopic as u8 => ATRIAL,
            _ => NORMAL,
        };
        words.push(code << 10 | step as u16);
    }
    staging.write(&annotations, &words.into_iter().chain([0]).flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
}
