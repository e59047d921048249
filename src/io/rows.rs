//! Cuts a table's text into rows and cells.

use super::numerals::{is_blank, is_number};
use std::borrow::Cow;

pub struct Row<'a> {
    pub line: usize,
    /// Trimmed, and without empty ones at the end.
    pub cells: Vec<Cow<'a, str>>,
    /// How many rows without a cell lie between the row before and this one. Comments do not count.
    pub empty_rows_before: usize,
}

impl Row<'_> {
    /// None where the cell is blank.
    pub fn text(&self, column: usize) -> Option<&str> {
        self.cells.get(column).map(|cell| &**cell).filter(|cell| !is_blank(cell))
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &**cell).filter(|cell| !cell.is_empty())
    }

    pub fn numbers(&self) -> usize {
        self.filled().filter(|cell| is_number(cell)).count()
    }

    /// Under a header it is a line that was drawn. Between rows of data it may be missing values.
    fn is_a_rule(&self) -> bool {
        self.filled().all(|cell| cell.len() > 2 && cell.bytes().all(|byte| b"-=_+".contains(&byte)))
    }

    /// A header may name its columns by numbers, but not its first.
    pub fn starts_as_data(&self) -> bool {
        let starts_with_digit =
            |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) || is_number(cell);
        let has_data = self.numbers() > 0 || self.filled().skip(1).all(is_blank);
        has_data && self.filled().count() > 1 && self.filled().next().is_some_and(starts_with_digit)
    }
}

fn cells(line: &str, delimiter: u8) -> Vec<Cow<'_, str>> {
    let mut cells = Vec::with_capacity(8);
    let mut start = 0;
    let mut is_quoted = false;
    let mut has_quotes = false;
    for (end, byte) in line.bytes().chain([delimiter]).enumerate() {
        if byte == b'"' {
            (is_quoted, has_quotes) = (!is_quoted, true);
        } else if byte == delimiter && (!is_quoted || end == line.len()) {
            let cell = &line[start..end];
            cells.push(if has_quotes {
                cell.replace('"', "").trim().to_owned().into()
            } else {
                Cow::from(cell.trim())
            });
            (start, has_quotes) = (end + 1, false);
        }
    }
    cells.retain(|cell| delimiter != b' ' || !cell.is_empty());
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Line by line, so that a stray quote in a title cannot swallow the table.
pub fn split(text: &str, delimiter: u8) -> impl Iterator<Item = Row<'_>> {
    let mut has_begun = false;
    let mut follows_words = false;
    let mut empty_rows = 0;
    text.lines().enumerate().filter_map(move |(index, line)| {
        let row = Row {
            line: index + 1,
            empty_rows_before: empty_rows,
            cells: cells(line.trim_start_matches(['\u{feff}', '#']), delimiter),
        };
        // A spreadsheet's #REF! or #N/A is none.
        let is_comment = line.starts_with('#')
            && !row.cells.first().is_some_and(|cell| {
                cell == "N/A"
                    || (cell.ends_with(['!', '?'])
                        && !cell.contains(char::is_lowercase)
                        && row.cells.len() > 1)
            });
        // A comment may be the header, unless one has come already, and is never data.
        let is_empty = row.cells.is_empty() || (follows_words && row.is_a_rule());
        let is_kept = !(is_empty || (is_comment && (has_begun || row.starts_as_data())));
        let is_names = || row.cells.len() > 1 && !is_comment && row.numbers() == 0;
        has_begun = has_begun || (is_kept && (row.starts_as_data() || is_names()));
        follows_words =
            row.text(0).is_some_and(|cell| cell.starts_with(char::is_alphabetic)) && row.numbers() == 0;
        empty_rows = if is_kept { 0 } else { empty_rows + usize::from(row.cells.is_empty() && !is_comment) };
        is_kept.then_some(row)
    })
}
