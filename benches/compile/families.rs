//! Families of formulas that grow with a number n, each in our language and in MONA's.
//!
//! MONA's phrasing matters a great deal to it, so each family has the fastest one known, except
//! `a_flat`, whose point is a bad one.

/// A formula in both languages.
pub struct Case {
    pub mso: String,
    pub mona: Mona,
}

/// A formula of WS2S over the first-child (`.0`), next-sibling (`.1`) encoding of a forest.
#[derive(Default)]
pub struct Mona {
    labels: Vec<String>,
    nodes: Vec<String>,
    sets: Vec<String>,
    predicates: String,
    formula: String,
    /// Whether the question is validity, and not the automaton.
    pub is_claim: bool,
}

/// A family's name, what it asks, the size at which it is compared, and its formulas.
pub type Family = (&'static str, &'static str, usize, fn(usize) -> Case);

pub const FAMILIES: [Family; 10] = [
    ("a", "a path of n labelled children", 32, nested_path),
    ("a_flat", "the same, all quantifiers in front", 10, flat_path),
    ("b_rev", "a path of n labelled descendants", 32, descendant_path),
    ("c", "children labelled l1 … ln", 10, filters),
    ("d", "a `b` exactly n levels down", 10, levels_down),
    ("e", "n-th cousins", 32, cousins),
    ("g", "colourings with n set variables", 8, colourings),
    ("h_local", "subtree size divisible by n", 64, divisible),
    ("j", "n alternating quantifiers along `child`", 10, alternation),
    ("k_node", "containment of two paths with n filters", 6, containment),
];

impl Mona {
    /// The whole program. `N` is the set of nodes, which the labels partition.
    pub fn program(&self) -> String {
        let mut labels = self.labels.clone();
        let mut wellformed = vec!["(all1 p: p in N => p^ in N)".to_owned()];
        if !labels.is_empty() {
            labels.push("Other".into());
            wellformed.push(partition(&labels));
        }
        wellformed.extend(self.nodes.iter().map(|node| format!("{node} in N")));
        wellformed.extend(self.sets.iter().map(|set| format!("{set} sub N")));
        let wellformed = wellformed.join(" & ");
        let declare = |keyword, names: &[String]| match names {
            [] => String::new(),
            _ => format!("{keyword} {};\n", names.join(", ")),
        };
        let question = match self.is_claim {
            true => format!("({wellformed}) => ({})", self.formula),
            false => format!("({}) & ({wellformed})", self.formula),
        };
        format!(
            "ws2s;\nvar2 N;\n\
             pred descendant(var1 p, var1 q) = p.0 <= q;\n\
             pred child(var1 p, var1 q) = p.0 <= q & ~ex1 r: p < r & r.0 <= q;\n\
             pred later(var1 p, var1 q) = p < q & ~ex1 r: p <= r & r.0 <= q;\n\
             {}{}{}{question};\n",
            declare("var1", &self.nodes),
            declare("var2", &[labels, self.sets.clone()].concat()),
            self.predicates,
        )
    }
}

fn each(
    range: impl Iterator<Item = usize>,
    separator: &str,
    item: impl Fn(usize) -> String,
) -> String {
    range.map(item).collect::<Vec<_>>().join(separator)
}

fn numbered(prefix: &str, n: usize) -> Vec<String> {
    (1..=n).map(|i| format!("{prefix}{i}")).collect()
}

/// The sets partition `N`. Halving keeps MONA's automata small.
fn partition(sets: &[String]) -> String {
    let mut conditions = vec![format!("N = {}", sets.join(" union "))];
    let mut pending = vec![sets];
    while let Some(part) = pending.pop() {
        if part.len() > 1 {
            let (left, right) = part.split_at(part.len() / 2);
            conditions.push(format!(
                "empty(({}) inter ({}))",
                left.join(" union "),
                right.join(" union ")
            ));
            pending.extend([left, right]);
        }
    }
    conditions.reverse();
    format!("({})", conditions.join(" & "))
}

