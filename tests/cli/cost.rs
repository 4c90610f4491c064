//! A small input has a small cost, however many rights it multiplies out to.

use serde_json::{Value, json};

use crate::support::*;

/// The memory limit is what most of these tests are about. The limit on processor time is some hundred times what a
/// command needs, and only ends one that works through a product.
const LIMITS: &str = "ulimit -v 1000000; ulimit -t 60; ulimit -c 0";
const ANN: &str = "{kind: User, name: ann}";
const CHECK: &str = "check --fail-on error";
const LOG: &str = "--audit-log audit.log --audit-policy policy.yaml";

struct Files(Folder);

impl Files {
    /// `in.yaml` has `access`. In the log, Ann gets `r1.g1` named `n1`.
    fn with(access: &str) -> Self {
        let event = json!({
            "kind": "Event", "apiVersion": "audit.k8s.io/v1", "stage": "ResponseComplete", "verb": "get",
            "requestURI": "/apis/g1/v1/namespaces/shop/r1/n1", "user": {"username": "ann"},
            "responseStatus": {"code": 200}, "annotations": {"authorization.k8s.io/decision": "allow"},
            "requestReceivedTimestamp": "2026-03-03T14:02:00.000000Z", "stageTimestamp": "2026-03-03T14:02:00.100000Z",
        });
        let base =
            ours("AppUser", "ann", "username: ann") + "--- {apiVersion: v1, kind: Namespace, metadata: {name: shop}}\n";
        let folder = Folder::new()
            .with("in.yaml", base.clone() + access)
            .with("empty.yaml", base)
            .with("audit.log", format!("{event}\n"))
            .with("policy.yaml", "{apiVersion: audit.k8s.io/v1, kind: Policy, rules: [{level: Metadata}]}")
            .with("t.yaml", "[{user: ann, mustNot: get secrets}]");
        Self(folder)
    }

    fn and(self, name: &str, content: &str) -> Self {
        Self(self.0.with(name, content))
    }

    fn run(&self, line: &str) -> Run {
        let script = format!("{LIMITS}; exec \"$0\" {line} -f in.yaml");
        // Each of glibc's arenas counts as 64 MiB, and there is one for each core.
        finish(command("sh", self.0.path()).env("MALLOC_ARENA_MAX", "1").args(["-c", &script, BINARY]), b"")
    }

    /// For rules that give Ann `get` on `r1.g1` named `n1` in `shop`, and nothing that Kubernetes serves.
    fn every_command_answers(&self) {
        self.run(CHECK).exits(0);
        self.run("can ann get r1.g1 n1 -n shop").exits(0);
        self.run("can ann get r1.g1 other -n shop --indirect").exits(1);
        self.run("who-can get r1.g1 n1 -n shop").exits(0).prints("ann");
        self.run("access ann").exits(0).prints("n255");
        self.run("diff --from empty.yaml").exits(1).prints("user ann");
        self.run("test t.yaml").exits(0);
        self.run("report").exits(0).prints("n255");
        self.run("report -o csv").exits(0).prints("ann");
        self.run("paths").exits(0);
        self.run("render").exits(0);
        self.run(&format!("usage {LOG}")).prints("partly used");
        self.run(&format!("usage --suggest {LOG}")).remarks("can be narrower");
    }

    fn generated_rules(&self, name: &str) -> Value {
        let rendered = documents(&self.run("render").stdout);
        rendered.into_iter().find(|it| it["metadata"]["name"] == format!("rolewright:{name}")).unwrap()["rules"].take()
    }
}

/// `stem0`, `stem1` and so on, sorted as text.
fn words(stem: &str, count: usize) -> Vec<String> {
    let mut words = Vec::from_iter((0..count).map(|number| format!("{stem}{number}")));
    words.sort();
    words
}

fn with(mut rule: Value, field: &str, values: impl Into<Value>) -> Value {
    rule[field] = values.into();
    rule
}

