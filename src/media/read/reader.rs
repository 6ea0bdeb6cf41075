//! Reads a sequence: the frames asked for, all of one format, at their true bit depth, as depth or
//! as colour.

use super::bit_depth::{Narrowing, spare_bits};
use super::input::{Content, Input, Levels, Range};
use super::source::{Facts, Source};
use super::{heuristics, open, unpack};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, Timestamp, size_text};
use crate::media::ffmpeg::{TrackSelection, TrackSource};
use crate::media::per_unit::PerUnit;

pub struct Reader {
    input: Input,
    source: Box<dyn Source>,
    /// The first frame's format in the file.
    native: Format,
    /// That format with the user's corrections.
    stored: Format,
    is_colour: bool,
    narrowing: Option<Narrowing>,
    per_unit: Option<PerUnit>,
    /// The number in the file of the next frame to read.
    position: usize,
    first: Option<Picture>,
    skipped_bytes: u64,
    warnings: Vec<String>,
    /// Whether a warning tells how depth hides in its colours.
    is_explained: bool,
}

impl Reader {
    /// Opens the input and decodes its first frame.
    pub fn open(input: &Input) -> Result<Self> {
        Self::open_threaded(input, 1)
    }

    /// The same, with up to `threads` threads for a coded file. They change no frame and no error.
    pub fn open_threaded(input: &Input, threads: usize) -> Result<Self> {
        let mut source = open::source(input, threads)?;
        let mut position = 0;
        while position < input.span.start && source.skip()? {
            position += 1;
        }
        let skipped_bytes = source.facts().coded_bytes.unwrap_or(0);
        let first = source.next()?.ok_or_else(|| too_short(input, position))?;
        let first = unpacked(input, first)?;

        let native = first.format;
        let stored = corrected(native, input)?;
        let is_colour = match input.content {
            Content::Colour => native.layout != Layout::Grey,
            Content::Auto => heuristics::has_colour(input, &first),
            Content::Depth => false,
        };
        if input.levels == Levels::Limited && (is_colour || native.is_float()) {
            let problem = "`levels=limited` is for depth in integers; for colour, give `range`";
            return Err(Error::file(input.name(), problem));
        }

        let per_unit = input.per_unit.filter(|_| input.content != Content::Colour);
        if per_unit.is_some() && is_colour {
            return Err(Error::file(
                input.name(),
                "holds colour, but `per_unit` is for depth; leave it out",
            ));
        }

        let hidden_depth = heuristics::has_colour(input, &first)
            .then(|| heuristics::hidden_depth(input, &first))
            .flatten();
        let mut reader = Self {
            input: input.clone(),
            source,
            native,
            stored,
            is_colour,
            narrowing: Narrowing::new(stored.bits, native.bits),
            per_unit,
            position,
            first: None,
            skipped_bytes,
            is_explained: hidden_depth.is_some(),
            warnings: hidden_depth.map_or_else(|| doubts(input, &first), |warning| vec![warning]),
        };
        reader.first = Some(reader.admit(first)?);
        Ok(reader)
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    /// For an input that was meant to be depth: what to do about its colour. `None` if it has none.
    pub fn colour_remedy(&self) -> Option<&str> {
        let remedy = if self.is_explained {
            &self.warnings[0]
        } else {
            "holds colour where depth is expected; check the order of the files. If it shows \
             depth in false colours, export the grey or raw depth instead. Only if its luma is \
             the depth, give --content depth"
        };
        self.is_colour.then_some(remedy)
    }

    /// The format of the planes in the file. With `per_unit`, it is that of floats.
    pub fn stored(&self) -> Format {
        match self.per_unit {
            Some(_) => Format::new(self.stored.dim(), Format::FLOAT_BITS, Layout::Grey),
            None => self.stored,
        }
    }

    /// The format of the frames that it gives.
    pub fn format(&self) -> Format {
        if self.is_colour {
            self.stored
        } else {
            Format {
                layout: Layout::Grey,
                ..self.stored()
            }
        }
    }

    /// The source's facts, for the frames asked for.
    pub fn facts(&self) -> Facts {
        let whole = self.source.facts();
        let span = self.input.span;
        let end = [whole.frames, span.end].into_iter().flatten().min();
        let name = self.input.name().display();
        let warnings = whole.warnings.iter().chain(&self.warnings);
        Facts {
            rate: self.input.fps.or(whole.rate),
            frames_in_file: whole.frames,
            frames: end.map(|end| end.saturating_sub(span.start)),
            coded_bytes: self.coded_bytes(),
            warnings: warnings
                .map(|warning| format!("{name}: {warning}"))
                .collect(),
            ..whole.clone()
        }
    }

    /// The coded size of the frames given so far, for codecs that have a bitrate.
    pub fn coded_bytes(&self) -> Option<u64> {
        Some(self.source.facts().coded_bytes? - self.skipped_bytes)
    }

    /// The file to copy sound and subtitles from, if it has any.
    pub fn track_source(&self) -> Option<TrackSource> {
        self.source.facts().has_other_tracks.then(|| TrackSource {
            path: self.input.path.clone(),
            selection: TrackSelection::default(),
        })
    }

    /// The first frame's time stamp, until that frame has been taken.
    pub fn start_time(&self) -> Option<Timestamp> {
        self.first.as_ref()?.properties.time
    }

    /// `None` only at a clean end.
    pub fn next(&mut self) -> Result<Option<Picture>> {
        if self.first.is_some() || Some(self.position) == self.input.span.end {
            return Ok(self.first.take());
        }
        match self.source.next()? {
            Some(picture) => self.admit(unpacked(&self.input, picture)?).map(Some),
            None if self.input.span.end.is_some() => Err(too_short(&self.input, self.position)),
            None => Ok(None),
        }
    }

    /// Makes a frame of the file into a frame of the sequence.
    fn admit(&mut self, mut picture: Picture) -> Result<Picture> {
        self.check(&picture)
            .map_err(|problem| self.fault(problem))?;
        if let Some(narrowing) = &mut self.narrowing {
            let planes = if self.is_colour { 3 } else { 1 };
            narrowing
                .apply(&mut picture, planes)
                .map_err(|problem| self.fault(problem))?;
        }

        picture.format = Format {
            layout: picture.format.layout,
            ..self.stored
        };
        if let Some(qp) = self.input.qp {
            picture.give_qp(qp);
        }
        picture.properties.time = self.timestamp(picture.properties.time);
        self.position += 1;
        if self.is_colour {
            return Ok(picture);
        }

        let mut depth = picture.into_grey();
        if self.input.levels == Levels::Limited {
            unpack::stretch_limited(&mut depth);
        }
        if let Some(per_unit) = self.per_unit {
            depth = Picture {
                properties: depth.properties,
                ..per_unit.divide(&depth)
            };
            if let Some(qp) = self.input.qp {
                depth.give_qp(qp);
            }
        }
        Ok(depth)
    }

    /// The next frame's time stamp: the `stated` one, unless the user gave a rate. A file with a
    /// rate but no time stamps has its frames counted.
    fn timestamp(&self, stated: Option<Timestamp>) -> Option<Timestamp> {
        let counted = |rate| Timestamp::at_rate(self.position, rate);
        let of_file = stated.or(self.source.facts().rate.map(counted));
        self.input.fps.map(counted).or(of_file)
    }

    /// Checks that a frame is like the first.
    fn check(&self, picture: &Picture) -> Result<(), String> {
        let found = picture.format;
        let native = self.native;
        // Image writers may store one depth frame as grey and the next as RGB or a palette.
        let layout_fits = found.layout == native.layout || !self.is_colour;
        if found.dim() != native.dim() || found.bits != native.bits || !layout_fits {
            return Err(format!(
                "is {found}, but those before are {native}; process the parts one at a time with \
                 --frames"
            ));
        }
        if !self.is_colour
            && self.input.content == Content::Auto
            && heuristics::has_colour(&self.input, picture)
        {
            let problem = "has colour, but the first had none and was read as depth; give \
                           --content colour or --content depth";
            return Err(problem.into());
        }
        Ok(())
    }

    fn fault(&self, problem: String) -> Error {
        Error::file(
            self.input.name(),
            format!("frame {} {problem}", self.position),
        )
    }
}

/// What the input's options take out of a frame of the file.
fn unpacked(input: &Input, mut picture: Picture) -> Result<Picture> {
    let fault = |problem| Error::file(input.name(), problem);
    let mut properties = picture.properties;
    if input.matrix.is_some() {
        properties.tags.matrix = None;
    }
    if let Some(part) = input.part {
        picture = unpack::half(&picture, part).map_err(fault)?;
        properties.tags.stereo = None;
    }
    if input.levels == Levels::Hue {
        picture.format.matrix = input.matrix.unwrap_or(picture.format.matrix);
        picture.format.full_range = input
            .range
            .map_or(picture.format.full_range, |range| range == Range::Full);
        picture = unpack::from_hues(&picture).map_err(fault)?;
    }
    if input.content == Content::Colour {
        picture = picture.into_texture();
    }
    Ok(Picture {
        properties,
        ..picture
    })
}

/// A file's format with what the user says about it.
fn corrected(native: Format, input: &Input) -> Result<Format> {
    // The option is shared by a command's inputs, and says nothing of floats.
    let bits = input
        .bits
        .filter(|_| !native.is_float())
        .unwrap_or(native.bits);
    if bits > native.bits {
        let problem = format!(
            "has {}-bit samples, so it cannot hold {bits} bits; leave out `bits`",
            native.bits
        );
        return Err(Error::file(input.name(), problem));
    }
    let is_full = input
        .range
        .map_or(native.full_range, |range| range == Range::Full);
    Ok(Format {
        bits,
        // Limited levels are stretched as they are read.
        full_range: is_full || input.levels == Levels::Limited,
        matrix: input.matrix.unwrap_or(native.matrix),
        ..native
    })
}

/// Warnings that the file may not be read as the user means it.
fn doubts(input: &Input, first: &Picture) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(given) = input
        .size
        .filter(|&given| given != first.format.dim() && input.part.is_none())
    {
        warnings.push(format!(
            "states its own size, {}, so the {} of --size (`size` in a job) is not used; to \
             scale it, use -f resize",
            size_text(first.format.dim()),
            size_text(given)
        ));
    }
    if input.content == Content::Depth && heuristics::has_colour(input, first) {
        warnings.push("holds colour, and only its luma is read, as depth".into());
    }
    if input.content == Content::Colour && input.per_unit.is_some() {
        warnings.push("is read as colour, so `per_unit` is not used".into());
    }
    if input.bits.is_none()
        && input.per_unit.is_none()
        && let Some(hint) = spare_bits(first)
    {
        warnings.push(format!(
            "is read as 16 bit, but {hint}; if so, give --bits (`bits` in a job)"
        ));
    }
    warnings
}

/// The error for an input that ends, after `frames`, before the frames asked for do.
pub fn too_short(input: &Input, frames: usize) -> Error {
    let wanted = input.span.end.unwrap_or(input.span.start + 1) - 1;
    let problem = match frames {
        0 => "holds no frame; check the step that wrote it".to_owned(),
        _ => format!(
            "has {frames} frames, so there is no frame {wanted}; ask for frames within 0:{frames}"
        ),
    };
    Error::file(input.name(), problem)
}
