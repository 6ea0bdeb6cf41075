//! Ties the faults of a threaded decoder to their frames.
//!
//! A decoder with several threads reads ahead, so it meets a fault while sound frames are still at
//! work. The file is then decoded again on one thread. That gives the remaining sound frames and
//! the same error, whatever the number of threads was.

use super::source::{Facts, Source};
use crate::error::Result;
use crate::frame::Picture;

type Reopen = Box<dyn FnOnce() -> Result<Box<dyn Source>> + Send>;

pub struct Fallback {
    source: Box<dyn Source>,
    /// Opens the file for one thread. It is `None` once that has been done.
    reopen: Option<Reopen>,
    /// How many frames have been given.
    frames: usize,
}

impl Fallback {
    pub fn new(
        threaded: Box<dyn Source>,
        reopen: impl FnOnce() -> Result<Box<dyn Source>> + Send + 'static,
    ) -> Self {
        Self {
            source: threaded,
            reopen: Some(Box::new(reopen)),
            frames: 0,
        }
    }
}

impl Source for Fallback {
    fn next(&mut self) -> Result<Option<Picture>> {
        let fault = match self.source.next() {
            Ok(picture) => {
                self.frames += usize::from(picture.is_some());
                return Ok(picture);
            }
            Err(fault) => fault,
        };
        let Some(reopen) = self.reopen.take() else {
            return Err(fault);
        };

        self.source = reopen()?;
        for _ in 0..self.frames {
            if !self.source.skip()? {
                return Err(fault);
            }
        }
        self.source.next()
    }

    fn facts(&self) -> &Facts {
        self.source.facts()
    }
}
