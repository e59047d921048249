//! A datasheet's curve from a user's table: a spectrum, a spectral response, or a beam's angles.

use super::axis::{Plot, Steps};
use super::spectrum_noise::{LEAST_PEDESTAL_SHARE, pedestal, without_noise};
use super::table::Table;
use crate::error::Result;
use crate::numeric::{Polyline, tidied};
use crate::recording::columns::has_word;
use crate::scenario::{Axis, Curve};
use std::path::Path;

/// A measured curve's noise may reach this far below 0, as a share of its peak.
const NOISE_SHARE: f64 = 0.02;
/// A value below that is refused if most of this many on each side are too. Alone, it is a bad pixel.
const NEIGHBOURS: usize = 4;
/// The two sides of a beam may differ by this share of its peak without a warning.
const LOPSIDED_SHARE: f64 = 0.1;
const RIGHT_ANGLE_DEG: f64 = 90.0;

pub fn read_curve(path: &Path, axis: Axis, column: Option<&str>) -> Result<Curve> {
    Curve::from_table(Table::read(path)?, axis, column)
}

impl Curve {
    fn from_table(table: Table, axis: Axis, column: Option<&str>) -> Result<Self> {
        let mut plot = Plot::new(table, axis, column, "{ file = ..., column = ... }", Steps::Allowed)?;
        let heading = &plot.heading;
        if has_word(heading, &["db", "dbm", "log", "absorbance", "od", "qe", "eqe", "quantum", "photons"]) {
            return Err(plot.table.error(format!(
                "going by its name, `{heading}` is a logarithm or counts photons. A curve is linear, and per watt"
            )));
        }
        let peak = plot.rows.iter().map(|row| row.1.value).fold(0.0, f64::max);
        if let Some(quantity) = plot.titled_quantity(&["absorbance", "db", "dbm", "log"]) {
            return Err(plot
                .table
                .error(format!("its titles say that it is in {quantity}. A curve is linear, and per watt")));
        }
        let mut values: Vec<f64> = plot.rows.iter().map(|(_, cell)| cell.value).collect();
        let is_low = |value: &f64| *value < -NOISE_SHARE * peak;
        let is_among_low = |&at: &usize| {
            let around = &values[at.saturating_sub(NEIGHBOURS)..values.len().min(at + NEIGHBOURS + 1)];
            let low = around.iter().filter(|value| is_low(value)).count();
            is_low(&values[at]) && (values.len() <= 4 * NEIGHBOURS || 4 * low >= 3 * around.len())
        };
        if let Some(at) = (0..values.len()).find(is_among_low) {
            let reason = format!("`{heading}` has {}, which is further below 0 than noise", values[at]);
            return Err(plot.table.error_at(plot.rows[at].1.line, reason));
        }
        if let Some(at) = values.iter().position(is_low) {
            plot.warnings.push(format!(
                "the value {} on line {} is taken for a bad pixel, and read as 0",
                values[at], plot.rows[at].1.line
            ));
        }
        if axis == Axis::Wavelength {
            if let Some(level) = pedestal(&values).filter(|level| *level > LEAST_PEDESTAL_SHARE * peak) {
                plot.warnings.push(format!(
                    "most of it lies flat at {:.1} % of its peak. If that is a spectrometer's dark level, subtract it: here it counts as light",
                    100.0 * level / peak
                ));
            }
            if let Some(cleaned) = without_noise(&values) {
                values = cleaned;
                plot.warnings.push("where it does not stand out of its own noise it is read as 0, so a tail below that noise is lost".to_owned());
            }
        }
        let points =
            Polyline(plot.rows.iter().zip(values).map(|((at, _), value)| [*at, value.max(0.0)]).collect());
        let points = if axis == Axis::Angle { from_the_axis(&mut plot, points)? } else { points };
        let named = |warning| format!("{}: {warning}", plot.table.label);
        Ok(Self { points, warnings: plot.warnings.iter().map(named).collect() })
    }
}

