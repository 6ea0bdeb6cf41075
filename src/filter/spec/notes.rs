//! What a filter tells of its work on a frame.

use std::collections::BTreeMap;
use std::fmt::Display;

/// The value of a parameter, or a conclusion about the input.
#[derive(Clone, Debug, PartialEq)]
pub enum Noted {
    Number(f64),
    Switch(bool),
    Word(&'static str),
    Words(Vec<&'static str>),
}

#[derive(Clone, Debug)]
pub struct Notes {
    pub filter: &'static str,
    /// The parameters with which it ran, defaults included, and what it concluded.
    pub settings: BTreeMap<&'static str, Noted>,
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn new(filter: &'static str) -> Self {
        Self {
            filter,
            settings: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

    pub fn set(&mut self, name: &'static str, value: Noted) {
        self.settings.insert(name, value);
    }

    pub fn warn(&mut self, message: impl Display) {
        self.warnings.push(format!("{}: {message}", self.filter));
    }
}
