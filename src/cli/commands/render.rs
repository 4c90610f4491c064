//! `rolewright render`: the native objects that the operator writes.

use crate::{
    cli::{
        args::ApplyArgs,
        error::{Error, Outcome},
        output::{self, Format},
    },
    model::{
        messages::{count, enumerate},
        planner::Plan,
        rbac::{ObjectBody, ObjectKey, RbacObject, to_manifest},
    },
};

#[derive(clap::Args)]
pub struct Args {
    /// The output format
    #[arg(short, long, value_enum, default_value = "yaml")]
    output: Format,
    #[command(flatten)]
    input: ApplyArgs,
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    let cluster = args.input.into_input().keeping_variables().cluster([])?;
    let Plan { inputs, desired, .. } = cluster.planner.plan();
    output::report_findings(&cluster.problems(inputs.resources.all()));

    let mut objects: Vec<_> = desired.objects.iter().filter(|(key, _)| !inputs.live.is_foreign(key)).collect();
    // Roles come before their bindings, as `kubectl apply` needs them.
    objects.sort_by_key(|(key, _)| key.kind);
    let manifests = || objects.iter().map(|(key, object)| to_manifest(key, object));
    output::print(&match args.output {
        Format::Yaml => output::yaml_documents(manifests())?,
        Format::Json => output::json_list(&manifests().collect::<Vec<_>>())?,
        Format::Table => output::table(
            ["KIND", "NAMESPACE", "NAME", "CONTENT"],
            objects.iter().map(|(key, object)| row(key, object)),
        ),
    })?;
    Ok(Outcome::Yes)
}

fn row(key: &ObjectKey, object: &RbacObject) -> [String; 4] {
    let content = match &object.body {
        ObjectBody::Role { rules, .. } => count(rules.len(), "rule"),
        ObjectBody::Binding { role_name, subjects, .. } => format!("{role_name} for {}", enumerate(subjects, 3)),
        ObjectBody::ServiceAccount(account) => format!("rotation {}", account.rotation),
    };
    [key.kind.name().into(), key.namespace.as_deref().unwrap_or_default().into(), key.name.to_string(), content]
}
