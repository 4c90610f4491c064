//! Takes the entries out of a JSON document that may be larger than memory. It follows brackets and strings, and leaves
//! the rest to the parser.

use memchr::memchr3;

/// A line, or an entry of an export. The API server takes no object of more than 3 MiB, and an event can hold two.
pub const LONGEST_RECORD: usize = 8 << 20;
/// The fields under which exports list their entries.
pub const LIST_FIELDS: [&str; 8] =
    ["items", "events", "logEvents", "results", "records", "entries", "value", "resourceLogs"];

pub enum Part<'a> {
    /// An entry, or the document with an empty list. Past the limit, only its first bytes.
    Whole(&'a [u8]),
    Torn,
}

#[derive(Default)]
pub struct Document {
    depth: usize,
    /// The depth of the entries, while in their list.
    list_depth: Option<usize>,
    is_in_string: bool,
    is_after_backslash: bool,
    outside: Vec<u8>,
    entry: Vec<u8>,
}

impl Document {
    pub fn is_over(&self) -> bool {
        self.depth == 0
    }

    pub fn is_inside_a_record(&self) -> bool {
        self.list_depth.is_none_or(|depth| self.depth > depth)
    }

    fn keep(&mut self, bytes: &[u8]) {
        let record = if self.list_depth.is_some() { &mut self.entry } else { &mut self.outside };
        if record.len() <= LONGEST_RECORD {
            record.extend_from_slice(bytes);
        }
    }

    fn is_at_a_list(&self) -> bool {
        let is_named = |name: &&str| {
            let before = self.outside.strip_suffix(b"\":").and_then(|it| it.strip_suffix(name.as_bytes()));
            before.is_some_and(|before| before.ends_with(b"\""))
        };
        self.list_depth.is_none() && (self.depth == 0 || self.depth == 1 && LIST_FIELDS.iter().any(is_named))
    }

    pub fn feed(&mut self, mut bytes: &[u8], each: &mut dyn FnMut(Part)) {
        while let Some((&byte, rest)) = bytes.split_first() {
            if !self.is_in_string {
                self.take_outside_strings(byte, each);
                bytes = rest;
            } else if byte == b'\n' {
                *self = Self::default();
                return each(Part::Torn);
            } else {
                let is_escaped = std::mem::take(&mut self.is_after_backslash);
                (self.is_after_backslash, self.is_in_string) =
                    (!is_escaped && byte == b'\\', is_escaped || byte != b'"');
                let is_plain = self.is_in_string && !self.is_after_backslash;
                let length = 1 + if is_plain { memchr3(b'"', b'\\', b'\n', rest).unwrap_or(rest.len()) } else { 0 };
                self.keep(&bytes[..length]);
                bytes = &bytes[length..];
            }
        }
    }

    fn take_outside_strings(&mut self, byte: u8, each: &mut dyn FnMut(Part)) {
        let mut hand_over = |record: &mut Vec<u8>| {
            if !record.is_empty() {
                each(Part::Whole(record));
                record.clear();
            }
        };
        let is_between_entries = self.list_depth == Some(self.depth);
        match byte {
            b' ' | b'\t' | b'\r' | b'\n' => {}
            b'[' if self.is_at_a_list() => {
                self.keep(if self.depth == 0 { b"" } else { b"[]" });
                self.depth += 1;
                self.list_depth = Some(self.depth);
            }
            b'{' | b'[' => {
                self.keep(&[byte]);
                self.depth += 1;
            }
            _ if self.depth == 0 => {}
            b',' if is_between_entries => hand_over(&mut self.entry),
            b'}' | b']' if is_between_entries => {
                hand_over(&mut self.entry);
                (self.depth, self.list_depth) = (self.depth - 1, None);
            }
            b'}' | b']' => {
                self.keep(&[byte]);
                self.depth -= 1;
                if self.list_depth == Some(self.depth) {
                    hand_over(&mut self.entry);
                } else if self.depth == 0 {
                    hand_over(&mut self.outside);
                }
            }
            _ => {
                self.is_in_string = byte == b'"';
                self.keep(&[byte]);
            }
        }
    }
}
