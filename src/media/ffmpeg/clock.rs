//! Makes the time stamps of a container's video track into those of its frames.

use ffmpeg_next::format::context::Input;
use ffmpeg_next::{Rational, Stream, ffi};

use super::library::rate;
use crate::frame::Timestamp;
use crate::media::rate::{DEFAULT_RATE, Rate, rescale};

/// A finer timescale would overflow the 32-bit durations of MP4 within minutes.
const MAX_TIMESCALE: u32 = 10_000_000;
/// It holds every common frame rate exactly.
const FALLBACK_TIMESCALE: u32 = 120_000;
const MILLISECONDS: Rate = (1000, 1);

/// The tick of `time_base` that counts as time 0 in a file. MPEG streams carry the readings of a
/// clock that starts anywhere. Other files' time stamps are taken as they are.
#[expect(
    unsafe_code,
    reason = "ffmpeg-next does not expose a file's start time"
)]
pub fn origin(input: &Input, time_base: Rational) -> i64 {
    // SAFETY: the context is alive, and is only read.
    let microseconds = unsafe { (*input.as_ptr()).start_time };
    let has_free_clock = matches!(input.format().name(), "mpegts" | "mpeg");
    match rate(time_base) {
        Some((seconds, ticks)) if has_free_clock && microseconds != ffi::AV_NOPTS_VALUE => {
            rescale(microseconds, ticks, i64::from(seconds) * 1_000_000)
        }
        _ => 0,
    }
}

/// Keeps one track's time stamps rising.
#[derive(Default)]
pub struct Continuity {
    /// The last packet's start and end.
    last: Option<[i64; 2]>,
    /// What the jumps so far have added up to.
    offset: i64,
}

impl Continuity {
    /// A packet without a time stamp follows the one before. So does one that jumps back by more
    /// than `max_jitter`, as where two recordings were joined, and those after it keep their
    /// distance from it.
    pub fn next(&mut self, stated: Option<i64>, duration: i64, max_jitter: i64) -> i64 {
        let stated = stated.map(|pts| pts.saturating_add(self.offset));
        let pts = match (stated, self.last) {
            (stated, None) => stated.unwrap_or(0),
            (None, Some([_, end])) => end,
            (Some(pts), Some([start, end])) if pts < start.saturating_sub(max_jitter) => {
                self.offset = self.offset.saturating_add(end.saturating_sub(pts));
                end
            }
            (Some(pts), Some([start, _])) => pts.max(start.saturating_add(1)),
        };
        self.last = Some([pts, pts.saturating_add(duration)]);
        pts
    }
}

pub struct Clock {
    /// The track's ticks in a second, as a fraction.
    tick_rate: Rate,
    origin: i64,
    timescale: u32,
    /// A frame's duration at the track's mean rate, in the timescale.
    period: i64,
    /// The time from which frame periods are counted: 0, unless the first frame lies between two.
    phase: Option<i64>,
    continuity: Continuity,
}

impl Clock {
    pub fn new(input: &Input, stream: &Stream, frame_rate: Option<Rate>) -> Self {
        let (frames, seconds) = frame_rate.unwrap_or(DEFAULT_RATE);
        let tick_rate = rate(stream.time_base().invert()).unwrap_or((frames, seconds));
        // Matroska rounds to milliseconds. A multiple of that can hold the exact times again.
        let max_factor = if tick_rate == MILLISECONDS { 120 } else { 1 };
        let exact = (1..=max_factor)
            .map(|factor| tick_rate.0.saturating_mul(factor))
            .find(|&scale| (u64::from(scale) * u64::from(seconds)).is_multiple_of(frames.into()));
        let timescale = [exact, Some(tick_rate.0)]
            .into_iter()
            .flatten()
            .find(|&scale| scale <= MAX_TIMESCALE)
            .unwrap_or(FALLBACK_TIMESCALE);
        Self {
            tick_rate,
            origin: origin(input, stream.time_base()),
            timescale,
            period: rescale(timescale.into(), seconds, frames).max(1),
            phase: None,
            continuity: Continuity::default(),
        }
    }

    /// The time stamp of the next frame in display order, from that of its packet.
    pub fn stamp(&mut self, pts: Option<i64>, duration: i64) -> Timestamp {
        let pts = pts.map(|pts| self.unrounded(pts.saturating_sub(self.origin)));
        let stated = self.scaled(duration);
        let is_nominal = duration <= 0 || (stated - self.period).abs() < self.scaled(1);
        let duration = if is_nominal { self.period } else { stated };
        let half_second = i64::from(self.timescale / 2);
        Timestamp {
            pts: self.continuity.next(pts, duration, half_second),
            duration,
            timescale: self.timescale,
        }
    }

    fn scaled(&self, ticks: i64) -> i64 {
        let (count, seconds) = self.tick_rate;
        rescale(ticks, u64::from(seconds) * u64::from(self.timescale), count)
    }

    /// The time that a constant rate gives, if `ticks` is what that rounds to in milliseconds.
    fn unrounded(&mut self, ticks: i64) -> i64 {
        let stated = self.scaled(ticks);
        if self.tick_rate != MILLISECONDS {
            return stated;
        }
        let (period, tick) = (self.period, self.scaled(1));
        let on_grid = |phase: i64| {
            let exact = phase + rescale(stated - phase, 1, period) * period;
            // A phase other than 0 is itself a rounded time.
            let tolerance = if phase == 0 { tick / 2 } else { tick - 1 };
            ((stated - exact).abs() <= tolerance).then_some(exact)
        };
        let phase = self
            .phase
            .get_or_insert_with(|| on_grid(0).map_or(stated, |_| 0));
        on_grid(*phase).unwrap_or(stated)
    }
}
