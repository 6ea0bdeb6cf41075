//! Decompresses a strip or a tile as a stream, so that no more than a row of it is held at once.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::ZlibDecoder;
use weezl::decode::{Configuration, Decoder};
use weezl::{BitOrder, LzwStatus};

use super::page::{Compression, Page};
use crate::frame::{Format, Layout};
use crate::media::ffmpeg;
use crate::media::formats::pictures::pnm::interleaved;

/// The rows of the chunk whose stored bytes are `stored`.
pub fn decompress<'a>(
    page: &Page,
    jpeg_tables: &[u8],
    stored: impl BufRead + 'a,
) -> io::Result<Box<dyn Read + 'a>> {
    let mut stored: Box<dyn BufRead + 'a> = Box::new(stored);
    if page.is_lsb_first && page.compression != Compression::Jpeg {
        stored = Box::new(BufReader::new(ReversedBits(stored)));
    }
    Ok(match page.compression {
        Compression::None => stored,
        Compression::Deflate => Box::new(ZlibDecoder::new(stored)),
        Compression::Lzw => Box::new(Lzw::new(stored)?),
        Compression::PackBits => Box::new(PackBits {
            stored,
            run: Cursor::default(),
        }),
        Compression::Jpeg => Box::new(Cursor::new(jpeg(page, jpeg_tables, stored)?)),
        Compression::Rare(name) => return Err(io::Error::other(name)),
    })
}

struct ReversedBits<R>(R);

impl<R: Read> Read for ReversedBits<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        for byte in &mut buffer[..count] {
            *byte = byte.reverse_bits();
        }
        Ok(count)
    }
}

struct Lzw<R> {
    stored: R,
    decoder: Decoder,
}

impl<R: BufRead> Lzw<R> {
    fn new(mut stored: R) -> io::Result<Self> {
        // A stream begins with the clear code, which shows the bit order. Writers before TIFF 6.0
        // put the least significant bit first.
        let configuration = match stored.fill_buf()?.first() {
            Some(0) => Configuration::new(BitOrder::Lsb, 8),
            _ => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
        };
        Ok(Self {
            stored,
            decoder: configuration.with_yield_on_full_buffer(true).build(),
        })
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The decoder may take a call to move a code into its own buffer, and reports that as no
        // progress. So only two idle calls in a row mean that the stream has ended.
        let mut idle_calls = 0;
        while idle_calls < 2 {
            let step = self.decoder.decode_bytes(self.stored.fill_buf()?, buffer);
            self.stored.consume(step.consumed_in);
            let status = step.status.map_err(io::Error::other)?;
            if step.consumed_out > 0 || matches!(status, LzwStatus::Done) {
                return Ok(step.consumed_out);
            }
            idle_calls = if step.consumed_in == 0 {
                idle_calls + 1
            } else {
                0
            };
        }
        Ok(0)
    }
}

struct PackBits<R> {
    stored: R,
    run: Cursor<Vec<u8>>,
}

impl<R: Read> PackBits<R> {
    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.stored.read_exact(&mut byte).map(|()| byte[0])
    }

    fn next_run(&mut self) -> io::Result<()> {
        let mut run = std::mem::take(&mut self.run).into_inner();
        run.clear();
        match usize::from(self.byte()?) {
            128 => {}
            header @ ..128 => {
                run.resize(header + 1, 0);
                self.stored.read_exact(&mut run)?;
            }
            header => run.resize(257 - header, self.byte()?),
        }
        self.run = Cursor::new(run);
        Ok(())
    }
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.run.fill_buf()?.is_empty() {
            self.next_run()?;
        }
        self.run.read(buffer)
    }
}

/// A chunk is a JPEG picture whose tables may be stored once for the page, as a JPEG stream of
/// their own.
fn jpeg(page: &Page, tables: &[u8], mut stored: impl Read) -> io::Result<Vec<u8>> {
    const START: [u8; 2] = [0xff, 0xd8];
    const END: [u8; 2] = [0xff, 0xd9];
    let mut bytes = tables.strip_suffix(&END).unwrap_or(&START).to_vec();
    stored.read_exact(&mut [0; START.len()])?;
    stored.read_to_end(&mut bytes)?;

    let undecodable = |_| io::Error::other("its JPEG data cannot be decoded");
    let picture = ffmpeg::still("mjpeg", &bytes).map_err(undecodable)?;
    let format = picture.format;
    let is_subsampled = format.plane_dims().iter().any(|&dim| dim != format.dim());
    if (format.width, format.bits) != (page.chunk_dim.1, 8)
        || picture.planes.len() != page.chunk_samples()
        || (is_subsampled && !page.is_ycbcr)
    {
        return Err(io::Error::other("its JPEG data does not match its header"));
    }
    if !page.is_ycbcr {
        return Ok(interleaved(&picture));
    }
    let rgb = Format::new(format.dim(), 8, Layout::Rgb);
    Ok(interleaved(&picture.converted(rgb)))
}
