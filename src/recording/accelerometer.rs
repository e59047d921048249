//! Finds an accelerometer's three axes among a recording's columns, and brings them to g.

use super::columns::{Foreign, Request, find_column, has_word, without_unit, words};
use crate::analysis::median;

/// The names of a simulated record's columns.
pub const ACCELEROMETER_COLUMNS: [&str; 3] = ["acceleration_x_mg", "acceleration_y_mg", "acceleration_z_mg"];
const M_PER_S2_IN_A_G: f64 = 9.806_65;
/// Running lengthens the usual acceleration by up to a half of gravity.
const USUAL_LENGTH_G: std::ops::Range<f64> = 0.75..1.6;
/// A converter whose counts have no sign rests at half its range. The narrowest has 10 bits.
const LEAST_MIDDLE_COUNTS: f64 = 512.0;

/// Which accelerometer is wanted of a recording.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Accelerometer<'a> {
    #[default]
    Unwanted,
    /// The one that the columns' names show, if there is one.
    Any,
    Named(&'a [String; 3]),
}

/// The axis that a column's name gives it, as 0, 1 or 2.
fn axis_of(heading: &str) -> Option<usize> {
    let name = without_unit(heading);
    let plain = name.to_lowercase();
    let mut words = words(name);
    words.extend([plain.clone()]);
    let is_an_accelerometer = words.iter().any(|word| word.starts_with("acc") && !word.starts_with("accu"));
    let names = |(letter, digit): &(&str, &str)| {
        let is_short = |word: &String| word.strip_prefix('a') == Some(letter);
        let is_joined = |word: &String| word.starts_with("acc") && word.ends_with(letter);
        words.iter().any(is_short)
            || (is_an_accelerometer && (has_word(name, &[letter]) || words.iter().any(is_joined)))
            || (is_an_accelerometer && !has_word(name, &["x", "y", "z"]) && plain.ends_with(digit))
    };
    [("x", "1"), ("y", "2"), ("z", "3")].iter().position(names)
}

impl Accelerometer<'_> {
    /// The columns of x, y and z among the candidates.
    pub fn columns(self, headings: &[String], candidates: &[usize]) -> Result<Option<[usize; 3]>, String> {
        let three = |is_axis: &dyn Fn(&str, usize) -> bool| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| candidates.iter().copied().find(|&at| is_axis(&headings[at], axis)));
            Some([x?, y?, z?])
        };
        match self {
            Self::Unwanted => Ok(None),
            Self::Any => Ok(three(&|heading, axis| axis_of(heading) == Some(axis)).or_else(|| {
                three(&|heading, axis| without_unit(heading).eq_ignore_ascii_case(["x", "y", "z"][axis]))
            })),
            Self::Named(names) => {
                let [x, y, z] = names.each_ref().map(|name| find_column(headings, name));
                let [x, y, z] = [x?, y?, z?];
                if x == y || y == z || x == z {
                    return Err("an accelerometer needs three different columns".to_owned());
                }
                Ok(Some([x, y, z]))
            }
        }
    }
}

/// The unit that a heading states, in g.
fn stated_unit_g(heading: &str) -> Option<f64> {
    let plain = heading.to_lowercase().replace([' ', '^', '_', '/'], "").replace('²', "2");
    if has_word(heading, &["mg", "millig"]) {
        Some(1e-3)
    } else if plain.contains("ms2") || plain.contains("mps2") || plain.contains("ms-2") {
        Some(M_PER_S2_IN_A_G.recip())
    } else {
        has_word(heading, &["g"]).then_some(1.0)
    }
}

/// The reading at no acceleration, for counts that have no sign. Gravity can then take no axis far from it.
fn middle_counts(axes: &[Vec<f64>; 3]) -> Option<f64> {
    let [x, y, z] = axes.each_ref().map(|axis| median(axis.iter().copied()));
    let levels = [x?, y?, z?];
    let middle = (levels.iter().sum::<f64>() / 3.0).log2().round().exp2();
    let is_near = levels.iter().all(|level| (level / middle - 1.0).abs() < 0.55);
    let keeps_its_sign = axes.iter().flatten().all(|&counts| counts.is_nan() || counts >= 0.0);
    let could_be_mg =
        USUAL_LENGTH_G.contains(&(1e-3 * levels.iter().map(|level| level * level).sum::<f64>().sqrt()));
    (middle >= LEAST_MIDDLE_COUNTS && is_near && keeps_its_sign && !could_be_mg).then_some(middle)
}

