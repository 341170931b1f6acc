//! A container is mostly padding and data, where a mutation changes nothing of interest. So an input is
//! not an image, but picks a sound one and lists changes to the places that have structure.

/// How an image is finished.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Finish {
    /// Changed, hashed again and encrypted, so that the changes get past every check.
    Encrypted,
    /// Changed and hashed again, and left in the clear.
    Clear,
    /// Changed after it was sealed, as by a bad disk.
    Damaged,
}

pub(crate) struct Template {
    bytes: Vec<u8>,
    sites: Vec<usize>,
}

/// A change is a site, a byte for its width and shift, and a value.
const CHANGE: usize = 11;

impl Template {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        let has_structure =
            |line: &[u8]| (6..line.len()).contains(&line.iter().filter(|&&it| it == 0).count());
        let lines = bytes
            .chunks(0x40)
            .enumerate()
            .filter(|(number, line)| has_structure(line) || *number < 0x20);
        Self {
            sites: lines
                .flat_map(|(number, _)| (0..0x40).step_by(8).map(move |at| number * 0x40 + at))
                .collect(),
            bytes,
        }
    }

    fn change(&self, image: &mut Vec<u8>, changes: &[u8]) {
        for [low, high, shape, value @ ..] in changes.as_chunks::<CHANGE>().0 {
            let site = self.sites
                [usize::from(u16::from_le_bytes([*low, *high])) % self.sites.len()]
                + usize::from(shape >> 2 & 7);
            let place = image.iter_mut().skip(site).take(1 << (shape & 3));
            match shape >> 5 {
                7 => image.truncate(site),
                5 | 6 => {
                    place.zip(value).for_each(|(byte, value)| *byte = byte.wrapping_add(*value))
                }
                _ => place.zip(value).for_each(|(byte, value)| *byte = *value),
            }
        }
    }
}

/// The image that `input` stands for, and a byte of options for the target. `seal` renews the hashes, and
/// encrypts if it is told to.
pub(crate) fn image(
    templates: &[Template],
    input: &[u8],
    seal: impl Fn(&mut Vec<u8>, bool),
) -> Option<(Vec<u8>, u8)> {
    let [choice, finish, options, changes @ ..] = input else { return None };
    let template = &templates[usize::from(*choice) % templates.len()];
    let finish = [Finish::Encrypted, Finish::Clear, Finish::Damaged][usize::from(finish % 3)];
    let mut image = template.bytes.clone();
    if finish != Finish::Damaged {
        template.change(&mut image, changes);
    }
    seal(&mut image, finish != Finish::Clear);
    if finish == Finish::Damaged {
        template.change(&mut image, changes);
    }
    Some((image, *options))
}

/// Each template in each finish, with one change that adds nothing.
pub(crate) fn seeds(templates: &[Template]) -> Vec<Vec<u8>> {
    let seed = |choice, finish| [&[choice, finish, 0, 0x48, 0, 5 << 5][..], &[0; 8]].concat();
    (0..templates.len() as u8)
        .flat_map(|choice| (0..3).map(move |finish| seed(choice, finish)))
        .collect()
}
