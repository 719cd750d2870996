//! Random pieces of queries, each as its text and a function that says directly what it means.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use fastrand::Rng;

use super::naive::{Data, LABELS, Tree, VALUES, Value};

type Answer = HashMap<&'static str, usize>;
type Nodes = BTreeSet<usize>;
type Names<'a> = &'a [&'static str];

/// Its meaning is a function of the answers of one row.
type Piece<T> = (String, Rc<dyn Fn(&Tree, &[Answer]) -> T>);
pub type Evaluate = Box<dyn Fn(&Tree) -> Vec<Vec<Value>>>;

fn piece<T>(text: String, meaning: impl Fn(&Tree, &[Answer]) -> T + 'static) -> Piece<T> {
    (text, Rc::new(meaning))
}

/// A set, from what it is for one answer.
fn united(text: String, of_answer: impl Fn(&Tree, &[Answer]) -> Nodes + 'static) -> Piece<Nodes> {
    piece(text, move |tree, row| row.chunks(1).flat_map(|answer| of_answer(tree, answer)).collect())
}

fn with(row: &[Answer], name: &'static str, node: usize) -> [Answer; 1] {
    let mut answer = row[0].clone();
    answer.insert(name, node);
    [answer]
}

type Axis = fn(&Tree, usize, usize) -> bool;
const CHILD: Axis = |tree, from, to| tree.parents[to] == Some(from);
const DESCENDANT: Axis = |tree, from, to| tree.is_below(to, from);
const AXES: [(&str, Axis); 9] = [
    ("child", CHILD),
    ("descendant", DESCENDANT),
    ("parent", |tree, from, to| tree.parents[from] == Some(to)),
    ("ancestor", |tree, from, to| tree.is_below(from, to)),
    ("sibling", |tree, from, to| from != to && tree.parents[from] == tree.parents[to]),
    ("preceding_sibling", |tree, from, to| to < from && tree.parents[from] == tree.parents[to]),
    ("following_sibling", |tree, from, to| from < to && tree.parents[from] == tree.parents[to]),
    ("preceding", |tree, from, to| to < from && !tree.is_below(from, to)),
    ("following", |tree, from, to| from < to && !tree.is_below(to, from)),
];

fn image(tree: &Tree, from: &Nodes, axis: Axis) -> Nodes {
    tree.nodes().filter(|&to| from.iter().any(|&from| axis(tree, from, to))).collect()
}

pub struct Generator {
    rng: Rng,
    /// Arithmetic that would be an error on such data is guarded by `number`.
    data: Data,
    /// Whether most steps take any label, as they must if many are to find a node.
    is_lenient: bool,
    axes: &'static [(&'static str, Axis)],
}

