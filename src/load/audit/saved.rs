//! Reads and writes the files of `usage --save`.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Write},
    path::Path,
};

use tempfile::Builder;

use super::{
    decoding::{self, Content, Utf8},
    sources::{LogFile, LogFiles},
};
use crate::{
    load::{error::LoadError, files::STANDARD_INPUT},
    model::usage::log::{StoredSummary, Summary},
};

/// Several may have been joined with `cat`.
pub fn read_summaries(
    file: &LogFile,
    text: Utf8,
    mut each: impl FnMut(Summary) -> Result<(), LoadError>,
) -> Result<(), LoadError> {
    for stored in serde_json::Deserializer::from_reader(BufReader::new(text)).into_iter::<StoredSummary>() {
        let damaged =
            |error| file.error(&format!("this summary is cut off or damaged ({error}); save it again from its logs"));
        each(stored.map_err(damaged)?.into_summary().map_err(|message| file.error(&message))?)?;
    }
    Ok(())
}

/// The file is replaced at once or not at all, so it may be one of those that were read.
pub fn save_summary(summary: &Summary, path: &Path) -> Result<(), LoadError> {
    let write = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        serde_json::to_writer(&mut out, &StoredSummary::of(summary))?;
        out.write_all(b"\n").and_then(|()| out.flush())
    };
    let written = if path == Path::new(STANDARD_INPUT) {
        write(&mut io::stdout().lock())
    } else if path.metadata().is_ok_and(|it| !it.is_file()) {
        File::create(path).and_then(|mut device| write(&mut device))
    } else {
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = target.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Builder::new().tempfile_in(folder).and_then(|mut partial| {
            write(&mut partial).and_then(|()| partial.as_file().sync_all())?;
            partial.persist(&target).map(drop).map_err(|error| error.error)
        })
    };
    written.map_err(|error| LoadError::Usage(format!("cannot write {}: {error}", path.display())))
}

/// So that a slip of the arguments does not destroy a log.
pub fn refuse_to_overwrite(path: &Path) -> Result<(), LoadError> {
    if !path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0) {
        return Ok(());
    }
    for file in LogFiles::find(&[path.into()])?.all {
        if !matches!(decoding::open(&file, &|_| ())?, Content::Summary(_)) {
            return Err(
                file.error("exists and is no summary, so it is not overwritten; choose another name for --save")
            );
        }
    }
    Ok(())
}
