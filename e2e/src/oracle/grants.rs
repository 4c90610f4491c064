//! Who holds which role where: namespace sets, limits, scopes and rank.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{
    World,
    clauses::{Clause, Waiver},
    matching::{any_glob, has, selects},
    requests::{Phase, author},
    roles::Part,
};
use crate::harness::{items, text, texts};

pub type Names<'a> = BTreeSet<&'a str>;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    User(String),
    Group(String),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Place<'a> {
    Everywhere,
    In(Names<'a>),
    /// The `clusterRules` of a limited subject: what is cluster-scoped, and the rest in these namespaces.
    Confined(Names<'a>),
}

pub struct Holding<'a> {
    pub subject: Subject,
    pub role: &'a Value,
    pub part: Part,
    pub place: Place<'a>,
}

impl PartialEq for Holding<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.role, other.role)
            && (self.part, &self.subject, &self.place) == (other.part, &other.subject, &other.place)
    }
}

/// One subject of one active binding or request.
struct Claim<'a> {
    binding: &'a Value,
    subject: Subject,
    role: Option<&'a Value>,
    /// `None`: cluster-wide.
    reach: Option<Names<'a>>,
    /// The user's limits and `--allowed-namespaces`; `None` if there are none.
    confinement: Option<Names<'a>>,
    /// The namespaces that stand for this subject; `None` if it is named or selected.
    derived_in: Option<Names<'a>>,
}

fn narrowed<'a>(sets: impl IntoIterator<Item = Option<Names<'a>>>) -> Option<Names<'a>> {
    sets.into_iter().flatten().reduce(|left, right| &left & &right)
}

fn service_account(reference: &Value) -> Subject {
    Subject::User(format!("system:serviceaccount:{}:{}", text(&reference["namespace"]), text(&reference["name"])))
}

fn identity(user: &Value) -> Subject {
    let spec = &user["spec"];
    spec["username"]
        .as_str()
        .map_or_else(|| service_account(&spec["serviceAccount"]), |name| Subject::User(name.to_owned()))
}

impl World {
    fn is_system(&self, namespace: &Value) -> bool {
        let name = text(&namespace["metadata"]["name"]);
        ["kube-system", "kube-public", "kube-node-lease", crate::OPERATOR_NAMESPACE].contains(&name)
            || self.settings.system_namespaces.iter().any(|system| system == name)
            || namespace["metadata"]["labels"]["rolewright.dev/system"] == "true"
    }