impl Generator {
    pub fn new(rng: Rng, data: Data) -> Generator {
        Generator { rng, data, is_lenient: false, axes: &AXES }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn labelled(&mut self) -> Piece<Nodes> {
        let (text, labels) =
            self.pick(&[("_", "abc"), ("\"a\"", "a"), ("\"b\"", "b"), ("(\"a\" | \"c\")", "ac")]);
        let (text, labels) =
            if self.is_lenient && self.rng.u32(..5) > 0 { ("_", "abc") } else { (text, labels) };
        piece(text.into(), move |tree, _| {
            tree.nodes().filter(|&node| labels.contains(tree.labels[node])).collect()
        })
    }

    /// What can follow a `/`.
    fn step(&mut self, names: Names, depth: u32) -> Piece<Nodes> {
        let (text, base) = self.labelled();
        match self.rng.u32(..if depth == 0 { 6 } else { 9 }) {
            ..5 => (text, base),
            5 => {
                let index = self.pick(&[1_i32, 2, -1]);
                piece(format!("{text}[{index}]"), move |tree, row| {
                    let all = base(tree, row);
                    let beyond = |node: usize, other: usize| {
                        if index > 0 { other <= node } else { other >= node }
                    };
                    let place = |node: usize| {
                        all.iter()
                            .filter(|&&other| {
                                tree.parents[other] == tree.parents[node] && beyond(node, other)
                            })
                            .count()
                    };
                    all.iter()
                        .copied()
                        .filter(|&node| place(node) == index.unsigned_abs() as usize)
                        .collect()
                })
            }
            _ => {
                let (condition, holds) =
                    self.comparison(&["."], &[names, &["."]].concat(), depth - 1);
                united(format!("{text}[{condition}]"), move |tree, row| {
                    base(tree, row)
                        .into_iter()
                        .filter(|&node| holds(tree, &with(row, ".", node)))
                        .collect()
                })
            }
        }
    }

    /// A set that starts from one of `starts`, if there is one.
    fn set(&mut self, starts: Names, names: Names, depth: u32) -> Piece<Nodes> {
        if starts.is_empty() {
            return self.step(names, depth);
        }
        let name = self.pick(starts);
        let mut set =
            piece(name.into(), move |_, row| row.iter().map(|answer| answer[name]).collect());
        for _ in
            0..if self.is_lenient { self.pick(&[0, 1, 1]) } else { self.pick(&[0, 1, 1, 1, 2]) }
        {
            let ((text, from), (axis_name, axis)) = (set, self.pick(self.axes));
            set = match self.rng.u32(..4) {
                0 => united(format!("{axis_name}({text})"), move |tree, row| {
                    image(tree, &from(tree, row), axis)
                }),
                choice => {
                    let (slash, axis) = if choice == 1 { ("//", DESCENDANT) } else { ("/", CHILD) };
                    let (step, passing) = self.step(names, depth);
                    united(format!("{text}{slash}{step}"), move |tree, row| {
                        &image(tree, &from(tree, row), axis) & &passing(tree, row)
                    })
                }
            };
        }
        set
    }

    /// As `set`, where a node alone will not do.
    fn proper_set(&mut self, starts: Names, names: Names, depth: u32) -> Piece<Nodes> {
        let (text, members) = self.set(starts, names, depth);
        (if names.contains(&&*text) { format!("{{{text}}}") } else { text }, members)
    }

    /// A field of every member.
    fn fields(&mut self, starts: Names, names: Names, depth: u32) -> Piece<Vec<Value>> {
        let (field, (text, members)) =
            (self.pick(&["value", "value", "label", "id"]), self.set(starts, names, depth));
        piece(format!("{field}({text})"), move |tree, row| {
            let read = |node: usize| match field {
                "value" => tree.cell(node),
                "label" => Value::Text(tree.labels[node].into()),
                _ => Value::Number(node as f64),
            };
            members(tree, row).into_iter().map(read).collect()
        })
    }

    fn aggregate(
        &mut self,
        name: &'static str,
        starts: Names,
        names: Names,
        depth: u32,
    ) -> Piece<Value> {
        let (text, members) = self.proper_set(starts, names, depth);
        let of_words = self.data == Data::Words && matches!(name, "min" | "max");
        let is_plain = name == "count" || of_words || self.data == Data::Numbers;
        let text = if is_plain { text } else { format!("number(value({text}))") };
        piece(format!("{name}({text})"), move |tree, row| {
            let members = members(tree, row);
            if of_words {
                let words =
                    members.iter().map(|&node| tree.values[node]).filter(|word| !word.is_empty());
                let word = if name == "min" { words.min() } else { words.max() };
                return word.map_or(Value::Null, |word| Value::Text(word.into()));
            }
            let numbers =
                || members.iter().filter_map(|&node| tree.values[node].parse::<f64>().ok());
            Value::of(match name {
                "count" => Some(members.len() as f64),
                "sum" => Some(numbers().sum()),
                "min" => numbers().reduce(f64::min),
                "max" => numbers().reduce(f64::max),
                _ => Some(numbers().sum::<f64>() / numbers().count() as f64),
            })
        })
    }

    fn constant(&mut self) -> Piece<Value> {
        let (text, number) = (
            self.pick(&[VALUES[0], VALUES[3], VALUES[7], LABELS[0]]),
            self.pick(&[0.0, 1.0, 2.0, 1.5]),
        );
        match self.rng.bool() {
            true => piece(format!("{text:?}"), move |_, _| Value::Text(text.into())),
            false => piece(number.to_string(), move |_, _| Value::Number(number)),
        }
    }

    /// A constant for `coalesce`. Among JSON values it spells none of them, so its group is not in doubt.
    fn fallback(&mut self) -> Piece<Value> {
        match self.data {
            Data::Json if self.rng.bool() => piece("1.5".into(), |_, _| Value::Number(1.5)),
            Data::Json => piece("\"x\"".into(), |_, _| Value::Text("x".into())),
            _ => self.constant(),
        }
    }

    /// With `is_bare`, it may be a field as it stands.
    fn term(&mut self, starts: Names, names: Names, depth: u32, is_bare: bool) -> Piece<Value> {
        match self.rng.u32(if is_bare { 0 } else { 4 }..if depth == 0 { 7 } else { 11 }) {
            ..4 => {
                let (text, fields) = self.fields(starts, names, depth);
                piece(text, move |tree, row| {
                    fields(tree, row).into_iter().next().unwrap_or(Value::Null)
                })
            }
            4..7 => {
                let name = self.pick(&["count", "count", "sum", "min", "max"]);
                self.aggregate(name, starts, names, depth)
            }
            7 | 8 => {
                let ((left, first), sign) =
                    (self.term(starts, names, depth - 1, true), self.pick(&["+", "-", "*", "%"]));
                let (right, second) = if self.rng.bool() {
                    self.constant()
                } else {
                    self.term(names, names, depth - 1, true)
                };
                let [left, right] = [left, right].map(|operand| {
                    let is_safe = operand.starts_with("value") && self.data == Data::Numbers;
                    if is_safe { operand } else { format!("number({operand})") }
                });
                piece(format!("({left} {sign} {right})"), move |tree, row| {
                    let both = first(tree, row).number().zip(second(tree, row).number());
                    Value::of(both.map(|(left, right)| match sign {
                        "+" => left + right,
                        "-" => left - right,
                        "*" => left * right,
                        _ => left % right,
                    }))
                })
            }
            9 => {
                let ((left, first), (right, second)) =
                    (self.term(starts, names, depth - 1, true), self.fallback());
                piece(format!("coalesce({left}, {right})"), move |tree, row| {
                    match first(tree, row) {
                        Value::Null => second(tree, row),
                        value => value,
                    }
                })
            }
            _ => {
                let ((text, inner), name) = (
                    self.term(starts, names, depth - 1, true),
                    self.pick(&["lower", "length", "number"]),
                );
                piece(format!("{name}({text})"), move |tree, row| match (name, inner(tree, row)) {
                    ("lower", Value::String(text)) => Value::String(text.to_lowercase()),
                    ("length", Value::Json { text, items, .. }) if text.starts_with(['[', '{']) => {
                        Value::Number(items as f64)
                    }
                    ("lower", value) => {
                        value.text().map_or(Value::Null, |text| Value::Text(text.to_lowercase()))
                    }
                    ("length", value) => Value::of(value.text().map(|text| text.len() as f64)),
                    (_, value) => Value::of(value.number()),
                })
            }
        }
    }

    /// One side of a comparison, with all that it stands for.
    fn side(&mut self, starts: Names, names: Names, depth: u32) -> Piece<Vec<Value>> {
        if self.rng.u32(..3) > 0 {
            return self.fields(starts, names, depth);
        }
        let (text, value) = self.term(starts, names, depth, false);
        piece(text, move |tree, row| vec![value(tree, row)])
    }

    fn comparison(&mut self, starts: Names, names: Names, depth: u32) -> Piece<bool> {
        let ((left, first), sign) =
            (self.side(starts, names, depth), self.pick(&["==", "==", "==", "!=", "<", ">="]));
        let (right, second) = match self.rng.u32(..8) {
            0 => {
                let (word, is_wanted) = self.pick(&[("is", true), ("is not", false)]);
                return piece(format!("{left} {word} re\"^[1a]\""), move |tree, row| {
                    first(tree, row)
                        .iter()
                        .filter_map(Value::text)
                        .any(|text| text.starts_with(['1', 'a']) == is_wanted)
                });
            }
            1 => {
                let (word, is_wanted) = self.pick(&[("is", true), ("is not", false)]);
                return piece(format!("{left} {word} null"), move |tree, row| {
                    first(tree, row).first().is_none_or(|value| *value == Value::Null) == is_wanted
                });
            }
            2 | 3 => {
                let (text, value) = self.constant();
                piece(text, move |tree, row| vec![value(tree, row)])
            }
            4 => self.side(&[], names, depth),
            _ => self.side(names, names, depth),
        };
        piece(format!("{left} {sign} {right}"), move |tree, row| {
            let others = second(tree, row);
            first(tree, row).iter().any(|one| others.iter().any(|other| one.compares(sign, other)))
        })
    }

    /// A disjunction of two equalities between the same two variables, and of some other comparison.
    fn alternatives(&mut self, names: Names) -> Piece<bool> {
        let ends = [self.pick(names), self.pick(names)];
        let mut parts = self.some(&[2], |own| {
            let [(left, first), (right, second)] = ends.map(|name| own.fields(&[name], names, 0));
            piece(format!("{left} == {right}"), move |tree, row| {
                let others = second(tree, row);
                first(tree, row)
                    .iter()
                    .any(|one| others.iter().any(|other| one.compares("==", other)))
            })
        });
        parts.extend(self.some(&[0, 1], |own| own.comparison(&ends[..1], &ends[..1], 0)));
        let texts: Vec<String> = parts.iter().map(|part| format!("({})", part.0)).collect();
        piece(texts.join(" or "), move |tree, row| parts.iter().any(|part| part.1(tree, row)))
    }

    fn condition(&mut self, names: Names, depth: u32, may_bind: bool) -> Piece<bool> {
        if (2..=3).contains(&names.len()) && self.rng.u32(..5) == 0 {
            return self.alternatives(names);
        }
        match self.rng.u32(
            ..if depth == 0 {
                1
            } else if may_bind {
                9
            } else {
                7
            },
        ) {
            ..4 => self.comparison(names, names, depth.min(1)),
            4 => {
                let (text, holds) = self.condition(names, depth - 1, may_bind);
                piece(format!("not ({text})"), move |tree, row| !holds(tree, row))
            }
            choice @ (5 | 6) => {
                let [(left, first), (right, second)] =
                    [(); 2].map(|()| self.condition(names, depth - 1, may_bind));
                match choice {
                    5 => piece(format!("({left}) and ({right})"), move |tree, row| {
                        first(tree, row) && second(tree, row)
                    }),
                    _ => piece(format!("({left}) or ({right})"), move |tree, row| {
                        first(tree, row) || second(tree, row)
                    }),
                }
            }
            choice => {
                let (name, starts) =
                    (["v", "w"][depth as usize % 2], if self.rng.bool() { names } else { &[] });
                let (set, members) = self.proper_set(starts, names, 0);
                let (body, holds) = self.comparison(&[name], &[names, &[name]].concat(), 0);
                let (word, is_universal) =
                    if choice == 7 { ("exists", false) } else { ("forall", true) };
                piece(format!("{word} {name} in {set}: {body}"), move |tree, row| {
                    let mut verdicts = members(tree, row)
                        .into_iter()
                        .map(|node| holds(tree, &with(row, name, node)));
                    verdicts.any(|verdict| verdict != is_universal) != is_universal
                })
            }
        }
    }

    fn formula(&mut self, names: Names) -> Vec<Piece<bool>> {
        let (mut parts, mut order) = (Vec::new(), names.to_vec());
        self.rng.shuffle(&mut order);
        for (index, &name) in order.iter().enumerate() {
            let starts = match index {
                1.. if names.len() > 3 => &order[..1],
                _ if self.rng.bool() => &order[..index],
                _ => &[],
            };
            let (text, members) = self.proper_set(starts, &order[..index], 0);
            parts.push(piece(format!("{name} in {text}"), move |tree, row| {
                members(tree, row).contains(&row[0][name])
            }));
        }
        if let [first, second, ..] = order[..]
            && self.rng.u32(..4) == 0
        {
            parts.push(piece(format!("{first} <= {second}"), move |_, row| {
                row[0][first] <= row[0][second]
            }));
        }
        parts
    }

    fn column(&mut self, names: Names) -> Piece<Value> {
        match self.rng.u32(..10) {
            0 => piece("count(*)".into(), |_, row| Value::Number(row.len() as f64)),
            1 => self.aggregate("avg", names, names, 1),
            2 => {
                let (text, fields) = self.fields(names, names, 1);
                piece(format!("list({text})"), move |tree, row| Value::List(fields(tree, row)))
            }
            3 => self.term(&[], names, 1, true),
            _ => self.term(names, names, 1, true),
        }
    }

    /// A key that the engine can follow.
    fn linear(&mut self, names: Names) -> Piece<Value> {
        let terms = self.some(&[1, 2, 3], |own| {
            let (name, kind) = (own.pick(names), own.pick(&["count", "sum", "value"]));
            let term = match kind {
                "value" => piece(
                    if own.data == Data::Numbers {
                        format!("value({name})")
                    } else {
                        format!("number(value({name}))")
                    },
                    move |tree, row| {
                        row.iter()
                            .map(|answer| answer[name])
                            .min()
                            .map_or(Value::Null, |node| tree.cell(node))
                    },
                ),
                _ => own.aggregate(kind, names, names, 0),
            };
            (own.pick(&[1.0, -1.0, 0.5, 0.0, 3.0]), term)
        });
        let texts: Vec<String> =
            terms.iter().map(|(factor, term)| format!("{factor} * {}", term.0)).collect();
        piece(texts.join(" + "), move |tree, row| {
            Value::of(
                terms.iter().map(|(factor, term)| Some(factor * term.1(tree, row).number()?)).sum(),
            )
        })
    }

    fn some<T>(&mut self, counts: &[usize], mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.pick(counts)).map(|_| make(self)).collect()
    }

