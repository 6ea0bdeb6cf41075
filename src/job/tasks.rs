//! The fourth step: one sequence at one QP or CRF, as a task for the pipeline.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::encode::Coding;
use super::keys::{self, Save, Sequence, Source};
use super::parsed::{ParsedJob, ParsedSequence};
use super::text::{Faults, Place};
use crate::cameras::{PoseTrace, Rig};
use crate::frame::Meaning;
use crate::media::{
    EncoderChoice, Input, Output, PerUnit, Span, TrackSelection, parse_pix_fmt, parse_size,
};
use crate::pipeline::{Method, Task, View, Virtual};
use crate::report::RatePoint;

/// A task, by its sequence's place in the job and its level's in that sequence.
#[derive(Clone, Copy)]
pub struct TaskId {
    pub sequence: usize,
    level: usize,
}

impl TaskId {
    pub fn all(job: &ParsedJob) -> impl Iterator<Item = Self> {
        let counts = job
            .sequences
            .iter()
            .map(|sequence| sequence.keys.levels().len().max(1));
        counts
            .enumerate()
            .flat_map(|(sequence, count)| (0..count).map(move |level| Self { sequence, level }))
    }
}

/// One task, ready to run.
pub struct PlannedTask {
    pub sequence: String,
    pub versus: Option<String>,
    pub level: RatePoint,
    pub folder: PathBuf,
    /// Where inputs are to be coded first, it still names the uncompressed ones.
    pub task: Task,
    pub codings: Vec<Coding>,
    /// Where the job names each of the task's inputs.
    pub places: Vec<Place>,
}

impl PlannedTask {
    pub fn build(job: &ParsedJob, id: TaskId, faults: &mut Faults) -> Self {
        let ParsedSequence { place, keys } = &job.sequences[id.sequence];
        let level = keys.levels().get(id.level).copied().unwrap_or_default();
        let span = keys
            .frames
            .as_ref()
            .and_then(|text| faults.take(&place.at("frames"), text.parse::<Span>()));
        let rig = keys
            .cameras
            .as_ref()
            .and_then(|path| faults.take(&place.at("cameras"), Rig::load(&job.base.join(path))));

        let mut folder = job.output.join(keys.name.to_string());
        folder.extend(level.folder());
        let mut inputs = Inputs {
            base: &job.base,
            qp: level.qp,
            qp_was_refused: faults.touch(&place.at("qp")),
            span: span.unwrap_or_default(),
            places: Vec::new(),
            faults,
        };
        let (views, codings) = plan_views(keys, place, id, &mut inputs);
        let virtuals = plan_virtuals(keys, place, &mut inputs);

        let mut methods = plan_methods(job, &folder, &views, &virtuals);
        let quantized = save_per_unit(keys, &mut methods, views.len());
        inputs.faults.take(&place.at("per_unit"), quantized);
        let coded = choose_encoder(keys, job.save, &mut methods, views.len());
        inputs.faults.take(&place.at("video"), coded);
        let geometry = plan_geometry(job, &folder, keys, &mut methods);
        inputs.faults.take(&place.at("per_unit"), geometry);
        let rate = keys
            .fps
            .as_ref()
            .and_then(|fps| inputs.faults.take(&place.at("fps"), fps.rate()));

        let mut task = Task {
            methods,
            lists_shots: true,
            views,
            rig: rig.map(Arc::new),
            virtuals,
            meaning: meaning(keys),
            qp: level.qp,
            rate,
            pairing: keys.pair.unwrap_or_default(),
            tracks: TrackSelection {
                no_audio: keys.audio == Some(false),
                no_subtitles: keys.subtitles == Some(false),
            },
            first_frame: inputs.span.start,
            crops: true,
            flicker: true,
            alignment: keys.align.unwrap_or_default(),
            ..Task::default()
        };
        task.take_raw_formats_from_cameras();
        Self {
            sequence: keys.name.to_string(),
            versus: keys.versus.as_ref().map(ToString::to_string),
            level,
            folder,
            task,
            codings,
            places: inputs.places,
        }
    }

    pub fn label(&self) -> String {
        self.level.label(&self.sequence)
    }

    /// The files and folders that it reads, as the job names them.
    pub fn named_files(&self) -> Vec<&Path> {
        let bitstreams = self
            .task
            .views
            .iter()
            .filter_map(|view| view.bitstream.as_ref());
        let inputs = self
            .task
            .inputs()
            .map(|named| named.input)
            .chain(bitstreams);
        inputs
            .map(|input| input.path.as_path())
            .chain(self.task.camera_files())
            .collect()
    }

    /// The files and folders that it writes.
    pub fn written(&self) -> Vec<PathBuf> {
        let outputs = self.task.outputs().map(|output| output.path().to_owned());
        outputs
            .chain(
                self.codings
                    .iter()
                    .map(|coding| coding.path(&self.task, &self.folder)),
            )
            .collect()
    }
}

