//! Compares the decoder with `llvm-mc-22` on every opcode that it accepts.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;

use super::{Instruction, Register, decode};

/// An encoding's fixed bits, where its opcode starts, how many opcodes there are, and bits to try in every
/// combination. The second and third words follow the first.
type Encoding = (u128, u32, u128, &'static [u128]);

const V: u128 = 256;
const DPP: u128 = 0xff00_e404;

#[rustfmt::skip]
const ENCODINGS: &[Encoding] = &[
    (0x8000_0000 | 8 << 16 | 12, 23, 96, &[16 << 8, 0xff << 8]),
    (0xb000_0005, 23, 29, &[8 << 16, 124 << 16]),
    (0xbe80_0000, 8, 128, &[8 << 16, 12]),
    (0xbf00_100c, 16, 32, &[]),
    (0xbf80_0000, 16, 64, &[3]),
    (0xf400_0000 | 16 << 6 | 2, 18, 64, &[124 << 57, 16 << 32]),
    (8 << 17 | 12 << 9, 25, 62, &[V + 4, 128 << 17 | 128 << 9, 250 | DPP << 32]),
    (0x7e00_0000, 9, 128, &[8 << 17, V + 4, 128 << 17, 250 | DPP << 32]),
    (0x7c00_0000 | 12 << 9, 17, 256, &[V + 4, 128 << 9]),
    (0xd400_0008, 16, 1024, &[(V + 4) << 32, (V + 12) << 41, 2 << 41, (V + 16) << 50, 20 << 50, 24 << 8, 0x76]),
    (0xcc00_4008 | (V + 4) << 32 | (V + 12) << 41 | 3 << 59, 16, 64, &[(V + 16) << 50, 3 << 61]),
    (0xc800_0000 | (V + 4) | 8 << 56 | 10 << 49 | (V + 5) << 32, 17, 512, &[12 << 9, 13 << 41]),
    (0xd800_0000 | 4 << 32, 18, 256, &[8 << 40, 12 << 48, 16 << 56]),
    (0xdc00_0000, 16, 512, &[4 << 32, 8 << 40, 16 << 56, 12 << 48, 124 << 48, 1 << 55, 1 << 14]),
    (0xe000_0000, 18, 128, &[8 << 40 | 2 << 48 | 3 << 56, 4 << 32, 1 << 53, 1 << 54, 1 << 55, 1 << 14]),
    (0xf000_0100 | 32 << 32 | 8 << 40 | 2 << 48, 18, 128, &[4, 8, 16, 0x200, 0xc00, 1 << 17, 1 << 53, 5 << 58]),
    (0xf000_0105 | 32 << 32 | 8 << 40 | 2 << 48 | 0x403c_3834 << 64, 18, 128, &[16, 5 << 58]),
];

fn decode_bits(bits: u128, wave64: bool) -> Option<Instruction> {
    decode([0, 32, 64].map(|start| (bits >> start) as u32), wave64).ok()
}

fn candidates(wave64: bool) -> Vec<(u128, Instruction)> {
    let mut accepted = Vec::new();
    for &(fixed, start, opcodes, options) in ENCODINGS {
        for (opcode, choice) in
            (0..opcodes).flat_map(|opcode| (0..1 << options.len()).map(move |choice| (opcode, choice)))
        {
            let chosen = options.iter().enumerate().filter(|(index, _)| choice >> index & 1 == 1);
            let bits = chosen.fold(fixed | opcode << start, |bits, (_, option)| bits | option);
            accepted.extend(decode_bits(bits, wave64).map(|instruction| (bits, instruction)));
        }
    }
    accepted
}

/// Each instruction that LLVM accepts: its text, its bits and its size.
fn disassemble(candidates: &[(u128, Instruction)], wave64: bool) -> Vec<(String, u128, u64)> {
    let mut input = String::new();
    for (bits, instruction) in candidates {
        writeln!(input, "{:?}", &bits.to_le_bytes()[..instruction.size as usize]).unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let output = Command::new("llvm-mc-22")
        .args(["-triple=amdgcn", "-mcpu=gfx1100", "-disassemble", "-show-encoding"])
        .arg(if wave64 { "-mattr=+wavefrontsize64" } else { "-mattr=+wavefrontsize32" })
        .arg(file.path())
        .output()
        .expect("llvm-mc-22 must be installed");
    let parse = |line: &str| {
        let (text, bytes) = line.trim().strip_suffix(']')?.split_once("; encoding: [")?;
        let bytes: Vec<u128> = bytes.split(',').map(|byte| u128::from_str_radix(&byte[2..], 16).unwrap()).collect();
        Some((text.to_owned(), bytes.iter().rev().fold(0, |bits, byte| bits << 8 | byte), bytes.len() as u64))
    };
    String::from_utf8(output.stdout).unwrap().lines().filter(|line| !line.contains("/*")).filter_map(parse).collect()
}

fn mnemonic(text: &str) -> String {
    let name = |half: &str| {
        let name = half.split_whitespace().next().unwrap();
        name.trim_end_matches("_dpp").trim_end_matches("_e32").trim_end_matches("_e64").to_owned()
    };
    text.split("::").map(name).collect::<Vec<_>>().join(" :: ")
}

fn registers_of(word: &str) -> Vec<Register> {
    let word = word.trim_matches([',', '-', '|']).trim_start_matches('[').split('.').next().unwrap();
    let (first, last) = match word {
        "vcc" => (106, 107),
        "vcc_lo" => (106, 106),
        "exec" => (126, 127),
        "exec_lo" => (126, 126),
        _ => {
            let Some(range) = word.strip_prefix(['v', 's']).map(|range| range.trim_matches(['[', ']'])) else {
                return vec![];
            };
            let (first, last) = range.split_once(':').unwrap_or((range, range));
            let (Ok(first), Ok(last)) = (first.parse::<u16>(), last.parse::<u16>()) else { return vec![] };
            if word.starts_with('v') { (256 + first, 256 + last) } else { (first, last) }
        }
    };
    (first..=last).map(Register).collect()
}

fn disagreement(text: &str, size: u64, ours: &Instruction) -> Option<String> {
    let words: Vec<Vec<Register>> = text.split_whitespace().skip(1).map(registers_of).collect();
    let named: BTreeSet<Register> = words.iter().flatten().copied().collect();
    let has_implicit =
        ["cmpx", "saveexec", "div_fmas", "cbranch", "dual_cndmask"].iter().any(|part| text.contains(part));
    let shown = |register: &Register| named.contains(register) || !(has_implicit && (106..128).contains(&register.0));
    let used: BTreeSet<Register> = ours.reads.iter().chain(&ours.writes).copied().filter(shown).collect();
    let first_written = ours.writes.first().copied().filter(|_| !text.contains("cmpx"));
    let writes_first = first_written.is_none_or(|register| words[0].first() == Some(&register));
    let agrees = mnemonic(text) == ours.name && size == ours.size && used == named && writes_first;
    (!agrees).then(|| format!("{text} is {} of {:?} to {:?}", ours.name, ours.reads, ours.writes))
}

#[test]
fn names_sizes_and_registers_agree_with_llvm() {
    for wave64 in [false, true] {
        let candidates = candidates(wave64);
        let theirs = disassemble(&candidates, wave64);
        let compare =
            |(text, bits, size): &(String, u128, u64)| disagreement(text, *size, &decode_bits(*bits, wave64)?);
        let mut disagreements: Vec<_> = theirs.iter().filter_map(compare).collect();
        disagreements.dedup_by_key(|text| mnemonic(text));
        assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));

        let confirmed: BTreeSet<_> = theirs.iter().map(|(text, ..)| mnemonic(text)).collect();
        let names: BTreeSet<_> = candidates.into_iter().map(|(_, instruction)| instruction.name).collect();
        assert_eq!(names.difference(&confirmed).collect::<Vec<_>>(), [""; 0], "LLVM does not know these");
        assert!(names.len() > 800, "only {} instructions were compared", names.len());
    }
}
