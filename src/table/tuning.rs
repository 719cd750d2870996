//! The thresholds at which a table changes from one algorithm to another, and the sizes of its batches.
//!
//! Invariant: no setting changes a row, only the time that it takes. Tests rely on this: they pass in
//! tiny values, so that small forests reach the algorithms that are meant for large ones.

use crate::engine::CHUNK;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Multiplies the estimated cost of a pass over the grammar, where such a pass competes with reading
    /// nodes one by one. With zero, the pass is always preferred.
    pub(super) pass_weight: u64,
    /// What listing one answer costs, measured in the rules that a pass gets through meanwhile.
    pub(super) answer_cost: u64,
    /// What compiling one formula costs, in the same unit.
    pub(super) compiling_cost: u64,
    /// How many answers the engine lists and sorts together.
    pub(super) chunk_answers: u64,
    /// A join tests up to this many candidates one by one, without a hash index.
    pub(super) few_candidates: u64,
    /// How many matches an index hands out at a time. It is small, as the first is often all that is wanted.
    pub(super) match_batch: usize,
    /// Lists in a compound key multiply. Past this many keys per item, only the key's first part is hashed.
    pub(super) keys_per_item: usize,
    /// A path is always followed in a copy of a subtree of up to this many nodes, not by the engine.
    pub(super) small_subtree: u64,
    /// A sieve is used only if at most one node in this many concerns it. Otherwise copying is quicker.
    pub(super) sieve_sparsity: u64,
    /// The most nodes that are copied at a time to collect their text.
    pub(super) text_piece_nodes: u64,
    /// A group lists an answer's set up to this size, and leaves a larger one to the engine.
    pub(super) most_gathered: u64,
    /// A smaller set is listed for each row, with no index and no summaries.
    pub(super) least_summarised: u64,
    /// The summary of a piece of a set is memoised, and a repeated piece is skipped, from this size on.
    pub(super) least_memoised: u64,
    /// With this many nodes for each rule or more, far positions are left to an automaton.
    pub(super) nodes_per_rule: u64,
    /// If nearly all of so many classes of a batch make a new group, the others are not looked for among the groups.
    pub(super) trial_classes: usize,
    /// Whether segments are projected wherever they can be, or never read but whole. By default their
    /// indexes decide.
    pub(super) projects: Option<bool>,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning {
            pass_weight: 1,
            answer_cost: 5,
            compiling_cost: 20_000,
            chunk_answers: CHUNK,
            few_candidates: 8,
            match_batch: 16,
            keys_per_item: 4,
            small_subtree: 512,
            sieve_sparsity: 5,
            text_piece_nodes: 4096,
            most_gathered: 256,
            least_summarised: 32,
            least_memoised: 4,
            nodes_per_rule: 1000,
            trial_classes: 4096,
            projects: None,
        }
    }
}
