//! What the names in a user's recording say about its columns.

use super::Accelerometer;
use super::times::is_called_a_time;
use crate::analysis::{Channel, Record};
use crate::option_name::OptionName;
use crate::spelling::suggest;

/// The limit for all channels together is five days of six channels at 200 Hz.
pub const MOST_SAMPLES: usize = 520_000_000;
pub const MOST_CHANNELS: usize = 256;
/// The usual LEDs, for a channel that is named by its colour.
const COLOURS_NM: [(&str, f64); 6] =
    [("infrared", 940.0), ("ir", 940.0), ("nir", 940.0), ("red", 660.0), ("green", 530.0), ("blue", 465.0)];
const OPTICAL_WORDS: [&str; 4] = ["ppg", "pleth", "bvp", "light"];
/// Digits that follow one of these, or a colour, may be a wavelength. After other letters they name a device.
const BEFORE_A_WAVELENGTH: [&str; 14] =
    ["", "led", "ppg", "pd", "ch", "raw", "nm", "wl", "w", "l", "lambda", "r", "g", "b"];
/// Movement, the heart's voltage and breathing have rhythms too, which must not pass for the pulse of the light.
const OTHER_SENSOR_STARTS: [&str; 11] =
    ["acc", "gyr", "magn", "imu", "ecg", "ekg", "emg", "eeg", "resp", "temperat", "batt"];
const OTHER_SENSOR_WORDS: [&str; 14] =
    ["ax", "ay", "az", "gx", "gy", "gz", "mag", "eda", "gsr", "temp", "hr", "bpm", "spo", "rssi"];
const COUNTER_WORDS: [&str; 11] =
    ["seq", "nseq", "sequence", "counter", "index", "idx", "sample", "samplenum", "packet", "frame", "n"];
/// A column with one of these in its name is about a channel, and is none itself.
const SETTING_WORDS: [&str; 7] = ["drive", "timed", "clipped", "gain", "ma", "dark", "ambient"];

/// What the user has said about a file or about samples.
#[derive(Clone, Default)]
pub struct Request<'a> {
    /// These are read, whatever they are called.
    pub channels: Vec<&'a str>,
    pub pressure: Option<&'a str>,
    pub accelerometer: Accelerometer<'a>,
    /// Whether the accelerometer is all that is wanted, so that the file needs no light.
    pub skips_light: bool,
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
    /// The columns of its range and of its offset, if it has both and a drive.
    pub gain: Option<[usize; 2]>,
}

impl Companions {
    pub fn of(headings: &[String], column: usize) -> Self {
        let [drive, timed_out, clipped, range, offset] =
            ["drive", "timed_out", "clipped", "range_pa", "offset_counts"]
                .map(|ending| companion(headings, column, ending));
        Self { drive, timed_out, clipped, gain: drive.and(range.zip(offset)).map(Into::into) }
    }

    /// The columns in which a value above 0 makes the reading useless.
    pub fn flags(&self) -> impl Iterator<Item = usize> {
        self.timed_out.into_iter().chain(self.clipped)
    }
}

