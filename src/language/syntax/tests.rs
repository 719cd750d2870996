//! How clauses and arithmetic are read.

use fastrand::Rng;

use super::arithmetic::Calculation;
use super::parse;
use super::tree::{Column, Expression, ExpressionId, File, Sign};
use crate::base::Source;

fn file(text: &str) -> File {
    let (file, errors) = parse(&Source::new("test", text), &Default::default());
    assert!(errors.is_empty(), "{text}\n{}", errors[0].render(false));
    file
}

/// The parts of the last item, with ` ; ` between them.
fn outline(text: &str) -> String {
    let file = file(text);
    let (formula, clauses) = match (file.bare, file.definitions.last()) {
        (Some(formula), _) => (formula, &file.bare_clauses),
        (None, last) => (last.unwrap().body.unwrap(), &last.unwrap().clauses),
    };
    let written = |expression| file.text(file.place(expression));
    let mut parts = vec![written(formula).to_owned()];
    let Some(clauses) = clauses else { return parts.remove(0) };
    assert_eq!(clauses.has_formula, !parts[0].is_empty());
    let column = |word: &str, column: &Column| {
        assert!(file.text(column.place).contains(written(column.expression)));
        let name = column.name.as_ref().map_or(String::new(), |name| format!("={}", name.0));
        format!("{word} {}{name}", file.text(column.place))
    };
    parts.extend(clauses.condition.map(|condition| format!("W {}", written(condition))));
    parts.extend(clauses.keys.iter().map(|key| column("G", key)));
    parts.extend(clauses.having.map(|condition| format!("H {}", written(condition))));
    let select = if clauses.distinct { "D" } else { "S" };
    parts.extend(clauses.columns.iter().map(|selected| column(select, selected)));
    parts.extend(clauses.order.iter().map(|key| {
        format!("{} {}", if key.descending { "v" } else { "^" }, written(key.expression))
    }));
    parts.extend(clauses.limit.map(|limit| format!("L {limit}")));
    parts.join(" ; ")
}

#[test]
fn clauses_come_in_any_order_after_a_formula_or_none() {
    for (text, expected) in [
        (
            "query q(s) = s is \"a\" limit 3 order by n desc, s asc, 2 select k, count(*) as n \
             having n > 1 group by value(s) as k where exists y: y < s;",
            "s is \"a\" ; W exists y: y < s ; G value(s)=k ; H n > 1 ; S k ; S count(*)=n ; v n ; ^ s ; ^ 2 ; L 3",
        ),
        ("exists y: y < x select distinct x", "exists y: y < x ; D x"),
        ("query q() = select count(\"a\"), null;", " ; S count(\"a\") ; S null"),
        ("select (1 + 2) * 3, (4) as \"a b\"", " ; S (1 + 2) * 3 ; S (4)=a b"),
        ("select -1", " ; S -1"),
        ("select //\"a\"", " ; S //\"a\""),
        ("where (some(leaf)) select 1", " ; W some(leaf) ; S 1"),
        ("where not some(leaf) limit 1", " ; W not some(leaf) ; L 1"),
        ("use \"a.mso\"; select (count(leaf) + 1)", " ; S (count(leaf) + 1)"),
        ("x in _[1] where value(x) is not null", "x in _[1] ; W value(x) is not null"),
        (
            "true select count(*) as count, 1 as value order by count desc limit 1",
            "true ; S count(*)=count ; S 1=value ; v count ; L 1",
        ),
    ] {
        assert_eq!(outline(text), expected);
    }
}

#[test]
fn the_words_of_clauses_are_names_too() {
    let words = "where group by having select distinct as order asc desc limit null all1";
    for word in words.split(' ') {
        for formula in [
            "@ < x",
            "x < @",
            "@ not in S",
            "@ is \"a\"",
            "@/_ == {}",
            "@(x)",
            "@+(x, @)",
            "exists @: x in @",
            "@ - leaf == {}",
            "@(x) == {}",
        ] {
            let formula = formula.replace('@', word);
            let text = format!("pred {word}({word}) = {formula}; {formula}");
            assert_eq!(outline(&text), formula);
            let clauses =
                "select @, @ as @ where @ < @ order by @ desc, @ limit 1".replace('@', word);
            let expected = "W @ < @ ; S @ ; S @=@ ; v @ ; ^ @ ; L 1".replace('@', word);
            assert_eq!(outline(&format!("{text} {clauses}")), format!("{formula} ; {expected}"));
        }
        assert_eq!(outline(&format!("true select distinct {word}")), format!("true ; D {word}"));
        assert_eq!(outline(&format!("true select {word} as a")), format!("true ; S {word}=a"));
        assert_eq!(
            outline(&format!("true select {word} limit 1")),
            format!("true ; S {word} ; L 1")
        );
    }
    assert_eq!(outline("where/\"a\" == {}"), "where/\"a\" == {}");
}

