//! The error of an equirectangular picture on the sphere, where rows near a pole count for less.

use ndarray::Array2;

use crate::frame::row;

/// The mean squared error, with each row weighted by the cosine of its latitude.
pub fn weighted_error<T: Copy + Into<f64>>(
    reference: &Array2<T>,
    test: &Array2<T>,
    known: Option<&Array2<bool>>,
    [bottom, top]: [f64; 2],
) -> Option<f64> {
    let mut sum = 0.0;
    let mut total = 0.0;
    for y in 0..reference.nrows() {
        let weight = (top + (bottom - top) * (y as f64 + 0.5) / reference.nrows() as f64).cos();
        let known = known.map(|known| row(known, y));
        for (x, (&a, &b)) in row(reference, y).iter().zip(row(test, y)).enumerate() {
            let error: f64 = a.into() - b.into();
            if error.is_finite() && known.is_none_or(|known| known[x]) {
                sum += weight * error * error;
                total += weight;
            }
        }
    }
    (total > 0.0).then(|| sum / total)
}
