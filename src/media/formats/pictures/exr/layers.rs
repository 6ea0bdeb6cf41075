//! Chooses the depth or the colour among an EXR file's channels, by their names.
//!
//! A channel's full name is `LAYER.NAME`, and a layer's may have dots of its own, as in Blender's
//! `ViewLayer.Depth.Z`. The channels that are read always come from one layer.

use std::collections::BTreeMap;

use crate::error::unknown;
use crate::media::formats::pictures::channels::Selection;
use crate::media::read::input::Content;
use crate::media::read::source::Facts;

const DEPTH_NAMES: [&str; 4] = ["z", "depth", "zdepth", "disparity"];
/// What renderers call the finished picture.
const BEAUTY_NAMES: [&str; 9] = [
    "",
    "rgba",
    "rgb",
    "combined",
    "beauty",
    "finalimage",
    "image",
    "color",
    "colour",
];
/// These parts of a layer's name tell the view of a stereo file, and not the pass.
const VIEW_NAMES: [&str; 2] = ["left", "right"];
/// A message lists at most this many layers.
const MAX_LISTED: usize = 24;

/// The channels to read, as indices into the list of names, and what they are taken for.
pub struct Choice {
    pub channels: Vec<usize>,
    pub content: Content,
}

struct Layer<'a> {
    name: &'a str,
    /// The last part of the name that is no view, in lower case.
    pass: String,
    /// The last part of each channel's name, and its index.
    channels: Vec<(&'a str, usize)>,
}

/// How sure it is that some channels are what is looked for. The surest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    StandardName,
    /// The name contains a standard one, as Unreal's `MovieRenderQueue_WorldDepth` does.
    SimilarName,
    ChannelsAlone,
}

type Candidate = (Evidence, Vec<usize>);

fn depth_evidence(name: &str) -> Option<Evidence> {
    let name = name.to_lowercase();
    if DEPTH_NAMES.contains(&name.as_str()) {
        return Some(Evidence::StandardName);
    }
    let is_similar = ["depth", "disparity", "zbuffer"]
        .iter()
        .any(|word| name.contains(word));
    is_similar.then_some(Evidence::SimilarName)
}

impl<'a> Layer<'a> {
    fn all(names: &'a [String]) -> Vec<Self> {
        let mut layers = BTreeMap::<&str, Vec<_>>::new();
        for (index, name) in names.iter().enumerate() {
            let (layer, channel) = name.rsplit_once('.').unwrap_or(("", name));
            layers.entry(layer).or_default().push((channel, index));
        }
        let layer = |(name, channels): (&'a str, _)| {
            let mut parts = name.rsplit('.').map(str::to_lowercase);
            let pass = parts.find(|part| !VIEW_NAMES.contains(&part.as_str()));
            Self {
                name,
                pass: pass.unwrap_or_default(),
                channels,
            }
        };
        layers.into_iter().map(layer).collect()
    }

    /// The channels of these names, if it has them all.
    fn find(&self, names: &[&str]) -> Option<Vec<usize>> {
        let index = |name: &&str| {
            let mut channels = self.channels.iter();
            Some(channels.find(|(own, _)| own.eq_ignore_ascii_case(name))?.1)
        };
        names.iter().map(index).collect()
    }

    fn rgb(&self) -> Option<Vec<usize>> {
        self.find(&["R", "G", "B"])
            .or_else(|| self.find(&["red", "green", "blue"]))
    }

    /// Whether it holds normals, positions or motion, whose Y and Z are neither grey nor depth.
    fn is_vector(&self) -> bool {
        self.find(&["X"]).or_else(|| self.find(&["U"])).is_some()
    }

    /// Its one channel apart from alpha, or its luminance.
    fn grey(&self) -> Option<Vec<usize>> {
        let is_alpha = |name: &str| ["A", "alpha"].iter().any(|a| a.eq_ignore_ascii_case(name));
        let opaque: Vec<_> = self
            .channels
            .iter()
            .filter(|(name, _)| !is_alpha(name))
            .collect();
        match opaque[..] {
            [&(_, only)] => Some(vec![only]),
            _ if self.is_vector() => None,
            _ => self.find(&["Y"]).or_else(|| self.find(&["V"])),
        }
    }

    fn is_beauty(&self) -> bool {
        BEAUTY_NAMES.contains(&self.pass.as_str())
    }

    fn depth(&self) -> Option<Candidate> {
        let named = self.channels.iter().filter_map(|&(name, index)| {
            let is_component = name.eq_ignore_ascii_case("Z") && self.find(&["X"]).is_some();
            Some((depth_evidence(name).filter(|_| !is_component)?, vec![index]))
        });
        let named = named.min();
        let Some(evidence) = depth_evidence(&self.pass) else {
            // A lone Z in another pass may be mist or a shadow's depth.
            let (evidence, channels) = named?;
            let is_sure = self.is_beauty();
            return Some((
                if is_sure {
                    evidence
                } else {
                    Evidence::ChannelsAlone
                },
                channels,
            ));
        };
        let channels = named
            .map(|(_, channels)| channels)
            .or_else(|| self.rgb())
            .or_else(|| self.find(&["Z"]))
            .or_else(|| self.grey());
        Some((evidence, channels?))
    }

