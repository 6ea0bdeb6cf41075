//! The image file directories of TIFF 6.0 and BigTIFF: a chain of lists of tagged fields.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;

use crate::media::formats::pictures::numbers::unsigned;
use crate::media::formats::pictures::reading::{OpenFile, unreadable};

/// The tags that bear on the samples, under the specification's names.
#[derive(Clone, Copy, Debug)]
pub enum Tag {
    NewSubfileType = 254,
    SubfileType = 255,
    ImageWidth = 256,
    ImageLength = 257,
    BitsPerSample = 258,
    Compression = 259,
    PhotometricInterpretation = 262,
    FillOrder = 266,
    ImageDescription = 270,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Predictor = 317,
    ColorMap = 320,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SubIfds = 330,
    ExtraSamples = 338,
    SampleFormat = 339,
    JpegTables = 347,
    ReferenceBlackWhite = 532,
    ImageDepth = 32997,
    /// MetaMorph's stacks have one value of this field for each plane.
    Uic2 = 33629,
    GdalNoData = 42113,
}

pub fn corrupt(cause: impl Display) -> String {
    format!("is a cut or corrupt TIFF ({cause}); write it again")
}

pub fn unsupported(feature: impl Display) -> String {
    format!(
        "is an unsupported kind of TIFF ({feature}); save it as grey or RGB, with LZW or Deflate"
    )
}

struct Field {
    field_type: u64,
    count: u64,
    /// The values if they fit here, or else their offset.
    inline: Vec<u8>,
}

pub struct Directory {
    fields: BTreeMap<u16, Field>,
    next: u64,
    bytes: u64,
}

impl Directory {
    /// How many values a field has, if it is present.
    pub fn count(&self, tag: Tag) -> Option<u64> {
        self.fields.get(&(tag as u16)).map(|field| field.count)
    }
}

pub struct TiffFile {
    pub file: OpenFile,
    pub is_big_endian: bool,
    /// An offset has 4 bytes, or 8 in BigTIFF.
    offset_bytes: usize,
}

impl TiffFile {
    pub fn new(mut file: OpenFile) -> Result<Self, String> {
        let head = file.read_up_to(0, 4).map_err(unreadable)?;
        Ok(Self {
            file,
            is_big_endian: head.starts_with(b"MM"),
            offset_bytes: if head.contains(&43) { 8 } else { 4 },
        })
    }

    pub fn read(&mut self, offset: u64, count: u64) -> Result<Vec<u8>, String> {
        if offset.saturating_add(count) > self.file.length {
            return Err(corrupt("it points past its end"));
        }
        let bytes = self.file.read_up_to(offset, count).map_err(unreadable)?;
        if (bytes.len() as u64) < count {
            return Err(corrupt("it ends early"));
        }
        Ok(bytes)
    }

    fn read_number(&mut self, offset: u64, bytes: usize) -> Result<u64, String> {
        Ok(unsigned(
            &self.read(offset, bytes as u64)?,
            self.is_big_endian,
        ))
    }

    /// The offsets of the directories that `keep` accepts, in the order of the chain.
    pub fn directories(
        &mut self,
        keep: impl Fn(&mut Self, &Directory) -> Result<bool, String>,
    ) -> Result<Vec<u64>, String> {
        let mut offset = self.read_number(self.offset_bytes as u64, self.offset_bytes)?;
        let mut kept = Vec::new();
        let mut visited = HashSet::new();
        let mut total_bytes = 0;
        while offset != 0 {
            let directory = self.directory(offset)?;
            total_bytes += directory.bytes;
            if !visited.insert(offset) || total_bytes > self.file.length {
                return Err(corrupt("its directories overlap or form a loop"));
            }
            if keep(self, &directory)? {
                kept.push(offset);
            }
            offset = directory.next;
        }
        Ok(kept)
    }

    pub fn directory(&mut self, offset: u64) -> Result<Directory, String> {
        let wide = self.offset_bytes;
        let count_bytes = if wide == 8 { 8 } else { 2 };
        let count = self.read_number(offset, count_bytes)?;
        if count > u16::MAX.into() {
            return Err(corrupt("a directory has more fields than there are tags"));
        }

        let entry_bytes = 4 + 2 * wide;
        let bytes = count * entry_bytes as u64 + wide as u64;
        let body = self.read(offset + count_bytes as u64, bytes)?;
        let (entries, next) = body.split_at(body.len() - wide);
        let number = |bytes: &[u8]| unsigned(bytes, self.is_big_endian);
        let field = |entry: &[u8]| {
            let field = Field {
                field_type: number(&entry[2..4]),
                count: number(&entry[4..4 + wide]),
                inline: entry[4 + wide..].to_vec(),
            };
            (number(&entry[..2]) as u16, field)
        };
        // Of a repeated tag the first counts, as in libtiff.
        Ok(Directory {
            fields: entries.chunks(entry_bytes).rev().map(field).collect(),
            next: number(next),
            bytes,
        })
    }

    /// The bytes of a field's first `limit` values, and the size of one value.
    fn values(
        &mut self,
        directory: &Directory,
        tag: Tag,
        limit: u64,
    ) -> Result<(Vec<u8>, usize), String> {
        let Some(field) = directory.fields.get(&(tag as u16)) else {
            return Ok((Vec::new(), 1));
        };
        let size = match field.field_type {
            1 | 2 | 6 | 7 => 1,
            3 | 8 => 2,
            4 | 9 | 13 => 4,
            5 | 16..=18 => 8,
            _ => return Err(corrupt(format!("its {tag:?} has the wrong type"))),
        };
        let length = field.count.min(limit).saturating_mul(size);
        let bytes = if field.count.saturating_mul(size) <= self.offset_bytes as u64 {
            field.inline[..length as usize].to_vec()
        } else {
            self.read(unsigned(&field.inline, self.is_big_endian), length)?
        };
        Ok((bytes, size as usize))
    }

    /// The first `limit` values of a field. A missing field has none.
    pub fn list(
        &mut self,
        directory: &Directory,
        tag: Tag,
        limit: u64,
    ) -> Result<Vec<u64>, String> {
        let (bytes, size) = self.values(directory, tag, limit)?;
        let number = |bytes| unsigned(bytes, self.is_big_endian);
        Ok(bytes.chunks(size).map(number).collect())
    }

    pub fn number(&mut self, directory: &Directory, tag: Tag) -> Result<Option<u64>, String> {
        Ok(self.list(directory, tag, 1)?.pop())
    }

    /// The first 64 KiB of a field of text or bytes.
    pub fn bytes(&mut self, directory: &Directory, tag: Tag) -> Result<Vec<u8>, String> {
        Ok(self.values(directory, tag, 1 << 16)?.0)
    }

    pub fn text(&mut self, directory: &Directory, tag: Tag) -> Result<String, String> {
        let bytes = self.bytes(directory, tag)?;
        Ok(String::from_utf8_lossy(&bytes).replace('\0', ""))
    }
}
