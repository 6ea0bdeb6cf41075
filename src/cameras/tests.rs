use std::path::Path;

use super::rig::Rig;

fn rig(text: &str) -> Rig {
    Rig::parse(text, Path::new("cameras")).unwrap()
}

/// The move of a pixel at the farthest and the nearest level.
fn shifts(rig: &Rig, from: &str, to: &str, frame: usize) -> [f32; 2] {
    let warp = rig
        .real(from, frame)
        .unwrap()
        .warp_to(&rig.target(to, frame).unwrap());
    [0.0, 255.0].map(|level| warp.apply(0.0, 0.0, level).unwrap()[0])
}

fn assert_near(found: [f32; 2], expected: [f32; 2]) {
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-3),
        "{found:?} for {expected:?}"
    );
}

#[test]
fn the_balloons_rig_shifts_by_2_to_50_pixels() {
    let row = |view: u8| {
        format!(
            "{view} 0 299 2241.25607 {} 701.5 448.251214 11206.28035\n",
            5 * view
        )
    };
    assert_near(
        shifts(&rig(&(row(1) + &row(3))), "1", "3", 0),
        [-2.0, -50.0],
    );
    assert_near(
        shifts(&rig(&(row(1) + &row(5))), "5", "3", 299),
        [2.0, 50.0],
    );
}

#[test]
fn htm_rows_may_have_negative_z_a_row_a_frame_and_falling_numbers() {
    assert_near(
        shifts(
            &rig("3 0 9 100 1 50 -10 -100\n4 0 9 100 2 53 -10 -100"),
            "3",
            "4",
            0,
        ),
        [4.0, 13.0],
    );
    assert_near(
        shifts(
            &rig("1 0 0 100 0 0 10 100\n1 1 1 100 0 0 5 100\n2 0 1 100 1 0 10 100"),
            "1",
            "2",
            1,
        ),
        [-1.0, -20.0],
    );
    assert_near(
        shifts(
            &rig("10 0 9 100 -4 0 10 100 # left\n\n6\t0\t9\t100\t0\t0\t10\t100"),
            "10",
            "9",
            0,
        ),
        [-1.0, -10.0],
    );
    // The source's focal length alone counts.
    assert_near(
        shifts(
            &rig("1 0 9 100 0 0 10 100\n2 0 9 120 1 0 10 100"),
            "1",
            "2",
            0,
        ),
        [-1.0, -10.0],
    );
}

#[test]
fn bad_camera_files_name_the_line() {
    for (text, wanted) in [
        (
            "1 0 9 100 0 0 10 100\n\n1 9 12 100 0 0 10 100",
            "line 3: overlaps line 1",
        ),
        ("# x\n1 0 9 100 0 0 10", "line 2: has 7 values"),
        ("1 0 9 100 0 0 ten 100", "line 1: `ten` is not a number"),
        ("1 0 9 100 0 0 -10 100", "same sign"),
        ("", "holds no camera"),
        (
            "{\"cameras\": [\n{\"Name\": \"a\"},\n{\"Name\": \"a\"}]}",
            "line 3: two cameras",
        ),
    ] {
        let error = Rig::parse(text, Path::new("cameras"))
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("cameras: ") && error.contains(wanted),
            "{error}"
        );
    }
    let two = rig("1 0 9 100 0 0 10 100\n5 0 9 100 1 0 10 100");
    assert!(
        two.real("3", 0)
            .unwrap_err()
            .to_string()
            .contains("no camera for view `3`")
    );
    assert!(two.target("6", 0).is_err());
    assert!(
        two.real("5", 10)
            .unwrap_err()
            .to_string()
            .contains("line 2: view 5 has no camera for frame 10")
    );
}

fn panorama(key: &str, value: serde_json::Value) -> Result<crate::view::Camera, String> {
    let mut camera = serde_json::json!({
        "Name": "v0",
        "Projection": "Equirectangular",
        "Position": [0, 0, 0],
        "Rotation": [0, 0, 0],
        "Resolution": [360, 120],
        "Depth_range": [0.5, 25],
        "Hor_range": [-180, 180],
        "Ver_range": [-30, 90],
    });
    camera[key] = value;
    let file = rig(&serde_json::json!({"cameras": [camera]}).to_string());
    file.real("V0", 0).map_err(|error| error.to_string())
}

