//! Opens the encoder of an output, with the options that put the tags into its stream.

use super::encoder::{Encoder, VideoSpec};
use super::lossy::{LossyEncoder, LossySettings};
use crate::frame::{Format, Layout, MasteringDisplay, Tags};

/// FFV1. The threads share a frame's slices, and do not change the bytes.
pub fn ffv1(spec: &VideoSpec, threads: usize) -> Result<Encoder, String> {
    let format = spec.format;
    let pix_fmt = if (format.layout, format.bits) == (Layout::Rgb, 8) {
        "bgr0".to_owned()
    } else {
        format.pix_fmt()
    };
    // Version 3 has checksums, but its slices need a few pixels each.
    let has_slices = format.width.min(format.height) >= 16;
    let mut options = vec![
        ("threads", threads.to_string()),
        ("thread_type", "slice".into()),
        ("level", if has_slices { "3" } else { "1" }.into()),
        ("g", "1".into()),
        ("flags", "+global_header+bitexact".into()),
    ];
    if takes_16_slices(format) {
        options.push(("slices", "16".into()));
    }
    Encoder::open("ffv1", spec, &pix_fmt, &options)
}

/// FFmpeg's own choice may be as few as 4 slices, which keep only 4 threads busy. From 720p to 8K,
/// 16 slices cost about 1 % more bytes. The choice is left to FFmpeg where a side ends within a
/// chroma sample, since only some grids of slices can code that.
fn takes_16_slices(format: Format) -> bool {
    let (across, down) = format.layout.halvings(1);
    (1280 * 720..=7680 * 4320).contains(&(format.width * format.height))
        && format.width.min(format.height) >= 256
        && format.width.is_multiple_of(1 << across)
        && format.height.is_multiple_of(1 << down)
}

/// H.264, HEVC, VP9 or AV1, for a container.
pub fn delivery(
    spec: &VideoSpec,
    settings: &LossySettings,
    threads: usize,
) -> Result<Encoder, String> {
    let mut options = settings.options(spec.format.bits, threads);
    let codes_fields = spec.tags.is_interlaced() && settings.encoder == LossyEncoder::X264;
    let flags = if codes_fields { "+ildct" } else { "" };
    options.push(("flags", format!("+global_header{flags}")));

    let (key, params) = match settings.encoder {
        LossyEncoder::X264 => ("x264-params", x264_params(&spec.tags)),
        LossyEncoder::X265 => ("x265-params", x265_params(&spec.tags)),
        LossyEncoder::Svt => ("svtav1-params", svt_params(&spec.tags)),
        LossyEncoder::Vp9 | LossyEncoder::Aom => ("", Vec::new()),
    };
    for param in params {
        match options.iter_mut().find(|(known, _)| *known == key) {
            Some((_, value)) => *value += &format!(":{param}"),
            None => options.push((key, param)),
        }
    }
    let name = settings.encoder.name();
    Encoder::open(name, spec, &spec.format.pix_fmt(), &options)
}

fn x264_params(tags: &Tags) -> Vec<String> {
    // The SEI message that x264 writes always has the left eye first.
    let packing = tags.stereo.filter(|packing| !packing.is_right_eye_first);
    let packing = packing.map(|packing| if packing.is_vertical { 4 } else { 3 });
    let mut params = hdr_params(tags, ["mastering-display", "cll"], [1, 1]);
    params.extend(packing.map(|kind| format!("frame-packing={kind}")));
    params
}

fn x265_params(tags: &Tags) -> Vec<String> {
    hdr_params(tags, ["master-display", "max-cll"], [1, 1])
}

fn svt_params(tags: &Tags) -> Vec<String> {
    let units = [
        MasteringDisplay::CHROMATICITY_SCALE,
        MasteringDisplay::LUMINANCE_SCALE,
    ];
    hdr_params(tags, ["mastering-display", "content-light"], units)
}

/// The encoders share a syntax for HDR10's metadata, but not its keys. Chromaticities and
/// luminances are divided by the `divisors`.
fn hdr_params(tags: &Tags, [display_key, light_key]: [&str; 2], divisors: [u32; 2]) -> Vec<String> {
    let pair = |[first, second]: [u32; 2], divisor: u32| {
        let [first, second] = [first, second].map(|value| f64::from(value) / f64::from(divisor));
        format!("({first},{second})")
    };
    let display = tags.mastering_display.map(|display| {
        let [red, green, blue, white] = display
            .chromaticities
            .map(|point| pair(point.map(u32::from), divisors[0]));
        let [min, max] = display.luminance;
        let luminance = pair([max, min], divisors[1]);
        format!("{display_key}=G{green}B{blue}R{red}WP{white}L{luminance}")
    });
    let light = tags
        .content_light
        .map(|[max_cll, max_fall]| format!("{light_key}={max_cll},{max_fall}"));
    display.into_iter().chain(light).collect()
}
