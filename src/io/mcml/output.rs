//! Writes an `.mco` file. Readers count lines and look for keywords, so the layout is kept line for line.

use super::Run;
use std::f64::consts::{FRAC_PI_2, PI};
use std::io::{Result, Write};

/// Sums of photon weight, ring by ring.
pub struct Weights<'a> {
    pub specular_reflectance: f64,
    /// Within a ring, by angle.
    pub reflected: &'a [f64],
    pub transmitted: &'a [f64],
    /// Within a ring, by depth.
    pub absorbed: &'a [f64],
}

pub fn write_output(out: &mut impl Write, run: &Run, weights: &Weights, seed: u64) -> Result<()> {
    writeln!(out, "A1 \t# Version of the file format.\n")?;
    writeln!(
        out,
        "####\n# Sections: \n# InParm, RAT, \n# A_l, A_z, Rd_r, Rd_a, Tt_r, Tt_a, \n# A_rz, Rd_ra, Tt_ra \n####\n"
    )?;
    writeln!(out, "# Written by plethsim {} with seed {seed}.\n", env!("CARGO_PKG_VERSION"))?;
    write_parameters(out, run)?;

    let photons = run.photons as f64;
    writeln!(out, "RAT #Shares of the incident light. ")?;
    writeln!(out, "{:<14} \t#Specular reflectance [-]", general(weights.specular_reflectance, 6))?;
    for (cells, name) in [
        (weights.reflected, "Diffuse reflectance"),
        (weights.absorbed, "Absorbed fraction"),
        (weights.transmitted, "Transmittance"),
    ] {
        writeln!(out, "{:<14} \t#{name} [-]", general(cells.iter().sum::<f64>() / photons, 6))?;
    }

    let by_depth = column_sums(weights.absorbed, run.nz);
    writeln!(out, "\nA_l #Absorbed in each layer. [-]")?;
    for absorbed in by_layer(run, &by_depth) {
        writeln!(out, "{:>12}", general(absorbed / photons, 4))?;
    }
    writeln!(out)?;
    write_column(
        out,
        "A_z #Absorbed, by depth. [1/cm]",
        by_depth.iter().map(|weight| weight / (photons * run.dz_cm)),
    )?;

    let angle_step = FRAC_PI_2 / run.na as f64;
    let angle = |bin: usize| (bin as f64 + 0.5) * angle_step;
    let ring_cm2 = |ring: usize| 2.0 * PI * (ring as f64 + 0.5) * run.dr_cm * run.dr_cm;
    let exits = [("Rd", weights.reflected), ("Tt", weights.transmitted)];
    for (name, cells) in exits {
        let by_ring = cells
            .chunks(run.na)
            .enumerate()
            .map(|(ring, row)| row.iter().sum::<f64>() / (photons * ring_cm2(ring)));
        write_column(out, &format!("{name}_r #By radius. [1/cm2]"), by_ring)?;
        let cone_sr = |bin: usize| 2.0 * PI * angle(bin).sin() * angle_step;
        let by_angle = column_sums(cells, run.na)
            .into_iter()
            .enumerate()
            .map(|(bin, weight)| weight / (photons * cone_sr(bin)));
        write_column(out, &format!("{name}_a #By angle. [sr-1]"), by_angle)?;
    }

    write_grid(out, "A_rz", "depth. [1/cm3]", weights.absorbed, run.nz, |ring, _| {
        photons * ring_cm2(ring) * run.dz_cm
    })?;
    // A radiance: the cone's solid angle, times the cosine that projects the ring.
    let projected_sr = |bin: usize| 2.0 * PI * (2.0 * angle(bin)).sin() * (angle_step / 2.0).sin();
    for (name, cells) in exits {
        write_grid(out, &format!("{name}_ra"), "angle. [1/(cm2sr)]", cells, run.na, |ring, bin| {
            photons * ring_cm2(ring) * projected_sr(bin)
        })?;
    }
    Ok(())
}

