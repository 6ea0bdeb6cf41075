//! Decides on which frames the facts of a shot are measured.
//!
//! Measuring takes about as long as filtering a frame with `auto`, and facts that changed with
//! every frame would make a still scene flicker. So they are measured at the start of a shot,
//! while it fades in, and later only to see whether they still hold.

use super::thumbnail::Thumbnail;

/// Facts are checked after this many frames, even if nothing suggests a change.
const CHECK_INTERVAL: usize = 48;
/// A thumbnail's figure has clearly changed when it has grown or shrunk by this factor.
const CLEAR_CHANGE: f32 = 1.6;
/// During a fade-in, facts are taken again whenever the contrast has grown by this factor.
const FADE_STEP: f32 = 1.03;
/// A frame with more contrast is a fade-in if it correlates this well with the one measured.
const MIN_FADE_CORRELATION: f32 = 0.8;
/// A fade-in has ended when the contrast has not grown for this many frames.
const FADE_PATIENCE: usize = 8;
/// Holes have clearly grown when they cover this much more of the frame, beyond doubling.
const MIN_NEW_HOLES: f32 = 0.001;

/// What to do about the facts on one frame, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum Review {
    #[default]
    Keep,
    /// Measure, and replace a fact only if the new value clearly disagrees with it.
    Check,
    /// Measure, and replace every fact.
    Retake,
}

#[derive(Clone, Default)]
pub struct Schedule {
    /// The frame that was last measured.
    measured: Option<Thumbnail>,
    frames_since: usize,
    previous_cells: Vec<f32>,
    is_fading_in: bool,
}

impl Schedule {
    /// Notes a frame that shows nothing. What follows it may be fading in.
    pub fn skip_blank(&mut self) {
        self.is_fading_in = true;
        self.frames_since = 0;
    }

    /// Makes the next frame retake the facts.
    pub fn restart(&mut self) {
        self.measured = None;
        self.is_fading_in &= self.frames_since == 0;
    }

    pub fn review(&mut self, now: &Thumbnail) -> Review {
        self.frames_since += 1;
        self.is_fading_in &= self.frames_since <= FADE_PATIENCE;
        let review = match &self.measured {
            None => Review::Retake,
            // Equal frames must give equal results.
            Some(_) if now.cells == self.previous_cells => Review::Keep,
            Some(then) if self.has_brightened(then, now) => {
                self.is_fading_in = true;
                Review::Retake
            }
            Some(then) if self.frames_since >= CHECK_INTERVAL || differs(then, now) => {
                Review::Check
            }
            Some(_) => Review::Keep,
        };

        self.previous_cells.clone_from(&now.cells);
        if review != Review::Keep {
            self.measured = Some(now.clone());
            self.frames_since = 0;
        }
        review
    }

    /// A fade keeps the picture's structure, whereas an object that comes into view changes it.
    fn has_brightened(&self, then: &Thumbnail, now: &Thumbnail) -> bool {
        match self.is_fading_in {
            true => now.contrast > FADE_STEP * then.contrast,
            false => {
                now.contrast > CLEAR_CHANGE * then.contrast
                    && now.correlation(then) > MIN_FADE_CORRELATION
            }
        }
    }
}

fn differs(then: &Thumbnail, now: &Thumbnail) -> bool {
    let changed = |a: f32, b: f32| a.max(b) > CLEAR_CHANGE * a.min(b);
    changed(then.contrast, now.contrast)
        || changed(then.roughness, now.roughness)
        || changed(then.edge_energy, now.edge_energy)
        || now.unknown > 2.0 * then.unknown + MIN_NEW_HOLES
}
