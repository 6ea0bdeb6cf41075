//! Follows one view from frame to frame: where its shots begin, and what their facts are.

use std::sync::Arc;

use super::cuts::CutDetector;
use super::facts::{FactSet, Reviews, ShotFacts};
use super::fades::FadeDetector;
use super::range::{DepthRange, range_in_use, union};
use super::schedule::{Review, Schedule};
use super::stretch::Stretch;
use super::thumbnail::Thumbnail;
use crate::context::Context;
use crate::frame::{Coding, Image, Meaning, Picture};

/// A QP this far from the shot's has errors of twice or half the size, and replaces it at once.
const CLEAR_QP_CHANGE: i32 = 6;
/// A QP this far from the shot's replaces it when the facts are next checked.
const SMALL_QP_CHANGE: i32 = 3;
/// A shot that returns after at most this many frames was only interrupted by a flash.
const MAX_FLASH_FRAMES: usize = 2;

/// What the analysis says of one frame of one view.
#[derive(Clone, Debug, Default)]
pub struct FrameAnalysis {
    /// The first frame of its shot, counted from the first of the sequence.
    pub shot_start: usize,
    /// Whether the frame before shows something else. No filter looks across this.
    pub follows_cut: bool,
    /// Whether its depth has faded since the frame before. No filter looks across this either.
    pub is_fading: bool,
    /// Whether its depth shows nothing.
    pub is_blank: bool,
    /// Whether it has a texture that shows nothing.
    pub has_blank_texture: bool,
    pub facts: Arc<ShotFacts>,
}

/// All that is remembered of one shot.
#[derive(Clone, Default)]
struct Shot {
    start: usize,
    cuts: CutDetector,
    depth_schedule: Schedule,
    texture_schedule: Schedule,
    facts: ShotFacts,
}

#[derive(Default)]
pub struct FactsTracker {
    /// How many frames it has taken.
    frames: usize,
    shot: Shot,
    /// The shot before the last cut, for as long as that cut may turn out to be a flash.
    interrupted: Option<Shot>,
    /// The range that the whole sequence has used so far.
    range_so_far: Option<[f32; 2]>,
    /// What the latest frame calls for, and what it is.
    reviews: Reviews,
    fades: FadeDetector,
    follows_cut: bool,
    is_fading: bool,
    is_blank: bool,
    has_blank_texture: bool,
}

impl FactsTracker {
    /// Takes the next frame, and settles the facts that cost next to nothing.
    pub fn observe(&mut self, depth: &Picture, texture: Option<&Picture>, meaning: Meaning) {
        let used = range_in_use(depth, meaning);
        let min_span = if depth.format.is_float() { 0.0 } else { 1.0 };
        let spread = used.filter(|[low, high]| high - low > min_span);
        let thumbnail = Thumbnail::of_depth(depth, meaning, spread);
        let colours = texture.and_then(Thumbnail::of_texture);
        self.has_blank_texture = texture.is_some() && colours.is_none();
        self.is_blank = spread.is_none() && thumbnail.is_flat() || thumbnail.is_noise();
        let spread = spread.filter(|_| !self.is_blank);
        self.is_fading = self.fades.is_fading(&thumbnail, colours.as_ref());
        self.follows_cut = !self.is_blank && self.follow_cuts(&thumbnail, colours.as_ref());

        let mut review = self.review_depth(&thumbnail);
        if !self.is_blank || review == Review::Retake {
            self.follow_range(spread, review, depth);
            review = review.max(self.follow_scale(used, review, depth, meaning));
        }
        let texture_review = self.review_texture(colours.as_ref()).max(review);
        self.reviews = Reviews {
            depth: review,
            texture: texture_review,
            other_views: texture_review,
        };
        self.frames += 1;
    }

    /// Starts a new shot at a cut, or goes back to the one that a flash interrupted.
    fn follow_cuts(&mut self, depth: &Thumbnail, texture: Option<&Thumbnail>) -> bool {
        let flash_may_end = self.frames - self.shot.start <= MAX_FLASH_FRAMES;
        let interrupted = self.interrupted.take().filter(|_| flash_may_end);
        let before = self.shot.cuts.clone();
        if !self.shot.cuts.is_cut(depth, texture) {
            self.interrupted = interrupted;
            return false;
        }

        if let Some(shot) = interrupted.filter(|shot| shot.cuts.recognizes(depth, texture)) {
            self.shot = shot;
            self.shot.cuts.is_cut(depth, texture);
        } else {
            self.interrupted = Some(Shot {
                cuts: before,
                ..self.shot.clone()
            });
            self.shot.start = self.frames;
            self.shot.depth_schedule.restart();
            self.shot.texture_schedule.restart();
        }
        true
    }

