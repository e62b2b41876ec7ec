//! The fleet's stop switch: `/coverage/enable`, and the orders that others pass on.

use std::time::{Duration, Instant};

use futures::{Stream, StreamExt, stream};
use r2r::std_msgs::msg::Bool;

use crate::agent::bare;
use crate::orders::{Heard, Member, Stage};
use crate::params::Params;
use crate::ros::board::{self, Board};
use crate::ros::failure::Failure;
use crate::ros::node::{LATCHED, NEWEST, Name, Node, RELIABLE};
use crate::team::Unreadable;

const ENABLE: Name = Name { name: "/coverage/enable", parameter: "target.topic" };

/// When each stage begins, after the first pose, which is the sign that discovery works. Fast DDS
/// announces a process every 3 s.
const STAGES: [(Duration, Stage); 2] =
    [(Duration::from_secs(1), Stage::Discovering), (Duration::from_secs(5), Stage::Established)];

pub struct Switch {
    pub member: Member,
    board: Board,
    first_pose: Option<Instant>,
    /// The listed teammates, until any has told what orders it knows of.
    awaited: Vec<String>,
}

impl Switch {
    pub fn new(
        node: &mut Node,
        params: &Params,
    ) -> Result<(Self, impl Stream<Item = Result<Heard, Unreadable>> + use<>), Failure> {
        // No one subscription hears every publisher as well as that publisher allows. The reliable
        // one is announced first, so a publisher that waits for just one subscriber has found it.
        let mut plain = |qos, heard: fn(bool) -> Heard| {
            let orders = node.subscribe::<Bool>(ENABLE, qos)?;
            Ok::<_, Failure>(orders.map(move |order| Ok(heard(order.data))).boxed())
        };
        let mut streams = vec![
            plain(RELIABLE, Heard::Plain)?,
            plain(NEWEST, Heard::Plain)?,
            plain(LATCHED, Heard::Latched)?,
        ];
        let (board, notices) = board::connect(node)?;
        streams.push(notices.map(|notice| notice.map(Heard::Notice)).boxed());
        let fleet = Vec::from_iter(params.robots.iter().map(|robot| bare(robot).to_owned()));
        let awaited = fleet.iter().filter(|it| *it != bare(node.namespace())).cloned().collect();
        let member =
            Member::new(board::new_author()?, node.namespace().into(), fleet, params.autostart);
        Ok((Self { member, board, first_pose: None, awaited }, stream::select_all(streams)))
    }

    /// Returns whether the robot must be dealt with at once: it was on, and is now off.
    pub fn hear(&mut self, heard: Heard) -> bool {
        self.mature();
        let (was_on, is_first_hand) = (self.member.is_on(), !matches!(heard, Heard::Notice(_)));
        if let Heard::Notice(notice) = &heard
            && self.awaited.iter().any(|it| Some(it.as_str()) == notice.robot().map(bare))
        {
            self.awaited.clear();
        }
        self.member.hear(heard);
        // Hearsay waits for the next period, or a large fleet would echo every echo.
        if is_first_hand {
            self.pass_on();
        }
        was_on && !self.member.is_on()
    }

    pub fn note_pose(&mut self) {
        self.first_pose.get_or_insert_with(Instant::now);
    }

    /// See [`Member::news`].
    pub fn news(&mut self) -> Option<bool> {
        self.mature();
        self.member.news()
    }

    fn mature(&mut self) {
        let age = self.first_pose.map_or(Duration::ZERO, |time| time.elapsed());
        for (_, stage) in STAGES.into_iter().filter(|(from, _)| age >= *from) {
            // A teammate that has not been discovered yet may know of a stop.
            if self.awaited.is_empty() || stage == Stage::Established {
                self.member.reach(stage);
            }
        }
    }

    pub fn pass_on(&mut self) {
        self.board.post(self.member.notice());
    }
}
