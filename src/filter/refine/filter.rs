//! `refine` as a filter: its parameters and its stages.

use super::{outlines, prepare, rematch};
use crate::analysis::{Fact, FactSet};
use crate::filter::spec::descriptor::{Descriptor, Texture};
use crate::filter::spec::param::{Kind, Param};

/// What the three stages share.
const STAGE: Descriptor = Descriptor {
    texture: |_| Texture::Optional,
    is_for_depth: true,
    bytes_per_sample: 120,
    ..Descriptor::new(
        "refine",
        "The best rendered views: undoes coding damage, upsamples to the texture's size, moves \
         outlines onto the texture's, and corrects the depth from other views where they are given.",
        &[
            Param::new(
                "use",
                Kind::Choice(&["all", "texture"]),
                "Whether it uses the other views, or the texture alone.",
            )
            .or_word("all"),
            Param::new(
                "grow",
                Kind::Whole(0, 8),
                "Pixels by which near objects are grown at the end, so that the mixed colours on \
                 their outlines move with them. Default: 1 where other views are used on depth \
                 that is not exact, else 0.",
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
    ],
    ..STAGE
};
