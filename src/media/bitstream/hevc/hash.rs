//! The decoded picture hash (D.3.19), in its three forms. FFmpeg knows only MD5.

use md5::{Digest, Md5};
use ndarray::Array2;

use crate::frame::{Layout, Picture, flat};

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Md5,
    Crc,
    Checksum,
}

pub struct Hash {
    method: Method,
    digests: Vec<u8>,
}

impl Hash {
    /// From the payload of its SEI message.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let (&method, digests) = payload.split_first()?;
        let method = *[Method::Md5, Method::Crc, Method::Checksum].get(usize::from(method))?;
        Some(Self {
            method,
            digests: digests.to_vec(),
        })
    }

    /// `picture` is as decoded, before cropping.
    pub fn matches(&self, picture: &Picture) -> bool {
        // RGB is coded as green, blue, red.
        let order = if picture.format.layout == Layout::Rgb {
            [1, 2, 0]
        } else {
            [0, 1, 2]
        };
        // x265 gets the CRC of chroma wrong, so that method is trusted for luma alone.
        let trusted = if self.method == Method::Crc { 1 } else { 3 };

        let planes = order
            .iter()
            .filter_map(|&i| picture.planes.get(i))
            .take(trusted);
        let found: Vec<u8> = planes
            .flat_map(|plane| self.digest(plane, picture.format.bits > 8))
            .collect();
        self.digests.starts_with(&found)
    }

    fn digest(&self, plane: &Array2<u16>, is_wide: bool) -> Vec<u8> {
        let samples = flat(plane).iter();
        let bytes: Vec<u8> = if is_wide {
            samples.flat_map(|v| v.to_le_bytes()).collect()
        } else {
            samples.map(|&v| v as u8).collect()
        };
        match self.method {
            Method::Md5 => Md5::digest(&bytes).to_vec(),
            Method::Crc => crc(&bytes).to_be_bytes().into(),
            Method::Checksum => checksum(&bytes, plane.ncols(), 1 + usize::from(is_wide))
                .to_be_bytes()
                .into(),
        }
    }
}

fn crc(bytes: &[u8]) -> u16 {
    const POLYNOMIAL: u16 = 0x1021;
    let shifted = |top: u16| {
        (0..8).fold(top << 8, |crc: u16, _| {
            crc << 1 ^ (POLYNOMIAL * (crc >> 15))
        })
    };
    let table: Vec<u16> = (0..256).map(shifted).collect();

    let padded = bytes.iter().chain(&[0, 0]);
    padded.fold(0xffff, |crc, &byte| {
        (crc << 8 | u16::from(byte)) ^ table[usize::from(crc >> 8)]
    })
}

fn checksum(bytes: &[u8], width: usize, sample_bytes: usize) -> u32 {
    let mut sum = 0u32;
    for (y, row) in bytes.chunks(sample_bytes * width).enumerate() {
        for (at, &byte) in row.iter().enumerate() {
            let x = at / sample_bytes;
            let mask = (x ^ y ^ x >> 8 ^ y >> 8) as u8;
            sum = sum.wrapping_add((byte ^ mask).into());
        }
    }
    sum
}
