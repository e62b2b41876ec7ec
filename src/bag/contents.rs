//! The topics and messages of a bag.

/// A topic of a bag.
#[derive(Clone, Debug, PartialEq)]
pub struct Topic {
    pub name: String,
    /// Such as `geometry_msgs/msg/Twist`.
    pub kind: String,
    pub count: u64,
}

/// One message, still in CDR.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    /// The place of its topic in [`Contents::topics`], which is the same in every reading.
    pub topic: usize,
    /// Nanoseconds on the recorder's clock.
    pub log_time: i64,
    pub data: &'a [u8],
    /// Which of several merged recordings it is from.
    pub part: usize,
}

/// What a reading came across.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Contents {
    pub topics: Vec<Topic>,
    /// The earliest and latest log time.
    pub span: Option<(i64, i64)>,
    /// Whether a file was damaged, or messages were lost.
    pub has_losses: bool,
}

impl Contents {
    pub fn messages(&self) -> u64 {
        self.topics.iter().map(|topic| topic.count).sum()
    }

    pub fn seconds(&self) -> f64 {
        self.span.map_or(0.0, |(first, last)| last.saturating_sub(first) as f64 / 1e9)
    }
}
