//! What light travels through, and where a ray meets it.

pub mod acceptance;
pub mod cylinder;
pub mod scene;
pub mod tilt;
pub mod walls;
