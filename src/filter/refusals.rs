//! Input that some filters cannot take.

use crate::error::{Error, Result};
use crate::frame::{Image, Plane};

pub fn only_channel(image: &Image) -> Result<&Plane> {
    match &image.channels[..] {
        [plane] => Ok(plane),
        _ => Err(Error::Failed(
            "it works on depth, and this input is colour; give it depth in one channel".into(),
        )),
    }
}

pub fn missing(input: &str) -> Error {
    Error::Failed(format!(
        "this frame lacks {input}, which the first had; give it with every frame"
    ))
}
