//! Finds the pictures that follow one another in a file, without holding the file in memory.

use memchr::memmem;

use super::netpbm::{self, Header};
use super::reading::{OpenFile, unreadable};
use crate::limits;
use crate::media::read::source::Facts;

/// The first read of a picture, which doubles until the picture's length shows.
const FIRST_WINDOW: u64 = 4096;
/// A header of PGM, PPM or PFM, with its comments, is shorter than this.
const MAX_HEADER: u64 = 1 << 20;
/// No more white space than this is expected between pictures.
const MAX_GAP: u64 = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Png,
    Pnm,
    Pfm,
    Bmp,
    Jpeg,
}

impl Codec {
    pub fn of(head: &[u8]) -> Option<Self> {
        Some(match head {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [b'P', b'2' | b'3' | b'5' | b'6', space, ..] if space.is_ascii_whitespace() => {
                Self::Pnm
            }
            [b'P', b'f' | b'F', space, ..] if space.is_ascii_whitespace() => Self::Pfm,
            [b'B', b'M', ..] => Self::Bmp,
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            _ => return None,
        })
    }

    /// FFmpeg's name for the codec.
    pub fn name(self) -> &'static str {
        ["png", "pnm", "pfm", "bmp", "mjpeg"][self as usize]
    }
}

/// Where a picture lies in its file.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub offset: u64,
    pub length: u64,
    /// Where the binary samples of a PGM, PPM or PFM begin, counted from `offset`.
    pub body_start: usize,
}

/// What follows a picture, after any white space.
#[derive(Clone, Copy, PartialEq)]
enum Sequel {
    End,
    Picture,
    StrayBytes,
    /// The file ends within the picture.
    Cut,
}

struct Splitter<'a> {
    codec: Codec,
    file: &'a mut OpenFile,
    facts: &'a mut Facts,
}

pub fn split(codec: Codec, file: &mut OpenFile, facts: &mut Facts) -> Result<Vec<Place>, String> {
    let mut splitter = Splitter { codec, file, facts };
    let mut places = Vec::new();
    let mut offset = 0;
    loop {
        let mut place = splitter.measure(offset)?;
        let (sequel, next) = splitter.sequel(place)?;
        if sequel == Sequel::StrayBytes {
            splitter.take_stray_bytes(&mut place, next)?;
        }
        places.push(place);
        if sequel != Sequel::Picture || (offset == 0 && splitter.has_attachments(place)?) {
            return Ok(places);
        }
        offset = next;
    }
}

