//! Means that leave out NaN, which stands for unknown pixels and those past the border.

use crate::simd::*;

#[derive(Clone, Copy, Default)]
pub struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    pub fn joined(self, other: Self) -> Self {
        Self {
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    pub fn value(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// One row's share of a [`Mean`].
#[derive(Clone, Copy)]
pub struct Partial<S: Simd> {
    sum: V<S>,
    count: V<S>,
}

impl<S: Simd> Partial<S> {
    #[inline(always)]
    pub fn new(s: S) -> Self {
        Self {
            sum: splat(s, 0.0),
            count: splat(s, 0.0),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, value: V<S>) {
        let unknown = value.is_nan();
        self.sum = unknown.select(self.sum, self.sum + value);
        self.count = unknown.select(self.count, self.count + 1.0);
    }

    #[inline(always)]
    pub fn close(self, mean: &mut Mean) {
        mean.sum += f64::from(self.sum.reduce_sum());
        mean.count += f64::from(self.count.reduce_sum());
    }
}