/// Puts back what an offset DAC took from a reading, and counts a narrower range as more drive. Any unit would serve for
/// the range.
pub fn undo_gain(reading: &mut f64, drive: &mut f32, range_pa: f64, offset_counts: f64) {
    const PA_PER_UA: f64 = 1e6;
    *reading += offset_counts;
    *drive *= (PA_PER_UA / range_pa) as f32;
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

/// `IRLED` and `ledred` are the colours that they hold.
fn without_led(word: &str) -> &str {
    word.strip_suffix("led").or(word.strip_prefix("led")).unwrap_or(word)
}

/// The number in a part of a name, such as `660`, `660nm` or `LED660`.
fn stated_nm(part: &str) -> Option<f64> {
    let (before, rest) = part.split_at(part.find(|c: char| c.is_ascii_digit())?);
    let (digits, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let before = before.to_lowercase();
    let may_be_one = after.to_lowercase().starts_with("nm")
        || BEFORE_A_WAVELENGTH.contains(&before.as_str())
        || COLOURS_NM.iter().any(|(colour, _)| without_led(&before) == *colour);
    let is_plain = !digits.starts_with('0') && !after.contains(|c: char| c.is_ascii_digit());
    digits.parse().ok().filter(|nm| may_be_one && is_plain && (400.0..=1900.0).contains(nm))
}

fn parts(heading: &str) -> impl Iterator<Item = &str> {
    heading.split(|c: char| !c.is_alphanumeric())
}

fn wavelength_nm(headings: &[String], column: usize) -> Option<f64> {
    let heading = &headings[column];
    // A number that the time or another sensor has too is that of the device.
    let names_the_device = |part: &str| {
        let is_in = |other: &&String| parts(other).any(|own| own == part);
        headings.iter().filter(is_in).any(|other| is_called_a_time(other) || is_another_sensor(other))
    };
    let stated = parts(heading).find_map(|part| stated_nm(part).filter(|_| !names_the_device(part)));
    let words = words(heading);
    let is_named = |colour: &str| {
        words.iter().any(|word| without_led(word) == colour)
            || (colour.len() > 2 && words.concat().starts_with(colour) && words[0] == "infra")
            || ("rgb".contains(&colour[..1]) && words == [&colour[..1]])
    };
    stated.or(COLOURS_NM.iter().find(|colour| is_named(colour.0)).map(|colour| colour.1))
}

pub fn channel_named(headings: &[String], column: usize) -> Channel {
    Channel {
        name: headings[column].clone(),
        wavelength_nm: wavelength_nm(headings, column),
        ..Channel::default()
    }
}

fn is_another_sensor(heading: &str) -> bool {
    let starts_so = |word: &String| {
        OTHER_SENSOR_STARTS.iter().any(|start| word.starts_with(start))
            && !word.starts_with("accum")
            && !word.starts_with("respons")
    };
    !has_word(heading, &OPTICAL_WORDS)
        && (has_word(heading, &OTHER_SENSOR_WORDS) || words(heading).iter().any(starts_so))
}

/// The columns whose names say that they may count the samples.
pub fn called_counters(headings: &[String], candidates: &[usize]) -> Vec<usize> {
    candidates.iter().copied().filter(|&column| has_word(&headings[column], &COUNTER_WORDS)).collect()
}

/// Those that were asked for, and those that look optical or have a drive. If there are none, all the candidates
/// but those of other sensors. The axes of an accelerometer that is wanted are among them.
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
    let unasked = Vec::from_iter(candidates.iter().copied().filter(|column| !chosen.contains(column)));
    let accelerometer = request.accelerometer.columns(headings, &unasked)?;
    if request.skips_light {
        let lack = "no three columns are named as an accelerometer's axes are, such as `acc_x`. Give their names as `columns`";
        return Ok(accelerometer.ok_or(lack)?.into());
    }
    let is_an_axis = |column: &usize| accelerometer.is_some_and(|axes| axes.contains(column));
    let candidates = &Vec::from_iter(candidates.iter().copied().filter(|column| !is_an_axis(column)));
    let colours = candidates.iter().filter_map(|&column| wavelength_nm(headings, column)).count();
    let gains: Vec<usize> =
        candidates.iter().filter_map(|&column| Companions::of(headings, column).gain).flatten().collect();
    let is_optical = |&column: &usize| {
        let heading = &headings[column];
        // Beside `A`, `B` is a letter.
        let looks_it = (wavelength_nm(headings, column).is_some() && (heading.len() > 1 || colours > 1))
            || has_word(heading, &OPTICAL_WORDS);
        companion(headings, column, "drive").is_some()
            || (looks_it
                && !gains.contains(&column)
                && !has_word(heading, &SETTING_WORDS)
                && !is_another_sensor(heading))
    };
    chosen.extend(candidates.iter().copied().filter(is_optical));
    if chosen.is_empty() {
        // Beside each other, these three are the axes of an accelerometer.
        let axis =
            |name: &str| headings.iter().position(|heading| without_unit(heading).eq_ignore_ascii_case(name));
        let axes = ["x", "y", "z"].into_iter().map(axis).collect::<Option<Vec<usize>>>().unwrap_or_default();
        chosen.extend(
            candidates
                .iter()
                .filter(|&&column| !is_another_sensor(&headings[column]) && !axes.contains(&column)),
        );
    }
    chosen.extend(accelerometer.filter(|_| !chosen.is_empty()).into_iter().flatten());
    chosen.sort_unstable();
    chosen.dedup();
    match chosen.len() {
        0 if candidates.is_empty() => Err("there is no column of numbers beside the time".to_owned()),
        0 => Err(format!(
            "by their names, its columns are of other sensors than light. To analyse one, name it with {}",
            OptionName::Channel
        )),
        1..=MOST_CHANNELS => Ok(chosen),
        _ => Err(format!("it has more than the limit of {MOST_CHANNELS} channels")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headings(names: &str) -> Vec<String> {
        names.split(',').map(String::from).collect()
    }

    #[test]
    fn a_wavelength_is_told_from_a_number_or_a_colour_and_not_from_a_part_of_a_word() {
        let names = headings(
            "LED660nm,irValue,Infra-red,red 635,G,IRLED,REDLED,850a,measured,first,ch2,C640_PPG,ppg_0660",
        );
        let known = [660.0, 940.0, 940.0, 635.0, 530.0, 940.0, 660.0, 850.0].map(Some);
        let found: Vec<_> = (0..names.len()).map(|column| wavelength_nm(&names, column)).collect();
        assert_eq!(found, [&known[..], &[None; 5]].concat());
        assert_eq!(wavelength_nm(&headings("unit_1234_time,unit_1234_ppg"), 1), None);
    }

    #[test]
    fn another_sensor_is_a_channel_only_if_it_is_asked_for() {
        let chosen = |names: &str, channels: Vec<&str>| {
            let names = headings(names);
            choose_channels(
                &names,
                &Vec::from_iter(0..names.len()),
                &Request { channels, ..Request::default() },
            )
        };
        for names in
            ["LEDC1,ACCZ", "A0,gyroX,Temp (C)", "adc,x,y,z", "ppg_accumulated,accel_500", "A1,ECG II,ax"]
        {
            assert_eq!(chosen(names, vec![]), Ok(vec![0]), "{names}");
        }
        assert!(chosen("ACCZ", vec![]).unwrap_err().contains("other sensors"));
        assert_eq!(chosen("ACCZ", vec!["accz"]), Ok(vec![0]));
    }
}
