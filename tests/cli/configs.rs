//! Every job in `configs/` runs, and does what it is there to show.

use serde_json::Value;

use crate::support::{Folder, ROOT, figure};

/// Runs a config and returns its first task.
fn run(folder: &Folder, name: &str, options: &str) -> Value {
    let log = folder.ok(&format!("run configs/{name}.yaml {options}")).1;
    assert!(!log.contains("warning"), "{name}: {log}");
    folder.json(&format!("configs/out/{name}/report.json"))["tasks"][0].take()
}

/// Each with the PSNR that its methods must all gain, and a method that must beat `tv`.
const SCORED: [(&str, f64, Option<&str>); 6] = [
    ("clean", 0.05, None),
    ("flash-no-flash", 8.0, None),
    ("noisy-depth", 5.0, Some("lat-rtv")),
    ("denoise-photo", 1.5, None),
    ("texture-removal", 2.0, None),
    ("clip-art", 0.5, None),
];
const OTHERS: [&str; 10] = [
    "abstraction",
    "compare-filters",
    "detail-enhancement",
    "flicker",
    "half-or-full",
    "half-resolution",
    "miv-protocol",
    "papers-protocol",
    "scale-space",
    "sensor",
];

#[test]
fn no_config_lacks_a_test() {
    for entry in std::fs::read_dir(format!("{ROOT}/configs"))
        .unwrap()
        .flatten()
    {
        if let Some(name) = entry.file_name().to_str().unwrap().strip_suffix(".yaml") {
            assert!(
                OTHERS.contains(&name) || SCORED.iter().any(|scored| scored.0 == name),
                "{name}"
            );
        }
    }
}

#[test]
fn recipes_with_a_reference_gain() {
    let folder = Folder::with_demo();
    for (name, least, better) in SCORED {
        let task = run(&folder, name, "");
        for method in task["methods"].as_array().unwrap()[1..]
            .iter()
            .map(|method| method["name"].as_str().unwrap())
        {
            let psnr = figure(&task, method, "psnr");
            assert!(
                psnr > figure(&task, "coded", "psnr") + least,
                "{name}: {method} scores {psnr} from {}",
                figure(&task, "coded", "psnr")
            );
        }
        assert!(
            better.is_none_or(|better| figure(&task, better, "psnr") > figure(&task, "tv", "psnr")),
            "{name}"
        );
    }
}

#[test]
fn the_flicker_recipe_removes_flicker_and_keeps_the_depth() {
    let task = run(&Folder::with_demo(), "flicker", "");
    for (method, most_left, least_gain) in [("steady", 0.5, 0.1), ("live", 0.7, -0.1)] {
        let left = figure(&task, method, "flicker") / figure(&task, "coded", "flicker");
        let gain = figure(&task, method, "psnr") - figure(&task, "coded", "psnr");
        assert!(
            left < most_left && gain > least_gain,
            "{method}: {left}, {gain} dB"
        );
    }
}

#[test]
fn recipes_for_looks_change_the_detail_as_they_say() {
    let folder = Folder::with_demo();
    // The share of neighbours that differ visibly.
    let detail = |name: &str, method: &str| {
        let samples = folder.ffmpeg(&format!(
            "-i configs/out/{name}/picture/{method}/result/000000.png -pix_fmt gray -f rawvideo -"
        ));
        samples
            .windows(2)
            .filter(|pair| pair[0].abs_diff(pair[1]) > 1)
            .count() as f64
            / samples.len() as f64
    };
    ["detail-enhancement", "abstraction", "scale-space"]
        .iter()
        .for_each(|name| drop(run(&folder, name, "")));
    let original = detail("abstraction", "coded");
    assert!(
        detail("detail-enhancement", "enhanced") > 1.15 * original
            && detail("abstraction", "cartoon") < 0.7 * original
    );
    let scales = ["coded", "fine", "middle", "coarse"].map(|method| detail("scale-space", method));
    assert!(scales.is_sorted_by(|a, b| a > b), "{scales:?}");
}

