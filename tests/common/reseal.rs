//! Forging files. The fuzzers use this too.

/// Repairs the checksums and the digest of a file whose bytes were changed.
pub fn reseal(bytes: &mut [u8], page_size: usize) {
    let mut digest = 0xcbf2_9ce4_8422_2325_u64;
    for number in (1..bytes.len() / page_size).chain([0]) {
        bytes[32..40].copy_from_slice(&digest.to_le_bytes());
        let (payload, end) = bytes[number * page_size..][..page_size].split_at_mut(page_size - 4);
        let checksum = crc32fast::hash(&[&(number as u64).to_le_bytes(), &*payload].concat());
        end.copy_from_slice(&checksum.to_le_bytes());
        digest = (digest ^ u64::from(checksum)).wrapping_mul(0x100_0000_01b3);
    }
}