    /// A blank frame settles nothing. Only the very first is measured, since filters need facts.
    fn review_depth(&mut self, thumbnail: &Thumbnail) -> Review {
        if self.is_blank {
            self.shot.depth_schedule.skip_blank();
            self.shot.facts.is_blank |= self.frames == 0;
            return if self.frames == 0 {
                Review::Retake
            } else {
                Review::Keep
            };
        }
        self.shot.facts.is_blank = false;
        self.shot.depth_schedule.review(thumbnail)
    }

    fn review_texture(&mut self, thumbnail: Option<&Thumbnail>) -> Review {
        match thumbnail {
            Some(thumbnail) if !self.is_blank => self.shot.texture_schedule.review(thumbnail),
            _ => {
                self.shot.texture_schedule.skip_blank();
                Review::Keep
            }
        }
    }

    fn follow_range(&mut self, used: Option<[f32; 2]>, review: Review, depth: &Picture) {
        let Some(used) = used else { return };
        let so_far = union(self.range_so_far.unwrap_or(used), used);
        self.range_so_far = Some(so_far);
        let held = self.shot.facts.range.filter(|_| review != Review::Retake);
        self.shot.facts.range = Some(match held {
            Some(range) => range.grown(used),
            None => DepthRange::new(used, so_far, depth.format),
        });
    }

    /// Follows the coding and the stretch. The other facts are relative to both, so a change of
    /// either has them retaken.
    fn follow_scale(
        &mut self,
        used: Option<[f32; 2]>,
        review: Review,
        depth: &Picture,
        meaning: Meaning,
    ) -> Review {
        let facts = &mut self.shot.facts;
        let fitting = Stretch::for_picture(depth, meaning, used);
        let still_fits = used.is_none_or(|used| {
            facts
                .stretch
                .still_fits(fitting, meaning.levels(used, depth.format))
        });
        if review != Review::Retake
            && still_fits
            && is_coded_alike(facts.coding, depth.coding, review)
        {
            return Review::Keep;
        }
        facts.coding = depth.coding;
        facts.stretch = fitting;
        facts.disparity_stretch = used.and_then(|used| fitting.for_distances(used));
        Review::Retake
    }

    /// What the latest frame calls for in the facts that other views hold about this one.
    pub fn review_for_others(&self) -> Review {
        self.reviews.texture
    }

    /// Takes into account what another view's latest frame calls for.
    pub fn heed_other_view(&mut self, review: Review) {
        if !self.is_blank {
            self.reviews.other_views = self.reviews.other_views.max(review);
        }
    }

    /// Whether the latest frame has to go to [`Self::measure`].
    pub fn must_measure(&self, wanted: FactSet) -> bool {
        self.reviews.call_for(wanted)
    }

    /// Measures the latest frame, as far as it calls for that.
    pub fn measure(&mut self, wanted: FactSet, image: &Image, context: &Context) {
        self.shot.facts.review(wanted, self.reviews, image, context);
    }

    /// The analysis of the latest frame.
    pub fn analysis(&self) -> FrameAnalysis {
        let mut facts = self.shot.facts.clone();
        if self.has_blank_texture {
            facts.edges = None;
            facts.other_views = Default::default();
        }
        FrameAnalysis {
            shot_start: self.shot.start,
            follows_cut: self.follows_cut,
            is_fading: self.is_fading,
            is_blank: self.is_blank,
            has_blank_texture: self.has_blank_texture,
            facts: facts.into(),
        }
    }
}

fn is_coded_alike(held: Coding, now: Coding, review: Review) -> bool {
    let max_change = match review {
        Review::Keep => CLEAR_QP_CHANGE,
        _ => SMALL_QP_CHANGE,
    };
    match (held.equivalent_qp(), now.equivalent_qp()) {
        (Some(held), Some(now)) => (held - now).abs() < max_change,
        _ => held == now,
    }
}
