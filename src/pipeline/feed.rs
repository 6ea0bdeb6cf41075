//! Decodes a task's inputs, each on its own thread, and pairs their frames by index.

use std::path::Path;

use crossbeam_channel::{Receiver, bounded};
use serde::{Deserialize, Serialize};

use super::Task;
use super::instant::{Frames, Instant};
use super::lanes::no_threads;
use crate::error::{Error, Result, contain};
use crate::frame::{Format, Layout, Picture};
use crate::media::{Content, DEFAULT_RATE, Facts, Input, Rate, Reader};

/// How an input was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputFacts {
    pub role: String,
    pub view: String,
    pub path: String,
    pub codec: String,
    pub width: usize,
    pub height: usize,
    pub bits: u8,
    pub pix_fmt: String,
    /// The lowest and highest of its frames' QPs.
    pub qp: Option<[i32; 2]>,
    pub kbps: Option<f64>,
}

enum Message {
    Frame(Picture),
    End(Facts),
}

pub struct Feed {
    /// Its path for messages, and the rest for the report.
    pub about: InputFacts,
    pub stored: Format,
    /// Final once the feed has ended.
    pub facts: Facts,
    frames: Receiver<Result<Message>>,
}

impl Feed {
    /// The thread is not scoped: it may be stuck reading a pipe when the task fails, and must not hold that up.
    fn start(role: &str, view: &str, mut reader: Reader) -> Result<Self> {
        let ((sender, frames), stored, facts) = (bounded(1), reader.stored(), reader.facts());
        let about = InputFacts {
            role: role.into(),
            view: view.into(),
            path: reader.input().name().display().to_string(),
            codec: facts.codec.clone(),
            width: stored.width,
            height: stored.height,
            bits: stored.bits,
            pix_fmt: stored.pix_fmt(),
            qp: None,
            kbps: None,
        };
        let decode = move || loop {
            let message = contain(|| Ok(reader.next()?.map_or_else(|| Message::End(reader.facts()), Message::Frame)));
            let is_last = !matches!(message, Ok(Message::Frame(_)));
            if sender.send(message).is_err() || is_last {
                break;
            }
        };
        std::thread::Builder::new().name(format!("decode-{role}")).spawn(decode).map_err(no_threads)?;
        Ok(Self { about, stored, facts, frames })
    }

    fn next(&mut self) -> Result<Option<Picture>> {
        // The channel closes only after the end or an error has been taken from it.
        match self.frames.recv().ok().transpose()? {
            Some(Message::Frame(picture)) => {
                let widened = |qp: i32| self.about.qp.map_or([qp; 2], |[low, high]| [low.min(qp), high.max(qp)]);
                self.about.qp = picture.qp.map(widened).or(self.about.qp);
                return Ok(Some(picture));
            }
            Some(Message::End(facts)) => self.facts = facts,
            None => {}
        }
        Ok(None)
    }
}

/// Refuses inputs of different lengths, given as names and frame counts. The error holds the place of the odd one.
pub fn check_lengths<'a>(lengths: impl IntoIterator<Item = (&'a Path, Option<usize>)>) -> Result<(), (usize, String)> {
    let mut known =
        lengths.into_iter().enumerate().filter_map(|(index, (name, frames))| Some((index, name.display(), frames?)));
    let Some((_, first, expected)) = known.next() else { return Ok(()) };
    let Some((index, other, found)) = known.find(|input| input.2 != expected) else { return Ok(()) };
    let common = found.min(expected);
    Err((
        index,
        format!(
            "{other} has {found} frame(s), but {first} has {expected}; give inputs of one length, or limit them with --frames 0:{common} (`frames` in a job)"
        ),
    ))
}

/// In the order of [`Task::inputs`].
pub struct Feeds<'a> {
    task: &'a Task,
    pub all: Vec<Feed>,
    frames: usize,
}

impl<'a> Feeds<'a> {
    pub fn open(task: &'a Task) -> Result<Self> {
        if task.inputs().filter(|(.., input)| input.is_stdin()).count() > 1 {
            return Err(Error::Usage("only one input can be standard input; give the others as files".into()));
        }
        task.refuse_overwriting(|file| task.outputs().any(|output| output.replaces(file)))?;
        let (mut all, mut depth_is_grey) = (Vec::new(), true);
        for (role, view, input) in task.inputs() {
            // A reference is read as its depth was, so that a grey frame in a colour clip is no surprise.
            let content = match role {
                "depth" => input.content,
                "reference" if depth_is_grey => Content::Depth,
                _ => Content::Colour,
            };
            let reader = Reader::open(&Input { content, ..input.clone() })?;
            if role == "depth" {
                depth_is_grey = reader.format().layout == Layout::Grey;
                check_depth(task, &reader).map_err(|problem| Error::file(input.name(), problem))?;
            }
            all.push(Feed::start(role, view, reader)?);
        }
        let feeds = Self { task, all, frames: 0 };
        feeds.check_lengths(feeds.all.iter().map(|feed| feed.facts.frames.filter(|_| feed.facts.counted)).collect())?;
        Ok(feeds)
    }

    fn check_lengths(&self, counts: Vec<Option<usize>>) -> Result<()> {
        check_lengths(self.all.iter().map(|feed| Path::new(&feed.about.path)).zip(counts))
            .map_err(|(_, problem)| Error::Failed(problem))
    }

    pub fn expected_frames(&self) -> Option<usize> {
        self.all.iter().find_map(|feed| feed.facts.frames)
    }

    /// In pixels.
    pub fn largest_frame(&self) -> usize {
        self.all.iter().map(|feed| feed.stored.width * feed.stored.height).max().unwrap_or(1)
    }

    pub fn rate(&self) -> Rate {
        self.task.rate.or(self.all[0].facts.rate).unwrap_or(DEFAULT_RATE)
    }

    pub fn next(&mut self) -> Result<Option<Instant>> {
        let pictures = self.all.iter_mut().map(Feed::next).collect::<Result<Vec<_>>>()?;
        if pictures.iter().any(Option::is_none) {
            // Those that go on are read to their end, so that the error can give both lengths.
            let mut counts = Vec::new();
            for (feed, picture) in self.all.iter_mut().zip(pictures) {
                let more = std::iter::from_fn(|| feed.next().transpose())
                    .try_fold(0, |count, next| next.map(|_| count + 1))?;
                counts.push(Some(self.frames + usize::from(picture.is_some()) + more));
            }
            return self.check_lengths(counts).map(|()| None);
        }
        let mut pictures = pictures.into_iter().flatten();
        let mut take = |input: Option<&Input>| input.and_then(|_| pictures.next());
        let views = self.task.views.iter().filter_map(|view| {
            Some(Frames {
                depth: take(Some(&view.depth))?.into(),
                texture: take(view.texture.as_ref()),
                reference: take(view.reference.as_ref()),
            })
        });
        let views = views.collect();
        let captured = self.task.virtuals.iter().map(|view| take(view.captured.as_ref())).collect();
        self.frames += 1;
        Ok(Some(Instant { frame: self.task.first_frame + self.frames - 1, views, captured }))
    }
}

fn check_depth(task: &Task, reader: &Reader) -> Result<(), String> {
    let needs_depth = !task.virtuals.is_empty() || task.meaning != Default::default();
    if needs_depth && reader.format().layout != Layout::Grey {
        return Err("holds colour where depth is needed; check the order of the files, or give --content depth to read its luma".into());
    }
    task.meaning.check(&reader.format())
}
