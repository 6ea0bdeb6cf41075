//! What a filter is built from, besides its parameters.

use super::notes::{Noted, Notes};
use crate::analysis::{DamageEstimate, ShotFacts};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::frame::{Coding, Image, check_covers};

/// The sizes of a step's input, and the facts of its shot. It holds no pixels, so that a filter
/// cannot depend on one frame by accident.
pub struct StepInput {
    pub dim: (usize, usize),
    pub is_colour: bool,
    pub larger_is_farther: bool,
    /// The texture's size.
    pub texture: Option<(usize, usize)>,
    /// The other views whose depth has their texture's size.
    pub full_size_views: Vec<usize>,
    /// The shot's coding, on the scale that the filter works on.
    pub coding: Coding,
    /// Those that the filter's descriptor asks for have been measured.
    pub facts: ShotFacts,
    /// What the steps before this one noted, in their order.
    pub earlier: Vec<Notes>,
}

impl StepInput {
    pub fn new(image: &Image, context: &Context, coding: Coding, facts: ShotFacts) -> Self {
        let others = context.neighbours.iter();
        let full_size = others.filter(|other| other.depth.dim() == other.texture.dim());
        Self {
            dim: image.dim(),
            is_colour: image.channels.len() > 1,
            larger_is_farther: context.larger_is_farther,
            texture: context.texture.map(Image::dim),
            full_size_views: full_size.map(|other| other.view).collect(),
            coding,
            facts,
            earlier: Vec::new(),
        }
    }

    /// What was last noted under this name. A stage learns so what the stages before it decided.
    pub fn noted(&self, name: &str) -> Option<&Noted> {
        let mut latest_first = self.earlier.iter().rev();
        latest_first.find_map(|notes| notes.settings.get(name))
    }

    pub fn is_noted_on(&self, name: &str) -> bool {
        self.noted(name) == Some(&Noted::Switch(true))
    }

    /// The texture's size. It is an error if the texture is smaller or shows another field of view.
    pub fn texture_covering(&self) -> Result<Option<(usize, usize)>> {
        if let Some(texture) = self.texture {
            check_covers(texture, self.dim).map_err(Error::Failed)?;
        }
        Ok(self.texture)
    }

    pub fn damage(&self) -> &DamageEstimate {
        let damage = self.facts.damage.as_ref();
        damage.expect("the descriptor asks for `Fact::Damage`")
    }
}
