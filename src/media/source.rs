//! What every kind of file is read through.

use crate::error::Result;
use crate::frame::Picture;

/// Frames a second, as a fraction.
pub type Rate = (u32, u32);
/// The rate of input that states none, as FFmpeg assumes it.
pub const DEFAULT_RATE: Rate = (25, 1);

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
    pub layers: Vec<u8>,
    /// The coded size of the frames read so far, for codecs that have a bitrate.
    pub coded_bytes: Option<u64>,
    pub warnings: Vec<String>,
}

impl Facts {
    pub fn certain_frames(&self) -> Option<usize> {
        self.frames.filter(|_| self.counted)
    }

    pub(super) fn of(container: &str, codec: &str) -> Self {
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

    fn facts(&self) -> &Facts;
}
