//! The commands on a live cluster.

use rolewright_e2e::*;
use serde_json::{Value, json};

const NATIVE: &str = "
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: by-hand, namespace: default}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: edit}
subjects: [{kind: User, name: mia}]
---
apiVersion: v1
kind: ServiceAccount
metadata: {name: auditor, namespace: default}
";

const AUDITOR: &str = "
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: auditor}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: rolewright-auditor}
subjects: [{kind: ServiceAccount, name: auditor, namespace: default}]
";

const GRANT: &str = "
apiVersion: rolewright.dev/v1alpha1
kind: AppRole
metadata: {name: keeper}
spec: {rules: [{apiGroups: [''], resources: [secrets], verbs: [get]}]}
---
apiVersion: rolewright.dev/v1alpha1
kind: ClusterAppRoleBinding
metadata: {name: keepers}
spec:
  roleRef: {name: keeper}
  subjects: [{kind: Group, name: 'oidc:payments'}]
  namespaces: {names: ['pay-*']}
  clusters: [prod]
  expiresAt: '2100-01-01T00:00:00Z'
";

#[track_caller]
fn expect(output: Output, code: i32, text: &str) -> Output {
    assert!(output.code == code && format!("{}{}", output.stdout, output.stderr).contains(text), "{output:#?}");
    output
}

#[test]
fn before_and_after_the_operator_is_installed() {
    let cluster = Cluster::builder().bare().start();
    let command = |line: &str| cluster.rolewright(&line.split(' ').collect::<Vec<_>>());
    let file = |content: &str| cluster.scratch().write("in.yaml", content).display().to_string();
    cluster.apply(NATIVE);
    cluster.create_namespace("pay-prod");

    expect(command("can mia get secrets -n default"), 0, "RoleBinding default/by-hand (unmanaged)");
    expect(command("who-can create pods/exec -n default"), 0, "mia");
    expect(command("access mia"), 0, "In default");
    expect(command("check"), 0, "ClusterRole edit reads Secrets");
    // The built-in picture is this very cluster, so the files that it was made from change nothing.
    expect(command(&format!("diff -f {}", file(NATIVE))), 0, "No one's access changes");
    let preview = command(&format!("diff --cluster-name prod -f {}", file(GRANT)));
    expect(preview, 1, "group oidc:payments gains get on secrets in pay-prod");
    let auditor = cluster.kubeconfig_for("default", "auditor").display().to_string();
    expect(command(&format!("who-can get pods --kubeconfig {auditor}")), 2, "forbidden");

    cluster.kubectl(&["apply", "-k", "config"]).success();
    cluster.wait_for_crds();
    cluster.apply(AUDITOR);
    let _operator = cluster.operator().args(&["--cluster-name=prod"]).start();
    cluster.apply(GRANT);
    cluster.wait_all_ready();
    cluster.wait_exists("ConfigMap", "rolewright-system/rolewright-settings");

    // From here on with the shipped read-only role, and with no --cluster-name: the operator's own is used.
    let command = |line: &str| command(&format!("{line} --kubeconfig {auditor}"));
    let unchanged = expect(command(&format!("diff -f {}", file(GRANT))), 0, "No one's access changes");
    assert_eq!(unchanged.stderr, "");
    let widened = file(&GRANT.replace("[get]", "[get, delete]"));
    expect(command(&format!("diff -f {widened}")), 1, "group oidc:payments gains delete on secrets in pay-prod");
    let role_alone = file(GRANT.split("---").next().unwrap());
    expect(command(&format!("diff -f {role_alone}")), 0, "--prune");
    expect(command(&format!("diff --prune -f {role_alone}")), 1, "loses get on secrets in pay-prod");
    let question = "can Group/oidc:payments get secrets -n pay-prod";
    expect(command(question), 0, "ClusterAppRoleBinding keepers -> AppRole keeper");
    expect(command(&format!("{question} --at 2100-01-01")), 1, "expired");
    expect(command(&format!("{question} --cluster-name dev")), 0, "the operator's own settings are used");
    expect(command(&format!("test {}", file("- {user: mia, mustNot: get secrets}"))), 1, "allowed in default");
    expect(command(&format!("{question} --context absent")), 2, "absent");

    // What kubectl dumps gives the same answers as the cluster that it came from.
    let kinds = "approles,clusterapprolebindings,namespaces,clusterroles,clusterrolebindings,roles,rolebindings,serviceaccounts,crds";
    let live = command("who-can get secrets -o json").success();
    for format in ["yaml", "json"] {
        let dump = file(&cluster.kubectl(&["get", kinds, "-A", "--show-managed-fields", "-o", format]).success());
        let offline = rolewright(&["who-can", "get", "secrets", "-o", "json", "--cluster-name=prod", "-f", &dump]);
        assert_eq!((offline.stderr.as_str(), &offline.stdout), ("", &live));
    }
}

