//! `rolewright paths`: who can get to more than their bindings give.

use std::path::PathBuf;

use serde::Serialize;

use crate::{
    api::Text,
    cli::{
        args::{InputArgs, OFFLINE, RequesterArgs, refuse_path_as_user},
        error::{Error, Outcome},
        output::{self, Colour, Format, Palette, printable},
    },
    model::{
        analysis::steps::STEPS,
        messages::{count, enumerate},
        queries::{Horizon, Indirect},
        rbac::describe,
        reach::{Cut, Listing, SharedPath, cuts},
    },
};

#[derive(clap::Args)]
pub struct Args {
    /// Only this one: an AppUser's name or a username; or User/NAME, Group/NAME or ServiceAccount/NAMESPACE/NAME
    user: Option<String>,
    /// The same as -f
    #[arg(value_name = "PATH", group = OFFLINE)]
    paths: Vec<PathBuf>,
    /// A group that USER is in, beside those that their AppUser lists; repeatable
    #[arg(long = "group", visible_alias = "as-group", value_name = "GROUP", requires = "user")]
    groups: Vec<Text>,
    /// Also start from Kubernetes' own controllers and components
    #[arg(long, conflicts_with = "user")]
    include_system: bool,
    /// List the steps that paths are made of, and read no input
    #[arg(long, conflicts_with_all = ["user", "include_system", OFFLINE])]
    steps: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    listing: Listing,
    cuts: Vec<Cut>,
    /// Why there may be more.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unknown: Vec<String>,
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    if args.steps {
        return list_steps(args.output);
    }
    refuse_path_as_user(args.user.as_deref())?;
    let cluster = args.input.with_paths(args.paths).cluster([])?;
    let (plan, groups) = (cluster.planner.plan(), args.groups);
    let requester = args.user.map(|user| RequesterArgs { user, groups }.find(plan));
    let mut indirect = Indirect::new(plan);
    let listing = match &requester {
        Some(requester) => Listing::of_one(&indirect.search, &requester.user_info),
        None => Listing::of(&indirect.search, &indirect.search.subjects(args.include_system)),
    };
    let unknown = indirect.doubts(requester.as_ref().map(|it| &it.user_info), None, Horizon::Now);
    let answer = Answer { cuts: cuts(&indirect.search, &listing.paths), listing, unknown };
    args.output.print(&answer, || text(&answer))?;
    Ok(match answer.listing.paths.is_empty() {
        true if !answer.unknown.is_empty() => Outcome::CannotTell,
        is_clean => Outcome::yes_if(is_clean),
    })
}

fn list_steps(format: Format) -> Result<Outcome, Error> {
    let rows = STEPS.iter().map(|it| [it.name, it.leads_to, it.condition.unwrap_or("sure")].map(str::to_owned));
    format.print(&STEPS.as_slice(), || output::table(["STEP", "LEADS TO", "CONDITION"], rows))?;
    Ok(Outcome::Yes)
}

fn text(Answer { listing, cuts, unknown }: &Answer) -> String {
    let (palette, quote, shared) = (Palette::detect(), &str::to_owned, SharedPath::all(&listing.paths));
    let plain = |line: String| format!("  {}\n", printable(&line));
    let paths = |sure, colour| -> String {
        let lines = |it: &SharedPath| {
            let details: String = it.details(quote).into_iter().map(|line| plain(format!("    {line}"))).collect();
            format!("  {}\n{details}", palette.paint(colour, &it.headline(quote)))
        };
        shared.iter().filter(|it| it.path.sure == sure).map(lines).collect()
    };
    let administrators = listing.administrators.iter();
    let node = (!listing.node.subjects.is_empty()).then(|| {
        let who = enumerate(listing.node.subjects.iter().map(|it| describe::who(it, quote)), 5);
        format!("{who} may be able to take over a node, from a pod in {}", enumerate(&listing.node.namespaces, 5))
    });
    let cut = |(index, cut): (usize, &Cut)| {
        let who = enumerate(cut.paths.iter().map(|it| describe::who(&it.subject, quote)), 3);
        let then = if index == 0 { "" } else { "then " };
        plain(format!("{then}{} cuts {}: {who}", cut.binding, count(cut.paths.len(), "path")))
    };
    let sections: [(_, String); 6] = [
        (
            "Cluster administrators",
            administrators.map(|it| plain(format!("{} ({})", describe::who(&it.subject, quote), it.binding))).collect(),
        ),
        ("Sure paths", paths(true, Colour::Red)),
        ("Paths with a condition", paths(false, Colour::Yellow)),
        ("Where Pod Security does not keep pods off the node", node.into_iter().map(plain).collect()),
        ("Cannot tell whether there are more", output::first_few(unknown).map(plain).collect()),
        ("Removing these cuts the most", cuts.iter().enumerate().map(cut).collect()),
    ];
    let sections = sections.into_iter().filter(|(_, lines)| !lines.is_empty());
    let sure = listing.paths.iter().filter(|it| it.path.sure).count();
    let summary = match listing.paths.len() {
        0 if !unknown.is_empty() => "No path found in what is known.\n".into(),
        0 if !listing.node.subjects.is_empty() => "No other path found.\n".into(),
        0 => "No path found.\n".into(),
        all => format!("{}, and {} with a condition.\n", count(sure, "sure path"), all - sure),
    };
    sections.map(|(title, lines)| format!("{title}\n{lines}\n")).chain([summary]).collect()
}
