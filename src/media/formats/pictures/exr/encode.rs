//! Writes OpenEXR.

use std::io::{self, Cursor};

use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, Image, Layer, LayerAttributes, WritableImage,
};

use crate::frame::{Picture, Plane};
use crate::media::formats::pictures::channels::to_floats;

/// A grey or RGB picture as an EXR file. Depth is the channel Y, which both FFmpeg and OpenCV read.
pub fn encode(picture: &Picture) -> io::Result<Vec<u8>> {
    let names = if picture.is_grey() {
        &["Y"][..]
    } else {
        &["R", "G", "B"]
    };
    let channel = |(&name, plane): (&&str, Plane)| {
        AnyChannel::new(name, FlatSamples::F32(plane.into_iter().collect()))
    };
    let channels = AnyChannels::sort(names.iter().zip(to_floats(picture)).map(channel).collect());
    let size = (picture.format.width, picture.format.height);
    let layer = Layer::new(
        size,
        LayerAttributes::default(),
        Encoding::SMALL_LOSSLESS,
        channels,
    );

    let mut bytes = Cursor::new(Vec::new());
    let image = Image::from_layer(layer);
    image
        .write()
        .non_parallel()
        .to_buffered(&mut bytes)
        .map_err(io::Error::other)?;
    Ok(bytes.into_inner())
}
