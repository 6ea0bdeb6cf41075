//! The job file's keys. The comments here are the descriptions in its JSON Schema.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::frame::Matrix;
use crate::media::{
    Content, Levels, LossyEncoder, PRESETS, Part, PerUnit, Range, Rate, parse_rate,
};
use crate::metric::Alignment;
use crate::pipeline::Pairing;
use crate::report::RatePoint;
use crate::view::Fill;

pub const VERSION: u64 = 1;

/// A depthmend job. Every path is relative to the job file. Top-level keys that begin with `x-` are
/// ignored, so they can hold YAML anchors.
#[derive(JsonSchema)]
#[expect(
    dead_code,
    reason = "it only gives the schema: its parts are read one by one, so that faults in one \
              hide none in another"
)]
#[schemars(deny_unknown_fields, extend("patternProperties" = {"^x-": {}}))]
struct Job {
    /// The format's version.
    #[schemars(range(min = 1, max = 1))]
    version: u64,
    /// The folder for results and reports. Default: `out`.
    output: Option<String>,
    /// The format in which filtered depth and rendered views are saved. With `mp4`, depth is saved
    /// losslessly as `.mkv`. Default: `y4m`.
    save: Option<Save>,
    #[schemars(length(min = 1))]
    sequences: Vec<Sequence>,
    /// Chains of filters by name. The unfiltered anchor `coded` is always added. Default: `auto`.
    #[serde(default)]
    #[schemars(schema_with = "super::methods::schema")]
    methods: serde_json::Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Save {
    None,
    Y4m,
    Yuv,
    Png,
    Mkv,
    Mp4,
    Npy,
    Exr,
    Pfm,
}

/// Text, which may be written as a number.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Name {
    Text(String),
    Number(serde_json::Number),
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub struct Qp(#[schemars(range(min = 0, max = 51))] pub i32);

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Qps {
    One(Qp),
    Several(#[schemars(length(min = 1))] Vec<Qp>),
}

impl Qps {
    pub fn list(&self) -> Vec<i32> {
        match self {
            Self::One(qp) => vec![qp.0],
            Self::Several(qps) => qps.iter().map(|qp| qp.0).collect(),
        }
    }
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub struct Crf(#[schemars(range(min = 0, max = 63))] i32);

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Crfs {
    One(Crf),
    Several(#[schemars(length(min = 1))] Vec<Crf>),
}

/// A frame rate: a number, or a fraction like `24000/1001`.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Fps {
    Number(#[schemars(range(min = 0.001, max = 10000))] f64),
    Fraction(String),
}

impl Fps {
    pub fn rate(&self) -> Result<Rate, String> {
        match self {
            Self::Number(fps) => parse_rate(&fps.to_string()),
            Self::Fraction(text) => parse_rate(text),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Video {
    /// Default: `libx264` for `mp4`, and `libx265` for HDR; lossless FFV1 for `mkv`.
    #[schemars(extend("enum" = LossyEncoder::names()))]
    pub encoder: Option<String>,
    /// Lower is better. Default: 18, or 24 for VP9 and AV1.
    #[schemars(range(min = 1, max = 63))]
    pub crf: Option<u8>,
    /// The encoder's speed, as an x265 preset. Default: `veryfast`.
    #[schemars(extend("enum" = PRESETS))]
    pub preset: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Sequence {
    pub name: Name,
    /// An HTM or MIV/RVS camera file. Views are looked up in it by name.
    pub cameras: Option<String>,
    /// A list of QPs, with one task for each. The QP replaces `{qp}` in paths, and applies to depth
    /// whose file has no QP.
    pub qp: Option<Qps>,
    /// The frames to read, as `START:END`. END is excluded.
    pub frames: Option<String>,
    /// The frame rate for bitrates and outputs. It replaces the inputs' time stamps.
    pub fps: Option<Fps>,
    /// Pairs the inputs' frames by index or by time stamp. With `time`, the result has the frames
    /// of the first texture if there are virtual views, and otherwise those of the first depth.
    /// Default: `index`.
    pub pair: Option<Pairing>,
    /// Whether saved videos get their input's sound. Default: true.
    pub audio: Option<bool>,
    /// Whether saved videos get their input's subtitles. Default: true.
    pub subtitles: Option<bool>,
    /// How the virtual views are coded, with `save: mp4` or `save: mkv`.
    pub video: Option<Video>,
    /// The sample value that means unknown.
    pub invalid: Option<u16>,
    /// `[MIN, MAX]`: samples outside it are unknown.
    pub valid_range: Option<[u16; 2]>,
    /// For sensor depth, where a larger sample is farther away.
    pub larger_is_farther: Option<bool>,
    /// Multiplies float depth by this factor, and saves it as 16-bit integers. 1000 stores metres
    /// as millimetres. Unknown pixels become 0.
    #[schemars(range(min = PerUnit::MIN, max = PerUnit::MAX))]
    pub per_unit: Option<f64>,
    /// Fits depth to its reference before it is scored, once for each view and method. It takes a
    /// second pass. Default: `none`.
    pub align: Option<Alignment>,
    /// How views without `depth` are coded from their `reference`.
    pub encode: Option<Encode>,
    /// Another sequence of the same scene, coded another way. The reports compare the two at equal
    /// bitrate.
    pub versus: Option<Name>,
    #[schemars(length(min = 1, max = crate::limits::NAMES))]
    pub views: Vec<View>,
    /// Views to render. They need `cameras`, and a texture in every view.
    #[serde(default, rename = "virtual")]
    #[schemars(length(max = crate::limits::NAMES))]
    pub virtuals: Vec<Virtual>,
}

impl Sequence {
    pub fn encode(&self) -> Encode {
        self.encode.clone().unwrap_or_default()
    }

    /// What sets its tasks apart. With none, it has one task.
    pub fn levels(&self) -> Vec<RatePoint> {
        let at_crf = |crf: &Crf| RatePoint {
            qp: None,
            crf: Some(crf.0),
        };
        match self.encode.as_ref().and_then(|encode| encode.crf.as_ref()) {
            Some(Crfs::One(crf)) => vec![at_crf(crf)],
            Some(Crfs::Several(crfs)) => crfs.iter().map(at_crf).collect(),
            None => self
                .qp
                .iter()
                .flat_map(Qps::list)
                .map(|qp| RatePoint {
                    qp: Some(qp),
                    crf: None,
                })
                .collect(),
        }
    }
}

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Encode {
    /// The encoder that codes the depth. Default: `libx265`.
    #[schemars(extend("enum" = LossyEncoder::names()))]
    pub encoder: Option<String>,
    /// One task for each CRF, coded with the encoder's own defaults. It takes the place of the
    /// sequence's `qp`.
    pub crf: Option<Crfs>,
    /// The encoder's speed, as an x265 preset. Default: `medium`.
    #[schemars(extend("enum" = PRESETS))]
    pub preset: Option<String>,
    /// Frames from one intra picture to the next. Default: 24, or with `crf` the encoder's own.
    #[schemars(range(min = 1, max = 100000))]
    pub intra_period: Option<u32>,
    /// Scales the depth before it is coded. 0.5 is half resolution. Default: 1.
    #[schemars(range(min = 0.03125, max = 1))]
    pub scale: Option<f64>,
    /// The bit depth at which the references are coded: 8, 10 or 12. MIV codes 16-bit depth at 10.
    /// Default: the reference's own.
    #[schemars(range(min = 8, max = 12))]
    pub bits: Option<u8>,
    /// Codes the textures too, with x265: one QP for all tasks, or one for each.
    pub texture_qp: Option<Qps>,
}

impl Encode {
    pub fn encoder(&self) -> LossyEncoder {
        self.encoder
            .as_deref()
            .and_then(LossyEncoder::named)
            .unwrap_or(LossyEncoder::X265)
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct View {
    pub name: Name,
    /// The input to filter: coded depth, or any picture or video. Leave it out to have the job code
    /// `reference` at each QP.
    pub depth: Option<Source>,
    pub texture: Option<Source>,
    /// The uncompressed depth.
    pub reference: Option<Source>,
    /// The uncompressed texture, where `texture` is coded. Virtual views are then also scored
    /// against those rendered from it and `reference`.
    pub original_texture: Option<Source>,
    /// The stream that `depth` was decoded from. Its size gives the bitrate.
    pub bitstream: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Virtual {
    pub name: Name,
    /// The video from a real camera at this position, to score against.
    pub captured: Option<Source>,
    /// How to fill the areas that no source view covers.
    #[serde(default)]
    #[schemars(with = "String", extend("enum" = Fill::NAMES))]
    pub fill: Fill,
    /// A CSV file of `X, Y, Z, Yaw, Pitch, Roll` that moves the camera frame by frame.
    pub pose_trace: Option<String>,
    /// Whether the view's depth is saved too, as `NAME_depth`.
    #[serde(default)]
    pub depth_output: bool,
    /// Whether a mask of the pixels that the views show is saved too, as `NAME_mask`.
    #[serde(default)]
    pub mask_output: bool,
}

impl Virtual {
    /// The names under which its depth and its mask are saved, if they are.
    pub fn geometry_names(&self) -> [Option<String>; 2] {
        [(self.depth_output, "depth"), (self.mask_output, "mask")]
            .map(|(is_saved, kind)| is_saved.then(|| format!("{}_{kind}", self.name)))
    }
}

/// A file, a folder of pictures or a `%04d` pattern. The keys of the long form may follow it, as in
/// `a.mp4#part=right`.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Source {
    Path(String),
    Long(LongSource),
}

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct LongSource {
    pub path: String,
    /// `WxH`, for raw files.
    pub size: Option<String>,
    /// FFmpeg's name of the pixel format, for raw files.
    pub pix_fmt: Option<String>,
    /// How many of the stored bits are used.
    #[schemars(range(min = 8, max = 16))]
    pub bits: Option<u8>,
    /// Whether three planes hold depth or colour.
    pub content: Option<Content>,
    /// Overrides the range that a YCbCr file states.
    pub range: Option<Range>,
    /// Overrides the matrix that a YCbCr file states.
    pub matrix: Option<Matrix>,
    /// Overrides the stream's QP.
    pub qp: Option<Qp>,
    /// The `nuh_layer_id` of an HEVC layer.
    #[schemars(range(min = 0, max = 62))]
    pub layer: Option<u8>,
    /// One of a container's video tracks, from 0.
    #[schemars(range(min = 0, max = 255))]
    pub track: Option<usize>,
    /// The half of a frame in which colour and depth are packed.
    pub part: Option<Part>,
    /// How the depth is stored: as it is, scaled to 16..235, or as hues.
    pub levels: Option<Levels>,
    /// A channel or layer of an EXR file, or the number of a channel in a TIFF, PFM or array.
    pub channel: Option<Name>,
    /// An array of an NPZ file.
    pub array: Option<String>,
    /// Reads integers as floats, divided by this factor. 1000 turns millimetres into metres. 0 is
    /// unknown.
    #[schemars(range(min = PerUnit::MIN, max = PerUnit::MAX))]
    pub per_unit: Option<f64>,
    /// Overrides the frame rate and the time stamps of the file.
    pub fps: Option<Fps>,
}

impl Source {
    pub fn long(&self) -> LongSource {
        match self {
            Self::Path(path) => LongSource {
                path: path.clone(),
                ..LongSource::default()
            },
            Self::Long(long) => long.clone(),
        }
    }
}

/// The JSON Schema of job files.
pub fn schema() -> serde_json::Value {
    let settings = schemars::generate::SchemaSettings::draft2020_12()
        .with(|settings| settings.inline_subschemas = true);
    settings
        .into_generator()
        .into_root_schema_for::<Job>()
        .to_value()
}
