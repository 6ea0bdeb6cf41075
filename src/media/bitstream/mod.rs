//! Parses the headers of HEVC, H.264, AV1 and MPEG-TS, for what FFmpeg does not export.

pub mod av1;
pub mod avc;
pub mod bits;
pub mod hevc;
pub mod matroska;
pub mod quantizer;
pub mod transport;
