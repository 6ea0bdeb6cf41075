//! Tells a fade of the depth from a scale that flickers.

use super::thumbnail::Thumbnail;

/// Depth fades with its texture if the contrast of both changes by this factor, the same way.
const MIN_JOINT_STEP: f32 = 1.04;
/// A network's scale does not jump by this factor, so such a step is a fade even without a texture.
const MIN_LONE_STEP: f32 = 1.25;

/// Takes every frame of one view in order.
#[derive(Default)]
pub struct FadeDetector {
    /// The contrast of the last frame's depth and of its texture, which is 0 for a blank one.
    previous: Option<[f32; 2]>,
}

impl FadeDetector {
    pub fn is_fading(&mut self, depth: &Thumbnail, texture: Option<&Thumbnail>) -> bool {
        let now = [
            depth.contrast,
            texture.map_or(0.0, |texture| texture.contrast),
        ];
        let Some(before) = self.previous.replace(now) else {
            return false;
        };
        let rises = |from: [f32; 2], to: [f32; 2]| {
            let is_joint = to[0] > MIN_JOINT_STEP * from[0] && to[1] > MIN_JOINT_STEP * from[1];
            is_joint || to[0] > MIN_LONE_STEP * from[0]
        };
        rises(before, now) || rises(now, before)
    }
}
