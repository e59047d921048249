//! MATLAB's `-v7.3` files, which are HDF5 behind a header. A structure is a group, and an array's axes are reversed.

use super::{Parsed, Variable};
use rust_hdf5::{H5Dataset, H5File};
use std::path::Path;

const NUMERIC_CLASSES: [&str; 10] =
    ["double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"];

/// Every real matrix in the file, with those inside structures. What cells hold lies under `#refs#`, and is left out.
pub fn variables(path: &Path, largest_bytes: u64) -> Parsed<Vec<Variable>> {
    let damaged = |error: rust_hdf5::Hdf5Error| format!("it cannot be read: {error}");
    let file = H5File::options().no_locking().open(path).map_err(damaged)?;
    let mut values_left = largest_bytes as usize / size_of::<f64>();
    let mut variables = Vec::new();
    for name in file.dataset_names().iter().filter(|name| !name.starts_with('#')) {
        let dataset = file.dataset(name).map_err(damaged)?;
        let class = dataset.attr("MATLAB_class").and_then(|class| class.read_string()).unwrap_or_default();
        let &[columns @ (1..), rows @ (1..)] = &dataset.shape()[..] else { continue };
        if !NUMERIC_CLASSES.contains(&class.as_str()) {
            continue;
        }
        let too_large = || format!("it unpacks to more than the limit of {} MiB", largest_bytes >> 20);
        values_left = values_left.checked_sub(rows.saturating_mul(columns)).ok_or_else(too_large)?;
        variables.push(Variable {
            name: name.replace('/', "."),
            rows,
            values: numbers(&dataset, &class).map_err(damaged)?,
        });
    }
    Ok(variables)
}

fn numbers(dataset: &H5Dataset, class: &str) -> rust_hdf5::Result<Vec<f64>> {
    if class.contains("int") {
        return Ok(dataset.read_numeric_as::<i64>()?.into_iter().map(|value| value as f64).collect());
    }
    dataset.read_numeric_as()
}
