//! From recordings to estimates, and from estimates to scores. It knows nothing of the simulator.

mod algorithms;
mod apnoea;
mod beats;
mod breathing;
mod course;
mod cuff;
mod curve;
mod examination;
mod glucose;
mod intervals;
mod jumps;
mod learning;
mod light;
mod modulation;
mod motion;
mod pressure;
mod pulse;
mod quality;
mod ratio;
mod record;
mod refill;
mod rhythm;
pub mod scores;
mod setup;
mod signal;
mod sizes;
mod statistics;
mod transit;

#[cfg(test)]
mod tests;

pub use algorithms::{ALGORITHMS, Algorithm, Target};
pub use course::{Course, MOVING_G, RateWindow, STEP_S, WINDOW_S};
pub use curve::{Curve, Haemoglobin};
pub use examination::Examination;
pub use learning::{Calibration, Example, Learning};
pub use quality::ChannelQuality;
pub use record::{Channel, Record, Scale};
pub use setup::Setup;
pub use sizes::Sizes;
pub use statistics::median;

/// Why a record gives no estimate. It is a result, and no fault of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoAnswer(pub String);

pub type Answer<T> = Result<T, NoAnswer>;

impl From<&str> for NoAnswer {
    fn from(reason: &str) -> Self {
        Self(reason.to_owned())
    }
}
