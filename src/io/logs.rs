//! Turns what serial monitors and OpenSignals save into the text of a table. Every line keeps its number.

use serde_json::Value;

/// The kind of a log is told from this many lines.
const SAMPLE_LINES: usize = 500;
/// The Arduino monitor puts this between its stamp and what the board sent.
const AFTER_A_STAMP: &str = " -> ";
const MOST_LABELS: usize = 1024;

#[derive(Default)]
pub struct Log {
    pub text: String,
    /// The columns' names, where the text does not have them as a row.
    pub headings: Option<Vec<String>>,
    pub rate_hz: Option<f64>,
    pub warnings: Vec<String>,
}

/// Any other text is given back as it is, but for the zero bytes that a port makes as it opens and closes.
pub fn as_table(mut text: String) -> Log {
    text.truncate(text.trim_end_matches(['\0', '\n']).len());
    if let Some(last) = text.bytes().take(4096).rposition(|byte| byte == 0) {
        let is_at_the_start = !text[..last].contains(|c: char| c.is_ascii_digit());
        if is_at_the_start {
            text.replace_range(..=last, &"#\n".repeat(text[..last].matches('\n').count()));
        }
    }
    if text.starts_with("# OpenSignals") {
        let (headings, rate_hz) = opensignals_header(&text).unzip();
        return Log { text, headings, rate_hz, ..Log::default() };
    }
    let sample: Vec<&str> = text.lines().filter(|line| !line.is_empty()).take(SAMPLE_LINES).collect();
    let is_most = |count: usize| 2 * count > sample.len();
    let is_stamped = is_most(sample.iter().filter(|line| split_stamp(line).0.is_some()).count());
    let is_labelled =
        |line: &&&str| !line.starts_with('#') && !labelled_values(split_stamp(line).1).is_empty();
    // A table may have more lines of titles than of numbers, so its end must be labelled too.
    let last_lines: Vec<&str> = text.lines().rev().filter(|line| !line.is_empty()).take(20).collect();
    let ends_labelled = 2 * last_lines.iter().filter(is_labelled).count() > last_lines.len();
    if ends_labelled
        && is_most(sample.iter().filter(is_labelled).count())
        && let Some(log) = from_labelled(&text, &sample, is_stamped)
    {
        log
    } else if is_stamped {
        Log { text: text.lines().map(stamp_as_a_cell).collect(), ..Log::default() }
    } else {
        Log { text, ..Log::default() }
    }
}

/// The names of the columns and the rate, from the JSON on the second line.
fn opensignals_header(text: &str) -> Option<(Vec<String>, f64)> {
    let header: Value = serde_json::from_str(text.lines().nth(1)?.trim_start_matches('#')).ok()?;
    let mut devices: Vec<&Value> = header.as_object()?.values().collect();
    devices.sort_by_key(|device| device["position"].as_u64());
    let mut headings = Vec::new();
    for device in &devices {
        let words = |key: &str| -> Vec<&str> {
            device[key].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
        };
        let columns = words("column");
        // The sensors are on the last columns.
        let sensors = words("sensor");
        let sensor_of = |column: usize| sensors.get((column + sensors.len()).checked_sub(columns.len())?);
        let heading = |(column, name): (usize, &&str)| {
            sensor_of(column).map_or((*name).to_owned(), |sensor| format!("{name} ({sensor})"))
        };
        headings.extend(columns.iter().enumerate().map(heading));
    }
    let rate_hz =
        devices.first()?["sampling rate"].as_f64().filter(|rate_hz| (1e-3..=1e9).contains(rate_hz))?;
    Some((headings, rate_hz))
}

fn split_stamp(line: &str) -> (Option<&str>, &str) {
    let is_a_stamp =
        |text: &str| text.contains(':') && text.chars().all(|c| c.is_ascii_digit() || ":.".contains(c));
    match line.split_once(AFTER_A_STAMP) {
        Some((stamp, rest)) if is_a_stamp(stamp) => (Some(stamp), rest),
        _ => (None, line),
    }
}

fn stamp_as_a_cell(line: &str) -> String {
    let (Some(stamp), rest) = split_stamp(line) else { return "#\n".to_owned() };
    match ['\t', ';', ','].into_iter().find(|&delimiter| rest.contains(delimiter)) {
        Some(delimiter) => format!("{stamp}{delimiter}{rest}\n"),
        None => format!("{stamp},{}\n", rest.split_whitespace().collect::<Vec<_>>().join(",")),
    }
}

