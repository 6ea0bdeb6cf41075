//! The first stage: decodes a task's inputs, each on its own thread, and pairs their frames.

use std::path::Path;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::budget::decoding_threads;
use super::frames::Frames;
use super::lanes::vanished;
use super::machine::{Machine, no_threads};
use super::outcome::InputFacts;
use super::pairing::{Pairing, TimePairing};
use super::task::{NamedInput, Role, Task};
use super::timing::Timing;
use crate::error::{Error, Result, contain};
use crate::frame::{Format, Layout, Picture, Timestamp};
use crate::media::{Content, DEFAULT_RATE, Facts, Input, Reader, Span, TrackSource, fps};

pub enum Message {
    /// With the coded size of the frames so far.
    Frame(Box<Picture>, Option<u64>),
    End(Box<Facts>),
}

pub struct Decoder {
    pub role: Role,
    /// Its path for messages, and the rest for the report.
    pub about: InputFacts,
    pub stored: Format,
    /// As it is read, and what to say if that is colour where depth is wanted.
    pub format: Format,
    colour_remedy: Option<String>,
    /// Final once it has ended.
    pub facts: Facts,
    /// Its file, if that has sound or subtitles.
    pub tracks: Option<TrackSource>,
    /// How many frames it has given.
    pub frames_read: usize,
    /// The first frame's time stamp.
    pub start_time: Option<Timestamp>,
    /// A pipe, which may never end.
    is_live: bool,
    messages: Receiver<Result<Message>>,
}

/// An input whose thread is opening it.
struct Opening(Receiver<Result<Decoder>>);

impl Opening {
    /// The thread is not scoped: it may be stuck reading a pipe when the task fails, and must not
    /// hold that up.
    fn start(
        task: &Task,
        place: usize,
        content: Content,
        threads: usize,
        reads_ahead: bool,
    ) -> Result<Self> {
        let named = task.inputs().nth(place).expect("the place is an input's");
        let (role, view) = (named.role, named.view.to_owned());
        // Paired by time, the frames asked for are the leader's, and the others' are found.
        let follows = task.pairing == Pairing::Time && place != task.leader();
        let input = Input {
            content,
            span: if follows {
                Span::default()
            } else {
                named.input.span
            },
            ..named.input.clone()
        };
        let (opened, opening) = bounded(1);
        let work = move || match contain(|| Reader::open_threaded(&input, threads)) {
            Ok(reader) => {
                let queued = if reads_ahead {
                    frames_ahead(reader.format())
                } else {
                    1
                };
                let (sender, messages) = bounded(queued);
                if opened
                    .send(Ok(Decoder::new(role, view, &reader, messages)))
                    .is_ok()
                {
                    decode(reader, &sender);
                }
            }
            // Nobody is listening once another input has failed.
            Err(error) => drop(opened.send(Err(error))),
        };
        let thread = std::thread::Builder::new().name(format!("decode-{}", role.name()));
        thread.spawn(work).map_err(no_threads)?;
        Ok(Self(opening))
    }

    fn wait(self) -> Result<Decoder> {
        self.0.recv().map_err(vanished)?
    }
}

/// One program may feed several pipes, and write some frames to one before any to the other. Each
/// is therefore read ahead by up to 64 frames or 256 MB.
fn frames_ahead(format: Format) -> usize {
    let samples: usize = format
        .plane_dims()
        .iter()
        .map(|(rows, columns)| rows * columns)
        .sum();
    ((128 << 20) / samples).clamp(2, 64)
}

fn decode(mut reader: Reader, sender: &Sender<Result<Message>>) {
    loop {
        let message = contain(|| {
            let picture = reader.next()?;
            Ok(match picture {
                Some(picture) => Message::Frame(picture.into(), reader.coded_bytes()),
                None => Message::End(reader.facts().into()),
            })
        });
        let is_last = !matches!(message, Ok(Message::Frame(..)));
        if sender.send(message).is_err() || is_last {
            break;
        }
    }
}

/// Starts on all pipes at once, since their writer may wait for any of them to be opened or read.
fn open_pipes(task: &Task) -> Result<Vec<Option<Opening>>> {
    let pipes = task.inputs().filter(|named| named.input.is_live()).count();
    let mut depth_content = Content::Auto;
    let open = |(place, named): (usize, NamedInput)| {
        if named.role == Role::Depth {
            depth_content = named.input.content;
        }
        let content = match named.role {
            Role::Depth | Role::Reference => depth_content,
            _ => Content::Colour,
        };
        let is_early = pipes > 1 && named.input.is_live();
        is_early
            .then(|| Opening::start(task, place, content, 1, true))
            .transpose()
    };
    task.inputs().enumerate().map(open).collect()
}

