//! `rolewright who-can`: everyone who holds a right.

use std::rc::Rc;

use serde::Serialize;

use crate::{
    api::{Text, status::Reference},
    cli::{
        args::{InputArgs, RequestArgs, settings},
        error::{Error, Outcome},
        output::{self, Format, RequestAttributes, printable},
    },
    model::{
        analysis::{Holder, holders},
        messages::{Finding, enumerate},
        planner::{Plan, Planner},
        queries::{Horizon, Indirect, Possibilities, PossibleGrant, Topic},
        rbac::{Subject, describe},
        reach::{Goal, Path, SharedPath},
    },
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    typed: RequestArgs,
    /// The namespace to ask about; without it, grants in every namespace are listed
    #[arg(short, long, value_parser = settings::namespace)]
    namespace: Option<Text>,
    /// List the grants in every namespace, as is the default
    #[arg(short = 'A', long, conflicts_with = "namespace")]
    all_namespaces: bool,
    /// Also list those who have a path to it
    #[arg(long)]
    indirect: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Serialize)]
struct Answer<'a> {
    request: RequestAttributes,
    holders: Vec<Entry<'a>>,
    /// Further holders, if a condition holds that the files cannot settle.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    possible_holders: Vec<PossibleGrant>,
    /// Those who can ask for it.
    #[serde(rename = "onRequest", skip_serializing_if = "Vec::is_empty")]
    on_request: Vec<PossibleGrant>,
    /// Those who have a path to it, if that was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    indirect: Option<Vec<IndirectHolder>>,
    /// What could not be read, and may add to them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unknown: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Entry<'a> {
    subject: Subject,
    /// The AppUsers that are this subject, or list it among their groups.
    app_users: Vec<&'a Text>,
    /// The usernames that an OpenShift Group of this name lists.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    members: Vec<&'a Text>,
    cluster_wide: bool,
    namespaces: Rc<[Text]>,
    binding: Reference,
    role: Reference,
    unmanaged: bool,
}

#[derive(Serialize)]
struct IndirectHolder {
    subject: Subject,
    #[serde(flatten)]
    path: Path,
}

pub fn run(args: &Args) -> Result<Outcome, Error> {
    let cluster = args.input.cluster(args.namespace.clone().into_iter().chain(args.typed.named_namespace()))?;
    let question = args.typed.resolve(args.namespace.as_ref(), cluster.planner.inputs());
    let (plan, filter) = (cluster.planner.plan(), question.namespace_filter().for_request(&question.request));
    let holders = holders(&plan.inputs.live, &question.request, filter);
    let topic = Topic { identities: None, rights: Some(question.request.as_rules()), filter };
    let mut possibilities = Possibilities::new(plan);
    let mut on_request = possibilities.offers(&topic);
    on_request.retain(|offer| question.request.is_in(&offer.rules));
    let mut answer = Answer {
        on_request,
        indirect: None,
        request: (&question.request).into(),
        possible_holders: possibilities.holders_beside(&holders, &question.request, filter),
        holders: holders.into_iter().map(|holder| entry(holder, &cluster.planner)).collect(),
        unknown: topic.may_be_more(plan).into_iter().map(Finding::placed_text).collect(),
    };
    if args.indirect {
        let mut indirect = Indirect::new(plan);
        let holders = indirect.holders(&question.request, filter).into_iter();
        answer.indirect = Some(holders.map(|(subject, path)| IndirectHolder { subject, path }).collect());
        let mut doubts = indirect.doubts(None, Some(&question.request), Horizon::Now);
        doubts.retain(|doubt| !answer.unknown.contains(doubt));
        answer.unknown.extend(doubts);
    }
    let indirect = answer.indirect.as_deref().unwrap_or_default();
    let header = ["KIND", "SUBJECT", "APPUSERS", "WHERE", "BINDING", "ROLE"];
    let possible = answer.possible_holders.iter().chain(&answer.on_request).map(|grant| possible_row(grant, plan));
    args.output
        .print(&answer, || output::table(header, answer.holders.iter().map(row).chain(possible)) + &paths(indirect))?;
    output::report_unknown("whether there are more", &answer.unknown);
    let is_open = !answer.possible_holders.is_empty() || !answer.unknown.is_empty() || !indirect.is_empty();
    let is_held = !answer.holders.is_empty() || indirect.iter().any(|holder| holder.path.sure);
    Ok(if !is_held && is_open { Outcome::CannotTell } else { Outcome::yes_if(is_held) })
}

fn paths(holders: &[IndirectHolder]) -> String {
    let shared = SharedPath::of(holders.iter().map(|it| (&it.subject, Goal::More, &it.path)));
    let lines = shared.iter().map(|it| {
        let how = if it.path.sure { "by a sure path" } else { "by a path with a condition" };
        let steps: String =
            it.path.describe(&str::to_owned).iter().map(|line| format!("  {}\n", printable(line))).collect();
        format!("\n{}, {how}:\n{steps}", printable(&it.who(usize::MAX, &str::to_owned)))
    });
    lines.collect()
}

fn entry(holder: Holder, planner: &Planner) -> Entry<'_> {
    let Holder { subject, binding, role, unmanaged, cluster_wide, namespaces } = holder;
    let app_users = planner.plan().users.reached_by(&subject).collect();
    let members = planner.inputs().group_members.members_of(&subject).collect();
    Entry { subject, app_users, members, cluster_wide, namespaces, binding, role, unmanaged }
}

fn row(entry: &Entry) -> [String; 6] {
    [
        entry.subject.kind.to_string(),
        describe::subject(&entry.subject).1,
        enumerate(entry.app_users.iter().chain(&entry.members), 3),
        if entry.cluster_wide { "cluster-wide".into() } else { enumerate(&*entry.namespaces, 3) },
        entry.binding.to_string(),
        entry.role.to_string(),
    ]
}

fn possible_row(grant: &PossibleGrant, plan: &Plan) -> [String; 6] {
    [
        grant.subject.kind.to_string(),
        describe::subject(&grant.subject).1,
        enumerate(plan.users.reached_by(&grant.subject), 3),
        grant.describe_condition(&plan.inputs),
        grant.binding.to_string(),
        grant.role.to_string(),
    ]
}
