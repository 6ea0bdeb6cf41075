//! Finds the parts of an HEVC picture that were never decoded, because their slice is lost.
//!
//! No header tells how far a slice reaches, and FFmpeg leaves such parts as they are without a
//! word. So every block of a new picture gets a mark, which decoding overwrites.

use std::ffi::c_int;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ffmpeg_next::{codec, ffi, frame};

const MARK: [u8; 8] = [0x9e, 0x37, 0x79, 0xb9, 0x7f, 0x4a, 0xfc, 0x15];
/// The side of the smallest tree block.
const BLOCK: usize = 16;
/// Loop filters reach three pixels into a block from its neighbours.
const INSET: usize = 4;

/// The pictures that one decoder has begun, and that have not been checked yet. FFmpeg may add to
/// them from any of its threads.
#[derive(Default)]
pub struct Marks(Mutex<Vec<frame::Video>>);

/// The places of the marks in the first plane.
fn places(frame: &frame::Video) -> impl Iterator<Item = usize> + use<> {
    let stride = frame.stride(0);
    let width = frame.width() as usize;
    let sample_bytes = if is_wide(frame) { 2 } else { 1 };
    let columns = (INSET..(width + 1).saturating_sub(MARK.len())).step_by(BLOCK);
    let rows = (INSET..frame.height() as usize).step_by(BLOCK);
    rows.flat_map(move |y| columns.clone().map(move |x| y * stride + x * sample_bytes))
}

/// Formats of more than 8 bits are named with their byte order.
fn is_wide(frame: &frame::Video) -> bool {
    frame
        .format()
        .descriptor()
        .is_some_and(|format| format.name().ends_with('e'))
}

#[expect(unsafe_code, reason = "FFmpeg calls it for each picture's memory")]
unsafe extern "C" fn allocate(
    context: *mut ffi::AVCodecContext,
    frame: *mut ffi::AVFrame,
    flags: c_int,
) -> c_int {
    // SAFETY: the arguments are FFmpeg's own, passed on to its default.
    let status = unsafe { ffi::avcodec_default_get_buffer2(context, frame, flags) };
    let mut shared = frame::Video::empty();
    // SAFETY: both frames are alive, and the second gets a counted reference to the first one's
    // memory.
    if status < 0 || unsafe { ffi::av_frame_ref(shared.as_mut_ptr(), frame) } < 0 {
        return status;
    }

    for at in places(&shared) {
        shared.data_mut(0)[at..][..MARK.len()].copy_from_slice(&MARK);
    }
    // SAFETY: `Marks::install` set the pointer, and its caller keeps the marks alive.
    let marks = unsafe { &*(*context).opaque.cast::<Marks>() };
    marks.begun().push(shared);
    status
}

fn is_whole(frame: &frame::Video) -> bool {
    let samples = frame.data(0);
    places(frame).all(|at| !samples[at..].starts_with(&MARK))
}

impl Marks {
    /// Has a decoder that is not open yet mark its pictures.
    ///
    /// # Safety
    ///
    /// The marks must outlive the decoder, and stay where they are.
    #[expect(unsafe_code, reason = "ffmpeg-next does not expose get_buffer2")]
    pub unsafe fn install(&self, context: &mut codec::Context) {
        // SAFETY: the context is alive, and nothing else uses it yet.
        let raw = unsafe { &mut *context.as_mut_ptr() };
        raw.opaque = std::ptr::from_ref(self).cast_mut().cast();
        raw.get_buffer2 = Some(allocate);
    }

    fn begun(&self) -> MutexGuard<'_, Vec<frame::Video>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Checks the pictures of all packets up to the time stamp `last`, which the decoder must have
    /// finished. Gives the time stamp of the first that is not whole. A picture without a time
    /// stamp counts as the earliest.
    pub fn first_incomplete(&self, last: i64) -> Option<i64> {
        let packet = |frame: &frame::Video| frame.pts().unwrap_or(i64::MIN);
        let is_finished = |frame: &mut frame::Video| packet(frame) <= last;
        let finished: Vec<_> = self.begun().extract_if(.., is_finished).collect();
        let incomplete = finished.iter().filter(|frame| !is_whole(frame));
        incomplete.map(packet).min()
    }
}
