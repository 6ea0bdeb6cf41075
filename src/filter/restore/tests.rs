use std::path::Path;

use crate::filter::{Chain, Context, Neighbour, Record};
use crate::frame::Image;
use crate::media::{Input, Reader};
use crate::simd::Cpu;
use crate::view::Camera;

/// A picture that `scripts/train/fixture.py` wrote.
fn fixture(name: &str) -> Image {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/data/restore/{name}.png"));
    Image::new(Reader::open(&Input::new(path)).unwrap().next().unwrap().unwrap().channels())
}

/// With the second view `shift` pixels a level to the right.
fn restore(allowed: &str, shift: f64, cpu: Cpu) -> (Image, Record) {
    let [own, other] = [0.0, shift].map(|position| Camera::parallel(255.0, position, 0.0, [1.0, f64::INFINITY]));
    let [texture, other_texture, other_depth] = ["texture1", "texture2", "coded2"].map(fixture);
    let neighbours = [Neighbour {
        depth: &other_depth,
        qp: Some(37),
        texture: &other_texture,
        there: own.warp_to(&other),
        back: other.warp_to(&own),
    }];
    let (context, mut record) =
        (Context { cpu, qp: Some(37), texture: Some(&texture), neighbours: &neighbours }, Record::default());
    let chain: Chain = format!("restore=use={allowed}:sharpen=0").parse().unwrap();
    (chain.run(&fixture("coded1"), &context, &mut record).unwrap(), record)
}

#[test]
fn inference_matches_the_trainer_and_says_what_it_used() {
    for (allowed, used) in [("depth", 1), ("texture", 2), ("all", 3)] {
        let expected = fixture(&format!("expected-{allowed}")).channels.remove(0);
        for cpu in Cpu::all() {
            let (found, record) = restore(allowed, 0.1337, cpu);
            let error = (&found.channels[0] - &expected).abs();
            let (mean, worst) = (error.mean().unwrap(), error.fold(0.0, |most, e| e.max(most)));
            assert!(mean < 0.02 && worst < 0.6, "{allowed} on {cpu}: mean {mean}, worst {worst}");
            assert_eq!(record.settings[0].parameters["used"].as_array().unwrap().len(), used);
        }
    }
}

#[test]
fn a_view_that_does_not_line_up_is_left_out() {
    let alone = restore("texture", 0.1337, Cpu::detect(None)).0;
    for shift in [-0.1337, 0.2, 0.0] {
        let (found, record) = restore("all", shift, Cpu::detect(None));
        assert!(found == alone && record.warnings[0].contains("lines up"), "{shift}");
    }
}

fn at_qp(spec: &str, qp: i32) -> Image {
    let context = Context { cpu: Cpu::detect(None), qp: Some(qp), texture: None, neighbours: &[] };
    spec.parse::<Chain>().unwrap().run(&fixture("coded1"), &context, &mut Record::default()).unwrap()
}

#[test]
fn fine_quantization_is_left_to_auto() {
    assert!(at_qp("restore", 15) == at_qp("auto", 15));
    assert!(at_qp("restore", 16) != at_qp("auto", 16));
}

#[test]
fn sharpening_follows_the_qp() {
    assert!(at_qp("restore", 17) == at_qp("restore=sharpen=1", 17));
    assert!(at_qp("restore", 37) == at_qp("restore=sharpen=8", 37));
    assert!(at_qp("restore", 37) != at_qp("restore=sharpen=0", 37));
}
