//! Writes a sequence, in the format that its name asks for.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Write};

use super::ffmpeg::Matroska;
use super::names::{is_stream, parent};
use super::output::{Encoding, Output};
use super::source::Rate;
use super::staged::Staged;
use super::{png, pnm, samples, y4m};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture};

enum Target {
    Bytes(Box<dyn Write + Send>),
    /// A Matroska file, until the first frame gives the format.
    Unopened(File),
    Matroska(Matroska),
    Pictures,
}

impl Target {
    /// Also returns what has to be committed in the end. Pipes and devices are written in place.
    fn open(output: &Output) -> Result<(Self, Option<Staged>)> {
        let path = output.path();
        if output.pattern.is_some() {
            let folder = Staged::folder(path, !output.owns_folder)?;
            return Ok((Self::Pictures, Some(folder)));
        }
        if output.is_stdout() {
            return Ok((Self::Bytes(Box::new(io::stdout())), None));
        }

        let (staged, file) = if is_stream(path) {
            let opened = File::options().write(true).open(path);
            (None, opened.map_err(|error| Error::writing(path, error))?)
        } else {
            let (staged, file) = Staged::file(path)?;
            (Some(staged), file)
        };
        let target = match output.encoding {
            Encoding::Matroska => Self::Unopened(file),
            _ => Self::Bytes(Box::new(file)),
        };
        Ok((target, staged))
    }
}

pub struct Writer {
    output: Output,
    target: Target,
    staged: Option<Staged>,
    /// The layout that the input had, which raw output of depth keeps.
    layout: Layout,
    rate: Rate,
    frames: u64,
}

impl Writer {
    pub fn create(output: &Output, layout: Layout, rate: Rate) -> Result<Self> {
        let (target, staged) = Target::open(output)?;
        Ok(Self {
            output: output.clone(),
            target,
            staged,
            layout,
            rate,
            frames: 0,
        })
    }

    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        let holds_one = self.output.encoding.is_still() && self.output.pattern.is_none();
        if holds_one && self.frames == 1 {
            return Err(Error::file(
                self.output.path(),
                "holds one picture, but the input has more; write a pattern like out/%04d.png, \
                 or give --frames 0:1",
            ));
        }

        let format = self.nearest_format(picture.format);
        // Depth is never converted: it gets neutral chroma beside its samples.
        let picture = match picture.format.layout {
            Layout::Grey => Cow::Borrowed(picture),
            _ => picture.converted(format),
        };
        self.open_matroska(format)?;
        self.put(&picture, format)
            .map_err(|error| self.failed(error))?;
        self.frames += 1;
        Ok(())
    }

    /// A warning if an older, longer run left pictures that would read as part of this one.
    pub fn stale_pictures(&self) -> Option<String> {
        if self.output.owns_folder {
            return None;
        }
        let name = self.output.pattern.as_ref()?.name(self.frames);
        let next = parent(self.output.path()).join(name);
        next.exists().then(|| {
            format!(
                "{} and any after it are left from an earlier run; remove them",
                next.display()
            )
        })
    }

    /// Completes the data. The result still has to be committed.
    pub fn finish(mut self) -> Result<Option<Staged>> {
        let finished = match &mut self.target {
            Target::Matroska(file) => file.finish(),
            Target::Bytes(out) => out.flush(),
            Target::Unopened(_) | Target::Pictures => Ok(()),
        };
        finished.map_err(|error| self.failed(error))?;
        Ok(self.staged)
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::writing(self.output.name(), error)
    }

    /// The nearest format to a picture's that the file can hold.
    fn nearest_format(&self, format: Format) -> Format {
        let in_y4m =
            |layout: Layout| matches!(layout.subsampling(), Some("420" | "422" | "444" | "411"));
        let layout = match (self.output.encoding, format.layout) {
            (Encoding::Grey, _) | (Encoding::Png | Encoding::Pnm, Layout::Grey) => Layout::Grey,
            (Encoding::Png | Encoding::Pnm, _) | (Encoding::Matroska, Layout::Rgb) => Layout::Rgb,
            (_, Layout::Grey) if in_y4m(self.layout) => self.layout,
            (_, Layout::Grey) => Layout::Grey,
            (_, Layout::Rgb) => return Format::new(format.dim(), format.bits, Layout::YUV444),
            (Encoding::Y4m, yuv) if !in_y4m(yuv) => Layout::YUV444,
            (_, yuv) => yuv,
        };
        Format { layout, ..format }
    }

    fn open_matroska(&mut self, format: Format) -> Result<()> {
        if let Target::Unopened(file) = &self.target {
            let file = file.try_clone().map_err(|error| self.failed(error))?;
            let opened = Matroska::lossless(file, format, self.rate);
            let opened = opened.map_err(|problem| Error::file(self.output.path(), problem))?;
            self.target = Target::Matroska(opened);
        }
        Ok(())
    }

    fn put(&mut self, picture: &Picture, format: Format) -> io::Result<()> {
        let encoding = self.output.encoding;
        let still = || match encoding {
            Encoding::Png => png::encode(picture),
            _ => Ok(pnm::encode(picture)),
        };
        if let (Some(pattern), Some(folder)) = (&self.output.pattern, &self.staged) {
            return folder.add(&pattern.name(self.frames), &still()?);
        }

        match &mut self.target {
            Target::Matroska(file) => file.write(picture),
            Target::Bytes(out) if encoding.is_still() => out.write_all(&still()?),
            Target::Bytes(out) => {
                if encoding == Encoding::Y4m {
                    if self.frames == 0 {
                        out.write_all(y4m::header(&format, self.rate).as_bytes())?;
                    }
                    out.write_all(y4m::FRAME)?;
                }
                samples::write(out, picture, format.layout)?;
                out.flush()
            }
            Target::Unopened(_) | Target::Pictures => unreachable!("every file is open by now"),
        }
    }
}
