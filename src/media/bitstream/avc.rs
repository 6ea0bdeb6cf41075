//! Tells an H.264 stream that was trimmed at an open group of pictures.
//!
//! The first headers of such a stream drop references from before the cut, which FFmpeg takes for a
//! fault.

use memchr::memmem;

/// After so many packets, none of the 16 references from before the cut can be left.
pub const TRIMMED_PACKETS: i64 = 32;
const IDR: u8 = 5;

/// Whether a packet holds an IDR picture. `record` is the stream's `avcC`, if it has one.
pub fn is_idr(mut packet: &[u8], record: &[u8]) -> bool {
    let is_idr = |header: Option<&u8>| header.is_some_and(|header| header & 31 == IDR);
    let &[1, _, _, _, sizes, ..] = record else {
        return memmem::find_iter(packet, &[0, 0, 1]).any(|at| is_idr(packet.get(at + 3)));
    };

    while let Some(prefix) = packet.split_off(..usize::from(sizes & 3) + 1) {
        if is_idr(packet.first()) {
            return true;
        }
        let length = prefix
            .iter()
            .fold(0, |length, &byte| length << 8 | usize::from(byte));
        packet = packet.get(length..).unwrap_or_default();
    }
    false
}
