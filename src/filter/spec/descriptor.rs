//! What a filter is, and what describes it.

use ndarray::Array2;

use super::args::Args;
use super::input::StepInput;
use super::notes::Notes;
use super::param::{Param, Values};
use super::reach::Reach;
use crate::analysis::FactSet;
use crate::context::Context;
use crate::error::Result;
use crate::frame::Image;
use crate::simd::Cpu;

/// A filter that has been built for one shot. Several frames go through it at once.
pub trait Filter: Send + Sync {
    fn apply(&self, image: &Image, context: &Context, notes: &mut Notes) -> Result<Image>;

    /// A shortcut for 8-bit depth that is all known, for a filter so fast that the way through
    /// floats would show. It gives the same samples.
    fn apply_to_bytes(&self, _: Cpu, _samples: &Array2<u16>) -> Option<Array2<u16>> {
        None
    }

    /// Whether it changes nothing, so that no motion need be found for it.
    fn is_idle(&self) -> bool {
        false
    }
}

/// For input that is best left alone.
pub struct Unchanged;

impl Filter for Unchanged {
    fn apply(&self, image: &Image, _: &Context, _: &mut Notes) -> Result<Image> {
        Ok(image.clone())
    }

    fn is_idle(&self) -> bool {
        true
    }
}

/// Builds a filter from its parameters and the facts of a shot.
pub type Build = fn(&Args, &StepInput) -> Result<Box<dyn Filter>>;

/// Whether a step looks at the texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    Unused,
    /// Optional, and only for the motion in it.
    ForMotion,
    Optional,
    Required,
}

#[derive(Debug)]
pub struct Descriptor {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub summary: &'static str,
    pub params: &'static [Param],
    pub texture: fn(&Values) -> Texture,
    /// The facts that it reads. With `Fact::OtherViews`, it is also given those views. The noise
    /// is measured for every filter that takes `noise`.
    pub facts: fn(&Values) -> FactSet,
    /// The frames before and after that it looks at.
    pub reach: fn(&Values) -> Reach,
    /// Whether colour input is probably a mistake.
    pub is_for_depth: bool,
    /// Whether it has thresholds on depth, for which depth of a narrow range is stretched.
    pub follows_range: bool,
    /// Whether, if it takes `noise`, it denoises without being given that too.
    pub estimates_noise: bool,
    /// About the most memory that it works in, for each sample of its result.
    pub bytes_per_sample: usize,
    /// Rules that tie parameters together.
    pub check: fn(&Values) -> Result<(), String>,
    pub build: Build,
    /// Further steps that it runs as, with the same parameters. Each sees the other views as the
    /// one before left them.
    pub later_stages: &'static [Self],
}

impl Descriptor {
    pub const fn new(
        name: &'static str,
        summary: &'static str,
        params: &'static [Param],
        build: Build,
    ) -> Self {
        Self {
            name,
            alias: None,
            summary,
            params,
            texture: |_| Texture::Unused,
            facts: |_| FactSet::NONE,
            reach: |_| Reach::NONE,
            is_for_depth: false,
            follows_range: true,
            estimates_noise: true,
            bytes_per_sample: 32,
            check: |_| Ok(()),
            build,
            later_stages: &[],
        }
    }
}
