//! What describes a filter and its parameters.

use std::fmt;

use super::context::{Args, Context};
use super::step::Step;
use crate::error::{Result, unknown};
use crate::frame::Image;
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Word(&'static str),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}

/// The values a parameter accepts. Ranges are inclusive.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Whole(u32, u32),
    Real(f64, f64),
    Choice(&'static [&'static str]),
}

impl Kind {
    pub const SWITCH: Self = Self::Choice(&["true", "false"]);
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(low, high) => write!(f, "a whole number from {low} to {high}"),
            Self::Real(low, high) => write!(f, "a number from {low} to {high}"),
            Self::Choice(words) => write!(f, "one of {}", words.join(", ")),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub name: &'static str,
    pub kind: Kind,
    /// `None` when the default follows the input; the help then says how.
    pub default: Option<Value>,
    pub help: &'static str,
}

impl Param {
    pub const fn new(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { name, kind, default: None, help }
    }

    pub const fn or(self, default: f64) -> Self {
        Self { default: Some(Value::Number(default)), ..self }
    }

    pub const fn or_word(self, default: &'static str) -> Self {
        Self { default: Some(Value::Word(default)), ..self }
    }

    pub fn parse(&self, word: &str) -> Result<Value, String> {
        let refusal = || format!("`{}` must be {}, not `{word}`", self.name, self.kind);
        let number = text::number(word.trim()).ok();
        match self.kind {
            Kind::Whole(low, high) => number.filter(|n| n.fract() == 0.0 && (low.into()..=high.into()).contains(n)),
            Kind::Real(low, high) => number.filter(|n| (low..=high).contains(n)),
            Kind::Choice(words) => {
                let spelt = word
                    .trim()
                    .to_lowercase()
                    .replace("color", "colour")
                    .replace("gray", "grey")
                    .replace("centre", "center");
                let found = words.iter().find(|known| **known == spelt).map(|known| Value::Word(known));
                return found
                    .ok_or_else(|| unknown(&format!("value of `{}`,", self.name), word, words.iter().copied()));
            }
        }
        .map(Value::Number)
        .ok_or_else(refusal)
    }
}

/// Whether a step looks at the texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Texture {
    Unused,
    Optional,
    Required,
}

pub type Run = fn(&Args, &Image, &Context) -> Result<Image>;

#[derive(Debug)]
pub struct Descriptor {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub summary: &'static str,
    pub params: &'static [Param],
    pub texture: fn(&Step) -> Texture,
    /// Whether it looks at the neighbouring views.
    pub neighbours: bool,
    /// Rules that tie parameters together.
    pub check: fn(&Step) -> Result<(), String>,
    pub run: Run,
}

impl Descriptor {
    pub const fn new(name: &'static str, summary: &'static str, params: &'static [Param], run: Run) -> Self {
        Self {
            name,
            alias: None,
            summary,
            params,
            texture: |_| Texture::Unused,
            neighbours: false,
            check: |_| Ok(()),
            run,
        }
    }

    pub fn param(&self, name: &str) -> Result<&'static Param, String> {
        let wanted = name.trim().to_lowercase().replace('-', "_");
        self.params.iter().find(|param| param.name == wanted).ok_or_else(|| {
            format!("{}: {}", self.name, unknown("parameter", name, self.params.iter().map(|param| param.name)))
        })
    }
}
