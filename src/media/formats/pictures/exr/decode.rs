//! Reads OpenEXR a block at a time, and keeps only the chosen channels.

use std::collections::HashSet;
use std::io::Seek;

use exr::block::UncompressedBlock;
use exr::block::reader::ChunksReader;
use exr::math::Vec2;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData};
use exr::prelude::f16;

use super::layers::{self, Choice};
use crate::frame::{Picture, Plane};
use crate::limits;
use crate::media::formats::pictures::channels::{Selection, from_floats};
use crate::media::formats::pictures::numbers::FloatNarrowing;
use crate::media::formats::pictures::reading::{OpenFile, Pictures, unreadable};
use crate::media::read::input::Content;
use crate::media::read::source::Facts;

fn corrupt(cause: impl std::fmt::Display) -> String {
    format!("is a cut or corrupt EXR ({cause}); write it again")
}

fn unsupported(feature: impl std::fmt::Display) -> String {
    format!("is an unsupported kind of EXR ({feature}); save it flat, with ZIP or PIZ")
}

fn fault(error: exr::error::Error) -> String {
    match error {
        exr::error::Error::NotSupported(feature) => unsupported(feature),
        error => corrupt(error),
    }
}

/// A channel, by the index of its part in the file and its own index in that part.
#[derive(Clone, Copy)]
struct Channel {
    part: usize,
    index: usize,
}

pub struct Exr {
    file: OpenFile,
    /// One channel, or red, green and blue.
    chosen: Vec<Channel>,
    content: Content,
}

/// Every channel, and its name with its part's name in front.
fn list_channels(headers: &[Header]) -> (Vec<Channel>, Vec<String>) {
    let mut all = Vec::new();
    for (part, header) in headers.iter().enumerate() {
        let part_name = header.own_attributes.layer_name.as_ref();
        let prefix = part_name.map(|name| format!("{name}.")).unwrap_or_default();
        for (index, channel) in header.channels.list.iter().enumerate() {
            all.push((Channel { part, index }, format!("{prefix}{}", channel.name)));
        }
    }
    all.into_iter().unzip()
}

/// Checks what the library allocates for any part, whether or not it is read.
fn check_part(header: &Header, file_bytes: u64) -> Result<(), String> {
    if header.deep {
        return Err(unsupported("deep data"));
    }
    for size in [
        header.layer_size,
        header.shared_attributes.display_window.size,
    ] {
        limits::check_size(size.width(), size.height())?;
    }
    if let BlockDescription::Tiles(tiles) = header.blocks {
        let Vec2(width, height) = tiles.tile_size;
        limits::check_size(width, height).map_err(|_| {
            corrupt(format!(
                "tiles of {width}x{height} are empty or past the limit"
            ))
        })?;
    }
    limits::check_channels(header.channels.list.len())?;
    limits::check_expansion(8 * header.chunk_count as u64, file_bytes)
}

/// Checks what is allocated for a part that is read: one block of all its channels, and the planes.
fn check_chosen(header: &Header, planes: usize, file_bytes: u64) -> Result<(), String> {
    let block = header.max_block_pixel_size().min(header.layer_size);
    let block_bytes = block.area() * header.channels.bytes_per_pixel;
    if block_bytes > limits::PACKET_BYTES {
        return Err(format!(
            "has blocks of {block_bytes} bytes, which is past the limit of 1 GiB; save it with \
             ZIP, or with fewer channels"
        ));
    }
    let display = header.shared_attributes.display_window.size;
    let plane_bytes = 4 * planes * display.area().max(header.layer_size.area());
    limits::check_expansion(plane_bytes.max(block_bytes) as u64, file_bytes)
}

/// The position of the data window's first pixel in the display window, as (row, column).
fn data_offset(header: &Header) -> (i64, i64) {
    let data = header.own_attributes.layer_position;
    let display = header.shared_attributes.display_window.position;
    (
        i64::from(data.y()) - i64::from(display.y()),
        i64::from(data.x()) - i64::from(display.x()),
    )
}

fn has_overscan(header: &Header) -> bool {
    let (top, left) = data_offset(header);
    let display = header.shared_attributes.display_window.size;
    let sticks_out =
        |start: i64, length: usize, side: usize| start < 0 || start + length as i64 > side as i64;
    sticks_out(top, header.layer_size.height(), display.height())
        || sticks_out(left, header.layer_size.width(), display.width())
}

