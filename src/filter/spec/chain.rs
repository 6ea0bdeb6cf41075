//! Filters applied one after another.

use std::fmt;
use std::str::FromStr;

use super::descriptor::Texture;
use super::reach::Reach;
use super::step::Step;
use crate::error::{Error, Result};
use crate::filter::registry::NONE;
use crate::filter::resize::RESIZE;

/// Filters applied one after another. Samples are rounded once, after the last.
///
/// Parse it from specs as the command line takes them, joined by commas.
///
/// ```
/// let chain: depthmend::Chain = "mlpa=order=2:radius=4,plat-ad-i".parse()?;
/// assert_eq!(chain.to_string(), "mlpa=order=2:radius=4,plat-ad-i");
/// assert!("plat-ad-j".parse::<depthmend::Chain>().is_err());
/// # Ok::<(), depthmend::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Chain {
    pub(crate) steps: Vec<Step>,
}

impl FromStr for Chain {
    type Err = Error;

    fn from_str(specs: &str) -> Result<Self> {
        Ok(Self::new(
            specs
                .split(',')
                .map(Step::parse)
                .collect::<Result<_, _>>()
                .map_err(Error::Usage)?,
        ))
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let specs: Vec<String> = self.steps.iter().map(Step::to_string).collect();
        f.write_str(&if specs.is_empty() {
            "none".to_owned()
        } else {
            specs.join(",")
        })
    }
}

impl Chain {
    pub(crate) fn new(mut steps: Vec<Step>) -> Self {
        steps.retain(|step| step.filter.name != NONE.name);
        Self { steps }
    }

    /// The steps that it runs as.
    pub(crate) fn stages(&self) -> impl Iterator<Item = Step> {
        self.steps.iter().flat_map(Step::stages)
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.steps.is_empty()
    }

    pub(crate) fn uses_texture(&self) -> bool {
        self.steps
            .iter()
            .any(|step| step.texture() != Texture::Unused)
    }

    /// Whether a step's result has a size that is neither its input's nor the texture's.
    pub(crate) fn sets_size(&self) -> bool {
        let sets =
            |step: &Step| step.filter.name == RESIZE.name && step.texture() == Texture::Unused;
        self.steps.iter().any(sets)
    }

    pub(crate) fn reach(&self) -> Reach {
        self.stages()
            .map(|stage| stage.reach())
            .fold(Reach::NONE, Reach::plus)
    }

    pub(crate) fn uses_neighbours(&self) -> bool {
        self.stages().any(|stage| stage.uses_other_views())
    }

    pub(crate) fn is_for_depth(&self) -> bool {
        self.steps.iter().any(|step| step.filter.is_for_depth)
    }

    /// Refuses a chain that cannot run without a texture.
    pub(crate) fn check_without_texture(&self) -> Result<(), String> {
        let Some(step) = self
            .steps
            .iter()
            .find(|step| step.texture() == Texture::Required)
        else {
            return Ok(());
        };
        let has_guide = step.filter.params.iter().any(|param| param.name == "guide");
        let other_way = if has_guide {
            "guide=self"
        } else {
            "a size or scale"
        };
        Err(format!(
            "{} needs a texture; give one with --texture (`texture` in a job), or give it \
             {other_way}",
            step.filter.name
        ))
    }

    /// About the most memory that any of its filters works in, for each sample of its result.
    pub(crate) fn bytes_per_sample(&self) -> usize {
        self.steps
            .iter()
            .map(|step| step.filter.bytes_per_sample)
            .max()
            .unwrap_or(0)
    }
}
