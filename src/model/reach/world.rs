//! What the search needs to know of the cluster, worked out once.

use std::{
    cell::{OnceCell, RefCell},
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
    sync::Arc,
};

use super::{
    holding::{Content, Holding, Names, Rules, Source, allows},
    name_classes::NameClasses,
    places::Places,
    rule_book::RuleBook,
};
use crate::{
    api::{Text, status::Reference},
    model::{
        collections::{FastMap, FastSet},
        futures::Futures,
        grants::{identity_of, namespace_subjects::own_namespace},
        inputs::{Extent, Namespace},
        planner::Plan,
        rbac::{
            AUTHENTICATED, Authorizer, BoundRole, DEFAULTS, NamespaceFilter, ObjectKey, ObjectKind, RbacObject,
            RuleSet, RuleTarget, SERVICE_ACCOUNTS, Subject, SubjectKind,
        },
    },
};

const POD_SECURITY: &str = "pod-security.kubernetes.io/enforce";
/// Every namespace has it, so it stands for those that only their groups give anything.
const DEFAULT_ACCOUNT: &str = "default";

type AccountsIn = (Places, Rc<[Subject]>);

pub struct World<'a> {
    pub plan: &'a Plan,
    /// Bindings that count as deleted.
    pub removed: BTreeSet<Reference>,
    pub everything: Rc<Rules>,
    pub mounts: Rc<Rules>,
    pub nothing: Rc<Rules>,
    /// Those whom something names. To become anyone else gains nothing.
    pub users: Rc<[Subject]>,
    pub groups: Rc<[Subject]>,
    pub accounts: Rc<BTreeMap<Text, Vec<Subject>>>,
    pub book: Rc<RuleBook>,
    futures: Rc<OnceCell<RefCell<Futures<'a>>>>,
    roles: Rc<OnceCell<BTreeMap<&'a Text, Vec<&'a ObjectKey>>>>,
    name_classes: Rc<OnceCell<NameClasses<'a>>>,
    by_binding: Rc<RefCell<FastMap<*const RbacObject, Places>>>,
    /// By the address of the list, which is kept beside them.
    in_places: RefCell<FastMap<Option<*const Text>, AccountsIn>>,
    direct: RefCell<FastMap<Subject, Rc<[Rc<Holding>]>>>,
}

