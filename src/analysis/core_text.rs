//! An optimised formula, written in the query language.
//!
//! A shape that is used twice, or that would make a line too long, becomes a `pred`. So the text
//! is linear in the shapes, and is itself a file that compiles to the same automaton.

use rustc_hash::{FxHashMap, FxHashSet};

use super::transition_table::{DotGraph, DotLabel, render};
use crate::base::quote;
use crate::compiler::logic::{
    Atom, Axis, Condition, Field, Formula, Logic, Node, Pattern, ShapeId, Sort, Test,
};

/// The most atoms and quantifiers in a part that is written in place.
const INLINE_WEIGHT: usize = 7;

/// One `pred`, or the `query` at the end.
pub(super) struct Definition {
    pub(super) name: String,
    pub(super) parameters: Vec<String>,
    pub(super) body: String,
    /// The earlier definitions that the body calls.
    calls: Vec<usize>,
}

pub(super) struct CoreText {
    pub(super) definitions: Vec<Definition>,
}

impl CoreText {
    /// `formula` is over the positions of `variables`.
    pub(super) fn new(
        logic: &Logic,
        formula: &Formula,
        name: &str,
        variables: &[String],
    ) -> CoreText {
        let shapes = logic.shapes_of(formula);
        let mut uses: FxHashMap<ShapeId, usize> = FxHashMap::default();
        for part in shapes.iter().flat_map(|&shape| logic.node(shape).parts()) {
            *uses.entry(part.shape()).or_default() += 1;
        }
        let reserved_names = variables.iter().cloned().chain([name.to_owned()]).collect();
        let (named, definitions, calls) = Default::default();
        let mut printer =
            Printer { logic, reserved_names, named, definitions, calls, variables: 0 };
        let mut weights: FxHashMap<ShapeId, usize> = FxHashMap::default();
        for shape in shapes.into_iter().filter(|&shape| shape != formula.shape()) {
            let node = logic.node(shape);
            let own = usize::from(!matches!(node, Node::And(_)));
            let mut weight = own + node.parts().map(|part| weights[&part.shape()]).sum::<usize>();
            if weight > INLINE_WEIGHT || (weight > 1 && uses[&shape] > 1) {
                printer.define(shape);
                weight = 1;
            }
            weights.insert(shape, weight);
        }
        printer.variables = 0;
        let body = printer.formula(formula, variables, false).text;
        printer.finish(name.to_owned(), variables.to_vec(), body);
        CoreText { definitions: printer.definitions }
    }

    pub(super) fn text(&self) -> String {
        let line = |(number, Definition { name, parameters, body, .. }): (usize, &Definition)| {
            let keyword = if number == self.definitions.len() { "query" } else { "pred" };
            format!("{keyword} {name}({}) = {body};\n", parameters.join(", "))
        };
        (1..).zip(&self.definitions).map(line).collect()
    }

    /// A graph of the definitions, with an edge for each call.
    pub(super) fn dot(&self) -> String {
        let (mut graph, mut nodes) = (DotGraph::new(), Vec::new());
        for Definition { name, parameters, body, calls } in &self.definitions {
            let label = format!("{name}({}) =\n{body}\n", parameters.join(", "));
            let node = graph.add_node(DotLabel(label, "shape=box"));
            for &callee in calls {
                graph.add_edge(node, nodes[callee], DotLabel(String::new(), ""));
            }
            nodes.push(node);
        }
        render(&graph)
    }
}

struct Printer<'a> {
    logic: &'a Logic,
    reserved_names: FxHashSet<String>,
    named: FxHashMap<ShapeId, usize>,
    definitions: Vec<Definition>,
    /// The calls and the number of variables in the definition that is being printed.
    calls: Vec<usize>,
    variables: usize,
}

/// A formula's text, and whether it needs brackets inside a connective.
struct Printed {
    text: String,
    loose: bool,
}

impl Printed {
    fn tight(text: String, negated: bool) -> Printed {
        Printed { text: if negated { format!("not {text}") } else { text }, loose: false }
    }

    fn loose(text: String) -> Printed {
        Printed { text, loose: true }
    }

    fn bracketed(self) -> String {
        if self.loose { format!("({})", self.text) } else { self.text }
    }
}

