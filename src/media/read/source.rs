//! What every kind of file is read through.

use crate::error::Result;
use crate::frame::Picture;
use crate::media::rate::Rate;

/// A layer or a track.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Listed {
    pub number: usize,
    /// `texture`, `depth`, `alpha` or `other`.
    pub kind: &'static str,
    pub about: String,
    /// Why this build cannot read it, and what can.
    pub refusal: Option<String>,
}

impl Listed {
    /// Like `0 (texture, view 0), 1 (depth, view 0)`.
    pub fn join(all: &[Self]) -> String {
        let names: Vec<String> = all
            .iter()
            .map(|one| format!("{} ({}, {})", one.number, one.kind, one.about))
            .collect();
        names.join(", ")
    }
}

/// What is known about a source. Some of it grows as frames are read.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub container: String,
    pub codec: String,
    /// How many frames it should have, and whether that is certain.
    pub frames: Option<usize>,
    pub counted: bool,
    /// How many it has beyond those asked for too.
    pub frames_in_file: Option<usize>,
    pub rate: Option<Rate>,
    /// The layers of an HEVC stream.
    pub layers: Vec<Listed>,
    /// The video tracks of a container.
    pub tracks: Vec<Listed>,
    /// Whether the container also has sound, subtitles or chapters.
    pub has_other_tracks: bool,
    /// The coded size of the frames read so far, for codecs that have a bitrate.
    pub coded_bytes: Option<u64>,
    pub warnings: Vec<String>,
}

impl Facts {
    pub fn certain_frames(&self) -> Option<usize> {
        self.frames.filter(|_| self.counted)
    }

    pub(crate) fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    pub(crate) fn with_frames(self, frames: usize) -> Self {
        Self {
            frames: Some(frames),
            counted: true,
            ..self
        }
    }

    pub(crate) fn of(container: &str, codec: &str) -> Self {
        Self {
            container: container.to_owned(),
            codec: codec.to_owned(),
            ..Self::default()
        }
    }
}

/// Frames in display order, as the file stores them.
pub trait Source: Send {
    /// `None` only at a clean end.
    fn next(&mut self) -> Result<Option<Picture>>;

    /// Passes over a frame, and says whether there was one.
    fn skip(&mut self) -> Result<bool> {
        Ok(self.next()?.is_some())
    }

    /// Whether it decodes several frames at once, and so may meet a fault before its turn.
    fn is_threaded(&self) -> bool {
        false
    }

    fn facts(&self) -> &Facts;
}
