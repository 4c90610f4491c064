//! `rolewright access`: what someone can do, where, and through what.

use std::{collections::BTreeSet, path::PathBuf};

use serde::Serialize;

use crate::{
    api::{
        PolicyRule, Reason, Text,
        status::{Access, AccessSource, Reference, Risk},
    },
    cli::{
        args::{InputArgs, OFFLINE, RequesterArgs, settings},
        error::{Error, Outcome},
        output::{Colour, Format, Palette, printable, wrap},
    },
    model::{
        analysis::{access, risks},
        inputs::Inputs,
        messages::Finding,
        queries::{Horizon, Indirect, Possibilities, PossibleGrant, Topic},
        rbac::{NamespaceFilter, RuleSet, describe},
        reach::Path,
        status::residual_access,
    },
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    requester: RequesterArgs,
    /// The same as -f
    #[arg(value_name = "PATH", group = OFFLINE)]
    paths: Vec<PathBuf>,
    /// Show only what holds in this namespace, cluster-wide rights included
    #[arg(short, long, value_parser = settings::namespace)]
    namespace: Option<Text>,
    /// Also show what they have a path to
    #[arg(long)]
    indirect: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    subject: Reference,
    username: Text,
    app_users: Vec<Text>,
    groups: Vec<Text>,
    /// Why Rolewright's own grants leave them out, if they do.
    inactive: Vec<String>,
    /// What off-boarding leaves them.
    #[serde(skip_serializing_if = "Option::is_none")]
    residual_access: Option<String>,
    access: Vec<RatedAccess>,
    /// What they get later, or where a condition holds that the input cannot settle.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    possible_access: Vec<PossibleAccess>,
    /// What they can ask for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    on_request: Vec<PossibleAccess>,
    /// What they have a path to, if that was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    indirect: Option<Vec<Path>>,
    /// What could not be read, and may add to it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unknown: Vec<String>,
}

#[derive(Serialize)]
struct PossibleAccess {
    #[serde(flatten)]
    grant: PossibleGrant,
    rules: Vec<PolicyRule>,
    risks: Vec<Risk>,
}

#[derive(Serialize)]
struct RatedAccess {
    #[serde(flatten)]
    access: Access,
    risks: Vec<Risk>,
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    let cluster = args.input.with_paths(args.paths).cluster(args.namespace.clone())?;
    let (plan, namespace) = (cluster.planner.plan(), args.namespace.as_ref());
    let requester = args.requester.find(plan);
    let filter = if namespace.is_some() { NamespaceFilter::In(namespace) } else { NamespaceFilter::Anywhere };
    let access = access(&plan.inputs.live, &requester.user_info, filter);
    let rate = |access: Access| RatedAccess { risks: risks(&RuleSet::of(&access.rules), access.cluster_wide), access };
    let topic = Topic { identities: Some(&requester.user_info.identities), rights: None, filter };
    let shown: BTreeSet<_> = access.iter().flat_map(|it| &it.sources).map(|source| &source.binding).collect();
    let mut possibilities = Possibilities::new(plan);
    let mut possible = possibilities.open_grants(&topic, Horizon::Ever);
    possible.retain(|grant| !shown.contains(&grant.binding));
    let rate_possible = |grant: PossibleGrant| PossibleAccess {
        rules: grant.rules.to_rules(),
        risks: risks(&grant.rules, grant.cluster_wide),
        grant,
    };
    let mut unknown: Vec<_> = topic.may_be_more(plan).into_iter().map(Finding::placed_text).collect();
    let indirect = args.indirect.then(|| {
        let mut indirect = Indirect::new(plan);
        let doubts = indirect.doubts(Some(&requester.user_info), None, Horizon::Now);
        unknown.extend(Vec::from_iter(doubts.into_iter().filter(|doubt| !unknown.contains(doubt))));
        indirect.search.all_paths(&requester.user_info, namespace)
    });
    let residual = (requester.is_offboarded(plan) && namespace.is_none())
        .then(|| residual_access(plan, Some(&requester.subject.identity()), &access, None))
        .filter(|residual| residual.reason != Reason::NoAccess);
    let answer = Answer {
        residual_access: residual.map(|it| it.message),
        indirect,
        possible_access: possible.into_iter().map(rate_possible).collect(),
        on_request: possibilities.offers(&topic).into_iter().map(rate_possible).collect(),
        unknown,
        subject: requester.subject.reference(),
        username: requester.subject.username(),
        inactive: requester.inactive_reasons(&plan.inputs).into_iter().map(|why| why.message).collect(),
        app_users: requester.app_users,
        groups: requester.groups,
        access: access.into_iter().map(rate).collect(),
    };
    args.output.print(&answer, || text(&answer, &plan.inputs))?;
    Ok(if requester.is_known || answer.unknown.is_empty() {
        Outcome::yes_if(requester.is_known)
    } else {
        Outcome::CannotTell
    })
}

