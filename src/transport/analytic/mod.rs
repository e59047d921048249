//! The models that draw no random numbers.

pub mod beer_lambert;
pub mod diffusion;
pub mod ordinates;