/// A query of the node `free`, from one template for both languages.
fn unary(labels: Vec<String>, free: &str, formula: impl Fn(&Dialect) -> String) -> Case {
    Case {
        mso: format!("query main({free}) = {};", formula(&MSO)),
        mona: Mona { labels, nodes: vec![free.into()], formula: formula(&MONA), ..Mona::default() },
    }
}

struct Dialect {
    exists: &'static str,
    forall: &'static str,
    and: &'static str,
    implies: &'static str,
    is: fn(&str, &str) -> String,
    /// What a quantifier must say to range over nodes only.
    is_node: fn(&str) -> String,
}

const MSO: Dialect = Dialect {
    exists: "exists",
    forall: "forall",
    and: " and ",
    implies: "->",
    is: |node, label| format!("{node} is \"{}\"", label.to_lowercase()),
    is_node: |_| String::new(),
};

const MONA: Dialect = Dialect {
    exists: "ex1",
    forall: "all1",
    and: " & ",
    implies: "=>",
    is: |node, label| format!("{node} in {label}"),
    is_node: |node| format!("{node} in N & "),
};

impl Dialect {
    /// The i-th node of a path has the i-th label.
    fn labelled(&self, i: usize) -> String {
        (self.is)(&format!("x{i}"), &format!("L{i}"))
    }

    /// `from` has an `axis` with each of n labels.
    fn filters(&self, axis: &str, from: &str, n: usize) -> String {
        let Dialect { exists, and, is, .. } = self;
        each(1..=n, and, |i| {
            format!("({exists} v: {axis}({from}, v){and}{})", is("v", &format!("L{i}")))
        })
    }
}

fn nested_path(n: usize) -> Case {
    unary(numbered("L", n), &format!("x{n}"), |dialect @ Dialect { exists, and, .. }| {
        (2..=n).fold(dialect.labelled(1), |above, i| {
            format!(
                "{}{and}({exists} x{1}: child(x{1}, x{i}){and}{above})",
                dialect.labelled(i),
                i - 1
            )
        })
    })
}

fn flat_path(n: usize) -> Case {
    unary(numbered("L", n), &format!("x{n}"), |dialect @ Dialect { exists, and, .. }| {
        let steps =
            each(1..n, and, |i| format!("{}{and}child(x{i}, x{})", dialect.labelled(i), i + 1));
        format!("{exists} {}: {steps}{and}{}", numbered("x", n - 1).join(", "), dialect.labelled(n))
    })
}

fn descendant_path(n: usize) -> Case {
    unary(numbered("L", n), &format!("x{n}"), |dialect @ Dialect { exists, and, .. }| {
        let path = (1..n).rev().fold(format!("descendant(x{}, x{n})", n - 1), |below, i| {
            let step =
                if i > 1 { format!("descendant(x{}, x{i}){and}", i - 1) } else { String::new() };
            format!("({exists} x{i}: {step}{}{and}{below})", dialect.labelled(i))
        });
        format!("{}{and}{path}", dialect.labelled(n))
    })
}

fn filters(n: usize) -> Case {
    unary(numbered("L", n), "x", |dialect| dialect.filters("child", "x", n))
}

fn levels_down(n: usize) -> Case {
    unary(vec!["B".into()], "x0", |Dialect { exists, and, is, .. }| {
        (1..=n).rev().fold(is(&format!("x{n}"), "B"), |below, i| {
            format!("({exists} x{i}: child(x{}, x{i}){and}{below})", i - 1)
        })
    })
}

fn alternation(n: usize) -> Case {
    unary(vec!["B".into()], "x0", |Dialect { exists, forall, and, implies, is, is_node }| {
        (1..=n).rev().fold(is(&format!("x{n}"), "B"), |below, i| {
            let step = format!("{}child(x{}, x{i})", is_node(&format!("x{i}")), i - 1);
            match i % 2 {
                0 => format!("({exists} x{i}: {step}{and}{below})"),
                _ => format!("({forall} x{i}: ({step}) {implies} {below})"),
            }
        })
    })
}

