//! `filter`, `synth` and the small commands do what they say.

use crate::support::{Folder, ROOT, figure};

const CODED: &str = "demo/scene/qp39/bitstreams/1_depth.hevc";

#[test]
fn the_demo_ends_in_a_gain_a_picture_and_a_report() {
    let folder = Folder::with_demo();
    let summary = &folder.json("demo/report.json")["summary"];
    for method in &summary["methods"].as_array().unwrap()[1..] {
        assert!(method["gain"]["captured"].as_f64() > Some(0.0), "{method}");
        // `refine` departs from the uncoded depth on purpose.
        if method["name"] == "refine" {
            continue;
        }
        assert!(
            method["gain"]["reference"].as_f64() > Some(0.0)
                && method["gain"]["rendered"].as_f64() > Some(0.0),
            "{method}"
        );
        assert!(
            method["bd_rate"]["reference"].as_f64().unwrap() < 0.0,
            "{method}"
        );
    }
    assert_eq!(
        folder.ok_json("probe demo/before-after.png")["content"],
        "colour"
    );
    assert!(
        folder
            .text("demo/report.html")
            .contains(&format!("Best: {}", summary["best"].as_str().unwrap()))
    );
}

#[test]
fn output_and_figures_do_not_depend_on_the_threads() {
    let folder = Folder::with_demo();
    let run = |threads: usize| {
        let chain =
            "-f restore -f mlpa -f lat-rtv=noise=2 -f plat-ad-i --texture demo/input/texture1.y4m";
        let table = folder
            .ok(&format!(
                "filter {CODED} -o out.y4m {chain} --reference demo/input/depth1.y4m --threads \
                 {threads}"
            ))
            .0;
        (folder.read("out.y4m"), table)
    };
    assert!([2, 7].map(run) == [run(1), run(1)]);
}

#[test]
fn the_qp_comes_from_the_stream_the_option_or_a_warning() {
    let folder = Folder::with_demo();
    let steps = |options: &str| {
        let log = folder
            .ok(&format!(
                "filter {options} -o out.y4m -f plat-ad-i --report r.json --report r.csv"
            ))
            .1;
        (
            folder.json("r.json")["tasks"][0]["methods"][0]["settings"][0]["parameters"]["iterations"]
                .as_u64()
                .unwrap(),
            log.contains("has no QP"),
        )
    };
    assert_eq!(
        [
            steps(CODED),
            steps(&format!("{CODED} --qp 30")),
            steps("demo/input/depth1.y4m")
        ],
        [(21, false), (11, false), (11, true)]
    );
}

#[test]
fn auto_does_no_harm_at_any_qp_or_bit_depth() {
    let folder = Folder::with_demo();
    for (pix_fmt, qp) in [
        ("gray", 4),
        ("gray", 12),
        ("gray10le", 8),
        ("gray10le", 25),
        ("gray12le", 16),
        ("gray12le", 50),
    ] {
        folder.ffmpeg(&format!(
            "-i demo/input/depth1.y4m -pix_fmt {pix_fmt} -strict -1 truth.y4m"
        ));
        folder.ffmpeg(&format!(
            "-i truth.y4m -c:v libx265 -x265-params log-level=none:qp={qp}:psy-rd=0 a.hevc"
        ));
        folder.ok("filter a.hevc -o out.y4m --reference truth.y4m --report r.json");
        let task = &folder.json("r.json")["tasks"][0];
        assert!(
            figure(task, "filtered", "psnr") >= figure(task, "coded", "psnr"),
            "{pix_fmt} at QP {qp}"
        );
        assert_eq!(
            figure(task, "filtered", "psnr"),
            folder.psnr("truth.y4m", "out.y4m")
        );
    }
}

#[test]
fn unknown_pixels_stay_unknown_and_lend_nothing() {
    let folder = Folder::new();
    let words = |samples: &[u16]| {
        samples
            .iter()
            .flat_map(|v| v.to_le_bytes())
            .collect::<Vec<u8>>()
    };
    folder.write("a_6x1_gray16le.yuv", words(&[900, 900, 0, 40, 900, 900]));
    for (options, expected) in [
        (
            "--invalid 0 --valid-range 500:9000 --larger-is-farther",
            [0, 0],
        ),
        ("--valid-range 500:9000", [0, 40]),
    ] {
        folder.ok(&format!(
            "filter a_6x1_gray16le.yuv -o out.gray -f flat-ad --qp 41 {options}"
        ));
        assert_eq!(
            folder.read("out.gray"),
            words(&[900, 900, expected[0], expected[1], 900, 900])
        );
    }
}

#[test]
fn colour_stays_colour_unless_it_is_called_depth() {
    let folder = Folder::with_demo();
    for (input, output, options, content) in [
        ("photo.png", "a.png", "", "colour"),
        ("texture1.y4m", "b.y4m", "", "colour"),
        ("photo.png", "c.png", "--content depth", "depth"),
    ] {
        folder.ok(&format!(
            "filter demo/input/{input} -o {output} -f lad-rtvs {options}"
        ));
        assert_eq!(
            folder.ok_json(&format!("probe {output}"))["content"],
            content
        );
        assert!((20.0..45.0).contains(&folder.psnr(&format!("demo/input/{input}"), output)));
    }
    folder.ok("filter demo/input/texture1.y4m -o same.y4m -f none");
    assert!(folder.read("same.y4m") == folder.read("demo/input/texture1.y4m"));
}

