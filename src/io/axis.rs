//! One column of a table against another, as a spectrum or an angle curve has them.

use super::table::{Cell, Table};
use crate::error::Result;
use crate::recording::columns::{has_word, words};
use crate::scenario::Axis;

/// No spectrum in nanometres lies below this, and none in micrometres above.
const LONGEST_UM: f64 = 30.0;
const LONGEST_M: f64 = 1e-6 * LONGEST_UM;
const MICROMETRES: [&str; 7] =
    ["um", "\u{b5}m", "\u{3bc}m", "micron", "microns", "micrometres", "micrometers"];
const WAVELENGTH_WORDS: [&str; 5] = ["wavelength", "wavelengthnm", "lambda", "\u{3bb}", "nm"];
const ANGLE_WORDS: [&str; 8] = ["angle", "angular", "theta", "\u{3b8}", "deg", "degrees", "rad", "radians"];
const MOST_LISTED: usize = 24;

pub struct Plot {
    pub table: Table,
    pub axis_heading: String,
    pub heading: String,
    /// Places on the axis, which ascend and differ, each with its value as written. Wavelengths are in nm.
    pub rows: Vec<(f64, Cell)>,
    /// Units that were inferred, and rows that were left out.
    pub warnings: Vec<String>,
}

impl Axis {
    pub fn is_named_in(self, heading: &str) -> bool {
        match self {
            Self::Wavelength => has_word(heading, &WAVELENGTH_WORDS) || has_word(heading, &MICROMETRES),
            Self::Angle => has_word(heading, &ANGLE_WORDS) || heading.contains('\u{b0}'),
        }
    }

    fn name(self) -> &'static str {
        if self == Self::Angle { "angle" } else { "wavelength" }
    }

    /// The column that is named as one, or else the first with numbers.
    fn column(self, table: &Table) -> usize {
        let columns = || (0..table.headings.len()).filter(|&column| table.has_numbers(column));
        // A unit alone may be part of another, as in mW/nm.
        let by_name = columns().find(|&column| has_word(&table.headings[column], &[self.name()]));
        let with_unit = || columns().filter(|&column| self.is_named_in(&table.headings[column]));
        let by_unit = || with_unit().min_by_key(|&column| words(&table.headings[column]).len());
        by_name.or_else(by_unit).or(columns().next()).unwrap_or(0)
    }
}

/// The columns that are axes, in order. A table has several if each of its curves has its own.
fn axis_columns(table: &Table, axis: Axis) -> Vec<usize> {
    let is_an_axis = |&column: &usize| {
        let heading = &table.headings[column];
        // In `Power (mW/nm)` the unit is part of another.
        let is_named = axis.is_named_in(heading) && !heading.contains('/') && !has_word(heading, &["per"]);
        let says_x = words(heading)
            .iter()
            .rfind(|word| word.starts_with(char::is_alphabetic))
            .is_some_and(|word| word == "x");
        // In `LED 660 nm` it follows a number, and names a curve.
        let names_a_curve =
            words(heading).iter().any(|word| word.parse::<f64>().is_ok_and(|number| number >= 10.0));
        table.has_numbers(column) && ((is_named && !names_a_curve) || says_x)
    };
    let columns: Vec<usize> = (0..table.headings.len()).filter(is_an_axis).collect();
    let each_has_a_curve = columns.windows(2).all(|pair| pair[1] > pair[0] + 1)
        && columns.last().is_some_and(|last| last + 1 < table.headings.len());
    if columns.len() > 1 && each_has_a_curve { columns } else { vec![axis.column(table)] }
}

fn value_column(table: &Table, axes: &[usize], name: Option<&str>, option: &str) -> Result<usize> {
    let others: Vec<usize> = (0..table.headings.len())
        .filter(|column| !axes.contains(column) && table.has_numbers(*column))
        .collect();
    let axis = &table.headings[axes[0]];
    match (name.map(|name| table.column_named(name)).transpose()?, &others[..]) {
        (Some(column), _) if axes.contains(&column) => {
            Err(table.error(format!("the column `{}` is the axis", table.headings[column])))
        }
        (Some(column), _) | (None, &[column]) => Ok(column),
        (None, []) => Err(table.error(format!("there is no column of numbers beside `{axis}`"))),
        (None, _) => {
            let names: Vec<&str> =
                others.iter().take(MOST_LISTED).map(|&column| table.headings[column].as_str()).collect();
            Err(table
                .error(format!("there are several curves. Choose one with {option}: {}", names.join(", "))))
        }
    }
}

/// Whether a curve may have two values at one place, as one that was digitised from a steep edge has.
#[derive(Clone, Copy)]
pub enum Steps {
    Allowed,
    Refused,
}

/// Moves the second of two neighbours at one place on by a millionth. Where many are so, they are two curves in turn.
fn part_steps(rows: &mut [(f64, Cell)], warnings: &mut Vec<String>) {
    let is_a_step = |&at: &usize| rows[at].0 == rows[at - 1].0 && rows[at].1.value != rows[at - 1].1.value;
    let steps: Vec<usize> = (1..rows.len()).filter(is_a_step).collect();
    if !steps.is_empty() && 4 * steps.len() <= rows.len() {
        warnings.push(format!(
            "it has two values at {}, and steps from one to the other there",
            rows[steps[0]].0
        ));
        for at in steps {
            rows[at].0 = rows[at - 1].0 + (1e-6 * rows[at - 1].0.abs()).max(1e-15);
        }
    }
}