impl Printer<'_> {
    fn unused(&self, mut name: String) -> String {
        while self.reserved_names.contains(&name) {
            name.push('_');
        }
        name
    }

    fn variable(&mut self, sort: Sort) -> String {
        self.variables += 1;
        self.unused(format!("{}{}", if sort == Sort::Node { 'x' } else { 'X' }, self.variables))
    }

    fn define(&mut self, shape: ShapeId) {
        self.variables = 0;
        let parameters: Vec<String> =
            self.logic.sorts(shape).iter().map(|&sort| self.variable(sort)).collect();
        let body = self.shape(shape, parameters.clone(), false).text;
        self.named.insert(shape, self.definitions.len());
        self.finish(self.unused(format!("part{}", self.definitions.len() + 1)), parameters, body);
    }

    fn finish(&mut self, name: String, parameters: Vec<String>, body: String) {
        let mut calls = std::mem::take(&mut self.calls);
        calls.sort_unstable();
        calls.dedup();
        self.definitions.push(Definition { name, parameters, body, calls });
    }

    fn formula(&mut self, formula: &Formula, names: &[String], negate: bool) -> Printed {
        let arguments: Vec<String> =
            formula.arguments().iter().map(|at| names[at.position()].clone()).collect();
        let negated = formula.is_negated() != negate;
        let Some(&index) = self.named.get(&formula.shape()) else {
            return self.shape(formula.shape(), arguments, negated);
        };
        self.calls.push(index);
        let call = format!("{}({})", self.definitions[index].name, arguments.join(", "));
        Printed::tight(call, negated)
    }

    fn shape(&mut self, shape: ShapeId, mut names: Vec<String>, negated: bool) -> Printed {
        match self.logic.node(shape) {
            Node::Atom(atom) => atom_phrase(atom, &names, negated, &self.reserved_names),
            Node::And(parts) if parts.is_empty() => Printed::tight((!negated).to_string(), false),
            Node::And(parts) => {
                let print = |part| self.formula(part, &names, negated).bracketed();
                let parts: Vec<String> = parts.iter().map(print).collect();
                Printed::loose(parts.join(if negated { " or " } else { " and " }))
            }
            Node::Iff(left, right) => {
                let left = self.formula(left, &names, false).bracketed();
                let right = self.formula(right, &names, negated).bracketed();
                Printed::loose(format!("{left} <-> {right}"))
            }
            Node::Exists(sort, body) => {
                let bound = self.variable(*sort);
                names.push(bound.clone());
                let quantifier = if negated { "forall" } else { "exists" };
                let body = self.formula(body, &names, negated).text;
                Printed::loose(format!("{quantifier} {bound}: {body}"))
            }
            Node::Count(condition, body) => {
                let bound = self.variable(Sort::Node);
                names.push(bound.clone());
                let condition = match condition {
                    Condition::Compare(comparison, number) => {
                        format!("{} {number}", comparison.symbol())
                    }
                    Condition::Remainder { modulus, remainder } => {
                        format!("% {modulus} == {remainder}")
                    }
                };
                let body = self.formula(body, &names, false).text;
                Printed::tight(format!("count({{ {bound} : {body} }}) {condition}"), negated)
            }
            Node::Closure(_) | Node::Power(..) => unreachable!("the optimiser spells these out"),
        }
    }
}

fn atom_phrase(
    atom: &Atom,
    names: &[String],
    negated: bool,
    reserved_names: &FxHashSet<String>,
) -> Printed {
    let call = |name: &str, more: &str| {
        let module = if reserved_names.contains(name) { "prelude::" } else { "" };
        format!("{module}{name}({}{more})", names.join(", "))
    };
    let text = match atom {
        Atom::Member => format!("{} in {}", names[0], names[1]),
        Atom::Computed(_) => unreachable!("only a regular formula is explained"),
        Atom::Axis(Axis::Same) => format!("{} == {}", names[0], names[1]),
        Atom::Axis(Axis::Before) => format!("{} < {}", names[0], names[1]),
        Atom::Axis(Axis::Child) => call("child", ""),
        Atom::Axis(Axis::Descendant) => call("descendant", ""),
        Atom::Axis(Axis::Next) => call("next", ""),
        Atom::Axis(Axis::FollowingSibling) => call("following_sibling", ""),
        Atom::Spells(patterns) => {
            let patterns: Vec<String> = patterns.iter().map(pattern_text).collect();
            call("spells", &format!(", {}", patterns.join(" | ")))
        }
        Atom::Test(tests) => {
            let tests: Vec<String> = tests.iter().map(|test| test_text(test, &names[0])).collect();
            if tests.len() == 1 { tests.concat() } else { format!("({})", tests.join(" or ")) }
        }
    };
    Printed::tight(text, negated)
}

fn test_text(test: &Test, node: &str) -> String {
    match test {
        Test::Is(Field::Label, pattern) => format!("{node} is {}", pattern_text(pattern)),
        Test::Is(field, pattern) => {
            format!("{}({node}) is {}", field.name(), pattern_text(pattern))
        }
        Test::Number(field, comparison, number) => {
            format!("{}({node}) {} {number}", field.name(), comparison.symbol())
        }
    }
}

fn pattern_text(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Literal(text) => quote(text),
        Pattern::Regex(source) => {
            let escaped = source.chars().map(|character| match character {
                '"' => "\\\"".to_owned(),
                // Under the flag `x`, white space means something else once it is escaped.
                _ if character.is_control() && !character.is_whitespace() => {
                    format!("\\x{{{:x}}}", u32::from(character))
                }
                _ => character.to_string(),
            });
            format!("re\"{}\"", escaped.collect::<String>())
        }
    }
}
