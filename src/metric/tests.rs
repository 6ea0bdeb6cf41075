use ndarray::Array2;

use super::bd::{bd_psnr, bd_rate};
use super::decibels::CAP_DB;
use super::iv_psnr::iv_psnr;
use super::plane::score;
use super::pool::{PerFrame, mean};
use crate::frame::{Format, Layout, Picture};
use crate::random::Random;
use crate::simd::Cpu;

/// MSE, MAD, bad pixels, ISS and SSIM from their definitions.
fn plain(a: &Array2<u16>, b: &Array2<u16>, known: &Array2<bool>, peak: f64) -> [Option<f64>; 5] {
    let (height, width) = a.dim();
    let over = |reach: usize, f: &dyn Fn(usize, usize) -> Option<f64>| {
        mean(
            ndarray::indices((height.saturating_sub(reach), width.saturating_sub(reach)))
                .into_iter()
                .map(|(y, x)| f(y, x)),
        )
    };
    let error = |y, x| known[(y, x)].then(|| f64::from(a[(y, x)].abs_diff(b[(y, x)])));
    let edges = |p: &Array2<u16>, y, x| {
        f64::from(p[(y, x)].abs_diff(p[(y + 1, x)])) + f64::from(p[(y, x)].abs_diff(p[(y, x + 1)]))
    };
    let sharpness = |y, x| {
        (known[(y, x)] && known[(y + 1, x)] && known[(y, x + 1)])
            .then(|| (edges(a, y, x) - edges(b, y, x)).abs())
    };
    let ssim = |y: usize, x: usize| {
        let window = || {
            (0..121).map(move |i| {
                (
                    (y + i / 11, x + i % 11),
                    (-((i / 11) as f64 - 5.0).powi(2) / 4.5
                        - ((i % 11) as f64 - 5.0).powi(2) / 4.5)
                        .exp(),
                )
            })
        };
        let blur = |f: &dyn Fn(f64, f64) -> f64| {
            window()
                .map(|(at, w)| w * f(a[at].into(), b[at].into()))
                .sum::<f64>()
                / window().map(|p| p.1).sum::<f64>()
        };
        let (ma, mb, c1, c2) = (
            blur(&|a, _| a),
            blur(&|_, b| b),
            (0.01 * peak).powi(2),
            (0.03 * peak).powi(2),
        );
        let (variances, covariance) = (
            blur(&|a, b| (a - ma).powi(2) + (b - mb).powi(2)),
            blur(&|a, b| (a - ma) * (b - mb)),
        );
        window().all(|(at, _)| known[at]).then(|| {
            (2.0 * ma * mb + c1) * (2.0 * covariance + c2)
                / ((ma * ma + mb * mb + c1) * (variances + c2))
        })
    };
    [
        over(0, &|y, x| error(y, x).map(|e| e * e)),
        over(0, &error),
        over(0, &|y, x| error(y, x).map(|e| f64::from(e > 1.0))),
        over(1, &sharpness).map(|error| (10.0 * (peak * peak / error).log10()).min(CAP_DB)),
        over(10, &ssim),
    ]
}

#[test]
fn every_level_matches_the_definitions() {
    let mut random = Random::new(14);
    for (dim, peak) in [
        ((1, 1), 255),
        ((10, 40), 255),
        ((11, 11), 1023),
        ((20, 15), 255),
        ((12, 16), 65535),
        ((13, 33), 255),
        ((140, 17), 255),
    ] {
        let scale = f32::from(peak) / 255.0;
        let a = random.depth(dim).mapv(|v| (v * scale) as u16);
        let b = a.mapv(|v| (f32::from(v) + 3.0 * scale * random.normal()).min(peak.into()) as u16);
        for share in [0.0, 0.004] {
            let known = Array2::from_shape_simple_fn(dim, || random.unit() >= share);
            for cpu in Cpu::all() {
                let found = score(cpu, &a, &b, (share > 0.0).then_some(&known), peak);
                for (found, expected) in [
                    found.mse,
                    found.mad,
                    found.bad_pixels,
                    found.iss,
                    found.ssim,
                ]
                .into_iter()
                .zip(plain(&a, &b, &known, peak.into()))
                {
                    assert_eq!(found.is_some(), expected.is_some(), "{dim:?}");
                    let (found, expected) = (found.unwrap_or(0.0), expected.unwrap_or(0.0));
                    assert!(
                        (found - expected).abs() <= 2e-5 * expected.abs().max(1.0),
                        "{found} for {expected} at {dim:?} on {cpu}"
                    );
                }
            }
        }
    }
}

