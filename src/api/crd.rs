//! CustomResourceDefinitions and JSON Schemas, from the types.

use schemars::{JsonSchema, Schema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::{Value, json};

use super::{
    kind::{API_VERSION, GROUP, Kind},
    specs::{
        AppCatalogSpec, AppDecisionSpec, AppEntitlementSpec, AppRequestSpec, AppRoleBindingSpec, AppRoleSpec,
        AppScopeSpec, AppUserSpec, ClusterAppRoleBindingSpec,
    },
    status::{
        BindingDetails, CatalogDetails, EntitlementDetails, RequestDetails, RoleDetails, ScopeDetails, Status,
        UserDetails,
    },
};

pub fn crd(kind: Kind) -> Value {
    let mut schema = resource_schema(kind, for_api_server);
    keep_unknown_fields(&mut schema["properties"]["spec"]);
    if kind.is_binding() || kind == Kind::AppEntitlement {
        // Or server-side apply would pair one author's role with the subjects that another, lesser one has added.
        schema["properties"]["spec"]["x-kubernetes-map-type"] = json!("atomic");
    }
    let mut crd = json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": format!("{}.{GROUP}", kind.plural())},
        "spec": {
            "group": GROUP,
            "scope": if kind.is_namespaced() { "Namespaced" } else { "Cluster" },
            "names": {
                "kind": kind.name(),
                "listKind": format!("{kind}List"),
                "plural": kind.plural(),
                "singular": kind.name().to_lowercase(),
                "shortNames": [kind.short_name()],
                "categories": ["rolewright"],
            },
            "versions": [{
                "name": "v1alpha1",
                "served": true,
                "storage": true,
                "subresources": {"status": {}},
                "additionalPrinterColumns": columns(kind),
                "schema": {"openAPIV3Schema": schema},
            }],
        },
    });
    if kind.is_record() {
        // They run to thousands, and `kubectl wait --for=condition=Ready rolewright --all` must not hang on them.
        crd["spec"]["names"].as_object_mut().map(|names| names.remove("categories"));
    }
    if !kind.has_status() {
        crd["spec"]["versions"][0].as_object_mut().map(|version| version.remove("subresources"));
    }
    crd
}

/// After a rollback, the API server would else drop the later release's fields, limits among them. The chart's policy
/// for fields refuses a write that adds an unknown one.
fn keep_unknown_fields(schema: &mut Value) {
    if let Some(items) = schema.get_mut("items") {
        keep_unknown_fields(items);
    } else if let Some(fields) = schema.get_mut("properties").and_then(Value::as_object_mut) {
        fields.values_mut().for_each(keep_unknown_fields);
        schema["x-kubernetes-preserve-unknown-fields"] = json!(true);
    }
}

/// A draft-07 schema of the whole resource that refuses unknown fields, for editors and offline checks.
pub fn json_schema(kind: Kind) -> Value {
    let mut schema = resource_schema(kind, tidy);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!(kind.name());
    schema["additionalProperties"] = json!(false);
    schema["properties"]["apiVersion"]["const"] = json!(API_VERSION);
    schema["properties"]["kind"]["const"] = json!(kind.name());
    schema["properties"]["status"] = json!({"description": "Written by the operator."});
    schema
}

fn resource_schema(kind: Kind, adapt: fn(&mut Schema)) -> Value {
    fn both<Spec: JsonSchema, Details: JsonSchema>(adapt: fn(&mut Schema)) -> (Value, Value) {
        (inline_schema::<Spec>(adapt), inline_schema::<Status<Details>>(adapt))
    }
    let (spec, mut status) = match kind {
        Kind::AppCatalog => both::<AppCatalogSpec, CatalogDetails>(adapt),
        Kind::AppRole => both::<AppRoleSpec, RoleDetails>(adapt),
        Kind::AppScope => both::<AppScopeSpec, ScopeDetails>(adapt),
        Kind::AppUser => both::<AppUserSpec, UserDetails>(adapt),
        Kind::ClusterAppRoleBinding => both::<ClusterAppRoleBindingSpec, BindingDetails>(adapt),
        Kind::AppRoleBinding => both::<AppRoleBindingSpec, BindingDetails>(adapt),
        Kind::AppEntitlement => both::<AppEntitlementSpec, EntitlementDetails>(adapt),
        Kind::AppRequest => both::<AppRequestSpec, RequestDetails>(adapt),
        Kind::AppDecision => (inline_schema::<AppDecisionSpec>(adapt), Value::Null),
    };
    // Without this, kstatus takes a resource that the operator has not seen for a finished one.
    status["default"] = json!({"observedGeneration": -1});
    let mut schema = json!({
        "type": "object",
        "description": spec["description"],
        "properties": {
            "apiVersion": {"type": "string", "description": "The API group and version."},
            "kind": {"type": "string", "description": "The resource's kind."},
            "metadata": {"type": "object"},
            "spec": spec,
            "status": status,
        },
    });
    if !kind.has_status() {
        schema["properties"].as_object_mut().map(|fields| fields.remove("status"));
    }
    // Also so that a rule against edits cannot be passed by removing the spec and setting it again.
    if kind == Kind::AppUser || kind.is_binding() || kind.is_on_request() {
        schema["required"] = json!(["spec"]);
    } else {
        schema["properties"]["spec"]["nullable"] = json!(true);
    }
    schema
}