fn text(answer: &Answer, inputs: &Inputs) -> String {
    let palette = Palette::detect();
    let mut about: Vec<_> = answer.app_users.iter().map(|name| format!("AppUser {name}")).collect();
    about.extend(answer.groups.iter().map(|group| format!("group {group}")));
    let about = if about.is_empty() { String::new() } else { format!(" ({})", about.join(", ")) };
    let mut lines = vec![printable(&format!("{}{about}", answer.subject)).into_owned()];
    lines.extend(answer.inactive.iter().chain(&answer.residual_access).map(|why| palette.paint(Colour::Yellow, why)));
    let paths = answer.indirect.as_deref().unwrap_or_default();
    let is_sure = answer.unknown.is_empty() && answer.residual_access.is_none();
    if answer.access.is_empty() && answer.possible_access.is_empty() && paths.is_empty() && is_sure {
        lines.push("No access beyond what Kubernetes gives every authenticated user.".into());
    }
    let rights =
        |rules| describe::rights(rules).into_iter().flat_map(|(verbs, on)| wrap(&format!("  {verbs} on "), &on));
    let risk = |risk: &Risk| palette.paint(Colour::Yellow, &format!("  risk: {}", risk.message));
    for RatedAccess { access, risks } in &answer.access {
        lines.push(String::new());
        lines.extend(access.cluster_wide.then(|| "Cluster-wide".into()));
        lines.extend(wrap("In ", &access.namespaces).into_iter().chain(rights(&access.rules)));
        lines.extend(access.sources.iter().map(|source| format!("  through {}", printable(&describe(source)))));
        lines.extend(risks.iter().map(risk));
    }
    for PossibleAccess { grant, rules, risks } in answer.possible_access.iter().chain(&answer.on_request) {
        lines.extend([String::new(), format!("Also {}", printable(&grant.describe_condition(inputs)))]);
        lines.extend(rights(rules));
        lines.push(printable(&format!("  through {} -> {}", grant.binding, grant.role)).into());
        lines.extend(risks.iter().map(risk));
    }
    for path in paths {
        let how = if path.sure { "By a sure path" } else { "By a path with a condition" };
        lines.extend([String::new(), format!("{how}, {}", printable(&path.place.describe(&str::to_owned)))]);
        lines.extend(rights(&path.rules));
        lines.extend(path.describe(&str::to_owned).iter().map(|step| format!("  {}", printable(step))));
        lines.extend(path.risks.iter().map(risk));
    }
    if !answer.unknown.is_empty() {
        lines.extend([String::new(), palette.paint(Colour::Yellow, "Cannot tell whether there is more")]);
        lines.extend(answer.unknown.iter().map(|unknown| format!("  {}", printable(unknown))));
    }
    lines.join("\n") + "\n"
}

fn describe(source: &AccessSource) -> String {
    let group = source.group.as_ref().map(|group| format!(", as a member of {group}")).unwrap_or_default();
    format!("{} -> {}{group}{}", source.binding, source.role, if source.unmanaged { " (unmanaged)" } else { "" })
}