impl<'a> World<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let inputs = &plan.inputs;
        // Also those whose rights are in doubt, so that reaching them shows the doubt.
        let doubted = inputs
            .unknowns
            .iter()
            .filter_map(|it| if let Extent::Binding { subjects, .. } = &it.extent { subjects.as_ref() } else { None });
        let doubted: Vec<_> = doubted.flatten().filter_map(|subject| identity_of(subject, &inputs.resources)).collect();
        let named: BTreeSet<_> = inputs.live.identities().chain(plan.grants.identities()).chain(&doubted).collect();
        let of_kind = |kind| named.iter().copied().filter(move |identity| identity.kind == kind).cloned();

        let is_given_to_all = inputs
            .live
            .bindings_of(&Subject::group(SERVICE_ACCOUNTS.into()))
            .any(|it| it.keys.iter().any(|key| !DEFAULTS.objects.contains_key(key)));
        let with_group = named.iter().filter_map(|group| own_namespace(group)).map(Text::from);
        let with_group =
            with_group.chain(inputs.namespaces.all().take_while(|_| is_given_to_all).map(|it| it.name.clone()));
        let stand_ins = with_group.map(|namespace| Subject::service_account(namespace, DEFAULT_ACCOUNT.into()));
        let mut accounts = BTreeMap::<_, Vec<_>>::new();
        for account in of_kind(SubjectKind::ServiceAccount).chain(stand_ins).collect::<BTreeSet<_>>() {
            accounts.entry(account.namespace.clone().unwrap_or_default()).or_default().push(account);
        }

        let (mut everything, mut mounts) = (RuleSet::default(), RuleSet::default());
        everything.allow("*", "*", &["*"]);
        everything.add(RuleTarget::Url("*".into()), ["*".into()]);
        ["secrets", "configmaps"].into_iter().for_each(|resource| mounts.allow("", resource, &["get"]));
        Self {
            plan,
            removed: BTreeSet::new(),
            everything: Rules::new(everything.to_rules()).into(),
            mounts: Rules::leading_nowhere(mounts.to_rules()).into(),
            nothing: Rules::leading_nowhere(Vec::new()).into(),
            users: of_kind(SubjectKind::User).collect(),
            groups: of_kind(SubjectKind::Group).collect(),
            accounts: accounts.into(),
            book: Rc::default(),
            futures: Rc::default(),
            roles: Rc::default(),
            name_classes: Rc::default(),
            by_binding: Rc::default(),
            in_places: RefCell::default(),
            direct: RefCell::default(),
        }
    }

    /// It shares all that does not hang on the bindings.
    pub fn without(&self, removed: BTreeSet<Reference>) -> Self {
        Self {
            plan: self.plan,
            removed,
            everything: self.everything.clone(),
            mounts: self.mounts.clone(),
            nothing: self.nothing.clone(),
            users: self.users.clone(),
            groups: self.groups.clone(),
            accounts: self.accounts.clone(),
            book: self.book.clone(),
            futures: self.futures.clone(),
            roles: self.roles.clone(),
            name_classes: self.name_classes.clone(),
            by_binding: self.by_binding.clone(),
            in_places: RefCell::default(),
            direct: RefCell::default(),
        }
    }

    pub fn futures(&self) -> &RefCell<Futures<'a>> {
        self.futures.get_or_init(|| Futures::new(self.plan).into())
    }

    pub fn rules_of(&self, role: &ObjectKey) -> Rc<Rules> {
        self.book.of_role(self.plan.inputs.live.get(role).map(AsRef::as_ref))
    }

    /// The roles of these names in one place. Of many that are missing, those are left out that lead to nothing new.
    pub fn roles_named(&self, kind: ObjectKind, namespace: Option<&Text>, names: &BTreeSet<Text>) -> Vec<ObjectKey> {
        const FEW: usize = 16;
        let classes = (names.len() > FEW).then(|| self.name_classes.get_or_init(|| NameClasses::of(self.plan)));
        let mut seen = FastSet::default();
        let counts = |role: &ObjectKey| {
            classes.is_none_or(|it| self.plan.inputs.live.get(role).is_some() || seen.insert(it.class(&role.name)))
        };
        names.iter().map(|name| ObjectKey::new(kind, namespace, name)).filter(counts).collect()
    }

    /// What bindings give `identity` by its own name.
    pub fn direct(&self, identity: &Subject) -> Rc<[Rc<Holding>]> {
        let holding = |bound: BoundRole| {
            let origin = Some(bound.binding_origin()).filter(|origin| !self.removed.contains(origin))?;
            let is_default = DEFAULTS.grants(identity, &bound);
            let is_everyones = is_default
                && identity.kind == SubjectKind::Group
                && [AUTHENTICATED, SERVICE_ACCOUNTS].contains(&&*identity.name);
            Some(Rc::new(Holding {
                rules: self.book.of_role(bound.role.map(AsRef::as_ref)),
                places: self.places(&bound),
                content: Content::Role(bound.role_origin(), Some(bound.role_key)),
                source: Source::Binding { origin, is_default, is_everyones },
            }))
        };
        let all = || {
            Authorizer::new(&self.plan.inputs.live)
                .bound_to(identity, NamespaceFilter::Anywhere)
                .filter_map(holding)
                .collect()
        };
        self.direct.borrow_mut().entry(identity.clone()).or_insert_with(all).clone()
    }

    pub fn places(&self, bound: &BoundRole) -> Places {
        if bound.keys().nth(1).is_none() {
            return Places::one(bound.key.namespace.as_ref());
        }
        let places = || match bound.key.namespace {
            // Cluster-scoped keys sort first.
            None => Places::ClusterWide,
            Some(_) => {
                Places::of(bound.keys().filter_map(|key| key.namespace.clone())).unwrap_or(Places::EveryNamespace)
            }
        };
        self.by_binding.borrow_mut().entry(Arc::as_ptr(bound.binding)).or_insert_with(places).clone()
    }

    pub fn all_accounts(&self, places: &Places) -> Rc<[Subject]> {
        let all = || (places.clone(), self.accounts(places, &None).into());
        self.in_places.borrow_mut().entry(places.listed().map(<[Text]>::as_ptr)).or_insert_with(all).1.clone()
    }

    /// The ServiceAccounts in `places` that have rights of their own, or that `names` lists.
    pub fn accounts(&self, places: &Places, names: &Names) -> Vec<Subject> {
        let namespaces: Vec<_> = match places.listed() {
            Some(listed) if listed.len() < self.accounts.len() => {
                listed.iter().filter_map(|it| self.accounts.get_key_value(it)).collect()
            }
            _ => self.accounts.iter().filter(|(namespace, _)| places.contains(namespace)).collect(),
        };
        let in_namespace = |(namespace, known): (&Text, &Vec<Subject>)| match names {
            Some(names) if known.iter().any(|it| &*it.name == DEFAULT_ACCOUNT) => {
                names.iter().map(|name| Subject::service_account(namespace.clone(), name.clone())).collect()
            }
            _ => Vec::from_iter(known.iter().filter(|account| allows(names, &account.name)).cloned()),
        };
        namespaces.into_iter().flat_map(in_namespace).collect()
    }

    pub fn exists(&self, account: &Subject) -> bool {
        let inputs = &self.plan.inputs;
        account.account_key().is_some_and(|key| inputs.live.get(&key).is_some())
            || (&*account.name == DEFAULT_ACCOUNT
                && account.namespace.as_ref().is_some_and(|it| inputs.namespaces.get(it).is_some()))
    }

    pub fn roles_in<'p>(&'p self, places: &'p Places) -> impl Iterator<Item = &'a ObjectKey> {
        let by_namespace = self.roles.get_or_init(|| {
            let mut by_namespace = BTreeMap::<_, Vec<_>>::new();
            for (key, _) in self.plan.inputs.live.all().filter(|(key, _)| key.kind == ObjectKind::Role) {
                key.namespace.iter().for_each(|namespace| by_namespace.entry(namespace).or_default().push(key));
            }
            by_namespace
        });
        self.namespaces(places).filter_map(|namespace| by_namespace.get(&namespace.name)).flatten().copied()
    }

    /// The namespaces of `places` that exist.
    pub fn namespaces<'p>(&'p self, places: &'p Places) -> impl Iterator<Item = &'p Namespace> {
        let all = &self.plan.inputs.namespaces;
        let listed = places.listed().into_iter().flatten().filter_map(|name| all.get(name));
        listed.chain(all.all().take_while(|_| places.listed().is_none()))
    }
}

pub fn lets_pods_be_privileged(namespace: &Namespace) -> bool {
    namespace.labels.get(POD_SECURITY).is_none_or(|level| &**level == "privileged")
}
