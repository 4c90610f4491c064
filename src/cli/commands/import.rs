//! `rolewright import`: existing RBAC as our resources. It gives the same access, and tells what it leaves behind.

use std::{
    collections::BTreeSet,
    mem::take,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use crate::{
    api::{Kind, ObjectName, Reason, Validate},
    cli::{
        args::{ApplyArgs, InputArgs},
        error::{Error, Outcome},
        output::{self, without_errors},
    },
    load::{InputKind, Loaded, Validator, rbac_definitions, read_files_to_import},
    model::{
        import::{ImportDraft, RBAC_DEFINITION, RbacDefinition, TargetCluster, import_rbac, import_rbac_definitions},
        messages::{Finding, Severity, count},
        rbac::ObjectKey,
    },
};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    /// From Roles, ClusterRoles and their bindings
    Rbac(RbacArgs),
    /// From rbac-manager's RBACDefinitions
    RbacManager(Options),
}

#[derive(clap::Args)]
struct RbacArgs {
    /// Also copy what Kubernetes, Helm or a controller keeps
    #[arg(long)]
    all: bool,
    /// List in this file the originals that the result replaces, for `kubectl delete -f`
    #[arg(long, value_name = "FILE")]
    replaced: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Encoding {
    #[default]
    Yaml,
    Json,
}

#[derive(clap::Args)]
pub struct Options {
    /// Put this before the name of every resource, such as legacy-
    #[arg(long, value_name = "TEXT", value_parser = prefix)]
    prefix: Option<String>,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Encoding,
    #[command(flatten)]
    input: ApplyArgs,
}

fn prefix(text: &str) -> Result<String, String> {
    let is_valid = text.len() <= 40 && ObjectName::from(&*format!("{text}a")).is_valid();
    let fix = "use at most 40 lower-case letters, digits, '-' and '.', and start with a letter or digit";
    if is_valid { Ok(text.into()) } else { Err(fix.into()) }
}

pub fn run(args: Args) -> Result<Outcome, Error> {
    match args.format {
        Format::Rbac(RbacArgs { all, replaced, options: Options { prefix, output, input } }) => {
            let (definitions, loaded) = read_with_definitions(&input.into_input(), false)?;
            convert(loaded, prefix, output, |draft| {
                let originals = import_rbac(draft, &definitions, all);
                replaced.map_or(Ok(()), |path| write_replaced(&path, &originals))
            })
        }
        Format::RbacManager(Options { prefix, output, input }) => {
            let (definitions, loaded) = read_with_definitions(&input.into_input(), true)?;
            convert(loaded, prefix, output, |draft| {
                import_rbac_definitions(draft, &definitions);
                Ok(())
            })
        }
    }
}

/// Even where they are not what is imported, RBACDefinitions say which roles must stay.
fn read_with_definitions(input: &InputArgs, needs_them: bool) -> Result<(Vec<RbacDefinition>, Loaded), Error> {
    let (definitions, loaded) = if input.is_offline() {
        read_files_to_import(&input.file_options(&input.files), input.settings.settings())?
    } else {
        let mut loaded = input.read_cluster()?;
        match input.connection.with(async |cluster| Ok(rbac_definitions::read_cluster(cluster).await?)) {
            Ok(definitions) => (definitions, loaded),
            Err(error) if needs_them => return Err(error),
            Err(error) => {
                let message = format!("a role that only an {RBAC_DEFINITION} names may be listed as replaced: {error}");
                loaded.findings.push(Finding::notice(Reason::NotRead, message));
                (Vec::new(), loaded)
            }
        }
    };
    let loaded = without_errors(loaded)?;
    if needs_them && definitions.is_empty() {
        let place = if input.is_offline() { "files hold" } else { "cluster holds" };
        return Err(Error::Usage(format!(
            "the {place} no {RBAC_DEFINITION}; for native RBAC, use `rolewright import rbac`"
        )));
    }
    Ok((definitions, loaded))
}

/// Prints what `fill` puts in a draft. Every finding is printed, however many: no other command would list them.
fn convert(
    Loaded { snapshot, locations, mut findings }: Loaded,
    prefix: Option<String>,
    encoding: Encoding,
    fill: impl FnOnce(&mut ImportDraft<'_>) -> Result<(), Error>,
) -> Result<Outcome, Error> {
    let (cluster, mut validator) = (TargetCluster::new(snapshot), Validator::default());
    let validate = Box::new(move |kind, manifest: &Value| validator.refusals(InputKind::Ours(kind), manifest));
    let mut draft = ImportDraft::new(&cluster, prefix, validate);
    fill(&mut draft)?;

    findings.extend(locations.locate(take(&mut draft.findings)));
    findings.iter().for_each(output::print_stderr);
    let [roles, grants] =
        [Kind::AppRole, Kind::ClusterAppRoleBinding].map(|kind| count(draft.count(kind), kind.name()));
    let warnings = findings.iter().filter(|finding| finding.severity == Severity::Warning).count();
    output::print_stderr(format_args!("Imported {roles} and {grants}, with {}.", count(warnings, "warning")));
    let documents = draft.into_documents();
    output::print(&match encoding {
        Encoding::Yaml => output::yaml_documents(&documents)?,
        Encoding::Json => output::json_list(&documents)?,
    })?;
    Ok(Outcome::yes_if(warnings == 0))
}

/// Bindings come first, so that none is left for a moment without its role, for someone else to create.
pub fn write_replaced(path: &Path, replaced: &BTreeSet<&ObjectKey>) -> Result<(), Error> {
    let mut keys: Vec<_> = replaced.iter().collect();
    keys.sort_by_key(|key| std::cmp::Reverse(key.kind));
    let stub = |key: &&ObjectKey| {
        let mut stub = json!({"apiVersion": key.kind.api_version(), "kind": key.kind, "metadata": {"name": key.name}});
        if let Some(namespace) = &key.namespace {
            stub["metadata"]["namespace"] = json!(namespace);
        }
        stub
    };
    std::fs::write(path, output::yaml_documents(keys.into_iter().map(stub))?)
        .map_err(|error| Error::Usage(format!("cannot write {}: {error}", path.display())))
}
