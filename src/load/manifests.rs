//! From files to validated objects that remember where they stand.

mod copies;
mod extent;
mod stored_form;

use std::collections::BTreeMap;

use copies::{Admission, Copies, deciding_part, forget, native_key};
use extent::{could_be_due_to, extent_of, matters};
use serde_json::Value;
use stored_form::{to_json, valueless_fields};

use super::{
    error::LoadError,
    files::{self, FileManifest, Unresolved},
    loaded::Loaded,
    notes::Notes,
    objects::{
        InputKind, OPENSHIFT_GROUP, add_group, decode_into, is_group, openshift_to_native,
        rbac_definitions::{define, is_definition},
    },
    places::Locations,
    repository::{self, AppliedManifest, FileOptions},
    validation::Validator,
};
use crate::{
    api::{Reason, Text, status::Reference},
    model::{
        import::RbacDefinition,
        inputs::{ClusterObjects, Extent, Settings, Snapshot, Unknown},
        messages::{Finding, Location, Severity},
    },
};

/// An RBACDefinition counts as the bindings that rbac-manager makes of it.
pub fn read_files(options: &FileOptions, settings: Settings) -> Result<Loaded, LoadError> {
    let (definitions, mut loaded) = Loader::default().read(options, settings)?;
    for definition in definitions {
        if let Err(unknown) = definition.add_bindings_to(&mut loaded.snapshot.objects) {
            for finding in loaded.locations.locate([unknown.finding.clone()]) {
                loaded.findings.push(finding.clone());
                loaded.snapshot.objects.unknowns.push(Unknown { finding, ..Unknown::clone(&unknown) });
            }
        }
    }
    Ok(loaded)
}

/// The RBACDefinitions, and all else that bears on access.
pub fn read_files_to_import(
    options: &FileOptions,
    settings: Settings,
) -> Result<(Vec<RbacDefinition>, Loaded), LoadError> {
    let (definitions, mut loaded) = Loader { needs_definitions: true, ..Loader::default() }.read(options, settings)?;
    let severity = |unknown: &Unknown| match unknown.extent {
        // A copy of what may have been patched could give more than the original does.
        Extent::Anything => Severity::Error,
        Extent::Labels | Extent::Outside => unknown.finding.severity,
        _ => Severity::Warning,
    };
    let severities: BTreeMap<_, _> =
        loaded.snapshot.objects.unknowns.iter().map(|it| (&it.finding, severity(it))).collect();
    for finding in &mut loaded.findings {
        finding.severity = severities.get(finding).copied().unwrap_or(finding.severity);
    }
    Ok((definitions, loaded))
}

#[derive(Default)]
struct Loader {
    /// One that cannot be read is then an error.
    needs_definitions: bool,
    keeps_variables: bool,
    validator: Validator,
    objects: ClusterObjects,
    definitions: Vec<RbacDefinition>,
    locations: Locations,
    copies: Copies,
}

impl Loader {
    fn read(mut self, options: &FileOptions, settings: Settings) -> Result<(Vec<RbacDefinition>, Loaded), LoadError> {
        self.keeps_variables = options.keeps_variables;
        let mut notes = Notes::default();
        repository::each_manifest(options, &mut notes, |applied, notes| self.add(applied, notes))?;
        notes.drop_repeats();
        let Notes { mut findings, unknowns } = notes;
        if let (true, Some(first)) = (self.locations.is_empty() && findings.is_empty(), options.paths.first()) {
            let place = Location::new(&files::display_name(first), 0);
            findings.push(Finding::new(Reason::EmptyInput, "the input holds nothing that bears on access").at(place));
        }
        self.objects.unknowns = unknowns;
        self.definitions.sort_by(|a, b| a.name.cmp(&b.name));
        let snapshot = Snapshot::offline(self.objects, settings);
        Ok((self.definitions, Loaded { snapshot, locations: self.locations, findings }))
    }

    /// Tells whether it bears on access.
    fn add(&mut self, applied: AppliedManifest<'_>, notes: &mut Notes) -> bool {
        let manifest = &applied.manifest;
        match InputKind::of(manifest) {
            Ok(Some(kind)) => self.add_known(applied, kind, notes),
            Ok(None) if is_definition(manifest) || is_group(manifest) || is_disguised(applied) => {
                self.add_foreign(applied, notes)
            }
            Ok(None) => return false,
            Err((field, message)) => {
                notes.findings.push(Finding::error(Reason::UnknownKind, message).at(manifest.place(field)))
            }
        }
        true
    }

    /// Another product's kind that gives access.
    fn add_foreign(&mut self, applied: AppliedManifest<'_>, notes: &mut Notes) {
        let manifest = &applied.manifest;
        let content = manifest.node.to_json_without(&["metadata", "status"]);
        let object = reference(manifest, None);
        let mut unresolved =
            applied.unresolved.iter().filter(|it| it.path == ".metadata.name" || !it.path.starts_with(".metadata"));
        if let Some(unresolved) = unresolved.next() {
            return notes.doubt(
                not_known(unresolved, manifest).about(object.clone()),
                Extent::AnyGrant,
                (object, content),
            );
        }
        let added = match self.copies.admit(&object, &content, Some(Extent::Anything), applied, notes) {
            Admission::Repeated | Admission::Contested => return,
            Admission::First if is_group(manifest) => {
                let defined = self
                    .locations
                    .define(object.clone(), manifest, false)
                    .map_err(|earlier| duplicate(&earlier, manifest));
                defined.and_then(|()| {
                    add_group(&manifest.node.to_json(), &mut self.objects).map_err(|it| manifest.locate(it))
                })
            }
            Admission::First => {
                define(manifest, &mut self.locations).map(|definition| self.definitions.push(definition))
            }
        };
        match added {
            Ok(()) => {}
            Err(error) if self.needs_definitions && is_definition(manifest) => notes.findings.push(error),
            Err(error) => {
                let finding = Finding { severity: Severity::Warning, reason: Reason::NotRead, ..error };
                notes.doubt(finding.about(object.clone()), Extent::AnyGrant, (object, content));
            }
        }
    }

