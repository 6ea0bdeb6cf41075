//! Filters a sequence, frame by frame.

use std::collections::VecDeque;

use ndarray::{Array, Dimension, Ix2};

use super::frame::{Checked, Frame, Pixels};
use super::options::Options;
use super::sample::{Sample, to_grey};
use crate::error::{Error, Result};
use crate::filter::{Basis, Chain, Context, Neighbour, Started};
use crate::frame::{Format, Image, Picture};
use crate::simd::Cpu;

/// What a [`Chain`] made of a frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filtered<T, D: Dimension = Ix2> {
    /// The result. Filters that upsample give it the texture's size.
    pub samples: Array<T, D>,
    /// What the caller should know, such as a missing QP or a solve that did not converge.
    pub warnings: Vec<String>,
}

/// A chain at work on one sequence. It decides once what [`Chain::apply`] would decide anew for
/// each frame, so a still scene does not flicker, and it gives the same samples as the command.
///
/// A filter may hold frames back, so take what is ready after each `send`, and the rest after
/// `flush`.
///
/// ```
/// use depthmend::ndarray::{Array2, Array3};
/// use depthmend::{Camera, Chain, Frame, Options};
///
/// let depth = Array2::from_shape_fn((48, 64), |(y, x)| (60 + x / 32 * 120 + x * y % 3) as u8);
/// let texture = Array3::from_shape_fn((48, 64, 3), |(y, x, _)| (x * y % 251) as u8);
/// let [left, right] = [0.0, 0.1].map(|at| Camera::parallel(100.0, at, 0.0, [1.0, 10.0]));
/// let view = |camera| Frame::new(depth.view()).texture(texture.view()).qp(37).camera(camera);
/// let frame = view(left?).other_view(view(right?));
///
/// let mut stream = "restore".parse::<Chain>()?.stream(&Options::new());
/// let mut results = Vec::new();
/// for _ in 0..3 {
///     stream.send(frame.clone())?;
///     results.extend(std::iter::from_fn(|| stream.receive()));
/// }
/// stream.flush()?;
/// results.extend(std::iter::from_fn(|| stream.receive()));
/// assert_eq!(results.len(), 3);
/// # Ok::<(), depthmend::Error>(())
/// ```
pub struct Stream<T> {
    chain: Chain,
    options: Options,
    sequence: Option<Sequence>,
    ready: VecDeque<Filtered<T>>,
}

/// What the first frame decided.
struct Sequence {
    shape: Shape,
    basis: Basis,
    filters: Started,
}

/// What all frames of a sequence share.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    depth: Format,
    texture: Option<(usize, usize)>,
    other_views: usize,
}

impl Chain {
    /// Starts on a sequence of depth maps. `options` hold for all its frames, apart from what a
    /// frame brings itself.
    pub fn stream<T: Sample>(&self, options: &Options) -> Stream<T> {
        Stream {
            chain: self.clone(),
            options: options.clone(),
            sequence: None,
            ready: VecDeque::new(),
        }
    }
}

impl<T: Sample> Stream<T> {
    /// Takes the next frame.
    ///
    /// # Errors
    /// As [`Chain::apply`], and if the frame is colour, or differs from the first in its sizes or
    /// in what it brings. The stream then goes on as if it had not been sent.
    pub fn send(&mut self, frame: Frame<T>) -> Result<()> {
        let frame = self.check(frame)?;
        if !frame.depth.is_grey() {
            return Err(Error::Usage(
                "a frame is colour; a stream takes depth, and `apply_rgb` colour".into(),
            ));
        }
        let (picture, warnings) = self.filter(frame)?;
        self.ready.push_back(Filtered {
            samples: to_grey(&picture),
            warnings,
        });
        Ok(())
    }

    /// The next result, in the frames' order, or `None` while there is none ready.
    pub fn receive(&mut self) -> Option<Filtered<T>> {
        self.ready.pop_front()
    }

    /// Ends the sequence, after which every result is ready. A frame sent after this begins a new
    /// one.
    ///
    /// # Errors
    /// As [`Self::send`], for frames that were held back.
    pub fn flush(&mut self) -> Result<()> {
        self.sequence = None;
        Ok(())
    }

