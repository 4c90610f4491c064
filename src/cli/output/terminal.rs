//! Standard output and standard error, tables, wrapped lists and colour.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write as _},
};

use super::escape::printable;
use crate::cli::error::Error;

/// Lists of resources and namespaces are wrapped at about this many characters.
const WIDTH: usize = 96;

/// Writes to standard output. A reader that has gone, as `head` does, is no failure and leaves the exit status alone.
pub fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Write(error)),
        _ => Ok(()),
    }
}

/// Writes one line to standard error, where a failure cannot be reported anywhere.
pub fn print_stderr(line: impl Display) {
    let _ = io::stderr().write_all(format!("{}\n", printable(&line.to_string())).as_bytes());
}

/// Columns as kubectl prints them.
pub fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut table = comfy_table::Table::new();
    table.load_style(comfy_table::presets::NOTHING).set_header(header);
    for row in rows {
        table.add_row(row.iter().map(|cell| printable(cell)));
    }
    table.column_iter_mut().for_each(|column| {
        column.set_padding((0, 3));
    });
    table.trim_fmt() + "\n"
}

/// `start` and the words, with commas between them, in lines of about `WIDTH`. No words give no line.
pub fn wrap(start: &str, words: &[impl AsRef<str>]) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in words.iter().map(|word| printable(word.as_ref())) {
        match lines.last_mut() {
            None => lines.push(format!("{}{word}", printable(start))),
            Some(line) if line.len() + word.len() < WIDTH => line.extend([", ", &word]),
            Some(line) => {
                line.push(',');
                lines.push(format!("      {word}"));
            }
        }
    }
    lines
}

#[derive(Clone, Copy)]
pub enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
}

/// Colours text for standard output: only on a terminal, and not under `NO_COLOR`.
#[derive(Clone, Copy)]
pub struct Palette {
    enabled: bool,
}

impl Palette {
    pub fn detect() -> Self {
        let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { enabled: io::stdout().is_terminal() && !refused }
    }

    pub fn paint(self, colour: Colour, text: &str) -> String {
        if self.enabled { format!("\x1b[{}m{}\x1b[0m", colour as u8, printable(text)) } else { printable(text).into() }
    }
}
