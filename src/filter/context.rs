//! What a filter is given besides its image, and what it reports back.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Step;
use crate::error::{Error, Result};
use crate::frame::{Image, Kernel, Placement, check_covers};
use crate::simd::Cpu;
use crate::view::Warp;

/// Another view of the same instant, as decoded.
pub struct Neighbour<'a> {
    pub depth: &'a Image,
    pub qp: Option<i32>,
    pub texture: &'a Image,
    /// From the view being filtered to this one.
    pub there: Warp,
    pub back: Warp,
}

pub struct Context<'a> {
    pub cpu: Cpu,
    pub qp: Option<i32>,
    pub texture: Option<&'a Image>,
    /// Nearest first.
    pub neighbours: &'a [Neighbour<'a>],
}

impl<'a> Context<'a> {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, qp: None, texture: None, neighbours: &[] }
    }

    /// The texture, if it shows the same field of view as a depth map of size `dim`, at that size or larger.
    pub(super) fn texture_covering(&self, dim: (usize, usize)) -> Result<Option<&'a Image>> {
        self.texture
            .map(|texture| check_covers(texture.dim(), dim).map(|()| texture).map_err(Error::Failed))
            .transpose()
    }

    /// The texture at the depth's size.
    pub(super) fn texture_at(&self, dim: (usize, usize)) -> Result<Option<Cow<'a, Image>>> {
        Ok(self.texture_covering(dim)?.map(|texture| match texture.dim() == dim {
            true => Cow::Borrowed(texture),
            false => Cow::Owned(texture.resized(dim, Kernel::Area, Placement::Area)),
        }))
    }
}

/// The parameters with which a filter ran, defaults included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub filter: String,
    pub parameters: BTreeMap<String, serde_json::Value>,
}

/// What a chain did on one frame.
#[derive(Debug, Default)]
pub struct Record {
    pub settings: Vec<Setting>,
    pub warnings: Vec<String>,
}

/// A step's parameters as a filter reads them. Each one read is recorded.
pub struct Args<'a> {
    step: &'a Step,
    used: RefCell<BTreeMap<String, serde_json::Value>>,
    warnings: RefCell<Vec<String>>,
}

impl<'a> Args<'a> {
    pub(super) fn new(step: &'a Step) -> Self {
        Self { step, used: RefCell::default(), warnings: RefCell::default() }
    }

    pub(super) fn finish(self, record: &mut Record) {
        record.settings.push(Setting { filter: self.name().to_owned(), parameters: self.used.into_inner() });
        record.warnings.extend(self.warnings.into_inner());
    }

    pub fn name(&self) -> &'static str {
        self.step.filter.name
    }

    pub fn has(&self, name: &str) -> bool {
        self.step.value(name).is_some()
    }

    /// A number with a fixed default.
    pub fn number(&self, name: &str) -> f32 {
        debug_assert!(self.has(name), "{name} has no fixed default");
        self.number_or(name, 0.0)
    }

    /// A number whose default follows the input. That is rounded to 3 digits, so the report can repeat the run.
    pub fn number_or(&self, name: &str, derived: f32) -> f32 {
        let value = self.step.number(name).unwrap_or_else(|| match derived.fract() == 0.0 {
            true => derived.into(),
            false => format!("{derived:.2e}").parse().unwrap_or_default(),
        });
        self.note(name, if value.fract() == 0.0 { serde_json::json!(value as i64) } else { value.into() });
        value as f32
    }

    pub fn count(&self, name: &str) -> usize {
        self.number(name) as usize
    }

    pub fn count_or(&self, name: &str, derived: usize) -> usize {
        self.number_or(name, derived as f32) as usize
    }

    pub fn word(&self, name: &str) -> &'static str {
        debug_assert!(self.has(name), "{name} has no fixed default");
        self.word_or(name, "")
    }

    pub fn word_or(&self, name: &str, derived: &'static str) -> &'static str {
        let word = self.step.word(name).unwrap_or(derived);
        self.note(name, word);
        word
    }

    pub fn switch_or(&self, name: &str, derived: bool) -> bool {
        let value = self.step.word(name).map_or(derived, |word| word == "true");
        self.note(name, value);
        value
    }

    /// Records a fact about the run beside the parameters.
    pub fn note(&self, name: &str, value: impl Into<serde_json::Value>) {
        self.used.borrow_mut().insert(name.to_owned(), value.into());
    }

    pub fn warn(&self, message: impl std::fmt::Display) {
        self.warnings.borrow_mut().push(format!("{}: {message}", self.name()));
    }

    /// The frame's QP, or `assumed` with a warning.
    pub fn qp_or(&self, context: &Context, assumed: i32) -> i32 {
        context.qp.unwrap_or_else(|| {
            self.warn(format!(
                "the input has no QP, so the gentle setting for QP {assumed} is used; give it with --qp (`qp` in a job)"
            ));
            assumed
        })
    }
}
