//! MD5, and the variant of it that signs a container.

const INITIAL_STATE: [u32; 4] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];

const SINES: [u32; 64] = [
    0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501, 0x698098d8,
    0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821, 0xf61e2562, 0xc040b340,
    0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8, 0x21e1cde6, 0xc33707d6, 0xf4d50d87,
    0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a, 0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c,
    0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70, 0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039,
    0xe6db99e5, 0x1fa27cf8, 0xc4ac5665, 0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92,
    0xffeff47d, 0x85845dd1, 0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb,
    0xeb86d391,
];

/// Four steps of a round. Each mixing function is two terms, so that the one without the newest word is added first.
macro_rules! four_steps {
    ($state:ident, $words:ident, $first:expr, $word_of:expr, $shifts:expr, $mix:expr) => {{
        let [a, b, c, d] = $state;
        let step = |i: usize, a: u32, b: u32, c: u32, d: u32| {
            let (early, late): (u32, u32) = $mix(b, c, d);
            let sum = a.wrapping_add(SINES[i]).wrapping_add($words[$word_of(i) % 16]).wrapping_add(early);
            sum.wrapping_add(late).rotate_left($shifts[i % 4]).wrapping_add(b)
        };
        let a = step($first, a, b, c, d);
        let d = step($first + 1, d, a, b, c);
        let c = step($first + 2, c, d, a, b);
        let b = step($first + 3, b, c, d, a);
        $state = [a, b, c, d];
    }};
}

macro_rules! round {
    ($state:ident, $words:ident, $first:expr, $($rest:expr),*) => {
        four_steps!($state, $words, $first, $($rest),*);
        four_steps!($state, $words, $first + 4, $($rest),*);
        four_steps!($state, $words, $first + 8, $($rest),*);
        four_steps!($state, $words, $first + 12, $($rest),*);
    };
}

fn compress(before: [u32; 4], block: &[u8; 64]) -> [u32; 4] {
    let words: [u32; 16] = std::array::from_fn(|i| u32::from_le_bytes(block.as_chunks().0[i]));
    let mut state = before;
    round!(state, words, 0, |i| i, [7, 12, 17, 22], |b: u32, c: u32, d: u32| (0, d ^ (b & (c ^ d))));
    round!(state, words, 16, |i| 5 * i + 1, [5, 9, 14, 20], |b: u32, c: u32, d: u32| (c & !d, b & d));
    round!(state, words, 32, |i| 3 * i + 5, [4, 11, 16, 23], |b: u32, c: u32, d: u32| (0, b ^ (c ^ d)));
    round!(state, words, 48, |i| 7 * i, [6, 10, 15, 21], |b: u32, c: u32, d: u32| (0, c ^ (b | !d)));
    std::array::from_fn(|i| before[i].wrapping_add(state[i]))
}

/// Hashes the whole blocks of `data`, then the blocks that `pad` fills from the rest; it returns their size.
fn digest(data: &[u8], pad: impl FnOnce(&[u8], &mut [u8; 128]) -> usize) -> [u8; 16] {
    let (blocks, rest) = data.as_chunks::<64>();
    let mut tail = [0; 128];
    let size = pad(rest, &mut tail);
    let state = blocks.iter().chain(tail[..size].as_chunks().0).fold(INITIAL_STATE, compress);
    std::array::from_fn(|i| state[i / 4].to_le_bytes()[i % 4])
}

/// Copies the last bytes and the end marker to `tail`, and returns the size of the blocks that they need.
fn terminate(rest: &[u8], tail: &mut [u8]) -> usize {
    tail[..rest.len()].copy_from_slice(rest);
    tail[rest.len()] = 0x80;
    if rest.len() < 56 { 64 } else { 128 }
}

pub fn md5(data: &[u8]) -> [u8; 16] {
    digest(data, |rest, tail| {
        let size = terminate(rest, tail);
        tail[size - 8..size].copy_from_slice(&(data.len() as u64 * 8).to_le_bytes());
        size
    })
}

/// The hash that Direct3D checks: MD5, with the length at both ends of the last block.
pub fn retail_hash(data: &[u8]) -> [u8; 16] {
    digest(data, |rest, tail| {
        let length = data.len() as u32;
        let size = terminate(rest, &mut tail[if rest.len() < 56 { 4 } else { 0 }..]);
        tail[size - 64..size - 60].copy_from_slice(&(length << 3).to_le_bytes());
        tail[size - 4..size].copy_from_slice(&(length << 1 | 1).to_le_bytes());
        size
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn md5_gives_the_digests_of_rfc_1321() {
        assert_eq!(u128::from_be_bytes(md5(b"abc")), 0x900150983cd24fb0d6963f7d28e17f72);
        let two_blocks = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
        assert_eq!(u128::from_be_bytes(md5(two_blocks)), 0xd174ab98d277d9f5a5611c2c9f419d9f);
    }

    #[test]
    fn retail_hash_pads_both_short_and_long_tails() {
        let data: Vec<u8> = (0..=255).collect();
        for (length, expected) in [
            (64, 0xf42eb06ca921c878e435e3b8d4f92b13),
            (116, 0x4d90f78e92e5ff5667e80480f714c2a8),
            (120, 0x882fce4f4c95194392e7adefd53fe343),
        ] {
            assert_eq!(u128::from_be_bytes(retail_hash(&data[..length])), expected);
        }
    }
}
