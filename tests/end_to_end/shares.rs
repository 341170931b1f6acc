//! One `verify`, cut into shares as the page's workers make it.

use crate::samples::{self, ALL, open};
use karuta::io::internal::CHUNK;
use karuta::tree::Share;
use karuta::{Job, Source};
use karuta_demo::noise;

const PARTS: u64 = 3;

fn faults(image: &Source, share: Share) -> Vec<String> {
    let Ok(image) = open(image) else { return vec!["it does not open".into()] };
    image.verify_share(share, &Job::new()).errors().map(ToString::to_string).collect()
}

fn faults_of_parts(image: &Source) -> Vec<Vec<String>> {
    (0..PARTS).map(|index| faults(image, Share::Part { index, count: PARTS })).collect()
}

fn flipped(image: &Source, offset: u64) -> Source {
    let [byte] = image.read_array(offset).unwrap();
    image.overlaid(offset, vec![byte ^ 1])
}

#[test]
fn the_rest_tells_all_unless_a_part_finds_more() {
    for sample in ALL.iter() {
        let size = sample.image.size();
        let damaged = (1..12).map(|twelfth| flipped(&sample.image, size * twelfth / 12));
        for image in damaged.chain([sample.image.clone()]) {
            let rest = faults(&image, Share::Rest);
            if faults_of_parts(&image).concat().iter().all(|fault| rest.contains(fault)) {
                assert_eq!(rest, faults(&image, Share::All), "{}", sample.name);
            }
        }
    }
}

#[test]
fn each_part_reads_its_own_third() {
    let files = [("large".into(), noise("large", 17 * CHUNK / 2))].into();
    let image = samples::program(&samples::section(&files));
    for index in 0..PARTS {
        let image = flipped(&image, image.size() * (2 * index + 1) / (2 * PARTS));
        let finders = faults_of_parts(&image).into_iter().map(|faults| !faults.is_empty());
        assert!(finders.eq((0..PARTS).map(|part| part == index)));
        assert!(faults(&image, Share::Rest).is_empty());
    }
}
