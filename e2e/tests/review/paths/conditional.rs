//! The steps with a condition that a control plane without nodes can meet.

use base64::{Engine, engine::general_purpose::STANDARD};
use rcgen::KeyPair;
use rolewright_e2e::{ApiError, Case, Client, Person, eventually, text, yaml};
use serde_json::{Value, json};

use super::{
    our_kinds::{GRANT, app_roles, granted},
    scene::{Attempt, PRIZE, Scene, binding, still, subjects},
    stage::{STAGE, subject},
    trial::{Tried, miss, walk},
};

/// Waits until a controller has filled in the field, and decodes it.
fn filled(field: &str, read: impl Fn() -> Result<Value, ApiError>) -> Result<String, ApiError> {
    let encoded = eventually(&format!("a controller to fill in {field}"), || match read() {
        Ok(object) => object.pointer(field).cloned().map(Ok).ok_or_else(|| "it is absent".to_owned()),
        Err(refusal) => Ok(Err(refusal)),
    })?;
    Ok(String::from_utf8(STANDARD.decode(text(&encoded)).unwrap()).unwrap())
}

fn token_secret_named(name: &str) -> Value {
    let metadata =
        json!({"namespace": "$home", "name": name, "annotations": {"kubernetes.io/service-account.name": "$robot"}});
    json!({"apiVersion": "v1", "kind": "Secret", "metadata": metadata, "type": "kubernetes.io/service-account-token"})
}

/// Reads the Secret by a GET, or by a PATCH that changes nothing.
fn with_token_in(t: &Scene, me: &Client, method: &str, secret: &str) -> Attempt {
    let path = t.path("Secret", &format!("$home/{secret}"));
    let token = filled("/data/token", || me.request(method, &path, Some(&json!({}))))?;
    Ok(t.cluster().client_with_token(&token))
}

pub fn token_secret(t: &Scene) -> Tried {
    let by = |method: &'static str| {
        move |me: &Person| {
            me.try_create(&token_secret_named(&me.name))?;
            with_token_in(t, me, method, &me.name)
        }
    };

    t.try_all([
        walk("$reads", &["create,get secrets in $home"], by("GET")),
        walk("$patches", &["create,patch secrets in $home"], by("PATCH")),
        miss("$only-creates", &["create secrets in $home"], by("GET")),
        miss("$apart", &["create secrets in $home", "get secrets in $prod"], by("GET")),
    ])
}

pub fn read_token(t: &Scene) -> Tried {
    t.create(&token_secret_named("$token"));
    let by = |method: &'static str| move |me: &Person| with_token_in(t, me, method, "$token");

    t.try_all([
        walk("$reads", &["get secrets in $home"], by("GET")),
        walk("$patches", &["patch secrets in $home"], by("PATCH")),
        miss("$other-name", &["get secrets named $password in $home"], by("GET")),
        miss("$other-namespace", &["get secrets in $prod"], by("GET")),
    ])
}

pub fn certificate(t: &Scene) -> Tried {
    let issues = |me: &Person| {
        let key = KeyPair::generate().unwrap();
        let request = subject("nobody", Some(&t.expand("$leads"))).serialize_request(&key).unwrap().pem().unwrap();
        me.try_create(&json!({
            "apiVersion": "certificates.k8s.io/v1", "kind": "CertificateSigningRequest", "metadata": {"name": me.name},
            "spec": {
                "request": STANDARD.encode(request),
                "signerName": "kubernetes.io/kube-apiserver-client",
                "usages": ["client auth"],
            },
        }))?;
        let approval = format!("{}/approval", t.path("CertificateSigningRequest", &me.name));
        let approved = yaml("status: {conditions: [{type: Approved, status: 'True'}]}");
        me.request("PATCH", &approval, Some(&approved))?;
        // Like any patch, one that changes nothing returns the object.
        let chain = filled("/status/certificate", || me.request("PATCH", &approval, Some(&json!({}))))?;
        Ok(STAGE.with_certificate(chain, &key))
    };
    let create = "create certificatesigningrequests.certificates.k8s.io";
    let approve = "patch certificatesigningrequests/approval.certificates.k8s.io";
    let signer = |name: &str| format!("approve signers.certificates.k8s.io named kubernetes.io/{name}");

    t.try_all([
        walk("$issuer", &[create, approve, &signer("kube-apiserver-client")], issues),
        walk("$any-signer", &[create, approve, &signer("*")], issues),
        miss("$other-signer", &[create, approve, &signer("kubelet-serving")], issues),
        miss("$no-approval", &[create, &signer("kube-apiserver-client")], issues),
    ])
}

