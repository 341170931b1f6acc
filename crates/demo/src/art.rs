//! The demo's icon: a playing card with a red sun over a hill.

/// The colour at a place in a picture of 48 by 48.
pub(crate) fn colour(x: usize, y: usize) -> [u8; 3] {
    let within = |cx: usize, cy: usize, radius: usize| {
        x.abs_diff(cx).pow(2) + y.abs_diff(cy).pow(2) < radius.pow(2)
    };
    match () {
        () if !(9..39).contains(&x) || !(3..45).contains(&y) => [24, 88, 64],
        () if within(30, 62, 32) => [40, 40, 48],
        () if within(20, 16, 8) => [216, 48, 40],
        () => [248, 240, 224],
    }
}

/// The picture as a baseline JPEG of 256 by 256. Each block of 8 by 8 has one colour, so it needs only
/// the first coefficient of each, and no transform.
pub(crate) fn jpeg() -> Vec<u8> {
    let segment = |marker: u8, body: &[u8]| {
        [&[0xFF, marker][..], &(body.len() as u16 + 2).to_be_bytes(), body].concat()
    };
    // The twelve sizes of a difference get the codes 0000 to 1011, and "end of block" the code 0.
    let sizes = [&[0x00, 0, 0, 0, 12][..], &[0; 12], &Vec::from_iter(0..12)].concat();
    let ends = [&[0x10, 1][..], &[0; 16]].concat();
    let mut file = [
        vec![0xFF, 0xD8],
        segment(0xE0, b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0"),
        segment(0xDB, &[&[0][..], &[8; 64]].concat()),
        segment(0xC0, &[8, 1, 0, 1, 0, 3, 1, 0x11, 0, 2, 0x11, 0, 3, 0x11, 0]),
        segment(0xC4, &[sizes, ends].concat()),
        segment(0xDA, &[3, 1, 0, 2, 0, 3, 0, 0, 63, 0]),
    ]
    .concat();

    let (mut bits, mut before) = (Vec::new(), [0; 3]);
    for (x, y) in (0..32).flat_map(|y| (0..32).map(move |x| (x, y))) {
        let [r, g, b] = colour(x * 3 / 2, y * 3 / 2).map(i32::from);
        let luma = (299 * r + 587 * g + 114 * b) / 1000;
        for (value, before) in [luma - 128, (b - luma) * 564 / 1000, (r - luma) * 713 / 1000]
            .into_iter()
            .zip(&mut before)
        {
            let step = value - std::mem::replace(before, value);
            let size = 32 - step.unsigned_abs().leading_zeros();
            for (word, width) in [(size as i32, 4), (step - i32::from(step < 0), size), (0, 1)] {
                bits.extend((0..width).rev().map(|bit| (word >> bit & 1) as u8));
            }
        }
    }
    bits.resize(bits.len().next_multiple_of(8), 1);
    for byte in bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)) {
        file.extend([byte].into_iter().chain((byte == 0xFF).then_some(0)));
    }
    [file, vec![0xFF, 0xD9]].concat()
}