fn wide(groups: usize, resources: usize) -> Value {
    json!({"apiGroups": words("g", groups), "resources": words("r", resources), "resourceNames": words("n", 256), "verbs": ["get"]})
}

/// The largest that the CRD takes.
fn widest() -> Value {
    wide(128, 256)
}

/// Fifteen parts of `rule`, of which each pair of a group and a resource is in another selection.
fn halves(rule: &Value) -> Vec<Value> {
    let half = |field: &str, bit: usize| {
        let values = rule[field].as_array().unwrap().iter().enumerate();
        with(rule.clone(), field, Vec::from_iter(values.filter(|(at, _)| at >> bit & 1 == 1).map(|(_, it)| it.clone())))
    };
    (0..7).map(|bit| half("apiGroups", bit)).chain((0..8).map(|bit| half("resources", bit))).collect()
}

/// With these, each pair of a group and a resource has other names.
fn crossing() -> Vec<Value> {
    let named = |(rule, name): (Value, String)| with(rule, "resourceNames", vec![name]);
    halves(&widest()).into_iter().zip(words("x", 15)).map(named).chain([widest()]).collect()
}

fn granted(spec: &str) -> String {
    ours("AppRole", "big", spec)
        + &grant("big", &format!("roleRef: {{name: big}}, subjects: [{ANN}], namespaces: {{names: [shop]}}"))
}

/// `kind` is `Role`, for one in `shop`, or `ClusterRole`.
fn bound(kind: &str, name: &str, rules: &Value) -> String {
    let metadata = format!("name: {name}{}", if kind == "Role" { ", namespace: shop" } else { "" });
    let binding = format!("roleRef: {{kind: {kind}, name: {name}}}, subjects: [{ANN}]");
    native(kind, &metadata, &format!("rules: {rules}")) + &native(&format!("{kind}Binding"), &metadata, &binding)
}

#[test]
fn an_app_role_with_one_wide_rule() {
    let files = Files::with(&granted(&format!("rules: [{}]", wide(40, 100))));
    files.every_command_answers();
    assert_eq!(files.generated_rules("big"), json!([wide(40, 100)]));
}

#[test]
fn a_native_role_with_one_wide_rule() {
    let files = Files::with(&bound("Role", "big", &json!([wide(40, 100)])));
    files.every_command_answers();
    files.run("import rbac").exits(0).prints("n255");
}

#[test]
fn a_native_cluster_role_past_every_limit_of_the_crds() {
    let rule = with(wide(1000, 1000), "verbs", [vec!["get".into()], words("v", 1000)].concat());
    Files::with(&bound("ClusterRole", "big", &json!([rule]))).every_command_answers();
}

#[test]
fn a_risk_in_a_wide_rule_is_seen() {
    let rule = with(wide(1, 1), "apiGroups", [vec![String::new()], words("g", 100)].concat());
    let rule = with(rule, "resources", [vec!["secrets".into()], words("r", 200)].concat());
    let files = Files::with(&bound("Role", "big", &json!([rule])));
    files.run(CHECK).prints("reads Secrets");
    files.run("diff --from empty.yaml").prints("reads Secrets");
    files.run("test t.yaml").exits(1);
}

#[test]
fn many_verbs_on_many_urls() {
    let files = Files::with(&bound(
        "ClusterRole",
        "big",
        &json!([{"nonResourceURLs": words("/u", 6000), "verbs": words("v", 6000)}]),
    ));
    files.run("access ann").exits(0).prints("/u5999").prints("v5999");
    files.run("report").exits(0);
}

#[test]
fn a_long_group_is_not_repeated_for_each_resource() {
    let rule = json!({"apiGroups": ["g".repeat(200_000)], "resources": words("r", 6000), "verbs": ["get"]});
    let files = Files::with(&bound("Role", "big", &json!([rule])));
    files.run(CHECK).exits(0).prints("6000 warnings");
    files.run("access ann").exits(0).prints("r5999");
}

