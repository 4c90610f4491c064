//! The objects of an install.

use rolewright_e2e::*;

pub const POLICY_KINDS: [&str; 2] = ["ValidatingAdmissionPolicy", "ValidatingAdmissionPolicyBinding"];

/// What the operator knows the policy for requests by.
pub fn request_policy_revision(cluster: &Cluster) -> [(String, u64); 2] {
    POLICY_KINDS.map(|kind| {
        let metadata = &cluster.get(kind, "rolewright-requests")["metadata"];
        (text(&metadata["uid"]).to_owned(), metadata["generation"].as_u64().unwrap())
    })
}