#[test]
fn what_a_reader_may_not_read_leads_to_no_reassuring_answer() {
    let t = Case::exclusive();
    let cluster = t.cluster();
    let _operator = cluster.operator().start();
    let terms = "clusterWide: true, approvals: 0, maxDuration: 1h, requesters: {subjects: [{kind: User, name: mia}]}";
    t.put("AppEntitlement", "$keys", &format!("{{roleRef: {{kind: ClusterRole, name: edit}}, {terms}}}"));
    t.wait_open(&["$keys"]);
    cluster.wait_exists("ConfigMap", "rolewright-system/rolewright-settings");
    let test_without = |resource: &str, user: &str| {
        let mut rules = cluster.get("ClusterRole", "rolewright-auditor")["rules"].take();
        for rule in rules.as_array_mut().unwrap() {
            rule["resources"].as_array_mut().unwrap().retain(|it| it != resource);
        }
        rules.as_array_mut().unwrap().retain(|rule| !items(&rule["resources"]).is_empty());
        t.put("ClusterRole", "$reader", &json!({"rules": rules}).to_string());
        t.sync_authorizer();
        let statements = cluster.scratch().write("test.yaml", format!("- {{user: {user}, mustNot: get secrets}}"));
        let reader = t.kubeconfig_as("$reader", &[]);
        cluster.rolewright(&["test", statements.to_str().unwrap(), "--kubeconfig", reader.to_str().unwrap()])
    };
    let role = "roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: $reader}";
    t.put("ClusterRoleBinding", "$reader", &format!("{{{role}, subjects: [{{kind: User, name: $reader}}]}}"));

    expect(test_without("nothing", "mia"), 1, "AppEntitlement");
    expect(test_without("nothing", "ned"), 0, "1 passed");
    for resource in ["appentitlements", "apprequests", "appdecisions", "configmaps", "validatingadmissionpolicies"] {
        let refused = expect(test_without(resource, "mia"), 2, &format!("resource \"{resource}\""));
        assert!(refused.stderr.contains("rolewright-auditor"), "{refused:#?}");
    }

    // On OpenShift he may be in any group.
    cluster.install_crd("user.openshift.io", "Group");
    eventually("the groups to be missed", || {
        let output = test_without("nothing", "ned");
        let is_in_doubt = output.code == 1 && output.stdout.contains("cannot tell");
        if is_in_doubt { Ok(()) } else { Err(format!("{output:?}")) }
    });
    cluster.delete("CustomResourceDefinition", "groups.user.openshift.io");
    t.delete("ClusterRoleBinding", "$reader");
}

#[test]
fn long_lists_are_read_to_their_end() {
    let cluster = Cluster::shared();
    cluster.create_namespace("many");
    let names: Vec<_> = (0..1100).map(|number| format!("paged-{number}")).collect();
    in_parallel(&names, |name| {
        cluster.create(&json!({
            "apiVersion": "rbac.authorization.k8s.io/v1",
            "kind": "RoleBinding",
            "metadata": {"name": name, "namespace": "many"},
            "roleRef": {"kind": "ClusterRole", "name": "view"},
            "subjects": [{"kind": "User", "name": name}],
        }))
    });
    let answer = cluster.rolewright(&["who-can", "list", "pods", "-n", "many", "-o", "json"]).success();
    let answer: Value = serde_json::from_str(&answer).unwrap();
    let paged =
        items(&answer["holders"]).iter().filter(|holder| text(&holder["subject"]["name"]).starts_with("paged-"));
    assert_eq!(paged.count(), names.len());
}

#[test]
fn a_server_that_does_not_answer_ends_the_command() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let kubeconfig = json!({
        "clusters": [{"name": "c", "cluster": {"server": format!("http://{}", silent.local_addr().unwrap())}}],
        "users": [{"name": "u", "user": {}}],
        "contexts": [{"name": "c", "context": {"cluster": "c", "user": "u"}}],
        "current-context": "c",
    });
    let scratch = Scratch::default();
    let path = scratch.write("kubeconfig", kubeconfig.to_string());
    let output =
        rolewright(&["who-can", "get", "pods", "--request-timeout", "200ms", "--kubeconfig", path.to_str().unwrap()]);
    expect(output, 2, "no answer within 200ms");
}

#[cfg(unix)]
#[test]
fn it_works_as_a_kubectl_plugin() {
    let cluster = Cluster::shared();
    let plugins = Scratch::default();
    std::os::unix::fs::symlink(rolewright_binary(), plugins.path().join("kubectl-rolewright")).unwrap();
    let plugin = |line: &str| {
        run(cluster.command("kubectl").env("PATH", plugins.path()).arg("rolewright").args(line.split(' ')))
    };
    expect(plugin("who-can delete nodes"), 0, "system:masters");
    expect(plugin("can nobody delete nodes"), 1, "no\n");
    expect(plugin("can --help"), 0, "Usage: kubectl rolewright can");
}