/// Turns a sequence's sources into inputs, and remembers where each was named.
struct Inputs<'a> {
    base: &'a Path,
    qp: Option<i32>,
    qp_was_refused: bool,
    span: Span,
    places: Vec<Place>,
    faults: &'a mut Faults,
}

impl Inputs<'_> {
    fn path(&self, spelt: &str) -> PathBuf {
        // Joined to "." where the job is in the current folder, so that `-` is a file like any
        // other.
        let base = if spelt == "-" {
            self.base.join(".")
        } else {
            self.base.to_owned()
        };
        base.join(self.qp.map_or(spelt.to_owned(), |qp| {
            spelt.replace("{qp}", &qp.to_string())
        }))
    }

    fn add(&mut self, source: Option<&Source>, place: Place) -> Option<Input> {
        let long = source?.long();
        if long.path.contains("{qp}") && self.qp.is_none() && !self.qp_was_refused {
            self.faults.add(
                &place,
                "the path contains {qp}, but the sequence has no `qp`; add a list of QPs",
            );
        }
        let size = long
            .size
            .and_then(|size| self.faults.take(&place.at("size"), parse_size(&size)));
        if let Some(name) = &long.pix_fmt {
            self.faults.take(&place.at("pix_fmt"), parse_pix_fmt(name));
        }

        let input = Input {
            path: self.path(&long.path),
            size,
            pix_fmt: long.pix_fmt,
            bits: long.bits,
            content: long.content.unwrap_or_default(),
            range: long.range,
            matrix: long.matrix,
            qp: long.qp.map(|qp| qp.0),
            span: self.span,
            layer: long.layer,
            track: long.track,
            channel: long.channel.map(|name| name.to_string()),
            array: long.array,
            part: long.part,
            levels: long.levels.unwrap_or_default(),
            per_unit: long
                .per_unit
                .and_then(|steps| self.faults.take(&place.at("per_unit"), PerUnit::new(steps))),
            fps: long
                .fps
                .and_then(|fps| self.faults.take(&place.at("fps"), fps.rate())),
        };
        let input = self.with_suffix(input, &place);
        self.places.push(place);
        Some(input)
    }

    fn with_suffix(&mut self, input: Input, place: &Place) -> Input {
        self.faults
            .take(place, input.clone().with_suffix())
            .unwrap_or(input)
    }
}

fn plan_views(
    sequence: &Sequence,
    place: &Place,
    id: TaskId,
    inputs: &mut Inputs,
) -> (Vec<View>, Vec<Coding>) {
    let encode = sequence.encode();
    let level = sequence.levels().get(id.level).copied().unwrap_or_default();
    let texture_qp = encode
        .texture_qp
        .as_ref()
        .map(|qps| qps.list())
        .map(|qps| qps[id.level.min(qps.len() - 1)]);

    let mut views = Vec::new();
    let mut codings = Vec::new();
    for (index, keys) in sequence.views.iter().enumerate() {
        let Some(view) = plan_view(keys, sequence, &place.at("views").at(index), inputs) else {
            continue;
        };
        if keys.depth.is_none() {
            codings.extend(Coding::of_depth(views.len(), level, &encode));
        }
        if view.texture.is_some() {
            codings.extend(texture_qp.map(|qp| Coding::of_texture(views.len(), qp, &encode)));
        }
        views.push(view);
    }
    (views, codings)
}

fn plan_view(
    keys: &keys::View,
    sequence: &Sequence,
    place: &Place,
    inputs: &mut Inputs,
) -> Option<View> {
    let depth = match &keys.depth {
        Some(depth) => inputs.add(Some(depth), place.at("depth")),
        None => inputs.add(keys.reference.as_ref(), place.at("reference")),
    };
    let encode = sequence.encode();
    let is_coded_here = encode.texture_qp.is_some() && keys.original_texture.is_none();
    let (original, original_key) = match is_coded_here && !sequence.virtuals.is_empty() {
        true => (&keys.texture, "texture"),
        false => (&keys.original_texture, "original_texture"),
    };
    Some(View {
        name: keys.name.to_string(),
        depth: depth?,
        texture: inputs.add(keys.texture.as_ref(), place.at("texture")),
        reference: inputs.add(keys.reference.as_ref(), place.at("reference")),
        original_texture: inputs.add(original.as_ref(), place.at(original_key)),
        bitstream: keys
            .bitstream
            .as_ref()
            .map(|path| inputs.with_suffix(Input::new(inputs.path(path)), &place.at("bitstream"))),
        reduced: encode.scale.is_some_and(|scale| scale < 1.0),
        ..View::default()
    })
}

