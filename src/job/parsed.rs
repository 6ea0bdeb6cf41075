//! The second step: the tree as typed values. A part that cannot be read is left out, with its
//! faults noted.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::keys::{self, Save, Sequence};
use super::text::{Document, Faults, Place, canonical};
use super::{conform, methods};
use crate::error::Result;
use crate::filter::Chain;

pub struct ParsedSequence {
    pub place: Place,
    pub keys: Sequence,
}

pub struct ParsedJob {
    pub title: String,
    /// The job file's folder.
    pub base: PathBuf,
    pub output: PathBuf,
    pub save: Save,
    pub methods: Vec<(String, Chain)>,
    pub sequences: Vec<ParsedSequence>,
}

impl ParsedJob {
    /// `output` overrides the job's. A job of a later version is refused at once, since its keys
    /// may be unknown.
    pub fn read(document: &Document, output: Option<&Path>, faults: &mut Faults) -> Result<Self> {
        let root = Place::default();
        if let Some(version) = document.tree["version"]
            .as_u64()
            .filter(|&version| version > keys::VERSION)
        {
            let problem = format!(
                "version {version} is for a later release of depthmend; upgrade to read this job"
            );
            faults.add(&root.at("version"), problem);
            document.refuse(faults)?;
        }

        let schema = keys::schema();
        let mut tree = document.tree.clone();
        conform::check(&mut tree, &schema, "the job", &root, faults);

        let base = document.path.parent().unwrap_or(Path::new("")).to_owned();
        let own_output = || {
            base.join(tree["output"].as_str().unwrap_or("out"))
                .components()
                .collect()
        };
        Ok(Self {
            title: document
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
            output: output.map_or_else(own_output, Path::to_owned),
            base,
            save: serde_json::from_value(tree["save"].clone()).unwrap_or(Save::Y4m),
            sequences: sequences(
                &document.tree,
                &schema["properties"]["sequences"]["items"],
                faults,
            ),
            methods: methods::read(&tree["methods"], &root.at("methods"), faults),
        })
    }
}

/// Each is read by itself, so that one that cannot be read hides no fault of the others.
fn sequences(tree: &Value, schema: &Value, faults: &mut Faults) -> Vec<ParsedSequence> {
    let mut entries = tree.as_object().into_iter().flatten();
    let listed = entries
        .find(|(key, _)| canonical(key) == "sequences")
        .and_then(|(_, list)| list.as_array());

    let mut sequences = Vec::new();
    for (index, mut item) in listed.into_iter().flatten().cloned().enumerate() {
        let place = Place::default().at("sequences").at(index);
        // Its faults were noted when the whole tree was checked.
        if conform::check(
            &mut item,
            schema,
            "sequences",
            &place,
            &mut Faults::default(),
        ) && let Some(keys) = faults.take(&place, serde_json::from_value(item))
        {
            sequences.push(ParsedSequence { place, keys });
        }
    }
    sequences
}
