//! The chart of presets and grants, with the real Helm: what leaves the values is revoked.

use std::{collections::BTreeSet, fs};

use rolewright_e2e::*;

use super::chart_values::{kustomized, template};
use crate::authors::*;

const CHART: &str = "charts/rolewright-access";

const COMMON: &str = "
catalogs:
  till:
    spec: {permissions: [{name: 'refunds:issue'}]}
roles:
  reader:
    spec: {permissions: ['pods:view']}
  cashier:
    annotations: {example.com/note: '{{ not a template }}'}
    spec: {catalog: till, permissions: ['refunds:issue']}
users:
  ann: {labels: {team: shop}, spec: {username: ann@example.com}}
  ben: {labels: {team: shop}, spec: {username: ben@example.com, expiresAt: 2099-01-01T00:00:00Z}}
  '007': {spec: {serviceAccount: {namespace: shop, name: robot, create: true, rotation: 2000000}}}
scopes:
  retail:
    spec: {namespaces: {names: [shop]}}
clusterBindings:
  readers:
    spec: {roleRef: {name: reader}, userSelector: {matchLabels: {team: shop}}, scope: retail}
entitlements:
  relief:
    spec: {roleRef: {name: cashier}, scope: retail, requesters: {subjects: [{name: ben}]}, approvers: {subjects: [{name: ann}]}, maxDuration: 8h}
bindings:
  shop:
    cashiers:
      spec: {roleRef: {name: cashier}, subjects: [{name: ann}]}
";

fn resource_count(cluster: &Cluster) -> usize {
    OUR_KINDS.iter().map(|kind| cluster.list(kind).len()).sum()
}

#[test]
fn what_leaves_the_values_is_revoked_and_a_rollback_restores_it() {
    let cluster = Cluster::exclusive();
    let _operator = cluster.operator().start();
    cluster.create_namespace("shop");
    let values = |text: &str| format!("--values={}", cluster.scratch().write("values.yaml", text).display());
    let helm = |args: &[&str]| cluster.helm(&[args, &["--namespace=default", "--wait", "--timeout=60s"]].concat());
    let reads = |user| ask(user, "list", "pods").within("shop");
    let refunds = ask("ann@example.com", "issue", "refunds.till.apps.rolewright.dev").within("shop");
    let approves = ask("ann@example.com", "approve", "appentitlements.rolewright.dev").named("relief");
    let common = values(COMMON);

    helm(&["install", "access", CHART, &common]).success();
    cluster.wait_all_ready();
    assert_eq!(resource_count(&cluster), 10);
    assert_eq!(cluster.get("AppUser", "007")["spec"]["serviceAccount"]["rotation"], 2_000_000);
    for question in [&reads("ann@example.com"), &reads("ben@example.com"), &refunds, &approves] {
        cluster.wait_allowed(question);
    }
    let untouched = cluster.never_denied(&[reads("ann@example.com")]);

    let fewer = values(
        "{users: {ben: null}, bindings: {shop: {cashiers: null}}, entitlements: {relief: null}, presets: {portainer: true}}",
    );
    helm(&["upgrade", "access", CHART, "--reset-values", &common, &fewer]).success();
    cluster.wait_denied(&reads("ben@example.com"));
    cluster.wait_denied(&refunds);
    cluster.wait_denied(&approves);
    assert_eq!(resource_count(&cluster), 7 + documents(&kustomized("config/presets/portainer")).len());

    helm(&["rollback", "access", "1"]).success();
    cluster.wait_allowed(&reads("ben@example.com"));
    cluster.wait_allowed(&refunds);
    assert_eq!(resource_count(&cluster), 10);

    // Were the misspelt limit dropped, the user would have none.
    let misspelt = values("users: {ben: {spec: {namespace: {names: [elsewhere]}}}}");
    assert!(helm(&["upgrade", "access", CHART, "--reset-values", &common, &misspelt]).failure().contains("namespace"));
    untouched.finish();

    helm(&["upgrade", "access", CHART, "--reset-values", &values("")]).success();
    cluster.wait_denied(&reads("ann@example.com"));
    assert_eq!(resource_count(&cluster), 0);

    helm(&["upgrade", "access", CHART, &common]).success();
    cluster.wait_allowed(&refunds);
    helm(&["uninstall", "access"]).success();
    cluster.wait_denied(&refunds);
    wait_until("every generated object to go", || cluster.generated().is_empty());
}