fn plan_virtuals(sequence: &Sequence, place: &Place, inputs: &mut Inputs) -> Vec<Virtual> {
    let plan = |(index, keys): (usize, &keys::Virtual)| Virtual {
        name: keys.name.to_string(),
        captured: inputs.add(
            keys.captured.as_ref(),
            place.at("virtual").at(index).at("captured"),
        ),
        fill: keys.fill,
        pose_trace: keys.pose_trace.as_ref().and_then(|path| {
            let trace = PoseTrace::load(&inputs.path(path)).map(Arc::new);
            inputs
                .faults
                .take(&place.at("virtual").at(index).at("pose_trace"), trace)
        }),
        keeps_geometry: keys.depth_output || keys.mask_output,
    };
    sequence.virtuals.iter().enumerate().map(plan).collect()
}

fn plan_methods(
    job: &ParsedJob,
    folder: &Path,
    views: &[View],
    virtuals: &[Virtual],
) -> Vec<Method> {
    let own = job.methods.iter().map(|(name, chain)| Method {
        name: name.clone(),
        chain: chain.clone(),
        outputs: Vec::new(),
    });
    let mut methods: Vec<Method> = [Method::anchor()].into_iter().chain(own).collect();
    for method in &mut methods {
        let folder = folder.join(&method.name);
        let depths = views
            .iter()
            .map(|view| output(lossless(job.save), &folder, &view.name));
        let rendered = virtuals
            .iter()
            .map(|view| output(job.save, &folder, &view.name));
        method.outputs = depths.chain(rendered).collect();
    }
    methods
}

/// The format in which depth is saved.
fn lossless(save: Save) -> Save {
    if save == Save::Mp4 { Save::Mkv } else { save }
}

/// Adds the outputs for the depth and the mask of the virtual views that keep them.
fn plan_geometry(
    job: &ParsedJob,
    folder: &Path,
    sequence: &Sequence,
    methods: &mut [Method],
) -> Result<(), String> {
    let names = sequence.virtuals.iter().map(keys::Virtual::geometry_names);
    for names in names.filter(|names| *names != [None, None]) {
        for method in &mut *methods {
            let folder = folder.join(&method.name);
            let [mut depth, mask] = names
                .each_ref()
                .map(|name| output(lossless(job.save), &folder, name.as_ref()?));
            depth
                .iter_mut()
                .try_for_each(|depth| quantize(sequence, depth))?;
            method.outputs.extend([depth, mask]);
        }
    }
    Ok(())
}

/// Applies a sequence's `per_unit` to an output of depth.
fn quantize(sequence: &Sequence, output: &mut Output) -> Result<(), String> {
    let per_unit = sequence.per_unit.map(PerUnit::new).transpose()?;
    let quantized = output.clone().with_per_unit(per_unit, meaning(sequence));
    *output = quantized.map_err(|error| error.to_string())?;
    Ok(())
}

/// Applies a sequence's `per_unit` to each method's first `views` outputs, which are its depth.
fn save_per_unit(sequence: &Sequence, methods: &mut [Method], views: usize) -> Result<(), String> {
    let depths = methods
        .iter_mut()
        .flat_map(|method| &mut method.outputs[..views]);
    depths
        .flatten()
        .try_for_each(|output| quantize(sequence, output))
}

/// Applies a sequence's `video` to each method's outputs after the first `views`, which are its
/// rendered views.
fn choose_encoder(
    sequence: &Sequence,
    save: Save,
    methods: &mut [Method],
    views: usize,
) -> Result<(), String> {
    let Some(video) = &sequence.video else {
        return Ok(());
    };
    if sequence.virtuals.is_empty() {
        return Err(
            "`video` sets the encoder of the virtual views, but there are none; remove `video`"
                .into(),
        );
    }
    let is_coded =
        matches!(save, Save::Mp4 | Save::None) || save == Save::Mkv && video.encoder.is_some();
    if !is_coded {
        return Err(
            "`video` needs `save: mp4`, or `save: mkv` and an `encoder`; change one of them".into(),
        );
    }
    let choice = EncoderChoice::new(video.encoder.as_deref(), video.crf, video.preset.as_deref())?;
    let rendered = methods
        .iter_mut()
        .flat_map(|method| &mut method.outputs[views..]);
    for output in rendered.flatten() {
        let coded = output.clone().with_encoder(choice.clone());
        *output = coded.map_err(|error| error.to_string())?;
    }
    Ok(())
}

fn output(save: Save, folder: &Path, view: &str) -> Option<Output> {
    let file = |extension: &str| Output::file(&folder.join(format!("{view}.{extension}"))).ok();
    let pictures = |extension: &str| Some(Output::folder(&folder.join(view), extension));
    match save {
        Save::None => None,
        Save::Png => pictures("png"),
        Save::Exr => pictures("exr"),
        Save::Pfm => pictures("pfm"),
        Save::Mp4 => file("mp4"),
        Save::Npy => file("npy"),
        Save::Y4m => file("y4m"),
        Save::Yuv => file("yuv"),
        Save::Mkv => file("mkv"),
    }
}

fn meaning(sequence: &Sequence) -> Meaning {
    Meaning {
        invalid: sequence.invalid,
        valid_range: sequence.valid_range.map(Into::into),
        larger_is_farther: sequence.larger_is_farther.unwrap_or(false),
    }
}
