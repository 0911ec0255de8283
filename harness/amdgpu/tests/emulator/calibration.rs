//! Kernels that clang builds must give the values computed on the host, and trip no check.

use std::f32::consts::TAU;
use std::process::Command;

use hlslc_test_amdgpu::{Device, Launch};
use hlslc_test_model::{Address, Buffer, Comparison, Dimension, Extent, Format, Sampler};

use crate::tools::{build, to_bytes, words_at};

const KERNELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/emulator/kernels");
const BUILDS: [(&str, usize); 4] = [("-O0", 32), ("-O2", 32), ("-O0", 64), ("-O2", 64)];

fn compile(source: &str, level: &str, wave_size: usize) -> Vec<u8> {
    let flags = [level, "-cl-std=CL2.0", "-ffp-contract=off", "-cl-fp32-correctly-rounded-divide-sqrt", "-I", KERNELS];
    build("kernel.cl", source, wave_size, &flags)
}

fn inputs(count: usize) -> Vec<u32> {
    let random =
        std::iter::successors(Some(0x9e37_79b9u32), |seed| Some(seed.wrapping_mul(0x2c92_77b5).rotate_left(13) ^ 77));
    [0, 0, 0, 1, u32::MAX, 1 << 31, 5, 5, 5].into_iter().chain(random).take(count).collect()
}

/// Gives 256 words for each thread, or group.
fn run(device: &mut Device, code: &[u8], name: &str, input: &[u32], table: &[u32], shape: [u32; 2]) -> Vec<u32> {
    let object = device.load(code).unwrap();
    let output = vec![0; 1024 * (shape[0] * shape[1]) as usize];
    let addresses = [output, to_bytes(input), to_bytes(table)].map(|bytes| device.allocate(&bytes));
    let arguments = addresses.map(u64::to_le_bytes).concat();
    // clang's own functions follow another convention.
    let launch = Launch {
        groups: [shape[0], 1, 1],
        group_size: [shape[1], 1, 1],
        arguments: &arguments,
        check_calls: false,
        ..Launch::default()
    };
    device.dispatch(object.kernel(name).unwrap(), &launch).unwrap();
    words_at(device, addresses[0])
}

