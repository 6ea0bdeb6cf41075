//! The parameters that `mlpa` and `guided` share.

use crate::filter::spec::descriptor::Texture;
use crate::filter::spec::param::{Kind, Param, Values};

pub const RADIUS: Kind = Kind::Whole(1, 32_768);
pub const RIDGE: Kind = Kind::Real(1e-6, 1e6);
pub const GUIDE: Param = Param::new(
    "guide",
    Kind::Choice(&["colour", "grey", "self"]),
    "The guide image: the texture in colour, the texture's luma, or the input itself.",
)
.or_word("colour");

pub fn texture(values: &Values) -> Texture {
    if values.word("guide") == Some("self") {
        Texture::Unused
    } else {
        Texture::Required
    }
}
