//! A bag's folder: which files it has, and its `metadata.yaml`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::contents::Contents;
use super::kind::Kind;
use crate::files::error::{FileError, Outcome, refuse};
use crate::files::yaml::{self, Node};

pub(super) const METADATA: &str = "metadata.yaml";

#[derive(Clone, Debug, Default)]
pub(super) struct Listing {
    pub files: Vec<PathBuf>,
    /// As the metadata states it.
    pub messages: Option<u64>,
    pub warnings: Vec<String>,
}

impl Listing {
    fn of_file(file: PathBuf) -> Self {
        Self { files: vec![file], ..Self::default() }
    }
}

pub(super) fn is_storage(path: &Path) -> bool {
    let name = path.as_os_str().to_string_lossy().to_lowercase();
    let name = name.trim_end_matches(".zstd").trim_end_matches(".zst");
    [".mcap", ".db3", ".bag"].iter().any(|ending| name.ends_with(ending))
}

/// One listing for each recording that `path` holds.
pub(super) fn list(path: &Path) -> Outcome<Vec<Listing>> {
    let metadata = path.metadata()?;
    let folder = if metadata.is_dir() {
        path
    } else if path.ends_with(METADATA) {
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    } else if metadata.is_file() {
        return Ok(vec![Listing::of_file(path.to_owned())]);
    } else {
        refuse!("a bag cannot be read from a pipe or a device: give its folder or file");
    };
    let problem = match from_metadata(folder) {
        Ok(listing) => return Ok(vec![listing]),
        Err(_) if !folder.join(METADATA).exists() => {
            format!("{METADATA} is missing, as after a crash")
        }
        Err(problem) => format!("{METADATA} is unusable ({problem})"),
    };
    let mut listings = Vec::from_iter(stored_files(folder)?.into_iter().map(Listing::of_file));
    if let Some(first) = listings.first_mut() {
        let warning = FileError::new(path, format!("{problem}: reading the files that are there"));
        first.warnings.push(warning.to_string());
        return Ok(listings);
    }
    // A fleet records to one folder for each robot.
    let mut inner = Vec::from_iter(folder.read_dir()?.flatten().map(|entry| entry.path()));
    inner.sort();
    for bag in inner.iter().filter(|it| stored_files(it).is_ok_and(|files| !files.is_empty())) {
        listings.extend(list(bag)?);
    }
    if listings.is_empty() {
        refuse!("this folder has no .mcap or .db3 file: give the folder of a rosbag2");
    }
    Ok(listings)
}

fn from_metadata(folder: &Path) -> Outcome<Listing> {
    let yaml = yaml::read(&folder.join(METADATA))?;
    let about = yaml.require("rosbag2_bagfile_information", "a rosbag2's metadata")?;
    let messages = about.get("message_count").and_then(|count| count.text()?.parse().ok());
    let mut listing = Listing { messages, ..Listing::default() };
    let names = about.get("relative_file_paths").and_then(Node::items).unwrap_or_default();
    for name in names.iter().filter_map(Node::text) {
        // Old versions put the folder's name of the time in front.
        let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let forms = [name.into(), format!("{name}.zstd"), name.trim_end_matches(".zstd").into()];
        match forms.iter().map(|name: &String| folder.join(name)).find(|file| file.is_file()) {
            Some(file) if listing.files.contains(&file) => {}
            Some(file) => listing.files.push(file),
            None => {
                let loss = "the file is missing, so its messages are lost";
                listing.warnings.push(FileError::new(&folder.join(name), loss).to_string());
            }
        }
    }
    if listing.files.is_empty() {
        refuse!("it names no file that exists");
    }
    Ok(listing)
}

fn stored_files(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        files.extend(Some(entry?.path()).filter(|file| is_storage(file) && file.is_file()));
    }
    // A crash during compression leaves the whole file beside a part of its packed copy.
    let unpacked = files.clone();
    files.retain(|file| !unpacked.contains(&file.with_extension("")));
    files.sort_by_cached_key(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (stem, rest) = name.rsplit_once('_').unwrap_or_default();
        let number = rest.split('.').next().and_then(|digits| digits.parse::<u64>().ok());
        (stem.to_owned(), number, name)
    });
    Ok(files)
}

/// The `metadata.yaml` of a bag of one MCAP file, in version 5, which Humble and later read.
pub(super) fn describe(file: &str, contents: &Contents) -> serde_yaml::Result<String> {
    let (first, last) = contents.span.unwrap_or_default();
    let start = json!({"nanoseconds_since_epoch": first});
    let duration = json!({"nanoseconds": last - first});
    let topics = contents.topics.iter().map(|topic| {
        json!({
            "topic_metadata": {
                "name": topic.name,
                "type": topic.kind,
                "serialization_format": "cdr",
                "offered_qos_profiles": offered_qos(&topic.name, &topic.kind),
            },
            "message_count": topic.count,
        })
    });
    serde_yaml::to_string(&json!({"rosbag2_bagfile_information": {
        "version": 5,
        "storage_identifier": "mcap",
        "duration": duration,
        "starting_time": start,
        "message_count": contents.messages(),
        "topics_with_message_count": Vec::from_iter(topics),
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file],
        "files": [{
            "path": file,
            "starting_time": start,
            "duration": duration,
            "message_count": contents.messages(),
        }],
    }}))
}

/// Reliable and transient local. The policies are numbers, because Humble reads no names and
/// Jazzy reads both. Both require every key.
const LATCHED: &str = "\
- history: 1
  depth: 1
  reliability: 1
  durability: 1
  deadline: {sec: 9223372036, nsec: 854775807}
  lifespan: {sec: 9223372036, nsec: 854775807}
  liveliness: 1
  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}
  avoid_ros_namespace_conventions: false";

/// A topic's `offered_qos_profiles`. `ros2 bag play` takes an empty one as reliable and volatile.
pub(super) fn offered_qos(topic: &str, kind: &str) -> &'static str {
    let is_latched = kind == Kind::OccupancyGrid.name() || topic.ends_with("/tf_static");
    if is_latched { LATCHED } else { "" }
}
