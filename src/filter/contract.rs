//! What every filter in the registry must do, and the helpers that the filters' own tests share.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ndarray::Array2;
use proptest::prelude::*;

use super::registry::REGISTRY;
use super::spec::descriptor::Descriptor;
use super::spec::notes::Notes;
use super::spec::param::Kind;
use super::spec::step::Step;
use crate::analysis::ShotFacts;
use crate::context::Context;
use crate::frame::{Coding, Image, Plane, zip};
use crate::random::Random;
use crate::sequence::built_step::BuiltStep;
use crate::simd::Cpu;

/// From one pixel through a vector's width and one either side, to several bands.
pub const SIZES: [(usize, usize); 9] = [
    (1, 1),
    (1, 20),
    (20, 1),
    (2, 3),
    (5, 15),
    (7, 16),
    (6, 17),
    (9, 33),
    (70, 47),
];

/// A sample with replicated borders.
pub fn near<T: Copy>(plane: &Array2<T>, y: usize, x: usize, dy: isize, dx: isize) -> T {
    plane[(
        y.saturating_add_signed(dy).min(plane.nrows() - 1),
        x.saturating_add_signed(dx).min(plane.ncols() - 1),
    )]
}

/// Infinite where only one is NaN.
pub fn worst_difference(a: &Plane, b: &Plane) -> f32 {
    assert_eq!(a.dim(), b.dim());
    a.iter()
        .zip(b)
        .map(|(a, b)| {
            if a.is_nan() == b.is_nan() {
                (a - b).abs()
            } else {
                f32::INFINITY
            }
        })
        .fold(0.0, f32::max)
}

/// A picture that `scripts/train/fixture.py` wrote.
pub fn fixture(name: &str) -> Image {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/restore");
    let file = File::open(folder.join(format!("{name}.png"))).unwrap();
    let mut reader = png::Decoder::new(BufReader::new(file)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut bytes).unwrap();

    let level = |i: usize| match info.bit_depth {
        png::BitDepth::Sixteen => {
            f32::from(u16::from_be_bytes([bytes[2 * i], bytes[2 * i + 1]])) / 257.0
        }
        _ => f32::from(bytes[i]),
    };
    let count = info.color_type.samples();
    let dim = (info.height as usize, info.width as usize);
    let plane = |c: usize| Plane::from_shape_fn(dim, |(y, x)| level((y * dim.1 + x) * count + c));
    Image::new((0..count).map(plane).collect())
}

pub struct Output {
    pub image: Image,
    pub notes: Vec<Notes>,
}

/// One filter's result for a sequence of one frame, on the whole range.
pub fn output(spec: &str, image: &Image, context: &Context) -> Output {
    let step = Step::parse(spec).unwrap();
    let context = &Context {
        texture: context.texture.filter(|_| step.uses_colours()),
        ..*context
    };
    let mut facts = ShotFacts {
        coding: context.coding,
        ..ShotFacts::default()
    };
    let mut output = Output {
        image: image.clone(),
        notes: Vec::new(),
    };
    for stage in step.stages() {
        facts.measure(stage.facts(), &output.image, context);
        let built =
            BuiltStep::new(&stage, facts.clone(), &output.image, &output.notes, context).unwrap();
        let (image, notes) = built.apply(&output.image, context).unwrap();
        output.image = image;
        output.notes.push(notes);
    }
    output
}

pub fn filtered(spec: &str, image: &Image, context: &Context) -> Image {
    output(spec, image, context).image
}

/// With a texture and a QP, so that every filter can run.
fn run(spec: &str, image: &Image, cpu: Cpu, threads: usize) -> Image {
    let mut random = Random::new(16);
    let texture = Image::new((0..3).map(|_| random.depth(image.dim())).collect());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap();
    pool.install(|| {
        filtered(
            spec,
            image,
            &Context {
                qp: Some(37),
                coding: Coding::Given(37),
                texture: Some(&texture),
                ..Context::new(cpu)
            },
        )
    })
}

#[test]
fn a_constant_image_stays_constant() {
    // `cartoon` moves every level to its band.
    for filter in REGISTRY.iter().filter(|filter| filter.name != "cartoon") {
        for (dim, level) in [
            ((1, 1), 77.0),
            ((37, 50), 0.0),
            ((37, 50), 131.0),
            ((37, 50), 255.0),
        ] {
            let flat = Plane::from_elem(dim, level);
            let error = worst_difference(
                &run(filter.name, &flat.clone().into(), Cpu::detect(None), 1).channels[0],
                &flat,
            );
            assert!(
                error < 0.01,
                "{} is off by {error} at {dim:?}, level {level}",
                filter.name
            );
        }
    }
}

#[test]
fn bands_and_threads_change_nothing_and_levels_almost_nothing() {
    // With grain, so that the denoisers find something to do.
    let mut random = Random::new(17);
    let image: Image = random
        .depth((150, 300))
        .mapv(|v| v + random.normal())
        .into();
    for filter in REGISTRY {
        let alone = run(filter.name, &image, Cpu::detect(None), 1);
        assert!(
            alone == run(filter.name, &image, Cpu::detect(None), 3),
            "{} depends on the threads",
            filter.name
        );
        assert!(
            (alone == image) == ["none", "resize", "steady"].contains(&filter.name),
            "{}",
            filter.name
        );
        for cpu in Cpu::all() {
            let mean = (&run(filter.name, &image, cpu, 2).channels[0] - &alone.channels[0])
                .abs()
                .mean()
                .unwrap();
            assert!(mean < 0.02, "{} is off by {mean} on {cpu}", filter.name);
        }
    }
}

