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
         surfaces. In video, it reduces the flicker of estimated depth.",
        &[
            Param::new(
                "use",
                Kind::Choice(&["all", "texture"]),
                "Which inputs guide the filter: the texture and the other views, or only the \
                 texture.",
            )
            .or_word("all"),
            Param::new(
                prepare::OUTLINES,
                Kind::SWITCH,
                "Moves the outlines onto those of the texture. Default: true, except for coded \
                 depth that looks exact.",
            ),
            Param::new(
                "grow",
                Kind::Whole(0, 8),
                "Dilates foreground objects by this many pixels, so that the mixed colours on \
                 their outlines move with them. Default: 0 with one view, and for uncoded depth \
                 that looks exact; otherwise 1.",
            ),
            Param::new(
                "steady",
                steady::FRAMES,
                "The number of earlier and of later frames with which flicker is reduced. The \
                 output is delayed by this many frames, so give 0 for a live pipe.",
            )
            .or(3.0),
            Param::new(
                "drift",
                Kind::SWITCH,
                "While reducing flicker, also removes jumps in the depth's scale and offset. \
                 Default: true for one view of soft depth in which larger is nearer, as from a \
                 network; otherwise false.",
            ),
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
