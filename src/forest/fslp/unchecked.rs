//! Checks the rules that were read from a file, and makes a grammar of them.
//!
//! A fast pass without branches accepts any sound grammar of height below 64, in which no size can
//! overflow. If it does not accept, the rules are added one by one, which finds the fault if there is one.

use std::hint::select_unpredictable;

use super::arrays::Tag;
use super::{Grammar, Nesting, Rule, RuleId, SymbolId};
use crate::base::Error;

/// The flags below, which say what sort of rule a file claims to have. Other bits are ignored.
pub(crate) type Form = u8;
pub(crate) const CONCATENATION: Form = 8;
/// Set in a concatenation that is vertical.
pub(crate) const VERTICAL: Form = 4;
/// Set in a leaf rule whose node has the hole as its child.
pub(crate) const PARENT: Form = 1;

/// How many rules `read` is asked for at a time, which bounds the buffers that it needs.
const CHUNK: usize = 1 << 14;

impl Grammar {
    /// The grammar whose rules have `forms`. `read` fills in the operands of the next chunk of rules:
    /// the two parts of a concatenation, or a leaf's symbol and zero. `unsound` makes the error from the
    /// index of the first unsound rule and its fault.
    pub(crate) fn read<Fault>(
        forms: &[Form],
        mut read: impl FnMut(&[Form], &mut [[u32; 2]]) -> Result<(), Fault>,
        unsound: impl Fn(usize, Error) -> Fault,
    ) -> Result<Grammar, Fault> {
        let mut operands = vec![[0; 2]; forms.len()];
        for (forms, operands) in forms.chunks(CHUNK).zip(operands.chunks_mut(CHUNK)) {
            read(forms, operands)?;
        }
        if let Some(tags) = tags_if_low(forms, &operands) {
            return Ok(Grammar::of_sound(tags, operands));
        }
        let mut grammar = Grammar::with_capacity(forms.len());
        for (&form, operands) in forms.iter().zip(operands) {
            let symbol = SymbolId::new(operands[0] as usize);
            let parts = operands.map(|part| RuleId::new(part as usize));
            let rule = match (form & CONCATENATION, form & PARENT) {
                (0, 0) => Rule::Leaf(symbol),
                (0, _) => Rule::Parent(symbol),
                _ => Rule::concatenating(form & VERTICAL != 0, parts),
            };
            grammar.add(rule).map_err(|fault| unsound(grammar.len(), fault))?;
        }
        Ok(grammar)
    }
}

/// Twice a rule's height, plus one if it has a hole. The check looks up parts anywhere in the grammar,
/// and at one byte for each rule the table stays in the cache.
type Fact = u8;

/// Marks a rule that is unsound, or so high that its size may overflow.
const FAULT: Fact = 2 * u64::BITS as Fact;

/// How to derive a rule's tag and fact, given its form and which of its parts have holes.
#[derive(Clone, Copy)]
#[repr(align(4))]
struct Outcome {
    tag: Tag,
    /// The rule's fact is that of its higher part, masked with `kept`, plus `added`.
    kept: u8,
    added: u8,
}

impl Outcome {
    fn of(form: Form, holes: [bool; 2]) -> Outcome {
        let nesting = Nesting::of(form & VERTICAL != 0, holes);
        let (tag, kept, added) = match (form & CONCATENATION, nesting.map(Tag::of)) {
            (0, _) if form & PARENT == 0 => (Tag::Leaf, 0, 0),
            (0, _) => (Tag::Parent, 0, 1),
            (_, Some(tag)) => (tag, !1, 2 + u8::from(tag.has_hole())),
            (_, None) => (Tag::Leaf, 0, FAULT),
        };
        Outcome { tag, kept, added }
    }
}

/// The tags of these rules, if they are sound and so low that no size can overflow.
fn tags_if_low(forms: &[Form], operands: &[[u32; 2]]) -> Option<Vec<Tag>> {
    let by_holes = |form| [0, 1, 2, 3].map(|holes| Outcome::of(form, [holes > 1, holes % 2 == 1]));
    let outcomes: [[Outcome; 4]; 16] = std::array::from_fn(|form| by_holes(form as Form));
    // A fact is a fault until it is known, so no rule can use itself or a later one.
    let mut facts = vec![FAULT; u32::try_from(forms.len()).ok()? as usize];
    let mut tags = vec![Tag::Leaf; forms.len()];
    // The rules of a file follow no pattern, so this loop avoids branching on them.
    for (index, (&form, &[first, second])) in forms.iter().zip(operands).enumerate() {
        let first = select_unpredictable(form & CONCATENATION != 0, first, second);
        let [first, second] = [*facts.get(first as usize)?, *facts.get(second as usize)?];
        let holes = usize::from(first) % 2 * 2 + usize::from(second) % 2;
        let outcome = &outcomes[usize::from(form) % 16][holes];
        tags[index] = outcome.tag;
        facts[index] = (first.max(second) & outcome.kept).wrapping_add(outcome.added);
    }
    (facts.iter().fold(0, |all, fact| all | fact) < FAULT).then_some(tags)
}
