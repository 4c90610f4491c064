//! Reads audit logs and saved summaries into one summary, on all cores.
//!
//! `decoding` turns a file into text, `framing` cuts that into records, and `records` finds the events in each.

mod clouds;
mod decoding;
mod document;
mod event;
mod framing;
mod policy;
mod records;
mod saved;
mod sources;

use std::{
    num::NonZero,
    panic::resume_unwind,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

use decoding::{Content, Progress};
use framing::{Batch, Framer};
pub use policy::read_audit_policy;
pub use saved::{refuse_to_overwrite, save_summary};
use sources::LogFile;
pub use sources::LogFiles;

use super::error::LoadError;
use crate::model::usage::log::{Skipped, Summary};

pub struct AuditLog {
    pub summary: Summary,
    /// For each file that was not read whole, what was left out.
    pub warnings: Vec<String>,
}

enum Stream<'a> {
    Unopened,
    Open(Box<Framer<'a>>),
    Done,
}

#[derive(Default)]
struct FileResult {
    events: u64,
    skipped: Skipped,
    first_skipped_line: Option<u64>,
}

struct Reading<'a> {
    files: Vec<(&'a LogFile, Mutex<Stream<'a>>, Mutex<FileResult>)>,
    summary: Mutex<Summary>,
    most_requests: usize,
    progress: Progress<'a>,
    next_file: AtomicUsize,
    has_failed: AtomicBool,
}

/// A panic in another thread reaches the caller when that thread is joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `progress` is told of each run of bytes that was read.
pub fn read_audit_log(files: &LogFiles, most_requests: usize, progress: Progress) -> Result<AuditLog, LoadError> {
    let reading = Reading {
        files: files.all.iter().map(|file| (file, Mutex::new(Stream::Unopened), Mutex::default())).collect(),
        summary: Mutex::default(),
        most_requests,
        progress,
        next_file: AtomicUsize::new(0),
        has_failed: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let work = || reading.work().inspect_err(|_| reading.has_failed.store(true, Relaxed));
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })?;
    reading.finish()
}

impl Reading<'_> {
    /// Each thread takes files of its own, since one file cannot be unpacked by two. Then it helps with the others'.
    fn work(&self) -> Result<(), LoadError> {
        let own =
            std::iter::repeat_with(|| self.next_file.fetch_add(1, Relaxed)).take_while(|it| *it < self.files.len());
        let mut batch = Batch::default();
        for index in own.chain(0..self.files.len()) {
            while !self.has_failed.load(Relaxed) && self.fill(index, &mut batch)? {
                self.count(index, &batch)?;
            }
        }
        Ok(())
    }

    /// False once the file has ended.
    fn fill(&self, index: usize, batch: &mut Batch) -> Result<bool, LoadError> {
        let (file, stream, result) = &self.files[index];
        let mut stream = lock(stream);
        if matches!(*stream, Stream::Unopened) {
            *stream = Stream::Done;
            match decoding::open(file, self.progress)? {
                Content::Log(text) => *stream = Stream::Open(Framer::new(text).into()),
                Content::Summary(text) => saved::read_summaries(file, text, |saved| {
                    lock(result).events += saved.events();
                    self.add(|summary| summary.merge(saved))
                })?,
            }
        }
        let Stream::Open(framer) = &mut *stream else { return Ok(false) };
        if !framer.fill(batch).map_err(|source| file.unreadable(source))? {
            *stream = Stream::Done;
        }
        Ok(true)
    }

    fn count(&self, index: usize, batch: &Batch) -> Result<(), LoadError> {
        let (file, _, result) = &self.files[index];
        let found = records::read_batch(batch);
        if found.has_summary {
            return Err(file.error(
                "holds a saved summary, but does not start with its apiVersion; \
                 give each summary as a file of its own, as it was saved",
            ));
        }
        let mut result = lock(result);
        result.events += found.events.len() as u64;
        result.skipped.add(found.skipped);
        result.first_skipped_line = result.first_skipped_line.into_iter().chain(found.first_skipped_line).min();
        drop(result);
        self.add(|summary| {
            summary.skipped.add(found.skipped);
            found.events.into_iter().for_each(|event| summary.add(event));
        })
    }

    fn add(&self, add: impl FnOnce(&mut Summary)) -> Result<(), LoadError> {
        let mut summary = lock(&self.summary);
        add(&mut summary);
        if summary.distinct_requests() <= self.most_requests {
            return Ok(());
        }
        Err(LoadError::Usage(format!(
            "the audit log has more than {} distinct requests; read a shorter period, or raise --max-distinct-requests",
            self.most_requests
        )))
    }

    fn finish(self) -> Result<AuditLog, LoadError> {
        const HINT: &str = "it must be the API server's log in the format json, an export of that, or a saved summary";
        let (mut warnings, mut without_events) = (Vec::new(), None);
        for (file, _, result) in &self.files {
            let FileResult { events, skipped, first_skipped_line } = *lock(result);
            let line = first_skipped_line.map(|line| format!(":{line}")).unwrap_or_default();
            let skipped = skipped.describe();
            if events == 0 {
                let why = skipped.map(|skipped| format!(" ({skipped})")).unwrap_or_default();
                let error = file.error(&format!("holds no audit event{why}; {HINT}"));
                if file.is_named {
                    return Err(error);
                }
                warnings.push(format!("{}: holds no audit event{why}", file.name));
                without_events.get_or_insert(error);
            } else {
                warnings.extend(skipped.map(|skipped| format!("{}{line}: not read: {skipped}", file.name)));
            }
        }
        let summary = self.summary.into_inner().unwrap_or_else(PoisonError::into_inner);
        without_events.filter(|_| summary.events() == 0).map_or(Ok(AuditLog { summary, warnings }), Err)
    }
}
