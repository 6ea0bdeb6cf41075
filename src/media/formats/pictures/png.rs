//! PNG. Samples of 9 to 15 bits are stored unscaled in 16, with a text chunk that gives their
//! depth.

use png::{BitDepth, ColorType};

use super::pnm::interleaved;
use crate::frame::{Layout, Picture};
use crate::limits;
use crate::media::ffmpeg::Packing;

const BITS_KEY: &str = "depthmend bits";

pub fn decode(bytes: &[u8]) -> Result<Picture, String> {
    let corrupt =
        |error: png::DecodingError| format!("is a cut or corrupt PNG ({error}); write it again");
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let (width, height) = decoder.read_header_info().map_err(corrupt)?.size();
    limits::check_size(width as usize, height as usize)?;

    let mut reader = decoder.read_info().map_err(corrupt)?;
    limits::check_expansion(reader.info().raw_bytes() as u64, bytes.len() as u64)?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(corrupt)?;
    if frame.width != width || frame.height != height || reader.info().is_animated() {
        return Err("is an animated PNG; save its frames as separate pictures".into());
    }

    let mut picture = packing(&frame)?.unpack_tight(&samples, (height as usize, width as usize));
    // An editor may keep the chunk and rescale the samples.
    if let Some(bits) = stated_bits(reader.info()).filter(|&bits| picture.fits(bits)) {
        picture.format.bits = bits;
    }
    Ok(picture)
}

fn packing(frame: &png::OutputInfo) -> Result<Packing, String> {
    let (narrow, wide) = match frame.color_type {
        ColorType::Grayscale => ("gray", "gray16be"),
        ColorType::GrayscaleAlpha => ("ya8", "ya16be"),
        ColorType::Rgba => ("rgba", "rgba64be"),
        ColorType::Rgb | ColorType::Indexed => ("rgb24", "rgb48be"),
    };
    Packing::named(if frame.bit_depth == BitDepth::Sixteen {
        wide
    } else {
        narrow
    })
}

fn stated_bits(info: &png::Info) -> Option<u8> {
    let chunk = info
        .uncompressed_latin1_text
        .iter()
        .find(|chunk| chunk.keyword == BITS_KEY)?;
    chunk.text.parse().ok()
}

/// A grey or RGB picture as a PNG file.
pub fn encode(picture: &Picture) -> std::io::Result<Vec<u8>> {
    let format = picture.format;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, format.width as u32, format.height as u32);
    encoder.set_color(if format.layout == Layout::Grey {
        ColorType::Grayscale
    } else {
        ColorType::Rgb
    });
    encoder.set_depth(if format.bits == 8 {
        BitDepth::Eight
    } else {
        BitDepth::Sixteen
    });
    encoder.set_compression(png::Compression::Fast);
    if !format.bits.is_multiple_of(8) {
        encoder.add_text_chunk(BITS_KEY.into(), format.bits.to_string())?;
    }

    let mut writer = encoder.write_header()?;
    writer.write_image_data(&interleaved(picture))?;
    writer.finish()?;
    Ok(bytes)
}
