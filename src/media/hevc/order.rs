//! Works out each picture's order count (8.3.1), and checks that its references came. FFmpeg would
//! invent grey ones.

use std::collections::VecDeque;

use super::nal::Nal;
use super::slice::Slice;

/// Pictures that can be remembered as references. The standard's buffer holds 16, but they may be
/// old.
const REMEMBERED: usize = 1024;

#[derive(Default)]
pub struct Order {
    /// The order counts of recent pictures.
    seen: VecDeque<i64>,
    /// That of the last picture that later ones count from.
    base: Option<i64>,
    /// A header was not understood, so `seen` is incomplete until the next fresh start.
    is_lost: bool,
}

impl Order {
    pub fn end_sequence(&mut self) {
        self.base = None;
    }

    pub fn lose_track(&mut self) {
        self.is_lost = true;
    }

    /// Takes the first slice of a picture.
    pub fn follow(&mut self, nal: Nal, slice: &Slice) -> Result<(), String> {
        // Every random access picture but a clean one starts the count again.
        if matches!(nal.kind(), 16..=20) || self.base.is_none() {
            *self = Self::default();
        }
        let order = self.base.map_or(slice.order, |base| {
            let half = slice.order_range / 2;
            base + (slice.order - base + half - 1).rem_euclid(slice.order_range) - half + 1
        });

        let needs_references = !nal.is_random_access() && !nal.is_skippable() && !self.is_lost;
        if needs_references
            && !slice
                .references
                .iter()
                .all(|&delta| self.has_seen(order, delta))
        {
            return Err(
                "has a picture whose reference is missing, so part of it is lost; get a whole copy"
                    .into(),
            );
        }

        self.seen.push_back(order);
        if self.seen.len() > REMEMBERED {
            self.seen.pop_front();
        }
        let is_in_lowest_sub_layer = nal.0[1] & 7 == 1;
        if is_in_lowest_sub_layer && !matches!(nal.kind(), 0 | 2 | 4 | 6..=9) {
            self.base = Some(order);
        }
        Ok(())
    }

    /// A reference too old to be remembered is taken on trust.
    fn has_seen(&self, order: i64, delta: i64) -> bool {
        delta.abs() > REMEMBERED as i64 / 2
            || self.seen.iter().rev().any(|&seen| seen == order + delta)
    }
}
