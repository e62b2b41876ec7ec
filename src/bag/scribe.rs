//! Lays out what agents were told and what they commanded as a bag's topics.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use serde::Serialize;

use super::decode::Transform;
use super::encode::{self, Encoded};
use super::journal::{
    COMMAND_TOPIC, Entry, FLOOR_PLAN_TOPIC, FORMAT, Heading, JOURNAL_TOPIC, KEEPOUT_TOPIC, Line,
    NO_PARKING_TOPIC, SCAN_TOPIC, Settings, TARGET_TOPIC, VERSION,
};
use super::output::Output;
use crate::agent::{Brief, Event, Time};
use crate::files::FileError;
use crate::motion::Twist;
use crate::params::Params;
use crate::target::Target;

/// A journal's message ends at a tick, or else at this many lines.
const MAX_LINES: usize = 4096;

struct Journal {
    namespace: String,
    /// Written with the first lines, which give it a time.
    heading: Option<Heading>,
    lines: Vec<Line>,
    brief: Option<Brief>,
}

pub(super) struct Scribe {
    output: Output,
    journals: HashMap<usize, Journal>,
    namespaces: Namespaces,
    /// The stamp of each robot's last pose on its own topic.
    newest_poses: HashMap<String, Time>,
    /// Each namespace's static transforms, by the frame that they place.
    static_links: HashMap<String, BTreeMap<String, Event>>,
    target: Option<Arc<Target>>,
    now: Time,
    /// By how much the agents' clock has jumped back in all.
    rewound: Time,
    log_time: Time,
}

impl Scribe {
    pub fn new(output: Output) -> Self {
        Self {
            output,
            journals: HashMap::new(),
            namespaces: Namespaces::default(),
            newest_poses: HashMap::new(),
            static_links: HashMap::new(),
            target: None,
            now: 0,
            rewound: 0,
            log_time: -1,
        }
    }

    pub fn start(&mut self, agent: usize, robot: String, params: &Params) {
        let namespace = self.namespaces.of(&robot);
        let (version, parameters) = (VERSION.into(), Settings::of(params));
        let heading = Some(Heading { format: FORMAT, version, robot, parameters });
        self.journals.insert(agent, Journal { namespace, heading, lines: Vec::new(), brief: None });
    }

    pub fn event(&mut self, agent: usize, now: Time, event: Event) -> Result<(), FileError> {
        self.observe_clock(now);
        self.publish(agent, &event)?;
        self.note(agent, now, Entry::of(event))
    }

    pub fn tick(&mut self, agent: usize, now: Time, command: Twist) -> Result<(), FileError> {
        self.observe_clock(now);
        self.note(agent, now, Entry::Tick)?;
        self.write_journal(agent)?;
        let topic = format!("{}{COMMAND_TOPIC}", self.journals[&agent].namespace);
        self.write(&topic, encode::twist(command))
    }

    /// Writes what has changed, for tools that plot a bag.
    pub fn brief(&mut self, agent: usize, new: Brief) -> Result<(), FileError> {
        let (now, journal) = (self.now, self.journal(agent));
        let topics = |brief: &Brief| {
            [
                ("state", Some(encode::text(&brief.state.to_string()))),
                ("stop_cause", Some(encode::text(brief.cause.as_deref().unwrap_or("")))),
                ("goal", brief.goal.as_ref().map(|(frame, at)| encode::point(now, frame, *at))),
                ("objective", brief.objective.map(encode::real)),
            ]
        };
        let (messages, namespace) = (topics(&new), journal.namespace.clone());
        let old = journal.brief.replace(new).as_ref().map(topics);
        for entry in messages.into_iter().filter(|it| !old.iter().any(|old| old.contains(it))) {
            if let (name, Some(message)) = entry {
                self.write(&format!("{namespace}/coverage/{name}"), message)?;
            }
        }
        Ok(())
    }

    pub fn text(&mut self, topic: &str, text: &str) -> Result<(), FileError> {
        self.write(topic, encode::text(text))
    }

    pub fn flush(&mut self) -> Result<(), FileError> {
        self.write_journals()?;
        self.output.flush()
    }

    pub fn finish(mut self) -> Result<(), FileError> {
        self.write_journals()?;
        self.output.finish()
    }

