//! Sample formats.

use super::plane::size_text;

/// Which planes a picture has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Grey,
    /// Y, Cb, Cr, with the chroma subsampled by 2^x across and 2^y down.
    Yuv {
        x: u8,
        y: u8,
    },
    Rgb,
}

impl Layout {
    pub const YUV420: Self = Self::Yuv { x: 1, y: 1 };
    pub const YUV444: Self = Self::Yuv { x: 0, y: 0 };
    const NAMED: [(&str, u8, u8); 6] = [
        ("420", 1, 1),
        ("422", 1, 0),
        ("444", 0, 0),
        ("440", 0, 1),
        ("411", 2, 0),
        ("410", 2, 2),
    ];

    /// How many times a plane is halved, across and down.
    pub fn halvings(self, plane: usize) -> (u8, u8) {
        match self {
            Self::Yuv { x, y } if plane > 0 => (x, y),
            _ => (0, 0),
        }
    }

    /// The chroma subsampling, written like `420`.
    pub fn subsampling(self) -> Option<&'static str> {
        Self::NAMED
            .iter()
            .find(|&&(_, x, y)| self == Self::Yuv { x, y })
            .map(|&(name, ..)| name)
    }
}

/// The matrix between YCbCr and RGB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "video",
    derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema),
    serde(rename_all = "lowercase")
)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Matrix {
    Bt601,
    Bt709,
    Bt2020,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub width: usize,
    pub height: usize,
    pub bits: u8,
    pub layout: Layout,
    /// Matters for YCbCr colour alone: depth and grey samples are never rescaled.
    pub full_range: bool,
    pub matrix: Matrix,
}

impl Format {
    /// The `bits` of float depth.
    pub const FLOAT_BITS: u8 = 32;

    /// An untagged format, taken as players take it: limited range, and BT.709 from 720 rows up.
    pub fn new((height, width): (usize, usize), bits: u8, layout: Layout) -> Self {
        let matrix = if height >= 720 {
            Matrix::Bt709
        } else {
            Matrix::Bt601
        };
        Self {
            width,
            height,
            bits,
            layout,
            full_range: !matches!(layout, Layout::Yuv { .. }),
            matrix,
        }
    }

    pub fn dim(&self) -> (usize, usize) {
        (self.height, self.width)
    }

    pub fn with_dim(self, (height, width): (usize, usize)) -> Self {
        Self {
            width,
            height,
            ..self
        }
    }

    pub fn is_float(&self) -> bool {
        self.bits == Self::FLOAT_BITS
    }

    /// The largest value of an integer sample.
    pub fn peak(&self) -> u16 {
        u16::MAX >> 16u8.saturating_sub(self.bits)
    }

    /// The chroma sample that means no colour.
    pub fn neutral(&self) -> u16 {
        1 << (self.bits - 1)
    }

    pub fn plane_dims(&self) -> Vec<(usize, usize)> {
        match self.layout {
            Layout::Grey => vec![self.dim()],
            Layout::Rgb => vec![self.dim(); 3],
            Layout::Yuv { x, y } => {
                let chroma = (self.height.div_ceil(1 << y), self.width.div_ceil(1 << x));
                vec![self.dim(), chroma, chroma]
            }
        }
    }

    /// FFmpeg's name for the planar form.
    pub fn pix_fmt(&self) -> String {
        let base = match self.layout {
            _ if self.is_float() => return "grayf32le".to_owned(),
            Layout::Grey => "gray".to_owned(),
            Layout::Rgb => "gbrp".to_owned(),
            yuv => format!("yuv{}p", yuv.subsampling().unwrap_or_default()),
        };
        if self.bits == 8 {
            base
        } else {
            format!("{base}{}le", self.bits)
        }
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let layout = if self.layout == Layout::Rgb {
            format!("{}-bit RGB", self.bits)
        } else {
            self.pix_fmt()
        };
        write!(f, "{} {layout}", size_text(self.dim()))
    }
}
