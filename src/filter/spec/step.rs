//! One filter with the parameters that a user gave it.

use std::fmt;

use super::descriptor::{Descriptor, Texture};
use super::param::Values;
use crate::filter::registry::find;
use crate::sequence::window::Reach;

#[derive(Clone, Debug)]
pub struct Step {
    pub filter: &'static Descriptor,
    pub(crate) values: Values,
}

impl Step {
    pub fn new(filter: &'static Descriptor) -> Self {
        Self {
            filter,
            values: Values::new(filter.params),
        }
    }

    /// Reads `name` or `name=key=value:key=value`.
    pub fn parse(spec: &str) -> Result<Self, String> {
        let (name, settings) = spec.split_once('=').unwrap_or((spec, ""));
        if let Some((filter, key)) = name.split_once(':') {
            return Err(format!(
                "`=` comes between a filter and its first parameter; write {filter}={key}=VALUE"
            ));
        }

        let mut step = Self::new(find(name)?);
        for setting in settings
            .split(':')
            .filter(|setting| !setting.trim().is_empty())
        {
            let form =
                || format!("{name}: `{setting}` has no value; write {name}=key=value:key=value");
            let (key, value) = setting.split_once('=').ok_or_else(form)?;
            step.set(key, value)?;
        }
        step.check()?;
        Ok(step)
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.values
            .set(key, value)
            .map_err(|problem| format!("{}: {problem}", self.filter.name))
    }

    /// Checks the parameters against each other, once all are set.
    pub fn check(&self) -> Result<(), String> {
        (self.filter.check)(&self.values)
            .map_err(|problem| format!("{}: {problem}", self.filter.name))
    }

    pub(crate) fn reach(&self) -> Reach {
        (self.filter.reach)(&self.values)
    }

    pub(crate) fn texture(&self) -> Texture {
        (self.filter.texture)(&self.values)
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.filter.name, self.values)
    }
}