impl Decoder {
    fn new(role: Role, view: String, reader: &Reader, messages: Receiver<Result<Message>>) -> Self {
        let stored = reader.stored();
        let facts = reader.facts();
        let is_live = reader.input().is_live();
        let about = InputFacts {
            role: role.name().into(),
            view,
            path: reader.input().name().display().to_string(),
            codec: facts.codec.clone(),
            width: stored.width,
            height: stored.height,
            bits: stored.bits,
            pix_fmt: stored.pix_fmt(),
            qp: None,
            kbps: None,
        };

        Self {
            role,
            about,
            stored,
            format: reader.format(),
            colour_remedy: reader.colour_remedy().map(Into::into),
            facts,
            tracks: reader.track_source(),
            frames_read: 0,
            start_time: reader.start_time(),
            is_live,
            messages,
        }
    }

    fn take(&mut self, message: Message) -> Option<Picture> {
        match message {
            Message::Frame(picture, coded_bytes) => {
                self.frames_read += 1;
                self.facts.coded_bytes = coded_bytes;
                if let Some(qp) = picture.qp {
                    self.about.qp = Some(
                        self.about
                            .qp
                            .map_or([qp; 2], |[low, high]| [low.min(qp), high.max(qp)]),
                    );
                }
                Some(*picture)
            }
            Message::End(facts) => {
                self.facts = *facts;
                None
            }
        }
    }

    fn count_rest(&self) -> Result<usize> {
        self.messages.iter().try_fold(0, |count, message| {
            Ok(count + usize::from(matches!(message?, Message::Frame(..))))
        })
    }
}

/// Refuses inputs of different lengths, given as names and frame counts. The error holds the place
/// of the odd one.
pub fn check_lengths<'a>(
    lengths: impl IntoIterator<Item = (&'a Path, Option<usize>)>,
) -> Result<(), (usize, String)> {
    let mut known = lengths
        .into_iter()
        .enumerate()
        .filter_map(|(index, (name, frames))| Some((index, name.display(), frames?)));
    let Some((_, first, expected)) = known.next() else {
        return Ok(());
    };
    let Some((index, other, found)) = known.find(|(_, _, frames)| *frames != expected) else {
        return Ok(());
    };
    Err((
        index,
        format!(
            "{other} has {found} frame(s), but {first} has {expected}; {}",
            remedy(found.min(expected))
        ),
    ))
}

fn remedy(common: usize) -> String {
    format!(
        "if their rates or starts differ, give --pair time (`pair: time` in a job); otherwise \
         give inputs of one length, or limit them with --frames 0:{common} (`frames` in a job)"
    )
}

pub enum Paired<'a> {
    /// Some inputs' next frames are still to come.
    Partly,
    Whole(Frames<'a>),
    End,
}

pub struct Decoders<'a> {
    task: &'a Task,
    /// In the order of [`Task::inputs`].
    pub all: Vec<Decoder>,
    pub timing: Timing,
    /// `None` if frames are paired by index.
    pub by_time: Option<TimePairing>,
    /// By index, what the first few have given for the next frame. `None` is an end.
    arrived: Vec<Option<Picture>>,
    paired: usize,
}

impl<'a> Decoders<'a> {
    pub fn open(task: &'a Task, machine: &Machine) -> Result<Self> {
        if task.inputs().filter(|named| named.input.is_stdin()).count() > 1 {
            return Err(Error::Usage(
                "only one input can be standard input; give the others as files".into(),
            ));
        }
        task.refuse_own_outputs()?;
        task.check_cameras()?;

        let threads = decoding_threads(machine, task.inputs().count());
        let mut all = Vec::new();
        let mut depth_is_grey = true;
        for (place, (named, pipe)) in task.inputs().zip(open_pipes(task)?).enumerate() {
            // A reference is read as its depth was, so that a grey frame in a colour clip is no
            // surprise.
            let content = match named.role {
                Role::Depth => named.input.content,
                Role::Reference if depth_is_grey => Content::Depth,
                _ => Content::Colour,
            };
            let start = || Opening::start(task, place, content, threads, false);
            let opening = pipe.map_or_else(start, Ok)?;
            let mut decoder = opening.wait()?;
            if named.role == Role::Depth {
                depth_is_grey = decoder.format.layout == Layout::Grey;
                let warning = check_depth(task, &decoder)
                    .map_err(|problem| Error::file(named.input.name(), problem))?;
                decoder.facts.warnings.extend(warning);
            }
            all.push(decoder);
        }

        let timing = Timing::new(task, all.iter().map(|decoder| decoder.facts.rate).collect());
        let by_time = (task.pairing == Pairing::Time).then(|| {
            TimePairing::new(
                all.len(),
                timing.leader,
                task.first_frame,
                timing.rate(timing.leader),
            )
        });
        let decoders = Self {
            task,
            all,
            timing,
            by_time,
            arrived: Vec::new(),
            paired: 0,
        };
        if task.pairing == Pairing::Index {
            let counts = decoders.all.iter().map(|one| one.facts.certain_frames());
            decoders.check_lengths(counts.collect())?;
        }
        Ok(decoders)
    }

