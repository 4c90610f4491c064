//! `helm uninstall` and its hook. The test does the part of the Job controller and of the kubelet.

use std::thread;

use jiff::Timestamp;
use rolewright_e2e::*;
use serde_json::{Value, json};

use crate::{
    authors::*,
    pod::{self, Pod},
};

const BINDING: &str = "ClusterAppRoleBinding";

/// Returns what Helm and the Job said. `operator` is ended if its Deployment is scaled to nothing.
pub fn uninstall(cluster: &Cluster, release: &str, namespace: &str, operator: &mut Option<Process>) -> [Output; 2] {
    thread::scope(|scope| {
        let helm = scope.spawn(|| cluster.helm(&["uninstall", release, "--namespace", namespace, "--timeout=60s"]));
        let job = eventually("the hook's Job", || {
            let mut jobs = cluster.list_where("Job", namespace, "app.kubernetes.io/name=rolewright").into_iter();
            jobs.find(|job| job["status"]["startTime"].is_null()).ok_or_else(|| "there is none".to_owned())
        });
        cluster.sync_authorizer();
        let pod = Pod::of(cluster, &job);
        let running = scope.spawn(move || run(&mut pod.command(cluster)));
        wait_until("the Job to end", || {
            let deployments = cluster.list_where("Deployment", namespace, "");
            if let Some(pod) = operator.take_if(|_| deployments[0]["spec"]["replicas"] == 0) {
                pod::terminate(pod);
            }
            running.is_finished()
        });
        let output = running.join().unwrap();
        finish(cluster, &job, output.code == 0);
        [helm.join().unwrap(), output]
    })
}

fn finish(cluster: &Cluster, job: &Value, has_succeeded: bool) {
    let now = Timestamp::now().strftime("%FT%TZ").to_string();
    let (count, types) = if has_succeeded {
        ("succeeded", ["SuccessCriteriaMet", "Complete"])
    } else {
        ("failed", ["FailureTarget", "Failed"])
    };
    let path = format!("{}/status", cluster.path("Job", &key_of(job)));
    let set = |types: &[&str]| {
        let conditions: Vec<_> = types.iter().map(|it| json!({"type": it, "status": "True"})).collect();
        let end = has_succeeded.then_some(&now);
        let status = json!({"startTime": now, "completionTime": end, count: 1, "conditions": conditions});
        cluster.request("PATCH", &path, Some(&json!({"status": status})))
    };
    // Kubernetes 1.30 refuses the first condition, which later versions demand.
    set(&types).or_else(|_| set(&types[1..])).unwrap();
}

fn reads(user: &str) -> Question {
    ask(user, "get", "pods").within("default")
}

fn in_days(days: i64) -> Value {
    json!(Timestamp::now() + jiff::SignedDuration::from_hours(24 * days))
}

fn until(days: i64, mut spec: Value) -> Value {
    spec["expiresAt"] = in_days(days);
    spec
}

