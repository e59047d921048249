//! Reads a recording from a MATLAB file: its vectors, and the columns of its matrices, by name.

mod hdf5;
mod level5;

use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::recording::Accelerometer;
use crate::recording::Samples;
use crate::recording::columns::{Foreign, MOST_CHANNELS, Request, choose_channels, has_word, words};
use crate::recording::times::is_called_a_time;
use std::path::Path;

/// The file, and all that its compressed parts unpack to, may each be this large.
const LARGEST_MIB: u64 = 2048;
const RATE_NAMES: [&str; 8] =
    ["fs", "sr", "srate", "rate", "samplerate", "samplingrate", "samplingfrequency", "samplefrequency"];

type Parsed<T> = std::result::Result<T, String>;

/// A real matrix. A structure's field is called `structure.field`.
struct Variable {
    name: String,
    rows: usize,
    /// Column after column.
    values: Vec<f64>,
}

/// `start` is the first bytes of a file.
pub fn is_mat(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB ") && matches!(start.get(126..128), Some(b"IM" | b"MI"))
}

pub fn read_mat(path: &Path, request: &Request) -> Result<Foreign> {
    let label = path.display().to_string();
    let refuse = |reason: String| Error::Input(format!("{label}: {reason}"));
    if std::fs::metadata(path).is_ok_and(|metadata| metadata.len() > LARGEST_MIB << 20) {
        return Err(refuse(format!("is larger than the limit of {LARGEST_MIB} MiB")));
    }
    let variables = if super::recording_file::start_of(path).starts_with(b"MATLAB 7.3") {
        hdf5::variables(path, LARGEST_MIB << 20)
    } else {
        let bytes = std::fs::read(path).map_err(|error| format!("cannot be read: {error}"));
        bytes.and_then(|bytes| level5::variables(&bytes, LARGEST_MIB << 20))
    };
    let variables = variables.map_err(refuse)?;
    let (scalars, arrays): (Vec<Variable>, Vec<Variable>) =
        variables.into_iter().partition(|it| it.values.len() == 1);
    let mut columns = Samples::new();
    for array in arrays {
        add_columns(&mut columns, array);
    }
    let (samples, signal) = of_one_length(columns, request).map_err(refuse)?;
    let has_a_time = request.time_column.is_some() || samples.names.iter().any(|name| is_called_a_time(name));
    let stated = rate_for(&signal, &scalars).filter(|_| !has_a_time && request.rate_hz.is_none());
    let rate_hz = request.rate_hz.or(stated.map(|rate| rate.values[0]));
    let read = samples.to_record(&Request { rate_hz, ..request.clone() });
    let mut foreign =
        read.map_err(|error| Error::Input(error.to_string().replacen(Samples::LABEL, &label, 1)))?;
    foreign.warnings.extend(stated.map(|rate| {
        format!("no variable is a time, so `{}` is taken for the rate: {} Hz", rate.name, rate.values[0])
    }));
    Ok(foreign)
}

/// The longer axis counts the samples. The columns of a matrix `data` are called `data 1`, `data 2` and so on.
fn add_columns(samples: &mut Samples, Variable { name, rows, values }: Variable) {
    let columns = values.len() / rows;
    let count = rows.min(columns);
    if count == 1 {
        samples.names.push(name);
        samples.columns.push(values);
    } else if count <= MOST_CHANNELS {
        for at in 0..count {
            samples.names.push(format!("{name} {}", at + 1));
            samples.columns.push(if rows >= columns {
                values[at * rows..][..rows].to_vec()
            } else {
                values.iter().copied().skip(at).step_by(rows).collect()
            });
        }
    }
}

/// The columns that are as long as the longest channel, and that channel's name. The others are at other rates.
fn of_one_length(all: Samples, request: &Request) -> Parsed<(Samples, String)> {
    let candidates: Vec<usize> =
        (0..all.names.len()).filter(|&column| !is_called_a_time(&all.names[column])).collect();
    if candidates.is_empty() {
        return Err("it holds no vector or matrix of real numbers beside a time. Tables and other objects are not read".to_owned());
    }
    let asked = request
        .channels
        .first()
        .and_then(|name| crate::recording::columns::find_column(&all.names, name).ok());
    let longest = || {
        // An accelerometer may have a rate of its own, and is then left out with the other such columns.
        let accelerometer = if request.skips_light { request.accelerometer } else { Accelerometer::Unwanted };
        Ok(choose_channels(&all.names, &candidates, &Request { accelerometer, ..request.clone() })?
            .into_iter()
            .rev()
            .max_by_key(|&column| all.columns[column].len()))
    };
    let signal = asked.map_or_else(longest, |asked| Parsed::Ok(Some(asked)))?.unwrap_or(0);
    let length = all.columns[signal].len();
    let name = all.names[signal].clone();
    // The arrays of a structure such as `data(2)` are another record.
    let record_of = |name: &str| name.split_once(")").map(|(element, _)| element.to_owned());
    let others =
        all.names.iter().filter_map(|other| record_of(other)).any(|other| Some(other) != record_of(&name));
    if others && asked.is_none() && record_of(&name).is_some() {
        return Err(format!(
            "it holds several records. Choose one with {}",
            OptionName::Channel.with_text(&name)
        ));
    }
    let is_kept = |(own, values): &(String, Vec<f64>)| {
        values.len() == length && record_of(own).is_none_or(|own| Some(own) == record_of(&name))
    };
    let (names, columns) = all.names.into_iter().zip(all.columns).filter(is_kept).unzip();
    Ok((Samples { names, columns }, name))
}

/// The scalar that is called a rate, and whose name has the most in common with the signal's. None if two tie and differ.
fn rate_for<'a>(signal: &str, scalars: &'a [Variable]) -> Option<&'a Variable> {
    let is_a_rate = |scalar: &&Variable| {
        let joined =
            scalar.name.split('.').map(|part| part.to_lowercase().replace('_', "")).collect::<Vec<_>>();
        let is_named = joined.iter().any(|part| RATE_NAMES.contains(&part.trim_end_matches("hz")))
            || has_word(&scalar.name, &["fs"]);
        is_named && (1e-3..=1e9).contains(&scalar.values[0])
    };
    let of_the_signal = words(signal);
    let kinship =
        |scalar: &Variable| words(&scalar.name).iter().filter(|word| of_the_signal.contains(word)).count();
    let best = scalars.iter().filter(is_a_rate).max_by_key(|scalar| kinship(scalar))?;
    let mut equals = scalars.iter().filter(is_a_rate).filter(|scalar| kinship(scalar) == kinship(best));
    equals.all(|scalar| scalar.values == best.values).then_some(best)
}
