//! Reads a frame's tags from FFmpeg's frames and streams, and gives them to encoders and muxers.
//!
//! The bindings lack the structs of HDR metadata, so all side data is read and written as the
//! 32-bit words that it consists of.

use ffmpeg_next::frame::side_data::Type as FrameData;
use ffmpeg_next::packet::side_data::Type as StreamData;
use ffmpeg_next::{Stream, StreamMut, chroma, ffi, frame};

use super::library::rate;
use crate::frame::{FieldOrder, MasteringDisplay, Siting, StereoPacking, Tags};

/// H.273's code points that say nothing: reserved, or RGB for the matrix; unspecified; reserved.
const UNSPECIFIED: [u8; 3] = [0, 2, 3];
const SIDE_BY_SIDE: u32 = ffi::AVStereo3DType::AV_STEREO3D_SIDEBYSIDE as u32;
const TOP_BOTTOM: u32 = ffi::AVStereo3DType::AV_STEREO3D_TOPBOTTOM as u32;
const SITINGS: [(Siting, chroma::Location); 6] = [
    (Siting::Left, chroma::Location::Left),
    (Siting::Centre, chroma::Location::Center),
    (Siting::TopLeft, chroma::Location::TopLeft),
    (Siting::Top, chroma::Location::Top),
    (Siting::BottomLeft, chroma::Location::BottomLeft),
    (Siting::Bottom, chroma::Location::Bottom),
];

fn words<const N: usize>(bytes: &[u8]) -> Option<[u32; N]> {
    let words: &[[u8; 4]; N] = bytes.as_chunks().0.first_chunk()?;
    Some(words.map(u32::from_ne_bytes))
}

/// `AVMasteringDisplayMetadata` is ten fractions, and then a flag for the first eight and one for
/// the last two.
fn mastering_display(bytes: &[u8]) -> Option<MasteringDisplay> {
    let words: [u32; 22] = words(bytes)?;
    let scaled = |index: usize, scale: u32| {
        let value = f64::from(words[2 * index]) / f64::from(words[2 * index + 1]);
        (value * f64::from(scale)).round()
    };
    let chromaticity = |index| scaled(index, MasteringDisplay::CHROMATICITY_SCALE) as u16;
    (words[20] != 0 && words[21] != 0).then(|| MasteringDisplay {
        chromaticities: [0, 2, 4, 6].map(|x| [x, x + 1].map(chromaticity)),
        luminance: [8, 9].map(|index| scaled(index, MasteringDisplay::LUMINANCE_SCALE) as u32),
    })
}

fn mastering_display_words(display: MasteringDisplay) -> Vec<u32> {
    let chromaticities = display.chromaticities.into_iter().flatten();
    let chromaticities = chromaticities.map(|v| [v.into(), MasteringDisplay::CHROMATICITY_SCALE]);
    let luminance = display
        .luminance
        .map(|v| [v, MasteringDisplay::LUMINANCE_SCALE]);
    let fractions = chromaticities.chain(luminance).flatten();
    fractions.chain([1, 1]).collect()
}

fn content_light(bytes: &[u8]) -> Option<[u16; 2]> {
    Some(words(bytes)?.map(|level| level.try_into().unwrap_or(u16::MAX)))
}

fn stereo(bytes: &[u8]) -> Option<StereoPacking> {
    let [kind, flags] = words(bytes)?;
    matches!(kind, SIDE_BY_SIDE | TOP_BOTTOM).then_some(StereoPacking {
        is_vertical: kind == TOP_BOTTOM,
        is_right_eye_first: flags & 1 != 0,
    })
}

/// What the container says of a track.
#[expect(unsafe_code, reason = "ffmpeg-next does not expose these fields")]
pub fn of_stream(stream: &Stream) -> Tags {
    use ffi::AVFieldOrder::{AV_FIELD_BB, AV_FIELD_BT, AV_FIELD_TB, AV_FIELD_TT};
    // SAFETY: the stream and its parameters outlive the references.
    let (raw, parameters) = unsafe { (&*stream.as_ptr(), &*(*stream.as_ptr()).codecpar) };
    let mut tags = Tags {
        pixel_aspect: rate(raw.sample_aspect_ratio.into()),
        field_order: match parameters.field_order {
            AV_FIELD_TT | AV_FIELD_TB => Some(FieldOrder::TopFirst),
            AV_FIELD_BB | AV_FIELD_BT => Some(FieldOrder::BottomFirst),
            _ => None,
        },
        primaries: code_point(parameters.color_primaries as u8),
        transfer: code_point(parameters.color_trc as u8),
        ..Tags::default()
    };
    for side in stream.side_data() {
        match side.kind() {
            StreamData::MasteringDisplayMetadata => {
                tags.mastering_display = mastering_display(side.data());
            }
            StreamData::ContentLightLevel => tags.content_light = content_light(side.data()),
            StreamData::Stereo3d => tags.stereo = stereo(side.data()),
            StreamData::DataSpherical => tags.spherical = words(side.data()),
            StreamData::DOVI_CONF => tags.had_dynamic_hdr = true,
            _ => {}
        }
    }
    tags
}

fn code_point(code: u8) -> Option<u8> {
    Some(code).filter(|code| !UNSPECIFIED.contains(code))
}

