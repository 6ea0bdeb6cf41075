//! PNG. Samples of 9 to 15 bits are stored unscaled in 16, with a text chunk that gives their depth.

use png::{BitDepth, ColorType};

use super::ffmpeg::Packing;
use super::pnm::interleaved;
use crate::frame::{Layout, Picture, flat};
use crate::limits;

const BITS_KEY: &str = "depthmend bits";

pub fn decode(bytes: &[u8]) -> Result<Picture, String> {
    let corrupt = |error: png::DecodingError| format!("is a cut or corrupt PNG ({error}); write it again");
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let (width, height) =
        decoder.read_header_info().map(|info| (info.width as usize, info.height as usize)).map_err(corrupt)?;
    limits::check_size(width, height)?;
    let mut reader = decoder.read_info().map_err(corrupt)?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(corrupt)?;
    if (frame.width as usize, frame.height as usize) != (width, height) || reader.info().is_animated() {
        return Err("is an animated PNG; save its frames as separate pictures".into());
    }
    let names = match frame.color_type {
        ColorType::Grayscale => ["gray", "gray16be"],
        ColorType::GrayscaleAlpha => ["ya8", "ya16be"],
        ColorType::Rgba => ["rgba", "rgba64be"],
        ColorType::Rgb | ColorType::Indexed => ["rgb24", "rgb48be"],
    };
    let mut picture = Packing::named(names[usize::from(frame.bit_depth == BitDepth::Sixteen)])?
        .unpack_tight(&samples, (height, width));
    let stated = reader
        .info()
        .uncompressed_latin1_text
        .iter()
        .find(|chunk| chunk.keyword == BITS_KEY)
        .and_then(|chunk| chunk.text.parse().ok());
    // An editor may keep the chunk and rescale the samples.
    let fits = |bits: &u8| {
        (9..picture.format.bits).contains(bits) && picture.planes.iter().flat_map(flat).all(|v| v >> bits == 0)
    };
    picture.format.bits = stated.filter(fits).unwrap_or(picture.format.bits);
    Ok(picture)
}

/// A grey or RGB picture as a PNG file.
pub fn encode(picture: &Picture) -> std::io::Result<Vec<u8>> {
    let (format, mut bytes) = (picture.format, Vec::new());
    let mut encoder = png::Encoder::new(&mut bytes, format.width as u32, format.height as u32);
    encoder.set_color(if format.layout == Layout::Grey { ColorType::Grayscale } else { ColorType::Rgb });
    encoder.set_depth(if format.bits == 8 { BitDepth::Eight } else { BitDepth::Sixteen });
    encoder.set_compression(png::Compression::Fast);
    if format.bits % 8 != 0 {
        encoder.add_text_chunk(BITS_KEY.into(), format.bits.to_string())?;
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&interleaved(picture))?;
    writer.finish()?;
    Ok(bytes)
}
