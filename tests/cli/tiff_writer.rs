//! Writes TIFF in every layout, following TIFF 6.0 and its technical notes.

use std::collections::BTreeMap;
use std::io::Write;

use depthmend::ndarray::Array2;

use crate::samples::Number;

#[derive(Clone, Debug)]
pub struct Layout {
    pub number: Number,
    pub compression: u64,
    pub predictor: u64,
    /// The rows and columns of a tile, or `None` for strips of `rows_per_strip`.
    pub tile: Option<(usize, usize)>,
    pub rows_per_strip: usize,
    pub is_planar: bool,
    pub is_big_endian: bool,
    pub is_big_tiff: bool,
    /// Fields that are added, or that replace those which describe the samples.
    pub fields: Vec<(u16, Vec<u64>)>,
    pub texts: Vec<(u16, &'static str)>,
}

impl Layout {
    pub fn plain(number: Number) -> Self {
        Self {
            number,
            compression: 1,
            predictor: 1,
            tile: None,
            rows_per_strip: 1000,
            is_planar: false,
            is_big_endian: false,
            is_big_tiff: false,
            fields: Vec::new(),
            texts: Vec::new(),
        }
    }

    pub fn with(mut self, tag: u16, values: &[u64]) -> Self {
        self.fields.push((tag, values.to_vec()));
        self
    }

    fn bytes(&self, word: u64, size: usize) -> Vec<u8> {
        match self.is_big_endian {
            true => word.to_be_bytes()[8 - size..].to_vec(),
            false => word.to_le_bytes()[..size].to_vec(),
        }
    }

    fn row(&self, mut words: Vec<u64>, channels: usize) -> Vec<u8> {
        let bits = self.number.bits();
        if !bits.is_multiple_of(8) {
            let bit = |at: usize| {
                words
                    .get(at / bits)
                    .map_or(0, |word| word >> (bits - 1 - at % bits) & 1)
            };
            let byte =
                |index: usize| (0..8).fold(0, |byte, at| byte << 1 | bit(8 * index + at) as u8);
            return (0..(words.len() * bits).div_ceil(8)).map(byte).collect();
        }
        if self.predictor == 3 {
            let plane = |byte: usize| words.iter().map(move |word| word >> (8 * byte));
            words = (0..bits / 8).rev().flat_map(plane).collect();
        }
        if self.predictor > 1 {
            for index in (channels..words.len()).rev() {
                words[index] = words[index].wrapping_sub(words[index - channels]);
            }
        }
        let size = if self.predictor == 3 { 1 } else { bits / 8 };
        words
            .into_iter()
            .flat_map(|word| self.bytes(word, size))
            .collect()
    }

    fn compress(&self, bytes: Vec<u8>) -> Vec<u8> {
        match self.compression {
            5 => weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
                .encode(&bytes)
                .unwrap(),
            8 | 32946 => {
                let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
                packer.write_all(&bytes).unwrap();
                packer.finish().unwrap()
            }
            32773 => {
                let run = |run: &[u8]| match run {
                    [first, _, ..] if run.iter().all(|byte| byte == first) => {
                        vec![(257 - run.len()) as u8, *first]
                    }
                    _ => [&[run.len() as u8 - 1], run].concat(),
                };
                bytes.chunks(3).flat_map(run).collect()
            }
            _ => bytes,
        }
    }

    fn chunks(&self, planes: &[Array2<f32>]) -> Vec<Vec<u8>> {
        let (height, width) = planes[0].dim();
        let (rows, columns) = self.tile.unwrap_or((self.rows_per_strip, width));
        let mut chunks = Vec::new();
        for group in planes.chunks(if self.is_planar { 1 } else { planes.len() }) {
            for top in (0..height).step_by(rows) {
                let bottom = if self.tile.is_some() {
                    top + rows
                } else {
                    height.min(top + rows)
                };
                for left in (0..width).step_by(columns) {
                    let row = |y| {
                        let pixel = |x| group.iter().map(move |plane| plane.get((y, x)).copied());
                        let values = (left..left + columns).flat_map(pixel);
                        let words = values.map(|value| self.number.word(value.unwrap_or(1.0)));
                        self.row(words.collect(), group.len())
                    };
                    chunks.push(self.compress((top..bottom).flat_map(row).collect()));
                }
            }
        }
        chunks
    }

