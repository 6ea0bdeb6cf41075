//! Errors in dB.

/// The most that a figure in dB can be. Identical frames score this.
pub const CAP_DB: f64 = 100.0;

/// 10 log10(peak^2 / error), capped.
pub fn decibels(peak: impl Into<f64>, error: f64) -> f64 {
    (10.0 * (peak.into().powi(2) / error).log10()).min(CAP_DB)
}