/// Converts a plot's angles to degrees, from -180 to 180.
fn in_degrees(plot: &mut Plot, Polyline(mut points): Polyline) -> Result<Polyline> {
    let heading = &plot.axis_heading;
    let [first, last] = plot.span();
    let is_radians = has_word(heading, &["rad", "radians"]);
    let widest = first.abs().max(last.abs());
    let says_degrees = has_word(heading, &["deg", "degree", "degrees"]) || heading.contains('\u{b0}');
    let unit_deg = if is_radians { 1f64.to_degrees() } else { 1.0 };
    if Axis::Wavelength.is_named_in(heading) || widest * unit_deg > 360.1 {
        return Err(plot.table.error(format!("`{heading}` runs from {first} to {last}, and must be angles")));
    } else if !is_radians && !says_degrees && widest <= std::f64::consts::PI + 0.01 {
        let reason =
            format!("`{heading}` ends at {last}. Is that degrees or radians? Put deg or rad in its heading");
        return Err(plot.table.error(reason));
    }
    if !is_radians && widest <= std::f64::consts::PI + 0.01 {
        plot.warnings.push(format!(
            "`{heading}` ends at {last} degrees. If those are radians, put rad in its heading"
        ));
    }
    for [angle, _] in &mut points {
        let angle_deg = *angle * unit_deg;
        *angle = tidied(if angle_deg > 180.0 { angle_deg - 360.0 } else { angle_deg });
    }
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    points.dedup_by_key(|point| point[0]);
    Ok(Polyline(points))
}

