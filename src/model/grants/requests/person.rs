//! Which usernames are one person. The policy for records says the same in CEL.

/// The roles of IAM Identity Center. It names each session after its user, and no one else can make such a role.
const FIXED_SESSIONS: &str = "awsreservedsso_";

/// Equal for two usernames that one person can hold.
pub fn person_of(username: &str) -> String {
    let name = username.to_lowercase();
    let is_session = name.starts_with("arn:aws") && name.contains(":sts::");
    match name.split('/').collect::<Vec<_>>()[..] {
        [kind, role, session] if is_session && kind.ends_with(":assumed-role") => {
            // Whoever assumes any other role chooses the session's name.
            if role.starts_with(FIXED_SESSIONS) { session.into() } else { format!("{kind}/{role}") }
        }
        [kind, _] if is_session && kind.ends_with(":federated-user") => kind.into(),
        _ => name,
    }
}
