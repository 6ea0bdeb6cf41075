//! How each layer of a stream can be read, if at all.

use super::layers::{Layer, Layers};
use crate::media::read::source::Listed;

pub const VSO_WARNING: &str = "Do not filter depth that HTM coded with view synthesis \
                               optimization (VSO, its standard setting): that depth is bent on \
                               purpose. On two scenes, the filters lost 2 to 3 dB against the \
                               view from uncoded depth, and made almost no difference against \
                               the photograph";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    /// It predicts from no other layer, so it is a plain stream once it is taken out (F.10.2).
    Alone,
    /// FFmpeg decodes it with the base layer, when asked for this view ID.
    SecondView(u32),
}

impl Layers {
    /// `decodes_views` is whether this FFmpeg knows MV-HEVC. An error says what would read the
    /// layer.
    pub fn access(&self, id: u8, decodes_views: bool) -> Result<Access, String> {
        let layer =
            match self.find(id) {
                _ if id == 0 => return Ok(Access::Alone),
                _ if self.is_3d => {
                    return Err("is 3D-HEVC, which only HTM's TAppDecoder decodes".into());
                }
                Some(layer) if self.is_whole => layer,
                _ => return Err(
                    "is described in a way that is unsupported; decode it with HTM's TAppDecoder"
                        .into(),
                ),
            };

        if layer.references.is_empty() {
            Ok(Access::Alone)
        } else if layer.is_scalable() {
            Err("is a scalable layer, which FFmpeg does not decode; use SHM's TAppDecoder".into())
        } else if self.all.len() > 2 || layer.kind() != "texture" {
            Err(
                "predicts from another layer, which FFmpeg decodes only for the second of two \
                 views; use HTM's TAppDecoder"
                    .into(),
            )
        } else if !decodes_views {
            Err(
                "is MV-HEVC's second view, which needs FFmpeg 7.1 or later; build depthmend with \
                 that, or use HTM's TAppDecoder"
                    .into(),
            )
        } else {
            Ok(Access::SecondView(layer.view_id))
        }
    }

    pub fn listed(&self, id: u8, decodes_views: bool) -> Listed {
        let layer = self.find(id);
        Listed {
            number: id.into(),
            kind: layer.map_or(if id == 0 { "texture" } else { "other" }, Layer::kind),
            about: format!("view {}", layer.map_or(0, Layer::view)),
            refusal: self.access(id, decodes_views).err(),
        }
    }
}
