//! The section `RULE`: a grammar in about two bytes a rule, decoded in one pass.
//!
//! The rules come in postorder, so the first use of each costs nothing: it is on a stack. A later
//! use is a reference. Rules are sorted into *tiers* by how often they are referred to, and a
//! reference names a tier and a distance from the tier's newest rule. Popular and recent rules
//! so get short codes, with no table to store. A cycle cannot be written down.

mod decode;
mod encode;
mod survey;

use crate::forest::fslp::{CONCATENATION, PARENT, VERTICAL};
pub(super) use decode::decode;
pub(super) use encode::encode;

/// The most references that a rule of each tier has. Tier 0 has none, and the last has no bound.
const TIER_BOUNDS: [u32; 8] = [0, 1, 2, 4, 8, 16, 64, 256];
const TIERS: usize = TIER_BOUNDS.len() + 1;

/// The low four bits of a rule's byte are `LEAF`, `PARENT`, or `CONCATENATION` with its flags. The high
/// four are its tier.
const LEAF: u8 = 0;
/// Added to a concatenation whose first, or second, part is a reference.
const REFERS: [u8; 2] = [2, 1];