fn on_the_host(input: &[u32]) -> Vec<u32> {
    let folder = tempfile::tempdir().unwrap();
    let (source, program) = (format!("{KERNELS}/arithmetic.c"), folder.path().join("host"));
    let built = Command::new("clang-22")
        .args(["-ffp-contract=off", "-fsigned-char", &source, "-lm", "-o"])
        .arg(&program)
        .status();
    assert!(built.unwrap().success());
    let output = Command::new(program).args(input.iter().map(u32::to_string)).output().unwrap();
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn arithmetic_and_control_flow_match_the_host() {
    let input = inputs(3 * 100);
    let expected = on_the_host(&input);
    for (level, wave_size) in BUILDS {
        let code = compile(include_str!("kernels/arithmetic.cl"), level, wave_size);
        for (name, shape) in [("per_thread", [1, 100]), ("per_group", [100, 1])] {
            let actual = run(&mut Device::default(), &code, name, &input, &[], shape);
            assert_eq!(actual.len(), expected.len());
            for (index, pair) in actual.iter().zip(&expected).enumerate() {
                assert_eq!(
                    pair.0,
                    pair.1,
                    "{name} {level} wave{wave_size}: word {} of thread {}",
                    index % 256,
                    index / 256
                );
            }
        }
    }
}

fn lanes(input: &[u32], i: usize, wave_size: usize) -> Vec<u32> {
    let (wave, row, place) = (i / wave_size * wave_size, i & !15, i % 16);
    let rotates = (i % wave_size / 16).is_multiple_of(2) && (4..12).contains(&place);
    let odd = input[wave..wave + wave_size].iter().filter(|&&value| value % 2 == 1).count();
    let mut words = vec![(i % wave_size) as u32, input[wave + 5], input[i ^ 9], input[i ^ 3]];
    words.push(if place < 14 { input[i + 2] } else { 7 });
    words.push(if place >= 3 { input[i - 3] } else { 0 });
    words.push(if rotates { input[row + (place + 11) % 16] } else { 7 });
    words.extend([i ^ 15, i ^ 7, row + 3, i ^ 6, i ^ 15, i ^ 16, i ^ (wave_size - 32)].map(|from| input[from]));
    words.push(odd as u32);
    words.extend(if i % 4 == 3 { [input[wave + 3], 7] } else { [0, 0] });
    words
}

fn special(input: &[u32], i: usize) -> (Vec<f32>, Vec<u32>) {
    let x = (i + 1) as f32 / 8.0;
    let mut floats =
        vec![x.recip(), x.sqrt().recip(), x.exp2(), x.log2(), (x.fract() * TAU).sin(), (x.fract() * TAU).cos()];
    floats.push(-x - (-x).floor());
    floats.extend(if x > 2.0 { [0.0, -1.0, 2.0, 2.0 * x] } else { [3.0, x, -1.0, -4.0] });
    let bytes = input[i].to_le_bytes();
    let dot = |weights: [i32; 4], extend: fn(u8) -> i32| {
        5 + bytes.iter().zip(weights).map(|(&b, w)| extend(b) * w).sum::<i32>()
    };
    let differences = 5 + u32::from(bytes[0].abs_diff(0x10)) + u32::from(bytes[2].abs_diff(0x80));
    let truncated = ((65535.0 * x).to_bits() >> 13) - (112 << 10);
    let halves = 0x3c00 | (0x8000 | truncated.min(0x7bff)) << 16;
    (
        floats,
        vec![dot([4, 3, 2, 1], i32::from) as u32, dot([-1, 3, 2, 1], |b| (b as i8).into()) as u32, differences, halves],
    )
}

fn memory(input: &[u32], i: usize) -> Vec<u32> {
    let word = |index: usize| input[index / 4].wrapping_add(index as u32 % 4);
    let sum: u64 = input.iter().map(|&value| u64::from(value)).sum();
    let least = input.iter().map(|&value| value as i32).min().unwrap() as u32;
    let totals = [sum as u32, *input.iter().max().unwrap(), least, input.iter().fold(0, |all, value| all ^ value), 9];
    let byte = to_bytes(input)[i] as i8;
    vec![
        word(255 - i).wrapping_add(word(191 - i)),
        (input[63 - i] >> 8) as i16 as u32,
        totals[i % 5],
        (sum >> 32) as u32,
        input[i ^ 1] ^ input[i ^ 1].wrapping_add(3),
        word(i) ^ word(i + 3),
        word(i + 128) ^ word(i + 192),
        byte as u32,
        input[i].wrapping_sub(3),
    ]
}

fn buffers(input: &[u32], i: usize) -> Vec<u32> {
    let (odd, green) = (input.get(2 * i + 1).copied().unwrap_or(0), f32::from(input[i].to_le_bytes()[1]) / 255.0);
    vec![odd, 0, odd, input[3], green.to_bits(), input[i].swap_bytes(), input[i], 1, 2, i as u32]
}

fn buffer_table(device: &mut Device, input: &[u32]) -> Vec<u32> {
    let colors = Buffer { channels: 4, ..Buffer::new("colors", Format::UNorm8, Vec::new()) };
    let [source, target] = [0; 2].map(|_| device.allocate(&to_bytes(input)));
    let typed = [source, target].map(|address| device.typed_buffer_descriptor(address, &colors).unwrap());
    [device.buffer_descriptor(source, 0), device.buffer_descriptor(source, 8), typed[0], typed[1]].concat()
}

/// Each texel of the image holds its own index, and the sampler repeats.
fn images(input: &[u32], i: usize) -> Vec<u32> {
    let (x, y) = (i % 8, i / 8);
    let at = |right: usize, down: usize| ((y + down) % 8 * 8 + (x + right) % 8) as f32;
    let small = if x < 4 && y < 4 { (64 + 4 * y + x) as f32 } else { 0.0 };
    let sampled =
        [(at(0, 0) + at(1, 0)) / 2.0, at(1, 7), f32::from(20 < i), at(0, 1), f32::from(20.0 < at(2, 1)), 1.0, at(0, 0)]
            .map(f32::to_bits);
    [&[small.to_bits(), 1f32.to_bits(), 4][..], &sampled, &[input[i]]].concat()
}

fn image_table(device: &mut Device) -> Vec<u32> {
    let texels: Vec<u32> = (0..80u8).map(|index| f32::from(index).to_bits()).collect();
    let extent = Some(Extent { width: 8, height: 8, mip_levels: 2, ..Extent::default() });
    let mut table = Vec::new();
    for format in [Format::Float32, Format::UInt32] {
        let address = device.allocate_image(&Buffer { extent, ..Buffer::new("image", format, to_bytes(&texels)) }, 0);
        table.extend(device.image_descriptor(address.unwrap(), Dimension::D2).unwrap());
    }
    let sampler = Sampler { address: [Address::Repeat; 3], comparison: Some(Comparison::Less), ..Sampler::default() };
    table.extend([device.sampler_descriptor(&sampler), [0; 4]].concat());
    table
}

#[test]
fn lanes_memory_buffers_and_images_match_the_host() {
    let input = inputs(64);
    for (level, wave_size) in BUILDS {
        let (code, mut device) = (compile(include_str!("kernels/device.cl"), level, wave_size), Device::default());
        let (buffer_table, image_table) = (buffer_table(&mut device, &input), image_table(&mut device));
        let mut check = |name: &str, table: &[u32], expected: &dyn Fn(usize) -> (Vec<f32>, Vec<u32>)| {
            for (i, actual) in run(&mut device, &code, name, &input, table, [1, 64]).chunks(32).take(64).enumerate() {
                let ((floats, words), context) = (expected(i), format!("{name} {level} wave{wave_size}, thread {i}"));
                for (&bits, float) in actual.iter().zip(&floats) {
                    assert!((f32::from_bits(bits) - float).abs() <= 1e-6 * float.abs().max(1.0), "{context}: {float}");
                }
                assert_eq!(actual[floats.len()..][..words.len()], words, "{context}");
            }
        };
        check("lanes", &[], &|i| (vec![], lanes(&input, i, wave_size)));
        check("special", &[], &|i| special(&input, i));
        check("memory", &[], &|i| (vec![], memory(&input, i)));
        check("buffers", &buffer_table, &|i| (vec![], buffers(&input, i)));
        check("images", &image_table, &|i| (vec![], images(&input, i)));
    }
}
