//! Writes the rules that a root uses, in time linear in their number.

use super::{CONCATENATION, LEAF, PARENT, REFERS, TIER_BOUNDS, TIERS, VERTICAL};
use crate::forest::fslp::{Grammar, Rule, RuleId, SymbolId};
use crate::forest::store::bytes::{put_number, put_step};

/// The streams of the section for the rules that `root` uses, and the symbols in their new order.
pub(in crate::forest::store::binary) fn encode(
    grammar: &Grammar,
    root: RuleId,
    symbols: usize,
) -> ([Vec<u8>; 5], Vec<SymbolId>) {
    enum Task {
        /// Schedules a rule to be written unless it has been, and pushes on `is_reference` whether it had.
        Visit(RuleId),
        Write(RuleId),
    }
    let mut encoder = Encoder::new(grammar, root, symbols);
    let (mut tasks, mut is_reference) = (vec![Task::Visit(root)], Vec::new());
    while let Some(task) = tasks.pop() {
        match task {
            Task::Visit(rule) if encoder.positions[rule.index()] != 0 => is_reference.push(true),
            Task::Visit(rule) => {
                is_reference.push(false);
                tasks.push(Task::Write(rule));
                if let Some([first, second]) = grammar.rule(rule).parts() {
                    tasks.extend([Task::Visit(second), Task::Visit(first)]);
                }
            }
            Task::Write(rule) => encoder.write(rule, grammar.rule(rule), &mut is_reference),
        }
    }
    let Encoder { shapes, references, leaves, bits, used_symbols, .. } = encoder;
    let mut counts = Vec::new();
    for stream in [&shapes, &references, &leaves] {
        put_number(&mut counts, stream.len() as u64);
    }
    ([counts, shapes, references, leaves, bits.finish()], used_symbols)
}

#[derive(Default)]
struct Encoder {
    /// By rule, its tier.
    tiers: Vec<u8>,
    /// By rule, its position in its tier, from 1, once it is written.
    positions: Vec<u32>,
    tier_lengths: [u32; TIERS],
    /// By symbol, its position in `used_symbols`.
    numbers: Vec<Option<u32>>,
    used_symbols: Vec<SymbolId>,
    last_symbol: usize,
    shapes: Vec<u8>,
    references: Vec<u8>,
    leaves: Vec<u8>,
    bits: BitWriter,
}

impl Encoder {
    fn new(grammar: &Grammar, root: RuleId, symbols: usize) -> Encoder {
        let mut uses = grammar.uses_under(root);
        let tier = |&uses: &u32| TIER_BOUNDS.partition_point(|&bound| bound + 1 < uses) as u8;
        let tiers = uses.iter().map(tier).collect();
        uses.fill(0);
        Encoder { tiers, positions: uses, numbers: vec![None; symbols], ..Encoder::default() }
    }

    /// Writes a rule. It pops from `is_reference` the flag of each of the rule's parts.
    fn write(&mut self, id: RuleId, rule: Rule, is_reference: &mut Vec<bool>) {
        let mut shape = match rule {
            Rule::Leaf(_) => LEAF,
            Rule::Parent(_) => PARENT,
            Rule::Horizontal(..) => CONCATENATION,
            Rule::Vertical(..) => CONCATENATION | VERTICAL,
        };
        if let Some(symbol) = rule.symbol() {
            let number = *self.numbers[symbol.index()].get_or_insert_with(|| {
                self.used_symbols.push(symbol);
                self.used_symbols.len() as u32 - 1
            });
            put_step(&mut self.leaves, &mut self.last_symbol, number as usize);
        }
        for (part, flag) in
            rule.parts().into_iter().flat_map(|parts| parts.into_iter().zip(REFERS).rev())
        {
            if is_reference.pop() == Some(true) {
                shape |= flag;
                self.refer(part);
            }
        }
        let tier = self.tiers[id.index()];
        self.shapes.push(tier << 4 | shape);
        self.tier_lengths[usize::from(tier)] += 1;
        self.positions[id.index()] = self.tier_lengths[usize::from(tier)];
    }

    fn refer(&mut self, rule: RuleId) {
        let tier = self.tiers[rule.index()];
        let distance = self.tier_lengths[usize::from(tier)] - self.positions[rule.index()] + 1;
        let width = distance.ilog2();
        self.references.push((tier - 1) << 5 | width as u8);
        self.bits.push(distance - (1 << width), width);
    }
}

/// Packs numbers of a few bits each, lowest bit first.
#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    fn push(&mut self, number: u32, width: u32) {
        self.pending |= u64::from(number) << self.pending_bits;
        self.pending_bits += width;
        while self.pending_bits >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_bits -= 8;
        }
    }

    fn finish(mut self) -> Vec<u8> {
        self.push(0, 7);
        self.bytes
    }
}
