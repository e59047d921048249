//! What the names in a user's recording say about its columns.

use crate::analysis::{Channel, Record};
use crate::spelling::suggest;

/// The limit for all channels together is five days of six channels at 200 Hz.
pub const MOST_SAMPLES: usize = 520_000_000;
pub const MOST_CHANNELS: usize = 256;
/// The usual LEDs, for a channel that is named by its colour.
const COLOURS_NM: [(&str, f64); 6] =
    [("infrared", 940.0), ("ir", 940.0), ("nir", 940.0), ("red", 660.0), ("green", 530.0), ("blue", 465.0)];
const OPTICAL_WORDS: [&str; 4] = ["ppg", "pleth", "bvp", "light"];
/// A column with one of these in its name is about a channel, and is none itself.
const SETTING_WORDS: [&str; 7] = ["drive", "timed", "clipped", "gain", "ma", "dark", "ambient"];

/// What the user has said about a file or about samples.
#[derive(Default)]
pub struct Request<'a> {
    /// These are read, whatever they are called.
    pub channels: Vec<&'a str>,
    pub pressure: Option<&'a str>,
    pub time_column: Option<&'a str>,
    pub time_unit_s: Option<f64>,
    pub rate_hz: Option<f64>,
}

/// A recording that does not say what its numbers are.
pub struct Foreign {
    pub record: Record,
    /// Whether it has the flags of an LED that is read by its decay.
    pub has_timeouts: bool,
    pub warnings: Vec<String>,
}

/// Letter case, spaces and punctuation count only where they tell two columns apart.
pub fn find_column(headings: &[String], name: &str) -> Result<usize, String> {
    let plain = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..headings.len()).filter(|&column| is_match(&headings[column])).collect()
    };
    let is_alike = |heading: &str| [heading, without_unit(heading)].map(plain).contains(&plain(name));
    match (&matching(&|heading| heading == name)[..], &matching(&is_alike)[..]) {
        (&[column], _) | (_, &[column]) => Ok(column),
        (_, []) => Err(format!("there is no column `{name}`. {}", suggest(name, headings))),
        _ => Err(format!("several columns are called `{name}`. Give each a name of its own")),
    }
}

pub fn without_unit(heading: &str) -> &str {
    heading.find(['(', '[']).filter(|&at| at > 0).map_or(heading, |at| heading[..at].trim_end())
}

/// The columns that go with a channel's readings.
pub struct Companions {
    pub drive: Option<usize>,
    pub timed_out: Option<usize>,
    pub clipped: Option<usize>,
}

impl Companions {
    pub fn of(headings: &[String], column: usize) -> Self {
        let [drive, timed_out, clipped] =
            ["drive", "timed_out", "clipped"].map(|ending| companion(headings, column, ending));
        Self { drive, timed_out, clipped }
    }

    /// The columns in which a value above 0 makes the reading useless.
    pub fn flags(&self) -> impl Iterator<Item = usize> {
        self.timed_out.into_iter().chain(self.clipped)
    }
}

/// The column of a channel's drive or flag.
pub fn companion(headings: &[String], column: usize, ending: &str) -> Option<usize> {
    let name = format!("{}_{ending}", without_unit(&headings[column]));
    headings.iter().position(|heading| without_unit(heading).eq_ignore_ascii_case(&name))
}

/// In lower case. `irValue` and `660nm` are two each.
pub fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for c in heading.chars() {
        if (last.is_lowercase() && c.is_uppercase()) || last.is_numeric() != c.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        last = c;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

pub fn has_word(heading: &str, choices: &[&str]) -> bool {
    // The capital in `dB` or `nM` starts no word.
    [heading, &heading.to_lowercase()]
        .into_iter()
        .flat_map(words)
        .any(|word| choices.contains(&word.as_str()))
}

fn wavelength_nm(heading: &str) -> Option<f64> {
    let words = words(heading);
    let stated = words.iter().filter_map(|word| word.parse().ok()).find(|nm| (400.0..=1900.0).contains(nm));
    let is_named = |colour: &str| {
        words.iter().any(|word| word == colour)
            || (colour.len() > 2 && words.concat().starts_with(colour) && words[0] == "infra")
            || ("rgb".contains(&colour[..1]) && words == [&colour[..1]])
    };
    stated.or(COLOURS_NM.iter().find(|colour| is_named(colour.0)).map(|colour| colour.1))
}

pub fn channel_named(heading: &str) -> Channel {
    Channel { name: heading.to_owned(), wavelength_nm: wavelength_nm(heading), ..Channel::default() }
}

/// Those that were asked for, and those that look optical or have a drive. If there are none, all the candidates.
pub fn choose_channels(
    headings: &[String],
    candidates: &[usize],
    request: &Request,
) -> Result<Vec<usize>, String> {
    if headings.len() > 4 * MOST_CHANNELS {
        return Err(format!("it has more than {} columns. Each sample must have a row", 4 * MOST_CHANNELS));
    }
    let mut chosen: Vec<usize> =
        request.channels.iter().map(|name| find_column(headings, name)).collect::<Result<_, _>>()?;
    let colours = candidates.iter().filter_map(|&column| wavelength_nm(&headings[column])).count();
    let is_optical = |&column: &usize| {
        let heading = &headings[column];
        // Beside `A`, `B` is a letter.
        let looks_it = (wavelength_nm(heading).is_some() && (heading.len() > 1 || colours > 1))
            || has_word(heading, &OPTICAL_WORDS);
        companion(headings, column, "drive").is_some() || (looks_it && !has_word(heading, &SETTING_WORDS))
    };
    chosen.extend(candidates.iter().copied().filter(is_optical));
    if chosen.is_empty() {
        chosen.extend(candidates);
    }
    chosen.sort_unstable();
    chosen.dedup();
    match chosen.len() {
        0 => Err("there is no column of numbers beside the time".to_owned()),
        1..=MOST_CHANNELS => Ok(chosen),
        _ => Err(format!("it has more than the limit of {MOST_CHANNELS} channels")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wavelength_is_told_from_a_number_or_a_colour_and_not_from_a_part_of_a_word() {
        let names = ["LED660nm", "irValue", "Infra-red", "red 635", "G", "measured", "first", "ch2"];
        let known = [660.0, 940.0, 940.0, 635.0, 530.0].map(Some);
        assert_eq!(names.map(wavelength_nm)[..], [&known[..], &[None; 3]].concat());
    }
}
