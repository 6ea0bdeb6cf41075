//! A sequence of picture files.

use std::path::PathBuf;

use super::listing::Listing;
use super::source::{Facts, Source};
use super::{ffmpeg, png, pnm};
use crate::error::{Error, Result};
use crate::frame::Picture;

/// FFmpeg's name for the codec of a file that begins with `head`.
fn codec(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [b'P', b'2' | b'3' | b'5' | b'6', space, ..] if space.is_ascii_whitespace() => "pnm",
        [b'B', b'M', ..] => "bmp",
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => "tiff",
        [0xff, 0xd8, 0xff, ..] => "mjpeg",
        _ => return None,
    })
}

pub fn is_image(head: &[u8]) -> bool {
    codec(head).is_some()
}

pub struct Images {
    files: std::vec::IntoIter<PathBuf>,
    facts: Facts,
}

impl Images {
    pub fn new(Listing { files, warnings }: Listing) -> Self {
        let facts = Facts {
            frames: Some(files.len()),
            counted: true,
            warnings,
            ..Facts::of("images", "")
        };
        Self {
            files: files.into_iter(),
            facts,
        }
    }
}

impl Source for Images {
    fn next(&mut self) -> Result<Option<Picture>> {
        let Some(path) = self.files.next() else {
            return Ok(None);
        };
        let bytes = std::fs::read(&path).map_err(|error| Error::reading(&path, error))?;

        let codec = codec(&bytes).ok_or_else(|| {
            Error::file(
                &path,
                "is not a PNG, PGM, PPM, BMP, TIFF or JPEG picture; replace or remove it",
            )
        })?;
        codec.clone_into(&mut self.facts.codec);

        let picture = match codec {
            "png" => png::decode(&bytes),
            "pnm" => pnm::decode(&bytes),
            _ => ffmpeg::still(codec, &bytes),
        };
        picture
            .map(Some)
            .map_err(|problem| Error::file(&path, problem))
    }

    fn skip(&mut self) -> Result<bool> {
        Ok(self.files.next().is_some())
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