#[test]
fn a_texture_guides_alike_at_any_bit_depth_range_and_matrix() {
    let folder = Folder::with_demo();
    folder.ok("filter demo/input/depth.png -o small.png -f \
               resize=scale=0.25:method=nearest:siting=center");
    folder.ok("filter small.png -o by-rgb.png -f mlpa --texture demo/input/photo.png");
    folder
        .ok("filter small.png -o plain.png -f resize=siting=center --texture demo/input/photo.png");
    let mad = |name: &str| {
        folder.ok_json(&format!("compare demo/input/depth.png {name}"))["mad"]
            .as_f64()
            .unwrap()
    };
    assert!(mad("by-rgb.png") < 0.5 * mad("plain.png"));
    for (pix_fmt, range, matrix) in [
        ("yuv420p", "tv", "bt709"),
        ("yuv420p10le", "pc", "smpte170m"),
    ] {
        let convert = format!(
            "-vf scale=out_range={range}:out_color_matrix={matrix},format={pix_fmt} -color_range \
             {range} -colorspace {matrix}"
        );
        folder.ffmpeg(&format!(
            "-i demo/input/photo.png {convert} -c:v libx265 -x265-params log-level=none:qp=10 \
             t.hevc"
        ));
        folder.ok("filter t.hevc -o back.png -f none");
        folder.ok("filter small.png -o by-hevc.png -f mlpa --texture t.hevc");
        assert!(mad("by-hevc.png") < 0.6 * mad("plain.png"), "{pix_fmt}");
        if pix_fmt == "yuv420p" {
            assert!(folder.psnr("demo/input/photo.png", "back.png") > 42.0);
        }
    }
}

#[test]
fn synth_renders_the_view_between_two_cameras() {
    let folder = Folder::with_demo();
    let views =
        "--cameras demo/input/cameras.cfg --view 1 demo/input/texture1.y4m demo/input/depth1.y4m";
    folder.ok(&format!(
        "synth {views} --view 5 demo/input/texture5.y4m demo/input/depth5.y4m --at 3 -o two.y4m"
    ));
    folder.ok(&format!("synth {views} --at 3 -o one.y4m"));
    let [two, one, none] = ["two.y4m", "one.y4m", "demo/input/texture1.y4m"]
        .map(|name| folder.psnr("demo/input/texture3.y4m", name));
    assert!(two > one + 2.0 && one > none + 5.0, "{two} {one} {none}");
    folder.refuses(
        &format!("synth {views} --at 9 -o out.y4m"),
        1,
        &["cameras.cfg", "no camera for view `9`"],
    );
    folder.write(
        "demo/input/cameras.cfg",
        "1 0 1 256 0 0 3 16\n3 0 1 256 1 0 3 16\n",
    );
    folder.refuses(
        &format!("synth {views} --at 3 -o out.y4m"),
        1,
        &["cameras.cfg", "line 1", "frame 2"],
    );
}

#[test]
fn the_small_commands_answer() {
    let folder = Folder::new();
    let version = folder.ok("--version").0;
    assert!(
        version.contains("FFmpeg") && version.contains("SIMD"),
        "{version}"
    );
    assert!(folder.ok("completions bash").0.contains("--valid-range"));
    assert!(
        folder.ok("filters").0.contains("lad-rtvs")
            && folder.ok("filters plad-ad").0.contains("activity_min")
    );
    let schema: serde_json::Value = serde_json::from_str(&folder.ok("schema").0).unwrap();
    assert_eq!(
        schema["required"],
        serde_json::json!(["version", "sequences"])
    );
    let page = std::fs::read_to_string(format!("{ROOT}/docs/filter-reference.md")).unwrap();
    assert!(
        folder.ok("filters --markdown").0 == page,
        "run `depthmend filters --markdown > docs/filter-reference.md`"
    );
}

#[test]
fn a_size_that_the_input_contradicts_gets_a_warning() {
    let folder = Folder::with_demo();
    let log = |size: &str| {
        folder
            .ok(&format!("filter {CODED} -o out.y4m --size {size}"))
            .1
    };
    assert!(log("128x72").contains("states its own size, 256x144"));
    assert!(!log("256x144").contains("warning"));
}

#[test]
fn a_small_memory_budget_changes_no_sample() {
    let folder = Folder::with_demo();
    let run = |memory: &str| {
        let log = folder
            .ok(&format!(
                "filter {CODED} -o out.y4m -f rtv --threads 4 --memory {memory}"
            ))
            .1;
        (
            folder.read("out.y4m"),
            log.contains("past the memory budget"),
        )
    };
    let (ample, warned) = run("4G");
    assert!(!warned);
    assert!(run("1M") == (ample, true));
}
