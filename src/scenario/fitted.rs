//! Scenarios whose values a fit or a search has changed.

use super::notes::{self, Note};
use super::spec::Spec;
use super::tree::{Node, Origin, written};
use super::{Scenario, Setting, checked_spec};
use crate::error::{Error, Result};

impl Scenario {
    /// Checks values that were changed in place.
    pub(crate) fn of_spec(name: &str, spec: &Spec) -> Result<Self> {
        let text = toml::to_string(spec).map_err(|error| Error::Failed(format!("{name}: {error}")))?;
        Self::parse(name, &text, &[])
    }

    /// With some settings, for whose values a note takes over from any other.
    pub(crate) fn with_noted_settings(&self, settings: &[Setting], note: Note) -> Result<Self> {
        let mut tree = Node::clone(&self.written);
        let level_before = tree.latest_origin().level;
        let (mut spec, _) = checked_spec(self.files, &mut tree, settings)?;
        let filled = spec.to_tree(&tree.origin)?;
        // No file counts as the user's own here, so a note whose key a setting has displaced just lapses.
        notes::settle(&mut spec.notes, &tree, &filled, usize::MAX)?;
        let mut leaves = Vec::new();
        filled.leaves("", &mut leaves);
        let is_set = |path: &String| matches!(tree.nearest(path), (node, true) if node.latest_origin().level > level_before);
        let keys: Vec<String> = leaves.into_iter().map(|leaf| leaf.0).filter(is_set).collect();
        for earlier in &mut spec.notes {
            earlier.keys.retain(|key| !keys.contains(key));
        }
        spec.notes.push(Note { keys, ..note });
        spec.notes.retain(|note| !note.keys.is_empty());
        Self::of_spec(&self.name, &spec)
    }

    /// With each value in which `spec` differs, to five digits. The note takes those over from any other.
    pub(crate) fn with_spec(&self, spec: &Spec, note: Note) -> Result<Self> {
        let origin = Origin::at(&self.name, 0);
        let own = self.spec.to_tree(&origin)?;
        let other = Spec { notes: Vec::new(), ..spec.clone() }.to_tree(&origin)?;
        let mut leaves = Vec::new();
        other.leaves("", &mut leaves);
        let mut keys = Vec::new();
        let mut settings = Vec::new();
        for (path, node) in leaves {
            let text =
                node.as_number().map_or_else(|| written(&node.to_toml()), |number| format!("{number:.4e}"));
            let (before, is_written) = own.nearest(&path);
            let is_rounded_alike = before.as_number().is_some_and(|number| format!("{number:.4e}") == text);
            if !is_written || !(is_rounded_alike || before.to_toml() == node.to_toml()) {
                settings.push(Setting::from_option(&note.text, &path, &text));
                keys.push(path);
            }
        }
        let mut changed = Self::parse(&self.name, &self.to_toml(), &settings)?;
        changed.spec.notes.extend((!keys.is_empty()).then_some(Note { keys, ..note }));
        Ok(changed)
    }
}