impl Splitter<'_> {
    fn read(&mut self, offset: u64, count: u64) -> Result<Vec<u8>, String> {
        self.file.read_up_to(offset, count).map_err(unreadable)
    }

    /// A picture whose length does not show takes the rest of the file, and its decoder names the
    /// fault.
    fn measure(&mut self, offset: u64) -> Result<Place, String> {
        let place = |length| Place {
            offset,
            length,
            body_start: 0,
        };
        let mut window = FIRST_WINDOW;
        loop {
            let bytes = self.read(offset, window)?;
            let is_last = (bytes.len() as u64) < window;
            let length = match self.codec {
                Codec::Png => png_length(&bytes),
                Codec::Jpeg => jpeg_length(&bytes),
                Codec::Bmp => bmp_length(&bytes),
                Codec::Pnm | Codec::Pfm => match Header::parse(&bytes) {
                    Some(header) => {
                        limits::check_size(header.width, header.height)?;
                        if let Some(body) = header.body_bytes() {
                            return self.place_body(offset, &header, body);
                        }
                        text_length(&bytes, &header)
                    }
                    None if window >= MAX_HEADER => Some(bytes.len()),
                    None => None,
                },
            };
            if let Some(length) = length.or(is_last.then_some(bytes.len())) {
                return Ok(place(length as u64));
            }
            if window >= limits::PICTURE_BYTES {
                return Err("has a picture that does not end within the limit of 2 GiB, so it is corrupt; write it again".into());
            }
            window *= 2;
        }
    }

    /// Binary samples begin where that makes them end with the file, or at the next picture.
    fn place_body(&mut self, offset: u64, header: &Header, body: usize) -> Result<Place, String> {
        let head = self.read(offset, header.end as u64 + MAX_GAP)?;
        let place = |body_start| Place {
            offset,
            length: (body_start + body) as u64,
            body_start,
        };
        let candidates: Vec<Place> = header.body_starts(&head).into_iter().map(place).collect();
        let mut fitting = Vec::new();
        for &candidate in &candidates {
            if let (Sequel::End | Sequel::Picture, next) = self.sequel(candidate)? {
                fitting.push((candidate, next == offset + candidate.length));
            }
        }
        if let [(_, false), _, ..] = fitting[..] {
            self.facts.warn(
                "has stray white space, so it is unclear where its samples begin; check the result",
            );
        }
        let first_fitting = fitting.first().map(|&(place, _)| place);
        Ok(first_fitting
            .or(candidates.first().copied())
            .unwrap_or_default())
    }

    /// Also returns the offset at which the sequel begins.
    fn sequel(&mut self, place: Place) -> Result<(Sequel, u64), String> {
        let end = place.offset + place.length;
        if end > self.file.length || place.length == 0 {
            return Ok((Sequel::Cut, end));
        }
        let bytes = self.read(end, MAX_GAP)?;
        let rest = bytes.trim_ascii_start();
        let next = end + (bytes.len() - rest.len()) as u64;
        let sequel = match Codec::of(rest) {
            _ if next == self.file.length => Sequel::End,
            Some(codec) if codec == self.codec => Sequel::Picture,
            _ => Sequel::StrayBytes,
        };
        Ok((sequel, next))
    }

    fn take_stray_bytes(&mut self, place: &mut Place, start: u64) -> Result<(), String> {
        let is_ordinary = match self.codec {
            // Writers often state a BMP's length wrongly, so the decoder gets all that follows.
            Codec::Bmp => {
                place.length = (self.file.length - place.offset).min(limits::PICTURE_BYTES);
                true
            }
            // Cameras append data of their own to a JPEG.
            Codec::Jpeg => {
                memmem::find(&self.read(start, FIRST_WINDOW)?, b"\xff\xd8\xff").is_none()
            }
            _ => false,
        };
        if !is_ordinary {
            self.facts.warn(&format!(
                "has {} stray bytes after its last whole picture, which are not read; check that \
                 its header is right",
                self.file.length - start
            ));
        }
        Ok(())
    }

    /// Cameras append previews and gain maps to a photograph, and list them in its header.
    fn has_attachments(&mut self, first: Place) -> Result<bool, String> {
        let has_any = self.codec == Codec::Jpeg
            && memmem::find(&self.read(first.offset, first.length)?, b"MPF\0").is_some();
        if has_any {
            self.facts.warn(
                "has further pictures attached, and only the main one is read; exiftool takes \
                 the others out",
            );
        }
        Ok(has_any)
    }
}

fn text_length(bytes: &[u8], header: &Header) -> Option<usize> {
    let mut rest = &bytes[header.end..];
    (0..header.sample_count()?).try_for_each(|_| netpbm::number::<u16>(&mut rest).map(drop))?;
    // At the end of the window, the last number may go on.
    (!rest.is_empty()).then_some(bytes.len() - rest.len())
}

fn bmp_length(bytes: &[u8]) -> Option<usize> {
    let stated = u32::from_le_bytes(*bytes.get(2..)?.first_chunk()?);
    Some(stated as usize).filter(|&length| length > 0)
}

fn png_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 8;
    loop {
        // A chunk is its length, its kind, its data and a checksum.
        let length = u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize;
        let kind = bytes.get(at + 4..at + 8)?;
        at = at.checked_add(length)?.checked_add(12)?;
        if kind == b"IEND" {
            return Some(at);
        }
    }
}

/// Segments are passed over whole, since they may hold a thumbnail with an end of its own.
fn jpeg_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 2;
    loop {
        at += memchr::memchr(0xff, bytes.get(at..)?)? + 1;
        match *bytes.get(at)? {
            0xd9 => return Some(at + 1),
            0 | 1 | 0xd0..=0xd8 | 0xff => {}
            _ => at += 1 + usize::from(u16::from_be_bytes(*bytes.get(at + 1..)?.first_chunk()?)),
        }
    }
}
