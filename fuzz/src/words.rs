//! Mutates source a word or a statement at a time, which gets past the parser far more often than changing bytes.

const TYPES: &str = "bool int uint float half double min16float min16uint uint16_t int64_t uint64_t float2 int3 uint4 \
    bool2 half4 double2 float1 float4x4 int2x3 float1x1 void Texture2D RWTexture3D<float> SamplerState Buffer<uint> \
    RWByteAddressBuffer RayDesc RayQuery<0>";
const MODIFIERS: &str = "in out inout const static groupshared precise row_major uniform export globallycoherent \
    nointerpolation [unroll] [loop] [flatten] [branch] [noinline]";
const JUMPS: &str = "break continue return discard";
const OPERATORS: &str = "+ - * / % & | ^ < > = ,";
const NUMBERS: &str = "0 1 2 3 4 31 32 64 65536 2147483647 0x80000000 4294967295u 1ull -1 0.5 1e38 1.5h 2.0l true";

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn word(&mut self, list: &'static str) -> &'static [u8] {
        let words: Vec<_> = list.split(' ').collect();
        words[self.below(words.len())].as_bytes()
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub fn mutate(source: &[u8], seed: u32) -> Vec<u8> {
    let mut dice = Dice(seed.into());
    let mut pieces: Vec<&[u8]> = match dice.below(4) {
        0 => return move_statement(source, &mut dice),
        _ => source.chunk_by(|&a, &b| is_in_word(a) && is_in_word(b)).collect(),
    };
    let places: Vec<usize> = (0..pieces.len()).filter(|&at| !b" \t\r\n(){}[];.".contains(&pieces[at][0])).collect();
    if places.is_empty() {
        return source.to_vec();
    }
    let [at, other] = [(); 2].map(|()| places[dice.below(places.len())]);
    let has_word = |list: &&str| list.split(' ').any(|word| word.as_bytes() == pieces[at]);
    match [TYPES, MODIFIERS, JUMPS, OPERATORS].into_iter().find(has_word) {
        Some(TYPES) if dice.below(3) == 0 => drop(pieces.splice(at..at, [dice.word(MODIFIERS), b" "])),
        Some(list) => pieces[at] = dice.word(list),
        None if pieces[at][0].is_ascii_digit() && dice.below(2) == 0 => pieces[at] = dice.word(NUMBERS),
        None => pieces[at] = pieces[other],
    }
    pieces.concat()
}

fn move_statement(source: &[u8], dice: &mut Dice) -> Vec<u8> {
    let mut statements: Vec<&[u8]> = source.split_inclusive(|byte| b";{}".contains(byte)).collect();
    if !statements.is_empty() {
        let [from, to] = [(); 2].map(|()| dice.below(statements.len()));
        match dice.below(3) {
            0 => drop(statements.remove(from)),
            1 => statements.swap(from, to),
            _ => statements.insert(to, statements[from]),
        }
    }
    statements.concat()
}
