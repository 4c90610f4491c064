//! `rolewright diff`: who gains and loses what.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;

use crate::{
    cli::{
        args::{ApplyArgs, AuditLogArgs, LoggedUse, OFFLINE},
        error::{Error, Outcome},
        output::{self, Basis, DescribedChanges, DescribedReplay, without_errors},
    },
    load::{Comparison, refuse_repeated_stdin},
    model::{
        messages::{Finding, count},
        queries::{AccessChange, OffboardingChange, access_changes, doubts_about_changes, offboarding_changes},
        reach::{ListedPath, SharedPath, opened_paths},
        usage::Replay,
    },
};

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Table,
    Yaml,
    Json,
    /// For a comment on a pull request
    Markdown,
}

#[derive(clap::Args)]
#[command(
    mut_group(OFFLINE, |paths| paths.required(true)),
    mut_arg("files", |files| files.help("The new state: a file, a folder or `-`; repeatable")),
    // One at most, so that `diff OLD NEW` is not taken for two parts of the new state.
    mut_arg("paths", |path| path.action(clap::ArgAction::Set).num_args(1).conflicts_with("files")),
)]
pub struct Args {
    /// The old state as files, in place of the live cluster; repeatable
    #[arg(long, value_name = "FILE|DIR|-")]
    from: Vec<PathBuf>,
    /// The old state is the same paths at this Git revision, and any --from. The checkout is not touched
    #[arg(long, value_name = "REF")]
    from_ref: Option<String>,
    /// Against the cluster: count Rolewright resources that are not in the files as deleted
    #[arg(long, conflicts_with_all = ["from", "from_ref"])]
    prune: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: ApplyArgs,
    #[command(flatten)]
    audit: AuditLogArgs,
}

#[derive(Serialize)]
struct Report {
    changes: Vec<AccessChange>,
    /// Whose writes admission starts or stops refusing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    offboarding: Vec<OffboardingChange>,
    /// The paths that the change opens.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    paths: Vec<ListedPath>,
    /// Why there may be other changes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unknown: Vec<String>,
    /// What the change would have done to the logged requests.
    #[serde(skip_serializing_if = "Option::is_none")]
    replay: Option<DescribedReplay>,
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    let input = args.input.into_input();
    refuse_repeated_stdin(input.files.iter().chain(&args.from).chain(args.audit.paths()))?;
    let new = without_errors(input.read()?)?;
    let old = match &args.from_ref {
        Some(revision) => without_errors(input.read_revision(revision, &args.from)?)?,
        None if args.from.is_empty() => input.read_cluster()?,
        None => without_errors(input.read_files(&args.from)?)?,
    };
    let evidence = args.audit.read_if_given()?;
    let edited = new.snapshot.objects.edited_since(&old.snapshot.objects);
    let Comparison { before, after } = if old.snapshot.is_offline {
        Comparison::of_files(old, new, evidence.as_ref().map(|it| it.log.namespaces()).unwrap_or_default(), input.now())
    } else {
        let others = old
            .snapshot
            .objects
            .resources
            .keys()
            .filter(|id| !id.kind.is_record() && !new.snapshot.objects.resources.contains_key(id));
        if let (false, others @ 1..) = (args.prune, others.count()) {
            let others = count(others, "Rolewright resource");
            output::print_stderr(format_args!(
                "notice: the cluster has {others} not in the files; --prune counts those as deleted"
            ));
        }
        Comparison::of_cluster(old, new, args.prune, input.now(), input.at.is_some())
    };
    output::report_findings(&after.findings);
    // An edit that changes no one's access is often one that refers to something missing.
    output::report_findings(&after.problems(edited.iter().filter_map(|id| after.planner.inputs().resources.get(id))));

    let doubts = after.locate(doubts_about_changes(before.plan(), after.planner.plan()));
    let unknown = doubts.iter().map(Finding::placed_text).collect();
    let paths = opened_paths(before.plan(), after.planner.plan());
    let changes = access_changes(before.plan(), after.planner.plan());
    let replay = evidence.map(|LoggedUse { log, setup }| DescribedReplay {
        basis: Basis::of(&log, &setup),
        replay: Replay::of(&log, &setup, before.plan(), after.planner.plan(), &changes),
    });
    let offboarding = offboarding_changes(before.plan(), after.planner.plan());
    let report = Report { changes, offboarding, paths, unknown, replay };
    let changes = DescribedChanges {
        entries: &report.changes,
        offboarding: &report.offboarding,
        paths: SharedPath::all(&report.paths),
        unknown: &report.unknown,
        replay: report.replay.as_ref(),
        settings: &after.planner.inputs().settings,
    };
    let caveats: Vec<_> = after.findings.iter().filter(|finding| !doubts.contains(finding)).collect();
    output::print(&match args.output {
        Format::Table => changes.text(),
        Format::Markdown => changes.markdown(&caveats),
        Format::Yaml => output::yaml(&report)?,
        Format::Json => output::json(&report)?,
    })?;
    let is_unchanged = report.changes.is_empty() && report.offboarding.is_empty() && report.paths.is_empty();
    Ok(if is_unchanged && !doubts.is_empty() { Outcome::CannotTell } else { Outcome::yes_if(is_unchanged) })
}
