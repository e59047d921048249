//! Records as values: a simulated one with its truth, and the samples of a real one.

mod accelerometer;
mod arrays;
pub mod columns;
pub mod counter;
mod frame;
mod instrument;
mod layout;
mod samples;
mod simulated;
pub mod times;
mod true_beat;

pub use accelerometer::{ACCELEROMETER_COLUMNS, Accelerometer};
pub(crate) use arrays::with_values;
pub use arrays::{Array, ArraySource, Values};
pub use frame::Frame;
pub use instrument::Instrument;
pub use layout::{Label, Layout, Logged};
pub use samples::Samples;
pub use simulated::{RecordedChannel, Recording, Series};
pub use true_beat::TrueBeat;
