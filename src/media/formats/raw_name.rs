//! The size and format that a raw file's name states.

use std::path::Path;

use super::names::extension;
use crate::frame::Layout;
use crate::media::ffmpeg::Packing;

/// The size and format in a name like `v0_depth_1920x1080_yuv420p16le` or
/// `depth_1024x768_10bit_400`.
pub fn format_in_name(path: &Path) -> (Option<String>, Option<String>) {
    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let words: Vec<&str> = stem.split(|c: char| !c.is_ascii_alphanumeric()).collect();
    let size_at = words.iter().rposition(|word| is_size(word));

    // Without a size beside it, a short word like `gray` or `rgba` may be just a word.
    let is_format =
        |word: &&&str| (size_at.is_some() || word.len() > 4) && Packing::named(word).is_ok();
    let named = words
        .iter()
        .rev()
        .find(is_format)
        .map(|word| word.to_string());
    let composed = size_at.and_then(|at| composed_format(&words[at..]));

    let format = named
        .or(composed)
        .map(|format| with_planes_of_extension(path, format));
    (size_at.map(|at| words[at].to_owned()), format)
}

/// `.gray` and `.rgb` say which planes there are, and leave the name only the bits.
fn with_planes_of_extension(path: &Path, format: String) -> String {
    let Ok(packing) = Packing::named(&format) else {
        return format;
    };
    match (extension(path).as_str(), packing.layout, packing.bits) {
        ("gray" | "grey", Layout::Grey, _) | ("rgb", Layout::Rgb, _) => format,
        ("gray" | "grey", _, 8) => "gray".into(),
        ("gray" | "grey", _, bits) => format!("gray{bits}le"),
        ("rgb", _, 8) => "rgb24".into(),
        ("rgb", ..) => "rgb48le".into(),
        _ => format,
    }
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_size(word: &str) -> bool {
    word.split_once('x')
        .is_some_and(|(width, height)| is_number(width) && is_number(height))
}

/// FFmpeg's name for a format given as separate words, like `10bit` and `400`.
fn composed_format(words: &[&str]) -> Option<String> {
    let bits = words.iter().find_map(|word| {
        let number = ["bit", "bps", "b"]
            .iter()
            .find_map(|unit| word.strip_suffix(unit));
        number.filter(|number| is_number(number))
    });
    let chroma = words
        .iter()
        .map(|word| {
            word.trim_start_matches("cf")
                .trim_start_matches("yuv")
                .trim_matches('p')
        })
        .find(|word| ["400", "420", "422", "444"].contains(word));
    bits.or(chroma)?;

    let suffix = bits.filter(|&bits| bits != "8").unwrap_or("");
    Some(format!("yuv{}p{suffix}", chroma.unwrap_or("420")))
}

#[test]
fn names_give_the_size_and_format() {
    for (stem, size, format) in [
        (
            "v0_depth_1920x1080_yuv420p16le",
            Some("1920x1080"),
            Some("yuv420p16le"),
        ),
        (
            "balloons_1024x768_30_10bit_400",
            Some("1024x768"),
            Some("yuv400p10"),
        ),
        ("depth-640x480-gray", Some("640x480"), Some("gray")),
        ("take_420_1024x768", Some("1024x768"), None),
        ("depth_1", None, None),
        ("d_128x96_16bit.gray", Some("128x96"), Some("gray16le")),
        ("v0_8x8_yuv420p10le.gray", Some("8x8"), Some("gray10le")),
        ("t_8x8_8bit.rgb", Some("8x8"), Some("rgb24")),
    ] {
        assert_eq!(
            format_in_name(stem.as_ref()),
            (size.map(str::to_owned), format.map(str::to_owned)),
            "{stem}"
        );
    }
}
