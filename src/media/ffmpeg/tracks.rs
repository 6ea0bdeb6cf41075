//! What a container says of its video tracks.

use ffmpeg_next::format::context::Input;
use ffmpeg_next::format::stream::Disposition;
use ffmpeg_next::packet::side_data::Type;
use ffmpeg_next::{Stream, codec, decoder, media};

use super::library::rate;
use crate::media::read::rotation::Rotation;
use crate::media::read::source::{Facts, Listed};

pub fn video(input: &Input) -> Vec<Stream<'_>> {
    let is_video = |stream: &Stream| {
        stream.parameters().medium() == media::Type::Video
            && !stream.disposition().contains(Disposition::ATTACHED_PIC)
    };
    input.streams().filter(is_video).collect()
}

/// A track's kind goes by its title, or else by whether it is grey.
pub fn listed(number: usize, stream: &Stream) -> Listed {
    let id = stream.parameters().id();
    let opened = codec::Context::from_parameters(stream.parameters())
        .and_then(|context| context.decoder().video());
    let format = opened
        .as_ref()
        .ok()
        .and_then(|video| video.format().descriptor());
    let metadata = stream.metadata();
    let title = metadata.get("title");

    let kind = match title.map(str::to_lowercase) {
        Some(title) if title.contains("depth") || title.contains("disparity") => "depth",
        Some(title) if title.contains("alpha") => "alpha",
        Some(title) if title == "ir" || title.contains("infrared") => "other",
        _ if format.is_some_and(|format| format.nb_components() == 1) => "depth",
        _ => "texture",
    };
    let size = opened
        .as_ref()
        .ok()
        .map(|video| format!("{}x{}", video.width(), video.height()));
    let words = [
        title,
        Some(id.name()),
        size.as_deref(),
        format.map(|format| format.name()),
    ];
    Listed {
        number,
        kind,
        about: words.into_iter().flatten().collect::<Vec<_>>().join(" "),
        refusal: decoder::find(id)
            .is_none()
            .then(|| "has a codec that is unsupported by this FFmpeg".into()),
    }
}

fn is_copied(stream: Stream) -> bool {
    matches!(
        stream.parameters().medium(),
        media::Type::Audio | media::Type::Subtitle
    )
}

pub fn facts(input: &Input, stream: &Stream) -> Facts {
    let format = input.format();
    let container = format.name().split(',').next().unwrap_or_default();
    let rate = rate(stream.avg_frame_rate()).or(rate(stream.rate()));

    let seconds = input.duration() as f64 * 1e-6;
    let by_duration = rate.map(|(n, d)| (seconds * f64::from(n) / f64::from(d)).round() as i64);
    let frames = [Some(stream.frames()), by_duration]
        .into_iter()
        .flatten()
        .find(|&frames| frames > 0);
    Facts {
        rate,
        frames: frames.map(|frames| frames as usize),
        has_other_tracks: input.nb_chapters() > 0 || input.streams().any(is_copied),
        ..Facts::of(container, stream.parameters().id().name())
    }
}

pub fn turn(stream: &Stream, facts: &mut Facts) -> Rotation {
    let Some(matrix) = stream
        .side_data()
        .find(|side| side.kind() == Type::DisplayMatrix)
    else {
        return Rotation::default();
    };
    Rotation::of_matrix(matrix.data()).unwrap_or_else(|| {
        facts.warn(
            "asks to be shown turned by no right angle, which would blur it, so it is read as it \
             is stored",
        );
        Rotation::default()
    })
}