    fn check_lengths(&self, counts: Vec<Option<usize>>) -> Result<()> {
        let names = self
            .all
            .iter()
            .map(|decoder| Path::new(&decoder.about.path));
        check_lengths(names.zip(counts)).map_err(|(_, problem)| Error::Failed(problem))
    }

    pub fn expected_frames(&self) -> Option<usize> {
        match self.task.pairing {
            Pairing::Index => self.all.iter().find_map(|decoder| decoder.facts.frames),
            Pairing::Time => self.all[self.timing.leader].facts.frames,
        }
    }

    /// How long the frames that an input has given last, for its bitrate.
    pub fn seconds_read(&self, decoder: &Decoder) -> f64 {
        let rate = match self.task.pairing {
            Pairing::Index => self
                .task
                .rate
                .or(self.all[0].facts.rate)
                .unwrap_or(DEFAULT_RATE),
            Pairing::Time => decoder
                .facts
                .rate
                .unwrap_or(self.timing.rate(self.timing.leader)),
        };
        decoder.frames_read as f64 / fps(rate)
    }

    fn awaited_place(&self) -> usize {
        self.by_time
            .as_ref()
            .map_or(self.arrived.len(), TimePairing::awaited)
    }

    /// Where the next message comes from. Hand it to [`Self::take`].
    pub fn awaited(&self) -> &Receiver<Result<Message>> {
        &self.all[self.awaited_place()].messages
    }

    pub fn take(&mut self, message: Message) -> Result<Paired<'a>> {
        let place = self.awaited_place();
        let picture = self.all[place].take(message);
        let Some(by_time) = &mut self.by_time else {
            return self.pair_by_index(picture);
        };
        match by_time.take(picture) {
            Some(pictures) => self.whole(pictures),
            None if by_time.has_ended() => Ok(Paired::End),
            None => Ok(Paired::Partly),
        }
    }

    fn pair_by_index(&mut self, picture: Option<Picture>) -> Result<Paired<'a>> {
        self.arrived.push(picture);
        if self.arrived.len() < self.all.len() {
            return Ok(Paired::Partly);
        }

        let arrived = std::mem::take(&mut self.arrived);
        if arrived.iter().any(Option::is_none) {
            return self.check_all_ended(&arrived).map(|()| Paired::End);
        }
        self.whole(arrived.into_iter().flatten().collect())
    }

    fn whole(&mut self, mut pictures: Vec<Picture>) -> Result<Paired<'a>> {
        let number = self.task.first_frame + self.paired;
        self.paired += 1;
        self.timing.stamp(self.task.pairing, number, &mut pictures);
        Frames::new(self.task, number, pictures).map(Paired::Whole)
    }

    /// Files that go on are read to their end, so that the error can give both lengths. Pipes are
    /// not.
    fn check_all_ended(&self, last: &[Option<Picture>]) -> Result<()> {
        let with_last = || self.all.iter().zip(last);
        if let Some((live, _)) =
            with_last().find(|(decoder, picture)| decoder.is_live && picture.is_some())
            && let Some((ended, _)) = with_last().find(|(_, picture)| picture.is_none())
        {
            return Err(Error::Failed(format!(
                "{} has {} frame(s), but {} has more; {}",
                ended.about.path,
                self.paired,
                live.about.path,
                remedy(self.paired)
            )));
        }

        let count = |(decoder, picture): (&Decoder, &Option<Picture>)| {
            Ok(Some(
                self.paired + usize::from(picture.is_some()) + decoder.count_rest()?,
            ))
        };
        self.check_lengths(with_last().map(count).collect::<Result<_>>()?)
    }
}

/// Gives a warning if colour is read where a filter expects depth.
fn check_depth(task: &Task, decoder: &Decoder) -> Result<Option<String>, String> {
    let Some(remedy) = &decoder.colour_remedy else {
        return task.meaning.check(&decoder.format).map(|()| None);
    };
    if !task.virtuals.is_empty() || task.meaning != Default::default() {
        return Err(remedy.into());
    }
    let expects_depth = task
        .methods
        .iter()
        .any(|method| method.chain.is_for_depth());
    Ok(expects_depth.then(|| format!("{}: {remedy}", decoder.about.path)))
}
