//! Reads users' tables of numbers, however a spreadsheet or an instrument saved them.

use super::logs;
use super::numerals::{decimal_mark, is_number, parse};
use super::preamble::{self, delimiter_of, headings, length_without_footer, rows_above_one_column};
use super::rows::{Row, split};
use super::text::{LARGEST_FILE_MIB, read_text_up_to};
use super::workbook::{self, Sheet};
use crate::error::{Error, Result};
use crate::recording::Samples;
use crate::recording::columns::find_column;
use std::path::Path;

/// The decimal mark is told from this many cells that have one.
const SAMPLE_CELLS: usize = 20_000;
/// A day of six channels at 200 Hz, with their drives and flags, takes 1.6 GiB.
const LARGEST_RECORDING_MIB: u64 = 4096;

#[derive(Clone, Debug)]
pub struct Table {
    /// The file, as messages call it.
    pub label: String,
    /// Without a header they are 1, 2 and so on.
    pub headings: Vec<String>,
    pub has_header: bool,
    pub row_count: usize,
    /// The rate of the samples, where the file's format has a place for it.
    pub stated_rate_hz: Option<f64>,
    /// What was left out of a log or a workbook to make a table of it.
    pub warnings: Vec<String>,
    /// Rows are cut from it each time that they are read, so a table takes little more memory than its file.
    text: String,
    delimiter: u8,
    rows_above: usize,
    has_numbers: Vec<bool>,
    /// Where no cell tells the decimal mark. Beside 992, the point of 1.001 may part thousands.
    has_whole_numbers: Vec<bool>,
    decimal: Option<char>,
}

/// A number, and the line of the file that it is on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub line: usize,
    /// The number as it is written: 31 for "31 %".
    pub value: f64,
    pub has_percent_sign: bool,
}

