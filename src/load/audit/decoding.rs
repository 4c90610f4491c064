//! From a file to a stream of UTF-8, by what it begins with and not by its name.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read},
    path::Path,
};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::sources::LogFile;
use crate::{
    load::{error::LoadError, files::STANDARD_INPUT},
    model::usage::log::{SUMMARY_GROUP, check_summary_version},
};

const BUFFER_BYTES: usize = 256 << 10;
/// Firehose packs what CloudWatch has packed, and that may hold UTF-16.
const MOST_LAYERS: usize = 3;

pub type Progress<'a> = &'a (dyn Fn(u64) + Sync);
pub type Utf8<'a> = Box<dyn BufRead + Send + 'a>;

pub enum Content<'a> {
    Log(Utf8<'a>),
    Summary(Utf8<'a>),
}

struct Counted<'a, R>(R, Progress<'a>);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|bytes| (self.1)(*bytes as u64))
    }
}

/// Whether the error is that of a gzip stream which is cut off or damaged.
pub fn is_damage(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData)
}

/// Gives again the error that the first look at a stream ran into.
struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

pub fn open<'a>(file: &LogFile, progress: Progress<'a>) -> Result<Content<'a>, LoadError> {
    let mut stream: Box<dyn Read + Send + 'a> = match file.path == Path::new(STANDARD_INPUT) {
        true => Box::new(Counted(io::stdin(), progress)),
        false => Box::new(Counted(File::open(&file.path).map_err(|source| file.unreadable(source))?, progress)),
    };
    for _ in 0..=MOST_LAYERS {
        let mut head = Vec::new();
        let failure = Failing(stream.by_ref().take(256).read_to_end(&mut head).err());
        let whole = Cursor::new(head.clone()).chain(failure).chain(stream);
        let utf16 = |encoding| DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).clone();
        let unpack =
            |format| Err(file.error(&format!("is packed with {format}; unpack it, or pipe it to `--audit-log -`")));
        stream = match head[..] {
            [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(whole)),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [1..=0xff, 0, 0, 0, ..] | [0, 0, 0, 1..=0xff, 0, ..] => {
                return Err(file.error("is in UTF-32; save it as UTF-8"));
            }
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Box::new(utf16(UTF_16LE).build(whole)),
            [0xfe, 0xff, ..] | [0, 1..=0xff, 0, ..] => Box::new(utf16(UTF_16BE).build(whole)),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => return unpack("zstd"),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => return unpack("xz"),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => return unpack("bzip2"),
            [b'P', b'K', 3, 4, ..] => return unpack("zip"),
            _ => {
                let mut text = Box::new(BufReader::with_capacity(BUFFER_BYTES, whole));
                if head.starts_with("\u{feff}".as_bytes()) {
                    text.read_exact(&mut [0; 3]).map_err(|source| file.unreadable(source))?;
                }
                let Some(version) = summary_version(&head) else { return Ok(Content::Log(text)) };
                return check_summary_version(&version)
                    .map(|()| Content::Summary(text))
                    .map_err(|why| file.error(&why));
            }
        };
    }
    Err(file.error("is packed over and over; unpack it"))
}

/// Read before the rest, which a newer version may have changed in any way.
fn summary_version(head: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(head).replace(|c: char| c.is_whitespace() || c == '\u{feff}', "");
    let rest = text.strip_prefix(r#"{"apiVersion":""#)?.strip_prefix(SUMMARY_GROUP)?;
    Some(rest.split('"').next()?.into())
}
