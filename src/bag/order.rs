//! Puts messages in order of log time, holding back no more than the bag's disorder needs.

use std::collections::BTreeMap;

use super::contents::{Message, Topic};
use super::limits::REORDER_BYTES;
use super::reader::Bag;
use crate::files::error::FileError;

/// How far a message can be stored behind a later one. A first reading measures it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disorder {
    latest: Option<i64>,
    nanoseconds: i64,
}

impl Disorder {
    pub fn note(&mut self, log_time: i64) {
        let latest = self.latest.map_or(log_time, |latest| latest.max(log_time));
        self.nanoseconds = self.nanoseconds.max(latest.saturating_sub(log_time));
        self.latest = Some(latest);
    }
}

/// What keeping a message costs beside its data.
const OVERHEAD_BYTES: usize = 64;

impl Bag {
    /// As [`Self::read`], but by log time. Messages of the same time keep their order.
    pub fn read_in_order<E: From<FileError>>(
        &self,
        disorder: Disorder,
        wanted: impl Fn(&Topic) -> bool + Sync,
        mut visit: impl FnMut(Message) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut held = BTreeMap::new();
        let (mut serial, mut bytes) = (0_u64, 0);
        self.read(wanted, |_, message| {
            serial += 1;
            bytes += message.data.len() + OVERHEAD_BYTES;
            held.insert((message.log_time, serial), (message.topic, message.part, message.data.to_vec()));
            let settled = message.log_time.saturating_sub(disorder.nanoseconds);
            while let Some(first) = held.first_entry().filter(|first| first.key().0 <= settled) {
                let ((log_time, _), (topic, part, data)) = first.remove_entry();
                bytes -= data.len() + OVERHEAD_BYTES;
                visit(Message { topic, log_time, data: &data, part })?;
            }
            if bytes > REORDER_BYTES {
                let problem = format!("its messages are out of order by over the limit of {} MiB: sort it with ros2 bag convert", REORDER_BYTES >> 20);
                return Err(FileError::new(self.path(), problem).into());
            }
            Ok::<(), E>(())
        })?;
        (held.into_iter()).try_for_each(|((log_time, _), (topic, part, data))| {
            visit(Message { topic, log_time, data: &data, part })
        })
    }
}
