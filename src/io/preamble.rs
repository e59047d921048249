//! Tells a table's dialect, and where its titles and its header end.

use super::numerals::{is_blank, is_number};
use super::rows::{Row, split};
use crate::recording::columns::has_word;
use crate::recording::times::TIME_WORDS;

/// Of those that serve equally well, the first is taken: a comma may be a decimal mark.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The delimiter is told from this many lines.
const SAMPLE_LINES: usize = 500;
pub const MOST_ROWS_ABOVE: usize = 10_000;
/// A header is looked for this far below a title that looks like numbers, and a footer may be this long.
const MOST_STRAY_ROWS: usize = 50;
const UNITS: &str = "s sec secs seconds ms msec milliseconds microseconds us \u{b5}s \u{3bc}s ns min hh:mm:ss nm um \u{b5}m \u{3bc}m m deg degree \
    degrees \u{b0} rad sr % percent - v mv volt volts a ma ua \u{b5}a na pa w mw uw \u{b5}w count counts code codes lsb adc adu dn raw \
    au a.u. arb arb. nu rel rel. db kpa mg";

pub fn is_unit(text: &str) -> bool {
    text.trim_matches('\'')
        .to_lowercase()
        .split('/')
        .all(|part| UNITS.split(' ').any(|unit| unit == part.trim()))
}

/// Under the name of an axis, its unit is enough. So is a word that comes twice, as no name would.
fn is_units(row: &Row, names: &Row) -> bool {
    let axis = &names.cells[0];
    let is_an_axis = has_word(axis, &TIME_WORDS) || has_word(axis, &["t", "wavelength", "angle"]);
    let repeats = row.cells.len() == names.cells.len() && row.cells.windows(2).any(|pair| pair[0] == pair[1]);
    (is_an_axis && is_unit(&row.cells[0]))
        || (repeats && is_names(names) && is_names(row))
        || row.filled().all(|cell| cell.starts_with(['(', '[']) || is_unit(cell))
}

fn with_unit(name: &str, unit: &str) -> String {
    match unit.trim_matches(['(', ')', '[', ']', '\'']) {
        "" | "-" => name.to_owned(),
        unit => format!("{name} ({unit})"),
    }
}

/// What a board prints as it starts, such as `load:0x3fff0030,len:1344`. It is no header.
pub fn is_a_message(row: &Row) -> bool {
    let key_of = |cell: &str| {
        let (key, value) = cell.split_once([':', '='])?;
        value.trim().starts_with(|c: char| c.is_ascii_digit()).then(|| key.to_owned())
    };
    let keys: Vec<String> = row.filled().filter_map(key_of).collect();
    let is_all_pairs = row.filled().all(|cell| cell.contains([':', '=']));
    let has_several_keys = row.filled().any(|cell| keys.first().is_some_and(|key| !cell.starts_with(key)));
    let has_an_address = |cell: &str| cell.split([' ', ':', '=']).skip(1).any(|word| word.starts_with("0x"));
    row.filled().any(has_an_address) || (is_all_pairs && has_several_keys)
}

/// WebPlotDigitizer writes `X,Y` for each curve, under a row that has the curve's name once.
fn is_pairs_of_axes(axes: &Row, names: &Row) -> bool {
    axes.cells.chunks(2).all(|pair| pair == ["X", "Y"])
        && names.filled().count() == axes.cells.len() / 2
        && names.cells.iter().skip(1).step_by(2).all(|cell| cell.is_empty())
}

/// From the rows above the numbers. Units, in a row of their own or parted by a space, are joined to their names.
pub fn headings(above: &[Row], delimiter: u8) -> Option<Vec<String>> {
    let wide: Vec<&Row> = above.iter().filter(|row| row.cells.len() > 1 && !is_a_message(row)).collect();
    match wide[..] {
        [.., names, axes] if is_pairs_of_axes(axes, names) => {
            Some(names.filled().flat_map(|name| [format!("{name} X"), name.to_owned()]).collect())
        }
        [.., names, units] if is_units(units, names) && names.cells.len() >= units.cells.len() => {
            let unit = |column: usize| units.cells.get(column).map_or("", |cell| cell);
            Some(names.cells.iter().enumerate().map(|(column, name)| with_unit(name, unit(column))).collect())
        }
        [.., names] => {
            let headings = names.cells.chunk_by(|_, next| delimiter == b' ' && next.starts_with(['(', '[']));
            Some(headings.map(|words| words.join(" ")).collect())
        }
        [] => None,
    }
}

/// The delimiter that gives the most rows with numbers.
pub fn delimiter_of(text: &str) -> u8 {
    let is_two_numbers = |cell: &str| !is_number(cell) && cell.split_whitespace().all(is_number);
    let rows_with_numbers = |&delimiter: &u8| {
        split(text, delimiter)
            .take(SAMPLE_LINES)
            .filter(|row| row.cells.len() > 1 && row.numbers() > 0)
            .filter(|row| {
                delimiter != b' ' || row.numbers() == row.cells.len() && !row.cells[0].ends_with(',')
            })
            .filter(|row| delimiter != b',' || !row.filled().any(is_two_numbers))
            .count()
    };
    DELIMITERS.into_iter().rev().max_by_key(rows_with_numbers).unwrap_or(b',')
}

