//! Seeded random numbers (SplitMix64), the same on every platform and in every release.

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// From 0 up to 1.
    pub fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)]
            .iter()
            .fold(self.0, |z, &(shift, factor)| {
                (z ^ z >> shift).wrapping_mul(factor)
            });
        (mixed >> 40) as f32 / (1 << 24) as f32
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.unit()
    }

    /// With mean 0 and variance 1.
    pub fn normal(&mut self) -> f32 {
        (-2.0 * (1.0 - self.unit()).ln()).sqrt() * (std::f32::consts::TAU * self.unit()).cos()
    }
}

#[cfg(test)]
impl Random {
    /// Whole levels like coded depth: a slope, a slanted step, and ripples on one side of it.
    pub fn depth(&mut self, dim: (usize, usize)) -> crate::frame::Plane {
        let step = self.between(20.0, 110.0);
        let lean = self.between(-0.6, 0.6);
        let base = self.between(30.0, 70.0);
        crate::frame::Plane::from_shape_fn(dim, |(y, x)| {
            let slope = base + 0.2 * ((x + y) % 200) as f32;
            let is_beyond = x as f32 + lean * y as f32 > dim.1 as f32 * 0.6;
            let rise = if is_beyond {
                step + 3.0 * self.normal()
            } else {
                0.0
            };
            (slope + rise).round().clamp(0.0, 255.0)
        })
    }

    /// Any samples that the format allows.
    pub fn picture(&mut self, format: crate::frame::Format) -> crate::frame::Picture {
        let plane = |dim| {
            ndarray::Array2::from_shape_simple_fn(dim, || {
                (self.unit() * (f32::from(format.peak()) + 1.0)) as u16
            })
        };
        crate::frame::Picture::new(format, format.plane_dims().into_iter().map(plane).collect())
    }
}
