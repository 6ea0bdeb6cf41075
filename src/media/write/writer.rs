//! Writes a sequence, in the format that its name asks for.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Seek, Write};

use super::image_sequence::ImageSequenceWriter;
use super::losses;
use super::output::{Encoding, Output};
use super::staged::Staged;
use super::timeline::Timeline;
use super::video::{VideoSetup, VideoWriter};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, Timestamp};
use crate::media::ffmpeg::{Cut, Passthrough, TrackSource};
use crate::media::formats::names::{is_stream, parent};
use crate::media::formats::pictures::{exr, npy, pfm, png, pnm};
use crate::media::formats::{samples, y4m};
use crate::media::rate::Rate;
use crate::media::read::input::Span;

/// What an output takes over from its input, besides the properties of each frame.
#[derive(Clone)]
pub struct Style {
    /// Raw output of depth keeps the planes that the input had.
    pub layout: Layout,
    pub rate: Rate,
    /// The file whose sound and subtitles are copied.
    pub tracks: Option<TrackSource>,
    /// The frames of the input that are written. The other tracks are cut to match.
    pub span: Span,
    /// How many files of a series, or slices of a frame, may be coded at once.
    pub threads: usize,
}

impl Style {
    pub fn at(rate: Rate) -> Self {
        Self {
            layout: Layout::Grey,
            rate,
            tracks: None,
            span: Span::default(),
            threads: 1,
        }
    }
}

enum Target {
    Bytes(Box<dyn Write + Send>),
    /// A file whose header needs the first frame.
    Unopened(File),
    Video(Box<VideoWriter>),
    /// Its header is written again in the end, with the number of frames.
    Array(File, Format),
    Pictures(ImageSequenceWriter),
}

impl Target {
    /// Also returns what has to be committed in the end. Pipes and devices are written in place.
    fn open(output: &Output, threads: usize) -> Result<(Self, Option<Staged>)> {
        let path = output.path();
        if output.pattern.is_some() {
            let folder = Staged::folder(path, !output.owns_folder)?;
            return Ok((
                Self::Pictures(ImageSequenceWriter::new(folder, threads)),
                None,
            ));
        }
        if output.is_stdout() {
            return Ok((Self::Bytes(standard_output()), None));
        }

        let (staged, file) = if is_stream(path) {
            let opened = File::options().write(true).open(path);
            (None, opened.map_err(|error| Error::writing(path, error))?)
        } else {
            let (staged, file) = Staged::file(path)?;
            (Some(staged), file)
        };
        let target = match output.encoding {
            Encoding::Matroska | Encoding::Mp4 | Encoding::Npy => Self::Unopened(file),
            _ => Self::Bytes(Box::new(file)),
        };
        Ok((target, staged))
    }
}

/// Bypasses the line buffer of [`io::Stdout`], which would search every frame for a line feed.
fn standard_output() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

pub struct Writer {
    output: Output,
    target: Target,
    staged: Option<Staged>,
    style: Style,
    frames: u64,
    /// The tracks to copy, until the first frame opens the container.
    passthrough: Option<Passthrough>,
    /// Known from the first frame on.
    timeline: Option<Timeline>,
    /// The warnings about what the output cannot hold.
    losses: Vec<String>,
}

