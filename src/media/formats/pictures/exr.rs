//! OpenEXR. Depth is one channel, which may be one of many.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Seek};

use exr::meta::MetaData;
use exr::meta::header::Header;
use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, Image, Layer, LayerAttributes, ReadChannels,
    ReadLayers, WritableImage,
};

use super::numbers::{from_floats, to_floats};
use super::reading::Pictures;
use crate::error::unknown;
use crate::frame::{Picture, Plane};
use crate::limits;
use crate::media::read::input::{Content, Input};
use crate::media::read::source::Facts;

/// The last parts of the names that depth goes by, likeliest first.
const DEPTH_NAMES: [&str; 5] = ["Z", "depth", "disparity", "V", "Y"];

fn fault(error: exr::error::Error) -> String {
    match error {
        exr::error::Error::NotSupported(feature) => {
            format!("is an unsupported kind of EXR ({feature}); save it flat, with ZIP or PIZ")
        }
        error => format!("is a cut or corrupt EXR ({error}); write it again"),
    }
}

/// A channel, with its layer's name in front.
#[derive(Clone)]
struct Channel {
    name: String,
    layer: usize,
    index: usize,
}

pub struct Exr {
    file: BufReader<File>,
    /// One, or red, green and blue.
    chosen: Vec<Channel>,
}

fn check_size(header: &Header, file_bytes: u64) -> Result<(), String> {
    for size in [
        header.layer_size,
        header.shared_attributes.display_window.size,
    ] {
        limits::check_size(size.width(), size.height())?;
    }
    let bytes = header.layer_size.area() as u64 * header.channels.bytes_per_pixel as u64;
    limits::check_expansion(bytes, file_bytes)?;
    limits::check_expansion(
        header.shared_attributes.display_window.size.area() as u64,
        file_bytes,
    )
}

fn list_channels(headers: &[Header]) -> Vec<Channel> {
    let mut all = Vec::new();
    for (layer, header) in headers.iter().enumerate() {
        let prefix = header
            .own_attributes
            .layer_name
            .as_ref()
            .map(|name| format!("{name}."));
        for (index, channel) in header.channels.list.iter().enumerate() {
            let name = format!("{}{}", prefix.as_deref().unwrap_or_default(), channel.name);
            all.push(Channel { name, layer, index });
        }
    }
    all
}

/// The places in `names` of what to read.
fn choose(names: &[&str], input: &Input) -> Result<Vec<usize>, String> {
    if let Some(wanted) = &input.channel {
        let found = names.iter().position(|name| name == wanted);
        return Ok(vec![found.ok_or_else(|| {
            unknown("channel", wanted, names.iter().copied())
        })?]);
    }

    let ends_in = |last: &str| {
        names.iter().position(|name| {
            name.rsplit('.')
                .next()
                .is_some_and(|end| end.eq_ignore_ascii_case(last))
        })
    };
    let depth = DEPTH_NAMES
        .into_iter()
        .find_map(ends_in)
        .or((names.len() == 1).then_some(0))
        .map(|place| vec![place]);
    let colour = ["R", "G", "B"]
        .into_iter()
        .map(ends_in)
        .collect::<Option<Vec<_>>>();
    let found = if input.content == Content::Colour {
        colour.or(depth)
    } else {
        depth.or(colour)
    };
    found.ok_or_else(|| {
        format!(
            "holds the channels {}; add #channel=NAME to its path",
            names.join(", ")
        )
    })
}

impl Exr {
    pub fn open(
        mut file: BufReader<File>,
        file_bytes: u64,
        input: &Input,
        facts: &mut Facts,
    ) -> Result<Self, String> {
        let headers = MetaData::read_from_buffered(&mut file, false)
            .map_err(fault)?
            .headers;
        headers
            .iter()
            .try_for_each(|header| check_size(header, file_bytes))?;

        let all = list_channels(&headers);
        let names: Vec<&str> = all.iter().map(|channel| channel.name.as_str()).collect();
        let places = choose(&names, input)?;
        if input.channel.is_none()
            && names.iter().any(|name| name.contains('.'))
            && names.len() > places.len()
        {
            facts.warn(&format!(
                "its channel {} is read; for another of {}, add #channel=NAME to its path",
                names[places[0]],
                names.join(", ")
            ));
        }
        Ok(Self {
            file,
            chosen: places.into_iter().map(|place| all[place].clone()).collect(),
        })
    }
}

impl Pictures for Exr {
    fn codec(&self) -> &'static str {
        "exr"
    }

    fn count(&self) -> usize {
        1
    }

    fn read(&mut self, _: &mut Facts) -> Result<Picture, String> {
        self.file.rewind().map_err(|error| fault(error.into()))?;
        let reader = exr::prelude::read()
            .no_deep_data()
            .largest_resolution_level()
            .all_channels()
            .all_layers();
        let image = reader
            .all_attributes()
            .non_parallel()
            .from_buffered(&mut self.file)
            .map_err(fault)?;

        // The frame is the display window. What the samples do not cover of it is unknown.
        let window = image.attributes.display_window;
        let plane = |channel: &Channel| {
            let layer = &image.layer_data[channel.layer];
            let samples = &layer.channel_data.list[channel.index].sample_data;
            let left =
                i64::from(window.position.x()) - i64::from(layer.attributes.layer_position.x());
            let top =
                i64::from(window.position.y()) - i64::from(layer.attributes.layer_position.y());
            let inside = |at: i64, side: usize| usize::try_from(at).ok().filter(|&at| at < side);
            Plane::from_shape_fn((window.size.height(), window.size.width()), |(y, x)| {
                let place = inside(top + y as i64, layer.size.height())
                    .zip(inside(left + x as i64, layer.size.width()));
                place.map_or(f32::NAN, |(y, x)| {
                    samples
                        .value_by_flat_index(y * layer.size.width() + x)
                        .to_f32()
                })
            })
        };
        Ok(from_floats(self.chosen.iter().map(plane).collect()))
    }
}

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
