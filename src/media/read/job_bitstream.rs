//! A job's `bitstream`: the stream that its depth was decoded from elsewhere, as by MPEG's 3D-HEVC
//! software.

use std::fs::File;
use std::io::{BufReader, Read};

use super::input::Input;
use crate::error::{Error, Result};
use crate::media::bitstream::hevc::{self, AccessUnits, VSO_WARNING};

fn open(input: &Input) -> Result<File> {
    File::open(&input.path).map_err(|error| Error::reading(&input.path, error))
}

fn head(input: &Input) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    let read = open(input)?.take(1 << 16).read_to_end(&mut head);
    read.map_err(|error| Error::reading(&input.path, error))?;
    Ok(head)
}

/// A warning if it is 3D-HEVC. The stream does not say whether VSO was on.
pub fn warning(input: &Input) -> Result<Option<String>> {
    let is_3d = hevc::is_3d(&head(input)?);
    Ok(is_3d.then(|| format!("{}: is 3D-HEVC. {VSO_WARNING}", input.path.display())))
}

/// The size of the file, or of the layer that is named, without HEVC's picture hashes.
pub fn bytes(input: &Input) -> Result<u64> {
    let file = open(input)?;
    let Some(layer) = input.layer else {
        let metadata = file
            .metadata()
            .map_err(|error| Error::reading(&input.path, error))?;
        let hashes = match hevc::is_annex_b(&head(input)?) {
            true => AccessUnits::new(Box::new(BufReader::new(file))).hash_bytes(),
            false => 0,
        };
        return Ok(metadata.len().saturating_sub(hashes));
    };
    match AccessUnits::new(Box::new(BufReader::new(file))).bytes_of(layer) {
        Ok(0) => Err(Error::file(
            &input.path,
            format!("has no layer {layer} with start codes; `depthmend probe` lists its layers"),
        )),
        counted => counted.map_err(|problem| Error::file(&input.path, problem)),
    }
}
