//! Edits of a compressed forest: delete, unwrap, wrap, rename, set a value or a key, insert, replace and move.
//!
//! ```text
//! role ─ fragment ─ replacement ─ repair ─┬─ surroundings ─ rewrite ─ everywhere
//!                                         └─ single
//! ```
//!
//! An action turns a node into a [`replacement`]. The result may need a [`repair`] to be a document of its
//! format, as when two runs of XML text meet. Both depend only on the node and its
//! [surroundings](role::Surroundings). Two drivers apply them: [`everywhere`] to all the answers of a
//! query, by products of the grammar, and [`single`] to one node, by splicing. Both keep XML's
//! names in their [`namespaces`]. [`runs`] tells the layout where the first has put each node, and [`segments`] runs the first on only some segments of a large forest.

mod everywhere;
mod fragment;
mod keys;
mod lengths;
mod namespaces;
mod refusals;
mod repair;
mod replacement;
mod rewrite;
mod role;
mod runs;
mod segments;
mod single;
mod surroundings;

pub(crate) use everywhere::{Targets, edit_everywhere, with_text_nodes, without_files};
pub(crate) use fragment::Fragment;
pub(crate) use keys::set_everywhere;
pub(crate) use lengths::inherited_lengths;
pub(crate) use replacement::Action;
pub(crate) use segments::{edit_segments, has_editable_segments};
pub(crate) use single::{NodeEdit, edit_single};
