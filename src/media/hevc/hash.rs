//! The decoded picture hash (D.3.19), in its three forms. FFmpeg knows only MD5.

use md5::{Digest, Md5};
use ndarray::Array2;

use super::bits::Bits;
use crate::frame::{Layout, Picture, flat};

pub struct Hash {
    method: u8,
    digests: Vec<u8>,
}

impl Hash {
    /// From a suffix SEI's messages.
    pub fn parse(bits: &mut Bits) -> Option<Self> {
        let number = |bits: &mut Bits| {
            let mut sum = 0u32;
            loop {
                let byte = bits.take(8)?;
                sum = sum.checked_add(byte)?;
                if byte != 255 {
                    return Some(sum);
                }
            }
        };
        loop {
            let (kind, size) = (number(bits)?, number(bits)?);
            let payload: Vec<u8> = (0..size).map(|_| Some(bits.take(8)? as u8)).collect::<Option<_>>()?;
            if let (132, [method @ 0..=2, digests @ ..]) = (kind, &payload[..]) {
                return Some(Self { method: *method, digests: digests.to_vec() });
            }
        }
    }

    /// `picture` is as decoded, before cropping.
    pub fn matches(&self, picture: &Picture) -> bool {
        // RGB is coded as green, blue, red.
        let order = if picture.format.layout == Layout::Rgb { [1, 2, 0] } else { [0, 1, 2] };
        // x265 gets the CRC of chroma wrong, so that method is trusted for luma alone.
        let planes = order.iter().filter_map(|&i| picture.planes.get(i)).take(if self.method == 1 { 1 } else { 3 });
        self.digests
            .starts_with(&planes.flat_map(|plane| self.digest(plane, picture.format.bits > 8)).collect::<Vec<u8>>())
    }

    fn digest(&self, plane: &Array2<u16>, wide: bool) -> Vec<u8> {
        let samples = flat(plane).iter();
        let bytes: Vec<u8> =
            if wide { samples.flat_map(|v| v.to_le_bytes()).collect() } else { samples.map(|&v| v as u8).collect() };
        match self.method {
            0 => Md5::digest(&bytes).to_vec(),
            1 => {
                let shifted = |top: u16| (0..8).fold(top << 8, |crc: u16, _| crc << 1 ^ (0x1021 * (crc >> 15)));
                let table: Vec<u16> = (0..256).map(shifted).collect();
                let crc = bytes
                    .iter()
                    .chain(&[0, 0])
                    .fold(0xffff_u16, |crc, &byte| (crc << 8 | u16::from(byte)) ^ table[usize::from(crc >> 8)]);
                crc.to_be_bytes().into()
            }
            _ => {
                let size = 1 + usize::from(wide);
                let rows = bytes.chunks(size * plane.ncols()).enumerate();
                let masked =
                    rows.flat_map(|(y, row)| row.iter().enumerate().map(move |(i, &byte)| (i / size, y, byte)));
                let sum = masked
                    .fold(0u32, |sum, (x, y, byte)| sum.wrapping_add((byte ^ (x ^ y ^ x >> 8 ^ y >> 8) as u8).into()));
                sum.to_be_bytes().into()
            }
        }
    }
}
