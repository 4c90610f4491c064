//! Which files `--audit-log` names.

use std::{
    collections::BTreeSet,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use walkdir::WalkDir;

use crate::load::{
    error::LoadError,
    files::{STANDARD_INPUT, display_name, identity},
};

pub struct LogFile {
    pub path: PathBuf,
    pub name: Arc<str>,
    /// Or else it lies in a folder, where it may be something other than a log.
    pub is_named: bool,
    /// `None` for a pipe.
    size: Option<u64>,
}

impl LogFile {
    pub fn error(&self, message: &str) -> LoadError {
        LoadError::Usage(format!("{}: {message}", self.name))
    }

    pub fn unreadable(&self, source: io::Error) -> LoadError {
        LoadError::Read { path: self.path.clone(), source }
    }
}

pub struct LogFiles {
    pub(super) all: Vec<LogFile>,
}

impl LogFiles {
    /// Each file once, however often it is named.
    pub fn find(paths: &[PathBuf]) -> Result<Self, LoadError> {
        let mut all = Vec::new();
        for path in paths {
            let file =
                |path: &Path, is_named, size| LogFile { path: path.into(), name: display_name(path), is_named, size };
            if path == Path::new(STANDARD_INPUT) {
                all.push(file(path, true, None));
                continue;
            }
            let metadata = path.metadata().map_err(|source| LoadError::Read { path: path.clone(), source })?;
            if !metadata.is_dir() {
                all.push(file(path, true, metadata.is_file().then_some(metadata.len())));
                continue;
            }
            let (before, walk) = (all.len(), WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter());
            for entry in walk.filter_entry(|it| it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b"."))
            {
                let found = entry.and_then(|entry| Ok((entry.metadata()?, entry)));
                let (metadata, entry) = found.map_err(|error| LoadError::Read {
                    path: error.path().unwrap_or(path).into(),
                    source: error.into(),
                })?;
                // A log that has just been rotated is empty.
                all.extend(
                    (metadata.is_file() && metadata.len() > 0).then(|| file(entry.path(), false, Some(metadata.len()))),
                );
            }
            if all.len() == before {
                return Err(LoadError::Usage(format!("{}: this folder holds no audit log", path.display())));
            }
        }
        let mut seen = BTreeSet::new();
        all.retain(|file| seen.insert(identity(&file.path)));
        Ok(Self { all })
    }

    /// In bytes, if it is known.
    pub fn size(&self) -> Option<u64> {
        self.all.iter().map(|file| file.size).sum()
    }
}
