//! A cheap hash of whole words, for tables that are asked at every visit.

use std::hash::{BuildHasherDefault, Hasher};

pub(crate) type ByWords = BuildHasherDefault<Words>;

#[derive(Default)]
pub(crate) struct Words(u64);

impl Hasher for Words {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        let words = words.iter().map(|&word| u64::from_ne_bytes(word));
        for word in words.chain(rest.iter().map(|&byte| byte.into())) {
            self.write_u64(word);
        }
    }

    /// Both halves of the product are kept, since round numbers differ only in their high bits.
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }
}
