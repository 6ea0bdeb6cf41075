//! The boundary with FFmpeg. Samples never pass through swscale, which would rescale depth.

mod clock;
pub mod codecs;
mod coded;
mod container;
mod copied_track;
mod decoder;
mod encoder;
mod ffv1;
mod library;
mod lossy;
mod marks;
mod mux_format;
mod muxer;
mod packing;
mod passthrough;
mod pixels;
mod side_data;
mod tags;
mod tracks;

pub use coded::Coded;
pub use copied_track::Cut;
pub use decoder::still;
pub use encoder::{VideoSpec, jpeg};
pub use library::version;
pub use lossy::{LossyEncoder, LossySettings, LossyWriter, PRESETS, RateControl};
pub use mux_format::MuxFormat;
pub use muxer::Muxer;
pub use packing::Packing;
pub use passthrough::{Passthrough, TrackSelection, TrackSource};
