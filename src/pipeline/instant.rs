//! All the work on one instant of a sequence: every method on every view, the virtual views, and the scores.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::sync::Arc;

use super::crop::Candidate;
use super::{Against, Task, View};
use crate::error::{Error, Result};
use crate::filter::{Chain, Context, Neighbour, Record};
use crate::frame::{Image, Kernel, Layout, Meaning, Picture, Placement, size_text};
use crate::metric::{self, FrameScore};
use crate::simd::Cpu;
use crate::view::{Camera, Source, synthesize};

pub struct Frames {
    pub depth: Arc<Picture>,
    pub texture: Option<Picture>,
    pub reference: Option<Picture>,
}

pub struct Instant {
    pub frame: usize,
    pub views: Vec<Frames>,
    /// For each virtual view.
    pub captured: Vec<Option<Picture>>,
}

/// One method's work on one instant.
#[derive(Default)]
pub struct Product {
    /// For each view and then each virtual view.
    pub pictures: Vec<Arc<Picture>>,
    /// For each of the task's slots, with the samples' peak.
    pub scores: Vec<(FrameScore, u16)>,
    pub record: Record,
    pub seconds: f64,
}

pub struct Processed {
    pub methods: Vec<Product>,
    pub crops: Vec<Candidate>,
}

/// One view at this instant.
struct Seen<'a> {
    view: &'a View,
    frames: &'a Frames,
    camera: Option<Camera>,
    meaning: Meaning,
    qp: Option<i32>,
}

impl Seen<'_> {
    /// Says which files a filter's complaint is about.
    fn blame(&self, error: Error) -> Error {
        let Error::Failed(problem) = error else { return error };
        let texture =
            self.view.texture.as_ref().map(|texture| format!(" with {}", texture.name().display())).unwrap_or_default();
        Error::Failed(format!("{}{texture}: {problem}", self.view.depth.name().display()))
    }

    /// Depth that is to be rendered or scored at a larger size is brought there bilinearly, as a player would.
    fn enlarged(&self, depth: &Picture, dim: (usize, usize)) -> Image {
        let image = self.meaning.to_image(depth);
        if image.dim() == dim { image } else { image.resized(dim, Kernel::Bilinear, Placement::Area) }
    }
}

struct Work<'a> {
    task: &'a Task,
    cpu: Cpu,
    frame: usize,
    seen: Vec<Seen<'a>>,
}

pub fn process(task: &Task, cpu: Cpu, instant: Instant) -> Result<Processed> {
    let seen = task
        .views
        .iter()
        .zip(&instant.views)
        .map(|(view, frames)| see(task, instant.frame, view, frames))
        .collect::<Result<_>>()?;
    let work = Work { task, cpu, frame: instant.frame, seen };
    let mut methods = work.filter_all()?;
    for product in &mut methods {
        let rendered = work.render(&product.pictures.iter().map(|picture| &**picture).collect::<Vec<_>>())?;
        product.pictures.extend(rendered.into_iter().map(Arc::new));
    }
    let mut crops = Vec::new();
    let mut ideal = None;
    for slot in task.slots() {
        let mut tests: Vec<Cow<Picture>> =
            methods.iter().map(|product| Cow::Borrowed(&*product.pictures[slot.output])).collect();
        let (reference, known) = match (slot.against, slot.output.checked_sub(task.views.len())) {
            (Against::Captured, Some(index)) => (work.captured(index, &instant, &tests[0])?, None),
            (_, Some(index)) => {
                if ideal.is_none() {
                    ideal = Some(work.render(
                        &instant.views.iter().filter_map(|frames| frames.reference.as_ref()).collect::<Vec<_>>(),
                    )?);
                }
                (Cow::Borrowed(&ideal.as_ref().expect("just rendered")[index]), None)
            }
            (_, None) => {
                let seen = &work.seen[slot.output];
                let reference = work.reference(seen, &mut tests)?;
                let known = seen.meaning.known(&reference);
                (reference, known)
            }
        };
        let (luma, peak) = (reference.luma(), reference.format.peak());
        let scores: Vec<FrameScore> = tests
            .iter()
            .map(|test| FrameScore {
                iv_psnr: (task.as_views || slot.against != Against::Reference)
                    .then(|| metric::iv_psnr(cpu, &reference, test)),
                ..metric::score(cpu, &luma, &test.luma(), known.as_ref(), peak)
            })
            .collect();
        if task.crops && slot.against != Against::Captured {
            crops.push(Candidate::find(slot.name, slot.against, instant.frame, &reference, &tests));
        }
        methods.iter_mut().zip(scores).for_each(|(product, score)| product.scores.push((score, peak)));
    }
    Ok(Processed { methods, crops })
}