#[test]
fn a_bad_camera_is_named_with_its_key() {
    for (key, value) in [
        ("Projection", serde_json::json!("Fisheye")),
        ("Hor_range", [90, -90].into()),
        ("Hor_range", [-180, 200].into()),
        ("Ver_range", [10, 10].into()),
        ("Ver_range", [-100, 90].into()),
        ("Depth_range", [25, 1].into()),
        ("Resolution", [0, 120].into()),
    ] {
        let error = panorama(key, value).unwrap_err();
        assert!(
            error.contains("camera `v0`") && error.contains(key),
            "{error}"
        );
    }
}

#[test]
fn panoramas_and_far_planes_follow_the_format() {
    let whole = panorama("Depth_range", [1, 1000].into()).unwrap();
    assert!(whole.wraps() && whole.inverse_depth[0] == 0.0);
    assert_eq!(
        panorama("Depth_range", [500, 4000].into())
            .unwrap()
            .inverse_depth[0],
        0.00025
    );

    // A quarter of the way across is 90 degrees to the left, and the top is the zenith.
    for ([x, y], expected) in [
        ([89.5, 89.5], [0.0, 1.0, 0.0]),
        ([7.0, -0.5], [0.0, 0.0, 1.0]),
    ] {
        assert!(
            whole
                .ray(x, y)
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-9)
        );
    }
    assert!(!panorama("Hor_range", [-90, 90].into()).unwrap().wraps());
}

const DIM: (usize, usize) = (120, 200);

/// Cameras by position, rotation and focal lengths, named by their place.
fn miv(cameras: &[([f64; 3], [f64; 3], [f64; 2])]) -> Rig {
    let mut list = Vec::new();
    for (name, (position, rotation, focal)) in cameras.iter().enumerate() {
        list.push(serde_json::json!({
            "Name": name.to_string(),
            "Position": position,
            "Rotation": rotation,
            "Focal": focal,
            "Resolution": [DIM.1, DIM.0],
            "Depth_range": [2.5, "inf"],
            "Projection": "Perspective",
            "Principle_point": [100, 60],
        }));
    }
    rig(&serde_json::json!({"cameras": list}).to_string())
}

#[test]
fn miv_axes_follow_the_format() {
    let level = |depth: f32| 255.0 * 2.5 / depth;
    let (origin, focal) = ([0.0; 3], [200.0; 2]);
    // A point straight ahead at depth 5, seen from cameras moved left and up, turned left, tipped
    // down and rolled.
    let lands = |position, rotation, from: (f32, f32)| {
        let rig = miv(&[(origin, origin, focal), (position, rotation, focal)]);
        let [x, y, _] = rig
            .real("0", 0)
            .unwrap()
            .warp_to(&rig.real("1", 0).unwrap())
            .apply(99.5 + from.0, 59.5 + from.1, level(5.0))
            .unwrap();
        [x - 99.5, y - 59.5]
    };
    let turn = 200.0 * 10f32.to_radians().tan();
    assert_near(lands([0.0, 0.5, 0.25], origin, (0.0, 0.0)), [20.0, 10.0]);
    assert_near(lands(origin, [10.0, 0.0, 0.0], (0.0, 0.0)), [turn, 0.0]);
    assert_near(lands(origin, [0.0, 10.0, 0.0], (0.0, 0.0)), [0.0, -turn]);
    assert_near(lands(origin, [0.0, 0.0, 90.0], (0.0, -30.0)), [-30.0, 0.0]);
    assert_near(
        lands(origin, [90.0, 0.0, 0.0].map(|a| a / 9.0), (-turn, 0.0)),
        [0.0, 0.0],
    );
}

#[test]
fn pythons_infinity_is_a_far_plane_and_stays_in_a_name() {
    let file = |far: &str| {
        format!(
            r#"{{"cameras": [{{"Name": "\"Infinity", "Position": [0, 0, 0], "Rotation": [0, 0, 0],
            "Resolution": [8, 8], "Focal": [9, 9], "Projection": "Perspective",
            "Principle_point": [4, 4], "Depth_range": [1, {far}]}}]}}"#
        )
    };
    let camera = |far| rig(&file(far)).real("\"Infinity", 0);
    assert_eq!(camera("Infinity").unwrap(), camera("\"inf\"").unwrap());
    assert!(
        camera("NaN")
            .unwrap_err()
            .to_string()
            .contains("Depth_range")
    );
}
