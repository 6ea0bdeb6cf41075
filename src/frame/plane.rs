//! Row access to planes. Every plane in the crate is in standard layout and has at least one pixel.

use ndarray::Array2;
use rayon::prelude::*;

/// Samples on the 0..255 scale, whatever the bit depth.
pub type Plane = Array2<f32>;

#[inline(always)]
pub fn flat<T>(plane: &Array2<T>) -> &[T] {
    plane.as_slice().expect("planes are in standard layout")
}

#[inline(always)]
pub fn flat_mut<T>(plane: &mut Array2<T>) -> &mut [T] {
    plane.as_slice_mut().expect("planes are in standard layout")
}

#[inline(always)]
pub fn row<T>(plane: &Array2<T>, y: usize) -> &[T] {
    &flat(plane)[y * plane.ncols()..][..plane.ncols()]
}

/// Row `y + offset`, or the nearest that exists.
#[inline(always)]
pub fn row_near<T>(plane: &Array2<T>, y: usize, offset: isize) -> &[T] {
    row(
        plane,
        y.saturating_add_signed(offset).min(plane.nrows() - 1),
    )
}

/// Copies as much as both have. Adding zero keeps the compiler from calling `memcpy`, whose
/// `rep movsb` is several times slower than a vector loop for rows on some CPUs.
#[inline(always)]
pub fn copy_row(from: &[f32], to: &mut [f32]) {
    to.iter_mut()
        .zip(from)
        .for_each(|(to, from)| *to = from + 0.0);
}

/// Copies `row` into `padded` at `margin`, and repeats its ends over the rest.
#[inline(always)]
pub fn pad_row(row: &[f32], margin: usize, padded: &mut [f32]) {
    padded[..margin].fill(row[0]);
    copy_row(row, &mut padded[margin..]);
    padded[margin + row.len()..].fill(row[row.len() - 1]);
}

/// The height of a band when `rows` are shared among the current pool's threads.
pub fn band_height(rows: usize) -> usize {
    rows.div_ceil(rayon::current_num_threads()).max(32)
}

/// Calls `work` in parallel with the number and the items of each chunk.
///
/// `work` is a trait object so that rayon's machinery is compiled once for each type of item, and
/// not once for each caller.
pub fn for_each_chunk<T: Send>(
    items: &mut [T],
    length: usize,
    work: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    items
        .par_chunks_mut(length)
        .enumerate()
        .for_each(|(index, chunk)| work(index, chunk));
}

/// A new plane filled in parallel, a band at a time. `fill` gets the band's first row number and
/// its samples.
pub fn from_bands<T: Clone + Default + Send>(
    dim: (usize, usize),
    fill: impl Fn(usize, &mut [T]) + Sync,
) -> Array2<T> {
    fill_bands(dim, &fill)
}

fn fill_bands<T: Clone + Default + Send>(
    dim: (usize, usize),
    fill: &(dyn Fn(usize, &mut [T]) + Sync),
) -> Array2<T> {
    let mut plane = Array2::from_elem(dim, T::default());
    let rows = band_height(dim.0);
    for_each_chunk(flat_mut(&mut plane), rows * dim.1, &|index, band| {
        fill(index * rows, band)
    });
    plane
}

/// Changes a plane in parallel, a row at a time.
pub fn change_rows(plane: &mut Plane, change: impl Fn(usize, &mut [f32]) + Sync) {
    let (height, width) = plane.dim();
    let rows = band_height(height) / 2;
    for_each_chunk(flat_mut(plane), rows * width, &|index, band| {
        for (y, row) in (index * rows..).zip(band.chunks_mut(width)) {
            change(y, row);
        }
    });
}

/// A new plane filled in parallel, a row at a time.
pub fn from_rows<T: Clone + Default + Send>(
    dim: (usize, usize),
    fill: impl Fn(usize, &mut [T]) + Sync,
) -> Array2<T> {
    fill_rows(dim, &fill)
}

fn fill_rows<T: Clone + Default + Send>(
    dim: (usize, usize),
    fill: &(dyn Fn(usize, &mut [T]) + Sync),
) -> Array2<T> {
    let (height, width) = dim;
    if band_height(height) < height {
        return fill_bands(dim, &|top, band| {
            for (y, row) in (top..).zip(band.chunks_mut(width)) {
                fill(y, row);
            }
        });
    }

    // One thread clears each row just before it fills it, which saves a pass through memory.
    let mut samples = Vec::with_capacity(height * width);
    for y in 0..height {
        samples.resize((y + 1) * width, T::default());
        fill(y, &mut samples[y * width..]);
    }
    Array2::from_shape_vec(dim, samples).expect("every row is whole")
}

/// `f` of each sample, in parallel.
pub fn map<A: Copy + Sync, T: Clone + Default + Send>(
    a: &Array2<A>,
    f: impl Fn(A) -> T + Sync,
) -> Array2<T> {
    from_rows(a.dim(), |y, out| {
        out.iter_mut().zip(row(a, y)).for_each(|(o, &a)| *o = f(a))
    })
}

/// `f` of each pair of samples, in parallel.
pub fn zip<A: Copy + Sync, B: Copy + Sync, T: Clone + Default + Send>(
    a: &Array2<A>,
    b: &Array2<B>,
    f: impl Fn(A, B) -> T + Sync,
) -> Array2<T> {
    from_rows(a.dim(), |y, out| {
        out.iter_mut()
            .zip(row(a, y))
            .zip(row(b, y))
            .for_each(|((o, &a), &b)| *o = f(a, b))
    })
}

/// The size as people write it, `WIDTHxHEIGHT`.
pub fn size_text((height, width): (usize, usize)) -> String {
    format!("{width}x{height}")
}
