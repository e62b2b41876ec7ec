//! `/coverage/_orders`, on which each sender latches its [`Notice`] as JSON.

use std::time::{Duration, Instant};

use futures::{Stream, StreamExt};
use r2r::std_msgs::msg::String as Text;
use rand::TryRng;

use crate::orders::{self, Author, Notice};
use crate::ros::failure::Failure;
use crate::ros::node::{LATCHED, Name, Node, publish};
use crate::team::Unreadable;

pub const TOPIC: Name = Name { name: orders::TOPIC, parameter: "target.topic" };

/// Every sender shares the subscription's queue, so it must hold a burst from a large fleet.
const DEPTH: usize = 1000;

/// DDS may take seconds to notice that a last message was lost, and a stop cannot wait for that.
const REPEATS: usize = 4;
pub const BETWEEN_REPEATS: Duration = Duration::from_millis(100);

pub struct Board {
    publisher: r2r::Publisher<Text>,
    posted: Option<Notice>,
    posted_at: Instant,
    repeats_left: usize,
}

pub fn connect(
    node: &mut Node,
) -> Result<(Board, impl Stream<Item = Result<Notice, Unreadable>> + use<>), Failure> {
    let texts = node.subscribe::<Text>(TOPIC, LATCHED.keep_last(DEPTH))?;
    let notices = texts.map(|text| Notice::decode(&text.data));
    let (publisher, posted_at) = (node.publisher(TOPIC, LATCHED)?, Instant::now());
    Ok((Board { publisher, posted: None, posted_at, repeats_left: 0 }, notices))
}

impl Board {
    /// Sends it if it is new, and again at the next few calls.
    pub fn post(&mut self, notice: Notice) {
        if self.posted.as_ref() != Some(&notice) {
            self.repeats_left = REPEATS;
        } else if self.repeats_left > 0 && self.posted_at.elapsed() >= BETWEEN_REPEATS {
            self.repeats_left -= 1;
        } else {
            return;
        }
        publish(&self.publisher, &Text { data: notice.encode() });
        (self.posted, self.posted_at) = (Some(notice), Instant::now());
    }
}

pub fn new_author() -> Result<Author, Failure> {
    let drawn = rand::rngs::SysRng.try_next_u64();
    drawn.map_err(|error| Failure::Failed(format!("the system gave no random number: {error}")))
}
