//! `restore`: a small network that corrects a diffusion of the coded depth, looking at the texture and a neighbouring
//! view where there are any. `scripts/train` trains it, and `docs/restore.md` describes it.

mod convolution;
mod features;
mod network;
mod stereo;
#[cfg(test)]
mod tests;

use self::features::Features;
use self::stereo::Stereo;
use super::context::{Args, Context};
use super::descriptor::{Descriptor, Kind, Param, Texture};
use super::diffusion::{self, Diffusion, GENTLE_QP};
use super::noise::look_up;
use crate::error::{Error, Result};
use crate::frame::{Image, Plane};
use crate::simd::Cpu;

pub const RESTORE: Descriptor = Descriptor {
    texture: |step| if step.word("use") == Some("depth") { Texture::Unused } else { Texture::Optional },
    neighbours: true,
    ..Descriptor::new(
        "restore",
        "The best quality for coded depth: a small network that uses the texture and another view where they are given.",
        &[
            Param::new("use", Kind::Choice(&["all", "texture", "depth"]), "The most that it may look at.")
                .or_word("all"),
            Param::new(
                "sharpen",
                Kind::Whole(0, 100),
                "Diffusion steps afterwards. More favours the rendered view over depth PSNR. Default: 1 to 11, by QP.",
            ),
        ],
        run,
    )
};

/// Below this QP most errors are one level, and `auto` does better than the network.
const LEAST_QP: i32 = 16;
/// QP and steps. The network hedges where it is unsure, and a renderer is hurt by every ripple that this leaves. On
/// training scenes these steps add about 1 dB to the view, and take about 0.1 dB from the depth. More would help the
/// view still, but leave estimated depth, whose small steps are its own, worse off than with `auto`.
const SHARPEN_TABLE: [[f32; 2]; 5] = [[22.0, 1.0], [25.0, 2.0], [31.0, 4.0], [35.0, 6.0], [40.0, 11.0]];

/// The size of coding errors at a QP, relative to QP 36. The network knows QP 6 to 51.
fn unit(qp: i32) -> f32 {
    ((qp.clamp(6, 51) - 36) as f32 / 10.0).exp2()
}

/// The diffusion that the network was trained to correct. It belongs to the weights, and does not follow `auto`.
fn diffuse(cpu: Cpu, coded: &Plane, qp: i32) -> Plane {
    Diffusion::fixed((qp / 4 - 1).clamp(1, 10) as usize, (300.0 * unit(qp).min(1.3)).sqrt()).plane(cpu, coded, false)
}

fn run(args: &Args, image: &Image, context: &Context) -> Result<Image> {
    let [coded] = &image.channels[..] else {
        return Err(Error::Failed(
            "it works on depth, and this input is colour; if it is depth, give --content depth".into(),
        ));
    };
    let (cpu, qp, allowed) = (context.cpu, args.qp_or(context, GENTLE_QP), args.word("use"));
    args.note("qp", qp);
    if qp < LEAST_QP {
        args.note("used", ["depth"]);
        return Ok(diffusion::for_qp(args, qp, 1.0).image(cpu, image));
    }
    let texture = if allowed == "depth" { None } else { context.texture_at(image.dim())? };
    let ycc = texture.map(|texture| features::ycc(&texture));
    // Unknown pixels keep their stored values: the ringing beside a hole comes from the edge that the encoder saw.
    let depth = diffuse(cpu, coded, qp);
    let mut stereo = None;
    if let (Some(ycc), "all") = (&ycc, allowed) {
        let usable = || context.neighbours.iter().filter(|other| other.depth.dim() == other.texture.dim());
        stereo = usable().find_map(|other| Stereo::new(cpu, &depth, ycc, other, qp));
        if stereo.is_none() && usable().next().is_some() {
            args.warn("no other view lines up with this one, so none is used; check the cameras and the views' names");
        }
    }
    args.note(
        "used",
        [("depth", true), ("texture", ycc.is_some()), ("other view", stereo.is_some())]
            .iter()
            .filter(|u| u.1)
            .map(|u| u.0)
            .collect::<Vec<_>>(),
    );
    // A blank frame has no coding error to undo, and the network's small bias would show at 12 bit.
    if coded.iter().all(|&level| level == coded[(0, 0)]) {
        return Ok(image.clone());
    }
    let features = Features { cpu, coded, depth: &depth, qp, ycc: ycc.as_ref(), stereo: stereo.as_ref() };
    let restored = image.with_channels(vec![network::apply(&features)]);
    Ok(match args.count_or("sharpen", look_up(&SHARPEN_TABLE, qp as f32)[1].round() as usize) {
        0 => restored,
        steps => Diffusion::fixed(steps, (50.0 * unit(qp).min(1.0)).sqrt()).image(cpu, &restored),
    })
}
