//! NAL units (7.3.1), and the two ways in which packets hold them.

use memchr::memmem;

use super::sei::PICTURE_HASH;
use crate::media::bitstream::bits::Bits;

pub const START_CODE: &[u8] = &[0, 0, 1];

pub const VPS: u8 = 32;
pub const SPS: u8 = 33;
pub const PPS: u8 = 34;
pub const END_OF_SEQUENCE: u8 = 36;
pub const PREFIX_SEI: u8 = 39;
pub const SUFFIX_SEI: u8 = 40;

/// A NAL unit, from its two-byte header on.
#[derive(Clone, Copy)]
pub struct Nal<'a>(pub &'a [u8]);

impl<'a> Nal<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        (bytes.len() >= 2).then_some(Self(bytes))
    }

    pub fn kind(self) -> u8 {
        self.0[0] >> 1 & 63
    }

    pub fn layer(self) -> u8 {
        (self.0[0] & 1) << 5 | self.0[1] >> 3
    }

    pub fn is_slice(self) -> bool {
        matches!(self.kind(), 0..=9 | 16..=21)
    }

    pub fn is_idr(self) -> bool {
        matches!(self.kind(), 19 | 20)
    }

    /// A picture at which decoding can start.
    pub fn is_random_access(self) -> bool {
        matches!(self.kind(), 16..=21)
    }

    /// A leading picture that is skipped when decoding starts at its random access point.
    pub fn is_skippable(self) -> bool {
        matches!(self.kind(), 8 | 9)
    }

    /// Its share of a packet if it is a picture hash, which HM leaves out of a bitrate, and else 0.
    /// `prefix` is the size of its start code or length. Zeros at its end belong to the next unit.
    pub fn hash_bytes(self, prefix: usize) -> usize {
        let first_message = self.0.get(2).map(|&kind| u32::from(kind));
        if self.kind() != SUFFIX_SEI || first_message != Some(PICTURE_HASH) {
            return 0;
        }
        let zeros = self.0.iter().rev().take_while(|&&byte| byte == 0).count();
        prefix + self.0.len() - zeros
    }

    pub fn bits(self) -> Bits<'a> {
        Bits::escaped(&self.0[2..])
    }
}

/// The units between start codes.
pub fn split(packet: &[u8]) -> impl Iterator<Item = Nal<'_>> {
    let starts: Vec<usize> = memmem::find_iter(packet, START_CODE)
        .chain([packet.len()])
        .collect();
    (1..starts.len())
        .filter_map(move |i| Nal::new(&packet[starts[i - 1] + START_CODE.len()..starts[i]]))
}

/// The next NAL unit after a big-endian length of `size` bytes.
pub fn prefixed<'a>(rest: &mut &'a [u8], size: usize) -> Option<Nal<'a>> {
    let length = rest
        .split_off(..size)?
        .iter()
        .fold(0, |length, &byte| length << 8 | usize::from(byte));
    Nal::new(rest.split_off(..length)?)
}

/// The size of the lengths before a stream's NAL units, and the units in its configuration: an
/// `hvcC` record, or units with start codes.
pub fn configuration(record: &[u8]) -> (Option<usize>, Vec<Nal<'_>>) {
    if record.len() < 23 || record.starts_with(&[0, 0]) {
        return (None, split(record).collect());
    }

    let mut nals = Vec::new();
    let mut rest = &record[23..];
    while let Some(&[_, high, low]) = rest.split_off(..3) {
        let count = u16::from_be_bytes([high, low]);
        nals.extend((0..count).map_while(|_| prefixed(&mut rest, 2)));
    }
    (Some(usize::from(record[21] & 3) + 1), nals)
}
