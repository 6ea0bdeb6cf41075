use crate::context::{Context, Neighbour};
use crate::filter::contract::{Output, filtered, fixture, output};
use crate::filter::spec::notes::Noted;
use crate::frame::{Coding, Image};
use crate::simd::Cpu;
use crate::view::Camera;

/// The fixture's second view lies this many pixels a level to the right.
const SHIFT: f64 = 0.1337;
const CODING: Coding = Coding::Given(37);

fn with_other_view(spec: &str, shift: f64, cpu: Cpu) -> Output {
    let [own, other] =
        [0.0, shift].map(|position| Camera::parallel(255.0, position, 0.0, [1.0, f64::INFINITY]));
    let neighbours = [Neighbour {
        view: 1,
        depth: &fixture("coded2"),
        coding: CODING,
        texture: &fixture("texture2"),
        there: own.warp_to(&other),
        back: other.warp_to(&own),
    }];
    let texture = fixture("texture1");
    let context = Context {
        coding: CODING,
        texture: Some(&texture),
        neighbours: &neighbours,
        ..Context::new(cpu)
    };
    output(spec, &fixture("coded1"), &context)
}

fn at_qp(spec: &str, qp: i32) -> Image {
    let context = Context {
        coding: Coding::Given(qp),
        ..Context::new(Cpu::detect(None))
    };
    filtered(spec, &fixture("coded1"), &context)
}

/// It covers the judge, the gate and the network. The trainer computes in floats, and we in 16
/// bits.
#[test]
fn inference_matches_the_trainer() {
    for (spec, name) in [
        ("auto", "auto"),
        ("restore=use=depth:sharpen=0", "depth"),
        ("restore=use=texture:sharpen=0", "texture"),
        ("restore=sharpen=0", "all"),
        ("restore=preset=fast:sharpen=0", "fast"),
    ] {
        let expected = fixture(&format!("expected-{name}")).channels.remove(0);
        let change = (&expected - &fixture("coded1").channels[0])
            .abs()
            .mean()
            .unwrap();
        for cpu in Cpu::all() {
            let found = with_other_view(spec, SHIFT, cpu).image;
            let error = (&found.channels[0] - &expected).abs().mean().unwrap();
            assert!(
                error < 0.07 * change,
                "{spec} on {cpu}: off by {error} of {change}"
            );
        }
    }
}

#[test]
fn upsampling_matches_the_trainer() {
    let texture = fixture("texture1");
    for (name, coding) in [
        ("points", Coding::Lossless),
        ("averages", Coding::Lossless),
        ("coded-small", CODING),
    ] {
        let small = fixture(name);
        let expected = fixture(&format!("expected-{name}")).channels.remove(0);
        for cpu in Cpu::all() {
            let context = Context {
                coding,
                texture: Some(&texture),
                ..Context::new(cpu)
            };
            let [error, change] = ["restore=sharpen=0", "resize=method=bicubic"].map(|spec| {
                let found = filtered(spec, &small, &context);
                (&found.channels[0] - &expected).abs().mean().unwrap()
            });
            assert!(
                error < 0.07 * change,
                "{name} on {cpu}: off by {error} of {change}"
            );
        }
    }
}

#[test]
fn it_says_what_it_used() {
    let inputs = ["depth", "texture", "other view"];
    for (allowed, count) in [("depth", 1), ("texture", 2), ("all", 3)] {
        let notes = with_other_view(&format!("restore=use={allowed}"), SHIFT, Cpu::detect(None))
            .notes
            .remove(0);
        let used = Noted::Words(inputs[..count].to_vec());
        assert_eq!(notes.settings["used"], used);
    }
}

#[test]
fn the_fast_preset_leaves_the_other_view_out() {
    let [all, texture] = ["all", "texture"].map(|allowed| {
        let spec = format!("restore=preset=fast:use={allowed}");
        with_other_view(&spec, SHIFT, Cpu::detect(None))
    });
    let used = Noted::Words(vec!["depth", "texture"]);
    assert_eq!(all.notes[0].settings["used"], used);
    assert!(all.image == texture.image);
}

#[test]
fn the_fast_preset_warns_that_it_upsamples_with_the_large_networks() {
    let texture = fixture("texture1");
    let context = Context {
        coding: CODING,
        texture: Some(&texture),
        ..Context::new(Cpu::detect(None))
    };
    let [fast, best] = ["restore=preset=fast", "restore"]
        .map(|spec| output(spec, &fixture("coded-small"), &context));
    assert!(fast.image == best.image);
    assert!(fast.notes[0].warnings[0].contains("cannot upsample"));
}

#[test]
fn a_view_that_does_not_line_up_is_left_out() {
    let cpu = Cpu::detect(None);
    let alone = with_other_view("restore=use=texture", SHIFT, cpu).image;
    for shift in [-SHIFT, 0.2, 0.0] {
        let found = with_other_view("restore", shift, cpu);
        assert!(found.image == alone, "{shift}");
        assert!(found.notes[0].warnings[0].contains("lines up"), "{shift}");
    }
}

#[test]
fn the_finest_coding_is_left_alone() {
    for filter in ["auto", "restore", "restore=preset=fast"] {
        assert!(at_qp(filter, 7) == fixture("coded1"));
        assert!(at_qp(filter, 30) != fixture("coded1"));
    }
}

#[test]
fn finely_coded_depth_is_sharpened_only_on_request() {
    assert!(at_qp("restore", 20) == at_qp("restore=sharpen=0", 20));
    assert!(at_qp("restore=sharpen=9", 20) != at_qp("restore", 20));
}