    fn add_known(&mut self, applied: AppliedManifest<'_>, kind: InputKind, notes: &mut Notes) {
        let (manifest, first) = (&applied.manifest, notes.findings.len());
        let namespace = kind.is_namespaced().then(|| namespace_of(applied, kind, &mut notes.findings));
        let object = reference(manifest, namespace);
        let mut json = to_json(manifest, kind, namespace);
        if manifest.group() == OPENSHIFT_GROUP {
            openshift_to_native(&mut json, kind);
        }
        let unresolved: Vec<_> = applied.unresolved.iter().filter(|it| matters(kind, &it.path)).collect();
        // These labels decide nothing, and would be refused as they stand.
        if !matters(kind, ".metadata.labels")
            && applied.unresolved.iter().any(|it| it.path.starts_with(".metadata.labels"))
        {
            json["metadata"].as_object_mut().map(|metadata| metadata.remove("labels"));
        }
        self.objects.delivered.extend(native_key(kind, &object).filter(|_| applied.is_delivered));
        let mut own = Notes::default();
        self.add_as_written(applied, kind, &object, &json, &mut own);
        if let Some(first) = unresolved.first() {
            let refused = own.findings.len();
            own.findings.retain(|finding| !could_be_due_to(&unresolved, finding));
            if !self.keeps_variables || own.findings.len() < refused {
                forget(&mut self.objects, kind, &object);
            }
            if let Some(extent) = extent_of(kind, &json, &unresolved) {
                own.doubt(
                    not_known(first, manifest).about(object.clone()),
                    extent,
                    (&object, deciding_part(kind, &json)),
                );
            }
        }
        notes.append(own);
        notes.findings[first..].iter_mut().for_each(|finding| finding.object = Some(object.clone().into()));
    }

    fn add_as_written(
        &mut self,
        applied: AppliedManifest<'_>,
        kind: InputKind,
        object: &Reference,
        json: &Value,
        notes: &mut Notes,
    ) {
        let manifest = &applied.manifest;
        if applied.has_other_units {
            match self.copies.admit(object, &deciding_part(kind, json), extent_of(kind, json, &[]), applied, notes) {
                Admission::First => {}
                Admission::Repeated => return,
                Admission::Contested => return forget(&mut self.objects, kind, object),
            }
        }
        let key = native_key(kind, object);
        let earlier = key.as_ref().and_then(|key| self.objects.natives.get(key)).cloned();
        let mut refusals = self.validator.refusals(kind, json);
        if refusals.is_empty() {
            match decode_into(&mut self.objects, kind, json) {
                Ok(errors) => refusals.extend(errors.into_iter().map(Finding::from)),
                Err(error) => refusals.push(Finding::invalid("spec", error.to_string())),
            }
        }
        if manifest.group() != OPENSHIFT_GROUP {
            refusals.extend(valueless_fields(&mut self.validator, manifest, kind, &mut notes.findings));
        }
        notes.findings.extend(refusals.into_iter().map(|refusal| manifest.locate(refusal)));

        // `kubectl apply` takes two copies of one object.
        let is_a_copy = earlier.is_some() && earlier.as_ref() == key.and_then(|key| self.objects.natives.get(&key));
        // About the fields of our own kinds there is more to say later.
        if !object.name.is_empty()
            && !is_a_copy
            && let Err(earlier) = self.locations.define(object.clone(), manifest, matches!(kind, InputKind::Ours(_)))
        {
            notes.findings.push(duplicate(&earlier, manifest));
        }
    }
}

fn reference(manifest: &FileManifest<'_>, namespace: Option<&str>) -> Reference {
    let name = manifest.metadata("name").unwrap_or_default().into();
    Reference { kind: manifest.kind.into(), namespace: namespace.map(Text::from), name }
}

fn namespace_of<'m>(applied: AppliedManifest<'m>, kind: InputKind, findings: &mut Vec<Finding>) -> &'m str {
    applied.manifest.metadata("namespace").or(applied.default_namespace).unwrap_or_else(|| {
        if kind.name() != "ServiceAccount" {
            let message =
                "has no namespace, and is taken to be in \"default\"; give it one, or pass --default-namespace";
            findings.push(Finding::new(Reason::NoNamespace, message).at(applied.manifest.place("metadata")));
        }
        "default"
    })
}

/// Whether its kind is not known, and it has the fields of one that gives access. SOPS leaves keys readable.
fn is_disguised(AppliedManifest { manifest, unresolved, .. }: AppliedManifest<'_>) -> bool {
    unresolved.iter().any(|it| it.path == ".kind" || it.path == ".apiVersion")
        && ["spec", "rules", "roleRef", "users", "rbacBindings", "items"]
            .iter()
            .any(|key| manifest.node.get(key).is_some())
}

fn not_known(Unresolved { path, line, what }: &Unresolved, manifest: &FileManifest<'_>) -> Finding {
    let message = format!("{what} is not known here; pipe the finished manifest to `-f -`, or pass --exclude");
    Finding::notice(Reason::CannotTell, message)
        .in_field(path.trim_start_matches('.'))
        .at(Location::new(manifest.file, *line))
}

fn duplicate(earlier: &Location, manifest: &FileManifest<'_>) -> Finding {
    let message = format!("already defined at {earlier}; merge the two, or rename one");
    Finding::error(Reason::DuplicateResource, message).at(manifest.place(""))
}
