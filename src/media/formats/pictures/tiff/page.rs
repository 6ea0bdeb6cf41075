//! What one directory says about its image, checked against the specification and the limits.

use super::directory::{Directory, Tag, TiffFile, corrupt, unsupported};
use crate::limits;
use crate::media::formats::pictures::numbers::{NumberKind, SampleType};

#[derive(Clone, Copy, PartialEq)]
pub enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Jpeg,
    /// A compression that only FFmpeg's TIFF decoder has, with its name.
    Rare(&'static str),
}

impl Compression {
    fn of(code: u64) -> Result<Self, String> {
        let name = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            34925 => return Ok(Self::Rare("LZMA compression")),
            2..=4 => "CCITT fax",
            6 => "old-style JPEG",
            33003..=33005 | 34712 => "JPEG 2000",
            34676 | 34677 => "SGILog",
            34887 => "LERC",
            34926 | 50000 => "Zstandard",
            34927 | 50001 => "WebP",
            50002 | 52546 => "JPEG XL",
            _ => return Err(unsupported(format!("compression {code}"))),
        };
        Err(unsupported(format!("{name} compression")))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Photometric {
    WhiteIsZero,
    BlackIsZero,
    Rgb,
    Palette,
    /// A colour space that only FFmpeg's TIFF decoder has, with its name.
    Rare(&'static str),
}

impl Photometric {
    fn of(code: u64, compression: Compression) -> Result<Self, String> {
        match code {
            0 => Ok(Self::WhiteIsZero),
            // DNG's depth maps have a code of their own.
            1 | 51177 => Ok(Self::BlackIsZero),
            2 => Ok(Self::Rgb),
            3 => Ok(Self::Palette),
            5 => Ok(Self::Rare("CMYK")),
            6 if compression == Compression::Jpeg => Ok(Self::Rgb),
            6 => Ok(Self::Rare("YCbCr")),
            8..=10 => Err(unsupported("L*a*b* colour")),
            32803 | 34892 => Err(unsupported("raw sensor data")),
            _ => Err(unsupported(format!("photometric interpretation {code}"))),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Predictor {
    None,
    Horizontal,
    FloatingPoint,
}

/// One image. A chunk is a strip or a tile.
pub struct Page {
    pub dim: (usize, usize),
    pub chunk_dim: (usize, usize),
    pub is_tiled: bool,
    pub samples: usize,
    pub alphas: usize,
    /// Whether each channel has chunks of its own.
    pub is_planar: bool,
    pub bits: usize,
    pub kind: NumberKind,
    pub compression: Compression,
    pub predictor: Predictor,
    pub photometric: Photometric,
    pub is_ycbcr: bool,
    /// Whether the bits of each stored byte are reversed.
    pub is_lsb_first: bool,
    pub orientation: u64,
    /// The value with which GDAL marks unknown pixels.
    pub no_data: Option<f64>,
}

impl Page {
    pub fn read(file: &mut TiffFile, directory: &Directory) -> Result<Self, String> {
        let mut number =
            |tag, default| Ok::<_, String>(file.number(directory, tag)?.unwrap_or(default));
        if number(Tag::ImageDepth, 1)? > 1 {
            return Err(unsupported("a volume in one page"));
        }
        let dim = (
            number(Tag::ImageLength, 0)? as usize,
            number(Tag::ImageWidth, 0)? as usize,
        );
        limits::check_size(dim.1, dim.0)?;

        let is_tiled = directory.count(Tag::TileWidth).is_some();
        let chunk_dim = if is_tiled {
            (
                number(Tag::TileLength, 0)? as usize,
                number(Tag::TileWidth, 0)? as usize,
            )
        } else {
            let rows = number(Tag::RowsPerStrip, 0)? as usize;
            (if rows == 0 { dim.0 } else { rows.min(dim.0) }, dim.1)
        };
        if limits::check_size(chunk_dim.1, chunk_dim.0).is_err() {
            let (height, width) = chunk_dim;
            return Err(corrupt(format!(
                "tiles of {width}x{height} are empty or past the limit"
            )));
        }

        let samples = number(Tag::SamplesPerPixel, 1)? as usize;
        limits::check_channels(samples)?;
        let compression = Compression::of(number(Tag::Compression, 1)?)?;
        let colour_space = number(Tag::PhotometricInterpretation, 1)?;
        let page = Self {
            dim,
            chunk_dim,
            is_tiled,
            samples,
            compression,
            photometric: Photometric::of(colour_space, compression)?,
            is_ycbcr: colour_space == 6,
            is_planar: number(Tag::PlanarConfiguration, 1)? == 2 && samples > 1,
            is_lsb_first: number(Tag::FillOrder, 1)? == 2,
            orientation: number(Tag::Orientation, 1)?,
            predictor: match number(Tag::Predictor, 1)? {
                0 | 1 => Predictor::None,
                2 => Predictor::Horizontal,
                3 => Predictor::FloatingPoint,
                code => return Err(unsupported(format!("predictor {code}"))),
            },
            bits: shared_value(file, directory, Tag::BitsPerSample, samples)? as usize,
            kind: match shared_value(file, directory, Tag::SampleFormat, samples)? {
                1 | 4 => NumberKind::Unsigned,
                2 => NumberKind::Signed,
                3 => NumberKind::Float,
                5 | 6 => return Err(unsupported("complex samples")),
                code => return Err(unsupported(format!("sample format {code}"))),
            },
            alphas: count_alphas(file, directory, samples)?,
            no_data: file.text(directory, Tag::GdalNoData)?.trim().parse().ok(),
        };
        page.check().map(|()| page)
    }

    fn check(&self) -> Result<(), String> {
        let bits = self.bits;
        let is_unsigned = self.kind == NumberKind::Unsigned;
        let (is_readable, kind) = match self.kind {
            NumberKind::Unsigned => (matches!(bits, 1..=16 | 32 | 64), "unsigned"),
            NumberKind::Signed => (matches!(bits, 8 | 16 | 32 | 64), "signed"),
            NumberKind::Float => (matches!(bits, 16 | 32 | 64), "float"),
        };
        if !is_readable {
            return Err(unsupported(format!("{bits}-bit {kind} samples")));
        }

        let predictor_fits = match self.predictor {
            Predictor::None => true,
            _ if self.compression == Compression::Jpeg => false,
            Predictor::Horizontal => bits.is_multiple_of(8),
            Predictor::FloatingPoint => self.kind == NumberKind::Float,
        };
        let jpeg_fits = is_unsigned
            && bits == 8
            && matches!(self.chunk_samples(), 1 | 3)
            && !(self.is_ycbcr && self.is_planar);
        let refused = match self.photometric {
            _ if !predictor_fits => "this predictor with",
            _ if self.compression == Compression::Jpeg && !jpeg_fits => "JPEG with these planes of",
            Photometric::Palette if !self.sample_type().stays_integer() => "a palette with",
            Photometric::Rgb if self.samples < 3 => "RGB with fewer than three",
            _ => return Ok(()),
        };
        Err(unsupported(format!("{refused} {bits}-bit {kind} samples")))
    }

    /// The type of a sample once it is unpacked.
    pub fn sample_type(&self) -> SampleType {
        SampleType {
            kind: self.kind,
            bytes: self.bits.div_ceil(8),
            is_big_endian: false,
        }
    }

    /// Whether integer samples of this page's sign and bits can have this value.
    pub fn holds_integer(&self, value: f64) -> bool {
        let count = 1i128 << self.bits;
        let least = match self.kind {
            NumberKind::Signed => -count / 2,
            _ => 0,
        };
        value.fract() == 0.0 && (least..least + count).contains(&(value as i128))
    }

    /// How many channels make up the picture itself, or 0 for bands of unknown meaning.
    pub fn main_channels(&self) -> usize {
        match (self.photometric, self.samples - self.alphas) {
            (Photometric::Rgb, _) | (Photometric::BlackIsZero, 3) => 3,
            (Photometric::Palette, _) | (_, 1 | 2) => 1,
            _ => 0,
        }
    }

    /// The samples of one pixel in a chunk.
    pub fn chunk_samples(&self) -> usize {
        if self.is_planar { 1 } else { self.samples }
    }

    /// The stored length of one row of a chunk. Rows begin on whole bytes.
    pub fn row_bytes(&self) -> usize {
        (self.chunk_dim.1 * self.chunk_samples() * self.bits).div_ceil(8)
    }

    /// How many chunks cover the image, down and across.
    pub fn grid(&self) -> (usize, usize) {
        (
            self.dim.0.div_ceil(self.chunk_dim.0),
            self.dim.1.div_ceil(self.chunk_dim.1),
        )
    }

    /// The name of what makes this a page for FFmpeg's TIFF decoder, if anything does.
    pub fn rare_feature(&self) -> Option<&'static str> {
        match (self.compression, self.photometric) {
            (Compression::Rare(name), _) | (_, Photometric::Rare(name)) => Some(name),
            _ => None,
        }
    }
}

/// A field that has a value for each channel, which must be the same for all. Its default is 1.
fn shared_value(
    file: &mut TiffFile,
    directory: &Directory,
    tag: Tag,
    samples: usize,
) -> Result<u64, String> {
    let mut values = file.list(directory, tag, samples as u64)?;
    values.dedup();
    match values[..] {
        [] => Ok(1),
        [value] => Ok(value),
        _ => Err(unsupported(format!("channels that differ in {tag:?}"))),
    }
}

fn count_alphas(
    file: &mut TiffFile,
    directory: &Directory,
    samples: usize,
) -> Result<usize, String> {
    let extras = file.list(directory, Tag::ExtraSamples, samples as u64 - 1)?;
    // OpenCV writes RGBA without this field.
    if extras.is_empty() && samples == 4 {
        return Ok(1);
    }
    Ok(extras.iter().filter(|kind| matches!(kind, 1 | 2)).count())
}