#[test]
fn sensor_holes_are_filled_and_the_rest_is_kept() {
    let folder = Folder::with_demo();
    run(&folder, "sensor", "");
    let filled = "configs/out/sensor/picture/filled/result";
    assert_eq!(
        folder.ok_json("probe demo/input/sensor.png")["samples"][0],
        0
    );
    assert!(
        folder.ok_json(&format!("probe {filled}"))["samples"][0]
            .as_u64()
            .unwrap()
            > 1000
    );
    assert_eq!(
        folder.psnr("demo/input/sensor.png", &format!("{filled} --invalid 0")),
        100.0
    );
}

#[test]
fn restore_beats_plain_upsampling_of_coded_half_resolution_depth() {
    let folder = Folder::with_demo();
    let task = run(&folder, "half-resolution", "");
    assert_eq!(
        (
            &task["inputs"][0]["width"],
            &task["inputs"][0]["qp"][1],
            &task["inputs"][1]["qp"][1]
        ),
        (&128.into(), &35.into(), &30.into())
    );
    for other in ["nearest", "bilinear", "mlpa"] {
        assert!(
            figure(&task, "restore", "mad") < figure(&task, other, "mad"),
            "{other}"
        );
        assert!(
            figure(&task, "restore", "psnr") > figure(&task, other, "psnr"),
            "{other}"
        );
    }
}

#[test]
fn half_size_is_compared_with_full_size_at_equal_bitrate() {
    let folder = Folder::with_demo();
    let job = "run configs/half-or-full.yaml";
    folder.refuses(
        &format!("{job} --set sequences.half.versus=whole"),
        2,
        &["there is no other sequence `whole`"],
    );

    let printed = folder.ok(job).0;
    let report = folder.json("configs/out/half-or-full/report.json");
    let contest = &report["summary"]["versus"][0];
    let [over_best, over_coded] =
        ["bd_psnr", "bd_psnr_over_coded"].map(|key| contest[key].as_f64().unwrap());
    assert!(over_coded > over_best, "{contest}");
    let sentence =
        format!("Depth at equal bitrate: half with restore is {over_best:+.2} dB against full");
    assert!(printed.contains(&sentence), "{printed}");
    assert!(
        folder
            .text("configs/out/half-or-full/report.html")
            .contains(&sentence)
    );
}

#[test]
fn the_papers_protocol_runs_on_stand_ins() {
    let folder = Folder::with_demo();
    for (name, views) in [
        ("Undo_Dancer", [1, 5]),
        ("Shark", [1, 5]),
        ("Champagne_Tower", [37, 39]),
        ("Book_Arrival", [10, 8]),
    ] {
        for (view, ours) in views.into_iter().zip([1, 5]) {
            for kind in ["texture", "depth"] {
                let samples = folder.ffmpeg(&format!(
                    "-i demo/input/{kind}{ours}.y4m -s 128x72 -pix_fmt yuvj420p -f rawvideo -"
                ));
                folder.write(
                    format!("configs/sequences/{name}/{kind}_{view}.yuv"),
                    samples,
                );
            }
        }
        folder.write(
            format!("configs/sequences/{name}/cameras.cfg"),
            format!(
                "{} 0 9 128 0 0 3 16\n{} 0 9 128 0.28 0 3 16",
                views[0], views[1]
            ),
        );
    }
    let sizes = "--set sequences.*.views.*.texture.size=128x72 --set \
                 sequences.*.views.*.reference.size=128x72";
    folder.ok(&format!(
        "run configs/papers-protocol.yaml {sizes} --set sequences.*.frames='0:1'"
    ));
    let summary = &folder.json("configs/out/papers-protocol/report.json")["summary"];
    assert_eq!(
        (
            &summary["done"],
            summary["methods"].as_array().unwrap().len()
        ),
        (&24.into(), 11)
    );
}

#[test]
fn twelve_filters_are_compared() {
    let task = run(
        &Folder::with_demo(),
        "compare-filters",
        "--set sequences.scene.qp=[35]",
    );
    let methods = task["methods"].as_array().unwrap();
    assert_eq!(methods.len(), 13);
    assert_eq!(
        methods[12]["settings"][0]["parameters"]["used"],
        serde_json::json!(["depth", "texture", "other view"])
    );
    assert!(methods.iter().all(
        |method| method["scores"][2]["iv_psnr"].as_f64() > method["scores"][2]["psnr"].as_f64()
    ));
}
