//! Holds `karuta patch` against xdelta3, on seeded random pairs.

use crate::sandbox::Sandbox;
use fastrand::Rng;

const OPTIONS: [&str; 22] = [
    "-S none",
    "-S lzma",
    "-S djw",
    "-S djw0",
    "-S djw1",
    "-S djw2",
    "-S djw5",
    "-S djw9",
    "-0",
    "-1",
    "-9",
    "-n",
    "-N",
    "-A",
    "-A=a/b/c/d",
    "-W 16384",
    "-W 16384 -S djw",
    "-W 16777216",
    "-B 524288 -W 65536",
    "-I 128",
    "-P 16384",
    "-C 4,1,4,1,1,4,4",
];

/// Short ones are as likely as long ones.
fn any_length(random: &mut Rng) -> usize {
    let bits = random.usize(..16);
    random.usize(..1 << bits)
}

/// Noise, text and runs, in stretches of all sizes.
fn content(random: &mut Rng, size: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < size {
        let (kind, fill) = (random.u8(..4), random.u8(..));
        for _ in 0..any_length(random) {
            bytes.push(match kind {
                0 => random.u8(..),
                1 => fill,
                2 => b"eeee  ttaonisr\n"[random.usize(..15)],
                _ => random.u8(..).trailing_ones() as u8 + fill / 2,
            });
        }
    }
    bytes
}

/// Stretches of `old` from anywhere, of itself, and new ones.
fn changed(random: &mut Rng, old: &[u8], size: usize) -> Vec<u8> {
    let mut new = Vec::new();
    while new.len() < size {
        let length = any_length(random);
        let from = match random.u8(..3) {
            0 => &content(random, length),
            1 => &new,
            _ => old,
        };
        let rest = &from[random.usize(..=from.len())..];
        let stretch = rest[..rest.len().min(length)].to_vec();
        new.extend(stretch);
    }
    new
}

#[test]
#[ignore = "needs xdelta3"]
fn what_xdelta3_writes_with_any_option_gives_its_target() {
    let sandbox = Sandbox::without_keys();
    let sizes = [
        (0, 0),
        (0, 9_000),
        (300, 40),
        (70_000, 200_000),
        (2_000_000, 900_000),
        (900_000, 9_000_000),
    ];
    for (seed, (old_size, new_size)) in (0..).zip(sizes) {
        let random = &mut Rng::with_seed(seed);
        let old = content(random, old_size);
        let new = changed(random, &old, new_size);
        sandbox.write("old", old);
        sandbox.write("new", new.clone());
        for options in OPTIONS {
            let words = format!("-e -f {options} -s old new patch");
            let said = sandbox.command("xdelta3").args(words.split(' ')).output().unwrap();
            assert!(said.status.success(), "{words}: {said:?}");
            sandbox.run(0, "patch old patch -o out --force");
            assert!(sandbox.read("out") == new, "{options} with the seed {seed}");
        }
    }
}
