//! A capture's SHA-256, worked out while it is written.
//!
//! A file cannot hold its own hash. So its index holds the hash's state just before the index, and
//! a reader adds only the rest. Hashing a whole night would take longer than analysing it.

use meower_pack::CaptureBytes;
use serde::{Deserialize, Serialize};

const BLOCK: usize = 64;

/// SHA-256 part of the way through a file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Digest {
    state: [u32; 8],
    /// The bytes in `state`, a whole number of blocks.
    hashed: u64,
    #[serde(skip)]
    pending: Vec<u8>,
}

impl Default for Digest {
    fn default() -> Self {
        let state = [
            0x6a09_e667,
            0xbb67_ae85,
            0x3c6e_f372,
            0xa54f_f53a,
            0x510e_527f,
            0x9b05_688c,
            0x1f83_d9ab,
            0x5be0_cd19,
        ];
        Self {
            state,
            hashed: 0,
            pending: Vec::new(),
        }
    }
}

impl Digest {
    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.pending.extend_from_slice(bytes);
        let (blocks, _) = self.pending.as_chunks::<BLOCK>();
        for &block in blocks {
            sha2::compress256(&mut self.state, &[block.into()]);
        }
        let length = blocks.len() * BLOCK;
        self.hashed += length as u64;
        self.pending.drain(..length);
    }

    /// The hash in hex, after adding the part of `file` that a stored digest does not cover.
    pub(crate) fn complete(mut self, file: &CaptureBytes) -> Option<String> {
        self.hashed = self.hashed.min(file.length().ok()?);
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = file.read_at(self.length(), &mut buffer).ok()? {
            self.update(&buffer[..length]);
        }
        let bits = self.length().wrapping_mul(8).to_be_bytes();
        let zeros = (2 * BLOCK - 1 - bits.len() - self.pending.len()) % BLOCK;
        self.update(&[&[0x80], &[0; BLOCK][..zeros], &bits].concat());
        Some(self.state.map(|word| format!("{word:08x}")).concat())
    }

    /// How many bytes it has been given.
    pub(crate) fn length(&self) -> u64 {
        self.hashed + self.pending.len() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sha2::{Digest as _, Sha256};
    use std::io::Write;

    #[test]
    fn a_stored_digest_completes_to_the_files_sha256_at_any_length() {
        for length in 100..240_u8 {
            let bytes: Vec<_> = (0..length).collect();
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&bytes).unwrap();
            let file = CaptureBytes::new(file, "test".as_ref()).unwrap();
            let mut digest = Digest::default();
            digest.update(&bytes[..100]);
            let stored: Digest =
                serde_json::from_slice(&serde_json::to_vec(&digest).unwrap()).unwrap();
            assert_eq!(
                stored.complete(&file).unwrap(),
                format!("{:x}", Sha256::digest(&bytes))
            );
        }
    }
}