impl Exr {
    pub fn open(
        mut file: OpenFile,
        selection: &Selection,
        facts: &mut Facts,
    ) -> Result<Self, String> {
        let headers = MetaData::read_from_buffered(&mut file.stream, false)
            .map_err(fault)?
            .headers;
        for header in &headers {
            check_part(header, file.length)?;
        }

        let (all, names) = list_channels(&headers);
        let Choice { channels, content } = layers::choose(&names, selection, facts)?;
        let chosen: Vec<Channel> = channels.into_iter().map(|index| all[index]).collect();
        for channel in &chosen {
            let header = &headers[channel.part];
            check_chosen(header, chosen.len(), file.length)?;
            if header.shared_attributes.display_window
                != headers[chosen[0].part].shared_attributes.display_window
            {
                return Err(corrupt("its parts have different display windows"));
            }
            if has_overscan(header) {
                facts.warn("has pixels outside its display window, which are left out");
            }
        }
        Ok(Self {
            file,
            chosen,
            content,
        })
    }
}

/// Copies one channel of a block into the plane of the display window.
fn copy_channel(
    block: &UncompressedBlock,
    header: &Header,
    index: usize,
    plane: &mut Plane,
    narrowing: &mut FloatNarrowing,
) {
    let (top, left) = data_offset(header);
    let sample_type = header.channels.list[index].sample_type;
    let inside = |at: i64, side: usize| usize::try_from(at).ok().filter(|&at| at < side);
    let (height, width) = plane.dim();
    for line in block
        .lines(&header.channels)
        .filter(|line| line.location.channel == index)
    {
        let start = line.location.position;
        let Some(y) = inside(top + start.y() as i64, height) else {
            continue;
        };
        let samples = line.value.chunks_exact(sample_type.bytes_per_sample());
        for (x, sample) in (left + start.x() as i64..).zip(samples) {
            if let Some(x) = inside(x, width) {
                plane[(y, x)] = to_float(sample, sample_type, narrowing);
            }
        }
    }
}

fn to_float(sample: &[u8], sample_type: SampleType, narrowing: &mut FloatNarrowing) -> f32 {
    let word = || [sample[0], sample[1], sample[2], sample[3]];
    match sample_type {
        SampleType::F16 => f16::from_ne_bytes([sample[0], sample[1]]).into(),
        SampleType::F32 => f32::from_ne_bytes(word()),
        SampleType::U32 => narrowing.integer(u32::from_ne_bytes(word()).into()),
    }
}

impl Pictures for Exr {
    fn codec(&self) -> &'static str {
        "exr"
    }

    fn count(&self) -> usize {
        1
    }

    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String> {
        self.file.stream.rewind().map_err(unreadable)?;
        let reader = exr::block::read(&mut self.file.stream, false).map_err(fault)?;
        let mut missing = HashSet::new();
        let chunks = reader.filter_chunks(false, |_, _, block| {
            let is_chosen = self
                .chosen
                .iter()
                .any(|channel| channel.part == block.layer);
            is_chosen && block.level == Vec2(0, 0) && missing.insert(block)
        });
        let mut blocks = chunks.map_err(fault)?.sequential_decompressor(false);

        // The frame is the display window. Where the data window does not cover it, depth is
        // unknown and colour is black.
        let headers = blocks.meta_data().headers.clone();
        let Vec2(width, height) = headers[self.chosen[0].part]
            .shared_attributes
            .display_window
            .size;
        let blank = if self.content == Content::Colour {
            0.0
        } else {
            f32::NAN
        };
        let mut planes = vec![Plane::from_elem((height, width), blank); self.chosen.len()];
        let mut narrowing = FloatNarrowing::default();
        for block in &mut blocks {
            let block = block.map_err(fault)?;
            if !missing.remove(&block.index) {
                return Err(corrupt("a block is repeated or misplaced"));
            }
            for (channel, plane) in self.chosen.iter().zip(&mut planes) {
                if channel.part == block.index.layer {
                    copy_channel(
                        &block,
                        &headers[channel.part],
                        channel.index,
                        plane,
                        &mut narrowing,
                    );
                }
            }
        }
        narrowing.report(facts);
        Ok(from_floats(planes, self.content, facts))
    }

    fn skip(&mut self) -> Result<(), String> {
        Ok(())
    }
}
