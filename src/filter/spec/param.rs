//! A filter's parameters, and the values that a user gave them.

use std::fmt;

use crate::error::unknown;
use crate::number;

/// The value of a filter's parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Whole or not.
    Number(f64),
    /// One of the parameter's choices.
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
#[non_exhaustive]
pub enum Kind {
    /// A whole number from the first to the second.
    Whole(u32, u32),
    /// A number from the first to the second.
    Real(f64, f64),
    /// One of these words. A switch has `true` and `false`.
    Choice(&'static [&'static str]),
}

impl Kind {
    pub(crate) const SWITCH: Self = Self::Choice(&["true", "false"]);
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

/// A parameter of a filter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Param {
    /// As a spec takes it.
    pub name: &'static str,
    /// The values that it accepts.
    pub kind: Kind,
    /// `None` when the default follows the input; the help then says how.
    pub default: Option<Value>,
    /// What it does.
    pub help: &'static str,
}

impl Param {
    pub(crate) const fn new(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self {
            name,
            kind,
            default: None,
            help,
        }
    }

    pub(crate) const fn or(self, default: f64) -> Self {
        Self {
            default: Some(Value::Number(default)),
            ..self
        }
    }

    pub(crate) const fn or_word(self, default: &'static str) -> Self {
        Self {
            default: Some(Value::Word(default)),
            ..self
        }
    }

    fn parse(&self, word: &str) -> Result<Value, String> {
        let number = number::parse(word.trim()).ok();
        let accepted = match self.kind {
            Kind::Whole(low, high) => {
                number.filter(|n| n.fract() == 0.0 && (low.into()..=high.into()).contains(n))
            }
            Kind::Real(low, high) => number.filter(|n| (low..=high).contains(n)),
            Kind::Choice(words) => return self.choose(word, words),
        };
        accepted
            .map(Value::Number)
            .ok_or_else(|| format!("`{}` must be {}, not `{word}`", self.name, self.kind))
    }

    fn choose(&self, word: &str, words: &[&'static str]) -> Result<Value, String> {
        let lower = word.trim().to_lowercase();
        let spelt = lower
            .replace("color", "colour")
            .replace("gray", "grey")
            .replace("centre", "center");
        let found = words
            .iter()
            .find(|known| **known == spelt)
            .map(|known| Value::Word(known));
        found.ok_or_else(|| {
            unknown(
                &format!("value of `{}`,", self.name),
                word,
                words.iter().copied(),
            )
        })
    }
}

/// The values given to some of a filter's parameters, in the order given.
#[derive(Clone, Debug)]
pub struct Values {
    params: &'static [Param],
    given: Vec<(&'static str, Value)>,
}

impl Values {
    pub fn new(params: &'static [Param]) -> Self {
        Self {
            params,
            given: Vec::new(),
        }
    }

    pub fn set(&mut self, key: &str, word: &str) -> Result<(), String> {
        let wanted = key.trim().to_lowercase().replace('-', "_");
        let Some(param) = self.params.iter().find(|param| param.name == wanted) else {
            return Err(unknown(
                "parameter",
                key,
                self.params.iter().map(|param| param.name),
            ));
        };
        if self.is_given(param.name) {
            return Err(format!("`{key}` is given twice; keep one"));
        }
        self.given.push((param.name, param.parse(word)?));
        Ok(())
    }

    pub fn is_given(&self, name: &str) -> bool {
        self.given.iter().any(|(known, _)| *known == name)
    }

    /// The value given, or else the fixed default.
    pub fn get(&self, name: &str) -> Option<Value> {
        let given = self
            .given
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, value)| *value);
        given.or_else(|| self.params.iter().find(|param| param.name == name)?.default)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        match self.get(name)? {
            Value::Number(number) => Some(number),
            Value::Word(_) => None,
        }
    }

    pub fn word(&self, name: &str) -> Option<&'static str> {
        match self.get(name)? {
            Value::Word(word) => Some(word),
            Value::Number(_) => None,
        }
    }
}

/// As they follow a filter's name in a spec.
impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (key, value)) in self.given.iter().enumerate() {
            write!(f, "{}{key}={value}", if index == 0 { '=' } else { ':' })?;
        }
        Ok(())
    }
}