    /// Puts an event on its usual topic, for other tools, and once for all the agents.
    fn publish(&mut self, agent: usize, event: &Event) -> Result<(), FileError> {
        match event {
            Event::Pose { robot, stamp, frame, pose } => {
                let stamp = if *stamp == 0 { self.now } else { *stamp };
                if self.newest_poses.get(robot).is_some_and(|newest| *newest >= stamp) {
                    return Ok(());
                }
                self.newest_poses.insert(robot.clone(), stamp.min(self.now));
                let topic = format!("{}/pose", self.namespaces.of(robot));
                self.write(&topic, encode::pose(stamp, frame, *pose))
            }
            Event::Transform { robot, child, is_static, .. } => {
                let namespace = robot.as_ref().map_or(String::new(), |r| self.namespaces.of(r));
                if !is_static {
                    let message = encode::transforms(link_of(event).as_slice());
                    return self.write(&format!("{namespace}/tf"), message);
                }
                // A late subscriber gets only the last messages, so each holds every link.
                let links = self.static_links.entry(namespace.clone()).or_default();
                let old = links.insert(child.clone(), event.clone());
                if old.as_ref().and_then(link_of) == link_of(event) {
                    return Ok(());
                }
                let links = Vec::from_iter(links.values().filter_map(link_of));
                let message = encode::transforms(&links);
                self.write(&format!("{namespace}/tf_static"), message)
            }
            Event::Target(target)
                if !self.target.as_ref().is_some_and(|t| Arc::ptr_eq(t, target)) =>
            {
                // Lines that wait may refer to the grid before this one.
                self.write_journals()?;
                self.target = Some(Arc::clone(target));
                if let Some(plan) = &target.floor_plan {
                    self.write(
                        FLOOR_PLAN_TOPIC,
                        encode::grid(self.now, &target.frame, plan.grid()),
                    )?;
                }
                for (topic, mask) in
                    [(KEEPOUT_TOPIC, target.keepout()), (NO_PARKING_TOPIC, target.no_parking())]
                {
                    mask.iter().try_for_each(|it| {
                        self.write(topic, encode::grid(self.now, &target.frame, it))
                    })?;
                }
                self.write(TARGET_TOPIC, encode::grid(self.now, &target.frame, &target.grid))
            }
            Event::Scan(scan) => {
                let topic = format!("{}{SCAN_TOPIC}", self.journal(agent).namespace);
                self.write(&topic, encode::scan(scan))
            }
            Event::Enable(is_enabled) => {
                self.write("/coverage/enable", encode::boolean(*is_enabled))
            }
            _ => Ok(()),
        }
    }

    fn observe_clock(&mut self, now: Time) {
        if now < self.now {
            self.rewound = self.rewound.saturating_add(self.now.saturating_sub(now));
            self.newest_poses.clear();
        }
        self.now = now;
    }

    fn journal(&mut self, agent: usize) -> &mut Journal {
        self.journals.get_mut(&agent).expect("an agent's first note starts its journal")
    }

    fn note(&mut self, agent: usize, now: Time, entry: Entry) -> Result<(), FileError> {
        if self.journal(agent).lines.len() == MAX_LINES {
            self.write_journal(agent)?;
        }
        self.journal(agent).lines.push((now, entry));
        Ok(())
    }

    fn write_journals(&mut self) -> Result<(), FileError> {
        let mut agents: Vec<usize> = self.journals.keys().copied().collect();
        agents.sort_unstable();
        agents.into_iter().try_for_each(|agent| self.write_journal(agent))
    }

    fn write_journal(&mut self, agent: usize) -> Result<(), FileError> {
        let journal = self.journal(agent);
        if journal.lines.is_empty() {
            return Ok(());
        }
        let topic = format!("{}{JOURNAL_TOPIC}", journal.namespace);
        let (heading, lines) = (journal.heading.take(), std::mem::take(&mut journal.lines));
        if let Some(heading) = heading {
            self.write(&topic, as_json(&heading))?;
        }
        self.write(&topic, as_json(&lines))
    }

    fn write(&mut self, topic: &str, (kind, data): Encoded) -> Result<(), FileError> {
        // No two messages share a time, so tools that sort a bag keep its order.
        self.log_time = self.now.saturating_add(self.rewound).max(self.log_time.saturating_add(1));
        self.output.write(topic, kind, self.log_time, &data)
    }
}

fn link_of(event: &Event) -> Option<Transform<'_>> {
    let &Event::Transform { stamp, ref parent, ref child, translation, rotation, .. } = event
    else {
        return None;
    };
    Some(Transform { stamp, parent, child, translation, rotation })
}

fn as_json(value: &impl Serialize) -> Encoded {
    encode::text(&serde_json::to_string(value).expect("every key is a string"))
}

/// A valid, distinct ROS namespace for each robot. Names from a CSV file can be any text.
#[derive(Default)]
struct Namespaces {
    given: HashMap<String, String>,
    taken: HashSet<String>,
}

impl Namespaces {
    fn of(&mut self, robot: &str) -> String {
        let robot = robot.trim_matches('/');
        if let Some(namespace) = self.given.get(robot) {
            return namespace.clone();
        }
        let mut namespace = String::new();
        for part in robot.split('/').filter(|part| !part.is_empty()) {
            namespace += if part.starts_with(|c: char| c.is_ascii_digit()) { "/_" } else { "/" };
            namespace.extend(part.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }));
        }
        namespace.truncate(200);
        if self.taken.contains(&namespace) {
            let stem = format!("{namespace}_");
            let mut names = (self.taken.len()..).map(|number| format!("{stem}{number}"));
            namespace = names.find(|name| !self.taken.contains(name)).unwrap_or_default();
        }
        self.taken.insert(namespace.clone());
        self.given.insert(robot.into(), namespace.clone());
        namespace
    }
}
