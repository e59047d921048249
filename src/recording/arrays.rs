//! A record as named arrays, which is how HDF5 and NumPy hold it.

#![allow(missing_docs, reason = "only the Python package sees these from outside")]

use crate::error::{Error, Result};
use std::borrow::Cow;

#[derive(Clone, Debug)]
pub struct Array<'a> {
    /// Its path in an HDF5 file, such as `channels/red/reading`.
    pub path: String,
    pub units: &'a str,
    /// The number of values in each row, if it has a second axis.
    pub row_length: Option<usize>,
    pub values: Values<'a>,
}

#[derive(Clone, Debug)]
pub enum Values<'a> {
    F64(Cow<'a, [f64]>),
    F32(Cow<'a, [f32]>),
    I64(Cow<'a, [i64]>),
    U64(Cow<'a, [u64]>),
    U32(Cow<'a, [u32]>),
    U8(Cow<'a, [u8]>),
}

/// Evaluates an expression on the slice that some `Values` hold, whatever its type.
macro_rules! with_values {
    ($values:expr, $slice:ident => $expression:expr) => {
        match $values {
            $crate::recording::Values::F64($slice) => $expression,
            $crate::recording::Values::F32($slice) => $expression,
            $crate::recording::Values::I64($slice) => $expression,
            $crate::recording::Values::U64($slice) => $expression,
            $crate::recording::Values::U32($slice) => $expression,
            $crate::recording::Values::U8($slice) => $expression,
        }
    };
}

pub(crate) use with_values;

impl<'a> Array<'a> {
    pub fn new(path: String, units: &'a str, values: Values<'a>) -> Self {
        Self { path, units, row_length: None, values }
    }

    pub(crate) fn reals(path: String, units: &'a str, values: &'a [f64]) -> Self {
        Self::new(path, units, Values::F64(values.into()))
    }

    pub fn rows(&self) -> usize {
        with_values!(&self.values, values => values.len()) / self.row_length.unwrap_or(1)
    }
}

impl Values<'_> {
    /// The name of their type in NumPy.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::F64(_) => "float64",
            Self::F32(_) => "float32",
            Self::I64(_) => "int64",
            Self::U64(_) => "uint64",
            Self::U32(_) => "uint32",
            Self::U8(_) => "uint8",
        }
    }

    /// The values' bytes, in this machine's order.
    pub fn as_bytes(&self) -> &[u8] {
        with_values!(self, values => bytemuck::cast_slice(values))
    }
}

/// A simulated record in a file or in memory. Each array that is asked for must have one value for each frame.
pub trait ArraySource {
    fn frames(&self) -> usize;

    fn reals(&self, path: &str) -> Result<Vec<f64>>;

    /// Whether a user has taken an array out. A file that lacks one is damaged, and says so when it is read.
    fn lacks(&self, _path: &str) -> bool {
        false
    }

    /// Reads an array that a file stores as 64-bit integers.
    fn integers(&self, path: &str) -> Result<Vec<f64>> {
        self.reals(path)
    }

    /// Reads a driver's codes, which a file stores as bytes unless they are wide.
    fn codes(&self, path: &str, _are_wide: bool) -> Result<Vec<u32>> {
        Ok(self.reals(path)?.into_iter().map(|value| value as u32).collect())
    }

    /// Reads an array that a file stores as bytes.
    fn bytes(&self, path: &str) -> Result<Vec<u8>> {
        Ok(self.reals(path)?.into_iter().map(|value| value as u8).collect())
    }
}

impl ArraySource for Vec<Array<'_>> {
    fn lacks(&self, path: &str) -> bool {
        self.iter().all(|array| array.path != path)
    }

    fn frames(&self) -> usize {
        self.iter().find(|array| array.path == "time_s").map_or(0, Array::rows)
    }

    #[allow(clippy::unnecessary_cast, reason = "one expression serves every type")]
    fn reals(&self, path: &str) -> Result<Vec<f64>> {
        let array = self.iter().find(|array| array.path == path);
        let array = array.ok_or_else(|| Error::Input(format!("the recording has no array `{path}`")))?;
        let frames = self.frames();
        if array.rows() != frames {
            return Err(Error::Input(format!(
                "the recording has {frames} frames, and `{path}` has {} values",
                array.rows()
            )));
        }
        Ok(with_values!(&array.values, values => values.iter().map(|&value| value as f64).collect()))
    }
}
