//! `refine` as a filter: its parameters and its stages.

use super::{outlines, prepare, rematch, settle};
use crate::analysis::{Fact, FactSet};
use crate::filter::spec::descriptor::{Descriptor, Texture};
use crate::filter::spec::param::{Kind, Param};
use crate::filter::steady;

/// What the stages share.
const STAGE: Descriptor = Descriptor {
    texture: |_| Texture::Optional,
    is_for_depth: true,
    bytes_per_sample: 120,
    ..Descriptor::new(
        "refine",
        "Gives the best rendered views. It removes coding damage, upsamples to the texture's \
         size and moves outlines onto those of the texture. With other views, it also corrects \
         surfaces. In video, it also reduces flicker.",
        &[
            Param::new(
                "use",
                Kind::Choice(&["all", "texture"]),
                "Which inputs guide the filter: the texture and the other views, or only the \
                 texture.",
            )
            .or_word("all"),
            Param::new(
                "grow",
                Kind::Whole(0, 8),
                "Dilates foreground objects by this many pixels, so that the mixed colours on \
                 their outlines move with them. Default: 1 if other views are used and the depth \
                 does not look exact, otherwise 0.",
            ),
            Param::new(
                "steady",
                steady::FRAMES,
                "The number of earlier and of later frames with which flicker is reduced. The \
                 output is delayed by this many frames, so give 0 for a live pipe.",
            )
            .or(3.0),
        ],
        prepare::build,
    )
};

pub const REFINE: Descriptor = Descriptor {
    facts: |_| FactSet::of(&[Fact::Damage, Fact::Edges]),
    later_stages: &[
        Descriptor {
            facts: |_| FactSet::of(&[Fact::Edges]),
            build: outlines::build,
            ..STAGE
        },
        Descriptor {
            facts: |values| match values.word("use") {
                Some("texture") => FactSet::NONE,
                _ => FactSet::of(&[Fact::OtherViews]),
            },
            build: rematch::build,
            ..STAGE
        },
        Descriptor {
            texture: |_| Texture::ForMotion,
            reach: settle::reach,
            build: settle::build,
            ..STAGE
        },
    ],
    ..STAGE
};
