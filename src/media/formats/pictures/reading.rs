//! What every kind of picture file is read through.

use crate::frame::Picture;
use crate::media::read::source::Facts;

/// The pictures in one file. Faults are told without the file's name.
pub trait Pictures: Send {
    fn codec(&self) -> &'static str;

    fn count(&self) -> usize;

    /// The next one. It is called at most `count` times.
    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String>;
}
