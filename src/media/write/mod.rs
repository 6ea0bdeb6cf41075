//! Writes sequences, and gives a file its final name only once it is whole.

pub mod image_sequence;
pub mod mp4;
pub mod output;
pub mod staged;
pub mod writer;
