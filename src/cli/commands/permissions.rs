//! `rolewright permissions`: what a role's `permissions` can say.

use jiff::Timestamp;

use crate::{
    api::Text,
    cli::{
        args::InputArgs,
        error::{Error, Outcome},
        output::{self, Format, printable},
    },
    model::{
        inputs::{ClusterObjects, Snapshot},
        messages::did_you_mean,
        planner::Planner,
        rbac::describe,
        roles::{BUILT_IN_CATALOG, ListedPermission, permissions_of},
    },
};

#[derive(clap::Args)]
#[command(mut_arg("files", |files| files.help("Take AppCatalogs and CRDs from this file, folder or `-`; repeatable")))]
pub struct Args {
    /// Show what a permission gives, or each one with this key, as in pods:exec or pods
    #[arg(value_name = "KEY[:ACTION]")]
    wanted: Option<String>,
    /// The built-in catalog, or an AppCatalog of the files or of the cluster
    #[arg(long, value_name = "NAME", default_value = BUILT_IN_CATALOG)]
    catalog: Text,
    /// List the built-in catalog for the cluster's own resources. Without it, for those of a new cluster
    #[arg(long, conflicts_with = "files")]
    live: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    let Args { wanted, catalog, live, output, input } = args;
    let listed = if live || input.is_offline() || input.connection.names_a_cluster() || &*catalog != BUILT_IN_CATALOG {
        permissions_of(&catalog, input.keeping_variables().cluster([])?.planner.inputs())
    } else {
        let (objects, settings) = (ClusterObjects::of_new_cluster(), input.settings.settings());
        let snapshot = Snapshot::offline(objects, settings);
        permissions_of(&catalog, Planner::of_snapshot(snapshot, Timestamp::now(), false).inputs())
    };
    let all = listed.map_err(Error::Usage)?;
    let Some(wanted) = wanted else {
        output.print(&all, || keys(&all))?;
        return Ok(Outcome::Yes);
    };
    let named_like_it = |it: &ListedPermission| -> String {
        if wanted.contains(':') { &*it.name } else { it.name.key_and_action().0 }.into()
    };
    let chosen: Vec<_> = all.iter().filter(|it| named_like_it(it) == wanted).collect();
    if chosen.is_empty() {
        let suggestion = did_you_mean(&wanted, all.iter().map(named_like_it));
        return Err(Error::Usage(format!("the catalog {catalog} does not list {wanted:?}{suggestion}")));
    }
    output.print(&chosen, || chosen.iter().map(|it| details(it)).collect())?;
    Ok(Outcome::Yes)
}

fn keys(all: &[ListedPermission]) -> String {
    let mut rows = Vec::<[String; 2]>::new();
    for (key, action) in all.iter().map(|it| it.name.key_and_action()) {
        match rows.iter_mut().rfind(|[known, _]| known == key) {
            Some([_, actions]) => actions.extend([", ", action]),
            None => rows.push([key.into(), action.into()]),
        }
    }
    output::table(["KEY", "ACTIONS"], rows)
}

fn details(permission: &ListedPermission) -> String {
    let rights = |rules, place: &'static str| {
        describe::rights(rules).into_iter().map(move |(verbs, on)| format!("{verbs} on {}{place}", on.join(", ")))
    };
    let lines = (permission.description.iter().map(Text::to_string))
        .chain(rights(&permission.rules, ""))
        .chain(rights(&permission.cluster_rules, ", cluster-wide"))
        .chain(permission.may_grant.iter().map(|role| format!("may grant AppRole {role}")))
        .chain(permission.caveats.iter().map(|caveat| format!("note: {caveat}")));
    let lines: String = lines.map(|line| format!("  {}\n", printable(&line))).collect();
    format!("{}\n{lines}", printable(&permission.name))
}
