//! What a task is: the views of one sequence at one QP, and the methods to try on them.

use std::path::Path;
use std::sync::Arc;

use super::layout::StereoLayout;
use super::outcome::Against;
use super::pairing::Pairing;
use crate::analysis::FactSet;
use crate::cameras::{PoseTrace, Rig};
use crate::error::{Error, Result};
use crate::filter::{Chain, Reach};
use crate::frame::Meaning;
use crate::media::{Input, Output, Rate, TrackSelection};
use crate::metric::{Alignment, Fit};
use crate::sequence::{Driver, Extras, ViewFrame};
use crate::simd::Cpu;
use crate::view::{Camera, Fill};

/// The name of the method that does nothing, against which the others' gains are measured.
pub const ANCHOR: &str = "coded";

#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct View {
    pub name: String,
    pub depth: Input,
    pub texture: Option<Input>,
    /// The uncompressed depth.
    pub reference: Option<Input>,
    /// The uncompressed texture.
    pub original_texture: Option<Input>,
    /// The bitstream that `depth` was decoded from, for its rate.
    pub bitstream: Option<Input>,
    /// Whether the depth is known to have been coded smaller than its reference.
    pub reduced: bool,
    /// Whether a job has coded `depth` from `reference`, whose timing and tags the results then get.
    #[serde(skip)]
    pub depth_is_coded_here: bool,
    /// The same for `texture` and `original_texture`.
    #[serde(skip)]
    pub texture_is_coded_here: bool,
}

#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Virtual {
    pub name: String,
    /// What a camera at that place saw.
    pub captured: Option<Input>,
    pub fill: Fill,
    #[serde(skip)]
    pub pose_trace: Option<Arc<PoseTrace>>,
    /// Whether its depth and its mask are among the results.
    pub keeps_geometry: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug)]
pub enum RangeChoice {
    /// The range that the analysis finds for each shot.
    ByShot,
    /// The farthest sample and the nearest.
    Fixed([f32; 2]),
}

#[derive(Clone, Debug)]
pub struct Method {
    pub name: String,
    pub chain: Chain,
    /// For each view, then each virtual view, and then the depth and the mask of each virtual view
    /// that keeps its geometry. May be shorter.
    pub outputs: Vec<Option<Output>>,
}

impl Method {
    pub fn anchor() -> Self {
        Self {
            name: ANCHOR.into(),
            chain: Chain::new(Vec::new()),
            outputs: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Task {
    pub views: Vec<View>,
    /// The last so many views are not filtered themselves, and only serve the others' filters.
    pub serving_views: usize,
    pub rig: Option<Arc<Rig>>,
    /// They need the rig, and a texture in every view.
    pub virtuals: Vec<Virtual>,
    pub methods: Vec<Method>,
    pub meaning: Meaning,
    /// For depth that states no QP of its own.
    pub qp: Option<i32>,
    /// Overrides the frame rate and the time stamps of the results.
    pub rate: Option<Rate>,
    pub pairing: Pairing,
    /// Whether the first view's reference leads the pairing, as in a comparison.
    pub reference_leads: bool,
    /// Which of the inputs' other tracks the outputs get.
    pub tracks: TrackSelection,
    /// The number of the first frame, for the cameras and the reports.
    pub first_frame: usize,
    /// Whether to pick out where the methods differ most.
    pub crops: bool,
    /// Whether the views are to be scored as views: with IV-PSNR.
    pub as_views: bool,
    /// Whether views without a reference have their flicker scored, which takes their motion.
    pub flicker: bool,
    /// For views without a camera that are panoramas: their bottom and their top, in radians.
    pub latitudes: Option<[f64; 2]>,
    /// How a rendered view shares its frame with the first view's texture, and which eye it is.
    pub layout: Option<(StereoLayout, Side)>,
    /// For views that are rendered without a camera file: the samples at their cameras' two planes.
    pub depth_range: Option<RangeChoice>,
    /// Whether the outcome lists the shots, with all their facts.
    pub lists_shots: bool,
    /// How depth is fitted to its reference before it is scored.
    pub alignment: Alignment,
    /// For each slot and method, once a first pass over the sequence has found them.
    pub fits: Vec<Vec<Fit>>,
}

/// What is scored for each method: an output, by its place in [`Method::outputs`].
pub(super) struct Slot<'a> {
    pub output: usize,
    pub name: &'a str,
    pub against: Against,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Depth,
    Texture,
    Reference,
    OriginalTexture,
    Captured,
}

impl Role {
    pub fn name(self) -> &'static str {
        [
            "depth",
            "texture",
            "reference",
            "original_texture",
            "captured",
        ][self as usize]
    }
}

/// An input, with what it is to which view.
pub struct NamedInput<'a> {
    pub role: Role,
    pub view: &'a str,
    pub input: &'a Input,
}