impl Foreign {
    /// Moves the accelerometer's columns, which were read as channels, to the record's acceleration.
    pub fn set_accelerometer_apart(&mut self, request: &Request) -> Result<(), String> {
        let channels = &mut self.record.channels;
        let names = Vec::from_iter(channels.iter().map(|channel| channel.name.clone()));
        let is_asked_for =
            |at: &usize| request.channels.iter().any(|name| find_column(&names, name) == Ok(*at));
        let candidates = Vec::from_iter((0..names.len()).filter(|at| !is_asked_for(at)));
        let Some(columns) = request.accelerometer.columns(&names, &candidates)? else { return Ok(()) };
        let mut axes = columns.map(|at| channels[at].readings.clone());
        let mut kept = (0..names.len()).map(|at| !columns.contains(&at) || is_asked_for(&at));
        channels.retain(|_| kept.next() == Some(true));

        let stated_g = stated_unit_g(&names[columns[0]]);
        let middle = middle_counts(&axes).filter(|_| stated_g.is_none()).unwrap_or(0.0);
        axes.iter_mut().flatten().for_each(|value| *value -= middle);
        let lengths =
            (0..axes[0].len()).map(|row| axes.iter().map(|axis| axis[row].powi(2)).sum::<f64>().sqrt());
        let Some(usual_length) = median(lengths).filter(|&length| length > 0.0) else {
            self.warnings.push(format!("the accelerometer's columns, such as `{}`, hold no movement and no gravity, and are not used", names[columns[0]]));
            return Ok(());
        };
        let is_the_unit = |unit_g: &f64| USUAL_LENGTH_G.contains(&(usual_length * unit_g));
        let common_g = [1.0, M_PER_S2_IN_A_G.recip(), 1e-3].into_iter().find(is_the_unit);
        let unit_g = stated_g.or(common_g).unwrap_or_else(|| {
            self.warnings.push(format!(
                "the accelerometer states no unit, so its usual reading of {usual_length:.3} is taken for 1 g"
            ));
            usual_length.recip()
        });
        let in_g = |row: usize| axes.each_ref().map(|axis| (unit_g * axis[row]) as f32);
        self.record.accelerations_g = (0..axes[0].len()).map(in_g).collect();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recording::Samples;

    fn read_g(names: &str, [x, y, z]: [f64; 3]) -> Option<[f32; 3]> {
        let mut samples = Samples::new().with_column("ppg", [5.0, 6.0, 5.0]);
        for (name, value) in names.split(',').zip([x, y, z]) {
            samples = samples.with_column(name, [value; 3]);
        }
        let request =
            Request { rate_hz: Some(25.0), accelerometer: Accelerometer::Any, ..Request::default() };
        let record = samples.to_record(&request).unwrap().record;
        assert_eq!(record.channels.len(), 1, "{names}");
        record.accelerations_g.first().copied()
    }

    #[test]
    fn an_accelerometer_is_found_by_its_names_and_brought_to_g() {
        for (names, middle, one_g) in [
            ("acceleration_x_mg,acceleration_y_mg,acceleration_z_mg", 0.0, 1000.0),
            ("ax_mg,ay_mg,az_mg", 0.0, 1000.0),
            ("ACCX,ACCY,ACCZ", 0.0, 1.0),
            ("accelX,accelY,accelZ", 0.0, 9.806_65),
            ("Accel X (m/s²),Accel Y (m/s²),Accel Z (m/s²)", 0.0, 9.806_65),
            ("acc1,acc2,acc3", 0.0, 64.0),
            ("x,y,z", 0.0, 4096.0),
            ("AX,AY,AZ", 32_768.0, 8192.0),
        ] {
            let true_g = [0.48, -0.6, 0.64];
            let found_g = read_g(names, true_g.map(|g| middle + one_g * g)).expect(names);
            assert!(
                (0..3).all(|axis| (f64::from(found_g[axis]) - true_g[axis]).abs() < 1e-5),
                "{names}: {found_g:?}"
            );
        }
        for names in ["gyroX,gyroY,gyroZ", "accX,accY,temp", "accuracy_x,accuracy_y,accuracy_z"] {
            assert_eq!(read_g(names, [0.0, 0.0, 1.0]), None, "{names}");
        }
        assert_eq!(read_g("ax,ay,az", [0.0; 3]), None);
    }
}
