//! A sequence with a file for each picture.

use std::path::PathBuf;

use super::file;
use crate::error::{Error, Result};
use crate::frame::Picture;
use crate::media::read::input::Input;
use crate::media::read::listing::Listing;
use crate::media::read::source::{Facts, Source};

pub struct Series {
    input: Input,
    files: std::vec::IntoIter<PathBuf>,
    facts: Facts,
}

impl Series {
    pub fn new(input: &Input, Listing { files, warnings }: Listing) -> Result<Self> {
        let first = file::open(&files[0], input)?;
        let facts = Facts {
            warnings,
            ..Facts::of("images", &first.facts().codec)
        };
        Ok(Self {
            input: input.clone(),
            facts: facts.with_frames(files.len()),
            files: files.into_iter(),
        })
    }
}

impl Source for Series {
    fn next(&mut self) -> Result<Option<Picture>> {
        let Some(path) = self.files.next() else {
            return Ok(None);
        };
        let mut file = file::open(&path, &self.input)?;
        if let Some(count @ 2..) = file.facts().frames {
            let problem = format!(
                "holds {count} pictures, where each file of a series holds one; give this file \
                 by itself"
            );
            return Err(Error::file(&path, problem));
        }

        let picture = file.next()?;
        for warning in &file.facts().warnings {
            self.facts.warn(warning);
        }
        Ok(picture)
    }

    fn skip(&mut self) -> Result<bool> {
        Ok(self.files.next().is_some())
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }
}
