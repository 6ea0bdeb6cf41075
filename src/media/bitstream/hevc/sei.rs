//! Supplemental messages (7.3.5).

use crate::media::bitstream::bits::Bits;

pub const FILM_GRAIN: u32 = 19;
pub const PICTURE_HASH: u32 = 132;

/// The payload of the first message of a kind in an SEI unit.
pub fn find(bits: &mut Bits, wanted: u32) -> Option<Vec<u8>> {
    loop {
        let kind = number(bits)?;
        let size = number(bits)?;
        let payload = (0..size)
            .map(|_| Some(bits.take(8)? as u8))
            .collect::<Option<_>>()?;
        if kind == wanted {
            return Some(payload);
        }
    }
}

/// A message's kind or size: the sum of bytes, up to the first that is not 255.
fn number(bits: &mut Bits) -> Option<u32> {
    let mut sum = 0u32;
    loop {
        let byte = bits.take(8)?;
        sum = sum.checked_add(byte)?;
        if byte != 255 {
            return Some(sum);
        }
    }
}
