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
/// Bytes of one coded HEVC picture, or of one block of an EXR file once it is decompressed.
pub const PACKET_BYTES: usize = 1 << 30;
/// Bytes of a PNG, a JPEG, or a PGM or PPM of text.
pub const PICTURE_BYTES: u64 = 2 << 30;
/// Channels in a TIFF page, or in one part of an EXR file.
const CHANNELS: usize = 4096;

/// Bytes of samples for each byte of a PNG, TIFF, EXR or NPZ file. Deflate reaches 1032.
const EXPANSION: u64 = 8192;
/// Bytes of samples that any file may hold, however short. A sparse TIFF, or an EXR with a small
/// data window, stores next to nothing for a whole frame.
const FREE_BYTES: u64 = 256 << 20;

/// Refuses a frame size that is empty or past the limits.
pub fn check_size(width: usize, height: usize) -> Result<(), String> {
    if width == 0 || height == 0 {
        return Err(format!(
            "a frame of {width}x{height} has no pixels; give a size of at least 1x1"
        ));
    }
    if width > SIDE || height > SIDE || width * height > PIXELS {
        return Err(format!(
            "a frame of {width}x{height} exceeds the limit of {SIDE} pixels a side and \
             16384x16384 in all; check the size, or split the frame"
        ));
    }
    Ok(())
}

/// Refuses a number of channels that is 0 or past the limit.
pub fn check_channels(count: usize) -> Result<(), String> {
    if !(1..=CHANNELS).contains(&count) {
        return Err(format!(
            "has {count} channels, but the limit is 1 to {CHANNELS}; save only the channels that \
             you need"
        ));
    }
    Ok(())
}

/// Refuses a file that claims more samples than any of our codings could pack into it.
pub fn check_expansion(sample_bytes: u64, file_bytes: u64) -> Result<(), String> {
    if sample_bytes
        > file_bytes
            .saturating_mul(EXPANSION)
            .saturating_add(FREE_BYTES)
    {
        return Err(format!(
            "claims {sample_bytes} bytes of samples, which exceeds the limit for a file of \
             {file_bytes} bytes; it is probably truncated or corrupt, so export it again"
        ));
    }
    Ok(())
}
