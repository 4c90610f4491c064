use serde_json::{Value, json};
use tokio::time::Instant;

use super::{Failure, PATIENCE, Queue, SECOND};
use crate::model::{
    Key, Planner, Settings, Step,
    testing::{World, feed, now, planner},
};

/// A queue and its planner on a clock of their own, with 50 namespaces in which `ann` and `ben` hold `edit`.
struct Rig {
    planner: Planner,
    queue: Queue,
    clock: Instant,
}

fn grant(role: &str, people: &[&str], namespaces: &str) -> Value {
    let subjects: Vec<_> = people.iter().map(|name| json!({"kind": "User", "name": name})).collect();
    json!({"spec": {"roleRef": {"kind": "ClusterRole", "name": role}, "subjects": subjects, "namespaces": {"names": [namespaces]}}})
}

impl Rig {
    fn new(namespaces: &str) -> Self {
        let mut world: World = (0..50).map(|number| (("Namespace", format!("n-{number}")), json!({}))).collect();
        world.extend(["edit", "view"].map(|name| (("ClusterRole", name.to_owned()), json!({}))));
        world.insert(("ClusterAppRoleBinding", "old".into()), grant("edit", &["ann", "ben"], namespaces));
        let mut planner = planner(&world, Settings::default());
        planner.converge(now());
        Self { planner, queue: Queue::new(2), clock: Instant::now() }
    }

    fn apply(&mut self, name: &str, binding: Value) {
        feed(&mut self.planner, "ClusterAppRoleBinding", name, Some(&binding));
        self.settle();
    }

    fn settle(&mut self) {
        let keys = self.planner.settle(now());
        self.queue.add(keys, &self.planner, self.clock);
    }

    fn next(&mut self) -> Option<(Key, Step)> {
        self.queue.next(&self.planner, self.clock)
    }

    fn land(&mut self, (key, step): (Key, Step)) {
        let object = if let Step::Create(object) | Step::Update(object) = step { Some((object, 0)) } else { None };
        self.planner.set_live(&key, object);
        self.settle();
        self.queue.succeed(&key, false, &self.planner, self.clock);
    }

    fn fail(&mut self, key: &Key, is_refusal: bool) {
        self.queue.fail(key, Failure { message: "no".into(), is_refusal }, &self.planner, self.clock);
    }
}

fn subjects(step: &Step) -> Vec<&str> {
    let Step::Update(object) = step else { panic!("{step:?} is no update") };
    object.subjects().iter().map(|subject| &*subject.name).collect()
}

#[test]
fn a_revocation_starts_while_bulk_grants_fill_their_lane() {
    let mut rig = Rig::new("n-7");
    rig.apply("bulk", grant("view", &["cy"], "n-*"));
    assert!(rig.next().is_some() && rig.next().is_some() && rig.next().is_none());
    rig.apply("old", grant("edit", &["ann"], "n-7"));
    assert_eq!(subjects(&rig.next().unwrap().1), ["ann"]);
}

#[test]
fn a_small_grant_goes_before_bulk_that_came_later() {
    let mut rig = Rig::new("n-7");
    rig.apply("small", grant("view", &["cy"], "n-9"));
    rig.apply("bulk", grant("view", &["dee"], "n-*"));
    assert_eq!(&*rig.next().unwrap().0.name, "rolewright:small:clusterrole:view");
}

#[test]
fn a_removal_waits_five_seconds_for_a_replacement_that_hangs() {
    let mut rig = Rig::new("n-7");
    rig.apply("old", grant("view", &["ann", "ben"], "n-7"));
    assert!(matches!(rig.next(), Some((_, Step::Create(_)))));
    rig.clock += PATIENCE - SECOND;
    assert_eq!(rig.next(), None);
    rig.clock += SECOND;
    assert!(matches!(rig.next(), Some((_, Step::Delete))));
}

#[test]
fn a_removal_does_not_wait_for_a_replacement_that_was_refused() {
    let mut rig = Rig::new("n-7");
    rig.apply("old", grant("view", &["ann", "ben"], "n-7"));
    let (key, _) = rig.next().unwrap();
    rig.fail(&key, true);
    assert!(matches!(rig.next(), Some((_, Step::Delete))));
}

#[test]
fn a_slow_change_of_role_in_many_namespaces_leaves_no_gap_in_the_last() {
    let mut rig = Rig::new("n-*");
    rig.apply("old", grant("view", &["ann", "ben"], "n-*"));
    let (mut replaced, mut deleted) = (Vec::new(), 0);
    while let Some((key, step)) = rig.next() {
        if step == Step::Delete {
            assert!(replaced.contains(&key.namespace), "{key} went before its replacement came");
            deleted += 1;
        }
        replaced.push(key.namespace.clone());
        rig.clock += SECOND / 4;
        rig.land((key, step));
    }
    assert_eq!(deleted, 50);
}

#[test]
fn a_refused_update_is_retried_as_the_removal_alone_and_at_last_as_a_delete() {
    let mut rig = Rig::new("n-7");
    rig.apply("old", grant("edit", &["ann", "cy"], "n-7"));
    let (key, step) = rig.next().unwrap();
    assert_eq!(subjects(&step), ["ann", "cy"]);
    rig.fail(&key, true);
    assert_eq!(subjects(&rig.next().unwrap().1), ["ann"]);
    rig.clock += PATIENCE;
    rig.fail(&key, true);
    rig.clock += PATIENCE;
    assert_eq!(rig.next(), Some((key, Step::Delete)));
}

#[test]
fn an_outage_never_turns_an_update_into_a_delete() {
    let mut rig = Rig::new("n-7");
    rig.apply("old", grant("edit", &["ann"], "n-7"));
    for _ in 0..10 {
        let (key, step) = rig.next().unwrap();
        assert_eq!(subjects(&step), ["ann"]);
        rig.fail(&key, false);
        assert_eq!(rig.next(), None, "no pause before the retry");
        rig.clock += PATIENCE;
    }
}

#[test]
fn a_write_that_hangs_is_retried_without_its_additions() {
    let mut rig = Rig::new("n-7");
    rig.apply("old", grant("edit", &["ann", "cy"], "n-7"));
    let (key, _) = rig.next().unwrap();
    rig.fail(&key, false);
    rig.clock += SECOND;
    assert_eq!(subjects(&rig.next().unwrap().1), ["ann"]);
}

#[test]
fn a_role_whose_delete_was_refused_is_deleted_later() {
    let mut rig = Rig::new("n-7");
    let rules = json!([{"apiGroups": [""], "resources": ["pods"], "verbs": ["get"]}]);
    let stray = json!({"labels": {"app.kubernetes.io/managed-by": "rolewright"}, "rules": rules});
    feed(&mut rig.planner, "ClusterRole", "stray", Some(&stray));
    rig.settle();
    let (key, _) = rig.next().unwrap();
    rig.fail(&key, true);
    rig.clock += SECOND;
    assert_eq!(rig.next(), Some((key, Step::Delete)));
}
