//! Finds the parts of an HEVC picture that were never decoded, because their slice is lost.
//!
//! No header tells how far a slice reaches, and FFmpeg leaves such parts as they are without a
//! word. So every block of a new picture gets a mark, which decoding overwrites.

use std::cell::RefCell;
use std::ffi::c_int;

use ffmpeg_next::{codec, ffi, frame};

const MARK: [u8; 8] = [0x9e, 0x37, 0x79, 0xb9, 0x7f, 0x4a, 0xfc, 0x15];
/// The side of the smallest tree block.
const BLOCK: usize = 16;
/// Loop filters reach three pixels into a block from its neighbours.
const INSET: usize = 4;

thread_local! {
    /// The pictures begun since the last look. The decoder has no threads of its own, so they are
    /// this thread's.
    static BEGUN: RefCell<Vec<frame::Video>> = RefCell::default();
}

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
    BEGUN.with_borrow_mut(|begun| begun.push(shared));
    status
}

/// Has a decoder that is not open yet mark its pictures.
#[expect(unsafe_code, reason = "ffmpeg-next does not expose get_buffer2")]
pub fn install(context: &mut codec::Context) {
    // SAFETY: the context is alive, and nothing else uses it yet.
    unsafe { (*context.as_mut_ptr()).get_buffer2 = Some(allocate) };
}

/// Whether the pictures begun since the last call are whole. Call it after each call into the
/// decoder.
pub fn are_all_overwritten() -> bool {
    let is_whole = |frame: &frame::Video| {
        let samples = frame.data(0);
        places(frame).all(|at| !samples[at..].starts_with(&MARK))
    };
    BEGUN.take().iter().all(is_whole)
}