    /// `None` for an absent set.
    fn members(&self, set: &Value) -> Option<Names<'_>> {
        let holds = |namespace: &&Value| {
            let name = text(&namespace["metadata"]["name"]);
            let broadly = any_glob(&set["names"], name)
                || set["all"] == true
                || selects(&set["selector"], &namespace["metadata"]["labels"]);
            let matched =
                has(&set["names"], name) || broadly && (set["includeSystem"] == true || !self.is_system(namespace));
            matched && !any_glob(&set["except"], name)
        };
        set.is_object().then(|| self.all("Namespace").filter(holds).map(|ns| text(&ns["metadata"]["name"])).collect())
    }

    pub(super) fn is_in_force(&self, spec: &Value) -> bool {
        let has_passed =
            |field: &str| spec[field].as_str().map(|time| time.parse::<Timestamp>().unwrap() <= Timestamp::now());
        let here = self.settings.cluster_name.as_ref().is_some_and(|name| any_glob(&spec["clusters"], name));
        (spec["clusters"].is_null() || here)
            && spec["disabled"] != true
            && has_passed("notBefore") != Some(false)
            && has_passed("expiresAt") != Some(true)
    }

    /// A scope's name and its ancestors'; empty if the line is broken, circular or for another cluster.
    fn lineage<'a>(&'a self, scope: &'a str) -> Vec<&'a str> {
        let (mut line, mut next) = (Vec::new(), Some(scope));
        while let Some(name) = next {
            match self.get("AppScope", name) {
                Some(scope) if !line.contains(&name) && self.is_in_force(&scope["spec"]) => {
                    next = scope["spec"]["parent"].as_str()
                }
                _ => return Vec::new(),
            }
            line.push(name);
        }
        line
    }

    pub(super) fn scope_members(&self, name: &str) -> Names<'_> {
        let subtree =
            self.all("AppScope").filter(|scope| self.lineage(text(&scope["metadata"]["name"])).contains(&name));
        subtree.flat_map(|scope| self.members(&scope["spec"]["namespaces"])).flatten().collect()
    }

    /// Where a binding, an entitlement or a request is for. `None`: cluster-wide.
    pub(super) fn target<'a>(&'a self, resource: &'a Value) -> Option<Names<'a>> {
        let spec = &resource["spec"];
        match (resource["metadata"]["namespace"].as_str(), spec["scope"].as_str()) {
            (Some(namespace), _) => Some(Names::from([namespace])),
            (None, Some(scope)) => Some(self.scope_members(scope)),
            _ if spec["namespaces"].is_array() => Some(texts(&spec["namespaces"]).into_iter().collect()),
            _ => self.members(&spec["namespaces"]),
        }
    }

    pub(super) fn named(&self, spec: &Value) -> BTreeSet<Subject> {
        let named = items(&spec["subjects"]).iter().filter_map(|subject| {
            let name = text(&subject["name"]);
            match subject["kind"].as_str().unwrap_or("AppUser") {
                "AppUser" => self.get("AppUser", name).map(identity),
                "Group" => Some(Subject::Group(name.to_owned())),
                "User" => Some(Subject::User(name.to_owned())),
                _ => Some(service_account(subject)),
            }
        });
        named.collect()
    }

    pub(super) fn subjects(&self, spec: &Value) -> BTreeSet<Subject> {
        let selected = self.all("AppUser").filter(|user| selects(&spec["userSelector"], &user["metadata"]["labels"]));
        self.named(spec).into_iter().chain(selected.map(identity)).collect()
    }

    fn user_specs(&self, subject: &Subject) -> impl Iterator<Item = &Value> {
        self.all("AppUser").filter(move |user| identity(user) == *subject).map(|user| &user["spec"])
    }

    pub(super) fn has_standing(&self, subject: &Subject) -> bool {
        self.user_specs(subject).all(|spec| self.is_in_force(spec))
    }

    /// `None` for a subject who is off-boarded.
    fn claim<'a>(
        &'a self,
        binding: &'a Value,
        subject: Subject,
        target: Option<Names<'a>>,
        waiver: Waiver,
    ) -> Option<Claim<'a>> {
        let reference = &binding["spec"]["roleRef"];
        let role = self.get(reference["kind"].as_str().unwrap_or("AppRole"), text(&reference["name"]));
        let role_limit = role.and_then(|role| self.members(&role["spec"]["namespaces"]));
        let allowed =
            self.settings.allowed_namespaces.as_ref().and_then(|names| self.members(&json!({"names": names})));
        let is_limited = waiver.keeps(Clause::DerivedLimited) && waiver.keeps(Clause::AuthorLimited);
        let limits = self.user_specs(&subject).filter(|_| is_limited).map(|spec| self.members(&spec["namespaces"]));
        let confinement = narrowed(limits.chain([allowed]));
        let reach = narrowed([target, role_limit, confinement.clone()]);
        let is_spared = waiver.waives(Clause::DerivedOffBoarded) || waiver.waives(Clause::AuthorOffBoarded);
        let is_active = self.has_standing(&subject) || is_spared;
        is_active.then_some(Claim { binding, subject, role, reach, confinement, derived_in: None })
    }

    fn claims<'a>(&'a self, kind: &'a str, waiver: Waiver) -> Vec<Claim<'a>> {
        let mut claims = Vec::new();
        for binding in self.all(kind).filter(|binding| self.is_in_force(&binding["spec"])) {
            let (spec, target) = (&binding["spec"], self.target(binding));
            for subject in self.subjects(spec) {
                claims.extend(self.claim(binding, subject, target.clone(), Waiver::default()));
            }
            for (subject, places) in self.derived(spec, &target.unwrap_or_default(), waiver) {
                let waiver = waiver.among([Clause::DerivedLimited, Clause::DerivedOffBoarded]);
                let claim = self.claim(binding, subject, Some(places.clone()), waiver);
                claims.extend(claim.map(|claim| Claim { derived_in: Some(places), ..claim }));
            }
        }
        claims
    }

    fn requested(&self, waiver: Waiver) -> impl Iterator<Item = Claim<'_>> {
        let active = self.all("AppRequest").filter(move |request| self.phase(request, waiver) == Phase::Active);
        let waiver = waiver.among([Clause::AuthorLimited, Clause::AuthorOffBoarded]);
        active.filter_map(move |request| self.claim(request, author(request), self.target(request), waiver))
    }

    /// A claim's namespaces, less those in which the subject has a grant on an overriding child of its scope.
    fn after_overrides<'a>(&'a self, claim: &Claim<'a>, all: &[Claim<'a>], waiver: Waiver) -> Names<'a> {
        let mut left = claim.reach.clone().unwrap_or_default();
        for other in all.iter().filter(|other| other.subject == claim.subject) {
            let name = text(&other.binding["spec"]["scope"]);
            let child =
                self.get("AppScope", name).map(|scope| &scope["spec"]).filter(|spec| spec["parent"].is_string());
            if child
                .is_some_and(|spec| spec["overridesParent"] == true && spec["parent"] == claim.binding["spec"]["scope"])
            {
                left = match &other.derived_in {
                    Some(_) if waiver.waives(Clause::DerivedOverrides) => left,
                    Some(places) if waiver.keeps(Clause::OverridesOnlyWhereDerived) => &left - places,
                    _ => &left - &self.scope_members(name),
                };
            }
        }
        left
    }

    fn after_rank<'a>(&'a self, claim: &Claim<'a>, all: &[Claim<'a>], waiver: Waiver) -> Names<'a> {
        let rank = |claim: &Claim<'a>| {
            let rank = &claim.role?["spec"]["rank"];
            let takes_part = match claim.binding["kind"] == "AppRequest" {
                true => waiver.waives(Clause::RequestUnranked),
                false => claim.derived_in.is_none() || waiver.keeps(Clause::DerivedRanked),
            };
            rank["family"].as_str().zip(rank["priority"].as_i64()).filter(|_| takes_part)
        };
        let outranks = |other: &&Claim<'a>| {
            let ranks = rank(other).zip(rank(claim));
            other.subject == claim.subject
                && ranks.is_some_and(|(theirs, ours)| theirs.0 == ours.0 && theirs.1 > ours.1)
        };
        let kept = |claim| self.after_overrides(claim, all, waiver);
        all.iter().filter(outranks).fold(kept(claim), |left, winner| &left - &kept(winner))
    }

    pub(super) fn holdings<'a>(&'a self, waiver: Waiver) -> Vec<Holding<'a>> {
        let mut holdings = Vec::new();
        let mut hold = |subject: &Subject, role: Option<&'a Value>, parts: &[Part], place: Place<'a>| {
            let holding = |&part| Some(Holding { subject: subject.clone(), role: role?, part, place: place.clone() });
            holdings.extend(parts.iter().filter_map(holding));
        };
        let where_granted = &[Part::Rules, Part::MayGrant];

        // A request has no scope, so it takes no part in overrides.
        let mut claims = self.claims("ClusterAppRoleBinding", waiver);
        claims.extend(self.requested(waiver));
        for claim @ Claim { binding, subject, role, reach, confinement, derived_in } in &claims {
            let place =
                reach.as_ref().map_or(Place::Everywhere, |_| Place::In(self.after_rank(claim, &claims, waiver)));
            hold(subject, *role, where_granted, place);
            let has_cluster_rules = match binding["kind"] == "AppRequest" {
                true => waiver.keeps(Clause::RequestedClusterRules),
                false => derived_in.is_none() || waiver.waives(Clause::DerivedWithoutClusterRules),
            };
            if has_cluster_rules && reach.as_ref().is_none_or(|names| !names.is_empty()) {
                hold(
                    subject,
                    *role,
                    &[Part::ClusterRules],
                    confinement.clone().map_or(Place::Everywhere, Place::Confined),
                );
            }
        }
        for claim in self.claims("AppRoleBinding", waiver) {
            hold(&claim.subject, claim.role, where_granted, Place::In(claim.reach.unwrap_or_default()));
        }
        for binding in self.all("RoleBinding").chain(self.all("ClusterRoleBinding")) {
            let (namespace, name) = (binding["metadata"]["namespace"].as_str(), text(&binding["roleRef"]["name"]));
            let role = match text(&binding["roleRef"]["kind"]) {
                "Role" => self.get("Role", &format!("{}/{name}", namespace.unwrap_or_default())),
                kind => self.get(kind, name),
            };
            for subject in self.subjects(binding) {
                hold(
                    &subject,
                    role,
                    &[Part::Rules],
                    namespace.map_or(Place::Everywhere, |name| Place::In([name].into())),
                );
            }
        }
        holdings.retain(|holding| holding.part == Part::Rules || holding.role["kind"] == "AppRole");
        holdings
    }
}