#[test]
fn unknown_pixels_lend_nothing_and_stay_unknown() {
    let mut random = Random::new(18);
    let depth = random.depth((40, 45));
    let known = Array2::from_shape_fn((40, 45), |(y, x)| !(8..15).contains(&y) || x % 20 > 6);
    // `restore`, and so `refine`, reads the holes' stored values on purpose: they explain the ringing around them.
    for filter in REGISTRY
        .iter()
        .filter(|filter| !["restore", "refine"].contains(&filter.name))
    {
        let [low, high] = [0.0, 255.0].map(|hole| {
            let image = Image {
                channels: vec![zip(&depth, &known, |v, known| if known { v } else { hole })],
                known: Some(known.clone()),
            };
            let out = run(filter.name, &image, Cpu::detect(None), 1);
            assert_eq!(
                out.known,
                (filter.name != "mlpa").then(|| known.clone()),
                "{}",
                filter.name
            );
            zip(
                &out.channels[0],
                &known,
                |v, known| if known { v } else { 0.0 },
            )
        });
        assert!(low == high, "{} reads unknown pixels", filter.name);
    }
}

/// A spec with each parameter left out, or at or between the ends of its range. Counts are kept
/// small for speed.
fn random_spec(filter: &Descriptor, random: &mut Random) -> String {
    let value =
        |kind: Kind, random: &mut Random| match (kind, random.between(-0.3, 1.3).clamp(0.0, 1.0)) {
            (Kind::Whole(low, high), part) => {
                (low + (part * (high.min(12) - low) as f32) as u32).to_string()
            }
            (Kind::Real(low, high), part) => (low + (high - low) * f64::from(part).powi(4))
                .min(high)
                .to_string(),
            (Kind::Choice(words), part) => {
                words[(part * (words.len() - 1) as f32).round() as usize].to_string()
            }
        };
    let settings: Vec<String> = filter
        .params
        .iter()
        .filter(|param| param.name != "scale")
        .map(|param| {
            (
                random.unit() < 0.4,
                format!("{}={}", param.name, value(param.kind, random)),
            )
        })
        .filter_map(|(chosen, pair)| chosen.then_some(pair))
        .collect();
    format!("{}={}", filter.name, settings.join(":"))
}

/// Depth or noise of black and white, mostly grey, with none, some or all of its pixels unknown.
fn random_image(dim: (usize, usize), may_be_colour: bool, random: &mut Random) -> Image {
    let count = if may_be_colour && random.unit() < 0.125 {
        3
    } else {
        1
    };
    let is_wild = random.unit() < 0.3;
    let mut channels: Vec<Plane> = (0..count).map(|_| random.depth(dim)).collect();
    if is_wild {
        channels
            .iter_mut()
            .flatten()
            .for_each(|level| *level = 255.0 * random.unit().round());
    }

    let unknown_share = [0.0, 0.0, 0.3, 1.0][(4.0 * random.unit()) as usize];
    let known = (unknown_share > 0.0)
        .then(|| Array2::from_shape_simple_fn(dim, || random.unit() >= unknown_share));
    Image { channels, known }
}

proptest! {
    #![proptest_config(crate::seeded::seeded(600))]

    #[test]
    fn any_allowed_setting_gives_finite_values(
        index in 0..REGISTRY.len(),
        dim in (1..24usize, 1..40usize),
        seed: u64,
    ) {
        let filter = &REGISTRY[index];
        let mut random = Random::new(seed);
        let spec = random_spec(filter, &mut random);
        prop_assume!(Step::parse(&spec).is_ok());

        let image = random_image(dim, !["refine", "restore", "steady"].contains(&filter.name), &mut random);
        let out = run(&spec, &image, Cpu::detect(None), 1);
        prop_assert_eq!(out.channels.len(), image.channels.len());
        prop_assert!(out.channels.iter().flatten().all(|v| v.is_finite()), "{}", spec);
    }
}

#[test]
fn bad_specs_name_the_fault_and_the_remedy() {
    for (spec, wanted) in [
        ("plat-ad-j", "did you mean `plat-ad"),
        ("mlpa:radius=3", "write mlpa=radius=VALUE"),
        ("mlpa=radus=3", "did you mean `radius`"),
        ("mlpa=order=3", "a whole number from 0 to 2"),
        ("mlpa=order", "has no value"),
        ("restore=fast", "write restore=preset=fast"),
        ("mlpa=order=1:order=2", "given twice"),
        ("flat-ad=lambda=0.3", "from 0 to 0.25"),
        ("flat-ad=activity_min=40", "at most activity_max"),
        ("grtv=p=0", "to 1, not `0`"),
        ("stv=time_step=0.12", "would diverge"),
        ("stv=time_step=0.1:k=10", "0.0769"),
        ("rtv=lambda=nan", "must be a number"),
        ("resize=width=10", "both width and height"),
    ] {
        let error = Step::parse(spec).unwrap_err();
        assert!(error.contains(wanted), "{spec}: {error}");
    }
    assert_eq!(
        Step::parse("PLAD-AD-I=Iterations=5").unwrap().to_string(),
        "plat-ad-i=iterations=5"
    );
}
