//! NumPy's array files. They are read a frame at a time, so a long sequence takes no more memory
//! than a short one.

use std::io::{self, Read};

use exr::prelude::f16;

use super::numbers::{Numbers, Shape};
use super::reading::Pictures;
use crate::frame::{Format, Picture, flat};
use crate::limits;
use crate::media::read::source::Facts;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The length of the headers that we write, whatever the number of frames.
const HEADER_BYTES: usize = 128;
const CORRUPT: &str = "is a cut or corrupt NumPy array; write it again";

/// Like `<f4`.
#[derive(Clone, Copy)]
struct Type {
    is_big_endian: bool,
    kind: u8,
    bytes: usize,
}

impl Type {
    fn parse(name: &str) -> Option<Self> {
        let &[order @ (b'<' | b'>' | b'|'), kind, size] = name.as_bytes() else {
            return None;
        };
        let is_read = matches!(
            (kind, size),
            (b'u' | b'i', b'1' | b'2' | b'4' | b'8') | (b'f', b'2' | b'4' | b'8')
        );
        is_read.then(|| Self {
            is_big_endian: order == b'>',
            kind,
            bytes: usize::from(size - b'0'),
        })
    }

    fn numbers(self, bytes: Vec<u8>, facts: &mut Facts) -> Numbers {
        let word = |sample: &[u8]| {
            let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
            if self.is_big_endian {
                sample.iter().fold(0, append)
            } else {
                sample.iter().rev().fold(0, append)
            }
        };
        let words = bytes.chunks(self.bytes).map(word);
        let spare = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (b'u', 1) => Numbers::Bytes(bytes),
            (b'u', 2) => Numbers::Words(words.map(|word| word as u16).collect()),
            (b'u', _) => Numbers::narrowed(words.map(|word| word as f64), facts),
            (b'i', _) => Numbers::narrowed(
                words.map(|word| ((word << spare) as i64 >> spare) as f64),
                facts,
            ),
            (_, 2) => Numbers::Floats(
                words
                    .map(|word| f16::from_bits(word as u16).into())
                    .collect(),
            ),
            (_, 4) => Numbers::Floats(words.map(|word| f32::from_bits(word as u32)).collect()),
            _ => Numbers::narrowed(words.map(f64::from_bits), facts),
        }
    }
}

struct Header {
    sample: Type,
    frames: usize,
    shape: Shape,
}

impl Header {
    /// From a dictionary like `{'descr': '<f4', 'fortran_order': False, 'shape': (48, 64), }`.
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.replace('"', "'").replace(' ', "");
        let after = |key: &str| {
            text.split_once(&format!("'{key}':"))
                .map(|(_, rest)| rest)
                .ok_or(CORRUPT)
        };

        let name = after("descr")?.split('\'').nth(1).unwrap_or_default();
        let sample = Type::parse(name).ok_or_else(|| {
            format!(
                "holds the unsupported type `{name}`; convert it with astype to integers or floats"
            )
        })?;
        let sides = after("shape")?
            .trim_start_matches('(')
            .split(')')
            .next()
            .unwrap_or_default();
        let sides = sides
            .split(',')
            .filter(|side| !side.is_empty())
            .map(|side| side.trim_end_matches('L').parse());
        let sides: Vec<usize> = sides.collect::<Result<_, _>>().map_err(|_| CORRUPT)?;

        let (frames, mut shape) = arrange(&sides)?;
        if after("fortran_order")?.starts_with("True") {
            if frames > 1 {
                return Err(
                    "is in Fortran order, which is unsupported for a sequence; save \
                     np.ascontiguousarray of it"
                        .into(),
                );
            }
            shape.steps = [1, shape.dim.0, shape.dim.0 * shape.dim.1];
        }
        Ok(Self {
            sample,
            frames,
            shape,
        })
    }
}

