//! Records agents on a thread of its own, so that the disk never delays a command.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::output::Output;
use super::scribe::Scribe;
use crate::agent::{Agent, Brief, Event, Time};
use crate::files::FileError;
use crate::motion::Twist;
use crate::params::Params;

/// What a kill can lose.
const FLUSH_INTERVAL: Duration = Duration::from_millis(400);

/// Over half a minute of fifty robots' poses at 30 Hz.
pub(super) const QUEUE_LENGTH: usize = 1 << 16;

/// What gives way when the disk falls behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// The recording stops. For robots.
    RealTime,
    /// The caller waits, and the same run gives the same bytes. For simulations.
    Offline,
}

enum Note {
    Start(usize, Box<(String, Params)>),
    Event(usize, Time, Box<Event>),
    Tick(usize, Time, Twist),
    Brief(usize, Box<Brief>),
    Text(&'static str, String),
    Finish,
}

#[derive(Debug)]
struct Shared {
    folder: PathBuf,
    pace: Pace,
    /// Once set, nothing more is queued, so the bag has no holes.
    failure: OnceLock<FileError>,
}

/// A bag being written. Dropping it completes the bag too, but hides any error.
#[derive(Debug)]
pub struct Recorder {
    queue: SyncSender<Note>,
    shared: Arc<Shared>,
    agents: AtomicUsize,
    writer: Option<JoinHandle<()>>,
}

/// One agent's part of a recording.
#[derive(Clone, Debug)]
pub struct AgentRecorder {
    agent: usize,
    queue: SyncSender<Note>,
    shared: Arc<Shared>,
}

impl Recorder {
    /// Starts a bag in `folder`, which must be new or empty.
    pub fn create(folder: &Path, pace: Pace) -> Result<Self, FileError> {
        Self::on(Output::create(folder)?, folder, pace)
    }

    /// Refuses a folder as [`Self::create`] would, but writes nothing.
    pub fn check(folder: &Path) -> Result<(), FileError> {
        Output::check_folder(folder)
    }

    /// Adds a `String` to the bag, and waits for the disk if need be.
    pub fn text(&self, topic: &'static str, text: String) {
        // This fails only if the writer has ended, and then it has said why.
        let _ = self.queue.send(Note::Text(topic, text));
    }

    pub(super) fn on(output: Output, folder: &Path, pace: Pace) -> Result<Self, FileError> {
        let (queue, notes) = mpsc::sync_channel(QUEUE_LENGTH);
        let shared = Arc::new(Shared { folder: folder.to_owned(), pace, failure: OnceLock::new() });
        let report = Arc::clone(&shared);
        let writer = thread::Builder::new().name("recorder".into()).spawn(move || {
            if let Err(error) = write(Scribe::new(output), &notes, pace) {
                report.failure.get_or_init(|| error);
            }
        });
        let writer = writer.map_err(|e| FileError::new(folder, format!("cannot record: {e}")))?;
        Ok(Self { queue, shared, agents: AtomicUsize::new(0), writer: Some(writer) })
    }

    /// Starts on the agent that `Agent::new` makes of the same arguments.
    pub fn for_agent(&self, name: &str, params: &Params) -> AgentRecorder {
        let agent = self.agents.fetch_add(1, Ordering::Relaxed);
        let part =
            AgentRecorder { agent, queue: self.queue.clone(), shared: Arc::clone(&self.shared) };
        part.send(|| Note::Start(agent, Box::new((name.into(), params.clone()))));
        part
    }

    /// Why the recording has stopped, if it has. What came before stays readable.
    pub fn failure(&self) -> Option<FileError> {
        self.shared.failure.get().cloned()
    }

    /// Waits until everything is written.
    pub fn finish(mut self) -> Result<(), FileError> {
        self.close();
        self.failure().map_or(Ok(()), Err)
    }

    fn close(&mut self) {
        let Some(writer) = self.writer.take() else { return };
        // This fails only if the writer has ended, and then it has said why.
        let _ = self.queue.send(Note::Finish);
        if writer.join().is_err() {
            self.shared.stop("recording stopped (its thread panicked): please report this");
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.close();
    }
}

impl AgentRecorder {
    /// Call it with everything that the agent handles, in order.
    pub fn event(&self, now: Time, event: &Event) {
        self.send(|| Note::Event(self.agent, now, Box::new(event.clone())));
    }

    /// Call it after each of the agent's ticks.
    pub fn tick(&self, now: Time, command: Twist) {
        self.send(|| Note::Tick(self.agent, now, command));
    }

    /// Call it after [`Self::tick`], to add the agent's state, stop cause, goal and objective.
    pub fn status(&self, agent: &Agent) {
        self.send(|| Note::Brief(self.agent, Box::new(agent.brief())));
    }

    fn send(&self, note: impl FnOnce() -> Note) {
        if self.shared.failure.get().is_some() {
            return;
        }
        if self.shared.pace == Pace::Offline {
            let _ = self.queue.send(note());
        } else if let Err(TrySendError::Full(_)) = self.queue.try_send(note()) {
            self.shared.stop("recording stopped (the disk fell behind): record to a faster one");
        }
    }
}

impl Shared {
    fn stop(&self, problem: &str) {
        self.failure.get_or_init(|| FileError::new(&self.folder, problem));
    }
}

fn write(mut scribe: Scribe, notes: &Receiver<Note>, pace: Pace) -> Result<(), FileError> {
    let mut flushed = Instant::now();
    loop {
        match notes.recv_timeout(FLUSH_INTERVAL / 4) {
            Ok(Note::Start(agent, start)) => scribe.start(agent, start.0, &start.1),
            Ok(Note::Event(agent, now, event)) => scribe.event(agent, now, *event)?,
            Ok(Note::Tick(agent, now, command)) => scribe.tick(agent, now, command)?,
            Ok(Note::Brief(agent, brief)) => scribe.brief(agent, *brief)?,
            Ok(Note::Text(topic, text)) => scribe.text(topic, &text)?,
            Ok(Note::Finish) | Err(RecvTimeoutError::Disconnected) => return scribe.finish(),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if pace == Pace::RealTime && flushed.elapsed() >= FLUSH_INTERVAL {
            flushed = Instant::now();
            scribe.flush()?;
        }
    }
}
