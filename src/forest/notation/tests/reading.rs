//! What the text form means. The model rewrites strings: a context is a string with a `*`.

use std::fmt::Write;

use fastrand::Rng;

use super::{damage, forest, read, unfold};
use crate::base::ErrorKind;

/// An expression that can take a suffix, and its unfolding.
type Sample = (String, String);

fn random_item(random: &mut Rng, rules: &[Sample], has_hole: bool, depth: u32) -> Sample {
    let label = random.char('a'..='c');
    let fitting = rules.iter().filter(|(_, meaning)| meaning.contains('*') == has_hole);
    let used = random.choice(fitting.filter(|(_, meaning)| meaning.len() < 60).collect::<Vec<_>>());
    let choice = if depth == 0 { random.u32(..2) } else { random.u32(1..8) };
    let inner = |random: &mut Rng, has_hole| random_item(random, rules, has_hole, depth - 1);
    match (choice, used) {
        (1, Some(rule)) => rule.clone(),
        (0 | 1, _) if has_hole => ("*".into(), "*".into()),
        (0 | 1, _) => (label.into(), format!("{label}()")),
        (2, _) => {
            let (text, meaning) = inner(random, has_hole);
            (format!("{label}({text})"), format!("{label}({meaning})"))
        }
        (3 | 4, _) => {
            let (upper, lower) = (inner(random, true), inner(random, has_hole));
            (format!("{}({})", upper.0, lower.0), upper.1.replace('*', &lower.1))
        }
        (5, _) => {
            let ((text, base), count) = (inner(random, has_hole), random.usize(1..7));
            let nested = || (1..count).fold(base.clone(), |whole, _| whole.replace('*', &base));
            (format!("{text}^{count}"), if has_hole { nested() } else { base.repeat(count) })
        }
        _ => {
            let count = random.usize(1..6);
            let hole = random.usize(..count);
            let (texts, meanings): (Vec<_>, Vec<_>) =
                (0..count).map(|index| inner(random, has_hole && index == hole)).unzip();
            (format!("[{}]", texts.join(if random.bool() { " " } else { ", " })), meanings.concat())
        }
    }
}

#[test]
fn random_grammars_mean_their_unfolding() {
    for seed in 0..500 {
        let random = &mut Rng::with_seed(seed);
        let (mut rules, mut lines) = (Vec::new(), Vec::new());
        for index in 0..random.usize(..6) {
            let has_hole = random.bool();
            let (text, meaning) = random_item(random, &rules, has_hole, 3);
            lines.push(format!("$r{index} = {text};\n"));
            rules.push((format!("$r{index}"), meaning));
        }
        random.shuffle(&mut lines);
        let (text, meaning) = random_item(random, &rules, false, 4);
        let text = lines.concat() + &text;
        let parsed = read(&text).unwrap();
        assert_eq!(unfold(&parsed, parsed.root.unwrap()), meaning, "{text}");
        for (name, meaning) in &rules {
            match parsed.names.forests.iter().find(|(known, _)| *known == name[1..]) {
                Some((_, rule)) => assert_eq!(unfold(&parsed, *rule), *meaning, "{text}"),
                None => {
                    assert!(
                        meaning.contains('*') && parsed.names.contexts.contains(&name[1..].into())
                    )
                }
            }
        }
    }
}

#[test]
fn nodes_have_labels_kinds_and_values() {
    assert_eq!(forest(r#"a<string>="v\n"(b="") "" 1.5"#), "a<string>=v\n(b())()1.5()");
    assert_eq!(
        forest(r##"@x:y-z_ "#text"="\"" größe 水"##),
        "@x:y-z_()#text<node>=\"()größe()水()"
    );
    assert_eq!(forest("\u{feff}# one\r\n## two\ra #3 \"\n b; #"), "a()b()");
}

#[test]
fn the_forest_may_be_left_out() {
    let parsed = read("$a = x; $b = y(*); $c = $b($a)").unwrap();
    assert_eq!(
        (parsed.root, parsed.names.forests.len(), parsed.names.contexts),
        (None, 2, vec!["b".into()])
    );
}

fn size(text: &str) -> Result<u64, ErrorKind> {
    let parsed = read(text).map_err(|error| error.kind())?;
    assert!(parsed.grammar.len() < 400);
    Ok(parsed.grammar.size(parsed.root.unwrap()))
}

#[test]
fn a_forest_has_at_most_2_to_the_64_minus_1_nodes() {
    let most = u64::MAX;
    assert_eq!(size(&format!("a^{most}")), Ok(most));
    assert_eq!(size(&format!("a(*)^{}(b)", most - 1)), Ok(most));
    assert_eq!(size(&format!("[a * b]^{}(c)", most / 2)), Ok(most));
    assert_eq!(size("*^99999999999999999999999(a)"), Ok(1));
    for text in [
        format!("a^{most} b"),
        format!("a(*)^{most}(b)"),
        format!("[a * b]^{}(c)", most / 2 + 1),
        "a^18446744073709551616".into(),
        "$a = a^1099511627776; $b = $a^1099511627776; r($b)".into(),
    ] {
        assert_eq!(size(&text), Err(ErrorKind::Limit), "{text}");
    }
}

#[test]
fn an_oversized_rule_matters_only_where_it_is_used() {
    let rules = "$big = a^4294967296^4294967296; $bigger = r($big); $around = $big *;";
    let parsed = read(&format!("{rules} a")).unwrap();
    let names: Vec<&str> = parsed.names.unusable.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(
        (names, &parsed.names.contexts[..]),
        (vec!["big", "bigger"], &["around".into()][..])
    );
    assert_eq!(size(&format!("{rules} $x = $around *; a")), Err(ErrorKind::Data));
}

#[test]
fn depth_needs_no_stack() {
    let levels = 1_000_000;
    let term = format!("{}b{}", "a([".repeat(levels), "])".repeat(levels));
    let parsed = read(&term).unwrap();
    assert_eq!(parsed.grammar.size(parsed.root.unwrap()), levels as u64 + 1);
    assert!(read(&term[..term.len() - 1]).is_err());

    let mut rules = String::new();
    (0..200_000).for_each(|index| writeln!(rules, "${index} = a(${}) b;", index + 1).unwrap());
    let parsed = read(&format!("{rules} $200000 = c; $0")).unwrap();
    assert_eq!(parsed.grammar.height(parsed.root.unwrap()), 400_000);
    let cycle = read(&format!("{rules} $200000 = $0; $0")).unwrap_err();
    assert!(cycle.diagnostics()[0].notes()[0].contains("(199996 more)"));
}

#[test]
fn a_long_row_is_low() {
    let labels: Vec<String> = (0..1024).map(|index| index.to_string()).collect();
    let parsed = read(&labels.join(" ")).unwrap();
    assert_eq!(parsed.grammar.height(parsed.root.unwrap()), 10);
}

#[test]
fn damaged_text_is_read_or_refused_with_a_place() {
    let text = "# é\n$t = t<text>=\"H\\u{e9}\" @l;\n$c = s($t, *);\nn $c^12(p [q r]^2) n";
    let mut refused = 0;
    for seed in 0..3000 {
        let text = damage(text, "()[]<>=;,*^$#\"\\ é\u{a0}a0", &mut Rng::with_seed(seed));
        if let Err(error) = read(&text) {
            assert!(error.render(false).contains("test.fslp"), "{text}");
            refused += 1;
        }
    }
    assert!(refused > 1500, "{refused}");
}
