//! Input that some filters cannot take.

use crate::error::{Error, Result};
use crate::frame::{Image, Plane};

/// For a filter that works on depth alone.
pub fn refuse_colour(is_colour: bool) -> Result<()> {
    match is_colour {
        true => Err(Error::Failed(
            "this filter works on depth only, but the input is colour; give it depth in one \
             channel"
                .into(),
        )),
        false => Ok(()),
    }
}

pub fn only_channel(image: &Image) -> Result<&Plane> {
    refuse_colour(image.channels.len() > 1).map(|()| &image.channels[0])
}

pub fn missing(input: &str) -> Error {
    Error::Failed(format!(
        "this frame lacks {input}, which the first frame had; give it with every frame"
    ))
}
