//! NumPy's archives: ZIP files of arrays.

use std::io::{self, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::channels::Selection;
use super::npy::Npy;
use super::reading::OpenFile;
use crate::error::unknown;
use crate::limits;

/// What depth estimators call their result, where they save other arrays beside it.
const DEPTH_NAMES: [&str; 4] = ["depth", "depths", "disparity", "disp"];

fn corrupt(error: impl std::fmt::Display) -> String {
    format!("is a cut or corrupt NPZ ({error}); write it again")
}

pub fn open(file: OpenFile, wanted: Option<&str>, selection: Selection) -> Result<Npy, String> {
    let file_bytes = file.length;
    let mut archive = ZipArchive::new(file.stream).map_err(corrupt)?;
    let names = archive
        .file_names()
        .map(|name| Ok(name.map_err(corrupt)?.into_owned()));
    let names: Vec<String> = names.collect::<Result<_, String>>()?;

    let entry = archive
        .by_index_raw(choose(&names, wanted)?)
        .map_err(corrupt)?;
    let start = entry.data_start().ok_or_else(|| corrupt("no data"))?;
    let method = entry.compression();
    let length = entry.size();
    let checksum = entry.crc32();
    drop(entry);
    limits::check_expansion(length, file_bytes)?;

    // The archive's own reader would borrow it, and could not be kept from frame to frame.
    let mut file = archive.into_inner();
    file.seek(SeekFrom::Start(start)).map_err(corrupt)?;
    let stream: Box<dyn Read + Send> = if method == CompressionMethod::STORE {
        Box::new(file)
    } else if method == CompressionMethod::DEFLATE {
        Box::new(DeflateDecoder::new(file))
    } else {
        return Err("has an unsupported compression; save it with np.savez_compressed".into());
    };
    let checked = Checked {
        stream: CrcReader::new(stream),
        left: length,
        checksum,
    };
    Npy::open(Box::new(checked), length, "npz", selection)
}

/// The place among `names` of the array to read.
fn choose(names: &[String], wanted: Option<&str>) -> Result<usize, String> {
    let stems = names
        .iter()
        .enumerate()
        .filter_map(|(index, name)| Some((index, name.strip_suffix(".npy")?)));
    let (places, arrays): (Vec<usize>, Vec<&str>) = stems.unzip();
    let find = |name: &str| arrays.iter().position(|array| *array == name);

    let found = match (wanted, arrays.len()) {
        (_, 0) => Err("is a ZIP file with no NumPy array in it; unpack it".into()),
        (Some(name), _) => find(name).ok_or_else(|| unknown("array", name, arrays.iter().copied())),
        (None, 1) => Ok(0),
        (None, _) => DEPTH_NAMES.into_iter().find_map(find).ok_or_else(|| {
            format!(
                "holds the arrays {}; add #array=NAME to its path",
                arrays[..arrays.len().min(20)].join(", ")
            )
        }),
    };
    Ok(places[found?])
}

/// Fails at its last byte if the checksum is wrong.
struct Checked {
    stream: CrcReader<Box<dyn Read + Send>>,
    left: u64,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.by_ref().take(self.left).read(buffer)?;
        self.left -= count as u64;
        if self.left == 0 && self.stream.crc().sum() != self.checksum {
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(count)
    }
}
