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
