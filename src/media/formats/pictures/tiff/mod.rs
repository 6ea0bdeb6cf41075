//! TIFF and BigTIFF, with each page as a frame.
//!
//! The layout is read here, and only the decompression is left to libraries. The `tiff` crate
//! misreads extra samples under a predictor, planar tiles and WhiteIsZero floats. FFmpeg's decoder
//! gives zeros for tiles and for JPEG, and ignores the sample format, so it gets only plain files in
//! the few compressions and colour spaces that are not read here.

mod chunks;
mod codecs;
mod directory;
mod interpret;
mod page;
mod rows;
mod stack;

use self::chunks::Canvas;
use self::directory::{Directory, Tag, TiffFile, corrupt, unsupported};
use self::page::{Compression, Page, Photometric, Predictor};
use super::channels::Selection;
use super::reading::{OpenFile, Pictures};
use crate::frame::{Matrix, Picture};
use crate::limits;
use crate::media::ffmpeg;
use crate::media::read::source::Facts;

pub struct Tiff {
    file: TiffFile,
    selection: Selection,
    /// The offsets of the pages' directories.
    pages: Vec<u64>,
    frames: usize,
    /// In a stack with one page, the bytes from one frame to the next. Otherwise 0.
    stack_stride: u64,
    next_frame: usize,
}

/// Whether a directory is an image in its own right, and no thumbnail, overview or mask.
fn is_page(file: &mut TiffFile, directory: &Directory) -> Result<bool, String> {
    const REDUCED_OR_MASK: u64 = 0b101;
    let flags = file.number(directory, Tag::NewSubfileType)?.unwrap_or(0);
    Ok(flags & REDUCED_OR_MASK == 0 && file.number(directory, Tag::SubfileType)? != Some(2))
}

fn find_pages(file: &mut TiffFile) -> Result<Vec<u64>, String> {
    let pages = file.directories(is_page)?;
    if !pages.is_empty() {
        return Ok(pages);
    }
    // An overview that was saved by itself keeps its flag.
    let all = file.directories(|_, _| Ok(true))?;
    let &first = all.first().ok_or_else(|| corrupt("it has no image"))?;
    if file.directory(first)?.count(Tag::SubIfds).is_some() {
        return Err(unsupported(
            "a thumbnail with the image in a subdirectory, as in DNG",
        ));
    }
    Ok(vec![first])
}

impl Tiff {
    pub fn open(file: OpenFile, selection: Selection, facts: &mut Facts) -> Result<Self, String> {
        let mut file = TiffFile::new(file)?;
        let pages = find_pages(&mut file)?;
        let directory = file.directory(pages[0])?;
        let page = Page::read(&mut file, &directory)?;
        let description = file.text(&directory, Tag::ImageDescription)?;
        stack::warn_of_imagej(&description, facts);

        let mut frames = pages.len();
        let mut stack_stride = 0;
        let stated = stack::stated_frames(&directory, &description, &page).unwrap_or(0);
        if frames == 1 && stated > 1 {
            stack_stride = stack::frame_stride(&mut file, &directory, &page, stated)?;
            frames = stated as usize;
        } else if stated > frames as u64 {
            facts.warn(&format!(
                "states {stated} images, but has only {frames} pages"
            ));
        }
        Ok(Self {
            file,
            selection,
            pages,
            frames,
            stack_stride,
            next_frame: 0,
        })
    }

    fn read_by_ffmpeg(
        &mut self,
        directory: &Directory,
        page: &Page,
        feature: &str,
    ) -> Result<Picture, String> {
        let is_plain = self.frames == 1
            && self.selection.channel.is_none()
            && !page.is_tiled
            && !page.is_planar
            && page.orientation <= 1
            && page.samples <= 4
            && page.sample_type().stays_integer()
            && matches!(page.bits, 8 | 16)
            && page.compression != Compression::Jpeg
            && (page.predictor == Predictor::None || !page.is_ycbcr);
        if !is_plain || self.file.file.length > limits::PACKET_BYTES as u64 {
            return Err(unsupported(format!(
                "{feature}, except as one page of unsigned integers in strips"
            )));
        }
        limits::check_expansion(
            (page.dim.0 * page.row_bytes()) as u64,
            self.file.file.length,
        )?;
        let bytes = self.file.read(0, self.file.file.length)?;
        let mut picture = ffmpeg::still("tiff", &bytes)
            .map_err(|_| unsupported(format!("{feature} that FFmpeg cannot decode")))?;
        if page.is_ycbcr {
            // FFmpeg ignores this field, which begins with the numerator of black's luma.
            let reference = self.file.bytes(directory, Tag::ReferenceBlackWhite)?;
            picture.format.full_range = reference.iter().take(4).all(|&byte| byte == 0);
            picture.format.matrix = Matrix::Bt601;
        }
        Ok(picture)
    }
}

impl Pictures for Tiff {
    fn codec(&self) -> &'static str {
        "tiff"
    }

    fn count(&self) -> usize {
        self.frames
    }

    fn read(&mut self, facts: &mut Facts) -> Result<Picture, String> {
        let frame = self.next_frame;
        self.next_frame += 1;
        let file = &mut self.file;
        let directory = file.directory(self.pages[frame.min(self.pages.len() - 1)])?;
        let page = Page::read(file, &directory)?;
        if let Some(feature) = page.rare_feature() {
            return self.read_by_ffmpeg(&directory, &page, feature);
        }
        if page.predictor != Predictor::None
            && matches!(page.compression, Compression::None | Compression::PackBits)
        {
            facts.warn("states a predictor without LZW or Deflate; it is applied, though libtiff ignores it");
        }

        let wanted =
            self.selection
                .numbered(page.samples, page.main_channels(), page.alphas, facts)?;
        let canvas = Canvas::new(&page, &wanted, file.file.length)?;
        let mut extents = chunks::extents(file, &directory, &page)?;
        for extent in &mut extents {
            extent.offset = extent
                .offset
                .saturating_add(frame as u64 * self.stack_stride);
        }
        let jpeg_tables = file.bytes(&directory, Tag::JpegTables)?;
        let planes = canvas.fill(file, &extents, &jpeg_tables, facts)?;

        let has_palette =
            page.photometric == Photometric::Palette && self.selection.channel.is_none();
        let palette = has_palette.then(|| file.list(&directory, Tag::ColorMap, 3 << page.bits));
        let planes = interpret::interpret(&page, planes, palette.transpose()?, facts)?;
        Ok(self.selection.picture(planes, facts))
    }

    fn skip(&mut self) -> Result<(), String> {
        self.next_frame += 1;
        Ok(())
    }
}
