//! NumPy's array files. They are read a frame at a time, so a long sequence takes no more memory
//! than a short one.

use std::io::{self, Read};

use super::channels::Selection;
use super::numbers::{NumberKind, SampleType, Shape, unsigned};
use super::reading::Pictures;
use crate::frame::{Format, Picture, flat};
use crate::limits;
use crate::media::read::source::Facts;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The length of the headers that we write, whatever the number of frames.
const HEADER_BYTES: usize = 128;
const CORRUPT: &str = "is a cut or corrupt NumPy array; write it again";
/// NumPy itself refuses far shorter headers than this.
const MAX_HEADER_BYTES: usize = 1 << 16;
/// An array whose last side is 2 or 4 is a picture with that many channels if its other sides are
/// at least this long. No sequence has frames so narrow.
const MIN_PICTURE_SIDE: usize = 8;

/// Reads a name like `<f4`.
fn parse_type(name: &str) -> Option<SampleType> {
    let &[order @ (b'<' | b'>' | b'|'), kind, size] = name.as_bytes() else {
        return None;
    };
    let kind = match (kind, size) {
        (b'u', b'1' | b'2' | b'4' | b'8') => NumberKind::Unsigned,
        (b'i', b'1' | b'2' | b'4' | b'8') => NumberKind::Signed,
        (b'f', b'2' | b'4' | b'8') => NumberKind::Float,
        _ => return None,
    };
    Some(SampleType {
        kind,
        bytes: usize::from(size - b'0'),
        is_big_endian: order == b'>',
    })
}

struct Header {
    sample: SampleType,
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
        let sample = parse_type(name).ok_or_else(|| {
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
            shape.strides = [1, shape.dim.0, shape.dim.0 * shape.dim.1];
        }
        Ok(Self {
            sample,
            frames,
            shape,
        })
    }
}

/// The number of frames and the shape of each. A short last side counts channels.
fn arrange(sides: &[usize]) -> Result<(usize, Shape), String> {
    let [frames, height, width, channels] = match *sides {
        [height, width] => [1, height, width, 1],
        [height, width, channels @ (1 | 3)] => [1, height, width, channels],
        [height, width, channels @ (2 | 4)] if height.min(width) >= MIN_PICTURE_SIDE => {
            [1, height, width, channels]
        }
        [frames, height, width] | [frames, 1, height, width] => [frames, height, width, 1],
        [frames, height, width, channels @ 1..=4] => [frames, height, width, channels],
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
    selection: Selection,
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
        selection: Selection,
    ) -> Result<Self, String> {
        let start = take(&mut stream, 8)?;
        let length_bytes = match start.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err(CORRUPT.into()),
        };
        let stated = take(&mut stream, length_bytes)?;
        let text_bytes = unsigned(&stated, false) as usize;
        if text_bytes > MAX_HEADER_BYTES {
            return Err(CORRUPT.into());
        }
        let text = take(&mut stream, text_bytes)?;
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
            selection,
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
        let main = if shape.channels < 3 { 1 } else { 3 };
        // Nothing says what a fourth channel is. Beside integer RGB it is alpha by custom.
        let alphas = usize::from(shape.channels == 4 && sample.stays_integer());
        let wanted = self
            .selection
            .numbered(shape.channels, main, alphas, facts)?;
        let planes = sample.planes(&bytes, shape, &wanted, facts);
        Ok(self.selection.picture(planes, facts))
    }

    fn skip(&mut self) -> Result<(), String> {
        let Header { sample, shape, .. } = self.header;
        take(&mut self.stream, shape.samples() * sample.bytes).map(drop)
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
