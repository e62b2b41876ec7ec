//! One agent's part: it obeys the orders that it hears, and passes them on.

use super::{Author, Ledger, Notice, Sender};

/// More commands than can be running at once.
const REMEMBERED: usize = 16;

pub enum Heard {
    /// A message on `/coverage/enable`, as it is sent.
    Plain(bool),
    /// The same from a latching publisher, which may have sent it long ago.
    Latched(bool),
    Notice(Notice),
}

/// How far an agent has come since its process began.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// It stands, because orders from before its time may be about to arrive.
    Joining,
    /// It may drive, but may still discover a publisher that is older than itself.
    Discovering,
    /// Whatever it hears is new.
    Established,
}

pub struct Member {
    author: Author,
    robot: String,
    fleet: Vec<String>,
    pub gone: Vec<String>,
    autostart: bool,
    ledger: Ledger,
    obeyed: Vec<Author>,
    stage: Stage,
    /// What the agent was last told.
    told: bool,
    is_release_due: bool,
    removals: Vec<String>,
}

impl Member {
    pub fn new(author: Author, robot: String, fleet: Vec<String>, autostart: bool) -> Self {
        Self {
            author,
            robot,
            fleet,
            gone: Vec::new(),
            autostart,
            ledger: Ledger::default(),
            obeyed: Vec::new(),
            stage: Stage::Joining,
            told: autostart,
            is_release_due: false,
            removals: Vec::new(),
        }
    }

    pub fn hear(&mut self, heard: Heard) {
        // What follows an order heard at first hand is not taken for an older one. The exception
        // is a stop while joining, which an old latched start must not lift.
        match heard {
            Heard::Plain(false) if self.stage == Stage::Joining => {}
            Heard::Plain(_) | Heard::Notice(Notice { from: Sender::Start(_), .. }) => {
                self.reach(Stage::Established);
            }
            _ => {}
        }
        match heard {
            // Teammates heard it when it was sent, and know what came after.
            Heard::Latched(is_on) if self.stage < Stage::Established => self.ledger.find(is_on),
            Heard::Plain(true) | Heard::Latched(true) => self.ledger.start(),
            Heard::Plain(false) | Heard::Latched(false) => self.ledger.stop(self.author),
            Heard::Notice(Notice { ledger, from }) => {
                let was_on = self.is_on();
                self.ledger.merge(&ledger);
                match from {
                    Sender::Remove(command, robot) => {
                        if self.obey(command) {
                            self.removals.push(robot);
                        }
                    }
                    _ if !self.is_on() => {}
                    Sender::Start(command) => self.is_release_due |= self.obey(command),
                    // The command's own copy, still on its way, must not count a second time.
                    Sender::Agent { obeyed, .. } if !was_on => {
                        obeyed.into_iter().for_each(|command| _ = self.obey(command));
                    }
                    Sender::Agent { .. } | Sender::Stop => {}
                }
            }
        }
    }

    /// Returns whether the command is new.
    fn obey(&mut self, command: Author) -> bool {
        let is_new = !self.obeyed.contains(&command);
        if is_new {
            self.obeyed.push(command);
            self.obeyed.drain(..self.obeyed.len().saturating_sub(REMEMBERED));
        }
        is_new
    }

    pub fn reach(&mut self, stage: Stage) {
        self.stage = self.stage.max(stage);
    }

    pub fn is_on(&self) -> bool {
        // A start that was found waits for teammates, who may know of a later stop.
        let found = self.ledger.found().filter(|is_on| !is_on || self.stage > Stage::Joining);
        self.ledger.verdict().or(found).unwrap_or(self.autostart)
    }

    /// Whether it is on only for want of an order, while one may yet arrive.
    pub fn is_listening(&self) -> bool {
        self.stage == Stage::Joining && self.is_on() && self.ledger.verdict().is_none()
    }

    /// What the agent must be told, once: a change, or an operator's start while it was on.
    pub fn news(&mut self) -> Option<bool> {
        let is_on = self.is_on();
        let is_release = std::mem::take(&mut self.is_release_due) && is_on;
        (std::mem::replace(&mut self.told, is_on) != is_on || is_release).then_some(is_on)
    }

    /// The robots that an operator has removed since the last call.
    pub fn removals(&mut self) -> Vec<String> {
        std::mem::take(&mut self.removals)
    }

    pub fn notice(&self) -> Notice {
        let (robot, fleet, obeyed) = (self.robot.clone(), self.fleet.clone(), self.obeyed.clone());
        Notice {
            ledger: self.ledger.clone(),
            from: Sender::Agent { robot, fleet, obeyed, gone: self.gone.clone() },
        }
    }
}
