//! One filter with the parameters that a user gave it.

use std::fmt;

use super::{Descriptor, Value, find};

#[derive(Clone, Debug)]
pub struct Step {
    pub filter: &'static Descriptor,
    given: Vec<(&'static str, Value)>,
}

impl Step {
    pub fn named(name: &str) -> Result<Self, String> {
        Ok(Self { filter: find(name)?, given: Vec::new() })
    }

    /// Reads `name` or `name=key=value:key=value`.
    pub fn parse(spec: &str) -> Result<Self, String> {
        let (name, settings) = spec.split_once('=').unwrap_or((spec, ""));
        let mut step = Self::named(name)?;
        for setting in settings.split(':').filter(|setting| !setting.trim().is_empty()) {
            let form = || format!("{name}: `{setting}` has no value; write {name}=key=value:key=value");
            let (key, value) = setting.split_once('=').ok_or_else(form)?;
            step.set(key, value)?;
        }
        step.check().map(|()| step)
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let (param, name) = (self.filter.param(key)?, self.filter.name);
        if self.given.iter().any(|(known, _)| *known == param.name) {
            return Err(format!("{name}: `{key}` is given twice; keep one"));
        }
        self.given.push((param.name, param.parse(value).map_err(|problem| format!("{name}: {problem}"))?));
        Ok(())
    }

    /// Checks the parameters against each other, once all are set.
    pub fn check(&self) -> Result<(), String> {
        (self.filter.check)(self).map_err(|problem| format!("{}: {problem}", self.filter.name))
    }

    /// The value given, or else the fixed default.
    pub fn value(&self, name: &str) -> Option<Value> {
        let given = self.given.iter().find(|(known, _)| *known == name).map(|(_, value)| *value);
        given.or_else(|| self.filter.params.iter().find(|param| param.name == name)?.default)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        match self.value(name)? {
            Value::Number(number) => Some(number),
            Value::Word(_) => None,
        }
    }

    pub fn word(&self, name: &str) -> Option<&'static str> {
        match self.value(name)? {
            Value::Word(word) => Some(word),
            Value::Number(_) => None,
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.filter.name)?;
        self.given
            .iter()
            .enumerate()
            .try_for_each(|(i, (key, value))| write!(f, "{}{key}={value}", if i == 0 { '=' } else { ':' }))
    }
}
