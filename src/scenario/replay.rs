//! An accelerometer's file that an activity replays is read into the scenario, which then needs the file no more.

use super::file_system::{AccelerationFile, FileSystem};
use super::tree::{Node, Value};
use crate::error::Result;
use crate::physiology::MOST_REPLAYED_ROWS;
use serde_json::json;

pub const KEY: &str = "acceleration_g";

/// Adds the two ways to name a file, beside the list of rows.
pub fn allow_files_in(schema: &mut serde_json::Value) {
    let text = json!({ "type": "string" });
    let rows = &mut schema["$defs"]["Activity"]["properties"][KEY];
    let description = rows.as_object_mut().and_then(|rows| rows.remove("description"));
    let file = json!({
        "type": "object",
        "properties": {
            "file": text,
            "columns": { "type": "array", "items": text, "minItems": 3, "maxItems": 3 },
            "rate_hz": { "type": "number" },
        },
        "required": ["file"],
        "additionalProperties": false,
    });
    *rows = json!({ "description": description, "anyOf": [rows.clone(), text, file] });
}

/// It gives what the readers warn of.
pub fn read_files(files: &dyn FileSystem, tree: &mut Node) -> Result<Vec<String>> {
    let activities = tree.get_mut("physiology").and_then(|physiology| physiology.get_mut("activities"));
    let Some(Node { value: Value::List(activities), .. }) = activities else { return Ok(Vec::new()) };
    let mut warnings = Vec::new();
    let mut rows = 0;
    for node in activities.iter_mut().filter_map(|activity| activity.get_mut(KEY)) {
        let refuse = |reason: &dyn std::fmt::Display| {
            node.origin.error(format!("`{KEY} = {}`: {reason}", node.quoted()))
        };
        let named = match (&node.value, node.as_str()) {
            (_, Some(file)) => AccelerationFile { file: file.into(), columns: None, rate_hz: None },
            (Value::Table(_), _) => {
                node.to_toml().try_into().map_err(|error: toml::de::Error| refuse(&error.message()))?
            }
            _ => continue,
        };
        if named.rate_hz.is_some_and(|hz| !(1.0..=1e6).contains(&hz)) {
            return Err(refuse(&"`rate_hz` must be from 1 to 1e6"));
        }
        let file = node.get("file").unwrap_or(node).origin.folder.join(&named.file);
        let read =
            files.read_acceleration(&AccelerationFile { file, ..named }).map_err(|error| refuse(&error))?;
        rows += read.rows.len();
        if rows > MOST_REPLAYED_ROWS {
            return Err(refuse(&format!("the replayed files pass the limit of {MOST_REPLAYED_ROWS} rows")));
        }
        warnings.extend(read.warnings);
        *node = Node::from_toml(
            read.rows.iter().map(|row| row.to_vec()).collect::<Vec<_>>().into(),
            &node.origin,
        );
    }
    Ok(warnings)
}
