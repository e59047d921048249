//! One frame of a record, as it streams by.

use super::layout::{Label, Layout};
use crate::frontend::Read;
use std::sync::Arc;

/// What the device read in one frame, and the truth at its start.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The time at which the frame starts.
    pub time_s: f64,
    /// One read for each channel, in the order of [`Simulator::channel_names`](crate::Simulator::channel_names).
    pub reads: Vec<Read>,
    pub(crate) sensors: Vec<i64>,
    pub(crate) truth: Vec<f64>,
    pub(crate) layout: Arc<Layout>,
}

impl Frame {
    /// The read of the channel of this name.
    pub fn read(&self, channel: &str) -> Option<&Read> {
        self.reads.get(self.layout.columns.iter().position(|name| name == channel)?)
    }

    /// The reading of a sensor that is not optical, such as `acceleration_x_mg`.
    pub fn sensor(&self, name: &str) -> Option<i64> {
        Some(self.sensors[position(&self.layout.sensors, name)?])
    }

    /// The true value of a label, such as `heart_rate_bpm`.
    pub fn truth(&self, name: &str) -> Option<f64> {
        Some(self.truth[position(&self.layout.truth, name)?])
    }
}

fn position(labels: &[Label], name: &str) -> Option<usize> {
    labels.iter().position(|label| label.name == name)
}
