//! The CRCs of FFV1's slices (RFC 9043, 4.9). FFmpeg hides a slice that fails its CRC behind the
//! frame before, and reports no error.

use ffmpeg_next::ffi;

/// A slice ends with its size in three bytes, an error status in one and its CRC in four.
const FOOTER_BYTES: usize = 8;

/// Whether bytes end with their own CRC. So does a whole packet, if each of its slices does.
#[expect(unsafe_code, reason = "ffmpeg-next does not wrap av_crc")]
pub fn passes_crc(bytes: &[u8]) -> bool {
    // SAFETY: the table is static, and the pointer and the length are those of a slice.
    let remainder = unsafe {
        let table = ffi::av_crc_get_table(ffi::AVCRCId::AV_CRC_32_IEEE);
        ffi::av_crc(table, 0, bytes.as_ptr(), bytes.len())
    };
    remainder == 0
}

/// Takes the last slice, with its footer, off a packet.
fn pop_slice<'a>(packet: &mut &'a [u8]) -> Option<&'a [u8]> {
    let &[high, middle, low, ..] = packet.last_chunk::<FOOTER_BYTES>()?;
    let size = u32::from_be_bytes([0, high, middle, low]) as usize;
    let start = packet.len().checked_sub(size + FOOTER_BYTES)?;
    packet.split_off(start..).filter(|_| size > 0)
}

/// Whether a stream has CRCs, which are optional. One sound slice in a packet shows it.
pub fn has_crcs(mut packet: &[u8]) -> bool {
    std::iter::from_fn(|| pop_slice(&mut packet)).any(passes_crc)
}
