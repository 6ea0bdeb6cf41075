//! Chooses the source that reads an input.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::fallback::Fallback;
use super::input::Input;
use super::listing;
use super::source::Source;
use crate::error::{Error, Result};
use crate::media::bitstream::hevc;
use crate::media::ffmpeg::Coded;
use crate::media::formats::foreign;
use crate::media::formats::pictures::{self, Series};
use crate::media::formats::raw::Raw;
use crate::media::formats::y4m::{self, Y4m};

/// Enough bytes for the signature of every format.
const HEAD_BYTES: u64 = 16;

/// An open file or pipe whose first bytes have been looked at, but not used up.
struct Opened {
    head: Vec<u8>,
    stream: Box<dyn BufRead + Send>,
    /// `None` for a pipe.
    length: Option<u64>,
}

impl Opened {
    fn new(input: &Input) -> io::Result<Self> {
        let mut length = None;
        let mut stream: Box<dyn Read + Send> = if input.is_stdin() {
            Box::new(io::stdin())
        } else {
            let file = File::open(&input.path)?;
            let metadata = file.metadata().ok().filter(|found| found.is_file());
            length = metadata.map(|found| found.len());
            Box::new(file)
        };

        let mut head = Vec::new();
        stream.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        let whole = Cursor::new(head.clone()).chain(stream);
        Ok(Self {
            head,
            stream: Box::new(BufReader::with_capacity(1 << 16, whole)),
            length,
        })
    }
}

/// Coded video in a file is decoded on up to `threads` threads.
pub(crate) fn source(input: &Input, threads: usize) -> Result<Box<dyn Source>> {
    let mut source = choose(input, threads)?;
    if source.is_threaded() {
        let input = input.clone();
        source = Box::new(Fallback::new(source, move || choose(&input, 1)));
    }
    let facts = source.facts();
    let options = [
        (
            "layer",
            "HEVC",
            input.layer > Some(0) && facts.codec != "hevc",
        ),
        (
            "track",
            "containers",
            input.track > Some(0) && facts.tracks.is_empty(),
        ),
        (
            "channel",
            "EXR, TIFF, PFM, NPY and NPZ",
            input.channel.is_some()
                && !["exr", "tiff", "pfm", "npy", "npz"].contains(&&*facts.codec),
        ),
        (
            "array",
            "NPZ",
            input.array.is_some() && facts.codec != "npz",
        ),
    ];
    match options.iter().find(|(.., is_misplaced)| *is_misplaced) {
        Some((key, format, _)) => Err(Error::file(
            input.name(),
            format!(
                "is {} in {}, but `{key}` is for {format}; leave it out",
                facts.codec, facts.container
            ),
        )),
        None => Ok(source),
    }
}

/// Goes by the file's first bytes. Only raw files, which have no header, go by their name.
fn choose(input: &Input, threads: usize) -> Result<Box<dyn Source>> {
    let path = input.name();
    if !input.is_stdin()
        && let Some(listing) = listing::list(path)?
    {
        return Ok(Box::new(Series::new(input, listing)?));
    }

    let Opened {
        head,
        stream,
        length,
    } = Opened::new(input).map_err(|error| Error::reading(&input.path, error))?;
    if head.is_empty() {
        return Err(Error::file(path, "is empty; check the step that wrote it"));
    }
    Ok(match length {
        _ if head.starts_with(y4m::MAGIC) => Box::new(Y4m::open(path, stream, length)?),
        _ if input.is_named_raw() => Box::new(Raw::open(input, stream, length)?),
        Some(_) if pictures::is_picture(&head) => pictures::open(path, input)?,
        _ if hevc::is_annex_b(&head) => {
            let is_file = length.is_some();
            Box::new(Coded::annex_b(path, input.layer, stream, is_file, threads)?)
        }
        Some(length) => Box::new(container(input, &head, length, threads)?),
        None if input.size.is_some() => Box::new(Raw::open(input, stream, length)?),
        None => {
            let problem =
                "is neither Y4M nor HEVC; pipe one of those in, or give --size for raw samples";
            return Err(Error::file(path, problem));
        }
    })
}

fn container(input: &Input, head: &[u8], length: u64, threads: usize) -> Result<Coded> {
    let path = input.name();
    let open = || Coded::container(path, length, input.track, input.layer, threads);
    match foreign::refusal(head) {
        Some(refusal) if foreign::is_heic(head) => Err(Error::file(path, refusal)),
        Some(refusal) => open().map_err(|_| Error::file(path, refusal)),
        None => open(),
    }
}
