//! Each filter and the metrics on one 1080p frame, on one thread, through the public API.
//! `scripts/speed.py` times whole processes beside OpenCV.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use depthmend::ndarray::{Array2, Array3, s};
use depthmend::{Camera, Chain, Frame, Options, SimdLevel, compare, synthesize};

/// Slopes and discs, with ripples along the discs' rims as coding leaves them.
fn frame((height, width): (usize, usize)) -> (Array2<u8>, Array3<u8>) {
    let inside =
        |y: usize, x: usize| 110.0 - ((x % 400) as f32 - 200.0).hypot((y % 360) as f32 - 180.0);
    let depth = Array2::from_shape_fn((height, width), |(y, x)| {
        let ripple = if inside(y, x).abs() < 8.0 {
            (x * 7 + y * 13) % 5
        } else {
            0
        };
        (30 + y * 100 / height + ripple + if inside(y, x) > 0.0 { 90 } else { 0 }) as u8
    });
    let texture = Array3::from_shape_fn((height, width, 3), |(y, x, c)| {
        ((x * 3 + y * 5) % 23 + if inside(y, x) > 0.0 { 60 * c } else { 150 }) as u8
    });
    (depth, texture)
}

fn measure(
    criterion: &mut Criterion,
    group: &str,
    dim: (usize, usize),
    cases: &[(&str, SimdLevel)],
) {
    let (depth, texture) = frame(dim);
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(depth.len() as u64));
    for &(spec, level) in cases {
        let chain: Chain = spec.parse().expect("a valid spec");
        let options = Options::new().qp(39).texture(texture.view()).simd(level);
        group.bench_function(format!("{spec} up to {level:?}"), |bencher| {
            bencher.iter(|| chain.apply(depth.view(), &options))
        });
    }
}

/// Eight frames of a pan, motion included.
fn measure_steady(criterion: &mut Criterion) {
    let (depth, texture) = frame((1080, 1960));
    let moved = |x: usize| {
        Frame::new(depth.slice(s![.., x..x + 1920])).texture(texture.slice(s![.., x..x + 1920, ..]))
    };
    let frames: Vec<Frame<u8>> = (0..8).map(|t| moved(3 * t)).collect();
    let chain: Chain = "steady".parse().expect("a valid spec");
    criterion.bench_function("steady, 8 frames", |bencher| {
        bencher.iter(|| {
            let mut stream = chain.stream(&Options::new());
            frames
                .iter()
                .try_for_each(|frame| stream.send(frame.clone()))?;
            stream.flush()
        })
    });
}

fn measure_renderer(criterion: &mut Criterion) -> Result<(), depthmend::Error> {
    let dim = (1080, 1920);
    let (depth, texture) = frame(dim);
    let pinhole = Camera::perspective(dim, [1000.0; 2], [960.0, 540.0], [2.0, 50.0])?;
    let panorama = Camera::equirectangular(dim, [-180.0, 180.0], [-90.0, 90.0], [2.0, 50.0])?;
    for (name, target) in [("perspective", pinhole), ("panorama", panorama)] {
        let source = target.clone().posed([0.0, 0.1, 0.05], [2.0, 1.0, 1.0])?;
        let view = Frame::new(depth.view())
            .texture(texture.view())
            .camera(source);
        criterion.bench_function(&format!("a turned {name}"), |bencher| {
            bencher.iter(|| synthesize::<u8, u8>([view.clone()], &target, &Options::new()))
        });
    }
    Ok(())
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build_global()
        .expect("the first pool");
    let criterion = &mut Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .configure_from_args();

    let specs = [
        "auto",
        "tlat-ad-i",
        "restore",
        "mlpa=order=0:radius=9",
        "mlpa=radius=9",
        "mlpa=order=2:radius=9",
        "mlpa=radius=100",
        "stv=noise=10",
        "bilateral",
    ];
    measure(
        criterion,
        "1080p",
        (1080, 1920),
        &specs.map(|spec| (spec, SimdLevel::Avx512)),
    );
    measure(
        criterion,
        "levels",
        (1080, 1920),
        &[SimdLevel::Baseline, SimdLevel::Avx2, SimdLevel::Avx512]
            .map(|level| ("plat-ad-i", level)),
    );

    for (name, dim) in [
        ("720p", (720, 1280)),
        ("1080p", (1080, 1920)),
        ("4K", (2160, 3840)),
    ] {
        measure(
            criterion,
            &format!("solver at {name}"),
            dim,
            &[("lat-rtv=noise=10", SimdLevel::Avx512)],
        );
    }

    let depth = frame((1080, 1920)).0;
    let test = depth.mapv(|v| v ^ 1);
    criterion.bench_function("metrics", |bencher| {
        bencher.iter(|| compare(depth.view(), test.view(), &Options::new()))
    });
    measure_steady(criterion);
    measure_renderer(criterion).expect("valid cameras");
    criterion.final_summary();
}
