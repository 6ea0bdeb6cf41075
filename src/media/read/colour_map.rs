//! Recognizes depth that was painted with a colour map for viewing.
//!
//! A colour map is a curve through RGB space. A photograph fills a volume of that space, while a
//! painted depth map stays on the curve.

/// Red, green and blue, from 0 to 255.
pub type Rgb = [f32; 3];

/// Evenly spaced colours of the maps in common use, as 0xRRGGBB.
#[rustfmt::skip]
const MAPS: [(&str, &[u32]); 12] = [
    ("turbo", &[
        0x30123b, 0x4040a2, 0x466be3, 0x4294ff, 0x28bceb, 0x18ddc2, 0x32f298, 0x6dfe62, 0xa4fc3c,
        0xcbed34, 0xecd13a, 0xfdae35, 0xfb8122, 0xec530f, 0xd23105, 0xac1701, 0x7a0403,
    ]),
    ("jet", &[
        0x000080, 0x0000c0, 0x0000ff, 0x0040ff, 0x0080ff, 0x00c0ff, 0x02fffe, 0x42ffbe, 0x82ff7e,
        0xbeff42, 0xfeff01, 0xffc000, 0xff8000, 0xff4000, 0xff0000, 0xc00000, 0x800000,
    ]),
    ("viridis", &[
        0x440154, 0x48186a, 0x472d7b, 0x424086, 0x3b528b, 0x33638d, 0x2c728e, 0x26828e, 0x21918c,
        0x1f9f88, 0x27ad81, 0x3dbc74, 0x5cc863, 0x81d34d, 0xaadc32, 0xd5e21a, 0xfde725,
    ]),
    ("inferno", &[
        0x000004, 0x0b0724, 0x210c4a, 0x3d0965, 0x57106e, 0x71196e, 0x8a226a, 0xa32c61, 0xbc3754,
        0xd04545, 0xe35933, 0xf1711f, 0xf98c0a, 0xfcaa0f, 0xf9c932, 0xf2e865, 0xfcffa4,
    ]),
    ("magma", &[
        0x000004, 0x0a0822, 0x1d1147, 0x36106b, 0x51127c, 0x6a1c81, 0x832681, 0x9c2e7f, 0xb73779,
        0xcf4070, 0xe55064, 0xf4695c, 0xfb8761, 0xfea571, 0xfec287, 0xfde0a1, 0xfcfdbf,
    ]),
    ("plasma", &[
        0x0d0887, 0x310597, 0x4c02a1, 0x6600a7, 0x7e03a8, 0x9511a1, 0xaa2395, 0xbc3587, 0xcc4778,
        0xd9586a, 0xe56b5d, 0xf07f4f, 0xf89441, 0xfdab33, 0xfdc328, 0xf9dd25, 0xf0f921,
    ]),
    ("cividis", &[
        0x00224e, 0x002e6a, 0x1a386f, 0x32436d, 0x434e6c, 0x535a6d, 0x61656f, 0x6f7073, 0x7d7c78,
        0x8b8778, 0x9a9376, 0xaaa073, 0xbbad6d, 0xccba64, 0xddc858, 0xefd748, 0xfee838,
    ]),
    ("parula", &[
        0x352a87, 0x1c47b4, 0x0363e1, 0x0c74da, 0x1485d4, 0x0d96cd, 0x07a7c6, 0x20b0b1, 0x39b99d,
        0x64bc89, 0x91bf74, 0xb5bd65, 0xd8ba56, 0xeac442, 0xfcce2e, 0xfbe41e, 0xf9fb0e,
    ]),
    ("hot", &[
        0x000000, 0x280000, 0x500000, 0x780000, 0xa00000, 0xc80000, 0xf00000, 0xff1900, 0xff4100,
        0xff6600, 0xff8e00, 0xffb600, 0xffde00, 0xffff0f, 0xffff5f, 0xffffaf, 0xffffff,
    ]),
    ("rainbow", &[
        0xff0000, 0xff2800, 0xff5000, 0xff7800, 0xffa000, 0xffc800, 0xfff000, 0xcdff00, 0x7dff00,
        0x32ff00, 0x00e11e, 0x00916e, 0x0041be, 0x0a00ff, 0x3f00ff, 0x7500ff, 0xaa00ff,
    ]),
    ("Spectral", &[
        0x9e0142, 0xd53e4f, 0xf46d43, 0xfdae61, 0xfee08b, 0xffffbf, 0xe6f598, 0xabdda4, 0x66c2a5,
        0x3288bd, 0x5e4fa2,
    ]),
    ("coolwarm", &[
        0x3b4cc0, 0x6282ea, 0x8db0fe, 0xb8d0f9, 0xdddddd, 0xf5c4ad, 0xf49a7b, 0xde604d, 0xb40426,
    ]),
];
/// The pure hues, with which RealSense cameras code depth. Jet shares half of its curve with them.
const HUE_WHEEL: &[u32] = &[
    0xff0000, 0xffff00, 0x00ff00, 0x00ffff, 0x0000ff, 0xff00ff, 0xff0000,
];

