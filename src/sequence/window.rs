//! Slides a window over a sequence, so that each frame comes with those around it.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::filter::Reach;

/// A frame with all that lie within a reach of it.
pub struct Window<T> {
    pub frames: Vec<Arc<T>>,
    pub current: usize,
}

impl<T> Window<T> {
    pub fn current(&self) -> &T {
        &self.frames[self.current]
    }
}

pub struct SlidingWindow<T> {
    reach: Reach,
    frames: VecDeque<Arc<T>>,
    /// The place of the first frame that has not had its window.
    next: usize,
}

impl<T> SlidingWindow<T> {
    pub fn new(reach: Reach) -> Self {
        Self {
            reach,
            frames: VecDeque::new(),
            next: 0,
        }
    }

    pub fn push(&mut self, frame: T) {
        self.frames.push_back(Arc::new(frame));
    }

    /// Whether every frame has had its window.
    pub fn is_drained(&self) -> bool {
        self.next == self.frames.len()
    }

    /// The next frame's window, once the frames after it have come or never will.
    pub fn pop(&mut self, has_ended: bool) -> Option<Window<T>> {
        let wanted = self.next + 1 + self.reach.after;
        if self.is_drained() || self.frames.len() < wanted && !has_ended {
            return None;
        }
        let window = Window {
            frames: self.frames.iter().take(wanted).cloned().collect(),
            current: self.next,
        };

        if self.next == self.reach.before {
            self.frames.pop_front();
        } else {
            self.next += 1;
        }
        Some(window)
    }
}
