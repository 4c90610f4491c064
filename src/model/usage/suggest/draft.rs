//! The resources that take the place of each binding, valid and under names that are free.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{
    cohorts::{Cohort, Held},
    original::Original,
    role::Catalogs,
};
use crate::{
    api::{
        API_VERSION, AppRoleSpec, ClusterAppRoleBindingSpec, Kind, NamespaceSet, PolicyRule, RoleKind, RoleRef,
        SubjectRef, Text, status::Reference,
    },
    model::{
        grants::identity_of,
        import::{SchemaCheck, TargetCluster, object_name},
        inputs::{Resource, ResourceMeta},
        messages::Finding,
        planner::Plan,
        rbac::{ObjectKey, ResourceId, RuleSet, Subject},
        roles::RoleRights,
        usage::{evidence::Count, verdict::NotJudged},
    },
};

const MINIMAL: &str = "-minimal";
const NOT_JUDGED: &str = "-not-judged";

pub struct SuggestedResource {
    pub id: ResourceId,
    pub spec: Value,
}

impl SuggestedResource {
    pub fn manifest(&self) -> Value {
        let mut metadata = json!({"name": self.id.name});
        self.id.namespace.iter().for_each(|namespace| metadata["namespace"] = json!(namespace));
        json!({"apiVersion": API_VERSION, "kind": self.id.kind.name(), "metadata": metadata, "spec": self.spec})
    }
}

/// What changes for some of a binding's subjects.
pub struct Cut {
    pub subjects: BTreeSet<Subject>,
    pub count: Count,
    /// What they get; with none, they are no longer bound.
    pub roles: Vec<Text>,
    /// What they no longer get whole.
    pub taken: Vec<PolicyRule>,
    pub not_judged: Vec<NotJudged>,
    /// Where the first role is granted, if not where the original was.
    pub namespaces: Option<Vec<Text>>,
}

pub struct Suggestion {
    pub binding: Reference,
    pub role: Reference,
    pub cuts: Vec<Cut>,
    /// Those of all cuts.
    pub subjects: BTreeSet<Subject>,
    /// Roles first.
    pub resources: Vec<SuggestedResource>,
    /// A native binding, from which someone must take `subjects` once the resources are in force.
    pub native: Option<ObjectKey>,
    /// Whether the original binding names no one else.
    pub is_for_all: bool,
}

pub struct Draft<'a, 'v> {
    plan: &'a Plan,
    cluster: &'a TargetCluster,
    validate: &'a mut SchemaCheck<'v>,
    catalogs: Catalogs,
    taken_names: BTreeSet<ResourceId>,
    /// Bindings of one name in many namespaces share a role, if they need the same. By stem and spec.
    roles: BTreeMap<(String, String), Text>,
}

impl<'a, 'v> Draft<'a, 'v> {
    pub fn new(plan: &'a Plan, cluster: &'a TargetCluster, validate: &'a mut SchemaCheck<'v>) -> Self {
        Self {
            plan,
            cluster,
            validate,
            catalogs: Catalogs::default(),
            taken_names: BTreeSet::new(),
            roles: BTreeMap::new(),
        }
    }