/// A pixel within this distance of a curve lies on it. It allows for lossy coding.
const MAX_DISTANCE: f32 = 14.0;
/// Pixels whose channels differ by less than this are left out, as holes, borders or text.
const MIN_CHROMA: f32 = 20.0;
/// The share of the coloured pixels that must lie on the curve.
const MIN_SHARE: f32 = 0.9;
/// The share of the curve that they must span, since any flat colour may lie on some curve.
const MIN_SPAN: f32 = 0.15;

/// The name of the colour map that `pixels` were painted with, if any fits.
pub fn recognize(pixels: &[Rgb]) -> Option<&'static str> {
    let chroma = |&[r, g, b]: &Rgb| r.max(g).max(b) - r.min(g).min(b);
    let coloured: Vec<Rgb> = pixels
        .iter()
        .copied()
        .filter(|p| chroma(p) >= MIN_CHROMA)
        .collect();
    if 10 * coloured.len() < pixels.len() {
        return None;
    }

    // Programs that mix OpenCV with other libraries often swap red and blue.
    let swapped: Vec<Rgb> = coloured.iter().map(|&[r, g, b]| [b, g, r]).collect();
    let fits = MAPS.iter().flat_map(|&(name, curve)| {
        [&coloured, &swapped].map(|pixels| Some((misfit(pixels, curve)?, name)))
    });
    let (least, name) = fits.flatten().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_hues = misfit(&coloured, HUE_WHEEL).is_some_and(|hues| hues <= least + 1.0);
    (!is_hues).then_some(name)
}

/// The pixels' mean distance from a curve, or `None` if they do not follow it.
fn misfit(pixels: &[Rgb], curve: &[u32]) -> Option<f32> {
    let knot = |colour: &u32| [16, 8, 0].map(|shift| f32::from((colour >> shift) as u8));
    let knots: Vec<Rgb> = curve.iter().map(knot).collect();
    let mut positions = Vec::new();
    let mut total = 0.0;
    for &pixel in pixels {
        let (distance, position) = nearest(pixel, &knots);
        total += distance;
        if distance <= MAX_DISTANCE {
            positions.push(position);
        }
    }
    if (positions.len() as f32) < MIN_SHARE * pixels.len() as f32 {
        return None;
    }

    positions.sort_by(f32::total_cmp);
    let outliers = positions.len() / 50;
    let span = positions.iter().nth_back(outliers)? - positions[outliers];
    (span >= MIN_SPAN).then_some(total / pixels.len() as f32)
}

/// The distance to the nearest point of a polyline, and that point's position from 0 to 1.
fn nearest(pixel: Rgb, knots: &[Rgb]) -> (f32, f32) {
    let minus = |a: Rgb, b: Rgb| [0, 1, 2].map(|c| a[c] - b[c]);
    let dot = |a: Rgb, b: Rgb| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let mut best = (f32::INFINITY, 0.0);
    for (index, ends) in knots.windows(2).enumerate() {
        let along = minus(ends[1], ends[0]);
        let offset = minus(pixel, ends[0]);
        let share = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
        let across = minus(offset, along.map(|step| share * step));
        if dot(across, across) < best.0 {
            best = (dot(across, across), index as f32 + share);
        }
    }
    (best.0.sqrt(), best.1 / (knots.len() - 1) as f32)
}