fn read_table_text(path: &Path, largest_mib: u64) -> Result<Sheet> {
    if workbook::is_workbook(path) {
        return workbook::read_sheet(path);
    }
    Ok(Sheet { text: read_text_up_to(path, largest_mib)?, warning: None })
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        let Sheet { text, warning } = read_table_text(path, LARGEST_FILE_MIB)?;
        Ok(Self {
            warnings: Vec::from_iter(warning),
            ..Self::from_text(&path.display().to_string(), text, false)?
        })
    }

    /// It may be far longer, and have one column alone.
    pub fn read_recording(path: &Path) -> Result<Self> {
        let Sheet { text, warning } = read_table_text(path, LARGEST_RECORDING_MIB)?;
        let mut table = Self::from_log(&path.display().to_string(), text)?;
        table.warnings.extend(warning);
        Ok(table)
    }

    /// Takes a table, or what a serial monitor or OpenSignals saved.
    pub fn from_log(label: &str, text: String) -> Result<Self> {
        let log = logs::as_table(text);
        let mut table = Self::from_text(label, log.text, true)?;
        if let Some(headings) = log.headings.filter(|headings| headings.len() >= table.has_numbers.len()) {
            table.headings = headings;
            table.has_header = true;
        }
        Ok(Self { stated_rate_hz: log.rate_hz, warnings: log.warnings, ..table })
    }

    /// Messages give a row's number, counted from 1, where they would give a line's.
    pub fn from_samples(samples: &Samples) -> Result<Self> {
        let cell = |value: f64| if value.is_nan() { String::new() } else { value.to_string() };
        let line = |row: usize| {
            samples.columns.iter().map(|column| cell(column[row])).collect::<Vec<_>>().join(",") + "\n"
        };
        let text: String = (0..samples.checked_rows()?).map(line).collect();
        Ok(Self {
            label: Samples::LABEL.to_owned(),
            headings: samples.names.clone(),
            has_header: true,
            row_count: split(&text, b',').count(),
            stated_rate_hz: None,
            warnings: Vec::new(),
            text,
            delimiter: b',',
            rows_above: 0,
            has_numbers: (0..samples.names.len()).map(|column| samples.has_numbers(column)).collect(),
            has_whole_numbers: Vec::new(),
            decimal: Some('.'),
        })
    }

    /// The name of its file, without the folder.
    pub fn name(&self) -> String {
        Path::new(&self.label).file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    #[cfg(test)]
    pub fn parse(label: &str, text: &str) -> Result<Self> {
        Self::from_text(label, text.to_owned(), false)
    }

    pub fn from_text(label: &str, mut text: String, may_be_one_column: bool) -> Result<Self> {
        let refuse = |reason: &str| Error::Input(format!("{label}: {reason}"));
        let delimiter = delimiter_of(&text);
        text.truncate(length_without_footer(&text, delimiter));
        let narrow = rows_above_one_column(&text, delimiter).filter(|_| may_be_one_column);
        let rows_above = narrow.or_else(|| preamble::rows_above(&text, delimiter)).ok_or_else(|| {
            let columns = if may_be_one_column { "" } else { ", with two columns or more," };
            refuse(&format!("there is no table of numbers{columns} in this file"))
        })?;
        let above = Vec::from_iter(split(&text, delimiter).take(rows_above));
        let rows = || split(&text, delimiter).skip(rows_above);
        let mut has_numbers = Vec::new();
        let mut row_count = 0;
        let mut counts_rows = true;
        for row in rows() {
            has_numbers.resize(has_numbers.len().max(row.cells.len()), false);
            has_numbers.iter_mut().zip(&row.cells).for_each(|(has, cell)| *has = *has || is_number(cell));
            counts_rows = counts_rows
                && row.cells[0].parse().is_ok_and(|index: usize| index.wrapping_sub(row_count) < 2);
            row_count += 1;
        }
        let widest = has_numbers.len();
        let lone_heading = above
            .last()
            .filter(|row| row.cells.len() == 1 && !preamble::is_a_message(row))
            .map(|row| vec![row.cells[0].to_string()]);
        // Spaces part the words of a title or a heading too.
        // R's write.table gives its row names no heading.
        let lacks_one = |names: &[String]| delimiter == b' ' && counts_rows && names.len() + 1 == widest;
        let whole = |names: Vec<String>| {
            if lacks_one(&names) { [vec![String::new()], names].concat() } else { names }
        };
        let headings = headings(&above, delimiter)
            .map(whole)
            .filter(|headings| delimiter != b' ' || headings.len() == widest);
        let headings = match (narrow, headings) {
            (Some(_), _) => lone_heading,
            (None, None)
                if may_be_one_column && delimiter == b',' && widest == 2 && lone_heading.is_some() =>
            {
                return Err(refuse(
                    "this may be two columns, or one with decimal commas. Give each column a heading, or write decimal points",
                ));
            }
            (None, headings) => headings,
        };
        let has_header = headings.is_some();
        let headings = headings.unwrap_or_else(|| (1..=widest).map(|column| column.to_string()).collect());
        // As pandas and R write it.
        if counts_rows && headings.first().is_some_and(String::is_empty) {
            has_numbers.iter_mut().take(1).for_each(|has| *has = false);
        }
        let marked =
            rows().flat_map(|row| row.cells).filter(|cell| cell.contains(['.', ',']) && !cell.contains(':'));
        let marked: Vec<_> = marked.take(SAMPLE_CELLS).collect();
        let decimal = decimal_mark(marked.iter().map(|cell| &**cell));
        let mut has_whole_numbers = vec![false; widest];
        for row in rows().take_while(|_| decimal.is_none() && delimiter != b',' && !marked.is_empty()) {
            let is_whole = |cell: &str| cell.parse::<i64>().is_ok();
            has_whole_numbers
                .iter_mut()
                .zip(&row.cells)
                .for_each(|(has, cell)| *has = *has || is_whole(cell));
        }
        let label = label.to_owned();
        let table = Self {
            label,
            headings,
            has_header,
            row_count,
            stated_rate_hz: None,
            warnings: Vec::new(),
            text,
            delimiter,
            rows_above,
            has_numbers,
            has_whole_numbers,
            decimal,
        };
        table.check_rows().map(|()| table)
    }

    fn check_rows(&self) -> Result<()> {
        let columns = self.headings.len();
        let too_wide = |row: &Row| row.cells.len() > columns;
        if let Some(row) = (self.has_numbers.len() > columns).then(|| self.rows().find(too_wide)).flatten() {
            let advice = "If its decimals are commas, part the cells by semicolons";
            let reason = format!("this row has {} cells under {columns} headings. {advice}", row.cells.len());
            return Err(self.error_at(row.line, reason));
        }
        let Some(row) = self.rows().next() else { return Ok(()) };
        let after_digits =
            row.cells[0].trim_start_matches(|c: char| c.is_ascii_digit() || "-+.,".contains(c));
        match &row.cells[0] {
            cell if cell.contains(" -> ") => Err(self.error_in(
                &row,
                0,
                "has a serial monitor's stamp before it. Replace each ` -> ` by a comma",
            )),
            cell if !is_number(cell)
                && after_digits.len() < cell.len()
                && preamble::is_unit(after_digits) =>
            {
                Err(self.error_in(&row, 0, "has its unit in the cell. Put that in the heading"))
            }
            _ => Ok(()),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        split(&self.text, self.delimiter).skip(self.rows_above)
    }

    /// The titles and the header, as they were written.
    pub fn lines_above(&self) -> impl Iterator<Item = &str> {
        self.text.lines().take(self.rows().next().map_or(0, |row| row.line - 1))
    }

    pub fn error(&self, reason: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {reason}", self.label))
    }

    pub fn error_at(&self, line: usize, reason: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}:{line}: {reason}", self.label))
    }

    pub fn column_named(&self, name: &str) -> Result<usize> {
        find_column(&self.headings, name).map_err(|reason| self.error(reason))
    }

    pub fn has_numbers(&self, column: usize) -> bool {
        self.has_numbers.get(column) == Some(&true)
    }

    /// One entry for each row, which is None where the cell is blank.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<Cell>>> {
        self.rows().map(|row| self.number(&row, column)).collect()
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<Option<Cell>> {
        let Some(text) = row.text(column) else { return Ok(None) };
        let refuse = |reason: &str| Err(self.error_in(row, column, reason));
        match parse(text, self.decimal.unwrap_or('.')) {
            Some(_) if self.decimal.is_none() && text.contains(',') => {
                refuse("may have a decimal comma or thousands. Write it with a decimal point")
            }
            Some(_) if self.has_whole_numbers.get(column) == Some(&true) && text.contains('.') => refuse(
                "may have a decimal point or thousands. Write it without marks for thousands, or with one more digit",
            ),
            Some(value) => Ok(Some(Cell { line: row.line, value, has_percent_sign: text.ends_with('%') })),
            None if is_number(text) => refuse("has another decimal mark than the rest of the file"),
            None if self.headings[column] == text => {
                refuse("is its heading again. If a second table starts here, give it a file of its own")
            }
            None => refuse("is not a number"),
        }
    }

    pub fn error_in(&self, row: &Row, column: usize, reason: &str) -> Error {
        let shown: String = row.cells.get(column).iter().flat_map(|cell| cell.chars()).take(40).collect();
        self.error_at(row.line, format!("`{shown}` in the column `{}` {reason}", self.headings[column]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(text: &str, name: &str) -> Result<Vec<f64>> {
        let table = Table::parse("t.csv", text)?;
        Ok(table.numbers(table.column_named(name)?)?.into_iter().flatten().map(|cell| cell.value).collect())
    }

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        for text in [
            "nm,Left arm\n999,0.25\n1002,0.5\n",
            "nm, left_arm\n999, 0.25\n1002, 0.5\n",
            "Scan 3, \"Monday\nGain;2\n\nnm;LEFT ARM;\n999;0,25;\n;;\n1.002;0,5;\n",
            "nm\tLeft arm\n999\t0,25\n1000\tn/a\n1002\t0,5",
            "nm,\"Left arm\"\n\"999\",\"0,25\"\n\"1002\",\"0,5\"\n",
            "# nm left-arm\n  999   0.25\n# 1000 0.7\n 1002   0.5\n",
            "Wavelength,Left arm\n(nm),(-)\n999,0.25\n\"1,002\",0.5\n",
            "2024-05-01,Board 3,5\n660 nm LED,20\nnm,Left arm\n999,0.25\n1002,0.5\nEnd of data\n\u{1a}",
            "Subject,Anna\nx,Left arm\n998,\n999,0.25\n1002,0.5\n",
            "\"nm\" \"Left arm\"\n\"1\" 999 0.25\n\"2\" 1002 0.5\n",
            "nm Left-arm\n999 0,25\n1002 0,5\n",
            "nm | Left arm\n-----|=====\n999 | 0.25\n1002 | 0.5\n--------\nTotal rows: 2\n",
            "who,nm,Left arm\nme,999,0.25\nme,1002,0.5\n",
        ] {
            assert_eq!(column(text, "Left arm").unwrap(), [0.25, 0.5], "{text}");
        }
        assert_eq!(column("999,0.25\n1002,0.5\n", "2").unwrap(), [0.25, 0.5]);
    }

    #[test]
    fn a_header_is_told_from_a_title_a_row_of_units_and_an_index() {
        let read = |text: &str| Table::parse("t.csv", text).unwrap();
        assert_eq!(read("time,red\nsec,nA\n0,1\n").headings, ["time (sec)", "red (nA)"]);
        assert_eq!(read("time,red\nms,raw\n0,1\n").headings, ["time (ms)", "red (raw)"]);
        assert_eq!(read("Subject,Anna\nR,IR\n0,1\n").headings, ["R", "IR"]);
        assert_eq!(read("Run 3,left\ntime,660\n0,1\n").headings, ["time", "660"]);
        assert_eq!(read("red,ir\nticks,ticks\n0,1\n").headings, ["red (ticks)", "ir (ticks)"]);
        assert_eq!(read("Wavelength (nm) QE\n640 0.5\n").headings, ["Wavelength (nm)", "QE"]);
        for text in [
            "red,ir\nNaN,NaN\n,5\n4,5\n",
            "red,ir\n4,\nNaN,\n4,5\n",
            "red,ir\n# gain 4, left hand\n4,5\n4,5\n4,5\nBy Anna, lab B\n",
            "red,ir,x\nA1,640,1\nA2,650,2\n4A,660,3\n",
        ] {
            assert_eq!(
                (&read(text).headings[..2], read(text).row_count),
                (&["red", "ir"].map(String::from)[..], 3),
                "{text}"
            );
        }
        let narrow = Table::from_text("t.csv", "ppg\nNaN\n1\n2\n".to_owned(), true).unwrap();
        assert_eq!((narrow.row_count, narrow.headings), (3, vec!["ppg".to_owned()]));
        assert_eq!(read("nm,r\n620,\n640,1\n").row_count, 2);
        assert!(
            !read(",nm,r\n0,620,1\n1,640,1\n").has_numbers(0) && read(",r\n620,1\n640,1\n").has_numbers(0)
        );
    }

    #[test]
    fn what_cannot_be_told_is_refused_with_its_line() {
        for (text, part) in [
            ("nm,r\n450,0,25\n", "t.csv:2: this row has 3 cells"),
            ("nm;r\n450;1,250\n", "t.csv:2: `1,250` in the column `r` may have"),
            ("nm;r\n450;0,2\n451;0,2\n452;0.2\n", "t.csv:4: `0.2`"),
            ("nm,r\n450,0.2\n\n451,high\n", "t.csv:4: `high`"),
            ("nm,r,r\n450,1,2\n", "several columns"),
            ("nm,r\n", "no table"),
            ("nm;r\n450;992\n451;1.001\n", "t.csv:3: `1.001` in the column `r` may have"),
            ("r,nm\nx620,0\n640,1\n", "t.csv:2: `x620`"),
            ("nm,r\n450,1\nERR,ERR\n451,2\n", "t.csv:3: `ERR`"),
            ("nm,r\n450,1\nnm,r\n451,2\n", "t.csv:3: `r` in the column `r` is its heading again"),
            ("x,r\n660 nm,1\n", "unit in the cell"),
            ("13:05:00.020 -> 5001,8001\n", "serial monitor"),
        ] {
            let message = column(text, "r").unwrap_err().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