#[test]
fn an_uninstall_ends_requests_and_what_expires_soon_and_names_what_it_keeps() {
    let cluster = Cluster::builder().bare().without_controller_manager().start();
    pod::create_restricted_namespace(&cluster, OPERATOR_NAMESPACE);
    let install = || {
        let flags = ["--namespace", OPERATOR_NAMESPACE, &pod::on_loopback()];
        cluster.helm(&[&["install", "rolewright", "charts/rolewright"][..], &flags].concat()).success();
        cluster.wait_for_crds();
        cluster.wait_for_admission_policy();
        Some(Pod::admitted(&cluster, OPERATOR_NAMESPACE).start(&cluster))
    };
    let mut operator = install();
    let uninstall = |operator: &mut _| uninstall(&cluster, "rolewright", OPERATOR_NAMESPACE, operator);

    let reader = |user| grant_in("default", "AppRole", "reader", user);
    let administrator = |user| json!({"roleRef": {"kind": "ClusterRole", "name": "cluster-admin"}, "subjects": [{"kind": "User", "name": user}], "clusterWide": true});
    let mut standing = reader("standing");
    standing["userSelector"] = json!({"matchLabels": {"staff": "true"}});
    let mut in_git = vec![
        resource("AppRole", "reader", role_to("get", "pods")),
        resource(BINDING, "standing", standing),
        resource(BINDING, "soon", until(29, reader("soon"))),
        resource(BINDING, "later", until(31, reader("later"))),
        resource(BINDING, "root", until(1, administrator("root"))),
        resource("AppRoleBinding", "default/guest", until(1, grant("AppRole", "reader", "guest"))),
    ];
    for (name, days) in [("intern", 29), ("contractor", 31)] {
        in_git.push(resource("AppUser", name, until(days, json!({"username": name}))));
        in_git.last_mut().unwrap()["metadata"]["labels"] = json!({"staff": "true"});
    }
    let sync = || in_git.iter().map(|it| cluster.apply_object(it)["metadata"]["uid"].take()).collect::<Vec<_>>();
    let uids = sync();
    let mut offer = entitlement("AppRole", "reader", "default");
    offer["requesters"] = json!({"subjects": [{"kind": "User", "name": "waiting"}]});
    break_glass(&cluster, "default", "reader", "asker", "1h");
    cluster.create(&resource("AppEntitlement", "offer", offer));
    cluster.wait_open(&["offer"]);
    let asked = "{entitlement: offer, roleRef: {name: reader}, namespaces: [default], duration: 1h}";
    cluster.person("waiting", &[]).ask("waiting", asked);
    let mut temporary = ["soon", "guest", "intern", "root", "asker"].map(reads).to_vec();
    temporary.push(ask("asker", "request", "appentitlements.rolewright.dev").named("asker"));
    let lasting = ["standing", "later", "contractor"].map(reads);
    temporary.iter().chain(&lasting).for_each(|question| cluster.wait_allowed(question));
    let (lasting, untouched) = (cluster.never_denied(&lasting), cluster.never_denied(&temporary));
    let guests = "default/rolewright-local:guest:reader";
    cluster.patch("RoleBinding", guests, &json!({"metadata": {"finalizers": ["example.com/hold"]}}));

    assert!(cluster.rolewright(&["prepare-uninstall"]).failure().contains("User root"));
    let [helm, job] = uninstall(&mut operator);
    helm.failure();
    assert!(job.failure().contains("--allow-lockout"));
    assert!(!cluster.exists("ClusterRoleBinding", "rolewright-uninstall"), "a failed hook must not keep its rights");
    let dry_run = cluster.rolewright(&["prepare-uninstall", "--dry-run", "--allow-lockout"]).success();
    assert!(dry_run.contains("ended: AppRequest asker"), "{dry_run}");
    let astray = cluster.rolewright(&["prepare-uninstall", "--operator-namespace=default"]).failure();
    assert!(astray.contains(OPERATOR_NAMESPACE), "{astray}");
    // No one ends this operator's process, as if it were stuck.
    let stuck = cluster.rolewright(&["prepare-uninstall", "--allow-lockout", "--stop-timeout=1"]).failure();
    assert!(stuck.contains("Lease") && stuck.contains("--no-hooks"), "{stuck}");
    assert_eq!(cluster.get("Deployment", "rolewright-system/rolewright")["spec"]["replicas"], 2);
    untouched.finish();

    cluster.create(&resource(BINDING, "deputy", administrator("deputy")));
    cluster.wait_allowed(&reads("deputy"));
    let [helm, job] = uninstall(&mut operator);
    let report = job.success();
    helm.success();
    assert!(operator.is_none(), "the hook left the operator running");
    let kept: Vec<_> = report.lines().filter_map(|line| line.strip_prefix("kept: ")?.split(',').next()).collect();
    assert_eq!(kept, ["AppUser contractor", "ClusterAppRoleBinding later"], "{report}");
    assert_eq!(sync(), uids);
    temporary.iter().for_each(|question| cluster.wait_denied(question));
    assert!(cluster.list_where("ClusterRoleBinding", "", "app.kubernetes.io/name=rolewright").is_empty());
    let owners = &cluster.get("RoleBinding", "default/rolewright:later:reader")["metadata"]["ownerReferences"];
    assert_eq!(owners[0]["uid"], cluster.get(BINDING, "later")["metadata"]["uid"]);

    let asker = cluster.never_allowed(&[reads("asker")]);
    let _operator = install();
    ["asker", "waiting"].into_iter().for_each(|request| _ = cluster.wait_phase(request, "Revoked"));
    cluster.wait_allowed(&reads("soon"));
    asker.finish();
    lasting.finish();
}

#[test]
fn the_hooks_job_does_nothing_if_it_is_applied_with_the_output_of_helm_template() {
    let cluster = Cluster::shared();
    let objects = super::chart_values::rendered("");
    let job = objects.iter().find(|object| object["kind"] == "Job").unwrap();
    let said = cluster.rolewright(&texts(&job["spec"]["template"]["spec"]["containers"][0]["args"])).success();
    assert!(said.contains("Nothing was done"), "{said}");
    assert_eq!(cluster.get("Deployment", "rolewright-system/rolewright")["spec"]["replicas"], 2);
}
