//! Stacks that have one directory, and all their frames after the first one's samples. ImageJ,
//! MetaMorph and tifffile write them.

use super::chunks::{self, Extent};
use super::directory::{Directory, Tag, TiffFile, corrupt, unsupported};
use super::page::{Compression, Page};
use crate::media::read::source::Facts;

/// The value of a `KEY=VALUE` line in ImageJ's description.
fn imagej_value<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    let mut lines = description.strip_prefix("ImageJ=")?.lines();
    lines.find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()))
}

/// Warns of what ImageJ's description says and this reader does not apply.
pub fn warn_of_imagej(description: &str, facts: &mut Facts) {
    if imagej_value(description, "channels").is_some_and(|count| count != "1") {
        facts.warn("is an ImageJ hyperstack, and each of its channels is read as a frame");
    }
    if imagej_value(description, "cf").is_some() {
        facts.warn("has an ImageJ calibration, which is not applied; its stored values are read");
    }
}

/// How many frames the first directory says the file has, if it says.
pub fn stated_frames(directory: &Directory, description: &str, page: &Page) -> Option<u64> {
    let of_tifffile = || {
        let metadata: serde_json::Value = serde_json::from_str(description).ok()?;
        metadata["truncated"].as_bool().filter(|&is_set| is_set)?;
        let mut sides = metadata["shape"].as_array()?.iter();
        let samples = sides.try_fold(1u64, |product, side| product.checked_mul(side.as_u64()?))?;
        Some(samples / (page.dim.0 * page.dim.1 * page.samples) as u64)
    };
    imagej_value(description, "images")
        .and_then(|count| count.parse().ok())
        .or(directory.count(Tag::Uic2))
        .or_else(of_tifffile)
}

/// The distance in bytes from one frame to the next.
pub fn frame_stride(
    file: &mut TiffFile,
    directory: &Directory,
    page: &Page,
    frames: u64,
) -> Result<u64, String> {
    let extents = chunks::extents(file, directory, page)?;
    let follows =
        |pair: &[Extent]| pair[0].offset.checked_add(pair[0].length) == Some(pair[1].offset);
    let is_plain = page.compression == Compression::None && page.rare_feature().is_none();
    if !is_plain || page.is_tiled || !extents.windows(2).all(follows) {
        return Err(unsupported(format!(
            "a compressed or tiled stack of {frames} in one page"
        )));
    }

    let stride = (page.dim.0 * page.row_bytes() * page.samples / page.chunk_samples()) as u64;
    if stride
        .saturating_mul(frames)
        .saturating_add(extents[0].offset)
        > file.file.length
    {
        return Err(corrupt(format!(
            "it is too short for its stack of {frames} images"
        )));
    }
    Ok(stride)
}
