//! Opens an input, applies its reading options, and gives its frames.

pub mod bit_depth;
mod colour_map;
mod fallback;
pub mod heuristics;
pub mod input;
pub mod job_bitstream;
pub mod listing;
pub mod open;
pub mod reader;
pub mod rotation;
pub mod source;
pub mod suffix;
pub mod unpack;
