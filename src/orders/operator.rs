//! The operator's part: one order, and who has confirmed it.

use std::collections::{BTreeMap, BTreeSet};

use super::{Author, Ledger, Notice, Sender};

#[derive(Clone, PartialEq)]
pub enum Order {
    Start,
    Stop,
    Remove(String),
}

pub struct Operator {
    author: Author,
    order: Option<Order>,
    ledger: Ledger,
    /// The robots that were heard, and whether each has confirmed.
    heard: BTreeMap<String, bool>,
    /// The robots that those list.
    listed: BTreeSet<String>,
    /// Those of them that are off the floor.
    gone: BTreeSet<String>,
    /// Whether a stop was given after this command began. A start must not lift that one.
    is_overtaken: bool,
}

impl Operator {
    /// Without an order, it only learns who the fleet is.
    pub fn new(author: Author, order: Option<Order>) -> Self {
        let mut ledger = Ledger::default();
        if order == Some(Order::Stop) {
            ledger.stop(author);
        }
        let (heard, listed, gone) = Default::default();
        Self { author, order, ledger, heard, listed, gone, is_overtaken: false }
    }

    pub fn hear(&mut self, Notice { ledger, from }: Notice) {
        let Sender::Agent { robot, fleet, obeyed, gone } = from else { return };
        if self.order == Some(Order::Start) {
            // Only a robot's first notice tells of the time before this command.
            let is_first = !self.heard.contains_key(&robot);
            self.is_overtaken |= !is_first && !self.ledger.knows_the_stops_of(&ledger);
            if is_first && !self.is_overtaken {
                self.ledger.merge(&ledger);
                self.ledger.start();
            }
        }
        let has_confirmed = match self.order {
            Some(Order::Start) => ledger.verdict() == Some(true) && obeyed.contains(&self.author),
            Some(Order::Stop) => ledger.verdict() == Some(false) && ledger.has_stop_by(self.author),
            Some(Order::Remove(_)) => obeyed.contains(&self.author),
            None => true,
        };
        self.heard.insert(robot, has_confirmed);
        self.listed.extend(fleet);
        self.gone.extend(gone);
    }

    /// What to send. A start waits to learn of the stops that it is to lift.
    pub fn notice(&self) -> Option<Notice> {
        let from = match self.order.as_ref()? {
            Order::Start if self.heard.is_empty() => return None,
            Order::Start => Sender::Start(self.author),
            Order::Stop => Sender::Stop,
            Order::Remove(robot) => Sender::Remove(self.author, robot.clone()),
        };
        Some(Notice { ledger: self.ledger.clone(), from })
    }

    /// Every robot that was heard, or that one of those lists, unless it has left.
    pub fn fleet(&self) -> BTreeSet<String> {
        let is_leaving =
            |robot: &str| matches!(&self.order, Some(Order::Remove(it)) if it == robot);
        let listed = self.listed.difference(&self.gone);
        self.heard.keys().chain(listed).filter(|robot| !is_leaving(robot)).cloned().collect()
    }

    pub fn has_left(&self, robot: &str) -> bool {
        self.gone.contains(robot)
    }

    /// Whether [`Self::fleet`] is all of it. With `neighbors.range`, agents need list nobody.
    pub fn knows_the_fleet(&self) -> bool {
        !self.heard.is_empty() && self.heard.keys().all(|robot| self.listed.contains(robot))
    }

    pub fn has_confirmed(&self, robot: &str) -> bool {
        self.heard.get(robot) == Some(&true)
    }

    pub fn is_overtaken(&self) -> bool {
        self.is_overtaken
    }
}
