//! The boundary with FFmpeg. Samples never pass through swscale, which would rescale depth.

mod coded;
mod container;
mod decoder;
mod encoder;
mod library;
mod lossy;
mod marks;
mod muxer;
mod packing;
mod pixels;
mod side_data;
mod tracks;

pub use coded::Coded;
pub use decoder::still;
pub use encoder::jpeg;
pub use library::version;
pub use lossy::{LossyEncoder, LossySettings, LossyWriter, PRESETS, RateControl};
pub use muxer::Muxer;
pub use packing::Packing;
