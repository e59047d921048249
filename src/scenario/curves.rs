//! A curve that a scenario names by its file is read into the scenario, which then needs the file no more.

use super::file_system::{Axis, Curve, FileSystem};
use super::tree::{Node, Value};
use crate::error::Result;
use crate::spelling::suggest;
use serde_json::json;

const KEYS: [(&str, Axis); 3] =
    [("beam_curve", Axis::Angle), ("spectrum_curve", Axis::Wavelength), ("response_curve", Axis::Wavelength)];
/// Of all the files together, which may be one file many times.
const MOST_POINTS: usize = 1_000_000;

/// Adds the two ways to name a file, beside the list of points.
pub fn allow_files_in(schema: &mut serde_json::Value) {
    let text = json!({ "type": "string" });
    let file = json!({
        "description": "A table's file, relative to the scenario, and the column to read where it has several.",
        "anyOf": [text, {
            "type": "object",
            "properties": { "file": text, "column": text },
            "required": ["file"],
            "additionalProperties": false,
        }],
    });
    let tables = schema["$defs"].as_object_mut().into_iter().flat_map(|tables| tables.values_mut());
    let keys = tables.filter_map(|table| table.get_mut("properties")?.as_object_mut()).flatten();
    for (_, curve) in keys.filter(|(key, _)| KEYS.iter().any(|known| known.0 == *key)) {
        if let Some(ways) = curve["anyOf"].as_array_mut() {
            ways.push(json!({ "$ref": "#/$defs/CurveFile" }));
        }
    }
    schema["$defs"]["CurveFile"] = file;
}

/// It gives what the readers warn of.
pub fn read_files(files: &dyn FileSystem, tree: &mut Node) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let mut points = 0;
    visit(tree, &mut |key, node, axis| {
        let mut curve = read(files, key, node, axis)?;
        points += curve.points.0.len();
        if points > MOST_POINTS {
            return Err(node
                .origin
                .error(format!("the curves' files pass the limit of {MOST_POINTS} points")));
        }
        *node = Node::from_toml(
            curve.points.0.iter().map(|it| it.to_vec()).collect::<Vec<_>>().into(),
            &node.origin,
        );
        curve.warnings.retain(|warning| !warnings.contains(warning));
        warnings.append(&mut curve.warnings);
        Ok(())
    })?;
    Ok(warnings)
}

fn visit(node: &mut Node, found: &mut impl FnMut(&str, &mut Node, Axis) -> Result<()>) -> Result<()> {
    match &mut node.value {
        Value::Table(entries) => entries.iter_mut().try_for_each(|(key, child)| {
            let is_file = child.as_str().is_some() || matches!(child.value, Value::Table(_));
            match KEYS.iter().find(|known| known.0 == key) {
                Some(&(key, axis)) if is_file => found(key, child, axis),
                _ => visit(child, found),
            }
        }),
        Value::List(items) => items.iter_mut().try_for_each(|item| visit(item, found)),
        Value::Single(_) => Ok(()),
    }
}

fn read(files: &dyn FileSystem, key: &str, node: &Node, axis: Axis) -> Result<Curve> {
    const PARTS: [&str; 2] = ["file", "column"];
    let refuse =
        |reason: &dyn std::fmt::Display| node.origin.error(format!("`{key} = {}`: {reason}", node.quoted()));
    if let Some((part, _)) = node.children().iter().find(|part| !PARTS.contains(&part.0.as_str())) {
        return Err(refuse(&format!("unknown key `{part}`. {}", suggest(part, PARTS))));
    }
    let file = node.get("file").unwrap_or(node);
    let name = file.as_str().ok_or_else(|| refuse(&"it needs a `file`, in quotes"))?;
    let column = node.get("column").map(|it| it.as_str().map_or_else(|| it.quoted(), str::to_owned));
    files.read_curve(&file.origin.folder.join(name), axis, column.as_deref()).map_err(|error| refuse(&error))
}