fn cousins(n: usize) -> Case {
    let levels = |Dialect { exists, and, .. }: &Dialect, parameters: &str| {
        each(1..=n, "", |i| {
            format!(
                "pred c{i}({parameters}) = {exists} u: child(u, p){and}{exists} v: child(v, q){and}c{}(u, v);\n",
                i - 1
            )
        })
    };
    Case {
        mso: format!(
            "pred c0(p, q) = sibling(p, q);\n{}query main(x, y) = c{n}(x, y);",
            levels(&MSO, "p, q")
        ),
        mona: Mona {
            nodes: vec!["x".into(), "y".into()],
            predicates: format!(
                "pred c0(var1 p, var1 q) = later(p, q) | later(q, p);\n{}",
                levels(&MONA, "var1 p, var1 q")
            ),
            formula: format!("c{n}(x, y)"),
            ..Mona::default()
        },
    }
}

fn colourings(n: usize) -> Case {
    let colours = numbered("C", n);
    let disjoint = each(1..n, " and ", |i| format!("none(C{i} & ({}))", colours[i..].join(" | ")));
    let independent = |and| each(1..=n, and, |i| format!("independent(C{i})"));
    Case {
        mso: format!(
            "pred independent(S) = not exists u, v: child(u, v) and u in S and v in S;\n\
             query main({}) = {} == _ and {disjoint} and {};",
            colours.join(", "),
            colours.join(" | "),
            independent(" and "),
        ),
        mona: Mona {
            predicates: "pred independent(var2 S) = ~ex1 u, v: child(u, v) & u in S & v in S;\n"
                .into(),
            formula: format!("{} & {}", partition(&colours), independent(" & ")),
            sets: colours,
            ..Mona::default()
        },
    }
}

/// MONA cannot count, so its sets spell at each position, in binary, the size of the forest that
/// starts there, modulo n.
fn divisible(n: usize) -> Case {
    let bits = numbered("R", n.next_power_of_two().ilog2().max(1) as usize);
    let spells = |position: &str, size: usize| {
        let bit =
            |at: usize| format!("{position} {} {}", ["notin", "in"][size >> at & 1], bits[at]);
        format!("({})", each(0..bits.len(), " & ", bit))
    };
    let sums = each(0..n, " & ", |below| {
        let sum = |after| {
            format!("({} => {})", spells("u.1", after), spells("u", (below + after + 1) % n))
        };
        format!("({} => ({}))", spells("u.0", below), each(0..n, " & ", sum))
    });
    let within = each(0..bits.len(), " & ", |at| format!("{} sub N", bits[at]));
    let formula = format!(
        "ex2 {}: ({within}) & (all1 u: u in N => ({sums})) & {}",
        bits.join(", "),
        spells("x.0", n - 1)
    );
    Case {
        mso: format!("query main(x) = count(subtree(x)) % {n} == 0;"),
        mona: Mona { nodes: vec!["x".into()], formula, ..Mona::default() },
    }
}

fn containment(n: usize) -> Case {
    let claim = |dialect @ Dialect { exists, forall, and, implies, is, .. }: &Dialect| {
        let path = |axis| {
            let filters = dialect.filters(axis, "u", n);
            format!(
                "({}{and}{exists} u: {}{and}{axis}(u, x){and}({filters}))",
                is("x", "B"),
                is("u", "A")
            )
        };
        format!("{forall} x: {} {implies} {}", path("child"), path("descendant"))
    };
    let labels = [vec!["A".into(), "B".into()], numbered("L", n)].concat();
    Case {
        mso: format!("claim contained() = {};", claim(&MSO)),
        mona: Mona { labels, formula: claim(&MONA), is_claim: true, ..Mona::default() },
    }
}
