//! Balancing keeps the forest and meets its bounds.

use fastrand::Rng;

use super::balance;
use super::model::{add_leaves, add_random, fingerprint, random_grammar, unfold};
use crate::forest::fslp::{Grammar, Rule, RuleId};

const RULES: usize = 20_000;

fn check(name: &str, grammar: &Grammar, root: RuleId) {
    let (balanced, image) = balance(grammar, root).unwrap();
    assert_eq!(fingerprint(&balanced, image), fingerprint(grammar, root), "{name}");
    let (height, logarithm) = (balanced.height(image), (grammar.size(root) as f64).log2());
    println!(
        "{name}: 2^{logarithm:.1} nodes, height {} to {height} ({:.2} log n), rules {} to {} ({:.2}x)",
        grammar.height(root),
        f64::from(height) / logarithm,
        grammar.len(),
        balanced.len(),
        balanced.len() as f64 / grammar.len() as f64,
    );
    assert!(f64::from(height) <= 8.0 * logarithm && height <= grammar.height(root), "{name}");
    assert!(balanced.len() <= 4 * grammar.len(), "{name}");
}

/// Adds `length` rules of the named shape, each made of the one before and one of `others`.
fn add_chain(
    grammar: &mut Grammar,
    random: &mut Rng,
    shape: &str,
    length: usize,
    others: &[RuleId],
) -> Vec<RuleId> {
    let (contexts, forests): (Vec<RuleId>, Vec<RuleId>) =
        others.iter().partition(|&&rule| grammar.is_context(rule));
    let mut chain = vec![if shape.ends_with("context") { contexts[0] } else { forests[0] }];
    while chain.len() < length {
        let last = chain[chain.len() - 1];
        let [forest, context, any] =
            [&forests[..], &contexts, others].map(|rules| rules[random.usize(..rules.len())]);
        let rule = match shape {
            "left comb" => Rule::Horizontal(last, forest),
            "right comb" => Rule::Horizontal(forest, last),
            "rising chain" => Rule::Vertical(context, last),
            "sinking context" => Rule::Vertical(last, context),
            "zigzag" if grammar.is_context(last) => Rule::Vertical(last, forest),
            "zigzag" => Rule::Horizontal(last, context),
            _ => {
                chain.extend(add_random(grammar, random, [last, any], u64::MAX));
                continue;
            }
        };
        chain.push(grammar.add(rule).unwrap());
    }
    chain
}

/// Adds a comb that uses each of `rules`.
fn add_comb(grammar: &mut Grammar, rules: &[RuleId], leaf: RuleId) -> RuleId {
    rules.iter().fold(leaf, |comb, &rule| {
        let concatenation =
            if grammar.is_context(rule) { Rule::Vertical } else { Rule::Horizontal };
        grammar.add(concatenation(rule, comb)).unwrap()
    })
}

const SHAPES: [&str; 6] =
    ["left comb", "right comb", "rising chain", "sinking context", "zigzag", "random mix"];

#[test]
fn long_chains_become_low() {
    for shape in SHAPES {
        for (sharing, length, used) in [("top", RULES, 1), ("all", RULES / 2, RULES / 2)] {
            let mut grammar = Grammar::default();
            let leaves = add_leaves(&mut grammar);
            let chain = add_chain(&mut grammar, &mut Rng::with_seed(1), shape, length, &leaves);
            let root = add_comb(&mut grammar, &chain[length - used..], leaves[0]);
            check(&format!("{shape}, {sharing} used"), &grammar, root);
        }
    }
}

#[test]
fn chains_of_chains_become_low() {
    for shape in SHAPES {
        for layers in [2, 4] {
            let random = &mut Rng::with_seed(2);
            let mut grammar = Grammar::default();
            let leaves = add_leaves(&mut grammar);
            let mut layer = Vec::new();
            for _ in 0..layers {
                layer.extend(&leaves);
                layer = add_chain(&mut grammar, random, shape, RULES / layers, &layer);
            }
            let root = add_comb(&mut grammar, &layer[layer.len() - 1..], leaves[0]);
            check(&format!("{shape}, {layers} layers"), &grammar, root);
        }
    }
}

#[test]
fn random_grammars_of_any_size_become_low() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let rules = if seed < 40 { RULES } else { random.usize(1..600) };
        let (grammar, root) = random_grammar(random, rules, u64::MAX - 1);
        check(&format!("seed {seed}"), &grammar, root);
    }
}

#[test]
fn every_root_unfolds_as_before() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let (grammar, root) = random_grammar(random, 150, 2000);
        let mut roots = vec![root];
        roots.extend(grammar.ids().filter(|_| random.u32(..40) == 0));

        let name = |symbol| format!("{symbol:?}");
        for root in roots {
            let (balanced, image) = balance(&grammar, root).unwrap();
            assert_eq!(unfold(&balanced, image, name), unfold(&grammar, root, name));
            assert_eq!(balanced.extent(image), grammar.extent(root));
        }
    }
}

#[test]
fn a_low_grammar_is_kept() {
    let mut grammar = Grammar::default();
    let mut row = add_leaves(&mut grammar);
    let random = &mut Rng::with_seed(3);
    for _ in 0..40 {
        let pairs = row.iter().zip(row.iter().rev());
        let joined =
            pairs.filter_map(|(&a, &b)| add_random(&mut grammar, random, [a, b], u64::MAX));
        row = joined.collect();
    }
    for root in row {
        let (balanced, image) = balance(&grammar, root).unwrap();
        assert!(balanced.len() <= grammar.len());
        assert_eq!(balanced.height(image), 40);
    }
}
