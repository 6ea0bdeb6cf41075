//! What every kind of picture file is read through.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::frame::Picture;
use crate::media::read::source::Facts;

/// The pictures in one file. Errors leave out the file's name, which the caller adds.
pub trait Pictures: Send {
    fn codec(&self) -> &'static str;

    fn count(&self) -> usize;

    /// Decodes the next picture. This and `skip` are called at most `count` times in all.
    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String>;

    /// Passes over the next picture without decoding it.
    fn skip(&mut self) -> Result<(), String>;
}

pub trait Seekable: BufRead + Seek + Send {}

impl<T: BufRead + Seek + Send> Seekable for T {}

/// An open file, or bytes in memory that stand for one.
pub struct OpenFile {
    pub stream: Box<dyn Seekable>,
    pub length: u64,
}

impl OpenFile {
    /// Reads `count` bytes from `offset`, or fewer if the file ends first. The buffer grows with
    /// what arrives, so a false count allocates nothing.
    pub fn read_up_to(&mut self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if offset < self.length {
            self.stream.seek(SeekFrom::Start(offset))?;
            bytes.try_reserve_exact(count.min(self.length - offset) as usize)?;
            self.stream.by_ref().take(count).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }
}

pub fn unreadable(error: io::Error) -> String {
    format!("cannot read: {error}; check the file and its drive")
}
