//! The page: fixed markup, style and script around the review as data. No name ever becomes markup.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::ser::{CharEscape, Formatter};
use sha2::{Digest, Sha256};

use super::escape::printable;
use crate::{
    cli::error::Error,
    model::{queries::Review, usage::UsageMarks},
};

const BODY: &str = include_str!("report_page/body.html");
const STYLE: &str = include_str!("report_page/style.css");
const SCRIPTS: [&str; 11] = [
    include_str!("report_page/dom.js"),
    include_str!("report_page/review.js"),
    include_str!("report_page/details.js"),
    include_str!("report_page/matrix.js"),
    include_str!("report_page/lists.js"),
    include_str!("report_page/overview.js"),
    include_str!("report_page/usage.js"),
    include_str!("report_page/graph.js"),
    include_str!("report_page/path_drawing.js"),
    include_str!("report_page/paths.js"),
    include_str!("report_page/main.js"),
];

#[derive(Serialize)]
struct Data<'a> {
    #[serde(flatten)]
    review: &'a Review,
    #[serde(skip_serializing_if = "Option::is_none")]
    usage: Option<&'a UsageMarks>,
}

pub fn report_html(review: &Review, usage: Option<&UsageMarks>) -> Result<String, Error> {
    let mut data = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(&mut data, ScriptSafeJson);
    Data { review, usage }.serialize(&mut serializer).map_err(|error| Error::Encode(error.to_string()))?;
    let data = String::from_utf8_lossy(&data);

    // A browser drops carriage returns before it checks a hash, and a checkout may have added some.
    let (style, script) = (STYLE.replace('\r', ""), SCRIPTS.join("\n").replace('\r', ""));
    let [style_hash, script_hash] = [&style, &script].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    let policy = format!("default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'");
    Ok(format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Access review</title>
<style>{style}</style>
</head>
<body>
{BODY}<script type="application/json" id="review">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"#
    ))
}

/// Writes JSON that cannot end its element, with unprintable characters spelt out as the other commands do.
/// It is all ASCII, and so survives a shell that re-encodes what it redirects.
struct ScriptSafeJson;

impl Formatter for ScriptSafeJson {
    fn write_string_fragment<W: ?Sized + io::Write>(&mut self, writer: &mut W, fragment: &str) -> io::Result<()> {
        let is_safe = |byte: u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'<' | b'\\' | b'"');
        if fragment.bytes().all(is_safe) {
            return writer.write_all(fragment.as_bytes());
        }
        printable(fragment).encode_utf16().try_for_each(|unit| match u8::try_from(unit) {
            Ok(byte) if is_safe(byte) => writer.write_all(&[byte]),
            _ => write!(writer, "\\u{unit:04x}"),
        })
    }

    fn write_char_escape<W: ?Sized + io::Write>(&mut self, writer: &mut W, escape: CharEscape) -> io::Result<()> {
        let byte = match escape {
            CharEscape::Quote => b'"',
            CharEscape::ReverseSolidus => b'\\',
            CharEscape::Solidus => b'/',
            CharEscape::Backspace => 0x08,
            CharEscape::FormFeed => 0x0c,
            CharEscape::LineFeed => b'\n',
            CharEscape::CarriageReturn => b'\r',
            CharEscape::Tab => b'\t',
            CharEscape::AsciiControl(byte) => byte,
        };
        self.write_string_fragment(writer, char::from(byte).encode_utf8(&mut [0; 4]))
    }
}
