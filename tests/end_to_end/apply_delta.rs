//! `karuta apply-delta`.

use crate::sandbox::Sandbox;
use karuta::io::Serial;
use karuta::nca::{ContentType, SectionBuilder};
use karuta_demo::switch::{self, UPDATE};
use karuta_demo::{keys, noise};

#[test]
fn a_delta_applies_from_files_or_from_ncas() {
    let (sandbox, old) = (Sandbox::new(), noise("old", 90_000));
    let new = old.overlaid(89_000, noise("new", 5000));
    let delta = karuta::delta::Delta::between(&old, &new, &Serial).unwrap();
    for (name, fragment) in [("0", delta.slice(0, 1000)), ("1", delta.skip(1000))] {
        let section = SectionBuilder::pfs0(
            switch::package(&[("fragment".into(), fragment.clone())].into()).unwrap(),
        );
        sandbox.write(
            &format!("{name}.nca"),
            switch::nca(ContentType::Data, UPDATE)
                .section(0, &section)
                .build(&keys::all(), &Serial)
                .unwrap(),
        );
        sandbox.write(name, fragment);
    }
    sandbox.write("old", old);
    for fragments in ["0 1", "0.nca 1.nca"] {
        sandbox.run(0, &format!("apply-delta old {fragments} -o new --force"));
        assert_eq!(sandbox.read("new"), new.to_vec().unwrap());
        assert_eq!(
            sandbox.run(0, &format!("info {} --json", fragments.split(' ').next().unwrap())).json()
                ["details"]["delta"]["new_size"],
            94_000
        );
    }
    sandbox.run(1, "apply-delta old 0 -o other").mentions("fragments");
    sandbox.run(2, "apply-delta new 0 1 -o other").mentions("90000 bytes");
}
