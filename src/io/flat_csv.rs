//! Writes nested results as a table, with one column for each value.

use serde_json::Value;

/// A spreadsheet would run a cell that starts with one of these.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

pub fn as_text(text: &str) -> String {
    if text.starts_with(FORMULA_STARTS) { format!("'{text}") } else { text.to_owned() }
}

/// Null is an empty cell.
pub fn cell_text(value: &Value) -> String {
    if value.is_null() { String::new() } else { value.as_str().map_or_else(|| value.to_string(), as_text) }
}

/// A figure's own `value` takes the figure's name, and a list is one cell.
fn flatten(path: &str, value: &Value, cells: &mut Vec<(String, String)>) {
    match value {
        Value::Null => {}
        Value::Object(fields) => fields.iter().for_each(|(key, value)| match (path, key.as_str()) {
            ("", _) => flatten(key, value, cells),
            (_, "value") if fields.contains_key("standard_error") => flatten(path, value, cells),
            _ => flatten(&format!("{path}.{key}"), value, cells),
        }),
        Value::Array(items) => {
            cells.push((path.to_owned(), items.iter().map(cell_text).collect::<Vec<_>>().join(" ")))
        }
        single => cells.push((path.to_owned(), cell_text(single))),
    }
}

/// Each row is an object. A value that it lacks is an empty cell.
pub fn flat_csv(rows: impl Iterator<Item = Value>) -> Vec<u8> {
    let mut headings = Vec::<String>::new();
    let mut table = Vec::new();
    for row in rows {
        let mut cells = Vec::new();
        let mut next = 0;
        flatten("", &row, &mut cells);
        for (heading, _) in &cells {
            match headings[next..].iter().position(|known| known == heading) {
                Some(ahead) => next += ahead + 1,
                None if headings.contains(heading) => {}
                None => {
                    headings.insert(next, heading.clone());
                    next += 1;
                }
            }
        }
        table.push(cells.into_iter().collect::<std::collections::HashMap<_, _>>());
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    let lines = table
        .iter()
        .map(|row| headings.iter().map(|heading| row.get(heading).cloned().unwrap_or_default()).collect());
    for line in [headings.iter().map(|heading| as_text(heading)).collect::<Vec<_>>()].into_iter().chain(lines)
    {
        writer.write_record(line).expect("rows of equal length can be written to memory");
    }
    writer.into_inner().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn late_columns_find_their_place_and_text_is_no_formula() {
        let figure = json!({ "value": -1, "standard_error": 2 });
        let rows =
            [json!({ "a": "=1+1", "b": null, "c": ["x", "y"] }), json!({ "a": "p,q", "b": figure, "c": [] })];
        let text = String::from_utf8(flat_csv(rows.into_iter())).unwrap();
        assert_eq!(text, "a,b,b.standard_error,c\n'=1+1,,,x y\n\"p,q\",-1,2,\n");
    }
}
