//! A step's parameters as its filter reads them. Each one read is noted for the report.

use std::cell::RefCell;
use std::fmt::Display;

use super::notes::{Noted, Notes};
use super::param::Values;

pub struct Args<'a> {
    values: &'a Values,
    /// How far the depth is stretched for the filter.
    gain: f32,
    notes: RefCell<Notes>,
}

impl<'a> Args<'a> {
    pub(crate) fn new(filter: &'static str, values: &'a Values, gain: f32) -> Self {
        Self {
            values,
            gain,
            notes: Notes::new(filter).into(),
        }
    }

    pub(crate) fn into_notes(self) -> Notes {
        self.notes.into_inner()
    }

    /// Whether it was given, or has a fixed default.
    pub fn has(&self, name: &str) -> bool {
        self.values.get(name).is_some()
    }

    /// A number with a fixed default.
    pub fn number(&self, name: &'static str) -> f32 {
        debug_assert!(self.has(name), "{name} has no fixed default");
        self.number_or(name, 0.0)
    }

    /// A number whose default follows the input. That is rounded to 3 digits, so the report can
    /// repeat the run.
    pub fn number_or(&self, name: &'static str, derived: f32) -> f32 {
        let value = self
            .values
            .number(name)
            .unwrap_or_else(|| three_digits(derived));
        self.note(name, Noted::Number(value));
        value as f32
    }

    /// A threshold on depth with a fixed default.
    pub fn levels(&self, name: &'static str) -> f32 {
        debug_assert!(self.has(name), "{name} has no fixed default");
        self.levels_or(name, 0.0)
    }

    /// A threshold on depth. Defaults are in levels of the range in use; users give it, and the
    /// report shows it, in 8-bit levels of the file's whole range.
    pub fn levels_or(&self, name: &'static str, derived: f32) -> f32 {
        if self.values.is_given(name) {
            return self.number(name) * self.gain;
        }
        let value = self
            .values
            .number(name)
            .unwrap_or_else(|| three_digits(derived));
        self.note(name, Noted::Number(value / f64::from(self.gain)));
        value as f32
    }

    pub fn count(&self, name: &'static str) -> usize {
        self.number(name) as usize
    }

    pub fn count_or(&self, name: &'static str, derived: usize) -> usize {
        self.number_or(name, derived as f32) as usize
    }

    pub fn word(&self, name: &'static str) -> &'static str {
        debug_assert!(self.has(name), "{name} has no fixed default");
        self.word_or(name, "")
    }

    pub fn word_or(&self, name: &'static str, derived: &'static str) -> &'static str {
        let word = self.values.word(name).unwrap_or(derived);
        self.note(name, Noted::Word(word));
        word
    }

    pub fn switch_or(&self, name: &'static str, derived: bool) -> bool {
        let value = self
            .values
            .word(name)
            .map_or(derived, |word| word == "true");
        self.note(name, Noted::Switch(value));
        value
    }

    /// Records a conclusion about the input beside the parameters.
    pub fn note(&self, name: &'static str, value: Noted) {
        self.notes.borrow_mut().set(name, value);
    }

    pub fn warn(&self, message: impl Display) {
        self.notes.borrow_mut().warn(message);
    }
}

fn three_digits(value: f32) -> f64 {
    if value.fract() == 0.0 {
        value.into()
    } else {
        format!("{value:.2e}").parse().unwrap_or_default()
    }
}
