//! Finds the events in a record. Exports wrap an event in objects, lists and strings of their own, so it is looked for
//! under any name.

use std::{collections::BTreeMap, io::Read};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::MultiGzDecoder;
use serde::Deserialize;
use serde_json::{Deserializer, value::RawValue};

use super::{
    clouds,
    document::{LIST_FIELDS, LONGEST_RECORD},
    event::AuditEvent,
    framing::{Batch, Record},
};
use crate::{
    load::files::parse,
    model::usage::log::{Event, SUMMARY_GROUP, Skipped},
};

const MOST_WRAPPINGS: usize = 16;
/// What gzip's first bytes are in base64.
const PACKED: &str = "H4sI";
/// Whatever holds an event holds one of these.
const SIGNS: [&str; 4] = ["requestURI", "RequestUri", "protoPayload", PACKED];
const EVENT_START: &str = r#"{"kind":"Event","apiVersion":"audit.k8s.io/"#;

#[derive(Default)]
pub struct Found {
    pub events: Vec<Event>,
    pub skipped: Skipped,
    pub first_skipped_line: Option<u64>,
    pub has_summary: bool,
    /// The records that are neither events nor foreign, such as the envelope of a list.
    envelopes: u64,
}

pub fn read_batch(batch: &Batch) -> Found {
    let mut found = Found { events: Vec::with_capacity(batch.records.len()), ..Found::default() };
    for (record, line) in &batch.records {
        let before = (found.events.len(), found.envelopes, found.skipped);
        match record {
            Record::Json(range) => found.read_bytes(&batch.bytes[range.clone()], 0),
            Record::Yaml(range) => found.read_yaml(&String::from_utf8_lossy(&batch.bytes[range.clone()])),
            Record::Torn => found.skipped.torn += 1,
            Record::TooLong => found.skipped.too_long += 1,
        }
        found.skipped.foreign += u64::from(before == (found.events.len(), found.envelopes, found.skipped));
        if found.skipped != before.2 {
            found.first_skipped_line.get_or_insert(*line);
        }
    }
    found
}

/// The first JSON value of `text`, and what follows it.
fn first<'a, T: Deserialize<'a>>(text: &'a str) -> Option<(T, &'a str)> {
    let mut values = Deserializer::from_str(text).into_iter();
    Some((values.next()?.ok()?, &text[values.byte_offset()..]))
}

fn may_hold_an_event(text: &str) -> bool {
    SIGNS.iter().any(|sign| text.contains(sign))
}

impl Found {
    fn read_yaml(&mut self, text: &str) {
        let parsed = parse(text, |document| match document.is_blank() {
            true => self.envelopes += 1,
            false => self.read_text(&document.to_json().to_string(), 0),
        });
        self.skipped.torn += u64::from(parsed.is_err() && may_hold_an_event(text));
    }

    fn read_bytes(&mut self, bytes: &[u8], depth: usize) {
        // The first is the faster check.
        match str::from_utf8(bytes) {
            Ok(text) => self.read_text(text, depth),
            Err(_) => self.read_text(&String::from_utf8_lossy(bytes), depth),
        }
    }

    /// Any number of JSON values, which may follow a time or a node's name.
    fn read_text(&mut self, text: &str, depth: usize) {
        if depth > MOST_WRAPPINGS {
            return;
        }
        if text.starts_with(PACKED) {
            return self.read_packed(text, depth);
        }
        let is_json = text.starts_with(['{', '"']) || ["[{", "[[", "[\""].iter().any(|start| text.starts_with(start));
        let mut rest = &text[if is_json { 0 } else { text.find('{').unwrap_or(text.len()) }..];
        while rest.starts_with(['{', '[', '"']) {
            let Some(after) = self.read_value(rest, depth) else { return self.read_torn(rest) };
            rest = after.trim_start_matches([',', ' ', '\t', '\r', '\n', '\u{feff}']);
        }
    }

    /// Returns what follows the value, if that is valid JSON.
    fn read_value<'t>(&mut self, text: &'t str, depth: usize) -> Option<&'t str> {
        if text.starts_with('"') {
            let (inner, rest) = first::<String>(text)?;
            self.read_text(inner.trim(), depth + 1);
            return Some(rest);
        }
        if text.starts_with('[') {
            let (items, rest) = first::<Vec<&RawValue>>(text)?;
            self.read_children(items, depth);
            return Some(rest);
        }
        if let Some((event, rest)) = first::<AuditEvent>(text)
            && event.add_to(&mut self.events)
        {
            return Some(rest);
        }
        let (fields, rest) = first::<BTreeMap<String, &RawValue>>(text)?;
        self.read_object(&text[..text.len() - rest.len()], &fields, depth);
        Some(rest)
    }

    fn read_object(&mut self, text: &str, fields: &BTreeMap<String, &RawValue>, depth: usize) {
        let field = |name: &str| fields.get(name).map(|value| value.get());
        // Nothing inside an event is looked at: a client writes its bodies.
        let event = if field("requestURI").is_some() {
            None
        } else if field("RequestUri").is_some() {
            clouds::aks_row(text)
        } else if let Some(payload) = field("protoPayload") {
            if !clouds::is_of_kubernetes(payload) {
                return;
            }
            clouds::gke_entry(text)
        } else {
            let is_envelope = LIST_FIELDS.iter().any(|name| field(name) == Some("[]"));
            self.envelopes += u64::from(is_envelope || field("messageType") == Some("\"CONTROL_MESSAGE\""));
            let continues = |name: &str| field(name).is_some_and(|token| token.len() > "null".len());
            self.skipped.continued_exports +=
                u64::from(["nextToken", "NextToken", "nextPageToken"].into_iter().any(continues));
            self.has_summary |= depth == 0 && field("apiVersion").is_some_and(|it| it.contains(SUMMARY_GROUP));
            return self.read_children(fields.values().copied(), depth);
        };
        self.skipped.torn += u64::from(event.is_none());
        self.events.extend(event);
    }

    fn read_children<'c>(&mut self, children: impl IntoIterator<Item = &'c RawValue>, depth: usize) {
        for child in
            children.into_iter().map(RawValue::get).filter(|it| depth < MOST_WRAPPINGS && may_hold_an_event(it))
        {
            self.skipped.torn += u64::from(self.read_value(child, depth + 1).is_none());
        }
    }

    /// A server that dies in the middle of a line writes its next event right after it.
    fn read_torn(&mut self, text: &str) {
        if text.starts_with("{\"") || may_hold_an_event(text) || text.len() == 1 {
            self.skipped.torn += 1;
        }
        if let Some((event, "")) = text.rfind(EVENT_START).and_then(|start| first::<AuditEvent>(&text[start..])) {
            event.add_to(&mut self.events);
        }
    }

    /// CloudWatch sends a subscription's batch to Lambda and Kinesis in this form.
    fn read_packed(&mut self, text: &str, depth: usize) {
        let (packed, mut bytes) = (BASE64_STANDARD.decode(text).unwrap_or_default(), Vec::new());
        match MultiGzDecoder::new(&packed[..]).take(LONGEST_RECORD as u64 + 1).read_to_end(&mut bytes) {
            Ok(size) if size > LONGEST_RECORD => self.skipped.too_long += 1,
            // Half the depth is spent, so that packs within packs cannot multiply.
            Ok(1..) => self.read_bytes(&bytes, depth + MOST_WRAPPINGS / 2 + 1),
            _ => self.skipped.torn += 1,
        }
    }
}
