//! Assembles the wanted channels of a page from its strips or tiles.

use std::io::{self, Read, Seek, SeekFrom};

use super::directory::{Directory, Tag, TiffFile, corrupt};
use super::page::{Compression, Page};
use super::{codecs, rows};
use crate::limits;
use crate::media::formats::pictures::numbers::{NumberKind, Planes, Shape};
use crate::media::read::source::Facts;

/// Where a chunk is stored.
#[derive(Clone, Copy)]
pub struct Extent {
    pub offset: u64,
    pub length: u64,
}

impl Extent {
    /// GDAL leaves out the chunks of a sparse file that hold no data.
    fn is_left_out(self) -> bool {
        self.offset == 0
    }
}

/// The page's chunks in row-major order, one channel after another if it is planar.
pub fn extents(
    file: &mut TiffFile,
    directory: &Directory,
    page: &Page,
) -> Result<Vec<Extent>, String> {
    let (down, across) = page.grid();
    let count = down * across * page.samples / page.chunk_samples();
    let tags = match directory.count(Tag::TileOffsets) {
        Some(_) => [Tag::TileOffsets, Tag::TileByteCounts],
        None => [Tag::StripOffsets, Tag::StripByteCounts],
    };
    let offsets = file.list(directory, tags[0], count as u64)?;
    let lengths = file.list(directory, tags[1], count as u64)?;
    if offsets.len() < count {
        return Err(corrupt(format!(
            "it lists {} of its {count} strips or tiles",
            offsets.len()
        )));
    }

    // Some writers state no lengths. A chunk then ends where its rows do.
    let extent = |(index, offset)| Extent {
        offset,
        length: lengths.get(index).copied().unwrap_or(u64::MAX),
    };
    Ok(offsets.into_iter().enumerate().map(extent).collect())
}

/// The wanted channels of a page, one after another, as they are filled.
pub struct Canvas<'a> {
    page: &'a Page,
    wanted: &'a [usize],
    bytes: Vec<u8>,
}

impl<'a> Canvas<'a> {
    pub fn new(page: &'a Page, wanted: &'a [usize], file_bytes: u64) -> Result<Self, String> {
        let size = page.sample_type().bytes;
        let samples = page.dim.0 * page.dim.1 * wanted.len();
        limits::check_expansion((samples * size.max(4)) as u64, file_bytes)?;
        let (down, across) = page.grid();
        let stored_rows = down * page.chunk_dim.0 * across;
        limits::check_expansion((stored_rows * page.row_bytes()) as u64, file_bytes)?;
        Ok(Self {
            page,
            wanted,
            bytes: vec![0; samples * size],
        })
    }

    pub fn fill(
        mut self,
        file: &mut TiffFile,
        extents: &[Extent],
        jpeg_tables: &[u8],
        facts: &mut Facts,
    ) -> Result<Planes, String> {
        let page = self.page;
        let (down, across) = page.grid();
        for (index, &extent) in extents.iter().enumerate() {
            let first_channel = index / (down * across);
            if page.is_planar && !self.wanted.contains(&first_channel) {
                continue;
            }
            let top = index / across % down * page.chunk_dim.0;
            let left = index % across * page.chunk_dim.1;
            let corner = [first_channel, top, left];
            if extent.is_left_out() {
                self.fill_blank(corner, facts);
            } else {
                self.decode(file, extent, jpeg_tables, corner)
                    .map_err(damaged)?;
            }
        }

        let shape = Shape::planar(page.dim, self.wanted.len());
        let all: Vec<usize> = (0..shape.channels).collect();
        Ok(page.sample_type().planes(&self.bytes, shape, &all, facts))
    }

    /// `corner` is the channel, the row and the column of the chunk's first sample.
    fn decode(
        &mut self,
        file: &mut TiffFile,
        extent: Extent,
        jpeg_tables: &[u8],
        corner: [usize; 3],
    ) -> io::Result<()> {
        let page = self.page;
        let stream = &mut file.file.stream;
        stream.seek(SeekFrom::Start(extent.offset.min(file.file.length)))?;
        let mut stream = codecs::decompress(page, jpeg_tables, stream.take(extent.length))?;

        let mut row = Vec::new();
        let mut scratch = Vec::new();
        let rows = self.rows_from(corner[1]);
        for y in rows.clone() {
            row.resize(page.row_bytes(), 0);
            stream.read_exact(&mut row)?;
            rows::unpack(page, file.is_big_endian, &mut row, &mut scratch);
            self.place(&row, [corner[0], y, corner[2]]);
        }

        // Deflate's checksum is verified at the end of the stream, after the rows of padding.
        if page.compression == Compression::Deflate {
            let padding = (page.chunk_dim.0 - rows.len()) * page.row_bytes();
            io::copy(&mut stream.take(padding as u64 + 1), &mut io::sink())?;
        }
        Ok(())
    }

    fn fill_blank(&mut self, [first_channel, top, left]: [usize; 3], facts: &mut Facts) {
        let page = self.page;
        let sample = match (page.no_data, page.kind) {
            // All ones are a NaN in every width of float.
            (Some(_), NumberKind::Float) => [0xff; 16],
            (Some(value), _) if page.holds_integer(value) => (value as i128).to_le_bytes(),
            _ => {
                facts.warn("leaves out some strips or tiles, which are read as 0");
                [0; 16]
            }
        };
        let row =
            sample[..page.sample_type().bytes].repeat(page.chunk_dim.1 * page.chunk_samples());
        for y in self.rows_from(top) {
            self.place(&row, [first_channel, y, left]);
        }
    }

    /// The rows of the image that a chunk covers.
    fn rows_from(&self, top: usize) -> std::ops::Range<usize> {
        top..self.page.dim.0.min(top + self.page.chunk_dim.0)
    }

    /// Copies the wanted channels out of one unpacked row of a chunk.
    fn place(&mut self, row: &[u8], [first_channel, y, left]: [usize; 3]) {
        let (height, width) = self.page.dim;
        let size = self.page.sample_type().bytes;
        let samples = self.page.chunk_samples();
        let length = self.page.chunk_dim.1.min(width - left) * size;
        for (plane, channel) in self.wanted.iter().enumerate() {
            if !(first_channel..first_channel + samples).contains(channel) {
                continue;
            }
            let start = ((plane * height + y) * width + left) * size;
            let out = &mut self.bytes[start..start + length];
            if samples == 1 {
                out.copy_from_slice(&row[..length]);
                continue;
            }
            let own = row
                .chunks(size)
                .skip(channel - first_channel)
                .step_by(samples);
            for (out, sample) in out.chunks_mut(size).zip(own) {
                out.copy_from_slice(sample);
            }
        }
    }
}

fn damaged(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => corrupt("a strip or tile ends early"),
        _ => corrupt(error),
    }
}
