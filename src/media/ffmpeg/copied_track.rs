//! Moves the packets of a copied track from the input's timeline to the output's.

use ffmpeg_next::{Packet, Stream, codec, media};

use super::clock::Continuity;
use super::mux_format::MuxFormat;

/// Sound that ends up to this many seconds before the start is kept, since it primes the decoder.
/// Its time stamps are negative, so it is not played.
const PRE_ROLL: f64 = 0.08;
const OPUS_RATE: f64 = 48_000.0;

/// The part of the input that is written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cut {
    /// The input's time, in seconds, that becomes the output's time 0.
    pub start: f64,
    /// Where the last frames are left out: the seconds that the others take at the mean rate.
    pub length: Option<f64>,
}

impl Cut {
    /// What is left of an interval of the input, in the output's time.
    pub fn clip(self, [start, end]: [f64; 2]) -> Option<[f64; 2]> {
        let start = (start - self.start).max(0.0);
        let end = (end - self.start).min(self.length.unwrap_or(f64::INFINITY));
        (start < end).then_some([start, end])
    }
}

pub struct CopiedTrack {
    /// The track's index in the output.
    index: usize,
    is_audio: bool,
    format: MuxFormat,
    /// The seconds to add to each packet of sound.
    delay: f64,
    /// The seconds in a tick of the input, and in one of the output.
    input_tick: f64,
    output_tick: f64,
    origin: i64,
    cut: Cut,
    continuity: Continuity,
    /// The start and the end of the last packet, in the output's ticks.
    last: Option<[i64; 2]>,
    /// The samples in each packet, where the codec has a fixed number and a tick is a sample.
    frame_size: Option<i64>,
}

impl CopiedTrack {
    #[expect(unsafe_code, reason = "ffmpeg-next does not expose these parameters")]
    pub fn new(from: &Stream, to: &Stream, format: MuxFormat, origin: i64, cut: Cut) -> Self {
        // SAFETY: the stream and its parameters outlive the reference.
        let parameters = unsafe { &*(*from.as_ptr()).codecpar };
        let counts_samples = to.time_base().denominator() == parameters.sample_rate;
        // Matroska stores Opus later by its codec delay. FFmpeg's muxer adds that only from 6.0 on.
        let lacks_delay = format == MuxFormat::Matroska
            && from.parameters().id() == codec::Id::OPUS
            && ffmpeg_next::format::version() >> 16 < 60;
        let padding = if lacks_delay {
            parameters.initial_padding
        } else {
            0
        };
        Self {
            format,
            delay: f64::from(padding) / OPUS_RATE,
            index: to.index(),
            is_audio: from.parameters().medium() == media::Type::Audio,
            input_tick: from.time_base().into(),
            output_tick: to.time_base().into(),
            origin,
            cut,
            continuity: Continuity::default(),
            last: None,
            frame_size: Some(parameters.frame_size.into()).filter(|&n| n > 0 && counts_samples),
        }
    }

    /// Makes a packet one of the output's, and gives its time there in seconds. `None` if it lies
    /// outside the cut.
    pub fn retime(&mut self, packet: &mut Packet) -> Option<f64> {
        let stated = packet.pts().or(packet.dts());
        let stated = stated.map(|pts| pts.saturating_sub(self.origin));
        let [start, end] = match self.is_audio {
            true => self.place_audio(stated, packet.duration())?,
            false => self.place_subtitle(stated?, packet.duration())?,
        };
        // Muxers refuse time stamps that do not rise. Matroska alone allows two cues at once.
        let may_coincide = !self.is_audio && self.format == MuxFormat::Matroska;
        let earliest = self.last.map(|[last, _]| last + i64::from(!may_coincide));
        let start = start.max(earliest.unwrap_or(i64::MIN));
        self.last = Some([start, end]);

        packet.set_stream(self.index);
        packet.set_pts(Some(start));
        packet.set_dts(Some(start));
        packet.set_duration((end - start).max(0));
        packet.set_position(-1);
        Some(start as f64 * self.output_tick)
    }

    fn place_audio(&mut self, stated: Option<i64>, duration: i64) -> Option<[i64; 2]> {
        let half_second = (0.5 / self.input_tick) as i64;
        let pts = self.continuity.next(stated, duration, half_second);
        let start = pts as f64 * self.input_tick + self.delay - self.cut.start;
        let seconds = duration as f64 * self.input_tick;
        if start + seconds < -PRE_ROLL {
            return None;
        }

        // Matroska rounds to milliseconds. In a finer time base, sound must still have no gaps.
        let rounding = (self.input_tick / self.output_tick) as i64;
        let unrounded = |stated: i64, exact: Option<i64>| {
            let exact = exact.filter(|exact| rounding > 1 && (exact - stated).abs() <= rounding);
            exact.unwrap_or(stated)
        };
        let start = unrounded(self.ticks(start), self.last.map(|[_, end]| end));
        Some([
            start,
            start + unrounded(self.ticks(seconds), self.frame_size),
        ])
    }

    /// A cue that straddles an end of the cut is shortened.
    fn place_subtitle(&self, pts: i64, duration: i64) -> Option<[i64; 2]> {
        let start = pts as f64 * self.input_tick;
        let end = start + duration.max(0) as f64 * self.input_tick;
        let shifted = [start, end].map(|time| time - self.cut.start);
        let times = self.cut.clip([start, end]);
        let times = times.or((shifted[0] >= 0.0).then_some(shifted))?;
        Some(times.map(|time| self.ticks(time)))
    }

    fn ticks(&self, seconds: f64) -> i64 {
        /// Leaves room to add and subtract results, whatever a file states.
        const LIMIT: f64 = 1e18;
        (seconds / self.output_tick).round().clamp(-LIMIT, LIMIT) as i64
    }
}
