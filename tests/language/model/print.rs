//! A tree as `.mso` text, with no bracket that precedence makes needless.

use super::syntax::*;

impl Program {
    /// The program's text, whose last item is the `query` or `claim` named `q`.
    pub fn text(&self, keyword: &str) -> String {
        let mut text = String::new();
        for (index, predicate) in self.predicates.iter().enumerate() {
            let parameters = list(&predicate.parameters, |&(name, sort)| match sort {
                Sort::Node | Sort::Set => name.into(),
                Sort::Pattern => format!("{name}: pattern"),
                Sort::Int => format!("{name}: int"),
                Sort::Relation => format!("{name}: relation"),
            });
            text += &format!("pred p{index}({parameters}) = {};\n", whole(&predicate.body));
        }
        text + &format!("{keyword} q({}) = {};\n", self.variables.join(", "), whole(&self.formula))
    }
}

fn list<T>(items: &[T], print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(", ")
}

fn whole(tree: &Formula) -> String {
    formula(tree, 0, true)
}

/// `tightness` is the loosest connective allowed bare, and `last` says that nothing follows.
fn formula(tree: &Formula, tightness: u8, last: bool) -> String {
    match tree {
        Formula::Binary(_, connective, _) if (*connective as u8) < tightness => {
            format!("({})", whole(tree))
        }
        Formula::Binary(left, connective, right) => {
            let word = ["<->", "->", "or", "and"][*connective as usize];
            let to_right = u8::from(*connective == Connective::Implies);
            let left = formula(left, *connective as u8 + to_right, false);
            format!("{left} {word} {}", formula(right, *connective as u8 + 1 - to_right, last))
        }
        Formula::Not(operand) => format!("not {}", formula(operand, 4, last)),
        Formula::Exists(..) | Formula::Forall(..) if !last => format!("({})", whole(tree)),
        Formula::Exists(groups, body) => format!("exists {}: {}", list(groups, group), whole(body)),
        Formula::Forall(groups, body) => format!("forall {}: {}", list(groups, group), whole(body)),
        _ => atom(tree),
    }
}

fn group((names, bound): &Group) -> String {
    let word = if is_set(names[0]) { "subset" } else { "in" };
    let bound = bound.as_ref().map_or(String::new(), |bound| format!(" {word} {}", set(bound, 0)));
    names.join(", ") + &bound
}

fn atom(tree: &Formula) -> String {
    let not = |positive: &bool| if *positive { "" } else { "not " };
    let equals = |positive: &bool| if *positive { "==" } else { "!=" };
    let subject = |field: &Field, x: Name| match field {
        Field::Label => x.into(),
        Field::Kind => format!("kind({x})"),
        Field::Value => format!("value({x})"),
        Field::Text => format!("text({x})"),
    };
    match tree {
        Formula::Constant(truth) => truth.to_string(),
        Formula::Is(field, x, sign, test) => {
            format!("{} is {}{}", subject(field, x), not(sign), pattern(test))
        }
        Formula::Equals(field, x, sign, text) => {
            format!("{} {} {text:?}", subject(field, x), equals(sign))
        }
        Formula::Number(x, comparison, Number::Literal(bound) | Number::Parameter(bound)) => {
            format!("value({x}) {} {bound}", comparison.0)
        }
        Formula::Tested(field, of, test) => {
            let test = match test {
                Test::Matches(sign, test) => format!("is {}{}", not(sign), pattern(test)),
                Test::Text(sign, text) => format!("{} {text:?}", equals(sign)),
                Test::Numeric(comparison, Number::Literal(bound) | Number::Parameter(bound)) => {
                    format!("{} {bound}", comparison.0)
                }
            };
            format!(
                "{}({}) {test}",
                ["label", "kind", "value", "text"][*field as usize],
                start(of, 0)
            )
        }
        Formula::Bare(of) => set(of, 0),
        Formula::Order(x, comparison, y) => format!("{x} {} {y}", comparison.0),
        Formula::In(x, sign, of) => format!("{x} {}in {}", not(sign), set(of, 0)),
        Formula::SameSet(left, sign, right) => {
            format!("{} {} {}", set(left, 0), equals(sign), set(right, 0))
        }
        Formula::Subset(left, right) => format!("{} subset {}", set(left, 0), set(right, 0)),
        Formula::Count(of, comparison, n) => {
            format!("count({}) {} {}", set(of, 0), comparison.0, int(n))
        }
        Formula::Remainder(of, modulus, sign, rest) => {
            format!("count({}) % {} {} {}", set(of, 0), int(modulus), equals(sign), int(rest))
        }
        Formula::Spells(x, y, word) => format!("spells({x}, {y}, {})", pattern(word)),
        Formula::Related(by, x, y) => format!("{}({x}, {y})", relation(by)),
        Formula::Property(name, x) => format!("{name}({x})"),
        Formula::NthChild(x, y, n) => format!("nth_child({x}, {y}, {})", int(n)),
        Formula::Inhabited(sign, of) => {
            format!("{}({})", if *sign { "some" } else { "none" }, set(of, 0))
        }
        Formula::Call(index, arguments) => format!("p{index}({})", list(arguments, argument)),
        _ => unreachable!("not an atom"),
    }
}

