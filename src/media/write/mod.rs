//! Writes sequences, and gives a file its final name only once it is whole.

pub mod image_sequence;
mod losses;
pub mod output;
pub mod staged;
mod timeline;
mod video;
pub mod writer;