/// The pairs of a line such as `red=7, ir=9` or `Red:7 IR:9`. A line with a number that has no label gives none.
fn labelled_values(line: &str) -> Vec<(&str, &str)> {
    let is_between = |c: char| c.is_whitespace() || ",;|>{}\"".contains(c);
    let mut pairs = Vec::new();
    let mut rest = line;
    while let Some((before, after)) = rest.split_once(['=', ':']) {
        let label = before.rsplit([',', ';', '\t', '|']).next().unwrap_or(before).trim_matches(is_between);
        let after = after.trim_start();
        let (value, next) = after.split_at(after.find(is_between).unwrap_or(after.len()));
        let is_cut_off = before[..before.rfind(label).unwrap_or(0)].contains(|c: char| c.is_ascii_digit());
        if is_cut_off || !label.starts_with(char::is_alphabetic) {
            return Vec::new();
        }
        if value.parse::<f64>().is_ok() {
            pairs.push((label, value));
        }
        rest = next;
    }
    if rest.contains(|c: char| c.is_ascii_digit()) { Vec::new() } else { pairs }
}

/// A row ends where a label does not come later in the usual order, so a board may print one value on each line.
fn from_labelled(text: &str, sample: &[&str], is_stamped: bool) -> Option<Log> {
    let labels = usual_labels(sample);
    if labels.is_empty() {
        return None;
    }
    let mut rows =
        Rows { text: String::new(), cells: vec![""; labels.len()], stamp: None, last_place: None, lines: 0 };
    let mut other_lines = 0;
    for line in text.lines() {
        let (stamp, rest) = split_stamp(line);
        let placed = placed_values(rest, &labels);
        if placed.is_empty() || is_stamped != stamp.is_some() {
            other_lines += usize::from(!rest.trim().is_empty() && !line.starts_with('#'));
        } else {
            for (place, value) in placed {
                rows.add(place, value, stamp);
            }
        }
        rows.lines += 1;
    }
    rows.end();
    let stamp_heading = is_stamped.then_some("time");
    let warning = format!(
        "{other_lines} lines without the values {} were left out, and take no time",
        labels.join(", ")
    );
    Some(Log {
        text: rows.text,
        headings: Some(stamp_heading.into_iter().chain(labels).map(String::from).collect()),
        rate_hz: None,
        warnings: Vec::from_iter((other_lines > 0).then_some(warning)),
    })
}

/// The values of a line, each with the place of its label. A garbled line still stands for a sample, whose values are lost.
fn placed_values<'a>(line: &'a str, labels: &[&str]) -> Vec<(usize, &'a str)> {
    let place_of = |label: &str| labels.iter().position(|own| *own == label);
    let pairs = labelled_values(line).into_iter();
    let placed: Vec<(usize, &str)> =
        pairs.filter_map(|(label, value)| Some((place_of(label)?, value))).collect();
    if !placed.is_empty() || line.starts_with('#') {
        return placed;
    }
    let before_marks = line.split_inclusive(['=', ':']).filter_map(|part| part.strip_suffix(['=', ':']));
    let last_words = before_marks.filter_map(|part| {
        part.rsplit(|c: char| !c.is_alphanumeric() && c != '_').find(|word| !word.is_empty())
    });
    last_words.filter_map(|word| Some((place_of(word)?, "NaN"))).collect()
}

/// The labels that come at least half as often as the commonest, in their usual order.
fn usual_labels<'a>(sample: &[&'a str]) -> Vec<&'a str> {
    let all: Vec<&str> = sample
        .iter()
        .flat_map(|line| labelled_values(split_stamp(line).1))
        .map(|(label, _)| label)
        .take(16 * MOST_LABELS)
        .collect();
    let mut counts = std::collections::HashMap::<&str, usize>::new();
    for label in &all {
        *counts.entry(label).or_default() += 1;
    }
    let least = counts.values().max().map_or(0, |most| most.div_ceil(2)).max(2);
    let fullest = sample
        .iter()
        .map(|line| labelled_values(split_stamp(line).1))
        .max_by_key(|pairs| pairs.iter().filter(|(label, _)| counts.get(label) >= Some(&least)).count());
    // A log may begin in the middle of a row, so a whole line tells the order best.
    let in_a_line = fullest.filter(|pairs| pairs.len() > 1).into_iter().flatten().map(|(label, _)| label);
    let mut labels = Vec::new();
    for label in in_a_line.chain(all.iter().copied()) {
        if counts.get(label) >= Some(&least) && !labels.contains(&label) && labels.len() < MOST_LABELS {
            labels.push(label);
        }
    }
    labels
}

