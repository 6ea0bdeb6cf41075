//! Works out each picture's order count (8.3.1), and checks that no part of the stream is lost.
//! FFmpeg would invent grey references.

use std::collections::VecDeque;

use super::nal::Nal;
use super::slice::Slice;

/// Pictures that are remembered. The standard's buffer holds 16, but long-term ones may be old.
const REMEMBERED: usize = 1024;

fn lost(what: &str) -> String {
    format!("has a picture {what}, so part of it is lost; get a whole copy")
}

#[derive(Default)]
pub struct PocTracker {
    /// The order counts of the pictures that a decoder holds.
    held: VecDeque<i64>,
    /// Those of the pictures since the last random access point, which are all different.
    recent: VecDeque<i64>,
    /// That of the last picture that later ones count from.
    base: Option<i64>,
    /// Decoding began at the last random access point, so its leading pictures are skipped.
    skips_leading: bool,
    /// A header was not understood, so `held` is incomplete until the next fresh start.
    is_lost: bool,
}

impl PocTracker {
    pub fn end_sequence(&mut self) {
        self.base = None;
    }

    pub fn lose_track(&mut self) {
        self.is_lost = true;
    }

    /// Takes the slices of one picture, and the unit of its first.
    pub fn follow(&mut self, nal: Nal, slices: &[Slice]) -> Result<(), String> {
        check_slices(slices)?;
        let slice = &slices[0];
        // Every random access picture but a clean one starts the count again.
        let starts = matches!(nal.kind(), 16..=20) || self.base.is_none();
        if starts {
            *self = Self::default();
        }
        if nal.is_random_access() {
            self.skips_leading = starts && !nal.is_idr();
            self.recent.clear();
        }
        let is_trailing = nal.kind() <= 5;
        self.skips_leading &= !is_trailing;
        if nal.is_skippable() && self.skips_leading {
            return Ok(());
        }

        let poc = self.base.map_or(slice.poc, |base| {
            let half = slice.max_poc_lsb / 2;
            base + (slice.poc - base + half - 1).rem_euclid(slice.max_poc_lsb) - half + 1
        });
        if !nal.is_random_access() && !self.is_lost {
            self.check_references(poc, slice)?;
        }
        self.remember(poc, slice);

        let is_in_lowest_sub_layer = nal.0[1] & 7 == 1;
        if is_in_lowest_sub_layer && !matches!(nal.kind(), 0 | 2 | 4 | 6..=9) {
            self.base = Some(poc);
        }
        Ok(())
    }

    fn check_references(&self, poc: i64, slice: &Slice) -> Result<(), String> {
        let mut used = slice.references.iter().filter(|(_, is_used)| *is_used);
        // A reference too old to be remembered is taken on trust.
        let is_held =
            |delta: i64| delta.abs() > REMEMBERED as i64 / 2 || self.held.contains(&(poc + delta));
        if !used.all(|&(delta, _)| is_held(delta)) {
            return Err(lost("whose reference is missing"));
        }
        if self.recent.contains(&poc) {
            return Err(lost("whose key frame is missing"));
        }
        Ok(())
    }

    fn remember(&mut self, poc: i64, slice: &Slice) {
        if !slice.may_have_long_term {
            self.held.retain(|held| {
                slice
                    .references
                    .iter()
                    .any(|(delta, _)| poc + delta == *held)
            });
        }
        for pocs in [&mut self.held, &mut self.recent] {
            pocs.push_back(poc);
            if pocs.len() > REMEMBERED {
                pocs.pop_front();
            }
        }
    }
}

/// When a picture's first slice is lost, its others come alone, or seem to belong to the picture
/// before.
fn check_slices(slices: &[Slice]) -> Result<(), String> {
    let mut addresses: Vec<usize> = slices.iter().map(|slice| slice.address).collect();
    addresses.sort_unstable();
    addresses.dedup();

    let is_foreign = |slice: &Slice| slice.qp.is_some() && slice.poc != slices[0].poc;
    if !slices[0].is_first || addresses.len() < slices.len() || slices.iter().any(is_foreign) {
        return Err(lost("whose first slice is missing"));
    }
    Ok(())
}