    pub(super) fn check(&self, mut frame: Frame<T>) -> Result<Checked> {
        frame.texture = match self.chain.uses_texture() {
            true => frame
                .texture
                .or_else(|| self.options.texture.clone().map(Pixels::Given)),
            false => None,
        };
        frame.check(&self.options)
    }

    pub(super) fn filter(&mut self, frame: Checked) -> Result<(Picture, Vec<String>)> {
        if self.chain.is_identity() {
            return Ok((frame.depth, Vec::new()));
        }
        let shape = self.shape_of(&frame)?;

        let texture = frame
            .texture
            .as_ref()
            .map(|texture| Image::new(texture.channels()));
        let others = if self.chain.uses_neighbours() {
            OtherView::all(&frame)?
        } else {
            Vec::new()
        };
        let neighbours = neighbours(&frame, &others);
        let cpu = Cpu::detect(self.options.simd);
        let context = Context {
            texture: texture.as_ref(),
            neighbours: &neighbours,
            ..Context::of(cpu, &frame.depth)
        };

        let depth = frame.meaning.to_image(&frame.depth);
        let output = match self
            .sequence
            .as_ref()
            .filter(|sequence| sequence.basis.holds_for(&frame.depth, frame.meaning))
        {
            Some(sequence) => sequence.filters.apply(&depth, &context)?,
            None => {
                let basis = Basis::of(&frame.depth, frame.meaning);
                let (filters, output) = Started::new(&self.chain, &basis, &depth, &context)?;
                self.sequence = Some(Sequence {
                    shape,
                    basis,
                    filters,
                });
                output
            }
        };

        let warnings = output
            .notes
            .into_iter()
            .flat_map(|notes| notes.warnings)
            .collect();
        Ok((
            frame.meaning.to_picture(&output.image, frame.depth.format),
            warnings,
        ))
    }

    fn shape_of(&self, frame: &Checked) -> Result<Shape> {
        let texture = frame.texture.as_ref().map(|texture| texture.format.dim());
        let shape = Shape {
            depth: frame.depth.format,
            texture,
            other_views: frame.others.len(),
        };
        if self
            .sequence
            .as_ref()
            .is_some_and(|sequence| sequence.shape != shape)
        {
            let problem =
                "a frame differs from the first in its size, its texture's or its number of views";
            return Err(Error::Usage(format!(
                "{problem}; flush the stream before another sequence"
            )));
        }
        Ok(shape)
    }
}

/// Another view as floats.
struct OtherView<'a> {
    frame: &'a Checked,
    depth: Image,
    texture: Image,
}

impl<'a> OtherView<'a> {
    fn all(own: &'a Checked) -> Result<Vec<Self>> {
        let convert = |frame: &'a Checked| match (&own.camera, &frame.camera, &frame.texture) {
            (Some(_), Some(_), Some(texture)) if frame.depth.is_grey() => Ok(Self {
                frame,
                depth: frame.meaning.to_image(&frame.depth),
                texture: Image::new(texture.channels()),
            }),
            _ => Err(Error::Usage(
                "another view needs depth, a texture and a camera, and the frame a camera".into(),
            )),
        };
        own.others.iter().map(convert).collect()
    }
}

/// Nearest first.
fn neighbours<'a>(own: &Checked, others: &'a [OtherView]) -> Vec<Neighbour<'a>> {
    let Some(own_camera) = &own.camera else {
        return Vec::new();
    };
    let with_cameras = others
        .iter()
        .enumerate()
        .filter_map(|(view, other)| Some((view, other, other.frame.camera.as_ref()?)));
    let mut sorted: Vec<_> = with_cameras.collect();
    sorted
        .sort_by(|(_, _, a), (_, _, b)| a.distance(own_camera).total_cmp(&b.distance(own_camera)));

    let neighbours = sorted.into_iter().map(|(view, other, camera)| Neighbour {
        view,
        depth: &other.depth,
        coding: other.frame.depth.coding,
        texture: &other.texture,
        there: own_camera.warp_to(camera),
        back: camera.warp_to(own_camera),
    });
    neighbours.collect()
}
