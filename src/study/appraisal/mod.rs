//! Judges a whole device, with all its channels at once. `optimize` and `tolerance` are built on it.

mod device;
mod light;
mod quantity;
mod rule;
mod tracer;
mod view;

pub use device::{Appraiser, SaturationScale, Situation};
pub use light::DetectedLight;
pub use quantity::{FigureId, Figures, Quantity};
pub use rule::Rule;
pub use tracer::{Effort, Precision, Traced, Tracer};
pub use view::OpticalView;
