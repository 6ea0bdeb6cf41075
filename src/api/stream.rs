//! Filters a sequence, frame by frame.

use std::collections::VecDeque;

use ndarray::{Array, Dimension, Ix2, Ix3};

use super::frame::{Checked, Frame, Pixels};
use super::options::Options;
use super::sample::{AnySample, to_grey, to_interleaved};
use crate::error::{Error, Result};
use crate::filter::Chain;
use crate::frame::{Format, Layout, Picture};
use crate::sequence::{Driver, Extras, Output, ViewFrame, Window};
use crate::simd::Cpu;
use crate::view::Camera;

/// What a [`Chain`] made of a frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filtered<T, D: Dimension = Ix2> {
    /// The result. Filters that upsample give it the texture's size. Depth that is larger than a
    /// texture that the chain uses is scaled down to it.
    pub samples: Array<T, D>,
    /// What the caller should know, such as a missing QP or a solve that did not converge.
    pub warnings: Vec<String>,
}

/// A chain at work on one sequence. It finds the cuts, and decides once for each shot what
/// [`Chain::apply`] would decide anew for each frame. So a still scene does not flicker, and the
/// samples are the same as the command's.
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
pub struct Stream<T, D: Dimension = Ix2> {
    chain: Chain,
    options: Options,
    shape: Option<Shape>,
    /// The warning about clipped float colour that the next result is to carry.
    clipping: Option<String>,
    driver: Driver<Vec<ViewFrame>>,
    ready: VecDeque<Filtered<T, D>>,
    to_array: fn(&Picture) -> Array<T, D>,
}

/// Only the frame's own view, the first, is filtered.
fn driver(chain: &Chain, options: &Options) -> Driver<Vec<ViewFrame>> {
    Driver::new(
        Cpu::detect(options.simd),
        vec![chain.clone()],
        1,
        Extras::default(),
    )
}

/// What all frames of a sequence share.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    depth: Format,
    texture: Option<(usize, usize)>,
    other_views: usize,
    is_panorama: bool,
}

impl Chain {
    /// Starts on a sequence of depth maps. `options` hold for all its frames, apart from what a
    /// frame brings itself.
    pub fn stream<T: AnySample>(&self, options: &Options) -> Stream<T> {
        self.stream_of(options, to_grey)
    }

    /// As [`Self::stream`], for colour pictures, which [`Frame::rgb`] makes.
    pub fn stream_rgb<T: AnySample>(&self, options: &Options) -> Stream<T, Ix3> {
        self.stream_of(options, to_interleaved)
    }

    fn stream_of<T, D: Dimension>(
        &self,
        options: &Options,
        to_array: fn(&Picture) -> Array<T, D>,
    ) -> Stream<T, D> {
        Stream {
            to_array,
            chain: self.clone(),
            options: options.clone(),
            shape: None,
            clipping: None,
            driver: driver(self, options),
            ready: VecDeque::new(),
        }
    }
}

impl<T: AnySample, D: Dimension> Stream<T, D> {
    /// Takes the next frame.
    ///
    /// # Errors
    /// As [`Chain::apply`], and if the frame is colour, or differs from the first in its sizes or
    /// in what it brings. The stream then goes on as if it had not been sent. Where frames are held
    /// back, a filter's error is that of an earlier frame, which then has no result. If that is the
    /// first frame, all that are held are dropped.
    pub fn send(&mut self, frame: Frame<T>) -> Result<()> {
        let mut frame = self.check(frame)?;
        let is_of_pictures = D::NDIM == Some(3);
        if !frame.depth.is_grey() && !is_of_pictures {
            return Err(Error::Usage(
                "a frame is colour, but this stream takes depth; use `stream_rgb` for colour"
                    .into(),
            ));
        }
        if matches!(frame.depth.format.layout, Layout::Yuv { .. }) {
            let rgb = Format {
                layout: Layout::Rgb,
                ..frame.depth.format
            };
            frame.depth = frame.depth.converted(rgb).into_owned();
        }
        self.push(frame)?;
        self.filter_all(false)
    }

