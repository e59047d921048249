//! A sheet of an Excel workbook as the text of a table, with a line for each row.

use super::recording_file::start_of;
use crate::error::{Error, Result};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

/// All of a workbook's parts may unpack to this much, and so may the text of a sheet.
const LARGEST_UNPACKED_MIB: u64 = 512;
/// A sheet with fewer numbers holds notes or settings, and no table.
const LEAST_NUMBERS: usize = 4;

type Parsed<T> = std::result::Result<T, String>;

/// The text of the sheet with the most numbers, and a warning if there were others to choose from.
pub struct Sheet {
    pub text: String,
    pub warning: Option<String>,
}

pub fn is_workbook(path: &Path) -> bool {
    start_of(path).starts_with(b"PK\x03\x04")
}

pub fn read_sheet(path: &Path) -> Result<Sheet> {
    read(path).map_err(|reason| Error::Input(format!("{}: {reason}", path.display())))
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("it is an archive, and cannot be read as an .xlsx workbook ({error}). Save the table as CSV")
}

fn too_large() -> String {
    format!("it unpacks to more than the limit of {LARGEST_UNPACKED_MIB} MiB. Save the sheet as CSV")
}

/// The sizes that an archive states may be false, so each part is unpacked and counted. That tests its checksum too.
fn check_size(path: &Path) -> Parsed<()> {
    let mut archive =
        zip::ZipArchive::new(BufReader::new(File::open(path).map_err(unreadable)?)).map_err(unreadable)?;
    let mut bytes_left = LARGEST_UNPACKED_MIB << 20;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?.take(bytes_left + 1);
        let bytes = std::io::copy(&mut part, &mut std::io::sink()).map_err(unreadable)?;
        bytes_left = bytes_left.checked_sub(bytes).ok_or_else(too_large)?;
    }
    Ok(())
}

fn read(path: &Path) -> Parsed<Sheet> {
    check_size(path)?;
    let mut workbook =
        Xlsx::new(BufReader::new(File::open(path).map_err(unreadable)?)).map_err(unreadable)?;
    let sheets = workbook.sheets_metadata().iter();
    let shown =
        sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let names: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    let mut fullest = Text::default();
    let mut fullest_name = "";
    let mut tables = 0;
    let mut bytes_left = (LARGEST_UNPACKED_MIB << 20) as usize;
    for name in &names {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
        let mut text = Text::default();
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            bytes_left = bytes_left
                .checked_sub(text.add(cell.get_position(), cell.get_value())?)
                .ok_or_else(too_large)?;
        }
        tables += usize::from(text.numbers >= LEAST_NUMBERS);
        if text.numbers > fullest.numbers {
            fullest = text;
            fullest_name = name;
        }
    }
    let warning = format!("{tables} sheets hold numbers, and `{fullest_name}`, which has the most, was read");
    Ok(Sheet { text: fullest.text, warning: (tables > 1).then_some(warning) })
}

/// A sheet's cells, parted by tabs.
#[derive(Default)]
struct Text {
    text: String,
    row: u32,
    column: u32,
    numbers: usize,
}

impl Text {
    /// Gives the bytes that it added.
    fn add(&mut self, (row, column): (u32, u32), value: &DataRef) -> Parsed<usize> {
        let written = match value {
            DataRef::Empty => return Ok(0),
            DataRef::Int(number) => number.to_string(),
            // An exponent keeps 1.250 from being taken for thousands.
            DataRef::Float(number) if number.fract() != 0.0 => format!("{number:e}"),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(is_true) => u8::from(*is_true).to_string(),
            DataRef::DateTime(time) => time_of_day(time.as_f64()),
            DataRef::Error(error) => error.to_string(),
            DataRef::SharedString(text) => text.replace(['\t', '\n', '\r', '"'], " "),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.replace(['\t', '\n', '\r', '"'], " ")
            }
        };
        if (row, column) < (self.row, self.column) || row >= 1 << 20 || column >= 1 << 14 {
            return Err(unreadable("its cells are out of order, or off the sheet"));
        }
        let before = self.text.len();
        self.text.extend(std::iter::repeat_n('\n', (row - self.row) as usize));
        let tabs = if row > self.row { column } else { column - self.column };
        self.text.extend(std::iter::repeat_n('\t', tabs as usize));
        self.text += &written;
        self.row = row;
        self.column = column;
        self.numbers += usize::from(super::numerals::is_number(&written));
        Ok(self.text.len() - before)
    }
}

/// Excel counts days. The reader of times carries a clock over midnight.
fn time_of_day(days: f64) -> String {
    let microseconds = (days.rem_euclid(1.0) * 86_400e6).round() as u64;
    let seconds = microseconds / 1_000_000;
    format!(
        "{:02}:{:02}:{:02}.{:06}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        microseconds % 1_000_000
    )
}
