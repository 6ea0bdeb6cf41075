//! Reads planes between their pixels.

use super::plane::{Plane, row, row_near};

/// Borders replicate. NaN, as from behind a camera, is read at the first pixel and
/// so shows as a mismatch.
#[inline(always)]
pub fn bilinear<const N: usize>(planes: [&Plane; N], x: f32, y: f32) -> [f32; N] {
    let (height, width) = planes[0].dim();
    let x = x.max(0.0).min((width - 1) as f32);
    let y = y.max(0.0).min((height - 1) as f32);
    let (left, top) = (x as i32 as usize, y as i32 as usize);
    let (across, down) = (x - left as f32, y - top as f32);
    let right = (left + 1).min(width - 1);
    planes.map(|plane| {
        let along = |row: &[f32]| row[left] + across * (row[right] - row[left]);
        let upper = along(row(plane, top));
        if down < 1e-3 {
            upper
        } else {
            upper + down * (along(row_near(plane, top, 1)) - upper)
        }
    })
}