fn write_parameters(out: &mut impl Write, run: &Run) -> Result<()> {
    let number = |value: f64| general(value, 6);
    writeln!(
        out,
        "InParm \t\t\t# The input, in cm.\n{} \tA\t\t# output file, ASCII\n{} \t\t\t# photons",
        run.file, run.photons
    )?;
    writeln!(
        out,
        "{}\t{}\t\t# dz, dr [cm]\n{}\t{}\t{}\t# bins in z, r and angle\n",
        number(run.dz_cm),
        number(run.dr_cm),
        run.nz,
        run.nr,
        run.na
    )?;
    writeln!(
        out,
        "{}\t\t\t\t\t# layers\n#n\tmua\tmus\tg\td\n{}\t\t\t\t\t# n above",
        run.layers.len(),
        number(run.n_above)
    )?;
    for (index, layer) in run.layers.iter().enumerate() {
        let values = [layer.n, layer.mua_per_cm, layer.mus_per_cm, layer.g, layer.thickness_cm].map(number);
        writeln!(out, "{}\t# layer {}", values.join("\t"), index + 1)?;
    }
    writeln!(out, "{}\t\t\t\t\t# n below\n", number(run.n_below))
}

fn column_sums(cells: &[f64], columns: usize) -> Vec<f64> {
    let mut sums = vec![0.0; columns];
    cells.chunks(columns).for_each(|row| crate::numeric::add_scaled(&mut sums, 1.0, row));
    sums
}

/// As in MCML, a whole bin of depth goes to the layer that holds its middle, even the overflow bin.
fn by_layer(run: &Run, by_depth: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; run.layers.len()];
    let mut layer = 0;
    let mut bottom_cm = run.layers[0].thickness_cm;
    for (bin, weight) in by_depth.iter().enumerate() {
        while (bin as f64 + 0.5) * run.dz_cm >= bottom_cm && layer + 1 < sums.len() {
            layer += 1;
            bottom_cm += run.layers[layer].thickness_cm;
        }
        sums[layer] += weight;
    }
    sums
}

fn write_column(out: &mut impl Write, heading: &str, values: impl Iterator<Item = f64>) -> Result<()> {
    writeln!(out, "{heading}")?;
    for value in values {
        writeln!(out, "{:>12}", scientific(value, 4))?;
    }
    writeln!(out)
}

fn write_grid(
    out: &mut impl Write,
    keyword: &str,
    inner: &str,
    cells: &[f64],
    columns: usize,
    divisor: impl Fn(usize, usize) -> f64,
) -> Result<()> {
    writeln!(
        out,
        "# By radius, then by {inner}\n# First all of ring 0,\n# then all of ring 1,\n# ...\n# to the last ring.\n{keyword}"
    )?;
    for (index, weight) in cells.iter().enumerate() {
        let line_end = if (index + 1) % 5 == 0 { "\n" } else { "" };
        write!(out, "{:>12} {line_end}", scientific(weight / divisor(index / columns, index % columns), 4))?;
    }
    writeln!(out)
}

/// The digits before the exponent, and the exponent.
fn decimal_parts(value: f64, decimals: usize) -> (String, i32) {
    let text = format!("{:.decimals$e}", value + 0.0);
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.to_owned(), exponent.parse().unwrap_or(0))
}

/// C's `%.*E`.
fn scientific(value: f64, decimals: usize) -> String {
    let (digits, exponent) = decimal_parts(value, decimals);
    format!("{digits}E{exponent:+03}")
}

/// C's `%.*G`.
fn general(value: f64, significant: usize) -> String {
    let trimmed = |digits: &str| {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
            .to_owned()
    };
    match decimal_parts(value, significant - 1) {
        (_, exponent) if (-4..significant as i32).contains(&exponent) => {
            trimmed(&format!("{:.*}", (significant as i32 - 1 - exponent) as usize, value + 0.0))
        }
        (digits, exponent) => format!("{}E{exponent:+03}", trimmed(&digits)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_printed_as_c_prints_them() {
        let values = [0.0, 1.0, 100.0, 0.024_372_94, 1e8, 1.5e-5, 999_999.6, -0.3];
        assert_eq!(
            values.map(|value| general(value, 6)),
            ["0", "1", "100", "0.0243729", "1E+08", "1.5E-05", "1E+06", "-0.3"]
        );
        assert_eq!(
            [0.0, 3294.83, 9.99996e-101].map(|value| scientific(value, 4)),
            ["0.0000E+00", "3.2948E+03", "1.0000E-100"]
        );
    }
}
