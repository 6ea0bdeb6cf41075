//! The six LAT-AD variants (Zhao et al.) and Perona-Malik, as filters.

use super::settings::{Diffusion, Edge};
use crate::context::Context;
use crate::error::Result;
use crate::filter::kernels::activity;
use crate::filter::spec::args::Args;
use crate::filter::spec::descriptor::{Build, Descriptor, Filter};
use crate::filter::spec::notes::{Noted, Notes};
use crate::filter::spec::param::{Kind, Param};
use crate::frame::{Coding, Image};

/// The papers have one setting for QPs below this, and one from it on.
const COARSE_QP: i32 = 37;

/// Below this QP, the papers' settings smooth away more detail than coding damage.
const FINE_QP: i32 = 27;

const ITERATIONS: Kind = Kind::Whole(0, 10_000);
const RHO: Kind = Kind::Real(0.01, 1000.0);
const LAMBDA: Param = Param::new(
    "lambda",
    Kind::Real(0.0, 0.25),
    "The time step. Larger values than 0.25 would diverge.",
)
.or(0.25);
const TOLERANCE: Param = Param::new(
    "tolerance",
    Kind::Real(0.0, 100.0),
    "Stops when the mean squared change of a step falls below this value. 0 turns the test off. \
     The LAT-AD journal paper uses 0.0001 and 0.001.",
)
.or(0.0);

const fn params(rho: f64, interval: &'static str) -> [Param; 7] {
    [
        Param::new(
            "iterations",
            ITERATIONS,
            "The number of diffusion steps. Default: 11 below QP 37, and 21 from there up. With \
             a tolerance, at most 1000.",
        ),
        Param::new("interval", Kind::Whole(1, 10_000), interval),
        Param::new(
            "rho",
            RHO,
            "The edge threshold. A larger value smooths more.",
        )
        .or(rho),
        LAMBDA,
        activity::LOW.or(1.0),
        activity::HIGH.or(30.0),
        TOLERANCE,
    ]
}

const FIXED: &str = "The number of steps between updates of the local activity. Default: no \
                     updates.";
const TIMED: &str = "The number of steps between updates of the local activity. Default: 1.";
const PERIODIC: &str = "The number of steps between updates of the local activity. Default: 5 \
                        below QP 37, and 10 from there up.";
/// The square root of 300.
const RHO_I: f64 = 17.320_508_075_688_775;

const fn variant(
    names: [&'static str; 2],
    summary: &'static str,
    params: &'static [Param],
    build: Build,
) -> Descriptor {
    Descriptor {
        alias: Some(names[1]),
        check: activity::check,
        ..Descriptor::new(names[0], summary, params, build)
    }
}

pub const FLAT: Descriptor = variant(
    ["flat-ad", "flad-ad"],
    "Local activity-tuned anisotropic diffusion (LAT-AD), with the local activity computed once.",
    &params(30.0, FIXED),
    |args, _| lat_ad(args, Edge::Squared, Refresh::Never),
);
pub const TLAT: Descriptor = variant(
    ["tlat-ad", "tlad-ad"],
    "LAT-AD with the local activity updated at every step.",
    &params(30.0, TIMED),
    |args, _| lat_ad(args, Edge::Squared, Refresh::EveryStep),
);
pub const PLAT: Descriptor = variant(
    ["plat-ad", "plad-ad"],
    "LAT-AD with the local activity updated every few steps.",
    &params(30.0, PERIODIC),
    |args, _| lat_ad(args, Edge::Squared, Refresh::Periodically),
);
pub const FLAT_I: Descriptor = variant(
    ["flat-ad-i", "flad-ad-i"],
    "flat-ad with the papers' second edge-stopping function.",
    &params(RHO_I, FIXED),
    |args, _| lat_ad(args, Edge::Linear, Refresh::Never),
);
pub const TLAT_I: Descriptor = variant(
    ["tlat-ad-i", "tlad-ad-i"],
    "tlat-ad with the papers' second edge-stopping function.",
    &params(RHO_I, TIMED),
    |args, _| lat_ad(args, Edge::Linear, Refresh::EveryStep),
);
pub const PLAT_I: Descriptor = variant(
    ["plat-ad-i", "plad-ad-i"],
    "plat-ad with the papers' second edge-stopping function. It is the papers' best method.",
    &params(RHO_I, PERIODIC),
    |args, _| lat_ad(args, Edge::Linear, Refresh::Periodically),
);

enum Refresh {
    Never,
    EveryStep,
    Periodically,
}

/// As published, each frame's own QP picks between the two settings.
struct LatAd {
    fine: Diffusion,
    coarse: Diffusion,
    needs_qp: bool,
}

fn lat_ad(args: &Args, edge: Edge, refresh: Refresh) -> Result<Box<dyn Filter>> {
    let tolerance = args.number("tolerance");
    let setting = |steps: usize, period: usize| {
        let steps = args.count_or("iterations", if tolerance > 0.0 { 1000 } else { steps });
        let interval = match refresh {
            Refresh::Never => steps.max(1),
            Refresh::EveryStep => 1,
            Refresh::Periodically => period,
        };
        Diffusion {
            steps,
            interval: args.count_or("interval", interval),
            edge,
            rho: args.levels("rho"),
            lambda: args.number("lambda"),
            clip: activity::clip(args),
            relative: true,
            tolerance,
        }
    };
    let needs_qp = !args.has("iterations") && tolerance == 0.0;
    Ok(Box::new(LatAd {
        fine: setting(11, 5),
        coarse: setting(21, 10),
        needs_qp,
    }))
}

impl Filter for LatAd {
    fn apply(&self, image: &Image, context: &Context, notes: &mut Notes) -> Result<Image> {
        if context.qp.is_none() && self.needs_qp {
            notes.warn(
                "the input has no QP, so the gentler setting for QPs below 37 is used; give the \
                 QP with --qp (`qp` in a job)",
            );
        }
        let qp = context.qp.or(context.coding.equivalent_qp());
        let is_fine = context.coding == Coding::Lossless || qp.is_some_and(|qp| qp < FINE_QP);
        if is_fine && self.needs_qp {
            notes.warn(format!(
                "the input's QP is below {FINE_QP}, where the papers' settings can lose several \
                 dB; use `auto`, which adapts its strength to the QP"
            ));
        }
        let diffusion = if context.qp.is_some_and(|qp| qp >= COARSE_QP) {
            &self.coarse
        } else {
            &self.fine
        };
        notes.set("iterations", Noted::Number(diffusion.steps as f64));
        notes.set("interval", Noted::Number(diffusion.interval as f64));
        Ok(diffusion.image(context.cpu, image))
    }
}

pub const PERONA_MALIK: Descriptor = Descriptor::new(
    "perona-malik",
    "Baseline: Perona-Malik diffusion, with one edge threshold for the whole frame.",
    &[
        Param::new("iterations", ITERATIONS, "Steps.").or(11.0),
        Param::new("kappa", RHO, "The edge threshold, in 8-bit levels.").or(4.0),
        LAMBDA,
        TOLERANCE,
    ],
    |args, _| {
        Ok(Box::new(Diffusion {
            // An activity clipped to one value is 1 everywhere.
            clip: (1.0, 1.0),
            lambda: args.number("lambda"),
            tolerance: args.number("tolerance"),
            ..Diffusion::fixed(args.count("iterations"), args.levels("kappa"))
        }))
    },
);

impl Filter for Diffusion {
    fn apply(&self, image: &Image, context: &Context, _: &mut Notes) -> Result<Image> {
        Ok(self.image(context.cpu, image))
    }
}
