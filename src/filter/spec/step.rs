//! One filter with the parameters that a user gave it.

use std::fmt;

use super::derived::NOISE;
use super::descriptor::{Descriptor, Texture};
use super::param::{Kind, Param, Values};
use super::reach::Reach;
use crate::analysis::{Fact, FactSet};
use crate::filter::registry::find;

/// Where the noise comes from that a step's strength follows.
pub enum NoiseSource {
    Unused,
    Given(f32),
    Estimated,
}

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

    /// The error for a setting without `=`. It may be the value of a parameter that is not named.
    fn lacks_value(&self, setting: &str) -> String {
        let name = self.filter.name;
        let offers =
            |param: &&Param| matches!(param.kind, Kind::Choice(words) if words.contains(&setting));
        match self.filter.params.iter().find(offers) {
            Some(Param { name: key, .. }) => {
                format!("{name}: `{setting}` is a value of `{key}`; write {name}={key}={setting}")
            }
            None => format!("{name}: `{setting}` has no value; write {name}=key=value:key=value"),
        }
    }

    /// Reads `name` or `name=key=value:key=value`.
    pub fn parse(spec: &str) -> Result<Self, String> {
        let (name, settings) = spec.split_once('=').unwrap_or((spec, ""));
        if let Some((filter, key)) = name.split_once(':') {
            return Err(format!(
                "a filter's name and its first parameter are separated by `=`; write \
                 {filter}={key}=VALUE"
            ));
        }

        let mut step = Self::new(find(name)?);
        for setting in settings
            .split(':')
            .filter(|setting| !setting.trim().is_empty())
        {
            let (key, value) = setting
                .split_once('=')
                .ok_or_else(|| step.lacks_value(setting))?;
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

    /// The steps that it runs as: itself, and then its filter's later stages.
    pub(crate) fn stages(&self) -> impl Iterator<Item = Self> {
        let all = std::iter::once(self.filter).chain(self.filter.later_stages);
        all.map(|filter| Self {
            filter,
            values: self.values.clone(),
        })
    }

    pub(crate) fn facts(&self) -> FactSet {
        let is_estimated = self.takes(NOISE.name)
            && self.filter.estimates_noise
            && !self.values.is_given(NOISE.name);
        let noise = FactSet::of(if is_estimated { &[Fact::Noise] } else { &[] });
        (self.filter.facts)(&self.values).union(noise)
    }

    pub(crate) fn facts_of_all(steps: &[Self]) -> FactSet {
        steps
            .iter()
            .map(Self::facts)
            .fold(FactSet::NONE, FactSet::union)
    }

    pub(crate) fn uses_other_views(&self) -> bool {
        self.facts().has(Fact::OtherViews)
    }

    /// Whether it looks at the texture for more than its motion.
    pub(crate) fn uses_colours(&self) -> bool {
        matches!(self.texture(), Texture::Optional | Texture::Required)
    }

    fn takes(&self, name: &str) -> bool {
        self.filter.params.iter().any(|param| param.name == name)
    }

    pub(crate) fn noise_source(&self) -> NoiseSource {
        let has_own_strength = self.takes("lambda") && self.values.is_given("lambda");
        if !self.takes(NOISE.name) || has_own_strength {
            return NoiseSource::Unused;
        }
        match self.values.number(NOISE.name) {
            Some(noise) => NoiseSource::Given(noise as f32),
            None if self.filter.estimates_noise => NoiseSource::Estimated,
            None => NoiseSource::Unused,
        }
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
