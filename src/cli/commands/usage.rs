//! `rolewright usage`: which rights an audit log shows to be used, and narrower roles that keep just those.

use std::{collections::BTreeSet, path::PathBuf};

use serde::Serialize;
use serde_json::Value;

use super::import::write_replaced;
use crate::{
    api::Text,
    cli::{
        args::{AUDIT_LOG, AuditLogArgs, InputArgs, LoggedUse, OFFLINE, RequesterArgs, refuse_path_as_user},
        error::{Error, Outcome},
        output::{self, Basis, Format, ListedRefusal, without_errors},
    },
    load::{
        InputKind, PlannedCluster, Validator,
        audit::{refuse_to_overwrite, save_summary},
        refuse_repeated_stdin,
    },
    model::{
        inputs::Snapshot,
        messages::count,
        planner::{Plan, Planner},
        queries::{Requester, plan_offline},
        rbac::{Subject, SubjectKind},
        usage::{GrantUsage, Suggester, SuggestionScope, Usage, log::Summary, logged_refusals},
    },
};

#[derive(clap::Args)]
#[command(mut_arg(AUDIT_LOG, |log| log.required(true)))]
pub struct Args {
    /// Only this one: an AppUser's name or a username; or User/NAME, Group/NAME or ServiceAccount/NAMESPACE/NAME
    user: Option<String>,
    /// The same as -f
    #[arg(value_name = "PATH", group = OFFLINE)]
    paths: Vec<PathBuf>,
    /// Print narrower roles and bindings, which keep what is used and what is not judged
    #[arg(long)]
    suggest: bool,
    /// With --suggest: list in this file the native bindings that the result replaces, for `kubectl delete -f`
    #[arg(long, value_name = "FILE", requires = "suggest")]
    replaced: Option<PathBuf>,
    /// Also show Kubernetes' own grants. With --suggest: also narrow what Helm or a controller keeps
    #[arg(long)]
    all: bool,
    /// Write a summary of the logs, which --audit-log takes in their place. Alone, this needs no cluster
    #[arg(long, value_name = "FILE|-")]
    save: Option<PathBuf>,
    /// The output format; with --suggest, table is YAML with comments
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    audit: AuditLogArgs,
}

#[derive(Serialize)]
struct Answer<'a> {
    log: &'a Basis,
    grants: &'a [&'a GrantUsage],
    refused: &'a [ListedRefusal],
}

pub fn run(mut args: Args) -> Result<Outcome, Error> {
    refuse_path_as_user(args.user.as_deref())?;
    args.input.files.append(&mut args.paths);
    refuse_repeated_stdin(args.input.files.iter().chain(args.audit.paths()))?;
    let only_saves = args.save.is_some() && !args.suggest && args.user.is_none() && !args.input.is_offline();
    if args.save.as_ref().is_some_and(|path| path.as_os_str() == "-") && !only_saves {
        return Err(Error::Usage(
            "the summary and the answer cannot both go to standard output; name a file for --save".into(),
        ));
    }
    args.save.as_deref().map(refuse_to_overwrite).transpose()?;
    // A mistake in these shows at once, and a log may take an hour.
    let loaded = (!only_saves).then(|| without_errors(args.input.read()?)).transpose()?;
    let evidence = args.audit.read()?;
    args.save.as_ref().map(|path| save_summary(&evidence.log, path)).transpose()?;
    let basis = Basis::of(&evidence.log, &evidence.setup);
    let Some(loaded) = loaded else {
        basis.period().iter().for_each(output::print_stderr);
        return Ok(Outcome::Yes);
    };

    let snapshot = args.suggest.then(|| loaded.snapshot.clone());
    let cluster = match args.suggest && !loaded.snapshot.is_offline {
        // A suggestion is compared with what the operator will have made of it, so it must start from the same.
        true => PlannedCluster::of_cluster(loaded, args.input.now(), true),
        false => args.input.plan_with(loaded, evidence.log.namespaces()),
    };
    output::report_findings(&cluster.findings);
    let plan = cluster.planner.plan();
    let requester = args.user.clone().map(|user| RequesterArgs { user, groups: Vec::new() }.find(plan));
    match snapshot {
        None => show(&args, plan, &evidence, &basis, requester.as_ref()),
        Some(snapshot) => suggest(&args, plan, snapshot, &evidence, &basis, requester.as_ref()),
    }?;
    Ok(Outcome::Yes)
}

