//! The sizes past which input is refused before anything is allocated. `docs/files.md` lists them
//! for users.

/// Pixels along one side of a frame.
pub const SIDE: usize = 32_768;
/// Pixels in a frame: 16K x 16K.
pub const PIXELS: usize = 16_384 * 16_384;
/// Bytes of a job file.
pub const JOB_BYTES: u64 = 4 << 20;
/// Bytes of a camera file.
pub const CAMERA_BYTES: u64 = 64 << 20;
/// Levels of nesting in a job file.
pub const JOB_DEPTH: usize = 32;
/// Values in a job file once its aliases are expanded. A long string counts once per 32 bytes.
pub const JOB_NODES: usize = 500_000;
/// Tasks (sequences x QPs) in a job.
pub const TASKS: usize = 10_000;
/// Methods in a job, and views in a sequence. Each pairing holds a file open.
pub const NAMES: usize = 64;
/// Bytes of one coded HEVC picture.
pub const PACKET_BYTES: usize = 1 << 30;

/// Bytes of samples for each byte of a TIFF, EXR or NPZ file. Deflate reaches 1032.
const EXPANSION: u64 = 8192;

/// Refuses a frame size that is empty or past the limits.
pub fn check_size(width: usize, height: usize) -> Result<(), String> {
    if width == 0 || height == 0 {
        return Err(format!(
            "a frame of {width}x{height} has no pixels; give a size of at least 1x1"
        ));
    }
    if width > SIDE || height > SIDE || width * height > PIXELS {
        return Err(format!(
            "a frame of {width}x{height} is past the limit of {SIDE} pixels a side and \
             16384x16384 in all; check the size, or split the frame"
        ));
    }
    Ok(())
}

/// The most bytes of samples that a file of this length is believed to hold.
pub fn expanded(file_bytes: u64) -> u64 {
    file_bytes.saturating_mul(EXPANSION).saturating_add(1 << 24)
}

/// Refuses a file that claims more samples than any of our codings could pack into it.
pub fn check_expansion(sample_bytes: u64, file_bytes: u64) -> Result<(), String> {
    if sample_bytes > expanded(file_bytes) {
        return Err(format!(
            "claims {sample_bytes} bytes of samples, which is past the limit for its \
             {file_bytes} bytes, so it is cut or corrupt; write it again"
        ));
    }
    Ok(())
}
