//! Places the frames of an output in time.

use crate::frame::Timestamp;
use crate::media::rate::{Rate, fps, rescale};

pub struct Timeline {
    rate: Rate,
    /// The first frame's time stamp, whose timescale is the output's.
    first: Timestamp,
    /// The tick of the input that becomes the output's 0.
    origin: i64,
    /// The last frame's, in the output.
    last: Option<Timestamp>,
    frames: u64,
    /// The most seconds by which a frame lies from where a constant rate would put it.
    max_drift: f64,
}

impl Timeline {
    /// With `starts_at_zero`, the `first` frame is moved to time 0. Otherwise no frame is moved,
    /// unless it would lie before 0.
    pub fn new(first: Option<Timestamp>, rate: Rate, starts_at_zero: bool) -> Self {
        let first = first.unwrap_or(Timestamp::at_rate(0, rate));
        Self {
            rate,
            first,
            origin: match starts_at_zero {
                true => first.pts,
                false => first.pts.min(0),
            },
            last: None,
            frames: 0,
            max_drift: 0.0,
        }
    }

    pub fn timescale(&self) -> u32 {
        self.first.timescale
    }

    /// The time of the input, in seconds, that becomes the output's 0.
    pub fn origin_seconds(&self) -> f64 {
        self.origin as f64 / f64::from(self.timescale())
    }

    /// Where so many frames end in the output at the mean rate, in seconds.
    pub fn end_of(&self, frames: usize) -> f64 {
        self.first.seconds() - self.origin_seconds() + frames as f64 / fps(self.rate)
    }

    /// The next frame's time stamp in the output. A frame that has none, or none later than the one
    /// before, follows that one.
    pub fn place(&mut self, time: Option<Timestamp>) -> Timestamp {
        let timescale = self.timescale();
        let own = time.unwrap_or(Timestamp::at_rate(0, self.rate));
        let [pts, duration] = [own.pts, own.duration].map(|t| rescale(t, timescale, own.timescale));
        let pts = pts.saturating_sub(self.origin);
        let pts = match self.last {
            Some(last) if time.is_none() || pts <= last.pts => {
                last.pts.saturating_add(last.duration)
            }
            _ => pts,
        };
        let placed = Timestamp {
            pts,
            duration: duration.max(1),
            timescale,
        };

        let drift = (placed.seconds() - self.end_of(self.frames as usize)).abs();
        self.max_drift = self.max_drift.max(drift);
        self.frames += 1;
        self.last = Some(placed);
        placed
    }

    /// By how many seconds a constant rate would misplace a frame, if that is half a frame or more.
    pub fn drift(&self) -> Option<f64> {
        Some(self.max_drift).filter(|drift| drift * fps(self.rate) >= 0.5)
    }
}
