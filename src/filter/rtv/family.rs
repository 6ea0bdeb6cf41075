//! The members of the family: their parameters, and the weights and strength that each picks.

use super::smoother::Smoother;
use super::weights::{Activity, Sharing, Weights};
use crate::error::Result;
use crate::filter::kernels::activity;
use crate::filter::spec::args::Args;
use crate::filter::spec::derived;
use crate::filter::spec::descriptor::{Build, Descriptor, Filter};
use crate::filter::spec::input::StepInput;
use crate::filter::spec::param::{Kind, Param};
use crate::table::look_up;

const BYTES_PER_SAMPLE: usize = 112;
const LAMBDA: Kind = Kind::Real(0.0, 10.0);
const STRENGTH: Param = Param::new("lambda", LAMBDA, "The smoothing strength.");
const FROM_NOISE: Param = Param::new(
    "lambda",
    LAMBDA,
    "The smoothing strength. Default: depends on the noise.",
);
const SIGMA: Param = Param::new(
    "sigma",
    Kind::Real(0.3, 32.0),
    "The size of the patterns to remove, in pixels.",
);
const SHRINK: Param = Param::new(
    "shrink",
    Kind::Real(0.1, 1.0),
    "Multiplies sigma by this factor after each iteration, down to a sigma of 0.7. A factor \
     below 1 gives sharper edges. The papers use 1.",
)
.or(0.5);
const ITERATIONS: Param = Param::new(
    "iterations",
    Kind::Whole(1, 100),
    "The number of reweighting iterations.",
);
const EPSILON: Param = Param::new(
    "epsilon",
    Kind::Real(1e-5, 1.0),
    "A small constant that prevents division by a windowed gradient of 0, on a scale of 0 to 1.",
)
.or(1e-3);
const SHARPNESS: Param = Param::new(
    "sharpness",
    Kind::Real(1e-4, 1.0),
    "A small constant that prevents division by a pixel gradient of 0. A smaller value gives \
     sharper edges.",
)
.or(0.02);
const TOLERANCE: Param = Param::new(
    "tolerance",
    Kind::Real(1e-4, 10.0),
    "The solver stops when its error falls below this value, in 8-bit levels.",
)
.or(0.05);
const CYCLES: Param = Param::new(
    "cycles",
    Kind::Whole(1, 10_000),
    "The maximum number of solver cycles in each iteration. You get a warning if the solver \
     needs more.",
)
.or(100.0);

/// The parameters of one filter: its own, then those that all share.
macro_rules! params {
    ($($own:expr),*) => { &[$($own,)* SHRINK, EPSILON, SHARPNESS, TOLERANCE, CYCLES] };
}

const fn member(
    name: &'static str,
    summary: &'static str,
    params: &'static [Param],
    build: Build,
) -> Descriptor {
    Descriptor {
        check: activity::check,
        bytes_per_sample: BYTES_PER_SAMPLE,
        ..Descriptor::new(name, summary, params, build)
    }
}

/// Noise and lambda, as `scripts/tune.py` finds them on the training scenes.
type Table = [[f32; 2]; 5];
const RTV_TABLE: Table = [
    [0.0, 0.0],
    [4.0, 4.4e-4],
    [10.0, 1.2e-3],
    [16.0, 2.1e-3],
    [26.0, 3.5e-3],
];
const LAT_RTV_TABLE: Table = [
    [0.0, 0.0],
    [4.0, 3e-5],
    [10.0, 1.4e-4],
    [16.0, 3.7e-4],
    [26.0, 1e-3],
];
const LAT_RTVD_TABLE: Table = [
    [0.0, 0.0],
    [4.0, 8.4e-4],
    [10.0, 3.4e-3],
    [16.0, 6.2e-3],
    [26.0, 0.012],
];
const LAD_RTVD_TABLE: Table = [
    [0.0, 0.0],
    [4.0, 7.1e-4],
    [10.0, 2.8e-3],
    [16.0, 5.2e-3],
    [26.0, 0.01],
];
const TV_TABLE: Table = [
    [0.0, 0.0],
    [4.0, 0.011],
    [10.0, 0.035],
    [16.0, 0.058],
    [26.0, 0.11],
];

/// Past the table, lambda grows in proportion.
fn from_table(table: &Table, noise: f32) -> f32 {
    let [covered, lambda] = look_up(table, noise);
    lambda * (noise / covered).max(1.0)
}

/// The `lambda` given, or the table's for the noise.
fn lambda_for_noise(args: &Args, input: &StepInput, table: &Table) -> f32 {
    args.number_or(
        "lambda",
        if args.has("lambda") {
            0.0
        } else {
            from_table(table, derived::noise(args, input))
        },
    )
}

pub const RTV: Descriptor = Descriptor {
    estimates_noise: false,
    ..member(
        "rtv",
        "Relative total variation (RTV): removes fine patterns and keeps structure. If you give \
         `noise`, it denoises instead.",
        params![
            Param {
                help: "The noise's standard deviation, in 8-bit levels. Default: none, so the \
                       filter does not denoise.",
                ..derived::NOISE
            },
            Param {
                help: "The smoothing strength. Default: 0.005, or derived from `noise` if you \
                       give it.",
                ..STRENGTH
            },
            Param {
                help: "The size of the patterns to remove, in pixels. Default: 3, or 0.7 with \
                       `noise`.",
                ..SIGMA
            },
            ITERATIONS.or(4.0)
        ],
        |args, input| {
            let denoising = args.has("noise");
            let lambda = if denoising {
                lambda_for_noise(args, input, &RTV_TABLE)
            } else {
                args.number_or("lambda", 0.005)
            };
            smoother(
                args,
                lambda,
                Weights::relative(
                    args,
                    args.number_or("sigma", if denoising { 0.7 } else { 3.0 }),
                ),
            )
        },
    )
};

