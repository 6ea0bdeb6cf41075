//! Formats that users bring and that are not read. Naming one is more use than calling it corrupt.

const HEIF: &str = "is a HEIF (HEIC) picture, which is not read; convert it to PNG, as with \
                    `heif-convert --with-aux`, which also writes its depth map";

fn major_brand(head: &[u8]) -> Option<&[u8]> {
    head.get(4..12)?.strip_prefix(b"ftyp")
}

/// Whether a file must be kept from FFmpeg, whose later versions give one tile of a HEIC as if it
/// were the whole picture.
pub fn is_heic(head: &[u8]) -> bool {
    matches!(
        major_brand(head),
        Some(b"heic" | b"heix" | b"heim" | b"heis")
    )
}

/// What to say of a file that begins with `head` and cannot be read, if its format is known.
pub fn refusal(head: &[u8]) -> Option<&'static str> {
    Some(match major_brand(head) {
        _ if is_heic(head) => HEIF,
        Some(b"hevc" | b"hevx" | b"mif1" | b"msf1") => HEIF,
        Some(b"avif" | b"avis") => {
            "is an AVIF picture that this FFmpeg cannot read; convert it to PNG"
        }
        _ if head.starts_with(b"\xff\x0a") || head.starts_with(b"\0\0\0\x0cJXL ") => {
            "is a JPEG XL picture that this FFmpeg cannot read; convert it to PNG or PFM"
        }
        _ if head.starts_with(b"\x89HDF") => {
            "is an HDF5 file, which is not read; save its depth array with np.save"
        }
        _ if head.starts_with(b"MATLAB") => {
            "is a MATLAB file, which is not read; save its depth array as NPY or TIFF"
        }
        _ => return None,
    })
}
