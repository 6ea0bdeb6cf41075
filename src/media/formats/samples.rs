//! The bare samples of raw and Y4M frames.

use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, flat, size_text};
use crate::media::ffmpeg::Packing;

/// Samples are written this many at a time, so that their bytes stay in the cache.
const CHUNK_SAMPLES: usize = 1 << 17;

/// Frames of one size and packing from a stream of bytes.
pub struct Frames {
    pub path: PathBuf,
    pub stream: Box<dyn BufRead + Send>,
    pub packing: Packing,
    pub dim: (usize, usize),
    /// The number of the next frame.
    pub index: usize,
    bytes: Vec<u8>,
}

impl Frames {
    pub fn new(
        path: PathBuf,
        stream: Box<dyn BufRead + Send>,
        packing: Packing,
        dim: (usize, usize),
    ) -> Self {
        Self {
            path,
            stream,
            packing,
            dim,
            index: 0,
            bytes: Vec::new(),
        }
    }

    pub fn at_end(&mut self) -> Result<bool> {
        let buffered = self
            .stream
            .fill_buf()
            .map_err(|error| Error::reading(&self.path, error))?;
        Ok(buffered.is_empty())
    }

    /// Reads a frame's bytes. The buffer grows with what arrives, not with what a header claims.
    pub fn fetch(&mut self) -> Result<()> {
        let wanted = self.packing.frame_bytes(self.dim);
        self.bytes.clear();
        let read = self
            .stream
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut self.bytes);
        let found = read.map_err(|error| Error::reading(&self.path, error))?;
        if found < wanted {
            return Err(self.cut_short(self.index, found));
        }
        self.index += 1;
        Ok(())
    }

    pub fn cut_short(&self, frame: usize, found: usize) -> Error {
        let mut problem = format!(
            "frame {frame} is cut short, at {found} of the {} bytes of {} {}; check the size and \
             format",
            self.packing.frame_bytes(self.dim),
            size_text(self.dim),
            self.packing.name
        );
        if frame > 0 {
            problem += &format!(", or take the whole frames with --frames 0:{frame}");
        }
        Error::file(&self.path, problem)
    }

    pub fn read(&mut self) -> Result<Picture> {
        let frame = self.index;
        self.fetch()?;
        let picture = self.packing.unpack_tight(&self.bytes, self.dim);
        check_peak(&picture)
            .map_err(|problem| Error::file(&self.path, format!("frame {frame} {problem}")))?;
        Ok(picture)
    }
}

/// Samples that do not fill their words can be too large for their bits.
fn check_peak(picture: &Picture) -> Result<(), String> {
    let bits = picture.format.bits;
    if bits.is_multiple_of(8) {
        return Ok(());
    }
    let peak = picture.format.peak();
    match picture.planes.iter().flat_map(flat).copied().max() {
        Some(largest) if largest > peak => Err(format!(
            "has the sample {largest}, above the {peak} of {bits} bits; check the format, and if \
             the values are aligned high give a 16-bit format with --bits {bits}"
        )),
        _ => Ok(()),
    }
}

/// Planar, little-endian. A grey picture gets neutral chroma if `layout` has any.
pub fn write(out: &mut impl Write, picture: &Picture, layout: Layout) -> io::Result<()> {
    let format = Format {
        layout,
        ..picture.format
    };
    let mut bytes = Vec::new();
    let mut write_samples = |samples: &[u16]| {
        encode(samples, format.bits, &mut bytes);
        out.write_all(&bytes)
    };
    for (index, (height, width)) in format.plane_dims().into_iter().enumerate() {
        if let Some(plane) = picture.planes.get(index) {
            flat(plane)
                .chunks(CHUNK_SAMPLES)
                .try_for_each(&mut write_samples)?;
            continue;
        }
        let count = height * width;
        let neutral = vec![format.neutral(); count.min(CHUNK_SAMPLES)];
        for start in (0..count).step_by(CHUNK_SAMPLES) {
            write_samples(&neutral[..CHUNK_SAMPLES.min(count - start)])?;
        }
    }
    Ok(())
}

/// Replaces `bytes` by those of the samples.
fn encode(samples: &[u16], bits: u8, bytes: &mut Vec<u8>) {
    if bits == 8 {
        bytes.clear();
        bytes.extend(samples.iter().map(|&v| v as u8));
        return;
    }
    bytes.resize(2 * samples.len(), 0);
    for (word, sample) in bytes.as_chunks_mut().0.iter_mut().zip(samples) {
        *word = sample.to_le_bytes();
    }
}