    /// One page, with the given channels.
    pub fn file(&self, planes: &[Array2<f32>]) -> Vec<u8> {
        self.file_of_chunks(planes[0].dim(), planes.len(), &self.chunks(planes))
    }

    /// An empty chunk is left out, as in GDAL's sparse files.
    pub fn file_of_chunks(
        &self,
        dim: (usize, usize),
        channels: usize,
        chunks: &[Vec<u8>],
    ) -> Vec<u8> {
        let mut file = if self.is_big_endian { b"MM" } else { b"II" }.to_vec();
        let version = if self.is_big_tiff { [43, 8] } else { [42, 0] };
        file.extend(version.into_iter().flat_map(|word| self.bytes(word, 2)));
        file.resize(16, 0);
        let mut offsets = Vec::new();
        for chunk in chunks {
            offsets.push(if chunk.is_empty() {
                0
            } else {
                file.len() as u64
            });
            file.extend(chunk);
        }

        let lengths = chunks.iter().map(|chunk| chunk.len() as u64).collect();
        let mut fields = self.sample_fields(dim, channels);
        match self.tile {
            Some((rows, columns)) => fields.extend([
                (322, vec![columns as u64]),
                (323, vec![rows as u64]),
                (324, offsets),
                (325, lengths),
            ]),
            None => fields.extend([
                (273, offsets),
                (278, vec![self.rows_per_strip as u64]),
                (279, lengths),
            ]),
        }
        fields.extend(self.fields.clone());
        self.append_directory(&mut file, fields);
        file
    }

    fn sample_fields(
        &self,
        (height, width): (usize, usize),
        channels: usize,
    ) -> BTreeMap<u16, Vec<u64>> {
        let format = match self.number {
            Number::Unsigned(_) => 1,
            Number::Signed(_) => 2,
            Number::Float(_) => 3,
        };
        BTreeMap::from([
            (256, vec![width as u64]),
            (257, vec![height as u64]),
            (258, vec![self.number.bits() as u64; channels]),
            (259, vec![self.compression]),
            (262, vec![if channels < 3 { 1 } else { 2 }]),
            (277, vec![channels as u64]),
            (284, vec![1 + u64::from(self.is_planar)]),
            (317, vec![self.predictor]),
            (339, vec![format; channels]),
        ])
    }

    fn append_directory(&self, file: &mut Vec<u8>, fields: BTreeMap<u16, Vec<u64>>) {
        const ASCII: u64 = 2;
        const LONG: u64 = 4;
        let wide = if self.is_big_tiff { 8 } else { 4 };
        let numbers = fields.into_iter().map(|(tag, values)| {
            let bytes = values.iter().flat_map(|&value| self.bytes(value, 4));
            (tag, LONG, values.len(), bytes.collect())
        });
        let texts = self
            .texts
            .iter()
            .map(|&(tag, text)| (tag, ASCII, text.len(), Vec::from(text)));
        let mut entries: Vec<_> = numbers.chain(texts).collect();
        entries.sort();

        let mut directory = self.bytes(entries.len() as u64, if self.is_big_tiff { 8 } else { 2 });
        for (tag, kind, count, mut bytes) in entries {
            if bytes.len() > wide {
                let offset = self.bytes(file.len() as u64, wide);
                file.extend(std::mem::replace(&mut bytes, offset));
            }
            bytes.resize(wide, 0);
            let head = [(tag.into(), 2), (kind, 2), (count as u64, wide)];
            directory.extend(
                head.into_iter()
                    .flat_map(|(word, size)| self.bytes(word, size)),
            );
            directory.extend(bytes);
        }
        let offset = self.bytes(file.len() as u64, wide);
        file[wide..2 * wide].copy_from_slice(&offset);
        file.extend(directory);
        file.extend(vec![0; wide]);
    }
}
