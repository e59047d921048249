//! Reads the TOML that is compiled into the program.

use serde::de::DeserializeOwned;

/// The text goes through `toml::Value`, as a scenario does, so each type's reader is compiled once.
///
/// # Panics
/// If the text does not describe a `T`. Tests read every such text.
pub fn from_toml<T: DeserializeOwned>(text: &str) -> T {
    let value: toml::Value = toml::from_str(text).expect("built-in text is TOML");
    value.try_into().expect("built-in text has the right keys")
}
