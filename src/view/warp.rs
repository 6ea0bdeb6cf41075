//! The mapping of pixels from one camera to another.

/// Maps a pixel and its depth level (0 to 255) into another camera.
#[derive(Clone, Copy, Debug)]
pub struct Warp {
    /// Homogeneous x, y and w, each linear in (x, y, level, 1).
    pub(super) rows: [[f32; 4]; 3],
    /// The level there is `(a * level + b) / w + c`.
    pub(super) level: [f32; 3],
}

/// A warp that only moves pixels along their row.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    /// The move in pixels is `gain * level + offset`.
    pub gain: f32,
    pub offset: f32,
    /// The level there is `level[0] * level + level[1]`.
    pub level: [f32; 2],
}

impl Warp {
    /// The position and level in the other camera, or `None` behind it.
    #[inline(always)]
    pub fn apply(&self, x: f32, y: f32, level: f32) -> Option<[f32; 3]> {
        let [u, v, w] = self.rows.map(|[a, b, c, d]| a * x + b * y + c * level + d);
        (w > 1e-6).then(|| {
            [
                u / w,
                v / w,
                (self.level[0] * level + self.level[1]) / w + self.level[2],
            ]
        })
    }

    /// The same warp where, in both cameras, every level has become `gain * level + offset`.
    pub fn for_levels(&self, gain: f32, offset: f32) -> Self {
        let [a, b, c] = self.level;
        Self {
            rows: self.rows.map(|[x, y, level, constant]| {
                [x, y, level / gain, constant - level * offset / gain]
            }),
            level: [a, gain * b - a * offset, gain * c + offset],
        }
    }

    /// The 1D form, where it is within a twentieth of a pixel across a frame of this size.
    pub fn as_shift(&self, (height, width): (usize, usize)) -> Option<Shift> {
        let [_, _, gain, offset] = self.rows[0];
        let corners = (0..8).map(|i| ((i & 1) * width, (i >> 1 & 1) * height, (i >> 2) * 255));
        let fits = corners
            .map(|(x, y, level)| (x as f32, y as f32, level as f32))
            .all(|(x, y, level)| {
                let off =
                    |[u, v, _]: [f32; 3]| (u - x - gain * level - offset).abs().max((v - y).abs());
                self.apply(x, y, level)
                    .is_some_and(|there| off(there) < 0.05)
            });
        fits.then_some(Shift {
            gain,
            offset,
            level: [self.level[0], self.level[1] + self.level[2]],
        })
    }
}