fn argument(tree: &Argument) -> String {
    match tree {
        Argument::Node(x) => x.to_string(),
        Argument::Set(term) => set(term, 0),
        Argument::Pattern(term) => pattern(term),
        Argument::Int(term) => int(term),
        Argument::Relation(term) => relation(term),
    }
}

/// Tightness: 0 allows `|` and `-` bare, 1 allows `&`, 2 allows a path, and 3 none of them.
fn set(tree: &Set, tightness: u8) -> String {
    let (own, text) = match tree {
        Set::Variable(name) | Set::Property(name) => (3, name.to_string()),
        Set::All => (3, "_".into()),
        Set::Listed(nodes) => (3, format!("{{{}}}", nodes.join(", "))),
        Set::Comprehension(x, body) => (3, format!("{{ {x} : {} }}", whole(body))),
        Set::Labelled(test) => (if test.len() > 1 { 0 } else { 3 }, pattern(test)),
        Set::Predicate(index) => (3, format!("p{index}")),
        Set::Image(by, from) => (3, format!("{}({})", relation(by), start(from, 0))),
        Set::Binary(left, operator, right) => {
            let own = u8::from(*operator == '&');
            (own, format!("{} {operator} {}", set(left, own), set(right, own + 1)))
        }
        Set::Filter(base, body) => (3, format!("{}[{}]", set(base, 3), whole(body))),
        Set::Position(base, from_end, index) => {
            (3, format!("{}[{}{}]", set(base, 3), if *from_end { "-" } else { "" }, int(index)))
        }
        Set::Path(from, steps) => {
            let steps: String =
                steps.iter().map(|(slash, step)| format!("{slash}{}", set(step, 3))).collect();
            (2, from.as_ref().map_or(String::new(), |from| start(from, 3)) + &steps)
        }
    };
    if own < tightness { format!("({text})") } else { text }
}

fn start(tree: &Start, tightness: u8) -> String {
    match tree {
        Start::Node(x) => x.to_string(),
        Start::Set(term) => set(term, tightness),
    }
}

fn relation(tree: &Relation) -> String {
    match tree {
        Relation::Axis(name) | Relation::Parameter(name) => name.to_string(),
        Relation::Predicate(index) => format!("p{index}"),
        Relation::Comprehension(u, v, body) => format!("{{ {u}, {v} : {} }}", whole(body)),
        Relation::Plus(step) => relation(step) + "+",
        Relation::Star(step) => relation(step) + "*",
        Relation::Power(step, times) => format!("{}^{}", relation(step), int(times)),
    }
}

fn pattern(alternatives: &Pattern) -> String {
    let texts = alternatives.iter().map(|alternative| match alternative {
        Alternative::Literal(text) => format!("{text:?}"),
        Alternative::Regex(regex) => format!("re\"{regex}\""),
        Alternative::Parameter(name) => name.to_string(),
    });
    texts.collect::<Vec<_>>().join(" | ")
}

fn int(tree: &Int) -> String {
    match tree {
        Int::Literal(number) => number.to_string(),
        Int::Parameter(name) => name.to_string(),
    }
}