#[test]
fn rules_that_cross_are_generated_as_written() {
    let files = Files::with(&granted(&format!("rules: {}", json!(crossing()))));
    let found = files.generated_rules("big");
    assert!(
        found.as_array().unwrap().len() == 16 && crossing().iter().all(|it| found.as_array().unwrap().contains(it))
    );
    files.run(CHECK).exits(0);
}

#[test]
fn native_roles_that_cross_in_one_users_hands() {
    let roles = crossing().into_iter().zip(words("part", 16)).map(|(rule, name)| bound("Role", &name, &json!([rule])));
    Files::with(&roles.collect::<String>()).every_command_answers();
}

#[test]
fn a_diff_tells_the_one_right_that_a_wide_rule_gains() {
    let one = json!({"apiGroups": ["g1"], "resources": ["r1"], "resourceNames": ["new"], "verbs": ["get"]});
    let before = bound("Role", "big", &json!([widest()]));
    let files = Files::with(&bound("Role", "big", &json!([widest(), one]))).and("old.yaml", &before);
    files.run("diff --from old.yaml").exits(1).prints("get on r1.g1[new]").omits("n255");
}

#[test]
fn a_diff_against_roles_that_cross_still_tells_the_gain() {
    let parts = halves(&widest()).into_iter().zip(words("part", 15));
    let before: String = parts.map(|(rule, name)| bound("Role", &name, &json!([rule]))).collect();
    let later = grant(
        "later",
        &format!(
            "roleRef: {{name: all}}, subjects: [{ANN}], namespaces: {{names: [shop]}}, notBefore: '2099-01-01T00:00:00Z'"
        ),
    );
    let after = before.clone() + &ours("AppRole", "all", &format!("rules: [{}]", widest())) + &later;
    // No half has the first group's first resource.
    Files::with(&after).and("old.yaml", &before).run("diff --from old.yaml").exits(1).prints("2099").prints("r0");
}

#[test]
fn except_takes_one_resource_out_of_a_wide_rule() {
    let except = json!({"apiGroups": ["g0"], "resources": ["r0"], "verbs": ["get"]});
    let files = Files::with(&granted(&format!("rules: [{}], except: [{except}]", widest())));
    let in_its_group = with(with(widest(), "apiGroups", vec!["g0"]), "resources", &words("r", 256)[1..]);
    assert_eq!(files.generated_rules("big"), json!([in_its_group, with(widest(), "apiGroups", &words("g", 128)[1..])]));
}

fn on_everything(rules: usize, verbs: impl Fn(usize) -> Value) -> Value {
    let rule = |number| json!({"apiGroups": ["*"], "resources": ["*"], "resourceNames": words(&format!("n{number}-"), 256), "verbs": verbs(number)});
    (0..rules).map(rule).collect()
}

#[test]
fn wildcards_are_spelt_out_once_for_all_names() {
    let except = r#"[{apiGroups: ["*"], resources: ["*/status", secrets], verbs: [get]}]"#;
    let files = Files::with(&granted(&format!("rules: {}, except: {except}", on_everything(16, |_| json!(["*"])))));
    files.run("can ann get pods n15-255 -n shop").exits(0);
    files.run("can ann get secrets n15-255 -n shop").exits(1);
}

#[test]
fn a_wide_rule_in_a_catalog_and_through_diamonds_of_includes() {
    let catalog = ours("AppCatalog", "app", &format!("permissions: [{{name: 'all:do', rules: [{}]}}]", widest()));
    let includes = |level: usize| format!("includes: [{{name: a{level}}}, {{name: b{level}}}]");
    let spec =
        |level: usize| if level == 20 { "catalog: app, permissions: ['all:do']".into() } else { includes(level + 1) };
    let levels =
        (0..=20).flat_map(|level| ["a", "b"].map(|side| ours("AppRole", &format!("{side}{level}"), &spec(level))));
    assert_eq!(
        Files::with(&(catalog + &levels.collect::<String>() + &granted(&includes(0)))).generated_rules("big"),
        json!([widest()])
    );
}