    /// The cohorts of `members` that would lose something, each with its narrower place.
    pub fn cohorts<'u>(
        &self,
        original: &Original,
        members: &BTreeMap<&Subject, Held<'u>>,
    ) -> Vec<(Cohort<'u>, Option<NamespaceSet>)> {
        let cohorts = match original.is_indivisible {
            true => vec![Cohort::of(members.iter().map(|(subject, held)| (*subject, held)))],
            false => Cohort::split(members),
        };
        let may_move = !original.is_indivisible && original.delegation.is_empty() && original.id.namespace.is_none();
        let placed = cohorts.into_iter().map(|cohort| {
            let place = cohort.narrower_place(&original.spec, &self.plan.inputs).filter(|_| may_move);
            (cohort, place)
        });
        placed.filter(|(cohort, place)| place.is_some() || cohort.holds_too_much()).collect()
    }

    /// Fails with what the API server would refuse.
    pub fn suggestion(
        &mut self,
        original: &Original,
        cohorts: Vec<(Cohort, Option<NamespaceSet>)>,
    ) -> Result<Option<Suggestion>, String> {
        let Some(&first) = cohorts.first().and_then(|(cohort, _)| cohort.grants.first()) else { return Ok(None) };
        let subjects: BTreeSet<_> = cohorts.iter().flat_map(|(cohort, _)| &cohort.subjects).cloned().collect();
        let resources = &self.plan.inputs.resources;
        let listed = |some: &BTreeSet<Subject>, is_among: bool| -> Vec<SubjectRef> {
            let test = |it: &&SubjectRef| {
                original.is_indivisible || identity_of(it, resources).is_some_and(|it| some.contains(&it))
            };
            original.spec.subjects.iter().filter(|it| test(it) == is_among).cloned().collect()
        };
        let staying = listed(&subjects, false);
        let mut suggestion = Suggestion {
            binding: first.binding.clone(),
            role: first.role.clone(),
            cuts: Vec::new(),
            subjects,
            resources: Vec::new(),
            native: original.native.clone(),
            is_for_all: staying.is_empty(),
        };
        // The first successor takes the original's name if it can, so that to apply it replaces the original.
        let mut heir = Some(&original.id).filter(|_| original.native.is_none() && suggestion.is_for_all);
        let (mut bindings, mut new_roles, is_one) = (Vec::new(), BTreeMap::new(), cohorts.len() == 1);
        for (cohort, place) in cohorts {
            let mut stem = object_name(original.id.name.strip_suffix(MINIMAL).unwrap_or(&original.id.name));
            if let Some(only) = cohort
                .subjects
                .first()
                .filter(|_| !is_one && cohort.subjects.len() == 1)
                .filter(|only| *only.name != *stem)
            {
                stem = object_name(&format!("{stem}-{}", only.name));
            }
            let mut cut = cut_of(&cohort, place.as_ref());
            for (suffix, rights, place) in grants_for(&cohort, place, original) {
                let name = format!("{stem}{suffix}");
                let role = self.catalogs.role(&rights, &original.role, &self.plan.inputs);
                let role = self.add_role(&name, &role, &mut suggestion.resources, &mut new_roles);
                let spec = ClusterAppRoleBindingSpec {
                    role_ref: RoleRef { kind: RoleKind::AppRole, name: role.clone() },
                    subjects: listed(&cohort.subjects, true),
                    cluster_wide: original.spec.cluster_wide && place.is_none(),
                    namespaces: place.or_else(|| original.spec.namespaces.clone()),
                    ..original.spec.clone()
                };
                let spec = binding_spec(original, &spec);
                let id = heir.take().cloned().unwrap_or_else(|| self.free_id(&original.id, &name, &spec));
                bindings.push(SuggestedResource { id, spec });
                cut.roles.push(role);
            }
            suggestion.cuts.push(cut);
        }
        if original.native.is_none() && bindings.iter().all(|binding| binding.id != original.id) {
            let spec =
                binding_spec(original, &ClusterAppRoleBindingSpec { subjects: staying, ..original.spec.clone() });
            bindings.push(SuggestedResource { id: original.id.clone(), spec });
        }
        // The original comes last, so that no one waits for a new binding with nothing.
        bindings.sort_by_key(|binding| binding.id == original.id);
        suggestion.resources.extend(bindings);
        suggestion.resources.iter().try_for_each(|resource| self.check(resource))?;
        self.roles.extend(new_roles);
        Ok(Some(suggestion))
    }

    fn add_role(
        &mut self,
        name: &str,
        role: &AppRoleSpec,
        resources: &mut Vec<SuggestedResource>,
        new_roles: &mut BTreeMap<(String, String), Text>,
    ) -> Text {
        let spec = json!(role);
        let key = (name.to_owned(), spec.to_string());
        if let Some(known) = self.roles.get(&key).or(new_roles.get(&key)) {
            return known.clone();
        }
        let id = self.free_id(&ResourceId::cluster(Kind::AppRole, &Text::default()), name, &spec);
        new_roles.insert(key, id.name.clone());
        resources.push(SuggestedResource { id: id.clone(), spec });
        id.name
    }

    /// A name for a new resource of the kind and namespace of `like`.
    fn free_id(&mut self, like: &ResourceId, name: &str, spec: &Value) -> ResourceId {
        let mut resource =
            Resource::new(ResourceId { name: name.into(), ..like.clone() }, ResourceMeta::default(), spec);
        let is_free = |it: &Resource| {
            !self.taken_names.contains(&it.id)
                && !self.cluster.resources().contains_key(&it.id)
                && self.cluster.has_room_for(it)
        };
        for number in 2.. {
            if is_free(&resource) {
                break;
            }
            resource.id.name = format!("{name}-{number}").into();
        }
        self.taken_names.insert(resource.id.clone());
        resource.id
    }

    fn check(&mut self, resource: &SuggestedResource) -> Result<(), String> {
        let decoded = Resource::new(resource.id.clone(), ResourceMeta::default(), &resource.spec);
        let errors = decoded.errors.into_iter().map(Finding::from);
        match (self.validate)(resource.id.kind, &resource.manifest()).into_iter().chain(errors).next() {
            Some(refusal) => Err(format!("its {} would be refused at {}", resource.id.kind, refusal.explanation())),
            None => Ok(()),
        }
    }
}

