//! Pictures as files hold them.

use ndarray::{Array2, s};

use super::coding::Coding;
use super::format::{Format, Layout};
use super::plane::{Plane, flat};
use super::properties::Properties;

/// One frame's samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub format: Format,
    /// Integer samples, in the order that the layout names them. Float depth has none.
    pub planes: Vec<Array2<u16>>,
    /// Float depth, in its own units. NaN and infinity are unknown.
    pub floats: Option<Plane>,
    /// The HEVC QP of its own slices, where known.
    pub qp: Option<i32>,
    pub coding: Coding,
    pub properties: Properties,
}

impl Picture {
    pub fn new(format: Format, planes: Vec<Array2<u16>>) -> Self {
        Self {
            format,
            planes,
            floats: None,
            qp: None,
            coding: Coding::Unknown,
            properties: Properties::default(),
        }
    }

    pub fn from_floats(depth: Plane) -> Self {
        let format = Format::new(depth.dim(), Format::FLOAT_BITS, Layout::Grey);
        Self {
            floats: Some(depth),
            ..Self::new(format, Vec::new())
        }
    }

    pub fn is_grey(&self) -> bool {
        self.format.layout == Layout::Grey
    }

    /// Whether its samples could be of fewer `bits`, more than 8, than its format has.
    pub fn fits(&self, bits: u8) -> bool {
        let mut samples = self.planes.iter().flat_map(flat);
        (9..self.format.bits).contains(&bits) && samples.all(|v| v >> bits == 0)
    }

    /// The part of size `dim` whose first pixel is at `(top, left)`.
    pub fn cropped(&self, (top, left): (usize, usize), dim: (usize, usize)) -> Self {
        let format = self.format.with_dim(dim);
        let dims = format.plane_dims();
        let crop = |(index, plane)| {
            let (across, down) = format.layout.halvings(index);
            part(plane, (top >> down, left >> across), dims[index])
        };
        Self {
            format,
            planes: self.planes.iter().enumerate().map(crop).collect(),
            floats: self
                .floats
                .as_ref()
                .map(|floats| part(floats, (top, left), dim)),
            ..*self
        }
    }

    /// Takes the user's word for its QP.
    pub fn give_qp(&mut self, qp: i32) {
        self.qp = Some(qp);
        self.coding = Coding::Given(qp);
    }

    /// The same, as far as the picture does not tell its own.
    pub fn assume_qp(&mut self, qp: i32) {
        self.qp.get_or_insert(qp);
        if self.coding == Coding::Unknown {
            self.coding = Coding::Given(qp);
        }
    }

    /// Whether it holds colour, as opposed to one signal stored as RGB or beside flat chroma.
    /// Two 8-bit levels of slack allow for lossy coding.
    pub fn has_colour(&self) -> bool {
        let slack = 2 << (self.format.bits.min(16) - 8);
        match self.format.layout {
            Layout::Grey => false,
            Layout::Rgb => self.planes[1..]
                .iter()
                .any(|plane| greatest_difference(plane, &self.planes[0]) > slack),
            Layout::Yuv { .. } => self.planes[1..].iter().any(|plane| span(plane) > slack),
        }
    }
}

fn part<T: Clone>(
    plane: &Array2<T>,
    (top, left): (usize, usize),
    (rows, columns): (usize, usize),
) -> Array2<T> {
    let part = plane.slice(s![top..top + rows, left..left + columns]);
    part.as_standard_layout().into_owned()
}

fn greatest_difference(a: &Array2<u16>, b: &Array2<u16>) -> u16 {
    flat(a)
        .iter()
        .zip(flat(b))
        .fold(0, |most, (a, b)| a.abs_diff(*b).max(most))
}

fn span(plane: &Array2<u16>) -> u16 {
    // Signed, because baseline x86-64 has vector minima for signed words only.
    let signed = flat(plane).iter().map(|&v| (v ^ 0x8000) as i16);
    let (low, high) = signed.fold((i16::MAX, i16::MIN), |(low, high), v| {
        (low.min(v), high.max(v))
    });
    high.abs_diff(low)
}
