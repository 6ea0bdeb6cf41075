//! Reads a sequence: the frames asked for, all of one format, at their true bit depth, as depth or as colour.

use super::{Content, Facts, Input, Range, Source};
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, flat};

pub struct Reader {
    input: Input,
    source: Box<dyn Source>,
    /// The first frame's format in the file.
    native: Format,
    /// That format with the user's corrections.
    stored: Format,
    colour: bool,
    /// How far down to shift samples that fill only part of their words; unknown while all have been zero.
    shift: Option<u8>,
    /// The number in the file of the next frame to read.
    position: usize,
    first: Option<Picture>,
    skipped_bytes: u64,
}

impl Reader {
    /// Opens the input and decodes its first frame.
    pub fn open(input: &Input) -> Result<Self> {
        let mut source = input.source()?;
        let mut position = 0;
        while position < input.span.start && source.skip()? {
            position += 1;
        }
        let skipped_bytes = source.facts().coded_bytes.unwrap_or(0);
        let first = source.next()?.ok_or_else(|| too_short(input, position))?;
        let (native, bits) = (first.format, input.bits.unwrap_or(first.format.bits));
        if bits > native.bits {
            return Err(Error::file(
                input.name(),
                format!("has {}-bit samples, so it cannot hold {bits} bits; leave out `bits`", native.bits),
            ));
        }
        let full_range = input.range.map_or(native.full_range, |range| range == Range::Full);
        let stored = Format { bits, full_range, matrix: input.matrix.unwrap_or(native.matrix), ..native };
        let tinted = input.content != Content::Colour && first.has_colour();
        let colour = native.layout != Layout::Grey
            && (input.content == Content::Colour || input.content == Content::Auto && tinted);
        let mut reader = Self {
            input: input.clone(),
            source,
            native,
            stored,
            colour,
            shift: None,
            position,
            first: None,
            skipped_bytes,
        };
        if tinted && !colour {
            reader.warn("holds colour, and only its luma is read, as depth".into());
        }
        if let Some(hint) = spare_bits(&first).filter(|_| input.bits.is_none()) {
            reader.warn(format!("is read as 16 bit, but {hint}; if so, give --bits (`bits` in a job)"));
        }
        reader.first = Some(reader.admit(first)?);
        Ok(reader)
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    /// The format of the planes in the file.
    pub fn stored(&self) -> Format {
        self.stored
    }

    /// The format of the frames that it gives.
    pub fn format(&self) -> Format {
        if self.colour { self.stored } else { Format { layout: Layout::Grey, ..self.stored } }
    }

    /// The source's facts, for the frames asked for.
    pub fn facts(&mut self) -> Facts {
        let (facts, span) = (self.source.facts().clone(), self.input.span);
        let frames = facts.frames.map(|frames| frames.min(span.end.unwrap_or(usize::MAX))).or(span.end);
        let coded_bytes = facts.coded_bytes.map(|bytes| bytes - self.skipped_bytes);
        let warnings =
            facts.warnings.iter().map(|warning| format!("{}: {warning}", self.input.name().display())).collect();
        Facts { frames: frames.map(|frames| frames.saturating_sub(span.start)), coded_bytes, warnings, ..facts }
    }

    /// `None` only at a clean end.
    pub fn next(&mut self) -> Result<Option<Picture>> {
        if self.first.is_some() || Some(self.position) == self.input.span.end {
            return Ok(self.first.take());
        }
        match self.source.next()? {
            Some(picture) => self.admit(picture).map(Some),
            None if self.input.span.end.is_some() => Err(too_short(&self.input, self.position)),
            None => Ok(None),
        }
    }

    fn warn(&mut self, message: String) {
        self.source.facts().warnings.push(message);
    }

    fn admit(&mut self, mut picture: Picture) -> Result<Picture> {
        let (frame, path, found, native) = (self.position, self.input.name().to_owned(), picture.format, self.native);
        let fault = |problem: String| Error::file(&path, format!("frame {frame} {problem}"));
        // Image writers may store one depth frame as grey and the next as RGB or a palette.
        if (found.dim(), found.bits) != (native.dim(), native.bits) || found.layout != native.layout && self.colour {
            return Err(fault(format!(
                "is {found}, but those before are {native}; process the parts one at a time with --frames"
            )));
        }
        if !self.colour && self.input.content == Content::Auto && picture.has_colour() {
            return Err(fault(
                "has colour, but the first had none and was read as depth; give --content colour or --content depth"
                    .into(),
            ));
        }
        if self.stored.bits < native.bits {
            self.narrow(&mut picture).map_err(fault)?;
        }
        picture.format = Format { layout: found.layout, ..self.stored };
        picture.qp = self.input.qp.or(picture.qp);
        self.position += 1;
        Ok(if self.colour { picture } else { picture.into_grey() })
    }

    /// Takes the stated bits from the low or the high end of each word, whichever the first samples show.
    fn narrow(&mut self, picture: &mut Picture) -> Result<(), String> {
        let (bits, spare) = (self.stored.bits, self.native.bits - self.stored.bits);
        let planes = &picture.planes[..if self.colour { 3 } else { 1 }];
        let largest = planes.iter().flat_map(flat).copied().max().unwrap_or(0);
        if largest > 0 {
            self.shift.get_or_insert(if largest > self.stored.peak() { spare } else { 0 });
        }
        let shift = self.shift.unwrap_or(0);
        if if shift == 0 {
            largest > self.stored.peak()
        } else {
            !planes.iter().all(|plane| is_widened(flat(plane), bits, spare))
        } {
            return Err(format!(
                "has samples up to {largest} that are not {bits}-bit values aligned low or high; correct `bits`"
            ));
        }
        picture.planes.iter_mut().for_each(|plane| plane.mapv_inplace(|v| v >> shift));
        Ok(())
    }
}

/// The error for an input that ends, after `frames`, before the frames asked for do.
pub fn too_short(input: &Input, frames: usize) -> Error {
    let wanted = input.span.end.unwrap_or(input.span.start + 1) - 1;
    Error::file(
        input.name(),
        match frames {
            0 => "holds no frame; check the step that wrote it".to_owned(),
            _ => format!("has {frames} frames, so there is no frame {wanted}; ask for frames within 0:{frames}"),
        },
    )
}

/// Whether the low `spare` bits are what widening from `bits` leaves: zeros, or the top bits again give or take one.
fn is_widened(samples: &[u16], bits: u8, spare: u8) -> bool {
    let low = |v: u16| v & ((1 << spare) - 1);
    samples.iter().all(|&v| low(v) == 0) || samples.iter().all(|&v| low(v).abs_diff(v >> bits) <= 1)
}

/// A hint that 16-bit words hold fewer bits.
fn spare_bits(picture: &Picture) -> Option<String> {
    let samples = Some(flat(&picture.planes[0])).filter(|_| picture.format.bits == 16)?;
    let largest =
        samples.iter().copied().max().filter(|&largest| largest > 0 && samples.iter().any(|&v| v != largest))?;
    let low =
        [10, 12].into_iter().find(|bits| largest >> bits == 0).map(|bits| format!("its samples would fit {bits} bits"));
    let high = || [10, 12].into_iter().find(|&bits| is_widened(samples, bits, 16 - bits));
    low.or_else(|| high().map(|bits| format!("it looks like {bits} bits aligned high")))
}
