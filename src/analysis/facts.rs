//! The facts of one shot of one view, as plain data, and how a frame corrects them.

use super::alignment::OtherViews;
use super::edges::Edges;
use super::holes::Holes;
use super::qp_estimation::DamageEstimate;
use super::range::DepthRange;
use super::schedule::Review;
use super::stretch::Stretch;
use super::{noise, sampling};
use crate::context::{Context, Neighbour};
use crate::frame::{Coding, Image};

/// The facts that take time to measure, and so are measured only where they are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    /// The kind of depth, and the QP.
    Damage,
    Noise,
    Sampling,
    Holes,
    /// How sharp the edges are, and whether the texture fits them.
    Edges,
    OtherViews,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FactSet(u8);

impl FactSet {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u8::MAX);

    pub fn of(facts: &[Fact]) -> Self {
        Self(facts.iter().fold(0, |bits, &fact| bits | 1 << fact as u8))
    }

    pub fn has(self, fact: Fact) -> bool {
        self.0 & Self::of(&[fact]).0 != 0
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, fact: Fact) -> Self {
        Self(self.0 & !Self::of(&[fact]).0)
    }
}

/// A fact that nobody asked for has its default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShotFacts {
    /// Whether no frame has shown any depth yet.
    pub is_blank: bool,
    pub range: Option<DepthRange>,
    pub coding: Coding,
    /// How the depth is scaled for the filters. Noise and damage are measured on that scale.
    pub stretch: Stretch,
    /// For float distances: the scale on which they can be warped into another view.
    pub disparity_stretch: Option<Stretch>,
    pub damage: Option<DamageEstimate>,
    /// The standard deviation of white noise.
    pub noise: Option<f32>,
    /// For depth that is smaller than its texture: the share of its edges with a mixed sample.
    pub mixed_edges: Option<f32>,
    pub holes: Option<Holes>,
    /// `None` also where there is no texture, or it shows nothing.
    pub edges: Option<Edges>,
    pub other_views: OtherViews,
}

/// What a frame calls for, for the facts that rest on its depth alone, on its texture too, and on
/// the other views too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reviews {
    pub depth: Review,
    pub texture: Review,
    pub other_views: Review,
}

impl Reviews {
    const RETAKE: Self = Self {
        depth: Review::Retake,
        texture: Review::Retake,
        other_views: Review::Retake,
    };

    /// What this calls for about one of the `wanted` facts.
    fn of(self, fact: Fact, wanted: FactSet) -> Review {
        match fact {
            _ if !wanted.has(fact) => Review::Keep,
            Fact::Edges => self.texture,
            Fact::OtherViews => self.other_views,
            _ => self.depth,
        }
    }

    pub fn call_for(self, wanted: FactSet) -> bool {
        use Fact::*;
        let all = [Damage, Noise, Sampling, Holes, Edges, OtherViews];
        all.iter()
            .any(|&fact| self.of(fact, wanted) != Review::Keep)
    }
}

/// Each fact is corrected by itself, so a filter's result does not depend on which other facts
/// were asked for.
fn revise<T>(
    held: &mut T,
    review: Review,
    measure: impl FnOnce() -> T,
    disagrees: impl FnOnce(&T, &T) -> bool,
) {
    if review == Review::Keep {
        return;
    }
    let new = measure();
    if review == Review::Retake || disagrees(held, &new) {
        *held = new;
    }
}

/// Whether a new measurement disagrees with the one held, if both exist. One that is missing yields.
fn either<T>(differ: impl FnOnce(&T, &T) -> bool) -> impl FnOnce(&Option<T>, &Option<T>) -> bool {
    |held, new| match (held, new) {
        (Some(held), Some(new)) => differ(held, new),
        (held, _) => held.is_none(),
    }
}

impl ShotFacts {
    /// Only what a chain that reads the `wanted` facts depends on.
    pub fn restricted_to(&self, wanted: FactSet) -> Self {
        let has_other_views = wanted.has(Fact::OtherViews);
        Self {
            range: None,
            disparity_stretch: self.disparity_stretch.filter(|_| has_other_views),
            damage: self.damage.clone().filter(|_| wanted.has(Fact::Damage)),
            noise: self.noise.filter(|_| wanted.has(Fact::Noise)),
            mixed_edges: self.mixed_edges.filter(|_| wanted.has(Fact::Sampling)),
            holes: self.holes.filter(|_| wanted.has(Fact::Holes)),
            edges: self.edges.filter(|_| wanted.has(Fact::Edges)),
            other_views: match has_other_views {
                true => self.other_views.clone(),
                false => OtherViews::default(),
            },
            ..*self
        }
    }

    /// Replaces the `wanted` facts by those of an image.
    pub fn measure(&mut self, wanted: FactSet, image: &Image, context: &Context) {
        self.review(wanted, Reviews::RETAKE, image, context);
    }

    pub(super) fn review(
        &mut self,
        wanted: FactSet,
        reviews: Reviews,
        image: &Image,
        context: &Context,
    ) {
        let alone = Context {
            coding: self.coding,
            neighbours: &[],
            ..*context
        };
        if reviews.call_for(wanted.without(Fact::OtherViews)) {
            self.stretch.enter(image, &alone, |image, context| {
                self.review_own(|fact| reviews.of(fact, wanted), image, context)
            });
        }

        let stretch = self.disparity_stretch.unwrap_or(self.stretch);
        let measure = || match context.neighbours {
            [] => OtherViews::default(),
            _ => stretch.enter(image, context, other_views),
        };
        let review = reviews.of(Fact::OtherViews, wanted);
        revise(
            &mut self.other_views,
            review,
            measure,
            OtherViews::clearly_differ,
        );
    }

    /// The facts that need no other view. The image is stretched.
    fn review_own(&mut self, review: impl Fn(Fact) -> Review, image: &Image, context: &Context) {
        let damage = || {
            let estimate = DamageEstimate::of(context.cpu, image, context.coding, context.bits);
            Some(if self.is_blank {
                estimate.without_guess()
            } else {
                estimate
            })
        };
        revise(
            &mut self.damage,
            review(Fact::Damage),
            damage,
            either(DamageEstimate::clearly_differs),
        );

        let noise = || Some(noise::estimate(image));
        revise(
            &mut self.noise,
            review(Fact::Noise),
            noise,
            either(noise::clearly_differs),
        );

        let is_small = context
            .texture
            .is_some_and(|texture| texture.dim() != image.dim());
        let mixed = || is_small.then(|| sampling::mixed_share(image));
        revise(
            &mut self.mixed_edges,
            review(Fact::Sampling),
            mixed,
            either(sampling::clearly_differs),
        );

        let holes = || Holes::measure(image);
        revise(&mut self.holes, review(Fact::Holes), holes, |held, new| {
            Holes::are_outgrown(*held, *new)
        });

        let edges = || {
            let texture = context.texture_at(image.dim()).ok()??;
            Some(Edges::measure(image, &texture))
        };
        revise(
            &mut self.edges,
            review(Fact::Edges),
            edges,
            either(Edges::clearly_differ),
        );
    }
}

fn other_views(image: &Image, context: &Context) -> OtherViews {
    let Some(texture) = context.texture else {
        return OtherViews::default();
    };
    let damage = |other: &Neighbour| {
        DamageEstimate::of(context.cpu, other.depth, other.coding, context.bits)
    };
    OtherViews::measure(&image.filled()[0], texture, context.neighbours, damage)
}