fn inline_schema<T: JsonSchema>(adapt: fn(&mut Schema)) -> Value {
    let settings = SchemaSettings::draft07().with(|settings| {
        settings.inline_subschemas = true;
        settings.meta_schema = None;
    });
    let mut schema = settings.with_transform(RecursiveTransform(adapt)).into_generator().into_root_schema_for::<T>();
    schema.remove("title");
    schema.to_value()
}

fn tidy(schema: &mut Schema) {
    // An optional field is absent, never null.
    if let Some(Value::Array(types)) = schema.get("type") {
        let only = types.iter().find(|name| *name != "null").cloned().unwrap_or_default();
        schema.insert("type".into(), only);
    }
    // A default that the server fills in would show as drift in GitOps tools.
    if schema.get("default").is_some_and(|default| default != -1) {
        schema.remove("default");
    }
    if let Some(Value::String(description)) = schema.get_mut("description") {
        *description = description.replace('\n', " ");
    }
}

/// Deleting a YAML list's last item leaves a null, which server-side apply refuses unless it is declared, and the
/// revocation would never land. Limits are not among these: there a null would widen.
const GIVING_LISTS: [&str; 16] = [
    "aggregateFrom",
    "annotations",
    "approvers",
    "clusterRules",
    "groups",
    "imagePullSecrets",
    "implies",
    "includes",
    "mayGrant",
    "names",
    "permissions",
    "requesters",
    "rules",
    "subjects",
    "subjectsFromNamespace",
    "when",
];

fn for_api_server(schema: &mut Schema) {
    tidy(schema);
    if schema.get("additionalProperties") == Some(&Value::Bool(false)) {
        schema.remove("additionalProperties");
    }
    let properties = schema.get_mut("properties").and_then(Value::as_object_mut);
    for (_, list) in properties.into_iter().flatten().filter(|(name, _)| GIVING_LISTS.contains(&name.as_str())) {
        list["nullable"] = json!(true);
    }
}

fn columns(kind: Kind) -> Vec<Value> {
    let column = |name: &str, kind: &str, path: &str| json!({"name": name, "type": kind, "jsonPath": path});
    let text = |name, path| column(name, "string", path);
    let total = |name, list: &str| column(name, "integer", &format!(".status.totals.{list}"));
    let condition = |name, condition: &str, field: &str| {
        column(name, "string", &format!(".status.conditions[?(@.type==\"{condition}\")].{field}"))
    };
    let wide = |mut column: Value| {
        column["priority"] = json!(1);
        column
    };
    let state = condition("State", "Active", "reason");
    let residual = condition("Residual-Access", "ResidualAccess", "status");
    let summary = condition("Summary", "EffectivePermissions", "message");

    let age = column("Age", "date", ".metadata.creationTimestamp");
    let mut columns = match kind {
        Kind::AppCatalog => vec![total("Permissions", "permissions")],
        Kind::AppRole => {
            vec![total("Rules", "rules"), total("Used-By", "usedBy"), total("Risks", "risks"), wide(summary)]
        }
        Kind::AppScope => vec![text("Parent", ".spec.parent"), total("Namespaces", "namespaces")],
        Kind::AppUser => vec![
            text("Username", ".status.username"),
            total("Namespaces", "namespaces"),
            column("Cluster-Wide", "boolean", ".status.access[0].clusterWide"),
            state,
            residual,
            wide(summary),
        ],
        Kind::ClusterAppRoleBinding | Kind::AppRoleBinding => {
            let mut columns = vec![text("Role", ".spec.roleRef.name"), total("Subjects", "subjects")];
            if !kind.is_namespaced() {
                columns.push(total("Namespaces", "namespaces"));
                columns.push(column("Cluster-Wide", "boolean", ".status.clusterWide"));
            }
            columns.extend([text("Expires", ".spec.expiresAt"), state, residual, wide(summary)]);
            columns
        }
        Kind::AppEntitlement => vec![
            text("Role", ".spec.roleRef.name"),
            text("Max-Duration", ".spec.maxDuration"),
            state,
            wide(text("Description", ".spec.description")),
        ],
        Kind::AppRequest => {
            return vec![
                text("Author", ".spec.author"),
                text("Entitlement", ".spec.entitlement"),
                text("Namespaces", ".spec.namespaces"),
                text("Duration", ".spec.duration"),
                text("Phase", ".status.phase"),
                text("Expires", ".status.expiresAt"),
                wide(text("Reason", ".spec.reason")),
                wide(condition("Message", "Active", "message")),
                age,
            ];
        }
        Kind::AppDecision => {
            return vec![
                text("Author", ".spec.author"),
                text("Verdict", ".spec.verdict"),
                text("Request", ".spec.request.name"),
                wide(text("Comment", ".spec.comment")),
                age,
            ];
        }
    };
    columns.extend([
        condition("Ready", "Ready", "status"),
        condition("Reason", "Ready", "reason"),
        wide(condition("Message", "Ready", "message")),
        age,
    ]);
    columns
}
