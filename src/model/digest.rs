//! Short hashes that stay the same from one release to the next, since names, statuses and decisions store them.

use sha2::{Digest, Sha256};

/// The first `length` bytes of the SHA-256, in hexadecimal.
pub fn short_hash(content: &[u8], length: usize) -> String {
    Sha256::digest(content).iter().take(length).map(|byte| format!("{byte:02x}")).collect()
}