/// A beam is round, so it is the mean of the two sides that a datasheet draws.
fn from_the_axis(plot: &mut Plot, points: Polyline) -> Result<Polyline> {
    let both = in_degrees(plot, points)?;
    let behind = both.0.iter().filter(|point| point[0].abs() > RIGHT_ANGLE_DEG);
    if behind.map(|point| point[1]).any(|value| value > 0.5 * both.peak()) {
        return Err(plot
            .table
            .error("the curve is strong beyond 90 degrees. Angles count from the axis, which is 0"));
    }
    let mut angles_deg: Vec<f64> = both.0.iter().map(|point| point[0].abs().min(RIGHT_ANGLE_DEG)).collect();
    angles_deg.extend((both.span()[0] < 0.0 && both.covers(0.0)).then_some(0.0));
    angles_deg.sort_by(f64::total_cmp);
    angles_deg.dedup();
    let sides = |angle_deg: f64| match [angle_deg, -angle_deg].map(|at| both.covers(at).then(|| both.at(at)))
    {
        [Some(right), Some(left)] => [right, left],
        [right, left] => [right.or(left).unwrap_or(0.0); 2],
    };
    let gap = angles_deg.iter().map(|&at| sides(at)).map(|[a, b]| (a - b).abs()).fold(0.0, f64::max);
    if gap > LOPSIDED_SHARE * both.peak() {
        let percent = 100.0 * gap / both.peak();
        plot.warnings
            .push(format!("its two sides differ by {percent:.0} % of the peak, and their mean is taken"));
    }
    Ok(Polyline(angles_deg.iter().map(|&at| [at, sides(at).map(|side| 0.5 * side).iter().sum()]).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(axis: Axis, text: &str) -> Result<(Vec<[f64; 2]>, usize)> {
        let curve = Curve::from_table(Table::parse("c.csv", text)?, axis, None)?;
        Ok((curve.points.0, curve.warnings.len()))
    }

    #[test]
    fn a_spectrum_is_the_same_in_any_order_and_unit() {
        for (text, warnings) in [
            ("nm,power\n640,0\n660,1\n680,0.5\n", 0),
            ("680, 0.5\n640, -0.001\n660, 1\n660, 1\n", 0),
            ("Power;Wavelength (\u{b5}m)\n0,5;0,68\n1;0,66\n0;0,64\n", 0),
            (",Power (mW/nm),Wavelength\n0,0,640\n1,1,660\n2,0.5,680\n", 0),
            ("x,y\n640e-9,0\n660e-9,1\n680e-9,0.5\n", 1),
            ("lambda (m),y\n640e-9,0\n660e-9,1\n680e-9,0.5\n", 0),
        ] {
            let points = vec![[640.0, 0.0], [660.0, 1.0], [680.0, 0.5]];
            assert_eq!(read(Axis::Wavelength, text).unwrap(), (points, warnings), "{text}");
        }
    }

    #[test]
    fn a_beam_is_the_mean_of_its_two_sides() {
        for (text, warnings) in [
            ("angle,i\n0,1\n30,0.5\n90,0\n", 0),
            ("Rad. intensity,deg\n1,0\n0.5,30\n0,90\n", 0),
            ("angle,i\n-90,0\n-30,0.5\n0,1\n", 0),
            ("deg,i\n-90,0\n-30,0.25\n0,1\n30,0.75\n90,0\n", 1),
            ("deg,i\n0,1\n30,0.5\n90,0\n180,0\n270,0\n330,0.5\n360,1\n", 0),
            ("theta (rad),i\n0,1\n0.5235987755982988,0.5\n1.5707963267948966,0\n", 0),
        ] {
            let points = vec![[0.0, 1.0], [30.0, 0.5], [90.0, 0.0]];
            assert_eq!(read(Axis::Angle, text).unwrap(), (points, warnings), "{text}");
        }
    }

    #[test]
    fn each_curve_is_read_against_its_own_axis() {
        for text in [
            "red_nm,red,ir_nm,ir\n640,0,900,0\n660,1,940,1\n680,0,,\n",
            "red,,ir,\nX,Y,X,Y\n640,0,900,0\n660,1,940,1\n",
            "Wavelength,red,Wavelength,ir\n640,0,900,0\n660,1,940,1\n",
        ] {
            let curve = Curve::from_table(Table::parse("c.csv", text).unwrap(), Axis::Wavelength, Some("ir"))
                .unwrap();
            assert_eq!(
                (curve.points.0, curve.warnings.len()),
                (vec![[900.0, 0.0], [940.0, 1.0]], 0),
                "{text}"
            );
            assert!(read(Axis::Wavelength, text).unwrap_err().to_string().ends_with(": red, ir"));
        }
        let unnamed = Table::parse("c.csv", "640,0,900,0\n660,1,940,1\n680,0,980,0\n").unwrap();
        assert!(
            Curve::from_table(unnamed, Axis::Wavelength, Some("4")).unwrap().warnings[0]
                .contains("its own axis")
        );
    }

    #[test]
    fn two_values_at_one_place_are_a_step_in_either_order() {
        for text in ["600,0\n640,0\n640,1\n700,1\n", "700,1\n640,1\n640,0\n600,0\n"] {
            let curve = Polyline(read(Axis::Wavelength, text).unwrap().0);
            assert_eq!([curve.at(639.99), curve.at(640.01)], [0.0, 1.0]);
        }
    }

    #[test]
    fn a_curve_of_something_else_is_questioned() {
        for (axis, text, part) in [
            (Axis::Wavelength, "nm,power\n640e-9,0\n660e-9,1\n", "nm, um or m"),
            (Axis::Wavelength, "angle,power\n40,0\n60,1\n", "must be wavelengths"),
            (Axis::Wavelength, "nm,power (dB)\n640,1\n660,9\n", "logarithm"),
            (Axis::Wavelength, "nm,QE\n640,0.5\n660,0.6\n", "per watt"),
            (Axis::Wavelength, "nm,power\n640,-20\n660,0\n", "c.csv:2: `power` has -20"),
            (Axis::Wavelength, "nm,red,green\n640,1,0\n660,1,0\n", "column = ... }: red, green"),
            (Axis::Angle, "angle,i\n0,1\n1.57,0\n", "degrees or radians"),
            (Axis::Angle, "angle,i\n0,0\n90,1\n120,0.8\n180,0\n", "from the axis"),
            (Axis::Angle, "x,i\n640,1\n660,0\n", "must be angles"),
        ] {
            let message = read(axis, text).unwrap_err().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
