//! Seeded tests of the data side against a plain list of nodes.

mod binary;
mod building;
mod costs;
mod filters;
mod marking;
mod model;
mod navigation;
mod parts;
mod paths;
mod segments;

#[track_caller]
fn assert_same_origin(one: &super::Origin, other: &super::Origin) {
    let facts = |own: &super::Origin| {
        (own.files.clone(), own.structure_only, own.keep_all, own.dropped, own.part.clone())
    };
    assert_eq!(facts(one), facts(other));
}