#[test]
fn pooling_gives_both_means_and_identical_frames_score_the_cap() {
    let flat = |v: u16| Array2::from_elem((4, 4), v);
    let mut series = PerFrame::default();
    for off in [0, 1, 10] {
        series.push(score(Cpu::Baseline, &flat(0), &flat(off), None, 255));
    }
    let pooled = series.pooled(255);
    assert_eq!(series.psnr[0], Some(CAP_DB));
    assert!((pooled.psnr.unwrap() - (100.0 + 48.1308 + 28.1308) / 3.0).abs() < 1e-4);
    assert!(
        (pooled.pooled_psnr.unwrap() - 10.0 * (65025.0_f64 * 3.0 / 101.0).log10()).abs() < 1e-9
    );
}

fn plain_iv_psnr(a: &Picture, b: &Picture) -> f64 {
    let (height, width) = a.format.dim();
    let at = |p: &Picture, c: usize, y: usize, x: usize| {
        f64::from(p.planes[c][if c == 0 { (y, x) } else { (y / 2, x / 2) }])
    };
    let pixels = || ndarray::indices((height, width)).into_iter();
    let offsets = [0, 1, 2].map(|c| {
        mean(pixels().map(|(y, x)| Some(at(b, c, y, x) - at(a, c, y, x))))
            .unwrap()
            .round()
            .clamp(-3.0, 3.0)
    });
    let mut sums = [0.0; 3];
    for (y, x) in pixels() {
        let window = (0..25).map(|i| {
            (
                (y + i / 5).saturating_sub(2).min(height - 1),
                (x + i % 5).saturating_sub(2).min(width - 1),
            )
        });
        let errors = window.map(|(v, u)| {
            [0, 1, 2].map(|c| (at(a, c, y, x) + offsets[c] - at(b, c, v, u)).powi(2))
        });
        let best = errors
            .min_by_key(|e| (4.0 * e[0] + e[1] + e[2]) as u64)
            .unwrap();
        (0..3).for_each(|c| sums[c] += best[c]);
    }
    let [y, cb, cr] =
        sums.map(|sum: f64| 10.0 * ((height * width) as f64 * 65025.0 / sum.max(1.0)).log10());
    (4.0 * y + cb + cr) / 6.0
}

#[test]
fn iv_psnr_matches_its_definition() {
    let mut random = Random::new(15);
    for dim in [(1, 1), (9, 15), (8, 16), (21, 35)] {
        let [a, b] = [(); 2].map(|()| random.picture(Format::new(dim, 8, Layout::YUV420)));
        for cpu in Cpu::all() {
            assert!(
                (iv_psnr(cpu, &a, &b) - plain_iv_psnr(&a, &b).min(plain_iv_psnr(&b, &a))).abs()
                    < 1e-6,
                "{dim:?} on {cpu}"
            );
        }
    }
}

/// The example of FAU-LMS/bjontegaard.
#[test]
fn bd_rate_gives_the_published_values() {
    let anchor = [
        (9487.76, 40.037),
        (4593.60, 38.615),
        (2486.44, 36.845),
        (1358.24, 34.851),
    ];
    let test = [
        (9787.80, 40.121),
        (4469.00, 38.651),
        (2451.52, 36.970),
        (1356.24, 34.987),
    ];
    assert!((bd_rate(&anchor, &test).unwrap() + 4.417485).abs() < 1e-6);
    assert!((bd_psnr(&anchor, &test).unwrap() - 0.119693).abs() < 1e-6);
    assert_eq!(
        bd_rate(&anchor, &test.map(|(rate, psnr)| (rate, psnr + 10.0))),
        None
    );
    // These curves share 0.5 of their 5 dB, and then 2.
    assert_eq!(
        bd_rate(&anchor, &test.map(|(rate, psnr)| (rate, psnr + 4.5))),
        None
    );
    assert!(bd_rate(&anchor, &test.map(|(rate, psnr)| (rate, psnr + 3.0))).is_some());
    assert!(
        (bd_rate(
            &[(100.0, 30.0), (200.0, 33.0)],
            &[(50.0, 30.0), (100.0, 33.0)]
        )
        .unwrap()
            + 50.0)
            .abs()
            < 1e-9
    );
}