/// The number of frames and the shape of each. A last side of 1 or 3 counts channels.
fn arrange(sides: &[usize]) -> Result<(usize, Shape), String> {
    let [frames, height, width, channels] = match *sides {
        [height, width] => [1, height, width, 1],
        [height, width, channels @ (1 | 3)] => [1, height, width, channels],
        [frames, height, width] | [frames, 1, height, width] => [frames, height, width, 1],
        [frames, height, width, channels @ (1 | 3)] => [frames, height, width, channels],
        _ => {
            return Err(format!(
                "has the shape {sides:?}; give (height, width) or (frames, height, width), with \
                 a last side of 3 for colour"
            ));
        }
    };
    limits::check_size(width, height)?;
    Ok((frames, Shape::interleaved((height, width), channels)))
}

pub struct Npy {
    stream: Box<dyn Read + Send>,
    header: Header,
    codec: &'static str,
}

/// The buffer grows with what arrives, not with what a header claims.
fn take(stream: &mut impl Read, count: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    match stream.take(count as u64).read_to_end(&mut bytes) {
        Ok(found) if found == count => Ok(bytes),
        _ => Err(CORRUPT.into()),
    }
}

impl Npy {
    /// `length` is that of the whole stream.
    pub fn open(
        mut stream: Box<dyn Read + Send>,
        length: u64,
        codec: &'static str,
    ) -> Result<Self, String> {
        let start = take(&mut stream, 8)?;
        let length_bytes = match start.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err(CORRUPT.into()),
        };
        let stated = take(&mut stream, length_bytes)?;
        let text_bytes = stated
            .iter()
            .rev()
            .fold(0, |length, &byte| length << 8 | usize::from(byte));
        let text = take(&mut stream, text_bytes.min(1 << 16))?;
        let header = Header::parse(&String::from_utf8_lossy(&text))?;

        let body = header.frames as u128 * (header.shape.samples() * header.sample.bytes) as u128;
        let claimed = body + (8 + length_bytes + text_bytes) as u128;
        if claimed > length.into() {
            return Err(format!(
                "claims {claimed} bytes and holds {length}, so it is cut short; write it again"
            ));
        }
        if claimed < length.into() {
            return Err(
                "has more after its array, as when several are saved to one file; np.stack them"
                    .into(),
            );
        }
        Ok(Self {
            stream,
            header,
            codec,
        })
    }
}

impl Pictures for Npy {
    fn codec(&self) -> &'static str {
        self.codec
    }

    fn count(&self) -> usize {
        self.header.frames
    }

    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String> {
        let Header { sample, shape, .. } = self.header;
        let bytes = take(&mut self.stream, shape.samples() * sample.bytes)?;
        Ok(sample.numbers(bytes, facts).into_picture(shape))
    }
}

/// For grey or RGB frames. A single one has no axis of frames.
pub fn header(format: Format, frames: u64) -> Vec<u8> {
    let name = match format.bits {
        8 => "|u1",
        Format::FLOAT_BITS => "<f4",
        _ => "<u2",
    };
    let frames = if frames == 1 {
        String::new()
    } else {
        format!("{frames}, ")
    };
    let channels = if format.plane_dims().len() == 1 {
        ""
    } else {
        ", 3"
    };
    let Format { height, width, .. } = format;
    let text = format!(
        "{{'descr': '{name}', 'fortran_order': False, 'shape': ({frames}{height}, \
         {width}{channels}), }}"
    );

    let length = HEADER_BYTES - 10;
    let padded = format!("{text:<0$}\n", length - 1);
    [MAGIC, &[1, 0, length as u8, 0], padded.as_bytes()].concat()
}

pub fn write_samples(out: &mut impl io::Write, picture: &Picture) -> io::Result<()> {
    let mut bytes = Vec::new();
    if let Some(floats) = &picture.floats {
        bytes.extend(flat(floats).iter().flat_map(|value| value.to_le_bytes()));
    }
    let size = if picture.format.bits == 8 { 1 } else { 2 };
    for i in 0..picture.planes.first().map_or(0, |plane| plane.len()) {
        for plane in &picture.planes {
            bytes.extend(&flat(plane)[i].to_le_bytes()[..size]);
        }
    }
    out.write_all(&bytes)
}
