//! What FFmpeg's H.264 and VP9 decoders export of a picture's quantizer.
//!
//! The bindings lack `AVVideoEncParams`, so it is read from its bytes. It begins with the number of
//! blocks, their offset and their size, each in a word, and then the kind and the frame's QP. A
//! block has its QP's offset at byte 16.

use ffmpeg_next::frame::side_data::Type;
use ffmpeg_next::{codec, frame, picture};

use crate::frame::Codec;
use crate::media::bitstream::quantizer::Quantizer;

const WORD: usize = size_of::<usize>();

fn integer(bytes: &[u8], at: usize) -> Option<i32> {
    Some(i32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(usize::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn mean_block_offset(bytes: &[u8]) -> Option<f32> {
    let count = usize::try_from(integer(bytes, 0)?)
        .ok()
        .filter(|&count| count > 0)?;
    let first = word(bytes, WORD)?;
    let size = word(bytes, 2 * WORD)?;
    let sum: i32 = (0..count)
        .map(|block| integer(bytes, first + block * size + 16))
        .sum::<Option<_>>()?;
    Some(sum as f32 / count as f32)
}

pub fn quantizer(frame: &frame::Video, codec: codec::Id, bits: u8) -> Option<Quantizer> {
    let exported = frame.side_data(Type::VIDEO_ENC_PARAMS)?;
    let qp = integer(exported.data(), 3 * WORD + 4)?;
    let is_intra = frame.kind() == picture::Type::I;
    match codec {
        codec::Id::H264 => Some(Quantizer::avc(
            qp as f32 + mean_block_offset(exported.data())?,
            bits,
            is_intra,
        )),
        codec::Id::VP9 => Some(Quantizer::indexed(
            Codec::Vp9,
            qp.try_into().ok()?,
            is_intra,
        )),
        _ => None,
    }
}