#[test]
fn roles_that_all_collect_one_another() {
    let role = |resource: &String| {
        let labels = "{example.com/aggregate-to-all: 'true'}";
        let rule = json!({"apiGroups": ["g1"], "resources": [resource], "verbs": ["get"]});
        ours(
            "AppRole",
            &format!("{resource}, labels: {labels}"),
            &format!("aggregateFrom: [{{matchLabels: {labels}}}], rules: [{rule}]"),
        )
    };
    let files =
        Files::with(&(words("r", 400).iter().map(role).collect::<String>() + &granted("includes: [{name: r0}]")));
    files.run("can ann get r399.g1 -n shop").exits(0);
}

#[test]
fn a_right_to_bind_many_missing_roles_leads_through_the_one_that_can_be_filled() {
    let on_roles = |verbs: &[&str], names: Vec<String>| json!({"apiGroups": ["rbac.authorization.k8s.io"], "resources": ["roles", "rolebindings"], "verbs": verbs, "resourceNames": names});
    let binds = [on_roles(&["create"], Vec::new()), on_roles(&["bind"], words("n", 40_000))];
    let ask = |rules: &[Value]| {
        Files::with(&bound("Role", "big", &json!(rules))).run("can ann get secrets -n shop --indirect")
    };
    ask(&binds).exits(1);
    ask(&[&binds[..], &[on_roles(&["escalate"], vec![String::new(), "n777".into()])]].concat()).exits(0);
}

/// Each exception takes another verb out of half of the rights.
fn too_intricate() -> String {
    let verbs = words("impersonate-", 15);
    let all = with(with(wide(127, 1), "verbs", verbs.clone()), "resources", words("*/r", 256));
    let exception = |(mut half, verb): (Value, String)| {
        // In a group that is served, `*/r1` is not searched for a typo.
        half["apiGroups"].as_array_mut().unwrap().push("apps".into());
        with(with(half, "verbs", vec![verb]), "resourceNames", json!([]))
    };
    format!("rules: [{all}], except: {}", Value::from_iter(halves(&all).into_iter().zip(verbs).map(exception)))
}

#[track_caller]
fn is_refused(spec: &str, field: &str, cause: &str) {
    let files = Files::with(
        &(granted(&format!("{spec}, permissions: ['pods:view']"))
            + &ours("AppRole", "user", "includes: [{name: big}]")),
    );
    let check = files.run(CHECK).exits(1).prints(&format!("error: AppRole big: {field}: the role gives nothing"));
    check.prints(cause).prints("[role-too-large]").prints("AppRole user: AppRole big brings nothing");
    files.run("can ann get pods -n shop").exits(1).prints("AppRole big brings nothing, because it is too large");
}

#[test]
fn an_except_that_cuts_a_role_into_too_many_parts_is_refused() {
    is_refused(&too_intricate(), "spec.except", "more than 200000 values");
}

#[test]
fn an_except_with_too_many_unserved_resources_is_refused() {
    let except = |resources| format!("except: [{}]", with(wide(100, resources), "resourceNames", json!([])));
    is_refused(&except(101), "spec.except", "10100 pairs");
    Files::with(&granted(&except(100))).run(CHECK).exits(0);
}

#[test]
fn cluster_rules_that_spell_out_to_too_much_are_refused() {
    let rules = on_everything(128, |number| json!([format!("impersonate-{number}")]));
    is_refused(&format!("clusterRules: {rules}"), "spec.clusterRules", "more than 200000 values");
}

#[test]
fn nothing_of_a_refused_role_stays_in_its_cycle() {
    let refused = ours("AppRole", "other", &format!("{}, includes: [{{name: big}}]", too_intricate()));
    let files = Files::with(&(refused + &granted("includes: [{name: other}], permissions: ['pods:view']")));
    files
        .run(CHECK)
        .exits(1)
        .prints("AppRole big: the role gives nothing, because it is in a cycle with AppRole other");
    files.run("can ann get pods -n shop").exits(1);
}
