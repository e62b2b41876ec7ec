//! Streams the messages of a rosbag2, whatever its storage.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::contents::{Contents, Message, Topic};
use super::folder::{self, Listing};
use super::limits::MESSAGE_BYTES;
use super::sink::{Sink, Stop};
use super::storage;
use crate::files::error::{FileError, Loaded, naming};

/// A bag's folder, one bare file of it, or several recordings as one. Reading writes nothing there.
#[derive(Clone)]
pub struct Bag {
    path: PathBuf,
    pub(super) parts: Vec<Listing>,
    pub(super) watcher: Arc<dyn Fn(Progress) -> bool + Send + Sync>,
}

/// What a reading tells [its watcher](Bag::watched).
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// It starts, on as many messages as the metadata lists.
    Begun { listed: Option<u64> },
    /// It has come to another message, of any topic.
    Message,
}

impl Bag {
    /// Whether `path` should be opened as a bag rather than as text.
    pub fn is_one(path: &Path) -> bool {
        path.is_dir() || path.ends_with(folder::METADATA) || folder::is_storage(path)
    }

    pub fn open(path: &Path) -> Result<Self, FileError> {
        let parts = naming(path, || folder::list(path))?;
        Ok(Self { path: path.to_owned(), parts, watcher: Arc::new(|_| true) })
    }

    /// With the recordings of `other` too. One that both have counts once.
    pub fn merged(mut self, other: Self) -> Self {
        let file = |part: &Listing| part.files[0].canonicalize().ok();
        let known = Vec::from_iter(self.parts.iter().map(file));
        self.parts.extend(other.parts.into_iter().filter(|part| !known.contains(&file(part))));
        self
    }

    /// Tells `watcher` of every reading. Once it returns false, the bag seems to end there.
    pub fn watched(self, watcher: impl Fn(Progress) -> bool + Send + Sync + 'static) -> Self {
        Self { watcher: Arc::new(watcher), ..self }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives `visit` each message of the `wanted` topics, in the order in which they are stored.
    /// Several recordings are merged by log time.
    ///
    /// A damaged file is read up to the damage, and a warning says what was lost.
    pub fn read<E: From<FileError>>(
        &self,
        wanted: impl Fn(&Topic) -> bool + Sync,
        visit: impl FnMut(&Topic, Message) -> Result<(), E>,
    ) -> Result<Loaded<Contents>, E> {
        let [only] = &self.parts[..] else { return self.read_merged(wanted, visit) };
        (self.watcher)(Progress::Begun { listed: only.messages });
        self.read_part(only, || (self.watcher)(Progress::Message), wanted, visit)
    }

    pub(super) fn read_part<E: From<FileError>>(
        &self,
        listing: &Listing,
        goes_on: impl Fn() -> bool,
        wanted: impl Fn(&Topic) -> bool,
        mut visit: impl FnMut(&Topic, Message) -> Result<(), E>,
    ) -> Result<Loaded<Contents>, E> {
        let mut failure = None;
        let mut until_failure = |topic: &Topic, message: Message| {
            failure = visit(topic, message).err();
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut sink = Sink::new(&wanted, &goes_on, &mut until_failure);
        let mut listed = listing.messages;
        let mut warnings = listing.warnings.clone();
        let mut damage = Vec::new();
        for file in &listing.files {
            let before = sink.contents.messages();
            match storage::read(file, &mut sink) {
                Ok(()) => {}
                Err(Stop::Asked) => {
                    listed = None;
                    break;
                }
                Err(Stop::Damaged(cause)) => {
                    let (whole, seconds) =
                        (sink.contents.messages() - before, sink.contents.seconds());
                    let loss = format!(
                        "{cause}: read its first {whole} messages, to {seconds:.3} s into the bag; \
                         the rest of this file is lost"
                    );
                    warnings.push(FileError::new(file, loss).to_string());
                    damage.push(FileError::new(file, format!("{cause}: copy or record it again")));
                }
            }
        }
        let Sink { mut contents, skipped, .. } = sink;
        contents.has_losses = !damage.is_empty();
        for (topic, count) in skipped {
            let (name, limit) = (&contents.topics[topic].name, MESSAGE_BYTES >> 20);
            let loss = format!(
                "skipped {count} of the messages of {name}, as over the limit of {limit} MiB"
            );
            warnings.push(FileError::new(&self.path, loss).to_string());
        }
        if let Some(error) = failure {
            return Err(error);
        }
        if contents.topics.is_empty() && !damage.is_empty() {
            return Err(damage.remove(0).into());
        }
        if let Some(listed) = listed.filter(|listed| *listed > contents.messages()) {
            contents.has_losses = true;
            let lost = listed - contents.messages();
            let loss = format!("{lost} of the {listed} messages that its metadata lists are lost");
            warnings.push(FileError::new(&self.path, loss).to_string());
        }
        Ok(Loaded { value: contents, warnings })
    }
}
