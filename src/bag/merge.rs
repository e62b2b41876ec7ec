//! Reads several recordings as one, in order of log time.

use std::collections::{BTreeMap, HashMap};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use super::contents::{Contents, Message, Topic};
use super::reader::{Bag, Progress};
use crate::files::error::{FileError, Loaded};

/// The messages that each recording is read ahead.
const AHEAD: usize = 64;

/// A log time, the topic's place in its own recording, and the data.
type Owned = (i64, usize, Vec<u8>);

impl Bag {
    pub(super) fn read_merged<E: From<FileError>>(
        &self,
        wanted: impl Fn(&Topic) -> bool + Sync,
        mut visit: impl FnMut(&Topic, Message) -> Result<(), E>,
    ) -> Result<Loaded<Contents>, E> {
        let (all, parts) = self.survey()?;
        (self.watcher)(Progress::Begun { listed: Some(all.value.messages()) });
        let mut topics = all.value.topics.clone();
        topics.iter_mut().for_each(|topic| topic.count = 0);
        thread::scope(|scope| {
            let open = |part: usize| {
                let ((sender, receiver), wanted) = (sync_channel(AHEAD), &wanted);
                let pass_on = move |_: &Topic, it: Message| {
                    let sent = sender.send((it.log_time, it.topic, it.data.to_vec()));
                    sent.map_err(|error| FileError::new(self.path(), error))
                };
                // The survey has told of any damage.
                scope.spawn(move || {
                    drop(self.read_part(&self.parts[part], || true, wanted, pass_on))
                });
                receiver
            };
            // By the time of its next message. A recording is opened only when its turn comes.
            let mut queue: BTreeMap<_, Option<(Owned, Receiver<Owned>)>> =
                parts.iter().enumerate().map(|(part, it)| ((it.0, part), None)).collect();
            while let Some(((_, part), next)) = queue.pop_first() {
                let rest = match next {
                    None => open(part),
                    Some(_) if !(self.watcher)(Progress::Message) => break,
                    Some(((log_time, own, data), rest)) => {
                        // A file that is still being written may have new topics.
                        let Some(&topic) = parts[part].1.get(own) else { continue };
                        visit(&topics[topic], Message { topic, log_time, data: &data, part })?;
                        topics[topic].count += 1;
                        rest
                    }
                };
                queue.extend(
                    rest.recv().ok().map(|next: Owned| ((next.0, part), Some((next, rest)))),
                );
            }
            Ok::<(), E>(())
        })?;
        Ok(all)
    }

    /// What all hold together; and for each, its first log time and the places of its topics in that.
    #[allow(clippy::type_complexity, reason = "it is used once")]
    fn survey(&self) -> Result<(Loaded<Contents>, Vec<(i64, Vec<usize>)>), FileError> {
        let (mut all, mut warnings) = (Contents::default(), Vec::new());
        let (mut places, mut parts, mut refusal) = (HashMap::new(), Vec::new(), None);
        for listing in &self.parts {
            let read = self.read_part(listing, || true, |_| false, |_, _| Ok::<(), FileError>(()));
            let Loaded { value: own, warnings: more } = read.unwrap_or_else(|error| {
                let warnings = vec![refusal.insert(error).to_string()];
                Loaded { value: Contents { has_losses: true, ..Contents::default() }, warnings }
            });
            warnings.extend(more);
            all.has_losses |= own.has_losses;
            all.span =
                all.span.into_iter().chain(own.span).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            let place = |topic: Topic| {
                let place =
                    *places.entry((topic.name.clone(), topic.kind.clone())).or_insert_with(|| {
                        all.topics.push(Topic { count: 0, ..topic.clone() });
                        all.topics.len() - 1
                    });
                all.topics[place].count += topic.count;
                place
            };
            parts.push((
                own.span.unwrap_or_default().0,
                own.topics.into_iter().map(place).collect(),
            ));
        }
        match refusal {
            Some(error) if all.topics.is_empty() => Err(error),
            _ => Ok((Loaded { value: all, warnings }, parts)),
        }
    }
}