    /// The next result, in the frames' order, or `None` while there is none ready.
    pub fn receive(&mut self) -> Option<Filtered<T, D>> {
        self.ready.pop_front()
    }

    /// Ends the sequence, after which every result is ready. A frame sent after this begins a new
    /// one.
    ///
    /// # Errors
    /// As [`Self::send`], for frames that were held back. Those after the one that failed are
    /// dropped.
    pub fn flush(&mut self) -> Result<()> {
        let result = self.filter_all(true);
        self.restart();
        result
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

    /// The result for a sequence of one frame, which may be colour.
    pub(super) fn filter_alone(&mut self, frame: Checked) -> Result<(Picture, Vec<String>)> {
        self.push(frame)?;
        let window = self.driver.pop(true).expect("a frame has been pushed");
        self.filter(&window)
    }

    fn restart(&mut self) {
        self.shape = None;
        self.driver = driver(&self.chain, &self.options);
    }

    fn push(&mut self, frame: Checked) -> Result<()> {
        let shape = Shape {
            depth: frame.depth.format,
            texture: frame.texture.as_ref().map(|texture| texture.format.dim()),
            other_views: frame.others.len(),
            is_panorama: frame.camera.as_ref().is_some_and(Camera::wraps),
        };
        if !self.chain.is_identity() && self.shape.is_some_and(|first| first != shape) {
            return Err(Error::Usage(
                "a frame differs from the first in its size, texture size, projection or number \
                 of views; flush the stream before you start another sequence"
                    .into(),
            ));
        }
        self.clipping = self.clipping.take().or(frame.clipping.clone());
        self.driver.push(self.view_frames(frame)?, None);
        self.shape = Some(shape);
        Ok(())
    }

    /// The frame's own view, and then the others.
    fn view_frames(&self, mut frame: Checked) -> Result<Vec<ViewFrame>> {
        let mut others = std::mem::take(&mut frame.others);
        others.retain(|_| self.chain.uses_neighbours());
        let is_whole = |other: &Checked| {
            frame.camera.is_some()
                && other.camera.is_some()
                && other.texture.is_some()
                && other.depth.is_grey()
        };
        if !others.iter().all(is_whole) {
            return Err(Error::Usage(
                "to use other views, give the frame a camera, and give each other view depth, a \
                 texture and a camera"
                    .into(),
            ));
        }

        let view_frame = |view: Checked| {
            let texture = view.texture.as_ref().map(|texture| texture.format.dim());
            let fitted = texture.and_then(|dim| view.depth.fitted_to_texture(dim));
            ViewFrame::new(
                fitted.unwrap_or(view.depth).into(),
                view.texture.map(Into::into),
                view.camera,
                view.meaning,
            )
        };
        Ok([frame].into_iter().chain(others).map(view_frame).collect())
    }

    fn filter_all(&mut self, has_ended: bool) -> Result<()> {
        while let Some(window) = self.driver.pop(has_ended) {
            let is_first = !self.driver.has_started();
            let result = self.filter(&window);
            if is_first && result.is_err() {
                self.restart();
            }
            let (picture, mut warnings) = result?;
            warnings.extend(self.clipping.take());
            self.ready.push_back(Filtered {
                samples: (self.to_array)(&picture),
                warnings,
            });
        }
        Ok(())
    }

    fn filter(&mut self, window: &Window<Vec<ViewFrame>>) -> Result<(Picture, Vec<String>)> {
        let filters = self.driver.prepare(window).map_err(|fault| fault.error)?;
        let Some(Output { picture, notes, .. }) = filters.apply(window, 0, 0)? else {
            return Ok((Picture::clone(&window.current()[0].depth), Vec::new()));
        };
        Ok((
            picture,
            notes.into_iter().flat_map(|notes| notes.warnings).collect(),
        ))
    }
}
