//! TIFF, with each page as a frame. FFmpeg's reader gives zeros for tiles and ignores the sample
//! format, so it gets only the palettes and the rare colour spaces that the `tiff` crate lacks.

use std::fs::File;
use std::io::{BufReader, Read, Seek};

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::numbers::{Numbers, Shape};
use super::reading::Pictures;
use crate::frame::Picture;
use crate::limits;
use crate::media::ffmpeg;
use crate::media::read::source::Facts;

pub struct Tiff {
    decoder: Decoder<BufReader<File>>,
    is_for_ffmpeg: bool,
    file_bytes: u64,
    /// Their places among all images in the file.
    pages: std::vec::IntoIter<usize>,
}

fn fault(error: TiffError) -> String {
    match error {
        TiffError::UnsupportedError(feature) => format!(
            "is an unsupported kind of TIFF ({feature}); save it as grey or RGB, with LZW or \
             Deflate"
        ),
        TiffError::LimitsExceeded => {
            "has a header past the limit, so it is corrupt; write it again".into()
        }
        error => format!("is a cut or corrupt TIFF ({error}); write it again"),
    }
}

/// The channels and their bits, if the `tiff` crate reads the image in hand.
fn channels(decoder: &mut Decoder<BufReader<File>>) -> Result<Option<(usize, u8)>, TiffError> {
    const NONE_LZW_DEFLATE_PACKBITS: [u16; 5] = [1, 5, 8, 32946, 32773];
    let compression = decoder.find_tag_unsigned(Tag::Compression)?.unwrap_or(1);
    let found = match decoder.colortype() {
        Ok(ColorType::Gray(bits)) => (1, bits),
        Ok(
            ColorType::GrayA(bits)
            | ColorType::Multiband {
                bit_depth: bits,
                num_samples: 2,
            },
        ) => (2, bits),
        Ok(
            ColorType::RGB(bits)
            | ColorType::Multiband {
                bit_depth: bits,
                num_samples: 3,
            },
        ) => (3, bits),
        Ok(ColorType::RGBA(bits)) => (4, bits),
        _ => return Ok(None),
    };
    Ok(
        (NONE_LZW_DEFLATE_PACKBITS.contains(&compression) && [8, 16, 32, 64].contains(&found.1))
            .then_some(found),
    )
}

/// Those images that are no thumbnails.
fn pages(decoder: &mut Decoder<BufReader<File>>) -> Result<Vec<usize>, TiffError> {
    let mut pages = vec![0];
    let mut index = 0;
    while decoder.more_images() {
        decoder.next_image()?;
        index += 1;
        let kind: u32 = decoder.find_tag_unsigned(Tag::NewSubfileType)?.unwrap_or(0);
        pages.extend((kind & 1 == 0).then_some(index));
    }
    decoder.seek_to_image(0)?;
    Ok(pages)
}

/// Whether FFmpeg reads the image in hand as it is.
fn suits_ffmpeg(decoder: &mut Decoder<BufReader<File>>) -> Result<bool, TiffError> {
    let formats: Vec<u16> = decoder
        .find_tag_unsigned_vec(Tag::SampleFormat)?
        .unwrap_or_default();
    let is_stack = matches!(decoder.colortype(), Ok(ColorType::Multiband { .. }));
    Ok(decoder.get_chunk_type() == ChunkType::Strip
        && formats.iter().all(|&format| format == 1)
        && !is_stack)
}

impl Tiff {
    pub fn open(file: BufReader<File>, file_bytes: u64) -> Result<Self, String> {
        let mut bounds = Limits::default();
        // It bounds the header's lists too.
        bounds.decoding_buffer_size =
            usize::try_from(limits::expanded(file_bytes)).unwrap_or(usize::MAX);
        bounds.intermediate_buffer_size = usize::try_from(file_bytes).unwrap_or(usize::MAX);
        let mut decoder = Decoder::new(file).map_err(fault)?.with_limits(bounds);

        let pages = pages(&mut decoder).map_err(fault)?;
        let is_for_ffmpeg = pages.len() == 1
            && channels(&mut decoder).map_err(fault)?.is_none()
            && suits_ffmpeg(&mut decoder).map_err(fault)?;
        Ok(Self {
            decoder,
            is_for_ffmpeg,
            file_bytes,
            pages: pages.into_iter(),
        })
    }

    fn through_ffmpeg(&mut self) -> Result<Picture, String> {
        let mut bytes = Vec::new();
        let file = self.decoder.inner();
        let read = file.rewind().and_then(|()| file.read_to_end(&mut bytes));
        read.map_err(|error| fault(error.into()))?;
        ffmpeg::still("tiff", &bytes)
    }
}

impl Pictures for Tiff {
    fn codec(&self) -> &'static str {
        "tiff"
    }

    fn count(&self) -> usize {
        self.pages.len()
    }

    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String> {
        if self.is_for_ffmpeg {
            return self.through_ffmpeg();
        }
        let decoder = &mut self.decoder;
        decoder
            .seek_to_image(self.pages.next().unwrap_or(0))
            .map_err(fault)?;
        let unsupported = "is an unsupported kind of TIFF; save it as grey or RGB, with LZW or \
                           Deflate, and with a page for each frame";
        let (channels, bits) = channels(decoder).map_err(fault)?.ok_or(unsupported)?;

        let (width, height) = decoder.dimensions().map_err(fault)?;
        let dim = (height as usize, width as usize);
        limits::check_size(dim.1, dim.0)?;
        let count = dim.0 * dim.1 * channels;
        limits::check_expansion(count as u64 * u64::from(bits / 8), self.file_bytes)?;

        let mut samples = DecodingResult::U8(Vec::new());
        let layout = decoder.read_image_to_buffer(&mut samples).map_err(fault)?;
        if samples.as_buffer(0).byte_len() < count * usize::from(bits / 8) {
            return Err(unsupported.into());
        }
        let shape = if layout.planes > 1 {
            Shape::planar(dim, channels)
        } else {
            Shape::interleaved(dim, channels)
        };
        Ok(numbers(samples, facts).into_picture(shape))
    }
}

fn numbers(samples: DecodingResult, facts: &mut Facts) -> Numbers {
    fn widened<T: Into<f64>>(samples: Vec<T>, facts: &mut Facts) -> Numbers {
        Numbers::narrowed(samples.into_iter().map(Into::into), facts)
    }
    match samples {
        DecodingResult::U8(samples) => Numbers::Bytes(samples),
        DecodingResult::U16(samples) => Numbers::Words(samples),
        DecodingResult::F32(samples) => Numbers::Floats(samples),
        DecodingResult::F16(samples) => widened(samples, facts),
        DecodingResult::F64(samples) => widened(samples, facts),
        DecodingResult::U32(samples) => widened(samples, facts),
        DecodingResult::I8(samples) => widened(samples, facts),
        DecodingResult::I16(samples) => widened(samples, facts),
        DecodingResult::I32(samples) => widened(samples, facts),
        DecodingResult::U64(samples) => {
            Numbers::narrowed(samples.into_iter().map(|v| v as f64), facts)
        }
        DecodingResult::I64(samples) => {
            Numbers::narrowed(samples.into_iter().map(|v| v as f64), facts)
        }
    }
}