fn see<'a>(task: &Task, frame: usize, view: &'a View, frames: &'a Frames) -> Result<Seen<'a>> {
    let (mut meaning, mut camera) = (task.meaning, None);
    if let Some(rig) = &task.rig {
        let found = camera.insert(rig.real(&view.name, frame)?);
        frames.texture.iter().try_for_each(|texture| rig.check_size(&view.name, found, texture.format.dim()))?;
        meaning.invalid = meaning.invalid.or(found.zero_is_unknown.then_some(0));
    }
    Ok(Seen { view, frames, camera, meaning, qp: frames.depth.qp.or(task.qp) })
}

impl Work<'_> {
    fn filter_all(&self) -> Result<Vec<Product>> {
        // Converted to floats once for all methods, and only if one needs them.
        let depths = LazyCell::new(|| {
            self.seen.iter().map(|seen| seen.meaning.to_image(&seen.frames.depth)).collect::<Vec<_>>()
        });
        let textures = LazyCell::new(|| {
            self.seen.iter().map(|seen| Some(Image::new(seen.frames.texture.as_ref()?.channels()))).collect::<Vec<_>>()
        });
        let filter = |chain: &Chain| {
            let mut product = Product::default();
            for (index, seen) in self.seen.iter().enumerate() {
                let (coded, stated) = (&seen.frames.depth, seen.camera.as_ref().and_then(|camera| camera.depth_bits));
                if let Some(stated) = stated.filter(|&stated| stated != coded.format.bits) {
                    let (name, bits) = (seen.view.depth.name().display(), coded.format.bits);
                    product.record.warnings.push(format!(
                        "{name}: is read as {bits} bit, but its camera says {stated}; give --bits if that is wrong"
                    ));
                }
                if chain.is_identity() {
                    product.pictures.push(coded.clone());
                    continue;
                }
                let neighbours =
                    if chain.uses_neighbours() { self.neighbours(index, &depths, &textures) } else { Vec::new() };
                let texture = if chain.uses_texture() { textures[index].as_ref() } else { None };
                let (context, depth) =
                    (Context { cpu: self.cpu, qp: seen.qp, texture, neighbours: &neighbours }, &depths[index]);
                let start = std::time::Instant::now();
                let filtered = chain.run(depth, &context, &mut product.record).map_err(|error| seen.blame(error))?;
                product.seconds += start.elapsed().as_secs_f64();
                product.pictures.push(Arc::new(seen.meaning.to_picture(&filtered, coded.format)));
            }
            Ok(product)
        };
        self.task.methods.iter().map(|method| filter(&method.chain)).collect()
    }

    /// The other views that have a texture, nearest first.
    fn neighbours<'a>(&self, index: usize, depths: &'a [Image], textures: &'a [Option<Image>]) -> Vec<Neighbour<'a>> {
        let Some((rig, own)) = self.task.rig.as_ref().zip(self.seen[index].camera.as_ref()) else { return Vec::new() };
        let mut others: Vec<_> = (0..self.seen.len())
            .filter(|&i| i != index)
            .filter_map(|i| Some((i, self.seen[i].camera.as_ref()?, textures[i].as_ref()?)))
            .collect();
        others.sort_by(|a, b| a.1.distance(own).total_cmp(&b.1.distance(own)));
        let neighbour = |(i, camera, texture): (usize, &Camera, &'a Image)| Neighbour {
            depth: &depths[i],
            qp: self.seen[i].qp,
            texture,
            there: rig.warp(own, camera),
            back: rig.warp(camera, own),
        };
        others.into_iter().map(neighbour).collect()
    }

    /// The virtual views, from one depth map for each view.
    fn render(&self, depths: &[&Picture]) -> Result<Vec<Picture>> {
        let Some(rig) = self.task.rig.as_ref().filter(|_| !self.task.virtuals.is_empty()) else {
            return Ok(Vec::new());
        };
        let mut parts = Vec::new();
        for (seen, depth) in self.seen.iter().zip(depths) {
            let (Some(camera), Some(texture)) = (&seen.camera, &seen.frames.texture) else { continue };
            crate::frame::check_covers(texture.format.dim(), depth.format.dim())
                .map_err(|problem| seen.blame(Error::Failed(problem)))?;
            // An HTM file gives no sizes, and means all views to have one.
            if let Some((_, first, _)) = parts.first().filter(|(_, first, _): &&(_, &Picture, _)| {
                camera.dim.is_none() && first.format.dim() != texture.format.dim()
            }) {
                let (own, first) = (size_text(texture.format.dim()), size_text(first.format.dim()));
                return Err(seen.blame(Error::Failed(format!(
                    "the texture is {own}, but the first view's is {first}; give views of one size"
                ))));
            }
            parts.push((camera, texture, seen.enlarged(depth, texture.format.dim())));
        }
        let sources: Vec<Source> =
            parts.iter().map(|(camera, texture, depth)| Source { camera, texture, depth }).collect();
        self.task
            .virtuals
            .iter()
            .map(|view| Ok(synthesize(self.cpu, rig, &sources, &rig.target(&view.name, self.frame)?)))
            .collect()
    }

    fn captured<'a>(&self, index: usize, instant: &'a Instant, rendered: &Picture) -> Result<Cow<'a, Picture>> {
        let (Some(picture), Some(input)) = (&instant.captured[index], &self.task.virtuals[index].captured) else {
            unreachable!("the slot says so")
        };
        if picture.format.dim() != rendered.format.dim() {
            let (found, wanted) = (size_text(picture.format.dim()), size_text(rendered.format.dim()));
            return Err(Error::file(
                input.name(),
                format!("is {found}, but the rendered view is {wanted}; give a picture of that size"),
            ));
        }
        Ok(picture.converted(rendered.format))
    }

    /// The view's reference in the layout of the results, which are enlarged to it where that is meant.
    fn reference<'a>(&self, seen: &Seen<'a>, results: &mut [Cow<Picture>]) -> Result<Cow<'a, Picture>> {
        let (Some(reference), Some(input)) = (&seen.frames.reference, &seen.view.reference) else {
            unreachable!("the slot says so")
        };
        let (format, depth) = (reference.format, seen.view.depth.name().display());
        let sizes =
            results.iter().map(|result| &**result).chain(&seen.frames.texture).map(|picture| picture.format.dim());
        let is_meant = seen.view.reduced || sizes.into_iter().any(|dim| dim == format.dim());
        for result in results.iter_mut() {
            let fits = is_meant && crate::frame::check_covers(format.dim(), result.format.dim()).is_ok();
            if !fits || result.format.bits != format.bits {
                let problem = format!(
                    "is {format}, but it is to be compared with {} from {depth}; give a reference of that size and bit depth",
                    result.format
                );
                return Err(Error::file(input.name(), problem));
            }
            if result.format.dim() != format.dim() {
                *result = Cow::Owned(seen.meaning.to_picture(&seen.enlarged(result, format.dim()), result.format));
            }
        }
        // YCbCr planes are compared as they are, whatever their tags say.
        let (layout, wanted) = (format.layout, results[0].format);
        Ok(match (layout, wanted.layout) {
            (Layout::Yuv { .. }, Layout::Yuv { .. }) if layout == wanted.layout => Cow::Borrowed(reference),
            (Layout::Yuv { .. }, Layout::Yuv { .. }) => {
                reference.converted(crate::frame::Format { layout: wanted.layout, ..format })
            }
            (Layout::Grey, Layout::Grey) => Cow::Borrowed(reference),
            _ => reference.converted(wanted),
        })
    }
}
