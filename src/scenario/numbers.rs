//! The keys of a scenario that hold numbers, for the studies that vary them.

use super::tree::{Node, Origin};
use super::{SCHEMA, Scenario, Setting, place_by_angle, refuse_all, shape};
use crate::error::Result;

impl Setting {
    /// `place` is what messages call it.
    pub(crate) fn of_number(place: &str, path: &str, value: f64) -> Self {
        Self::from_option(place, path, &format!("{value:?}"))
    }
}

impl Scenario {
    /// The number at each path, which may be a default. None where there is no single number.
    pub(crate) fn numbers_at(&self, paths: &[&str]) -> Result<Vec<Option<f64>>> {
        let filled = self.spec.to_tree(&Origin::at(&self.name, 0))?;
        let number = |path: &&str| Some(filled.nearest(path)).filter(|found| found.1)?.0.as_number();
        Ok(paths.iter().map(number).collect())
    }

    /// Checks that a key exists and can hold a value, whatever that does to the rules between keys.
    pub(crate) fn check_alone(&self, setting: &Setting) -> Result<()> {
        let mut tree = Node::clone(&self.written);
        setting.apply(self.files, &mut tree)?;
        place_by_angle(&mut tree);
        refuse_all(shape::conform(&mut tree, &SCHEMA))
    }
}
