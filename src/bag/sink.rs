//! Takes the topics and messages that a storage finds, and passes on those that are wanted.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::io::Read;
use std::ops::ControlFlow;

use super::contents::{Contents, Message, Topic};
use super::limits::{BAG_TOPICS, MESSAGE_BYTES, TOPIC_BYTES};

pub(super) const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// Why a file was not read to its end.
pub(super) enum Stop {
    Asked,
    Damaged(String),
}

impl Stop {
    pub fn damaged(cause: impl Display) -> Self {
        Self::Damaged(format!("the file is damaged ({cause})"))
    }

    pub fn no_topic() -> Self {
        Self::damaged("a message has no topic")
    }

    pub fn cut_off() -> Self {
        Self::Damaged("the file is cut off".into())
    }
}

/// One sink serves all the files of a bag, and joins their topics.
pub(super) struct Sink<'a> {
    pub contents: Contents,
    /// By topic, how many messages were over the limit.
    pub skipped: BTreeMap<usize, u64>,
    places: HashMap<(String, String), usize>,
    is_wanted: Vec<bool>,
    unpacked: Vec<u8>,
    wanted: &'a dyn Fn(&Topic) -> bool,
    goes_on: &'a dyn Fn() -> bool,
    visit: &'a mut dyn FnMut(&Topic, Message) -> ControlFlow<()>,
}

impl<'a> Sink<'a> {
    pub fn new(
        wanted: &'a dyn Fn(&Topic) -> bool,
        goes_on: &'a dyn Fn() -> bool,
        visit: &'a mut dyn FnMut(&Topic, Message) -> ControlFlow<()>,
    ) -> Self {
        let (contents, skipped, places, is_wanted, unpacked) = Default::default();
        Self { contents, skipped, places, is_wanted, unpacked, wanted, goes_on, visit }
    }

    /// The place of this topic.
    pub fn topic(&mut self, name: &str, kind: &str) -> Result<usize, Stop> {
        if name.len() + kind.len() > TOPIC_BYTES {
            return Err(Stop::Damaged(format!(
                "a topic's name and type are over the limit of {TOPIC_BYTES} bytes"
            )));
        }
        // Bags from before Dashing leave out the middle part.
        let kind =
            if kind.matches('/').count() == 1 { kind.replace('/', "/msg/") } else { kind.into() };
        let topics = &mut self.contents.topics;
        let place = *self.places.entry((name.into(), kind.clone())).or_insert(topics.len());
        if place == BAG_TOPICS {
            self.places.retain(|_, place| *place < BAG_TOPICS);
            return Err(Stop::Damaged(format!(
                "the bag has more topics than the limit of {BAG_TOPICS}"
            )));
        } else if place == topics.len() {
            topics.push(Topic { name: name.into(), kind, count: 0 });
            self.is_wanted.push((self.wanted)(&topics[place]));
        }
        Ok(place)
    }

    pub fn wants(&self, topic: usize) -> bool {
        self.is_wanted[topic]
    }

    /// `data` is called only if the topic is wanted, and its `length` within the limit.
    pub fn message<'d>(
        &mut self,
        topic: usize,
        log_time: i64,
        length: u64,
        data: impl FnOnce() -> Result<&'d [u8], Stop>,
    ) -> Result<(), Stop> {
        if !(self.goes_on)() {
            return Err(Stop::Asked);
        }
        let mut fits = length <= MESSAGE_BYTES as u64;
        if self.is_wanted[topic] && fits {
            let mut data = data()?;
            // CDR starts with a zero byte, so this needs no metadata.
            if data.starts_with(&ZSTD_MAGIC) {
                self.unpacked.clear();
                let packed = zstd::Decoder::with_buffer(data).map_err(Stop::damaged)?;
                (packed.take(MESSAGE_BYTES as u64 + 1).read_to_end(&mut self.unpacked))
                    .map_err(Stop::damaged)?;
                (data, fits) = (&self.unpacked, self.unpacked.len() <= MESSAGE_BYTES);
            }
            let message = Message { topic, log_time, data, part: 0 };
            if fits && (self.visit)(&self.contents.topics[topic], message).is_break() {
                return Err(Stop::Asked);
            }
        }
        if !fits {
            *self.skipped.entry(topic).or_default() += 1;
        }
        self.contents.topics[topic].count += 1;
        let (first, last) = self.contents.span.unwrap_or((log_time, log_time));
        self.contents.span = Some((first.min(log_time), last.max(log_time)));
        Ok(())
    }
}
