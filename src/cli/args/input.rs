//! Where a command gets its input: from files, or from the cluster.

use std::{collections::BTreeSet, path::PathBuf};

use jiff::{Timestamp, civil::Date, tz::TimeZone};

use super::{cluster::ConnectionArgs, settings::SettingsArgs};
use crate::{
    api::{Reason, Text},
    cli::{
        error::Error,
        output::{self, without_errors},
    },
    load::{FileOptions, Loaded, PlannedCluster, read_cluster, read_files, read_revision},
    model::{messages::Finding, queries::mistyped_namespaces},
};

/// The group of `-f` and of the paths that stand in for it.
pub const OFFLINE: &str = "offline";

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new(OFFLINE).multiple(true))]
pub struct InputArgs {
    /// Work offline on this file, folder or `-` for standard input; repeatable. Without it, on the live cluster
    #[arg(short = 'f', long = "filename", value_name = "FILE|DIR|-", group = OFFLINE, help_heading = "Input")]
    pub files: Vec<PathBuf>,
    /// Folders are always read with their subfolders; this is for kubectl's habit
    #[arg(short = 'R', long, hide = true)]
    recursive: bool,
    /// Leave out the files and folders of this name, in which * stands for any text; repeatable
    #[arg(long, value_name = "PATTERN", requires = OFFLINE, help_heading = "Input")]
    exclude: Vec<String>,
    /// Let kustomize fetch the remote bases and files that a kustomization names
    #[arg(long, requires = OFFLINE, help_heading = "Input")]
    remote_bases: bool,
    /// For a command that answers no question about access.
    #[arg(skip)]
    keeps_variables: bool,
    /// The namespace of objects in the files that name none
    #[arg(long, value_name = "NAMESPACE", help_heading = "Input")]
    pub default_namespace: Option<String>,
    /// Answer for another moment: 2030-01-31T18:00:00Z, a date (midnight UTC), or from now, as +36h or +7d
    #[arg(long, value_name = "TIME", value_parser = parse_time, allow_hyphen_values = true, help_heading = "Input")]
    pub at: Option<Timestamp>,
    #[command(flatten)]
    pub connection: ConnectionArgs,
    #[command(flatten, next_help_heading = "The operator's settings (offline, or before it is installed)")]
    pub settings: SettingsArgs,
}

/// kubectl's `-n`, for the commands that take whole files as `kubectl apply` does.
#[derive(clap::Args)]
pub struct ApplyArgs {
    /// The same as --default-namespace
    #[arg(short, long, conflicts_with = "default_namespace", requires = OFFLINE)]
    namespace: Option<String>,
    /// The same as -f
    #[arg(value_name = "PATH", group = OFFLINE)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
}

impl ApplyArgs {
    pub fn into_input(self) -> InputArgs {
        InputArgs { default_namespace: self.namespace.or(self.input.default_namespace), ..self.input }
            .with_paths(self.paths)
    }
}

fn parse_time(text: &str) -> Result<Timestamp, String> {
    let from_now = || Timestamp::now().to_zoned(TimeZone::UTC).checked_add(text.parse::<jiff::Span>().ok()?).ok();
    // A time of day without a zone is refused, not guessed at.
    let date = || text.parse::<Date>().ok().filter(|date| date.to_string() == text)?.to_zoned(TimeZone::UTC).ok();
    let other = || if text.starts_with(['+', '-']) { from_now() } else { date() };
    text.parse().ok().or_else(|| Some(other()?.timestamp())).ok_or_else(|| {
        "write a time with its zone (2030-01-31T18:00:00Z), a date (2030-01-31), or an offset from now (+36h)".into()
    })
}

impl InputArgs {
    /// Adds paths that were given without `-f`.
    pub fn with_paths(mut self, paths: impl IntoIterator<Item = PathBuf>) -> Self {
        self.files.extend(paths);
        self
    }

    /// An object with a `${VARIABLE}` then counts as it is written.
    pub fn keeping_variables(self) -> Self {
        Self { keeps_variables: true, ..self }
    }

    pub fn is_offline(&self) -> bool {
        !self.files.is_empty()
    }

    pub fn now(&self) -> Timestamp {
        self.at.unwrap_or_else(Timestamp::now)
    }

    /// The objects as they stand, with whatever is wrong with them among the findings.
    pub fn read(&self) -> Result<Loaded, Error> {
        if self.is_offline() { self.read_files(&self.files) } else { self.read_cluster() }
    }

    pub fn read_files(&self, files: &[PathBuf]) -> Result<Loaded, Error> {
        Ok(read_files(&self.file_options(files), self.settings.settings())?)
    }

    pub fn file_options<'a>(&'a self, paths: &'a [PathBuf]) -> FileOptions<'a> {
        let default_namespace = self.default_namespace.as_deref();
        FileOptions {
            paths,
            exclude: &self.exclude,
            remote_bases: self.remote_bases,
            keeps_variables: self.keeps_variables,
            default_namespace,
        }
    }

    /// `-f` as it is at a Git revision, and `more` as it is now.
    pub fn read_revision(&self, name: &str, more: &[PathBuf]) -> Result<Loaded, Error> {
        Ok(read_revision(name, &self.file_options(&self.files), more, self.settings.settings())?)
    }

    pub fn read_cluster(&self) -> Result<Loaded, Error> {
        self.connection.with(async |cluster| Ok(read_cluster(cluster, self.settings.settings()).await?))
    }

    /// Ready for questions: errors in the input have stopped the command, and all other findings are on standard error.
    /// Offline, the namespaces `asked_about` are taken to exist.
    pub fn cluster(&self, asked_about: impl IntoIterator<Item = Text>) -> Result<PlannedCluster, Error> {
        let cluster = self.plan(without_errors(self.read()?)?, asked_about.into_iter().collect());
        output::report_findings(&cluster.findings);
        Ok(cluster)
    }

    pub fn plan(&self, mut loaded: Loaded, asked_about: BTreeSet<Text>) -> PlannedCluster {
        if loaded.snapshot.is_offline {
            loaded.findings.extend(mistyped_namespaces(&loaded.snapshot, &asked_about));
        }
        self.plan_with(loaded, asked_about)
    }

    /// Offline, `namespaces` are taken to exist.
    pub fn plan_with(&self, mut loaded: Loaded, namespaces: BTreeSet<Text>) -> PlannedCluster {
        // An offset of zero is a moment old by now.
        if let Some(at) = self.at.filter(|at| Timestamp::now().duration_since(*at) > jiff::SignedDuration::from_mins(1))
        {
            let message = format!("this is no record of {at}: it is what today's resources would have given then");
            loaded.findings.push(Finding::notice(Reason::NotJudged, message));
        }
        if loaded.snapshot.is_offline {
            PlannedCluster::of_files(loaded, namespaces, self.now())
        } else {
            // The present is what the cluster holds; another moment is what the operator will have made of it.
            PlannedCluster::of_cluster(loaded, self.now(), self.at.is_some())
        }
    }
}