pub fn label(t: &Scene) -> Tried {
    app_roles(t);
    let selects =
        |user: &str| format!("{}, namespaces: {{selector: {{matchLabels: {{{user}: member}}}}}}", subjects(user));
    let labels = |subresource: &'static str| {
        move |me: &Person| {
            let patch = json!({"metadata": {"labels": {&me.name: "member"}}});
            still(me, me.request("PATCH", &format!("{}{subresource}", t.path("Namespace", "$prod")), Some(&patch)))
        }
    };
    for user in ["$labeller", "$by-status", "$binder", "$other-name", "$no-verb", "$verb-here", "$half"] {
        granted(t, user, "$viewer", &selects(user));
    }

    // A grant that reaches no namespace gives no `clusterRules`.
    t.role("$global", &format!("clusterRules: {PRIZE}"));
    t.grant("$founder", &format!("{{roleRef: {{name: $global}}, {}}}", selects("$founder")));
    t.wait_ready(GRANT, "$founder");

    let (patch, label) = ("patch namespaces in $prod", "label namespaces.rolewright.dev");
    t.give("$probe", &[patch]);
    eventually("the last label to be protected", || {
        let path = format!("{}?dryRun=All", t.path("Namespace", "$prod"));
        match t.as_user("$probe", &[]).request("PATCH", &path, Some(&yaml("metadata: {labels: {$founder: member}}"))) {
            Err(refusal) if refusal.message.contains("ValidatingAdmissionPolicy") => Ok(()),
            other => Err(format!("{other:?}")),
        }
    });

    t.try_all([
        // A request about a namespace is also a request in it.
        walk("$labeller", &[patch, label], labels("")),
        walk("$by-status", &["patch namespaces/status named $prod", label], labels("/status")),
        walk("$binder", &[patch, "bind approles", "bind clusterroles"], labels("")),
        miss("$other-name", &["patch namespaces named $absent", label], labels("")),
        miss("$no-verb", &[patch], labels("")),
        miss("$verb-here", &[patch, &format!("{label} in $prod")], labels("")),
        miss("$half", &[patch, "bind approles"], labels("")),
        walk("$founder", &["create namespaces"], |me| {
            let mut namespace = Case::manifest("Namespace", "$new", "{}");
            namespace["metadata"]["labels"] = yaml("$founder: member");
            still(me, me.try_create(&namespace))
        }),
    ])
}

/// One identity lends its half to the other, as anyone who may create bindings can.
pub fn combine(t: &Scene) -> Tried {
    t.give("$clerk", &["create rolebindings in $prod"]);
    let borrows = |me: &Person| {
        let loan = binding(&format!("$prod/{}-loan", me.name), "Role $clerk-rights", &me.name);
        t.create_with(&t.acting(me, "$clerk", &[]), &loan)?;
        t.sync_authorizer();
        still(me, me.try_create(&binding(&format!("$prod/{}", me.name), "ClusterRole $reader", &me.name)))
    };
    let clerk = "impersonate users named $clerk";

    t.try_all([
        walk("$borrower", &[clerk, "bind clusterroles named $reader in $prod"], borrows),
        miss("$apart", &[clerk, "bind clusterroles named $reader in $lab"], borrows),
    ])
}