/// The first column with every operation in brackets. `a`, `total` and `sum(…)` are scalars.
fn grouped(text: &str) -> String {
    let file = file(&format!("true select {text}"));
    let written = |expression: ExpressionId| file.text(file.place(expression));
    let is_scalar = |expression| match file.expression(expression) {
        &Expression::Call(callee, _) => written(callee) == "sum",
        _ => matches!(written(expression), "a" | "total"),
    };
    let column = file.bare_clauses.as_ref().unwrap().columns[0].expression;
    let steps = match file.arithmetic(column, &is_scalar) {
        Ok(Some(steps)) => steps,
        Ok(None) => return written(column).to_owned(),
        Err(error) => return error.message().to_owned(),
    };
    let mut stack: Vec<String> = Vec::new();
    for step in steps {
        let result = match step {
            Calculation::Operand(operand) => written(operand).to_owned(),
            Calculation::Negate => format!("(-{})", stack.pop().unwrap()),
            Calculation::Apply(sign) => {
                let (right, left) = (stack.pop().unwrap(), stack.pop().unwrap());
                format!("({left} {} {right})", symbol(sign))
            }
        };
        stack.push(result);
    }
    stack.concat()
}

fn symbol(sign: Sign) -> char {
    ['+', '-', '*', '/', '%'][sign as usize]
}

#[test]
fn the_operands_tell_arithmetic_from_sets_and_relations() {
    for (text, expected) in [
        ("count(child+(x)) + 1", "(count(child+(x)) + 1)"),
        ("sum(x/\"a\") / 2", "(sum(x/\"a\") / 2)"),
        ("value(a) * 2 / 3", "((value(a) * 2) / 3)"),
        ("2 * value(a) + count(S) % 3 -1", "(((2 * value(a)) + (count(S) % 3)) - 1)"),
        ("value(x) * (1 + 2)", "(value(x) * (1 + 2))"),
        ("total * (a + 1)", "(total * (a + 1))"),
        ("total + (a)", "(total + a)"),
        ("1 / a + (a) * -a", "((1 / a) + (a * (-a)))"),
        ("\"6\" / 2 + +1", "((\"6\" / 2) + +1)"),
        ("child+(x)", "child+(x)"),
        ("(child)*(x)/\"a\" - leaf", "(child)*(x)/\"a\" - leaf"),
        ("2 * x/\"a\"", "(2 * x/\"a\")"),
        ("x/\"a\" / 2", "a path cannot be divided"),
        ("7 // 2", "`//` is a step of a path, not a division"),
    ] {
        assert_eq!(grouped(text), expected);
    }
}

/// A calculation with the brackets that it needs and some more, the same with all of them, and
/// the tightness of the first.
fn random_calculation(random: &mut Rng, depth: u32) -> (String, String, u8) {
    let operand = |random: &mut Rng, least: u8| {
        let (text, full, tightness) = random_calculation(random, depth - 1);
        (if tightness < least || random.u8(..6) == 0 { format!("({text})") } else { text }, full)
    };
    if depth == 0 || random.u8(..6) == 0 {
        let atoms = ["2", "a", "total", "sum(x/_)", "count(child*(x))", "value(x)", "count(*)"];
        let atom = random.choice(atoms).unwrap();
        return (atom.into(), atom.into(), 2);
    }
    if random.u8(..6) == 0 {
        let (text, full) = operand(random, 2);
        let text = if text == "2" { "(2)".into() } else { text };
        return (format!("-{text}"), format!("(-{full})"), 2);
    }
    let sign = random.choice(['+', '-', '*', '/', '%']).unwrap();
    let tightness = u8::from(!matches!(sign, '+' | '-'));
    let (left, right) = (operand(random, tightness), operand(random, tightness + 1));
    let space = if random.bool() { " " } else { "" };
    let text = format!("{}{space}{sign}{space}{}", left.0, right.0);
    (text, format!("({} {sign} {})", left.1, right.1), tightness)
}

#[test]
fn random_calculations_group_as_usual() {
    let mut random = Rng::with_seed(1);
    for _ in 0..3_000 {
        let (text, expected, _) = random_calculation(&mut random, 4);
        assert_eq!(grouped(&text), expected, "{text}");
    }
}