/// A frame's own tags, and for the rest those that are `known` from its stream and from the frames
/// before it. As in FFmpeg, the container's aspect ratio prevails.
pub fn of_frame(frame: &frame::Video, known: Tags) -> Tags {
    let has = |kind| frame.side_data(kind).is_some();
    let bytes = |kind| frame.side_data(kind).map(|side| side.data().to_vec());
    let primaries = ffi::AVColorPrimaries::from(frame.color_primaries());
    let transfer = ffi::AVColorTransferCharacteristic::from(frame.color_transfer_characteristic());
    Tags {
        pixel_aspect: known.pixel_aspect.or(rate(frame.aspect_ratio())),
        field_order: match (frame.is_interlaced(), frame.is_top_first()) {
            (true, true) => Some(FieldOrder::TopFirst),
            (true, false) => Some(FieldOrder::BottomFirst),
            (false, _) => known.field_order,
        },
        chroma_siting: SITINGS
            .into_iter()
            .find_map(|(siting, location)| (location == frame.chroma_location()).then_some(siting)),
        primaries: code_point(primaries as u8).or(known.primaries),
        transfer: code_point(transfer as u8).or(known.transfer),
        matrix: code_point(ffi::AVColorSpace::from(frame.color_space()) as u8),
        mastering_display: bytes(FrameData::MasteringDisplayMetadata)
            .and_then(|bytes| mastering_display(&bytes))
            .or(known.mastering_display),
        content_light: bytes(FrameData::ContentLightLevel)
            .and_then(|bytes| content_light(&bytes))
            .or(known.content_light),
        stereo: known
            .stereo
            .or_else(|| stereo(&bytes(FrameData::Stereo3D)?)),
        spherical: known.spherical,
        had_dynamic_hdr: known.had_dynamic_hdr
            || has(FrameData::DYNAMIC_HDR_PLUS)
            || has(FrameData::DOVI_RPU_BUFFER),
        had_captions: known.had_captions || has(FrameData::A53CC),
    }
}

/// The tags that every encoder takes as options.
pub fn encoder_options(tags: &Tags) -> Vec<(&'static str, String)> {
    let location = SITINGS
        .into_iter()
        .find(|&(siting, _)| Some(siting) == tags.chroma_siting);
    let codes = [
        ("color_primaries", tags.primaries),
        ("color_trc", tags.transfer),
        ("colorspace", tags.matrix),
        (
            "chroma_sample_location",
            location.map(|(_, location)| ffi::AVChromaLocation::from(location) as u8),
        ),
    ];
    let mut options: Vec<_> = codes
        .into_iter()
        .filter_map(|(key, code)| Some((key, code?.to_string())))
        .collect();
    match tags.field_order {
        Some(FieldOrder::TopFirst) => options.push(("field_order", "tt".into())),
        Some(FieldOrder::BottomFirst) => options.push(("field_order", "bb".into())),
        _ => {}
    }
    options
}

/// Marks a frame that is to be coded as interlaced.
#[expect(unsafe_code, reason = "ffmpeg-next cannot set a frame's field order")]
pub fn set_interlaced(frame: &mut frame::Video, is_top_first: bool) {
    // SAFETY: the frame is alive, and borrowed exclusively.
    let raw = unsafe { &mut *frame.as_mut_ptr() };
    #[cfg(ffmpeg_6_1)]
    {
        raw.flags |= ffi::AV_FRAME_FLAG_INTERLACED;
        raw.flags |= ffi::AV_FRAME_FLAG_TOP_FIELD_FIRST * i32::from(is_top_first);
    }
    #[cfg(not(ffmpeg_6_1))]
    {
        raw.interlaced_frame = 1;
        raw.top_field_first = is_top_first.into();
    }
}

/// Gives a new track the tags that its container stores.
#[expect(unsafe_code, reason = "ffmpeg-next cannot set a stream's aspect ratio")]
pub fn describe_stream(stream: &mut StreamMut, tags: &Tags) {
    // SAFETY: the stream and its parameters are alive, and borrowed exclusively.
    unsafe {
        let raw = &mut *stream.as_mut_ptr();
        raw.sample_aspect_ratio = (*raw.codecpar).sample_aspect_ratio;
    }

    if let Some(display) = tags.mastering_display {
        let words = mastering_display_words(display);
        add_side_data(stream, StreamData::MasteringDisplayMetadata, &words);
    }
    if let Some(levels) = tags.content_light {
        add_side_data(
            stream,
            StreamData::ContentLightLevel,
            &levels.map(u32::from),
        );
    }
    if let Some(packing) = tags.stereo {
        // The struct grows with FFmpeg's versions, and zeros leave its later fields unspecified.
        let mut words = [0; size_of::<ffi::AVStereo3D>() / 4];
        words[0] = [SIDE_BY_SIDE, TOP_BOTTOM][usize::from(packing.is_vertical)];
        words[1] = packing.is_right_eye_first.into();
        add_side_data(stream, StreamData::Stereo3d, &words);
    }
    if let Some(words) = tags.spherical {
        add_side_data(stream, StreamData::DataSpherical, &words);
    }
}

/// Side data moved from the stream to its parameters in FFmpeg 6.1.
#[expect(unsafe_code, reason = "ffmpeg-next cannot add side data to a stream")]
fn add_side_data(stream: &mut StreamMut, kind: StreamData, words: &[u32]) {
    let bytes: &[u8] = bytemuck::cast_slice(words);
    // SAFETY: the stream is alive and borrowed exclusively. FFmpeg gives null, or a buffer of the
    // size asked for, which the stream owns.
    unsafe {
        #[cfg(not(ffmpeg_6_1))]
        let buffer = ffi::av_stream_new_side_data(stream.as_mut_ptr(), kind.into(), bytes.len());
        #[cfg(ffmpeg_6_1)]
        let buffer = {
            let parameters = &mut *(*stream.as_mut_ptr()).codecpar;
            let entry = ffi::av_packet_side_data_new(
                &mut parameters.coded_side_data,
                &mut parameters.nb_coded_side_data,
                kind.into(),
                bytes.len(),
                0,
            );
            entry
                .as_ref()
                .map_or(std::ptr::null_mut(), |entry| entry.data)
        };
        assert!(!buffer.is_null(), "out of memory");
        buffer.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
    }
}