impl Writer {
    pub fn create(output: &Output, style: Style) -> Result<Self> {
        let open = |source: &TrackSource| {
            Passthrough::open(source, output.encoding.container(), &output.label())
                .map_err(|problem| Error::file(&source.path, problem))
        };
        let (passthrough, losses) = style.tracks.as_ref().map(open).transpose()?.unzip();
        let (target, staged) = Target::open(output, style.threads)?;
        Ok(Self {
            output: output.clone(),
            target,
            staged,
            style,
            frames: 0,
            passthrough,
            timeline: None,
            losses: losses.unwrap_or_default(),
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

        let quantized = self.quantized(picture)?;
        let picture = quantized.as_ref().unwrap_or(picture);
        if picture.format.is_float()
            && !self.output.encoding.holds_floats()
            && !self.output.has_delivery_codec()
        {
            let problem = "cannot hold float depth; write .npy, .exr or .pfm (`save: npy` in a \
                           job), give --per-unit 1000 to store metres as millimetres, or write \
                           .mp4 with --crf for a preview";
            return Err(Error::file(self.output.name(), problem));
        }

        let format = self.nearest_format(picture.format);
        // Depth is never converted: it gets neutral chroma beside its samples.
        let picture = match picture.format.layout {
            Layout::Grey => Cow::Borrowed(picture),
            _ => picture.converted(format),
        };
        let time = self.place(&picture);
        self.begin(&picture, format)?;
        self.note_losses(&picture, format);
        self.put(&picture, format, time)
            .map_err(|error| self.failed(error))?;
        self.frames += 1;
        Ok(())
    }

    /// The picture's time stamp in the output. One that starts within its input starts at time 0.
    fn place(&mut self, picture: &Picture) -> Timestamp {
        let Style { rate, span, .. } = self.style;
        let time = picture.properties.time;
        let start = || Timeline::new(time, rate, span.start > 0);
        self.timeline.get_or_insert_with(start).place(time)
    }

    fn note_losses(&mut self, picture: &Picture, format: Format) {
        let is_plain = self.output.encoding.container().is_none();
        let of_format = is_plain.then(|| losses::of_plain_output(&self.output, picture, format));
        for warning in [of_format.flatten(), losses::of_any_output(picture)]
            .into_iter()
            .flatten()
        {
            if !self.losses.contains(&warning) {
                self.losses.push(warning);
            }
        }
    }

    /// A warning if the frames were not evenly spaced, and the output has no time stamps.
    fn lost_timestamps(&self) -> Option<String> {
        let drift = self.timeline.as_ref()?.drift()?;
        let is_plain = self.output.encoding.container().is_none();
        is_plain.then(|| losses::of_variable_rate(&self.output, drift))
    }

    /// The picture as integers, if the output asks for that.
    fn quantized(&mut self, picture: &Picture) -> Result<Option<Picture>> {
        match (&mut self.output.quantizer, &picture.floats) {
            (None, _) => Ok(None),
            (Some(quantizer), Some(floats)) => Ok(Some(Picture {
                properties: picture.properties,
                ..quantizer.quantize(floats)
            })),
            (Some(_), None) => Err(Error::file(
                self.output.name(),
                "--per-unit (`per_unit` in a job) is for float depth, and the input is not; leave \
                 it out, or add #per_unit=N to the input's path to read its integers as floats",
            )),
        }
    }

    /// The warnings so far about what the output cannot hold.
    pub fn losses(&self) -> &[String] {
        &self.losses
    }

    /// What the user should know about the frames written so far.
    pub fn warnings(&self) -> Vec<String> {
        let misfits = self
            .output
            .quantizer
            .as_ref()
            .and_then(|quantizer| quantizer.warning());
        let misfits = misfits.map(|warning| format!("{}: {warning}", self.output.name().display()));
        let others = [misfits, self.lost_timestamps(), self.stale_pictures()];
        self.losses
            .iter()
            .cloned()
            .chain(others.into_iter().flatten())
            .collect()
    }

    /// A warning if an older, longer run left pictures that would read as part of this one.
    fn stale_pictures(&self) -> Option<String> {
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
            Target::Video(file) => file.finish(),
            Target::Array(file, format) => file
                .rewind()
                .and_then(|()| file.write_all(&npy::header(*format, self.frames))),
            Target::Bytes(out) => out.flush(),
            Target::Pictures(album) => album.finish().map(|folder| self.staged = folder),
            Target::Unopened(_) => Ok(()),
        };
        finished.map_err(|error| self.failed(error))?;
        Ok(self.staged)
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::writing(self.output.name(), error)
    }

    /// The nearest format to a picture's that the file can hold.
    fn nearest_format(&self, format: Format) -> Format {
        let encoding = self.output.encoding;
        let has_no_yuv = encoding.is_still() || encoding == Encoding::Npy;
        let in_y4m = |layout: Layout| match layout.subsampling() {
            Some("411") => format.bits == 8,
            other => matches!(other, Some("420" | "422" | "444")),
        };
        let layout = match (encoding, format.layout) {
            (_, layout) if self.output.has_delivery_codec() => layout,
            (Encoding::Grey, _) => Layout::Grey,
            (_, Layout::Grey) if !has_no_yuv && in_y4m(self.style.layout) => self.style.layout,
            (_, Layout::Grey) => Layout::Grey,
            (Encoding::Matroska, Layout::Rgb) => Layout::Rgb,
            _ if has_no_yuv => Layout::Rgb,
            (_, Layout::Rgb) => return Format::new(format.dim(), format.bits, Layout::YUV444),
            (Encoding::Y4m, yuv) if !in_y4m(yuv) => Layout::YUV444,
            (_, yuv) => yuv,
        };
        Format { layout, ..format }
    }

    /// Writes the header of a file that waited for its first frame.
    fn begin(&mut self, first: &Picture, format: Format) -> Result<()> {
        let Target::Unopened(file) = &self.target else {
            return Ok(());
        };
        let mut file = file.try_clone().map_err(|error| self.failed(error))?;
        let Some(setup) = self.video_setup() else {
            file.write_all(&npy::header(format, 0))
                .map_err(|error| self.failed(error))?;
            self.target = Target::Array(file, format);
            return Ok(());
        };
        let mut video = VideoWriter::create(file, first, format, setup)
            .map_err(|problem| Error::file(self.output.path(), problem))?;
        self.losses.append(&mut video.warnings);
        self.target = Target::Video(Box::new(video));
        Ok(())
    }

    /// `None` for an output that is no container.
    fn video_setup(&mut self) -> Option<VideoSetup> {
        let timeline = self.timeline.as_ref()?;
        let span = self.style.span;
        Some(VideoSetup {
            container: self.output.encoding.container()?,
            choice: self.output.choice.clone(),
            rate: self.style.rate,
            timescale: timeline.timescale(),
            threads: self.style.threads,
            passthrough: self.passthrough.take(),
            cut: Cut {
                start: timeline.origin_seconds(),
                length: span.end.map(|end| timeline.end_of(end - span.start)),
            },
        })
    }

    fn put(&mut self, picture: &Picture, format: Format, time: Timestamp) -> io::Result<()> {
        let encoding = self.output.encoding;
        match &mut self.target {
            Target::Video(file) => file.write(picture, time),
            Target::Array(file, _) => npy::write_samples(file, picture),
            Target::Bytes(out) if encoding.is_still() => {
                out.write_all(&whole_file(encoding, picture)?)
            }
            Target::Bytes(out) => {
                if encoding == Encoding::Y4m {
                    if self.frames == 0 {
                        out.write_all(
                            y4m::header(&format, self.style.rate, &picture.properties.tags)
                                .as_bytes(),
                        )?;
                    }
                    out.write_all(y4m::FRAME)?;
                }
                samples::write(out, picture, format.layout)?;
                out.flush()
            }
            Target::Pictures(album) => {
                let pattern = self
                    .output
                    .pattern
                    .as_ref()
                    .expect("a series has a pattern");
                let picture = picture.clone();
                album.add(pattern.name(self.frames), move || {
                    whole_file(encoding, &picture)
                })
            }
            Target::Unopened(_) => unreachable!("every file is open by now"),
        }
    }
}

/// One grey or RGB picture as a file of its own.
fn whole_file(encoding: Encoding, picture: &Picture) -> io::Result<Vec<u8>> {
    match encoding {
        Encoding::Png => png::encode(picture),
        Encoding::Exr => exr::encode(picture),
        Encoding::Pfm => Ok(pfm::encode(picture)),
        Encoding::Npy => {
            let mut bytes = npy::header(picture.format, 1);
            npy::write_samples(&mut bytes, picture)?;
            Ok(bytes)
        }
        _ => Ok(pnm::encode(picture)),
    }
}
