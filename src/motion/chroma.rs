//! A texture's chroma as bytes, laid out so that it is read as fast as a row of luma.

use crate::frame::{Layout, Picture, row};

/// Bytes after the last row, so that a whole vector can be read from any pixel.
const PADDING: usize = 32;

/// One pair of Cb and Cr for each 2x2 pixels, interleaved as in NV12.
pub struct Chroma {
    bytes: Vec<u8>,
    stride: usize,
}

impl Chroma {
    /// For a frame of the size `dim`. A grey texture has none.
    pub fn of(texture: &Picture, dim: (usize, usize)) -> Option<Self> {
        if texture.is_grey() {
            return None;
        }
        let (height, width) = (dim.0.div_ceil(2), dim.1.div_ceil(2));
        let (rows, columns) = texture.planes[1].dim();
        let nearest = |at: usize, count: usize, side: usize| (2 * at + 1) * side / (2 * count);
        let picked: Vec<usize> = (0..width).map(|x| nearest(x, width, columns)).collect();
        let shift = texture.format.bits - 8;

        let stride = 2 * width;
        let mut bytes = vec![0; height * stride + PADDING];
        for (y, out) in bytes.chunks_exact_mut(stride).take(height).enumerate() {
            let out = out.as_chunks_mut().0.iter_mut();
            let samples = |plane: usize| row(&texture.planes[plane], nearest(y, height, rows));
            let byte = |sample: u16| (sample >> shift) as u8;
            let [second, third] = [1, 2].map(samples);
            if texture.format.layout == Layout::Rgb {
                let [red, green, blue] = [samples(0), second, third];
                for (pair, &x) in out.zip(&picked) {
                    *pair = [blue[x], red[x]].map(|own| byte(own).midpoint(!byte(green[x])));
                }
            } else if columns == width {
                for ((pair, &cb), &cr) in out.zip(second).zip(third) {
                    *pair = [byte(cb), byte(cr)];
                }
            } else {
                for (pair, &x) in out.zip(&picked) {
                    *pair = [byte(second[x]), byte(third[x])];
                }
            }
        }
        Some(Self { bytes, stride })
    }

    /// The bytes from the pair of the pixel at `(y, x)` on.
    #[inline(always)]
    pub fn starting_at(&self, (y, x): (usize, usize)) -> &[u8] {
        &self.bytes[y / 2 * self.stride + x / 2 * 2..]
    }
}