/// RTV with the activity, taken per channel where channels have weights of their own.
fn with_activity(
    args: &Args,
    lambda: f32,
    sharing: Sharing,
    power: Activity,
) -> Result<Box<dyn Filter>> {
    let activity = Some((power, activity::clip(args)));
    smoother(
        args,
        lambda,
        Weights {
            sharing,
            activity,
            ..Weights::relative(args, args.number("sigma"))
        },
    )
}

pub const LAT_RTV: Descriptor = member(
    "lat-rtv",
    "Denoises depth and other piecewise smooth images. It divides the RTV penalty by the local \
     activity.",
    params![
        derived::NOISE,
        FROM_NOISE,
        SIGMA.or(1.0),
        ITERATIONS.or(4.0),
        Param {
            help: "The lower limit of the local activity (the standard deviation of a 3x3 \
                   window). Default: 0.225 times the noise, but at least 1.",
            ..activity::LOW
        },
        activity::HIGH.or(30.0)
    ],
    |args, input| {
        let noise = derived::noise(args, input);
        let ceiling = args.levels("activity_max");
        // Below this floor the activity is that of the noise left over, which must not pass for an
        // edge.
        let floor = args.levels_or("activity_min", (0.225 * noise).max(1.0).min(ceiling));
        let clip = (floor, ceiling.max(floor));
        let weights = Weights {
            activity: Some((Activity::Divides, clip)),
            ..Weights::relative(args, args.number("sigma"))
        };
        smoother(
            args,
            args.number_or("lambda", from_table(&LAT_RTV_TABLE, noise)),
            weights,
        )
    },
);

pub const LAT_RTVD: Descriptor = member(
    "lat-rtvd",
    "Denoises photographs. It multiplies the RTV penalty by the local activity.",
    params![
        derived::NOISE,
        FROM_NOISE,
        SIGMA.or(0.7),
        ITERATIONS.or(4.0),
        activity::LOW.or(1.0),
        activity::HIGH.or(30.0)
    ],
    |args, input| {
        with_activity(
            args,
            lambda_for_noise(args, input, &LAT_RTVD_TABLE),
            Sharing::Shared,
            Activity::Multiplies,
        )
    },
);

pub const DC_RTV: Descriptor = member(
    "dc-rtv",
    "RTV for colour. Each channel's weights are blended with the weights of the mean of all \
     channels.",
    params![STRENGTH.or(0.005), SIGMA.or(3.0), ITERATIONS.or(4.0)],
    |args, _| {
        let weights = Weights {
            sharing: Sharing::Discriminative,
            ..Weights::relative(args, args.number("sigma"))
        };
        smoother(args, args.number("lambda"), weights)
    },
);

pub const LAD_RTVS: Descriptor = member(
    "lad-rtvs",
    "Removes fine patterns from colour pictures, at a scale that `lambda` sets. It divides the \
     dc-rtv penalty by the local activity.",
    params![
        STRENGTH.or(0.002),
        SIGMA.or(3.0),
        ITERATIONS.or(5.0),
        activity::LOW.or(1.0),
        activity::HIGH.or(10.0)
    ],
    |args, _| {
        with_activity(
            args,
            args.number("lambda"),
            Sharing::Discriminative,
            Activity::Divides,
        )
    },
);

pub const LAD_RTVD: Descriptor = member(
    "lad-rtvd",
    "Denoises colour photographs. It multiplies the dc-rtv penalty by the local activity.",
    params![
        derived::NOISE,
        FROM_NOISE,
        SIGMA.or(0.7),
        ITERATIONS.or(4.0),
        activity::LOW.or(4.0),
        activity::HIGH.or(30.0)
    ],
    |args, input| {
        with_activity(
            args,
            lambda_for_noise(args, input, &LAD_RTVD_TABLE),
            Sharing::Discriminative,
            Activity::Multiplies,
        )
    },
);

pub const GRTV: Descriptor = member(
    "grtv",
    "Generalized RTV. A smaller `p` gives flatter regions and sharper edges.",
    params![
        Param::new(
            "p",
            Kind::Real(1e-6, 1.0),
            "The exponent of the gradient. With p=1 and fidelity=l2, the filter equals rtv."
        )
        .or(0.8),
        Param::new(
            "fidelity",
            Kind::Choice(&["l2", "l1"]),
            "The norm of the data term. l1 keeps contrast and removes small outliers."
        )
        .or_word("l2"),
        STRENGTH.or(0.005),
        SIGMA.or(3.0),
        ITERATIONS.or(4.0)
    ],
    |args, _| {
        let power = 2.0 - args.number("p");
        let robust = args.word("fidelity") == "l1";
        smoother(
            args,
            args.number("lambda"),
            Weights {
                power,
                robust,
                ..Weights::relative(args, args.number("sigma"))
            },
        )
    },
);

pub const TV: Descriptor = member(
    "tv",
    "Baseline: total variation denoising (Rudin, Osher and Fatemi).",
    &[
        derived::NOISE,
        FROM_NOISE,
        ITERATIONS.or(12.0),
        SHARPNESS.or(5e-4),
        TOLERANCE,
        CYCLES,
    ],
    |args, input| {
        smoother(
            args,
            lambda_for_noise(args, input, &TV_TABLE),
            Weights::total(args),
        )
    },
);

fn smoother(args: &Args, lambda: f32, weights: Weights) -> Result<Box<dyn Filter>> {
    Ok(Box::new(Smoother {
        lambda,
        weights,
        rounds: args.count("iterations"),
        tolerance: args.number("tolerance"),
        cycles: args.count("cycles"),
    }))
}