    pub fn query(&mut self, names: Names) -> (String, Evaluate) {
        // Many variables need a tiny tree, in which the one-sided axes are mostly empty.
        self.axes = if names.len() > 3 { &AXES[..5] } else { &AXES };
        self.is_lenient = names.len() > 3 || self.rng.bool();
        let formula = self.formula(names);
        self.is_lenient = self.rng.u32(..3) == 0;
        let conditions = self
            .some(if names.len() > 3 { &[0, 0, 0, 1] } else { &[0, 1, 1] }, |own| {
                own.condition(names, 2, true)
            });
        let keys = self.some(&[0, 0, 0, 1, 1, 2], |own| own.term(names, names, 0, true));
        let columns = self.some(&[0, 1, 2, 3], |own| own.column(names));
        let is_total = keys.is_empty() && columns.iter().any(|column| column.0 == "count(*)");
        let (is_grouped, data) = (is_total || !keys.is_empty(), self.data);
        let having = self.some(&[0, 0, 1], |own| own.condition(names, 1, !is_grouped));
        let order = self.some(&[0, 0, 1, 1, 1, 2], |own| {
            (
                if own.rng.bool() { own.linear(names) } else { own.term(names, names, 0, true) },
                own.rng.bool(),
            )
        });
        let (is_distinct, limit) = (
            !columns.is_empty() && self.rng.u32(..5) == 0,
            self.pick(&[None, None, None, Some(3)]),
        );

        fn texts<T>(pieces: &[Piece<T>]) -> Vec<String> {
            pieces.iter().map(|piece| piece.0.clone()).collect()
        }
        let directed = order
            .iter()
            .map(|(key, descends)| format!("{} {}", key.0, if *descends { "desc" } else { "asc" }));
        let mut clauses = [
            ("where", texts(&conditions)),
            ("group by", texts(&keys)),
            ("having", texts(&having)),
            (if is_distinct { "select distinct" } else { "select" }, texts(&columns)),
            ("order by", directed.collect()),
            ("limit", limit.iter().map(usize::to_string).collect()),
        ];
        self.rng.shuffle(&mut clauses);
        let clauses = clauses.iter().filter(|clause| !clause.1.is_empty());
        let clauses: String =
            clauses.map(|(word, items)| format!(" {word} {}", items.join(", "))).collect();
        let source =
            format!("query q({}) = {}{clauses};", names.join(", "), texts(&formula).join(" and "));

        let names = names.to_vec();
        let evaluate = move |tree: &Tree| {
            let mut answers = vec![Answer::new()];
            for &name in &names {
                answers = answers
                    .chunks(1)
                    .flat_map(|row| tree.nodes().flat_map(move |node| with(row, name, node)))
                    .collect();
            }
            let cells = |pieces: &[Piece<Value>], row: &[Answer]| {
                pieces.iter().map(|piece| piece.1(tree, row)).collect::<Vec<_>>()
            };
            let printed =
                |cells: &[Value]| cells.iter().map(|cell| cell.key(data)).collect::<Vec<_>>();
            let mut groups: Vec<(Vec<Value>, Vec<Answer>)> =
                vec![Default::default(); is_total.into()];
            for answer in answers
                .chunks(1)
                .filter(|row| formula.iter().chain(&conditions).all(|part| part.1(tree, row)))
            {
                let own = cells(&keys, answer);
                match groups
                    .iter_mut()
                    .find(|group| is_grouped && printed(&group.0) == printed(&own))
                {
                    Some(group) => group.1.extend_from_slice(answer),
                    None => groups.push((own, answer.to_vec())),
                }
            }
            let mut rows: Vec<(Vec<Value>, Vec<Answer>)> = Vec::new();
            for (own, row) in
                groups.into_iter().filter(|group| having.iter().all(|part| part.1(tree, &group.1)))
            {
                let shown = match (columns.len(), keys.len()) {
                    (0, 0) => names.iter().map(|name| Value::Number(row[0][name] as f64)).collect(),
                    (0, _) => [own, vec![Value::Number(row.len() as f64)]].concat(),
                    _ => cells(&columns, &row),
                };
                if !is_distinct || rows.iter().all(|earlier| printed(&earlier.0) != printed(&shown))
                {
                    rows.push((shown, row));
                }
            }
            rows.sort_by(|first, second| {
                let by_key = order.iter().map(|((_, key), descends)| {
                    match (key(tree, &first.1), key(tree, &second.1)) {
                        (Value::Null, Value::Null) => Ordering::Equal,
                        (Value::Null, _) => Ordering::Greater,
                        (_, Value::Null) => Ordering::Less,
                        (left, right) => {
                            if *descends {
                                right.order(&left)
                            } else {
                                left.order(&right)
                            }
                        }
                    }
                });
                by_key.fold(Ordering::Equal, Ordering::then)
            });
            let rows = rows.iter().take(limit.unwrap_or(usize::MAX));
            rows.map(|row| row.0.iter().map(Value::visible).collect()).collect()
        };
        (source, Box::new(evaluate))
    }
}
