//! A measured reflectance against wavelength, from a user's table.

use super::axis::{Plot, Steps};
use super::table::{Cell, Table};
use crate::error::Result;
use crate::option_name::OptionName;
use crate::recording::Samples;
use crate::recording::columns::has_word;
use crate::scenario::Axis;
use crate::study::spectrum::{LEAST_ROWS, Measurement};
use std::path::Path;

/// Noise may carry a fraction a little past 0 or 1.
const FRACTIONS: std::ops::RangeInclusive<f64> = -0.02..=1.05;

/// A measured total reflectance against wavelength, for [`spectrum`](crate::spectrum) to fit.
#[derive(Clone, Debug)]
pub struct MeasuredSpectrum {
    table: Table,
    /// The heading of the reflectance.
    column: String,
    /// Wavelengths in nm, which ascend, each with its reflectance as written.
    rows: Vec<(f64, Cell)>,
    /// The value that stands for all of the light: 1 or 100.
    full_scale: f64,
    /// Units that were inferred, and rows that were left out.
    warnings: Vec<String>,
}

impl MeasuredSpectrum {
    /// Reads a table of wavelength and reflectance. `column` picks the reflectance where there are several.
    pub fn read(path: &Path, column: Option<&str>) -> Result<Self> {
        Self::from_table(Table::read(path)?, column)
    }

    /// Takes columns in memory as [`MeasuredSpectrum::read`] takes those of a file.
    pub fn from_samples(samples: &Samples, column: Option<&str>) -> Result<Self> {
        Self::from_table(Table::from_samples(samples)?, column)
    }

    /// Its rows that lie nearest to some ascending wavelengths.
    pub(crate) fn near(&self, wavelengths_nm: &[f64]) -> Result<Measurement> {
        Ok(Measurement {
            source: format!("{}, column {}", self.table.name(), self.column),
            rows: self.rows_near(wavelengths_nm, LEAST_ROWS)?,
            warnings: self.warnings.clone(),
        })
    }

    fn from_table(table: Table, column: Option<&str>) -> Result<Self> {
        let plot =
            Plot::new(table, Axis::Wavelength, column, &OptionName::Column.to_string(), Steps::Refused)?;
        let titled = plot.titled_quantity(&["absorbance", "abs", "transmittance", "log", "dbm", "counts"]);
        let Plot { table, heading: column, rows, mut warnings, .. } = plot;
        if let Some(quantity) = titled.filter(|_| !has_word(&column, &["reflectance"])) {
            return Err(
                table.error(format!("its titles say that it holds {quantity}, and a fit needs reflectance"))
            );
        }
        let is_absorbance = has_word(&column, &["abs"]) && !has_word(&column, &["reflectance"]);
        if is_absorbance || has_word(&column, &["absorbance", "log", "od", "transmittance", "counts"]) {
            return Err(table.error(format!("the column `{column}` is not a reflectance, going by its name")));
        }
        let says_percent = column.contains('%')
            || has_word(&column, &["percent", "pct", "cent"])
            || rows.iter().all(|row| row.1.has_percent_sign);
        let is_percent = 2 * rows.iter().filter(|row| row.1.value > *FRACTIONS.end()).count() > rows.len();
        if says_percent && !is_percent {
            return Err(table.error(format!(
                "`{column}` is marked as per cent, but is mostly below 1. If it is a fraction, drop the mark"
            )));
        } else if is_percent && !says_percent {
            warnings.push(format!("`{column}` is mostly above 1, so it was read as per cent"));
        }
        Ok(Self { table, column, rows, full_scale: if is_percent { 100.0 } else { 1.0 }, warnings })
    }

    /// The wavelength and the reflectance, as a fraction, of the row nearest to each of some ascending
    /// wavelengths. No row comes twice and none is made up.
    pub(crate) fn rows_near(&self, wavelengths_nm: &[f64], least_rows: usize) -> Result<Vec<[f64; 2]>> {
        let first_nm = wavelengths_nm[0];
        let last_nm = wavelengths_nm[wavelengths_nm.len() - 1];
        let inside: Vec<&(f64, Cell)> =
            self.rows.iter().filter(|row| (first_nm..=last_nm).contains(&row.0)).collect();
        if let Some((_, cell)) =
            inside.iter().find(|row| !FRACTIONS.contains(&(row.1.value / self.full_scale)))
        {
            let reason = format!("{} is not a reflectance from 0 to {}", cell.value, self.full_scale);
            return Err(self.table.error_at(cell.line, reason));
        }
        let nearest = |&nm: &f64| {
            let after = inside.partition_point(|row| row.0 < nm);
            let neighbours = inside.iter().skip(after.saturating_sub(1)).take(2);
            let (nm, cell) = neighbours.min_by(|a, b| (a.0 - nm).abs().total_cmp(&(b.0 - nm).abs()))?;
            Some([*nm, cell.value / self.full_scale])
        };
        let mut chosen: Vec<[f64; 2]> = wavelengths_nm.iter().filter_map(nearest).collect();
        chosen.dedup();
        if chosen.len() < least_rows {
            return Err(self.table.error(format!(
                "a fit needs {least_rows} rows, and {} finds {} from {first_nm} to {last_nm} nm. The measurement runs from {} to {} nm", OptionName::WavelengthNm,
                chosen.len(),
                self.rows[0].0,
                self.rows[self.rows.len() - 1].0
            )));
        }
        Ok(chosen)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<(Vec<[f64; 2]>, usize)> {
        let spectrum = MeasuredSpectrum::from_table(Table::parse("s.csv", text)?, None)?;
        Ok((spectrum.rows_near(&[400.0, 500.0, 510.0, 900.0], 2)?, spectrum.warnings.len()))
    }

    #[test]
    fn units_are_converted_with_a_warning_where_they_are_not_named() {
        for (text, warnings) in [
            ("nm,r\n300,7e-2\n500,0.25\n800,0.5\n", 0),
            ("R (%),Wavelength (\u{b5}m)\n50,0.8\n25,0.5\n", 0),
            ("nm,r\n500,25%\n800,50%\n", 0),
            ("x,y\n0.5,25\n0.8,50\n", 2),
        ] {
            assert_eq!(read(text).unwrap(), (vec![[500.0, 0.25], [800.0, 0.5]], warnings), "{text}");
        }
    }

    #[test]
    fn doubtful_units_and_values_are_questioned() {
        for (text, part) in [
            ("nm,r\n0.5,0.2\n0.8,0.3\n", "nm, um or m"),
            ("x,r\n999,0.2\n1.002,0.3\n", "nm, um or m"),
            ("nm,r %\n500,0.2\n800,0.3\n", "per cent"),
            ("nm,r\n500,0.2\n600,31\n800,0.3\n", "s.csv:3: 31 is not a reflectance"),
            ("nm,r\n500,0.2\n500,0.3\n", "another value"),
            ("nm,Absorbance\n500,0.2\n800,0.3\n", "not a reflectance"),
            ("nm,a,b\n500,0.2,0.2\n800,0.3,0.3\n", "`column`: a, b"),
            ("nm,r\n2000,0.2\n2100,0.3\n", "finds 0"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
