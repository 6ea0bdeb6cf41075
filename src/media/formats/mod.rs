//! The file formats that are read and written without FFmpeg: Y4M, raw frames, pictures and arrays.

pub mod foreign;
pub mod names;
pub mod pictures;
pub mod raw;
pub mod raw_name;
pub mod samples;
pub mod y4m;
