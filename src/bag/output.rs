//! Writes a rosbag2 folder with one MCAP file.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use mcap::records::MessageHeader;
use mcap::write::NoSeek;

use super::contents::{Contents, Topic};
use super::folder::{self, METADATA};
use super::kind::Kind;
use crate::files::error::FileError;

const FILE: &str = "bag_0.mcap";

pub(super) struct Output {
    folder: PathBuf,
    mcap: mcap::Writer<NoSeek<Disk>>,
    disk_error: Arc<OnceLock<String>>,
    /// Each topic's channel, and its place in `contents`.
    channels: HashMap<String, (u16, usize)>,
    contents: Contents,
}

impl Output {
    pub fn check_folder(folder: &Path) -> Result<(), FileError> {
        let problem = "this folder is not empty, and a bag is never overwritten: name a new one";
        let is_used = folder.read_dir().is_ok_and(|mut entries| entries.next().is_some());
        if is_used { Err(FileError::new(folder, problem)) } else { Ok(()) }
    }

    /// Makes `folder`, which must be new or empty.
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        Self::check_folder(folder)?;
        let refuse = |problem: String| FileError::new(folder, problem);
        let file = fs::create_dir_all(folder)
            .and_then(|()| File::create_new(folder.join(FILE)))
            .map_err(|error| refuse(format!("cannot start a bag ({error}): name a new folder")))?;
        Self::on(Box::new(file), folder)
    }

    pub fn on(file: Box<dyn Write + Send>, folder: &Path) -> Result<Self, FileError> {
        let disk_error = Arc::default();
        let mcap = mcap::WriteOptions::new()
            .profile("ros2")
            .library(concat!("proximal_coverage ", env!("CARGO_PKG_VERSION")))
            .compression(Some(mcap::Compression::Zstd))
            .compression_threads(0)
            // Only whole chunks reach the file, so a crash leaves none with a wrong length.
            .disable_seeking(true)
            .create(NoSeek::new(Disk {
                file: io::BufWriter::new(file),
                error: Arc::clone(&disk_error),
            }))
            .map_err(|error| stopped(folder, error))?;
        let (channels, contents) = Default::default();
        let mut output = Self { folder: folder.to_owned(), mcap, disk_error, channels, contents };
        output.flush()?;
        Ok(output)
    }

    pub fn write(
        &mut self,
        topic: &str,
        kind: Kind,
        log_time: i64,
        data: &[u8],
    ) -> Result<(), FileError> {
        let (channel_id, place) = match self.channels.get(topic) {
            Some(known) => *known,
            None => self.add_topic(topic, kind).map_err(|error| stopped(&self.folder, error))?,
        };
        let count = &mut self.contents.topics[place].count;
        *count += 1;
        let (sequence, time) = (*count as u32, log_time as u64);
        self.contents.span = Some((self.contents.span.map_or(log_time, |span| span.0), log_time));
        let header = MessageHeader { channel_id, sequence, log_time: time, publish_time: time };
        let written = self.mcap.write_to_known_channel(&header, data);
        self.check(written)
    }

    /// Hands everything so far to the system, where it outlives this process.
    pub fn flush(&mut self) -> Result<(), FileError> {
        let flushed = self.mcap.flush();
        self.check(flushed)
    }

    pub fn finish(mut self) -> Result<(), FileError> {
        let finished = self.mcap.finish().map(drop);
        self.check(finished)?;
        let failed = |error: &dyn std::error::Error| stopped(&self.folder, error);
        let metadata = folder::describe(FILE, &self.contents).map_err(|error| failed(&error))?;
        self.mcap.into_inner().into_inner().flush().map_err(|error| failed(&error))?;
        if let Some(error) = self.disk_error.get() {
            return Err(stopped(&self.folder, error));
        }
        fs::write(self.folder.join(METADATA), metadata).map_err(|error| failed(&error))
    }

    fn add_topic(&mut self, topic: &str, kind: Kind) -> mcap::McapResult<(u16, usize)> {
        let schema = self.mcap.add_schema(kind.name(), "ros2msg", kind.definition().as_bytes())?;
        let offered = folder::offered_qos(topic, kind.name());
        let metadata = BTreeMap::from([("offered_qos_profiles".into(), offered.into())]);
        let known = (self.mcap.add_channel(schema, topic, "cdr", &metadata)?, self.channels.len());
        self.channels.insert(topic.into(), known);
        self.contents.topics.push(Topic { name: topic.into(), kind: kind.name().into(), count: 0 });
        Ok(known)
    }

    fn check(&self, outcome: mcap::McapResult<()>) -> Result<(), FileError> {
        match self.disk_error.get() {
            Some(error) => Err(stopped(&self.folder, error)),
            None => outcome.map_err(|error| stopped(&self.folder, error)),
        }
    }
}

fn stopped(folder: &Path, cause: impl std::fmt::Display) -> FileError {
    FileError::new(folder, format!("recording stopped ({cause}): make room on the disk"))
}

/// Keeps the first error and drops all that follows. The file then simply ends early, even
/// though the MCAP writer adds its summary when it is dropped.
struct Disk {
    file: io::BufWriter<Box<dyn Write + Send>>,
    error: Arc<OnceLock<String>>,
}

impl Disk {
    fn attempt(&mut self, action: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.error.get().is_none()
            && let Err(error) = action(&mut self.file)
        {
            self.error.get_or_init(|| error.to_string());
        }
    }
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|file| file.write_all(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|file| file.flush());
        Ok(())
    }
}
