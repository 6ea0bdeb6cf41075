//! Raw files take their size and format from the camera file, as in RVS.

use super::task::Task;
use crate::error::Result;
use crate::media::formats::names::extension;
use crate::media::{Input, format_in_name};

/// What the user or the file's name says prevails.
fn complete(input: &mut Input, dim: (usize, usize), pix_fmt: Option<&String>) {
    if !input.is_named_raw() {
        return;
    }
    let (named_size, named_format) = format_in_name(&input.path);
    if named_size.is_none() {
        input.size.get_or_insert(dim);
    }
    let names_planes = matches!(extension(&input.path).as_str(), "gray" | "grey" | "rgb");
    if named_format.is_none() && !names_planes && input.pix_fmt.is_none() {
        input.pix_fmt = pix_fmt.cloned();
    }
}

impl Task {
    /// Reports a view's bad camera before its raw files are refused for lack of a size.
    pub(super) fn check_cameras(&self) -> Result<()> {
        let Some(rig) = &self.rig else { return Ok(()) };
        self.views
            .iter()
            .try_for_each(|view| rig.real(&view.name, self.first_frame).map(drop))
    }

    /// A camera that cannot be used is left to [`Self::check_cameras`].
    pub fn take_raw_formats_from_cameras(&mut self) {
        let Some(rig) = &self.rig else { return };
        for view in &mut self.views {
            let Some((dim, [of_texture, of_depth])) = rig.raw_formats(&view.name) else {
                continue;
            };
            for texture in view.texture.iter_mut().chain(&mut view.original_texture) {
                complete(texture, dim, of_texture.as_ref());
            }
            for depth in [&mut view.depth].into_iter().chain(&mut view.reference) {
                complete(depth, dim, of_depth.as_ref());
            }
        }
        for view in &mut self.virtuals {
            if let Some(captured) = &mut view.captured
                && let Some((dim, [of_texture, _])) = rig.raw_formats(&view.name)
            {
                complete(captured, dim, of_texture.as_ref());
            }
        }
    }
}