    fn colour(&self) -> Option<Candidate> {
        if self.is_beauty() {
            let luminance = || self.find(&["Y"]).filter(|_| !self.is_vector());
            return Some((Evidence::StandardName, self.rgb().or_else(luminance)?));
        }
        let channels = self
            .rgb()
            .filter(|_| depth_evidence(&self.pass).is_none())?;
        Some((Evidence::ChannelsAlone, channels))
    }

    /// Like `Normal.{X,Y,Z}`.
    fn describe(&self) -> String {
        let names: Vec<&str> = self.channels.iter().map(|&(name, _)| name).collect();
        match (self.name, &names[..]) {
            ("", _) => names.join(", "),
            (layer, [only]) => format!("{layer}.{only}"),
            (layer, _) => format!("{layer}.{{{}}}", names.join(",")),
        }
    }
}

fn describe(layers: &[Layer]) -> String {
    let mut listed: Vec<String> = layers
        .iter()
        .take(MAX_LISTED)
        .map(Layer::describe)
        .collect();
    if layers.len() > MAX_LISTED {
        listed.push(format!("and {} more layers", layers.len() - MAX_LISTED));
    }
    listed.join(", ")
}

/// The surest candidate. Several that only their channels speak for leave too much doubt.
fn best<'a>(layers: &[Layer<'a>], of: fn(&Layer<'a>) -> Option<Candidate>) -> Option<Vec<usize>> {
    let candidates: Vec<Candidate> = layers.iter().filter_map(of).collect();
    let (evidence, channels) = candidates.iter().min_by_key(|(evidence, _)| *evidence)?;
    (*evidence != Evidence::ChannelsAlone || candidates.len() == 1).then(|| channels.clone())
}

fn by_default(layers: &[Layer], content: Content) -> Option<Choice> {
    let choice = |content| move |channels| Choice { channels, content };
    let depth = best(layers, Layer::depth);
    let colour = best(layers, Layer::colour).map(choice(content));
    let has = |of: fn(&Layer) -> bool| layers.iter().any(of);
    let found = match content {
        Content::Colour if has(|layer| layer.colour().is_some()) => colour,
        Content::Colour => depth.map(choice(content)),
        _ if has(|layer| layer.depth().is_some()) => depth.map(choice(Content::Depth)),
        _ => colour,
    };
    found.or_else(|| match layers {
        [only] if only.channels.len() == 1 => Some(choice(content)(vec![0])),
        [only] => only.grey().map(choice(content)),
        _ => None,
    })
}

/// `wanted` names a channel or a layer. The parts at the start of a name may be left out, if only
/// one channel ends in the rest.
fn by_name(names: &[String], layers: &[Layer], wanted: &str) -> Result<Vec<usize>, String> {
    if let Some(index) = names.iter().position(|name| name == wanted) {
        return Ok(vec![index]);
    }
    let layer = layers.iter().find(|layer| layer.name == wanted);
    if let Some(channels) = layer.and_then(|layer| layer.rgb().or_else(|| layer.grey())) {
        return Ok(channels);
    }
    let ending = format!(".{wanted}");
    let matches: Vec<usize> = (0..names.len())
        .filter(|&i| names[i].ends_with(&ending))
        .collect();
    if matches.len() == 1 {
        return Ok(matches);
    }
    Err(unknown("channel", wanted, names.iter().map(String::as_str)))
}

pub fn choose(
    names: &[String],
    selection: &Selection,
    facts: &mut Facts,
) -> Result<Choice, String> {
    let layers = Layer::all(names);
    if let Some(wanted) = &selection.channel {
        return Ok(Choice {
            channels: by_name(names, &layers, wanted)?,
            content: selection.content,
        });
    }

    let advice = "add #channel=NAME to its path, with the name of a channel or a layer";
    let choice = by_default(&layers, selection.content)
        .ok_or_else(|| format!("holds the channels {}; {advice}", describe(&layers)))?;
    let is_standard = |name: &str| ["R", "G", "B", "A", "Y", "Z"].contains(&name);
    let is_plain =
        matches!(&layers[..], [only] if only.channels.iter().all(|(name, _)| is_standard(name)));
    if !is_plain && names.len() > choice.channels.len() {
        let read: Vec<&str> = choice.channels.iter().map(|&i| names[i].as_str()).collect();
        facts.warn(&format!(
            "its channel {} is read; for another of {}, {advice}",
            read.join(" + "),
            describe(&layers)
        ));
    }
    Ok(choice)
}
