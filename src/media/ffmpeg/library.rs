//! FFmpeg's libraries as a whole.

use ffmpeg_next::Rational;

use crate::media::rate::Rate;

/// Silences FFmpeg's own log: every fault is reported once, as an error.
pub fn init() {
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
    unsafe { std::ffi::CStr::from_ptr(ffmpeg_next::ffi::av_version_info()) }
        .to_string_lossy()
        .into_owned()
}

pub fn rate(rate: Rational) -> Option<Rate> {
    Some((rate.0.try_into().ok()?, rate.1.try_into().ok()?)).filter(|&(n, d)| n > 0 && d > 0)
}

/// Whether its HEVC decoder knows MV-HEVC, as it does from FFmpeg 7.1 on.
pub fn decodes_views() -> bool {
    ffmpeg_next::codec::version() >= (61 << 16 | 19 << 8)
}
