//! Joins markup, style, scripts and data into one file.

use base64::Engine;

/// What differs between the pages.
pub struct Page {
    title: &'static str,
    scripts: &'static [&'static str],
}

pub const RUN: Page = Page {
    title: "Coverage run",
    scripts: &[
        include_str!("page/cells.js"),
        include_str!("page/fleet.js"),
        include_str!("page/events.js"),
        include_str!("page/replay.js"),
        include_str!("page/shift.js"),
        include_str!("page/survey.js"),
        include_str!("page/surroundings.js"),
        include_str!("page/run.js"),
    ],
};

pub const REPLAY: Page = Page { title: "Coverage replay", ..RUN };

pub const FLOW: Page = Page { title: "Density flow", scripts: &[include_str!("page/flow.js")] };

const SHARED_SCRIPTS: &[&str] = &[
    include_str!("page/common.js"),
    include_str!("page/pictures.js"),
    include_str!("page/camera.js"),
    include_str!("page/scene.js"),
    include_str!("page/video.js"),
    include_str!("page/chart.js"),
    include_str!("page/player.js"),
];

impl Page {
    pub fn html(&self, data: &serde_json::Value) -> String {
        // The data goes in last and without a `<`, so no name can pass for a marker or a tag.
        include_str!("page/page.html")
            .replace("{title}", self.title)
            .replace("/* style */", include_str!("page/style.css"))
            .replace("/* scripts */", &[SHARED_SCRIPTS, self.scripts].concat().join("\n"))
            .replace("/* data */", &data.to_string().replace('<', "\\u003c"))
    }
}

pub fn base64(bytes: impl IntoIterator<Item = u8>) -> String {
    base64::engine::general_purpose::STANDARD.encode(Vec::from_iter(bytes))
}

/// Cuts the middle out of a text that would take more than `max_bytes` of the page.
pub fn shorten(text: &str, max_bytes: usize) -> String {
    fn size(letter: char) -> usize {
        match letter {
            '<' | ..' ' => 6,
            '"' | '\\' => 2,
            _ => letter.len_utf8(),
        }
    }
    fn fitting(letters: impl Iterator<Item = char>, room: usize) -> usize {
        let fit = letters.scan(room, |room, letter| {
            *room = room.checked_sub(size(letter))?;
            Some(letter.len_utf8())
        });
        fit.sum()
    }
    if fitting(text.chars(), max_bytes) == text.len() {
        return text.to_owned();
    }
    let head = fitting(text.chars(), max_bytes / 2);
    let tail = fitting(text.chars().rev(), max_bytes / 2);
    format!("{}…{}", &text[..head], &text[text.len() - tail..])
}
