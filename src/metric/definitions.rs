//! What the metrics are, for the reports.

/// Each metric's name in the reports, and what it is.
pub const DEFINITIONS: [(&str, &str); 14] = [
    (
        "psnr",
        "Mean over frames of 10 log10(M^2 / MSE), M = 2^bits - 1 or a float reference's greatest \
         value, capped at 100 dB. Colour is scored on luma. Pixels unknown in the reference \
         count in no metric, and nor does a sky at a float reference's far plane.",
    ),
    (
        "pooled_psnr",
        "The dB of the mean MSE, as FFmpeg reports it.",
    ),
    (
        "ssim",
        "Wang et al.: 11x11 Gaussian window, sigma 1.5, population variance, over the windows \
         that lie wholly in the frame.",
    ),
    (
        "iss",
        "Sharpness: 10 log10(M^2 / mean |G(a) - G(b)|), with G = |dx| + |dy| by forward \
         differences.",
    ),
    ("mad", "Mean absolute difference, in sample values."),
    (
        "bad_pixels",
        "The share of pixels that are off by more than 1 sample value, or for floats by more \
         than M / 255. Across two bit depths, by more than a step of the coarser.",
    ),
    (
        "iv_psnr",
        "IV-PSNR: PSNR that forgives shifts of 2 pixels and a colour offset of 1 %. Y, Cb, Cr \
         weighted 4:1:1; the lesser of both directions.",
    ),
    (
        "ws_psnr",
        "For panoramas: PSNR with each row weighted by the cosine of its latitude.",
    ),
    (
        "flicker",
        "The mean absolute change of the error from one frame to the next, in sample values. \
         Without a reference, that of the depth itself, between frames aligned along their \
         motion.",
    ),
    (
        "abs_rel",
        "AbsRel: the mean of |t - r| / r over the samples t whose reference r is positive, after \
         any alignment.",
    ),
    (
        "delta1",
        "The share of those samples with max(t / r, r / t) < 1.25.",
    ),
    (
        "bd_psnr",
        "Bjontegaard delta PSNR against `coded`: the mean gain in dB at equal depth bitrate, by \
         PCHIP of PSNR over log10(rate). It exists however large the gain is.",
    ),
    (
        "bd_rate",
        "Bjontegaard delta rate against `coded`, in percent of the depth's bitrate: PCHIP of \
         log10(rate) over PSNR, on the overlap, which must be a quarter of the shorter curve or \
         more. Negative saves bits.",
    ),
    (
        "ms_per_frame",
        "Wall time of the filters for one frame of one view, on the threads given to that frame, \
         without decoding and scoring.",
    ),
];
