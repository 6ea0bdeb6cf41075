//! Headerless frames, and the samples of Y4M's.

use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};

use super::ffmpeg::Packing;
use super::{Content, Facts, Input, Source, parse_size};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, flat, size_text};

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
    pub fn new(path: PathBuf, stream: Box<dyn BufRead + Send>, packing: Packing, dim: (usize, usize)) -> Self {
        Self { path, stream, packing, dim, index: 0, bytes: Vec::new() }
    }

    pub fn at_end(&mut self) -> Result<bool> {
        Ok(self.stream.fill_buf().map_err(|error| Error::reading(&self.path, error))?.is_empty())
    }

    /// Reads a frame's bytes. The buffer grows with what arrives, not with what a header claims.
    pub fn fetch(&mut self) -> Result<()> {
        let wanted = self.packing.frame_bytes(self.dim);
        self.bytes.clear();
        let found = self
            .stream
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut self.bytes)
            .map_err(|error| Error::reading(&self.path, error))?;
        self.index += 1;
        if found < wanted { Err(self.cut_short(self.index - 1, found)) } else { Ok(()) }
    }

    fn cut_short(&self, frame: usize, found: usize) -> Error {
        let (wanted, size, name) = (self.packing.frame_bytes(self.dim), size_text(self.dim), self.packing.name);
        let whole =
            if frame > 0 { format!(", or take the whole frames with --frames 0:{frame}") } else { String::new() };
        Error::file(
            &self.path,
            format!(
                "frame {frame} is cut short, at {found} of the {wanted} bytes of {size} {name}; check the size and format{whole}"
            ),
        )
    }

    pub fn read(&mut self) -> Result<Picture> {
        self.fetch()?;
        let picture = self.packing.unpack_tight(&self.bytes, self.dim);
        let (bits, peak) = (picture.format.bits, picture.format.peak());
        match picture.planes.iter().filter(|_| bits % 8 != 0).flat_map(flat).copied().max() {
            Some(largest) if largest > peak => Err(Error::file(
                &self.path,
                format!(
                    "frame {} has the sample {largest}, above the {peak} of {bits} bits; check the format, and if the values are \
                 aligned high give a 16-bit format with --bits {bits}",
                    self.index - 1
                ),
            )),
            _ => Ok(picture),
        }
    }
}

/// Planar, little-endian. A grey picture gets neutral chroma if `layout` has any.
pub fn write(out: &mut impl Write, picture: &Picture, layout: Layout) -> io::Result<()> {
    let format = Format { layout, ..picture.format };
    for (index, (height, width)) in format.plane_dims().into_iter().enumerate() {
        match (picture.planes.get(index), format.bits) {
            (Some(plane), 8) => out.write_all(&flat(plane).iter().map(|&v| v as u8).collect::<Vec<_>>()),
            (Some(plane), _) => {
                out.write_all(flat(plane).iter().map(|v| v.to_le_bytes()).collect::<Vec<_>>().as_flattened())
            }
            (None, 8) => out.write_all(&vec![128; height * width]),
            (None, _) => out.write_all(&format.neutral().to_le_bytes().repeat(height * width)),
        }?;
    }
    Ok(())
}

pub struct Raw {
    frames: Frames,
    facts: Facts,
    /// Whether the file may be depth, whose chroma is flat.
    expects_depth: bool,
}

/// The size and format in a name like `v0_depth_1920x1080_yuv420p16le` or `depth_1024x768_10bit_400`.
pub fn format_in_name(path: &Path) -> (Option<String>, Option<String>) {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let words: Vec<&str> = stem.split(|c: char| !c.is_ascii_alphanumeric()).collect();
    let is_number = |word: &str| !word.is_empty() && word.bytes().all(|b| b.is_ascii_digit());
    let size = words.iter().rposition(|word| word.split_once('x').is_some_and(|(w, h)| is_number(w) && is_number(h)));
    let named = words
        .iter()
        .rev()
        .find(|word| (size.is_some() || word.len() > 4) && Packing::named(word).is_ok())
        .map(|word| word.to_string());
    let after = &words[size.unwrap_or(words.len())..];
    let bits = after.iter().find_map(|word| {
        word.strip_suffix("bit").or(word.strip_suffix("bps")).or(word.strip_suffix('b')).filter(|n| is_number(n))
    });
    let chroma = after
        .iter()
        .map(|word| word.trim_start_matches("cf").trim_start_matches("yuv").trim_matches('p'))
        .find(|word| ["400", "420", "422", "444"].contains(word));
    let composed = bits
        .or(chroma)
        .map(|_| format!("yuv{}p{}", chroma.unwrap_or("420"), bits.filter(|&bits| bits != "8").unwrap_or("")));
    (size.map(|index| words[index].to_owned()), named.or(composed))
}

