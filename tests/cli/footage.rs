//! Generated shots of depth and texture, and the files that hold them.

use depthmend::ndarray::{Array2, Axis, Zip};
use depthmend::{AnySample, Chain, Frame, Options};

use crate::support::Folder;

pub type Plane = Array2<f32>;
pub const DIM: (usize, usize) = (120, 192);

/// A number from 0 to 1 that depends on nothing but the keys.
pub fn hashed(keys: &[i64]) -> f32 {
    let mix = |z: u64, &key: &i64| {
        let z = (z ^ key as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (z ^ z >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) ^ z >> 32
    };
    (keys.iter().fold(1, mix) >> 40) as f32 / (1 << 24) as f32
}

/// One frame, on the 0..255 scale.
#[derive(Clone)]
pub struct Still {
    pub depth: Plane,
    pub texture: Plane,
}

/// Discs before a slanted wall, seen `pan` pixels to the right. Each seed gives another scene.
pub fn scene(seed: i64, pan: usize) -> Still {
    let disc = |number: i64| {
        let [x, y, radius, depth] = [0, 1, 2, 3].map(|part| hashed(&[seed, number, part]));
        [
            600.0 * x,
            120.0 * y,
            9.0 + 16.0 * radius,
            120.0 + 120.0 * depth,
        ]
    };
    let discs: Vec<[f32; 4]> = (0..26).map(disc).collect();
    let slant = 0.6 * hashed(&[seed]) - 0.3;
    let wall = 30.0 + 70.0 * hashed(&[seed, -1]);
    let pixels = Array2::from_shape_fn(DIM, |(y, x)| {
        let (x, y) = ((x + pan) as f32, y as f32);
        let covering = discs.iter().filter(|d| (x - d[0]).hypot(y - d[1]) < d[2]);
        let nearest = covering.map(|disc| disc[3]).reduce(f32::max);
        let grain = 24.0 * hashed(&[seed, x as i64 / 3, y as i64 / 3]);
        match nearest {
            Some(depth) => (
                depth.round(),
                110.0 + 110.0 * hashed(&[depth as i64]) + grain,
            ),
            None => ((wall + slant * (y - 60.0)).round(), wall / 2.0 + grain),
        }
    });
    Still {
        depth: pixels.mapv(|pixel| pixel.0),
        texture: pixels.mapv(|pixel| pixel.1),
    }
}

/// A pan over one scene, at `speed` pixels a frame.
pub fn shot(seed: i64, frames: usize, speed: usize) -> Vec<Still> {
    (0..frames)
        .map(|frame| scene(seed, speed * frame))
        .collect()
}

pub fn black() -> Still {
    scene(0, 0).faded(0.0)
}

pub fn title_card() -> Still {
    let is_letter = |(y, x)| (50..70).contains(&y) && (30..160).contains(&x) && x % 20 < 12;
    let card = Plane::from_shape_fn(DIM, |at| if is_letter(at) { 200.0 } else { 30.0 });
    Still {
        depth: card.clone(),
        texture: card,
    }
}

impl Still {
    pub fn faded(&self, gain: f32) -> Self {
        Self {
            depth: &self.depth * gain,
            texture: &self.texture * gain,
        }
    }
}

/// With white noise of this standard deviation in the depth.
pub fn noisy(frames: &[Still], sigma: f32) -> Vec<Still> {
    let with_noise = |(number, still): (usize, &Still)| {
        let mut still = still.clone();
        for ((y, x), depth) in still.depth.indexed_iter_mut() {
            let uniform = |part| hashed(&[number as i64, y as i64, x as i64, part]) - 0.5;
            *depth += 2.0 * sigma * (0..3).map(uniform).sum::<f32>();
        }
        still
    };
    frames.iter().enumerate().map(with_noise).collect()
}

pub fn bytes(plane: &Plane) -> Array2<u8> {
    plane.mapv(|level| level.round() as u8)
}

pub fn depths(frames: &[Still]) -> Vec<Plane> {
    frames.iter().map(|still| still.depth.clone()).collect()
}

/// What a chain makes of depth maps, each with its frame's texture.
pub fn stream<T: AnySample>(
    spec: &str,
    options: &Options,
    depths: &[Array2<T>],
    frames: &[Still],
) -> Vec<Array2<T>> {
    let mut stream = spec.parse::<Chain>().unwrap().stream(options);
    for (depth, still) in depths.iter().zip(frames) {
        let texture = bytes(&still.texture).insert_axis(Axis(2));
        stream
            .send(Frame::new(depth.view()).texture(texture.view()))
            .unwrap();
    }
    stream.flush().unwrap();
    std::iter::from_fn(|| stream.receive())
        .map(|result| result.samples)
        .collect()
}

/// The same for the frames' own depth, in 8 bits.
pub fn filtered(spec: &str, options: &Options, frames: &[Still]) -> Vec<Plane> {
    let depths: Vec<_> = frames.iter().map(|still| bytes(&still.depth)).collect();
    let results = stream(spec, options, &depths, frames);
    results
        .iter()
        .map(|result| result.mapv(f32::from))
        .collect()
}

pub fn rmse(a: &[Plane], b: &[Plane]) -> f32 {
    assert_eq!(a.len(), b.len());
    let squares = |(a, b): (&Plane, &Plane)| {
        Zip::from(a)
            .and(b)
            .fold(0.0, |sum, a, b| sum + (a - b).powi(2))
    };
    (a.iter().zip(b).map(squares).sum::<f32>() / (a.len() * a[0].len()) as f32).sqrt()
}

/// In dB.
pub fn gain(before: &[Plane], after: &[Plane], truth: &[Plane]) -> f32 {
    20.0 * (rmse(before, truth) / rmse(after, truth)).log10()
}

impl Folder {
    /// Grey Y4M of 8 or 16 bits. The planes hold the samples' own values.
    pub fn write_planes(&self, name: &str, planes: &[Plane], bits: u8) {
        let (height, width) = planes[0].dim();
        let kind = if bits == 8 { "mono" } else { "mono16" };
        let mut file =
            format!("YUV4MPEG2 W{width} H{height} F25:1 C{kind} XCOLORRANGE=FULL\n").into_bytes();
        for plane in planes {
            file.extend(b"FRAME\n");
            for sample in plane {
                let sample = (sample.round() as u16).min(u16::MAX >> (16 - bits));
                file.extend(&sample.to_le_bytes()[..usize::from(bits / 8)]);
            }
        }
        self.write(name, file);
    }

    /// As `depth.y4m` and `texture.y4m`.
    pub fn write_film(&self, frames: &[Still]) {
        self.write_planes("depth.y4m", &depths(frames), 8);
        let textures: Vec<Plane> = frames.iter().map(|still| still.texture.clone()).collect();
        self.write_planes("texture.y4m", &textures, 8);
    }

    /// The first plane of each frame of an 8-bit file of the size [`DIM`].
    pub fn read_planes(&self, name: &str) -> Vec<Plane> {
        let plane =
            |samples: &[u8]| Plane::from_shape_fn(DIM, |(y, x)| samples[y * DIM.1 + x].into());
        self.luma(name).chunks(DIM.0 * DIM.1).map(plane).collect()
    }
}
