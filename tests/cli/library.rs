//! The library gives what the command gives.

use depthmend::{Chain, Frame, Options, ReadOptions, SequenceReader};

use crate::support::Folder;

#[test]
fn a_stream_gives_the_samples_of_the_command() {
    let folder = Folder::with_demo();
    let coded = "demo/scene/qp39/bitstreams/1_depth.hevc";
    let texture = "demo/input/texture1.y4m";
    let open = |name: &str| SequenceReader::open(folder.path(name), &ReadOptions::new()).unwrap();

    for spec in ["auto", "restore", "plat-ad-i,mlpa"] {
        folder.ok(&format!(
            "filter {coded} --texture {texture} -f {spec} -o out.gray"
        ));

        let mut stream = spec
            .parse::<Chain>()
            .unwrap()
            .stream::<u16>(&Options::new());
        for (depth, texture) in open(coded).zip(open(texture)) {
            let frame = Frame::decoded(depth.unwrap()).decoded_texture(texture.unwrap());
            stream.send(frame).unwrap();
        }
        stream.flush().unwrap();

        let samples: Vec<u8> = std::iter::from_fn(|| stream.receive())
            .flat_map(|frame| frame.samples)
            .map(|sample| sample as u8)
            .collect();
        assert!(samples == folder.read("out.gray"), "{spec}");
    }
}
