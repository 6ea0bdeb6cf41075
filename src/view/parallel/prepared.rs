//! A source view, made ready for one target.

use std::borrow::Cow;

use super::shift::Shift;
use crate::frame::{Format, Image, Picture};
use crate::simd::Cpu;
use crate::view::outline::{Outliner, has_mixed_edges};
use crate::view::source::Source;

pub struct Prepared<'a> {
    pub texture: Cow<'a, Picture>,
    /// Where the texture's chroma lies, from the first pixel of its block.
    pub chroma_offset: [f32; 2],
    pub depth: &'a Image,
    pub shift: Shift,
    pub outliner: Outliner,
}

impl<'a> Prepared<'a> {
    /// `format` is the target's.
    pub fn new(cpu: Cpu, source: &Source<'a>, shift: Shift, format: Format) -> Self {
        let parallax = shift.gain.abs();
        let widens = has_mixed_edges(source.texture, source.depth, parallax);
        Self {
            texture: source.texture.converted(format),
            chroma_offset: source.chroma_offset(format),
            depth: source.depth,
            shift,
            outliner: Outliner::new(cpu, source.depth, parallax, false, widens),
        }
    }
}