#[test]
fn a_delegate_neither_rides_along_with_a_release_nor_holds_it_up() {
    const LOCAL: &str = "AppRoleBinding";
    let t = Case::shared();
    let lead = delegate(&t);
    t.namespaces(&["$releases"]);
    let upgrade = |release: &str, bindings: &str, flags: &str| {
        let values =
            t.cluster().scratch().write("values.yaml", t.expand(&format!("bindings: {{$shop: {{{bindings}}}}}")));
        let line = t.expand(&format!("upgrade --install {release} {CHART} --values {} {flags}", values.display()));
        t.cluster().helm(&line.split_whitespace().collect::<Vec<_>>()).success();
    };
    let binding = |name, role, user| {
        format!("{name}: {{spec: {{roleRef: {{name: {role}}}, subjects: [{{kind: User, name: {user}}}]}}}}")
    };

    // The second is how Helm 3 writes.
    for flags in ["-n $releases", "-n $releases --server-side=false"] {
        upgrade("$access", &[binding("team", "$low", "$ann"), binding("leaver", "$low", "$ben")].join(", "), flags);
        t.expect(&["$ben get pods $shop"], &[]);
        let mut copy = Case::manifest(LOCAL, "$shop/next", "roleRef: {name: $low}");
        copy["metadata"]["annotations"] = t.get(LOCAL, "$shop/team")["metadata"]["annotations"].take();
        let edit = |patch| lead.try_patch(LOCAL, "$shop/team", &yaml(patch));
        for attempt in [
            edit("spec: {subjects: [{kind: User, name: $lead}]}"),
            edit("spec: {userSelector: {matchLabels: {team: $x}}}"),
            edit("metadata: {annotations: null}"),
            edit("metadata: {managedFields: [{}]}"),
            // Helm would patch what they put in its place, or under a name that is yet to come.
            lead.try_delete(LOCAL, "$shop/team"),
            lead.try_create(&copy),
        ] {
            assert_needs(attempt, "belongs to a Helm release");
        }
        upgrade("$access", &binding("team", "$high", "$ann"), flags);
        t.expect(&["$ann get secrets $shop"], &["$lead get secrets $shop", "$ben get pods $shop"]);
        t.cluster().helm(&["uninstall", &t.expand("$access"), "-n", &t.expand("$releases")]).success();
    }

    give_right(t.cluster(), &t.expand("$lead"), &right("*", "secrets").within(&t.expand("$shop")));
    for (user, other) in [("$cy", "$dee"), ("$dee", "$cy")] {
        upgrade("$own", &binding("own", "$low", user), "-n $shop --kube-as-user $lead");
        t.expect(&[&format!("{user} get pods $shop")], &[&format!("{other} get pods $shop")]);
    }
}

#[test]
fn each_preset_has_a_switch_that_renders_exactly_that_preset() {
    let canonical = |yaml: String| -> BTreeSet<String> {
        let mut objects = documents(&yaml);
        objects.iter_mut().for_each(serde_json::Value::sort_all_objects);
        objects.iter().map(ToString::to_string).collect()
    };
    let defaults = documents(&fs::read_to_string(repository().join(CHART).join("values.yaml")).unwrap());
    let switches: BTreeSet<_> = defaults[0]["presets"].as_object().unwrap().keys().cloned().collect();
    let folders = fs::read_dir(repository().join("config/presets")).unwrap().map(Result::unwrap);
    let presets = folders.filter(|entry| entry.path().is_dir()).map(|entry| entry.file_name().into_string().unwrap());
    assert_eq!(switches, presets.collect());

    assert!(documents(&template(CHART, "").success()).is_empty());
    for preset in switches {
        let rendered = canonical(template(CHART, &format!("presets: {{{preset}: true}}")).success());
        assert!(
            rendered == canonical(kustomized(&format!("config/presets/{preset}"))),
            "{preset}: run `make generate`"
        );
    }
}

#[test]
fn misplaced_values_are_refused_by_name() {
    for (values, named) in [
        ("presets: {portainr: true}", "presets.portainr"),
        ("presets: {portainer: 'false'}", "portainer"),
        ("user: {ann: {spec: {username: ann}}}", "user"),
        ("users: {ann: {spec: {username: ann}, disabled: true}}", "disabled"),
        ("roles: {reader: {permissions: ['pods:view']}}", "spec"),
        ("bindings: {readers: {spec: {roleRef: {name: reader}}}}", "bindings"),
    ] {
        let refusal = template(CHART, values).failure();
        assert!(refusal.contains(named), "{values}: {refusal}");
    }
}
