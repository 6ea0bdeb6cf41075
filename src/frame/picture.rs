//! Pictures as files hold them.

use ndarray::{Array2, s};

use super::coding::Coding;
use super::format::{Format, Layout};
use super::plane::flat;

/// One frame's integer samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub format: Format,
    /// In the order that the layout names them.
    pub planes: Vec<Array2<u16>>,
    /// The HEVC QP of its own slices, where known.
    pub qp: Option<i32>,
    pub coding: Coding,
}

impl Picture {
    pub fn new(format: Format, planes: Vec<Array2<u16>>) -> Self {
        Self {
            format,
            planes,
            qp: None,
            coding: Coding::Unknown,
        }
    }

    /// The part of size `dim` whose first pixel is at `(top, left)`.
    pub fn cropped(&self, (top, left): (usize, usize), dim: (usize, usize)) -> Self {
        let format = self.format.with_dim(dim);
        let part = |(index, (plane, (rows, columns))): (usize, (&Array2<u16>, (usize, usize)))| {
            let (across, down) = format.layout.halvings(index);
            let (y, x) = (top >> down, left >> across);
            plane
                .slice(s![y..y + rows, x..x + columns])
                .as_standard_layout()
                .into_owned()
        };
        Self {
            format,
            planes: self
                .planes
                .iter()
                .zip(format.plane_dims())
                .enumerate()
                .map(part)
                .collect(),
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
        let slack = 2 << (self.format.bits - 8);
        match self.format.layout {
            Layout::Grey => false,
            Layout::Rgb => self.planes[1..]
                .iter()
                .any(|plane| greatest_difference(plane, &self.planes[0]) > slack),
            Layout::Yuv { .. } => self.planes[1..].iter().any(|plane| span(plane) > slack),
        }
    }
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
