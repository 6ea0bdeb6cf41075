//! The demo's images as files.

use std::path::Path;

use crate::error::{Error, Result};
use crate::frame::{Format, Image, Layout, Picture};
use crate::media::{Staged, png_bytes};

/// In 8 bits, grey or RGB.
pub fn picture(image: &Image) -> Picture {
    let layout = if image.channels.len() == 1 {
        Layout::Grey
    } else {
        Layout::Rgb
    };
    Picture::from_channels(&image.channels, Format::new(image.dim(), 8, layout))
}

pub fn save_png(path: &Path, picture: &Picture) -> Result<()> {
    let bytes = png_bytes(picture).map_err(|error| Error::writing(path, error))?;
    Staged::write(path, &bytes)
}
