//! Cuts a stream into records that can be parsed apart: lines, the entries of a long JSON document, or YAML documents.

use std::{
    io::{self, BufRead, Read},
    ops::Range,
};

use super::{
    decoding::{Utf8, is_damage},
    document::{Document, LONGEST_RECORD, Part},
};

const BATCH_BYTES: usize = 256 << 10;
/// Bounds a batch of lines that are skipped, too.
const BATCH_RECORDS: usize = 4096;
/// The first key of an event or of a Cloud Logging entry, as tools print them.
const YAML_STARTS: [&str; 6] = ["---", "insertId:", "labels:", "annotations:", "apiVersion:", "kind:"];

pub enum Record {
    Json(Range<usize>),
    Yaml(Range<usize>),
    Torn,
    TooLong,
}

#[derive(Default)]
pub struct Batch {
    pub bytes: Vec<u8>,
    /// Each with the number of its last line.
    pub records: Vec<(Record, u64)>,
}

impl Batch {
    fn push(&mut self, bytes: &[u8], form: fn(Range<usize>) -> Record, line: u64) {
        if bytes.len() > LONGEST_RECORD {
            return self.records.push((Record::TooLong, line));
        }
        self.records.push((form(self.bytes.len()..self.bytes.len() + bytes.len()), line));
        self.bytes.extend_from_slice(bytes);
    }
}

#[derive(Default)]
enum State {
    #[default]
    BetweenRecords,
    InDocument(Document),
    InYaml(Vec<u8>),
    InLongLine,
}

pub struct Framer<'a> {
    input: Utf8<'a>,
    /// A line, or as much of it as a record may have.
    piece: Vec<u8>,
    line: u64,
    starts_line: bool,
    state: State,
}

impl<'a> Framer<'a> {
    pub fn new(input: Utf8<'a>) -> Self {
        Self { input, piece: Vec::new(), line: 0, starts_line: true, state: State::default() }
    }

    /// False if this batch is the last.
    pub fn fill(&mut self, batch: &mut Batch) -> io::Result<bool> {
        batch.bytes.clear();
        batch.records.clear();
        while batch.bytes.len() < BATCH_BYTES && batch.records.len() < BATCH_RECORDS {
            self.piece.clear();
            match self.input.by_ref().take(LONGEST_RECORD as u64 + 2).read_until(b'\n', &mut self.piece) {
                Ok(0) => {
                    self.end_record(batch);
                    return Ok(false);
                }
                Ok(_) => self.take_piece(batch),
                Err(error) if is_damage(&error) => {
                    batch.records.push((Record::Torn, self.line + 1));
                    return Ok(false);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(true)
    }

    fn end_record(&mut self, batch: &mut Batch) {
        match std::mem::take(&mut self.state) {
            State::InYaml(text) => batch.push(&text, Record::Yaml, self.line),
            State::InDocument(_) => batch.records.push((Record::Torn, self.line)),
            State::BetweenRecords | State::InLongLine => {}
        }
    }

    fn take_piece(&mut self, batch: &mut Batch) {
        let ends_line = self.piece.ends_with(b"\n") || self.piece.len() <= LONGEST_RECORD;
        let starts_line = std::mem::replace(&mut self.starts_line, ends_line);
        let starts_another = match &self.state {
            State::InYaml(_) => self.piece.starts_with(b"---") || self.piece.starts_with(b"{"),
            // What is inside a record is indented.
            State::InDocument(document) => self.piece.starts_with(b"{") && document.is_inside_a_record(),
            State::BetweenRecords | State::InLongLine => false,
        };
        if starts_line && starts_another {
            self.end_record(batch);
        }
        self.line += u64::from(starts_line);
        if matches!(self.state, State::BetweenRecords) {
            self.state = begin(trimmed(&self.piece), ends_line, batch, self.line);
        }
        let is_over = match &mut self.state {
            State::InYaml(text) => {
                text.extend_from_slice(if text.len() > LONGEST_RECORD { &[] } else { &self.piece });
                false
            }
            State::InDocument(document) => {
                document.feed(&self.piece, &mut |part| match part {
                    Part::Whole(bytes) => batch.push(bytes, Record::Json, self.line),
                    Part::Torn => batch.records.push((Record::Torn, self.line)),
                });
                ends_line && document.is_over()
            }
            State::InLongLine => ends_line,
            State::BetweenRecords => false,
        };
        if is_over {
            self.state = State::BetweenRecords;
        }
    }
}

/// Takes a line that is a record of its own, or says what it begins.
fn begin(line: &[u8], is_whole: bool, batch: &mut Batch, number: u64) -> State {
    let after_bracket = line.get(1..).unwrap_or_default().trim_ascii_start();
    match line {
        [] | [b'#', ..] | b"]" | b"}" | b"]}" if is_whole || line.is_empty() => {}
        [b'{', .., b'}'] | [b'{', .., b'}', b','] if is_whole => batch.push(line, Record::Json, number),
        [b'{', ..] => return State::InDocument(Document::default()),
        [b'[', ..] if matches!(after_bracket, [] | [b'{' | b'[' | b'"' | b']', ..]) => {
            return State::InDocument(Document::default());
        }
        _ if !is_whole => {
            batch.records.push((Record::TooLong, number));
            return State::InLongLine;
        }
        _ if YAML_STARTS.iter().any(|start| line.starts_with(start.as_bytes())) && !line.contains(&b'{') => {
            return State::InYaml(Vec::new());
        }
        _ => batch.push(line, Record::Json, number),
    }
    State::BetweenRecords
}

/// A log that was truncated under its writer starts with NULs, and files joined with `cat` keep their byte-order marks.
fn trimmed(line: &[u8]) -> &[u8] {
    let is_text = |byte: &u8| *byte > b' ';
    let start = line.iter().position(is_text).unwrap_or(line.len());
    let line = &line[start..line.iter().rposition(is_text).map_or(start, |last| last + 1)];
    line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line)
}
