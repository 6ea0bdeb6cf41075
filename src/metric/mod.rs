//! Per-frame statistics, and their pooling apart from them.

mod bd;
mod iv_psnr;
mod plane;
mod pool;
mod ssim;
#[cfg(test)]
mod tests;

pub use bd::bd_rate;
pub use iv_psnr::iv_psnr;
pub use plane::{FrameScore, score};
pub use pool::{PerFrame, Pooled, mean};

/// The most that a figure in dB can be. Identical frames score this.
pub const CAP_DB: f64 = 100.0;

/// Each metric's name in the reports, and what it is.
pub const DEFINITIONS: [(&str, &str); 9] = [
    (
        "psnr",
        "Mean over frames of 10 log10(M^2 / MSE), M = 2^bits - 1, capped at 100 dB. Colour is scored on luma. Pixels unknown in the reference count in no metric.",
    ),
    ("pooled_psnr", "The dB of the mean MSE, as FFmpeg reports it."),
    (
        "ssim",
        "Wang et al.: 11x11 Gaussian window, sigma 1.5, population variance, over the windows that lie wholly in the frame.",
    ),
    ("iss", "Sharpness: 10 log10(M^2 / mean |G(a) - G(b)|), with G = |dx| + |dy| by forward differences."),
    ("mad", "Mean absolute difference, in sample values."),
    ("bad_pixels", "The share of pixels that are off by more than 1 sample value."),
    (
        "iv_psnr",
        "IV-PSNR: PSNR that forgives shifts of 2 pixels and a colour offset of 1 %. Y, Cb, Cr weighted 4:1:1; the lesser of both directions.",
    ),
    (
        "bd_rate",
        "Bjontegaard delta rate against `coded`, in percent of the depth's bitrate: PCHIP of log10(rate) over PSNR, on the overlap. Negative saves bits.",
    ),
    (
        "ms_per_frame",
        "Wall time of the filters for one frame of one view, on the threads given to that frame, without decoding and scoring.",
    ),
];

/// 10 log10(peak^2 / error), capped.
fn decibels(peak: u16, error: f64) -> f64 {
    (10.0 * (f64::from(peak).powi(2) / error).log10()).min(CAP_DB)
}