/// The roles that a cohort gets: each with its name's suffix, and its place if that is not the original's.
fn grants_for(
    cohort: &Cohort,
    place: Option<NamespaceSet>,
    original: &Original,
) -> Vec<(&'static str, RoleRights, Option<NamespaceSet>)> {
    let only = |rules: RuleSet| RoleRights { rules, ..RoleRights::default() };
    let mut grants = match place {
        // What the log cannot show may be needed in any of the old places.
        Some(_) => vec![
            (MINIMAL, only(cohort.rules.seen.beyond(&cohort.rules.blind)), place),
            (NOT_JUDGED, only(cohort.rules.blind.clone()), None),
        ],
        None => {
            let is_idle =
                cohort.rules.seen.is_empty() && cohort.cluster_rules.seen.is_empty() && !original.is_indivisible;
            let (rules, cluster_rules) = (cohort.rules.needed(), cohort.cluster_rules.needed());
            let rights = RoleRights { rules, cluster_rules, delegation: original.delegation.clone() };
            vec![(if is_idle { NOT_JUDGED } else { MINIMAL }, rights, None)]
        }
    };
    grants.retain(|(_, rights, _)| original.is_indivisible || *rights != RoleRights::default());
    grants
}

fn cut_of(cohort: &Cohort, place: Option<&NamespaceSet>) -> Cut {
    let (mut taken, mut used) = (cohort.rules.needless(), RuleSet::default());
    taken.merge(&cohort.cluster_rules.needless());
    cohort.grants.iter().for_each(|grant| used.merge(&grant.verdict.used_rights()));
    let kept = cohort.grants.iter().flat_map(|grant| {
        let blind = grant.judged_role.blind.iter().map(|(why, rights)| (*why, rights));
        blind.chain(grant.evidence.doubted.iter().map(|(why, rights)| (*why, rights)))
    });
    Cut {
        subjects: cohort.subjects.clone(),
        count: cohort.grants.iter().fold(Count::default(), |sum, grant| sum.plus(grant.evidence.total)),
        roles: Vec::new(),
        taken: taken.to_rules(),
        not_judged: NotJudged::list(kept, &mut used),
        namespaces: place.map(|set| set.names.iter().map(|name| name.0.clone()).collect()),
    }
}

/// It spells out the fields that go back to their defaults, since an apply leaves alone what another tool has set.
fn binding_spec(original: &Original, spec: &ClusterAppRoleBindingSpec) -> Value {
    let mut json = json!(spec);
    if original.native.is_none() && spec.role_ref.kind != original.spec.role_ref.kind {
        json["roleRef"]["kind"] = json!(spec.role_ref.kind);
    }
    if let Some(fields) = json.as_object_mut() {
        if original.id.kind.is_namespaced() {
            fields.remove("namespaces");
        }
        if original.native.is_none() && original.spec.cluster_wide && !spec.cluster_wide {
            fields.insert("clusterWide".into(), false.into());
        }
        if spec.subjects.is_empty() && !original.spec.subjects.is_empty() {
            fields.insert("subjects".into(), json!([]));
        }
    }
    json
}
