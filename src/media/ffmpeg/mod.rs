//! The boundary with FFmpeg. Samples never pass through swscale, which would rescale depth.

mod coded;
mod container;
mod decoder;
mod encoder;
mod library;
mod lossy;
mod matroska;
mod packing;
mod side_data;

pub use coded::Coded;
pub use decoder::still;
pub use encoder::jpeg;
pub use library::version;
pub use lossy::{LossyEncoder, LossySettings, LossyWriter, PRESETS, RateControl};
pub use matroska::Matroska;
pub use packing::Packing;
