//! Frame rates, and conversions between timescales.

/// Frames a second, as a fraction.
pub type Rate = (u32, u32);
/// The rate of input that states none, as FFmpeg assumes it.
pub const DEFAULT_RATE: Rate = (25, 1);

const MIN_FPS: f64 = 0.001;
const MAX_FPS: f64 = 10_000.0;

/// Reads a rate like `25`, `23.976` or `24000/1001`.
pub fn parse_rate(text: &str) -> Result<Rate, String> {
    let whole = |word: &str| word.trim().parse::<u32>().ok();
    let rate = match text.split_once('/') {
        Some((frames, seconds)) => whole(frames).zip(whole(seconds)),
        None => text.trim().parse().ok().map(rate_of_decimal),
    };
    let is_sane = |&rate: &Rate| {
        (MIN_FPS..=MAX_FPS).contains(&fps(rate)) && i32::try_from(rate.0.max(rate.1)).is_ok()
    };
    rate.filter(is_sane).ok_or_else(|| {
        format!(
            "`{text}` is no frame rate; write one from {MIN_FPS} to {MAX_FPS}, like 25, 23.976 or \
             24000/1001"
        )
    })
}

/// 23.976, 29.97, 59.94 and their like stand for the NTSC rates, which are so many 1001ths.
fn rate_of_decimal(fps: f64) -> Rate {
    let nominal = (fps * 1.001).round();
    if fps.fract() == 0.0 {
        (fps as u32, 1)
    } else if nominal >= 12.0 && nominal % 6.0 == 0.0 && (fps - nominal / 1.001).abs() < 0.005 {
        ((nominal * 1000.0) as u32, 1001)
    } else {
        ((fps * 1000.0).round() as u32, 1000)
    }
}

pub fn fps((frames, seconds): Rate) -> f64 {
    f64::from(frames) / f64::from(seconds)
}

/// `ticks * numerator / denominator`, to the nearest tick. Halves go up.
pub fn rescale(ticks: i64, numerator: impl Into<i128>, denominator: impl Into<i128>) -> i64 {
    /// Leaves room to add and subtract results, whatever a file states.
    const LIMIT: i128 = 1 << 60;
    let denominator = denominator.into();
    let product = i128::from(ticks).saturating_mul(numerator.into());
    let nearest = product
        .saturating_add(denominator / 2)
        .div_euclid(denominator);
    nearest.clamp(-LIMIT, LIMIT) as i64
}