impl Raw {
    pub fn open(input: &Input, stream: Box<dyn BufRead + Send>, length: Option<u64>) -> Result<Self> {
        let (path, mut facts) = (input.name(), Facts::of("raw", "rawvideo"));
        let (named_size, named_format) = format_in_name(path);
        let no_size = "is raw, so its size must be given: add --size WxH (`size` in a job), or put it in the name";
        let dim = input
            .size
            .map(Ok)
            .or(named_size.as_deref().map(parse_size))
            .unwrap_or(Err(no_size.into()))
            .map_err(|problem| Error::file(path, problem))?;
        let name =
            input.pix_fmt.clone().or(named_format).unwrap_or_else(|| match super::input::extension(path).as_str() {
                "gray" | "grey" => "gray".into(),
                "rgb" => "rgb24".into(),
                _ => {
                    facts.warnings.push(
                        "is read as 8-bit yuv420p; give --pix-fmt (`pix_fmt` in a job) to confirm or correct that"
                            .into(),
                    );
                    "yuv420p".into()
                }
            });
        let packing = Packing::named(&name).map_err(|problem| Error::file(path, problem))?;
        let frames = Frames::new(path.to_owned(), stream, packing, dim);
        if let Some(length) = length {
            let bytes = frames.packing.frame_bytes(dim) as u64;
            let whole = (length / bytes) as usize;
            if length % bytes != 0 && input.span.end.is_none_or(|end| end > whole) {
                return Err(frames.cut_short(whole, (length % bytes) as usize));
            }
            (facts.frames, facts.counted) = (Some(whole), true);
        }
        Ok(Self { frames, facts, expects_depth: input.content != Content::Colour })
    }

    /// Three 4:0:0 frames are as long as two of 4:2:0, so only the samples can show a mix-up.
    fn suspicion(&self, picture: &Picture) -> Option<&'static str> {
        let (format, luma) = (picture.format, flat(&picture.planes[0]));
        match (self.frames.index, format.layout) {
            (1, Layout::Yuv { .. }) if self.expects_depth && picture.has_colour() => Some(
                "its chroma is not flat, as that of depth would be; if the file is 4:0:0, this is the next frame: give --pix-fmt gray",
            ),
            (2, Layout::Grey)
                if luma[..luma.len() / 2].iter().all(|&v| v == format.neutral())
                    && luma.iter().any(|&v| v != format.neutral()) =>
            {
                Some(
                    "frame 1 begins with half a frame of neutral grey; if the file is 4:2:0, that is chroma: give --pix-fmt yuv420p",
                )
            }
            _ => None,
        }
    }
}

impl Source for Raw {
    fn next(&mut self) -> Result<Option<Picture>> {
        if self.frames.at_end()? {
            return Ok(None);
        }
        let picture = self.frames.read()?;
        let suspicion = self.suspicion(&picture);
        self.facts.warnings.extend(suspicion.map(str::to_owned));
        Ok(Some(picture))
    }

    fn skip(&mut self) -> Result<bool> {
        if self.frames.at_end()? { Ok(false) } else { self.frames.fetch().map(|()| true) }
    }

    fn facts(&mut self) -> &mut Facts {
        &mut self.facts
    }
}

#[test]
fn names_give_the_size_and_format() {
    for (stem, size, format) in [
        ("v0_depth_1920x1080_yuv420p16le", Some("1920x1080"), Some("yuv420p16le")),
        ("balloons_1024x768_30_10bit_400", Some("1024x768"), Some("yuv400p10")),
        ("depth-640x480-gray", Some("640x480"), Some("gray")),
        ("take_420_1024x768", Some("1024x768"), None),
        ("depth_1", None, None),
    ] {
        assert_eq!(format_in_name(stem.as_ref()), (size.map(str::to_owned), format.map(str::to_owned)), "{stem}");
    }
}