impl Task {
    /// View by view, and then those of the virtual views.
    pub fn inputs(&self) -> impl Iterator<Item = NamedInput<'_>> {
        let of_views = self.views.iter().flat_map(|view| {
            [
                (Role::Depth, &view.name, Some(&view.depth)),
                (Role::Texture, &view.name, view.texture.as_ref()),
                (Role::Reference, &view.name, view.reference.as_ref()),
                (
                    Role::OriginalTexture,
                    &view.name,
                    view.original_texture.as_ref(),
                ),
            ]
        });
        let of_virtuals = self
            .virtuals
            .iter()
            .map(|view| (Role::Captured, &view.name, view.captured.as_ref()));
        of_views
            .chain(of_virtuals)
            .filter_map(|(role, view, input)| {
                Some(NamedInput {
                    role,
                    view,
                    input: input?,
                })
            })
    }

    /// The place among the inputs of the one that the results follow frame for frame: the first
    /// texture if views are rendered, and otherwise the first depth.
    pub fn leader(&self) -> usize {
        let role = match self.virtuals.is_empty() {
            _ if self.reference_leads => Role::Reference,
            true => Role::Depth,
            false => Role::Texture,
        };
        self.inputs()
            .position(|named| named.role == role)
            .unwrap_or(0)
    }

    /// The camera of a virtual view at a frame.
    pub fn target(&self, view: &Virtual, frame: usize) -> Result<Camera> {
        let rig = self.rig.as_ref().expect("virtual views need the rig");
        let camera = rig.target(&view.name, frame)?;
        match &view.pose_trace {
            Some(trace) => trace.moved(camera, frame),
            None => Ok(camera),
        }
    }

    /// The camera file and the pose traces.
    pub fn camera_files(&self) -> impl Iterator<Item = &Path> {
        let traces = self.virtuals.iter().flat_map(|view| &view.pose_trace);
        let rig = self.rig.iter().map(|rig| rig.path());
        rig.chain(traces.map(|trace| trace.path()))
    }

    /// Whether depth that is larger than its texture has to be scaled down to it.
    pub(super) fn needs_depth_within_texture(&self) -> bool {
        let mut chains = self.methods.iter().map(|method| &method.chain);
        !self.virtuals.is_empty() || chains.any(|chain| chain.uses_texture() && !chain.sets_size())
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.methods
            .iter()
            .flat_map(|method| method.outputs.iter().flatten())
    }

    pub(super) fn has_references(&self) -> bool {
        self.views.iter().all(|view| view.reference.is_some())
    }

    /// A view without an original texture has not had its texture coded.
    pub(super) fn has_originals(&self) -> bool {
        self.has_references()
            && self
                .views
                .iter()
                .any(|view| view.original_texture.is_some())
    }

    /// The frames around each that its methods and its scores need.
    pub(super) fn reach(&self) -> Reach {
        let before = usize::from(self.flicker && !self.has_references());
        let of_methods = self.methods.iter().map(|method| method.chain.reach());
        of_methods.fold(Reach { before, after: 0 }, Reach::or)
    }

    pub(super) fn filtered_views(&self) -> usize {
        self.views.len() - self.serving_views
    }

    /// The driver that runs its methods over its frames.
    pub(super) fn driver<T: AsRef<[ViewFrame]> + AsMut<[ViewFrame]>>(&self, cpu: Cpu) -> Driver<T> {
        let reads_analysis = self.lists_shots || self.flicker || self.depth_range.is_some();
        let facts = if self.lists_shots {
            FactSet::ALL
        } else {
            FactSet::NONE
        };
        let extras = Extras {
            reach: self.reach(),
            facts: reads_analysis.then_some(facts),
        };
        let chains = self.methods.iter().map(|method| method.chain.clone());
        Driver::new(cpu, chains.collect(), self.filtered_views(), extras)
    }

    pub(super) fn slots(&self) -> Vec<Slot<'_>> {
        let mut slots = Vec::new();
        let mut add = |output, name, against| {
            slots.push(Slot {
                output,
                name,
                against,
            })
        };
        for (output, view) in self.views[..self.filtered_views()].iter().enumerate() {
            if view.reference.is_some() {
                add(output, &view.name, Against::Reference);
            } else if self.flicker {
                add(output, &view.name, Against::Previous);
            }
        }

        for (output, view) in (self.views.len()..).zip(&self.virtuals) {
            if self.has_references() {
                add(output, &view.name, Against::Rendered);
            }
            if self.has_originals() {
                add(output, &view.name, Against::Original);
            }
            if view.captured.is_some() {
                add(output, &view.name, Against::Captured);
            }
        }
        slots
    }

    /// Refuses a task whose outputs would replace a file that it reads.
    pub fn refuse_own_outputs(&self) -> Result<()> {
        self.refuse_overwriting(|file| self.outputs().any(|output| output.replaces(file)))
    }

    /// Refuses to write over any file that the task reads.
    pub fn refuse_overwriting(&self, replaces: impl Fn(&Path) -> bool) -> Result<()> {
        let mut files: Vec<_> = self.camera_files().map(Path::to_owned).collect();
        // An input that cannot be listed is reported when it is opened.
        files.extend(
            self.inputs()
                .flat_map(|named| named.input.files().unwrap_or_default()),
        );

        match files.iter().find(|file| replaces(file)) {
            Some(file) => Err(Error::Usage(format!(
                "{} is both an input and an output; write to another name",
                file.display()
            ))),
            None => Ok(()),
        }
    }
}
