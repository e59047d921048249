//! From TOML's text to a tree.

use super::tree::{Node, Origin, Value, shortened};
use crate::error::Result;
use std::path::Path;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The keys of a table, or the tables of a list. Laying one over another takes the square of it.
const MOST_ENTRIES: usize = 2048;

/// Files that it names are looked for in `folder`.
pub fn parse(text: &str, file: &str, folder: &Path) -> Result<Node> {
    let line_starts = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let mut reader = Reader { file, folder: folder.into(), line_starts, last: None };
    let table = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = text.lines().nth(reader.line_of(offset)).unwrap_or_default().trim();
        reader.origin(offset).error(format!(
            "{} in `{}`{}",
            error.message().trim_end(),
            shortened(line),
            hint(line)
        ))
    })?;
    reader.node(DeValue::Table(table.into_inner()), 0)
}

/// What a word processor, another language or another country may have put into a line that is not TOML.
fn hint(line: &str) -> &'static str {
    let value =
        line.split('#').next().and_then(|line| line.split_once('=')).map_or("", |parts| parts.1.trim());
    let has_decimal_comma =
        value.as_bytes().windows(3).any(|it| matches!(it, [b'0'..=b'9', b',', b'0'..=b'9']));
    if line.contains(['\u{201c}', '\u{201d}', '\u{201e}', '\u{2018}', '\u{2019}']) {
        ". Write straight quotes"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{2212}', '\u{2013}']) {
        ". It has a typographic space or minus sign: type it again"
    } else if value.contains('\\') {
        ". Write a path with forward slashes, or in single quotes"
    } else if has_decimal_comma && !value.starts_with('[') {
        ". Write a decimal point, and no commas in a number"
    } else if value.starts_with('.') || value.ends_with('.') {
        ". A decimal point needs a digit on each side"
    } else if value.ends_with(['k', 'M', 'G']) && value[..value.len() - 1].parse::<f64>().is_ok() {
        ". Write k as e3, M as e6 and G as e9"
    } else if value.starts_with(|c: char| c.is_ascii_digit()) && value.parse::<f64>().is_err() {
        ". A number stands alone: its unit is in the key"
    } else {
        ""
    }
}

struct Reader<'a> {
    file: &'a str,
    folder: Arc<Path>,
    line_starts: Vec<usize>,
    /// The values of one line share it.
    last: Option<(usize, Origin)>,
}

impl Reader<'_> {
    fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    fn origin(&mut self, offset: usize) -> Origin {
        let line = self.line_of(offset);
        self.last.take_if(|last| last.0 != line);
        let new = || Origin {
            is_a_setting: false,
            place: format!("{}:{}", self.file, line + 1).into(),
            folder: self.folder.clone(),
            level: 0,
        };
        self.last.get_or_insert_with(|| (line, new())).1.clone()
    }

    fn node(&mut self, parsed: DeValue, offset: usize) -> Result<Node> {
        let origin = self.origin(offset);
        let too_large = |text: &str| origin.error(format!("the number {} is too large", shortened(text)));
        let too_many = || origin.error(format!("this has more than the limit of {MOST_ENTRIES} entries"));
        let value = match parsed {
            DeValue::Table(table) if table.len() > MOST_ENTRIES => return Err(too_many()),
            DeValue::Table(table) => Value::Table(self.entries(table)?),
            DeValue::Array(items)
                if items.iter().filter(|it| it.get_ref().is_table()).count() > MOST_ENTRIES =>
            {
                return Err(too_many());
            }
            DeValue::Array(items) => {
                let item = |item: Spanned<DeValue>| {
                    let offset = item.span().start;
                    self.node(item.into_inner(), offset)
                };
                Value::List(items.into_iter().map(item).collect::<Result<_>>()?)
            }
            DeValue::String(text) => Value::Single(text.into_owned().into()),
            DeValue::Boolean(flag) => Value::Single(flag.into()),
            DeValue::Datetime(time) => Value::Single(toml::Value::Datetime(time)),
            DeValue::Integer(n) => Value::Single(
                i64::from_str_radix(n.as_str(), n.radix()).map_err(|_| too_large(n.as_str()))?.into(),
            ),
            DeValue::Float(x) => {
                let is_held = |number: &f64| !number.is_infinite() || x.as_str().ends_with("inf");
                let number = x.as_str().parse().ok().filter(is_held);
                Value::Single(number.ok_or_else(|| too_large(x.as_str()))?.into())
            }
        };
        Ok(Node { value, origin })
    }

    /// Keys are read in any letter case, as in `power_mW`.
    fn entries(&mut self, table: DeTable) -> Result<Vec<(String, Node)>> {
        let mut entries: Vec<(String, Node)> = Vec::with_capacity(table.len());
        for (key, value) in table {
            let node = self.node(value.into_inner(), key.span().start)?;
            let key = key.get_ref().to_ascii_lowercase();
            if entries.iter().any(|entry| entry.0 == key) {
                return Err(node
                    .origin
                    .error(format!("`{}` is given twice, in two letter cases", shortened(&key))));
            }
            entries.push((key, node));
        }
        Ok(entries)
    }
}
