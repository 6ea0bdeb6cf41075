//! The boundary with FFmpeg. Samples never pass through swscale, which would rescale depth.

mod coded;
mod container;
mod decoder;
mod encoder;
mod packing;

pub use coded::Coded;
pub use decoder::still;
pub use encoder::{HevcSettings, HevcWriter, Matroska, PRESETS, jpeg, require_x265};
pub use packing::Packing;

/// Silences FFmpeg's own log: every fault is reported once, as an error.
fn init() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        ffmpeg_next::log::set_level(ffmpeg_next::log::Level::Quiet);
        // Without this, FFmpeg's errors have no text.
        ffmpeg_next::error::register_all();
    });
}

/// The version of the libraries loaded.
#[expect(unsafe_code, reason = "ffmpeg-next does not wrap av_version_info")]
pub fn version() -> String {
    // SAFETY: the function returns a static, NUL-terminated string.
    unsafe { std::ffi::CStr::from_ptr(ffmpeg_next::ffi::av_version_info()) }.to_string_lossy().into_owned()
}
