//! A scenario's values before they are checked, each with the place where it was written.

use crate::error::Error;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Origin {
    /// `file:line`, or the option that set it.
    pub place: Arc<str>,
    /// Where the files that it names are looked for.
    pub folder: Arc<Path>,
    /// Higher for what is laid over other values later.
    pub level: usize,
    /// Whether a `Setting` gave the value.
    pub is_a_setting: bool,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Value {
    Table(Vec<(String, Node)>),
    List(Vec<Node>),
    Single(toml::Value),
}

impl Origin {
    /// The origin of a value that is not in a file.
    pub fn at(place: &str, level: usize) -> Self {
        Self { place: place.into(), folder: Path::new("").into(), level, is_a_setting: false }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {message}", self.place))
    }
}

pub fn join(path: &str, key: &str) -> String {
    if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") }
}

/// What is left of a path after its first step, if that is `step`. A name may itself hold dots.
pub fn after<'a>(path: &'a str, step: &str) -> Option<&'a str> {
    let rest = path.strip_prefix(step)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}

impl Node {
    pub fn from_toml(value: toml::Value, origin: &Origin) -> Self {
        let value = match value {
            toml::Value::Table(table) => Value::Table(
                table
                    .into_iter()
                    .map(|(key, value)| (key.to_ascii_lowercase(), Self::from_toml(value, origin)))
                    .collect(),
            ),
            toml::Value::Array(items) => {
                Value::List(items.into_iter().map(|item| Self::from_toml(item, origin)).collect())
            }
            single => Value::Single(single),
        };
        Self { value, origin: origin.clone() }
    }

    pub fn to_toml(&self) -> toml::Value {
        match &self.value {
            Value::Table(entries) => {
                toml::Value::Table(entries.iter().map(|(key, node)| (key.clone(), node.to_toml())).collect())
            }
            Value::List(items) => toml::Value::Array(items.iter().map(Self::to_toml).collect()),
            Value::Single(value) => value.clone(),
        }
    }

    /// As it would be typed, cut short if it is long.
    pub fn quoted(&self) -> String {
        shortened(&written(&self.to_toml()))
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Value::Table(entries) = &mut self.value else { return None };
        entries.iter_mut().find(|entry| entry.0 == key).map(|entry| &mut entry.1)
    }

    /// Adds to its level, and to that of all in it.
    pub fn raise(&mut self, levels: usize) {
        self.origin.level += levels;
        match &mut self.value {
            Value::Table(entries) => entries.iter_mut().for_each(|entry| entry.1.raise(levels)),
            Value::List(items) => items.iter_mut().for_each(|item| item.raise(levels)),
            Value::Single(_) => {}
        }
    }

    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &mut self.value else { return None };
        Some(entries.remove(entries.iter().position(|entry| entry.0 == key)?).1)
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Value::Single(value) = &self.value { value.as_str() } else { None }
    }

    pub fn as_number(&self) -> Option<f64> {
        match self.value {
            Value::Single(toml::Value::Integer(whole)) => Some(whole as f64),
            Value::Single(toml::Value::Float(number)) => Some(number),
            _ => None,
        }
    }

    pub fn name(&self) -> Option<&str> {
        self.get("name")?.as_str()
    }

    /// How a path calls the entry of a list: by its name, or without one by its number from 0.
    pub fn step(&self, index: usize) -> String {
        self.name().map_or_else(|| index.to_string(), str::to_owned)
    }

    /// The node's children, each with its step in a path.
    pub fn children(&self) -> Vec<(String, &Self)> {
        match &self.value {
            Value::Table(entries) => entries.iter().map(|(key, node)| (key.clone(), node)).collect(),
            Value::List(items) => {
                items.iter().enumerate().map(|(index, item)| (item.step(index), item)).collect()
            }
            Value::Single(_) => Vec::new(),
        }
    }

    /// The deepest node along a path, and whether that is its end. Of two entries with one name, the later.
    pub fn nearest(&self, path: &str) -> (&Self, bool) {
        if path.is_empty() {
            return (self, true);
        }
        let matches =
            self.children().into_iter().filter_map(|(step, child)| Some((after(path, &step)?, child)));
        matches
            .rev()
            .min_by_key(|(rest, _)| rest.len())
            .map_or((self, false), |(rest, child)| child.nearest(rest))
    }

    /// Where the last change to it, or to anything in it, was written.
    pub fn latest_origin(&self) -> &Origin {
        let origins = self.children().into_iter().map(|(_, child)| child.latest_origin());
        origins.fold(&self.origin, |latest, origin| if origin.level > latest.level { origin } else { latest })
    }

    /// The path of every value. A list of numbers is one value.
    pub fn leaves<'a>(&'a self, path: &str, found: &mut Vec<(String, &'a Self)>) {
        match &self.value {
            Value::List(items) if items.iter().any(|item| item.name().is_none()) => {
                found.push((path.to_owned(), self))
            }
            Value::Single(_) => found.push((path.to_owned(), self)),
            _ => {
                self.children().into_iter().for_each(|(step, child)| child.leaves(&join(path, &step), found))
            }
        }
    }
}

/// Very large and very small numbers keep their exponent, which TOML's own printer writes out in zeros.
pub fn written(value: &toml::Value) -> String {
    match value {
        toml::Value::Float(number)
            if number.is_finite() && *number != 0.0 && !(1e-4..1e6).contains(&number.abs()) =>
        {
            format!("{number:e}")
        }
        toml::Value::Array(items) => {
            format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

pub fn shortened(text: &str) -> String {
    const LONGEST: usize = 80;
    let kept: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().count() > LONGEST { kept + "..." } else { kept }
}