fn show(
    args: &Args,
    plan: &Plan,
    LoggedUse { log, setup }: &LoggedUse,
    basis: &Basis,
    requester: Option<&Requester>,
) -> Result<(), Error> {
    let (usage, identities) = (Usage::of(plan, log, setup), requester.map(|it| identities_of(it, log)));
    let mut grants = usage.grants();
    grants.retain(|it| {
        (args.all || !it.is_default) && identities.as_ref().is_none_or(|wanted| wanted.contains(&it.subject))
    });
    let refusals = logged_refusals(log, |user| requester.is_none_or(|it| user.info().identities.contains(&it.subject)));
    let refused = ListedRefusal::all(&refusals);
    args.output.print(&Answer { log: basis, grants: &grants, refused: &refused }, || {
        output::usage_text(basis, &grants, &refusals)
    })
}

/// With the groups that the log shows them in.
fn identities_of(requester: &Requester, log: &Summary) -> BTreeSet<Subject> {
    let users = log.by_sender().map(|(sender, _)| &sender.user);
    let logged =
        users.filter(|user| requester.subject.kind != SubjectKind::Group && user.identity() == requester.subject);
    logged.flat_map(|user| user.info().identities).chain(requester.user_info.identities.iter().cloned()).collect()
}

fn suggest(
    args: &Args,
    plan: &Plan,
    snapshot: Snapshot,
    LoggedUse { log, setup }: &LoggedUse,
    basis: &Basis,
    requester: Option<&Requester>,
) -> Result<(), Error> {
    // The same namespaces on both sides, also those that a narrower binding no longer names.
    let namespaces: BTreeSet<Text> = plan.inputs.namespaces.all().map(|it| it.name.clone()).collect();
    let replan = |snapshot: Snapshot| match snapshot.is_offline {
        true => plan_offline(snapshot, namespaces.clone(), plan.inputs.now).0,
        false => Planner::of_snapshot(snapshot, plan.inputs.now, true),
    };
    let mut validator = Validator::default();
    let validate = Box::new(move |kind, manifest: &Value| validator.refusals(InputKind::Ours(kind), manifest));
    let scope =
        SuggestionScope { subjects: requester.map(|it| std::slice::from_ref(&it.subject)), takes_managed: args.all };
    let suggestions = Suggester { snapshot, plan, replan: &replan, validate, log, setup }.suggest(scope);

    let natives: Vec<_> = suggestions.all.iter().filter(|it| it.native.is_some()).collect();
    if let Some(path) = &args.replaced {
        write_replaced(path, &natives.iter().filter(|it| it.is_for_all).filter_map(|it| it.native.as_ref()).collect())?;
    }
    let resources = suggestions.all.iter().flat_map(|it| &it.resources);
    output::print(&match args.output {
        Format::Json => output::json_list(&Vec::from_iter(resources.map(|it| it.manifest())))?,
        Format::Table | Format::Yaml => output::suggestions_yaml(basis, &suggestions.all)?,
    })?;
    suggestions.left.iter().for_each(output::print_stderr);
    let steps: Vec<_> = natives.iter().filter_map(|it| output::step_for_native(it)).collect();
    basis.period().into_iter().chain(output::first_few(&steps)).for_each(output::print_stderr);
    output::print_stderr(format_args!("{} can be narrower.", count(suggestions.all.len(), "binding")));
    Ok(())
}