/// Gathers labelled values into rows of CSV.
struct Rows<'a> {
    text: String,
    cells: Vec<&'a str>,
    stamp: Option<&'a str>,
    last_place: Option<usize>,
    /// The lines of the log that have passed since the last row was written.
    lines: usize,
}

impl<'a> Rows<'a> {
    fn add(&mut self, place: usize, value: &'a str, stamp: Option<&'a str>) {
        if self.last_place.is_some_and(|last| place <= last) {
            self.end();
        }
        if self.last_place.is_none() {
            self.text += &"#\n".repeat(std::mem::take(&mut self.lines));
            self.stamp = stamp;
        }
        self.cells[place] = value;
        self.last_place = Some(place);
    }

    fn end(&mut self) {
        if self.last_place.take().is_some() {
            let cells = self.cells.iter().map(|cell| if cell.is_empty() { "NaN" } else { cell });
            self.text += &(self.stamp.into_iter().chain(cells).collect::<Vec<_>>().join(",") + "\n");
            self.cells.fill("");
            self.lines = self.lines.saturating_sub(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::io::table::Table;

    fn column(text: &str, name: &str) -> Vec<Option<f64>> {
        let table = Table::from_log("log.txt", text.to_owned()).unwrap();
        let cells = table.numbers(table.column_named(name).unwrap()).unwrap();
        cells.iter().map(|cell| cell.map(|cell| cell.value)).collect()
    }

    #[test]
    fn every_way_to_print_two_channels_gives_the_same_numbers() {
        for text in [
            "red=1, ir=5\nred=2, ir=6\nred=3, ir=7.5\n",
            "Red:1,IR:5\nRed:2,IR:6\nRed:3,IR:7.5",
            "Starting\nred: 1 ir: 5\nred: 2 ir: 6\nNo finger?\nred: 3 ir: 7.5\n",
            ">red:1\n>ir:5\n>red:2\n>ir:6\n>red:3\n>ir:7.5\n",
            "{\"red\":1,\"ir\":5}\n{\"red\":2,\"ir\":6}\n{\"red\":3,\"ir\":7.5}\n",
            "13:05:00.020 -> red=1 ir=5\n13:05:00.040 -> red=2 ir=6\n13:05:00.060 -> red=3 ir=7.5\n",
            "13:05:00.000 -> red,ir\n13:05:00.020 -> 1,5\n13:05:00.040 -> 2,6\n13:05:00.060 -> 3,7.5\n",
            "\0\nred ir\n1 5\n2 6\n3 7.5\n\0\0",
            "start time,17\nt,red,ir,\n0,1,5,\n1,2,6,\n2,3,7.5,\nstop time,19\nmissed packet count: 0\n",
        ] {
            assert_eq!(column(text, "ir"), [5.0, 6.0, 7.5].map(Some), "{text}");
        }
    }

    #[test]
    fn a_line_that_lacks_a_value_shifts_nothing() {
        let text = "ir=4\nred=1, ir=5\nir=6\nred=3, ir=7\nred=4, ir=8\n";
        assert_eq!(column(text, "red"), [None, Some(1.0), None, Some(3.0), Some(4.0)]);
        let garbled = "red=1, ir=5\nred=2 7, ir=6\nred=3, ir=7\nred=4, ir=8\n";
        assert_eq!(column(garbled, "red"), [Some(1.0), None, Some(3.0), Some(4.0)]);
    }

    #[test]
    fn what_a_board_prints_as_it_starts_is_no_header() {
        let text = "mode:DIO, clock div:1\nload:0x3fff0030,len:1344\nentry 0x400805f0\n1,5\n2,6\n";
        assert_eq!(column(text, "2"), [Some(5.0), Some(6.0)]);
    }
}
