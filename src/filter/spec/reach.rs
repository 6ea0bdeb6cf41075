//! How far a filter looks into the frames before and after the current one.

/// How many frames are needed on either side of one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reach {
    pub before: usize,
    pub after: usize,
}

impl Reach {
    pub const NONE: Self = Self {
        before: 0,
        after: 0,
    };

    /// Of one filter after another.
    pub fn plus(self, other: Self) -> Self {
        Self {
            before: self.before + other.before,
            after: self.after + other.after,
        }
    }

    /// Of two filters side by side.
    pub fn or(self, other: Self) -> Self {
        Self {
            before: self.before.max(other.before),
            after: self.after.max(other.after),
        }
    }
}