/// How many rows lie above a table of one column, if it is one.
pub fn rows_above_one_column(text: &str, delimiter: u8) -> Option<usize> {
    let sample: Vec<Row> = split(text, delimiter).take(SAMPLE_LINES).collect();
    let first = sample.iter().position(|row| row.cells.len() == 1 && row.numbers() == 1)?;
    let first = first - sample[..first].iter().rev().take_while(|row| lacks_values(row)).count();
    let is_narrow = sample[first.saturating_sub(1)..].iter().all(|row| row.cells.len() == 1);
    is_narrow.then_some(first)
}

fn is_names(row: &Row) -> bool {
    row.filled().count() > 1
        && row.filled().all(|cell| !is_number(cell) && !is_blank(cell))
        && !row.starts_as_data()
}

/// A row of data that has too few numbers to pass for one. Dashes alone are units.
fn lacks_values(row: &Row) -> bool {
    row.cells.iter().all(|cell| is_blank(cell) || is_number(cell)) && row.filled().any(|cell| cell != "-")
}

/// A first row of data with a fault in it. It must not pass for the header, or for a title.
fn is_spoilt_data(row: &Row, under: &Row) -> bool {
    let first = &row.cells[0];
    let count = row.cells.len();
    let is_name = first.starts_with(char::is_alphabetic)
        && !first.contains(|c: char| c.is_ascii_digit() || "!?".contains(c))
        && !is_blank(first)
        && first.parse::<f64>().is_err();
    let lacks_its_first = !is_name && count > 1 && row.numbers() + 1 == count && under.cells.len() == count;
    lacks_its_first && !under.starts_as_data()
}

/// How many rows lie above a table of several columns.
pub fn rows_above(text: &str, delimiter: u8) -> Option<usize> {
    let start = || split(text, delimiter).take(MOST_ROWS_ABOVE);
    let mut first =
        start().position(|row| row.starts_as_data()).or_else(|| start().position(|row| row.numbers() > 1))?;
    let rows: Vec<Row> = start().take(first + MOST_STRAY_ROWS).collect();
    // A title may start with a date or a number. Then it has no header of its own, and the data have another shape.
    let shape = |row: &Row| row.cells.iter().map(|cell| is_number(cell)).collect::<Vec<_>>();
    let names = (first + 1..rows.len()).find(|&at| is_names(&rows[at]));
    let data = names.and_then(|names| (names..rows.len()).find(|&at| rows[at].starts_as_data()));
    if let Some((names, data)) = names.zip(data) {
        let is_headed =
            first > 0 && rows[first - 1].cells.len() == rows[data].cells.len() && is_names(&rows[first - 1]);
        if !is_headed && rows[first..names].iter().all(|row| shape(row) != shape(&rows[data])) {
            first = data;
        }
    }
    // The first rows may lack values, or have labels that do not start with a digit.
    let is_alike = |row: &Row| lacks_values(row) || (row.numbers() > 1 && shape(row) == shape(&rows[first]));
    let run = rows[..first].iter().rev().take_while(|row| is_alike(row)).count();
    let above_run = rows[..first - run].last();
    if above_run.is_some_and(|row| is_names(row) && row.cells.len() >= rows[first].cells.len())
        || rows[first - run..first].iter().all(|row| lacks_values(row) && row.cells.len() > 1)
    {
        first -= run;
    }
    Some(first - usize::from(first > 1 && is_spoilt_data(&rows[first - 1], &rows[first - 2])))
}

/// The length of the text without any last lines such as "End of data", "Rows: 3000" or "stop time,1700000015".
pub fn length_without_footer(text: &str, delimiter: u8) -> usize {
    let is_a_remark = |line: &str| {
        line.starts_with(char::is_alphabetic) && line.contains(": ") && !line.as_bytes().contains(&delimiter)
    };
    let is_words = |line: &str| is_a_remark(line) || !line.contains(|c: char| c.is_ascii_digit());
    let lines = || text.split_inclusive('\n').rev().take(MOST_STRAY_ROWS);
    let cells = |line: &str| {
        line.trim_end().trim_end_matches(char::from(delimiter)).split(char::from(delimiter)).count()
    };
    let last_data = lines().find(|line| line.starts_with(|c: char| c.is_ascii_digit()));
    // A label and its value. A row of data that starts with a word is as wide as the others, and has one word there.
    let is_a_fact = |line: &str| {
        let label = line.split(char::from(delimiter)).next().unwrap_or_default();
        let is_a_label =
            label.starts_with(char::is_alphabetic) && !is_blank(label) && !label.contains(char::is_numeric);
        is_a_label && last_data.is_some_and(|data| cells(line) < cells(data) || label.trim().contains(' '))
    };
    text.len() - lines().take_while(|line| is_words(line) || is_a_fact(line)).map(str::len).sum::<usize>()
}
