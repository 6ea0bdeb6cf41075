//! Writes a sequence, in the format that its name asks for.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::ffmpeg::Matroska;
use super::input::extension;
use super::listing::{Pattern, parent};
use super::{Rate, Staged, png, pnm, raw, y4m};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Encoding {
    Y4m,
    Raw,
    /// Raw, without chroma.
    Grey,
    Matroska,
    Png,
    Pnm,
}

#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    encoding: Encoding,
    /// How pictures are named, if there is one for each frame.
    pattern: Option<Pattern>,
    /// Whether `path` is a folder that holds the pictures and nothing else.
    owns_folder: bool,
}

/// A pipe or a device, which is written in place.
fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-" || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

impl Output {
    /// One file, whose name is taken as it is.
    pub fn file(path: &Path) -> Result<Self> {
        let encoding = match extension(path).as_str() {
            "y4m" => Encoding::Y4m,
            "yuv" => Encoding::Raw,
            "gray" | "grey" => Encoding::Grey,
            "mkv" => Encoding::Matroska,
            "png" => Encoding::Png,
            "pgm" | "ppm" => Encoding::Pnm,
            _ if is_stream(path) => Encoding::Y4m,
            _ => {
                return Err(Error::Usage(format!(
                    "{}: cannot tell which format to write; end the name in .y4m, .yuv, .gray, .mkv, .png, .pgm or .ppm",
                    path.display()
                )));
            }
        };
        Ok(Self { path: path.to_owned(), encoding, pattern: None, owns_folder: false })
    }

    /// A file, a `%04d` pattern of pictures, or `-`.
    pub fn named(path: &Path) -> Result<Self> {
        let file = Self::file(path)?;
        Ok(Self {
            pattern: Pattern::of(path).filter(|_| matches!(file.encoding, Encoding::Png | Encoding::Pnm)),
            ..file
        })
    }

    /// A folder of `000000.png`, `000001.png` and so on, replaced as a whole.
    pub fn folder(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            encoding: Encoding::Png,
            pattern: Pattern::of(Path::new("%06d.png")),
            owns_folder: true,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_stdout(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// Whether writing it would replace `file`.
    pub fn replaces(&self, file: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok();
        match (&self.pattern, real(file)) {
            (_, None) => false,
            (_, Some(file)) if self.owns_folder => real(&self.path).is_some_and(|folder| file.starts_with(folder)),
            (Some(pattern), Some(_)) => {
                real(parent(file)) == real(parent(&self.path))
                    && pattern.matches(&file.file_name().unwrap_or_default().to_string_lossy())
            }
            (None, file) => !is_stream(&self.path) && real(&self.path) == file,
        }
    }
}

enum Target {
    Bytes(Box<dyn Write + Send>),
    /// The file, until the first frame gives the format.
    Unopened(File),
    Matroska(Matroska),
    Pictures,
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
        let (path, mut staged) = (&output.path, None);
        let target = if output.pattern.is_some() {
            staged = Some(Staged::folder(path, !output.owns_folder)?);
            Target::Pictures
        } else if output.is_stdout() {
            Target::Bytes(Box::new(io::stdout()))
        } else {
            let file = match is_stream(path) {
                true => File::options().write(true).open(path).map_err(|error| Error::writing(path, error))?,
                false => Staged::file(path).map(|(made, file)| (staged = Some(made), file).1)?,
            };
            if output.encoding == Encoding::Matroska { Target::Unopened(file) } else { Target::Bytes(Box::new(file)) }
        };
        Ok(Self { output: output.clone(), target, staged, layout, rate, frames: 0 })
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::writing(if self.output.is_stdout() { Path::new("standard output") } else { &self.output.path }, error)
    }

    /// The nearest format to the picture's that the file can hold.
    fn format(&self, picture: &Picture) -> Format {
        let (format, encoding) = (picture.format, self.output.encoding);
        let in_y4m = |layout: Layout| matches!(layout.subsampling(), Some("420" | "422" | "444" | "411"));
        let layout = match (encoding, format.layout) {
            (Encoding::Grey, _) | (Encoding::Png | Encoding::Pnm, Layout::Grey) => Layout::Grey,
            (Encoding::Png | Encoding::Pnm, _) | (Encoding::Matroska, Layout::Rgb) => Layout::Rgb,
            (_, Layout::Grey) => Some(self.layout).filter(|&layout| in_y4m(layout)).unwrap_or(Layout::Grey),
            (_, Layout::Rgb) => return Format::new(format.dim(), format.bits, Layout::YUV444),
            (Encoding::Y4m, yuv) if !in_y4m(yuv) => Layout::YUV444,
            (_, yuv) => yuv,
        };
        Format { layout, ..format }
    }

    pub fn write(&mut self, picture: &Picture) -> Result<()> {
        if self.frames == 1
            && self.output.pattern.is_none()
            && matches!(self.output.encoding, Encoding::Png | Encoding::Pnm)
        {
            return Err(Error::file(
                &self.output.path,
                "holds one picture, but the input has more; write a pattern like out/%04d.png, or give --frames 0:1",
            ));
        }
        let format = self.format(picture);
        // Depth is never converted: it gets neutral chroma beside its samples.
        let picture = if picture.format.layout == Layout::Grey {
            std::borrow::Cow::Borrowed(picture)
        } else {
            picture.converted(format)
        };
        if let Target::Unopened(file) = &self.target {
            let file = file.try_clone().map_err(|error| self.failed(error))?;
            self.target = Target::Matroska(
                Matroska::create(file, format, self.rate).map_err(|problem| Error::file(&self.output.path, problem))?,
            );
        }
        self.put(&picture, format).map_err(|error| self.failed(error))?;
        self.frames += 1;
        Ok(())
    }

    fn put(&mut self, picture: &Picture, format: Format) -> io::Result<()> {
        let encoding = self.output.encoding;
        let still = || if encoding == Encoding::Png { png::encode(picture) } else { Ok(pnm::encode(picture)) };
        match (&mut self.target, self.output.pattern.as_ref().zip(self.staged.as_ref())) {
            (Target::Matroska(file), _) => file.write(picture),
            (Target::Bytes(out), _) if matches!(encoding, Encoding::Png | Encoding::Pnm) => out.write_all(&still()?),
            (Target::Bytes(out), _) => {
                if encoding == Encoding::Y4m {
                    let header = if self.frames == 0 { y4m::header(&format, self.rate) } else { String::new() };
                    out.write_all(&[header.as_bytes(), y4m::FRAME].concat())?;
                }
                raw::write(out, picture, format.layout)?;
                out.flush()
            }
            (_, Some((pattern, folder))) => folder.add(&pattern.name(self.frames), &still()?),
            _ => unreachable!("every target is open by now"),
        }
    }

    /// A warning if an older, longer run left pictures that would read as part of this one.
    pub fn stale_pictures(&self) -> Option<String> {
        let next = parent(&self.output.path)
            .join(self.output.pattern.as_ref().filter(|_| !self.output.owns_folder)?.name(self.frames));
        next.exists().then(|| format!("{} and any after it are left from an earlier run; remove them", next.display()))
    }

    /// Completes the data. The result still has to be committed.
    pub fn finish(mut self) -> Result<Option<Staged>> {
        let finished = match &mut self.target {
            Target::Matroska(file) => file.finish(),
            Target::Bytes(out) => out.flush(),
            Target::Unopened(_) | Target::Pictures => Ok(()),
        };
        finished.map_err(|error| self.failed(error)).map(|()| self.staged)
    }
}
