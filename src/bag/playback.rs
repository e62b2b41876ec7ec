//! Reads back what a [`Recorder`](super::Recorder) wrote.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::contents::{Contents, Topic};
use super::decode::{Decoded, decode};
use super::journal::{
    COMMAND_TOPIC, Entry, FORMAT, Grids, Heading, JOURNAL_TOPIC, Line, SCAN_TOPIC,
};
use super::kind::Kind;
use super::reader::Bag;
use crate::agent::{Event, Scan, Time};
use crate::files::error::{FileError, Loaded, Outcome, Problem, refuse};
use crate::motion::Twist;
use crate::params::Params;

/// One thing that happened to an agent.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "steps are handled at once, not stored in bulk")]
pub enum Step {
    /// It was made. Agents are numbered from zero, in the order in which they start.
    Start {
        name: String,
        params: Params,
        /// Of the package that it ran in.
        version: String,
    },
    Event(Time, Event),
    /// The plan that it had asked for arrived.
    Plan(Time),
    /// It decided on a command, which the bag may hold.
    Tick(Time, Option<Twist>),
}

/// Whether the topic holds all the inputs of an agent.
pub fn is_journal(topic: &Topic) -> bool {
    topic.name.ends_with(JOURNAL_TOPIC) && topic.kind == Kind::String.name()
}

/// The robot that a journal's message names, if that is its heading.
pub fn journal_robot(text: &str) -> Option<String> {
    Some(text.starts_with('{').then(|| serde_json::from_str::<Heading>(text))?.ok()?.robot)
}

impl Bag {
    /// Gives `visit` every step in this bag's journals, with the number of its agent.
    pub fn read_journals<E: From<FileError>>(
        &self,
        mut visit: impl FnMut(usize, Step) -> Result<(), E>,
    ) -> Result<Loaded<Contents>, E> {
        let is_wanted = |topic: &Topic| match Kind::named(&topic.kind) {
            Some(Kind::Twist | Kind::OccupancyGrid) => true,
            Some(Kind::LaserScan) => topic.name.ends_with(SCAN_TOPIC),
            _ => is_journal(topic),
        };
        let mut playback = Playback::default();
        self.read(is_wanted, |topic, message| {
            playback.turn_to(message.part);
            let (agent, steps) = playback.steps(topic, message.data).map_err(|problem| {
                let (number, name) = (topic.count + 1, &topic.name);
                FileError::new(self.path(), format!("message {number} of {name}: {problem}"))
            })?;
            steps.into_iter().try_for_each(|step| visit(agent, step))
        })
    }
}

#[derive(Default)]
struct Playback {
    /// By namespace: each agent's number, and the tick whose command is yet to come.
    agents: HashMap<String, (usize, Option<Time>)>,
    started: usize,
    /// Those of the recording that the last message was from, and of the others.
    grids: Grids,
    part: usize,
    other_grids: HashMap<usize, Grids>,
    /// By namespace: the scans whose entries are yet to come.
    scans: HashMap<String, VecDeque<Scan>>,
}

impl Playback {
    fn turn_to(&mut self, part: usize) {
        if part != self.part {
            // A new one may be the next file of a split bag.
            let grids = self.other_grids.remove(&part).unwrap_or_else(|| self.grids.clone());
            self.other_grids.insert(self.part, std::mem::replace(&mut self.grids, grids));
            self.part = part;
        }
    }

    fn steps(&mut self, topic: &Topic, data: &[u8]) -> Outcome<(usize, Vec<Step>)> {
        match Kind::named(&topic.kind).and_then(|kind| decode(kind, data)) {
            Some(Decoded::Text(text)) => {
                let namespace = topic.name.strip_suffix(JOURNAL_TOPIC).unwrap_or_default();
                self.journal(namespace, text)
            }
            Some(Decoded::Twist(command)) => {
                let agent =
                    topic.name.strip_suffix(COMMAND_TOPIC).and_then(|n| self.agents.get_mut(n));
                let Some((number, tick)) = agent else { return Ok(Default::default()) };
                let now = tick.take().ok_or_else(|| damaged("a command has no tick"))?;
                Ok((*number, vec![Step::Tick(now, Some(command))]))
            }
            Some(Decoded::Grid { layout, cells, .. }) => {
                self.grids.receive(&topic.name, layout, cells);
                Ok(Default::default())
            }
            Some(Decoded::Scan(scan)) => {
                let namespace = topic.name.strip_suffix(SCAN_TOPIC).unwrap_or_default();
                self.scans.entry(namespace.into()).or_default().push_back(scan);
                Ok(Default::default())
            }
            _ => Err(damaged("it is not valid CDR")),
        }
    }

    fn journal(&mut self, namespace: &str, text: &str) -> Outcome<(usize, Vec<Step>)> {
        // A second heading is that of a robot which has joined again.
        let running = if text.starts_with('{') { None } else { self.agents.get_mut(namespace) };
        let Some((number, tick)) = running else {
            let heading: Heading = serde_json::from_str(text).map_err(damaged)?;
            if heading.format > FORMAT {
                let format = heading.format;
                refuse!("it is in format {format}, and this version reads {FORMAT}: upgrade it");
            }
            let params = heading.parameters.params()?;
            let start = Step::Start { name: heading.robot, params, version: heading.version };
            self.agents.insert(namespace.into(), (self.started, None));
            self.started += 1;
            return Ok((self.started - 1, vec![start]));
        };
        let mut steps = Vec::new();
        for (now, entry) in serde_json::from_str::<Vec<Line>>(text).map_err(damaged)? {
            // A bag whose commands were filtered out still has its ticks.
            steps.extend(tick.take().map(|then| Step::Tick(then, None)));
            match entry {
                Entry::Tick => *tick = Some(now),
                Entry::Plan => steps.push(Step::Plan(now)),
                Entry::Scan => {
                    let scan = self.scans.get_mut(namespace).and_then(VecDeque::pop_front);
                    let scan = scan.ok_or_else(|| damaged("a scan is missing"))?;
                    steps.push(Step::Event(now, Event::Scan(Arc::new(scan))));
                }
                _ => {
                    let event = entry.event(&mut self.grids).map_err(damaged)?;
                    steps.extend(event.map(|event| Step::Event(now, event)));
                }
            }
        }
        Ok((*number, steps))
    }
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem(format!(
        "the recording is damaged or incomplete ({cause}): use the bag as it was written"
    ))
}
