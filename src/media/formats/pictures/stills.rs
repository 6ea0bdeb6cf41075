//! PNG, PGM, PPM, PFM, BMP and JPEG. A file may hold several, one after another, as FFmpeg's
//! `image2pipe` writes them. Only one picture is in memory at a time.

use super::channels::Selection;
use super::reading::{OpenFile, Pictures, unreadable};
use super::split::{Codec, Place, split};
use super::{pfm, png, pnm};
use crate::frame::Picture;
use crate::media::ffmpeg;
use crate::media::read::source::Facts;

pub struct Stills {
    codec: Codec,
    file: OpenFile,
    selection: Selection,
    places: std::vec::IntoIter<Place>,
}

impl Stills {
    pub fn open(
        codec: Codec,
        mut file: OpenFile,
        selection: Selection,
        facts: &mut Facts,
    ) -> Result<Self, String> {
        let places = split(codec, &mut file, facts)?.into_iter();
        Ok(Self {
            codec,
            file,
            selection,
            places,
        })
    }
}

impl Pictures for Stills {
    fn codec(&self) -> &'static str {
        self.codec.name()
    }

    fn count(&self) -> usize {
        self.places.len()
    }

    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String> {
        let place = self.places.next().unwrap_or_default();
        let bytes = self
            .file
            .read_up_to(place.offset, place.length)
            .map_err(unreadable)?;
        match self.codec {
            Codec::Png => png::decode(&bytes),
            Codec::Pnm => pnm::decode(&bytes, place.body_start),
            Codec::Pfm => pfm::decode(&bytes, place.body_start, &self.selection, facts),
            Codec::Bmp | Codec::Jpeg => ffmpeg::still(self.codec.name(), &bytes),
        }
    }

    fn skip(&mut self) -> Result<(), String> {
        self.places.next();
        Ok(())
    }
}
