//! What was said in a recording, in one shape whichever format the server has answered in.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A paragraph that has this many bytes ends with its next sentence.
const PARAGRAPH_BYTES: usize = 500;

#[derive(Default, Deserialize, Serialize, ToSchema)]
pub struct Transcript {
    /// Empty if no speech was heard.
    text: String,
    segments: Vec<Segment>,
}

#[derive(Deserialize, Serialize, ToSchema)]
#[schema(as = TranscriptSegment)]
struct Segment {
    /// In seconds.
    start: f64,
    /// Null if the server gives neither segments nor a duration.
    end: Option<f64>,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    speaker: Option<String>,
}

/// The formats `json`, `verbose_json` and `diarized_json`.
#[derive(Deserialize)]
pub(super) struct Answer {
    text: String,
    segments: Option<Vec<Segment>>,
    /// A number, which some servers put in quotes.
    #[serde(default)]
    duration: serde_json::Value,
}

impl From<Answer> for Transcript {
    fn from(Answer { text, segments, duration }: Answer) -> Self {
        let (mut text, mut segments) = (one_line(&text), segments.unwrap_or_default());
        for segment in &mut segments {
            segment.text = one_line(&segment.text);
            segment.speaker = segment.speaker.as_deref().map(one_line);
        }
        segments.retain(|segment| !segment.text.is_empty());
        if text.is_empty() {
            text = joined(&segments);
        } else if segments.is_empty() {
            let end = duration.as_f64().or_else(|| duration.as_str()?.parse().ok());
            segments.push(Segment { start: 0.0, end, text: text.clone(), speaker: None });
        }
        Self { text, segments }
    }
}

/// Also without U+0000, which Postgres refuses.
pub(super) fn one_line(text: &str) -> String {
    let words = text.split(|it: char| it == ' ' || it.is_control()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

impl Transcript {
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }

    pub(super) fn lacks_speakers(&self) -> bool {
        !self.is_empty() && self.segments.iter().all(|segment| segment.speaker.is_none())
    }

    /// Adds what was said in these seconds of the recording.
    pub(super) fn add(&mut self, piece: Self, seconds: Range<f64>) {
        if !self.text.is_empty() && !piece.text.is_empty() {
            self.text.push(' ');
        }
        self.text += &piece.text;
        let in_whole = |time: f64| seconds.end.min(seconds.start + time);
        for segment in piece.segments {
            let end = Some(segment.end.map_or(seconds.end, in_whole));
            self.segments.push(Segment { start: in_whole(segment.start), end, ..segment });
        }
    }

    /// Plain text with a line for each paragraph, or for each speaker's turn.
    pub fn paragraphs(&self) -> String {
        if self.segments.iter().any(|segment| segment.speaker.is_some()) {
            return self.turns();
        }
        // From `text` and not the segments, whose ends would put spaces into a script that has none.
        let mut lines = vec![String::new()];
        for word in self.text.split_inclusive([' ', '。']) {
            match lines.last_mut() {
                Some(line) if !is_full(line) => line.push_str(word),
                _ => lines.push(word.to_owned()),
            }
        }
        lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join("\n")
    }

    fn turns(&self) -> String {
        let turns = self.segments.chunk_by(|one, next| one.speaker == next.speaker).map(|turn| {
            let words = joined(turn);
            turn[0].speaker.as_ref().map_or_else(|| words.clone(), |speaker| format!("{speaker}: {words}"))
        });
        turns.collect::<Vec<_>>().join("\n")
    }
}

fn joined(segments: &[Segment]) -> String {
    segments.iter().map(|segment| segment.text.as_str()).collect::<Vec<_>>().join(" ")
}

fn is_full(paragraph: &str) -> bool {
    paragraph.len() >= PARAGRAPH_BYTES && paragraph.trim_end().ends_with(['.', '?', '!', '。'])
}
