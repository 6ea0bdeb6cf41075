//! Tells the kind of a picture file by its first bytes.

use std::fs::File;
use std::io::{BufReader, Seek};
use std::path::{Path, PathBuf};

use super::channels::Selection;
use super::exr::Exr;
use super::npy::{self, Npy};
use super::npz;
use super::reading::{OpenFile, Pictures, unreadable};
use super::split::Codec;
use super::stills::Stills;
use super::tiff::Tiff;
use crate::error::{Error, Result};
use crate::frame::Picture;
use crate::media::formats::foreign;
use crate::media::read::input::Input;
use crate::media::read::source::{Facts, Source};

enum Kind {
    Still(Codec),
    Tiff,
    Exr,
    Npy,
    Npz,
}

fn kind(head: &[u8]) -> Option<Kind> {
    Some(match head {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Kind::Tiff,
        [0x76, 0x2f, 0x31, 1, ..] => Kind::Exr,
        [b'P', b'K', 3, 4, ..] => Kind::Npz,
        _ if head.starts_with(npy::MAGIC) => Kind::Npy,
        _ => Kind::Still(Codec::of(head)?),
    })
}

pub fn is_picture(head: &[u8]) -> bool {
    kind(head).is_some()
}

struct PictureFile {
    path: PathBuf,
    pictures: Box<dyn Pictures>,
    left: usize,
    facts: Facts,
}

/// `path` is `input`'s own, or that of one file in its series.
pub fn open(path: &Path, input: &Input) -> Result<Box<dyn Source>> {
    let failed = |error| Error::reading(path, error);
    let file = File::open(path).map_err(failed)?;
    let file = OpenFile {
        length: file.metadata().map_err(failed)?.len(),
        stream: Box::new(BufReader::new(file)),
    };
    let mut facts = Facts::of("images", "");
    let pictures =
        pictures_in(file, input, &mut facts).map_err(|problem| Error::file(path, problem))?;
    pictures.codec().clone_into(&mut facts.codec);
    let left = pictures.count();
    Ok(Box::new(PictureFile {
        path: path.to_owned(),
        pictures,
        left,
        facts: facts.with_frames(left),
    }))
}

pub fn pictures_in(
    mut file: OpenFile,
    input: &Input,
    facts: &mut Facts,
) -> Result<Box<dyn Pictures>, String> {
    let head = file.read_up_to(0, 16).map_err(unreadable)?;
    file.stream.rewind().map_err(unreadable)?;
    let selection = Selection::of(input);
    Ok(match kind(&head) {
        Some(Kind::Still(codec)) => Box::new(Stills::open(codec, file, selection, facts)?),
        Some(Kind::Tiff) => Box::new(Tiff::open(file, selection, facts)?),
        Some(Kind::Exr) => Box::new(Exr::open(file, &selection, facts)?),
        Some(Kind::Npy) => Box::new(Npy::open(file.stream, file.length, "npy", selection)?),
        Some(Kind::Npz) => Box::new(npz::open(file, input.array.as_deref(), selection)?),
        None => {
            let unknown = "is not a PNG, PGM, PPM, BMP, TIFF, JPEG, PFM, EXR, NPY or NPZ file; \
                           replace or remove it";
            return Err(foreign::refusal(&head).unwrap_or(unknown).into());
        }
    })
}

impl Source for PictureFile {
    fn next(&mut self) -> Result<Option<Picture>> {
        if self.left == 0 {
            return Ok(None);
        }
        self.left -= 1;
        let picture = self.pictures.read(&mut self.facts);
        picture
            .map(Some)
            .map_err(|problem| Error::file(&self.path, problem))
    }

    fn skip(&mut self) -> Result<bool> {
        if self.left == 0 {
            return Ok(false);
        }
        self.left -= 1;
        let skipped = self.pictures.skip();
        skipped
            .map(|()| true)
            .map_err(|problem| Error::file(&self.path, problem))
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