/// The column just before a curve, if that is not its axis and still runs one way over like numbers.
fn unnamed_axis(table: &Table, across: usize, up: usize) -> Option<usize> {
    let column = up.checked_sub(1).filter(|&column| column != across)?;
    let values = |column| {
        Some(table.numbers(column).ok()?.iter().flatten().map(|cell| cell.value).collect::<Vec<f64>>())
    };
    let own = values(column)?;
    let first_of_axis = *values(across)?.first()?;
    let runs_one_way = own.is_sorted_by(|a, b| a < b) || own.is_sorted_by(|a, b| a > b);
    let is_alike = own.iter().all(|value| (0.2..5.0).contains(&(value / first_of_axis)));
    (own.len() > 2 && runs_one_way && is_alike).then_some(column)
}

impl Plot {
    /// `option` is how the user would name a column.
    pub fn new(table: Table, axis: Axis, column: Option<&str>, option: &str, steps: Steps) -> Result<Self> {
        let axes = axis_columns(&table, axis);
        let up = value_column(&table, &axes, column, option)?;
        let across = axes.iter().copied().rfind(|&across| across < up).unwrap_or(axes[0]);
        let axis_heading = table.headings[across].clone();
        let heading = table.headings[up].clone();
        let pairs: Vec<_> = table.numbers(across)?.into_iter().zip(table.numbers(up)?).collect();
        let mut rows: Vec<(f64, Cell)> =
            pairs.iter().filter_map(|&(at, cell)| Some((at?.value, cell?))).collect();
        // Beside a longer curve, a shorter one has rows with neither.
        let row_count = pairs.iter().filter(|(at, cell)| axes.len() == 1 || at.or(*cell).is_some()).count();
        let mut warnings = Vec::from_iter(unnamed_axis(&table, across, up).map(|column| {
            format!("`{heading}` is read against `{axis_heading}`. If the column `{}` is its own axis, call that `{}`", table.headings[column], axis.name())
        }));
        warnings.extend_from_slice(&table.warnings);
        if rows.is_empty() {
            return Err(table.error(format!("no row has both `{axis_heading}` and `{heading}`")));
        } else if rows.len() < row_count {
            let left_out = row_count - rows.len();
            warnings.push(format!("rows without `{axis_heading}` or `{heading}` were left out: {left_out}"));
        }
        if rows[0].0 > rows[rows.len() - 1].0 {
            rows.reverse();
        }
        if let Steps::Allowed = steps {
            part_steps(&mut rows, &mut warnings);
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(pair) =
            rows.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1.value != pair[1].1.value)
        {
            let reason =
                format!("the {} {} has another value on line {}", axis.name(), pair[0].0, pair[0].1.line);
            return Err(table.error_at(pair[1].1.line, reason));
        }
        let mut plot = Self { table, axis_heading, heading, rows, warnings };
        if axis == Axis::Wavelength {
            plot.convert_to_nm()?;
        }
        plot.rows.dedup_by_key(|row| row.0);
        Ok(plot)
    }

    /// The first of these words that the file's titles give as its quantity, as in `#YAxisUnit;absorbance`.
    pub fn titled_quantity<'a>(&self, quantities: &[&'a str]) -> Option<&'a str> {
        let is_about_values = |line: &&str| {
            let key = line.split([':', ';', '=', ',', '\t']).next().unwrap_or(line);
            key.len() < line.len()
                && has_word(key, &["y", "yaxis", "yunits", "yunit", "ydata", "mode", "ordinate", "quantity"])
        };
        let titles: Vec<&str> = self.table.lines_above().filter(is_about_values).collect();
        quantities.iter().copied().find(|quantity| titles.iter().any(|title| has_word(title, &[quantity])))
    }

    pub fn span(&self) -> [f64; 2] {
        [self.rows[0].0, self.rows[self.rows.len() - 1].0]
    }

    fn convert_to_nm(&mut self) -> Result<()> {
        let heading = &self.axis_heading;
        let [shortest, longest] = self.span();
        if has_word(heading, &["wavenumber", "cm", "ev", "thz", "angstrom", "\u{e5}"])
            || Axis::Angle.is_named_in(heading)
        {
            return Err(self.table.error(format!("the column `{heading}` must be wavelengths, in nm or um")));
        }
        let named = [(&["nm"][..], 1.0), (&MICROMETRES, 1e3), (&["m", "metres", "meters"], 1e9)];
        let named = named.iter().find(|unit| has_word(heading, unit.0)).map(|unit| unit.1);
        let unit_of = |value: f64| match value {
            LONGEST_UM.. => (1.0, "nanometres"),
            LONGEST_M.. => (1e3, "micrometres"),
            _ => (1e9, "metres"),
        };
        let (unit_nm, name) = unit_of(longest);
        if shortest <= 0.0 || unit_of(shortest).0 != unit_nm || named.is_some_and(|named| named != unit_nm) {
            let shortest = shortest as f32;
            let longest = longest as f32;
            let reason = format!(
                "`{heading}` runs from {shortest:?} to {longest:?}. Is that nm, um or m? Use one, and name it"
            );
            return Err(self.table.error_at(self.rows[0].1.line, reason));
        }
        if unit_nm != 1.0 {
            self.rows.iter_mut().for_each(|row| row.0 = (row.0 * unit_nm * 1e6).round() / 1e6);
            self.warnings.extend(
                named.is_none().then(|| format!("`{heading}` ends at {longest:?}, so it was read as {name}")),
            );
        }
        Ok(())
    }
}
