//! A pattern as a formula. A node that nothing else refers to is quantified where it stands.
//!
//! A name that is referred to, or wanted as an answer, is a variable of the whole pattern. The formula has
//! a case for each choice of which referred names stand for words.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::descriptions::{Point, Portion, has_label, is_like};
use super::tree::{
    Condition, ConditionId, Description, Link, NameId, Names, NodeId, Tree, bit, each,
};
use crate::compiler::logic::{Formula, Pattern, Sort, Variable};
use crate::language::dialects::Core;
use crate::language::dialects::core::moved;

/// The most names that are referred to and may be words.
const MAX_WORD_NAMES: u32 = 8;

/// A variable of the answers.
#[derive(Clone, Copy)]
pub(super) struct Column {
    /// None for the pattern's first node.
    pub(super) name: Option<NameId>,
    pub(super) variable: Variable,
}

/// Which of the answers' variables must be words, and which must not. Any other may be either.
#[derive(Clone, Copy, Default)]
pub(super) struct Wanted {
    pub(super) first_is_word: Option<bool>,
    pub(super) words: Names,
    pub(super) nodes: Names,
}

pub(super) struct Lowering<'a, 'core> {
    pub(super) core: &'a Core<'core>,
    tree: &'a Tree,
    /// By node of the pattern.
    variables: Vec<Variable>,
    /// By name: the variable that `=name` and `~name` refer to, and the variable that an answer has for it.
    referred: Vec<Option<Variable>>,
    answers: Vec<Option<Variable>>,
    /// The referred names that may be words, and those that are words in the case being lowered.
    doubtful: Names,
    words: Cell<Names>,
    wanted: Wanted,
    lowered: RefCell<FxHashMap<(NodeId, Point, bool, Names), Formula>>,
}

impl<'a, 'core> Lowering<'a, 'core> {
    /// The pattern matches at `first`. If answers are `wanted`, the names' variables are free, and returned too.
    pub(super) fn matches(
        core: &'a Core<'core>,
        tree: &'a Tree,
        first: Variable,
        wanted: Option<Wanted>,
    ) -> (Formula, Vec<Column>) {
        let (has_answers, wanted) = (wanted.is_some(), wanted.unwrap_or_default());
        let names = || tree.names.iter();
        let referred: Vec<_> =
            names().map(|name| name.is_used.then(|| core.fresh(Sort::Node))).collect();
        let answers = names().zip(&referred).map(|(name, referred)| match name.is_certain {
            _ if !has_answers || name.text.is_empty() => None,
            true => referred.or_else(|| Some(core.fresh(Sort::Node))),
            false => Some(core.fresh(Sort::Set)),
        });
        let (answers, variables) =
            (answers.collect(), tree.nodes.iter().map(|_| core.fresh(Sort::Node)).collect());
        let doubtful =
            tree.nodes.iter().filter(|node| !tree.has_child(node)).filter_map(|node| node.name);
        let doubtful: Names = doubtful
            .filter(|name| tree.names[name.index()].is_used)
            .map(bit)
            .fold(0, |all, one| all | one);
        if doubtful.count_ones() > MAX_WORD_NAMES {
            let message =
                format!("a pattern refers to at most {MAX_WORD_NAMES} nodes that may be words");
            return (core.refuse(core.text.past_limit(core.text.all(), message)), Vec::new());
        }
        let (words, lowered) = Default::default();
        let lowering =
            Lowering { core, tree, variables, referred, answers, doubtful, words, wanted, lowered };
        let roots =
            tree.roots.iter().map(|&root| (lowering.root(root, first), tree.names_in(root)));
        let formula = lowering.confined(first, lowering.either(roots.collect(), true));
        let named = lowering.answers.into_iter().enumerate();
        let named = named.filter_map(|(index, answer)| {
            Some(Column { name: Some(NameId::new(index)), variable: answer? })
        });
        (formula, named.collect())
    }

    /// One of the whole patterns matches at `first`.
    fn root(&self, root: NodeId, first: Variable) -> Formula {
        let names = self.tree.names_in(root) & !self.local();
        self.in_some_case(names, || {
            let hidden = each(names).filter_map(|name| {
                self.referred[name.index()].filter(|&node| Some(node) != self.answers[name.index()])
            });
            let formula = self.node(root, false, true, |_| Formula::TRUE, Some(first));
            hidden.fold(formula, |body, node| self.bind_near(first, node, body))
        })
    }

    /// Adds to an irregular formula what it implies: that each answer variable has at most one node, in the
    /// sentence of `first`. Otherwise its conditions could be tried on every node, or on every set of nodes.
    fn confined(&self, first: Variable, formula: Formula) -> Formula {
        let core = self.core;
        if core.is_regular(&formula) {
            return formula;
        }
        let is_near = |node| core.some(|top| [core.subtree(top, first), core.subtree(top, node)]);
        let bounds = self.answers.iter().flatten().map(|&answer| match answer.sort() {
            Sort::Node => is_near(answer),
            Sort::Set => !core.some(|node| {
                let is_second = core.some(|one| [core.member(one, answer), core.before(one, node)]);
                [core.member(node, answer), core.or([is_second, !is_near(node)])]
            }),
        });
        core.and(bounds.chain([formula]))
    }

    /// The names that are given under a `!`.
    fn local(&self) -> Names {
        let names = self.tree.names.iter().enumerate().filter(|(_, name)| name.is_local);
        names.fold(0, |all, (index, _)| all | bit(NameId::new(index)))
    }

    /// Some `node` in the sentence of `anchor` satisfies `body`.
    fn bind_near(&self, anchor: Variable, node: Variable, body: Formula) -> Formula {
        let core = self.core;
        // Without this, an irregular alternative that omits the node would try every node of the forest.
        let is_near = match core.is_regular(&body) || !body.mentions(node) {
            true => Formula::TRUE,
            false => core.some(|top| [core.subtree(top, anchor), core.subtree(top, node)]),
        };
        core.bind(node, core.and([is_near, body]))
    }

    /// The disjunction of `lower` over each choice of which of these names are words.
    fn in_some_case(&self, names: Names, lower: impl Fn() -> Formula) -> Formula {
        let (open, outer) = (self.doubtful & names, self.words.get());
        let subsets =
            std::iter::successors(Some(open), |&words| (words > 0).then(|| (words - 1) & open));
        let formula = self.core.or(subsets.map(|words| {
            self.words.set(outer & !open | words);
            lower()
        }));
        self.words.set(outer);
        formula
    }

    /// The pattern's node `id` matches a point that satisfies `arrives`, and that is `at` if given. Only if
    /// `binds` are the names in it equated with their answer variables.
    fn node(
        &self,
        id: NodeId,
        is_tag: bool,
        binds: bool,
        arrives: impl Fn(Point) -> Formula,
        at: Option<Variable>,
    ) -> Formula {
        let (core, pattern, own) =
            (self.core, &self.tree.nodes[id.index()], self.variables[id.index()]);
        let is_tag = is_tag || self.tree.has_child(pattern);
        let referred = match pattern.description {
            Description::Same(name) if !pattern.is_negated => self.referred[name.index()],
            _ => None,
        };
        let named = pattern.name.filter(|_| binds).and_then(|name| self.node_of(name));
        let node = at.or(referred).or(named).unwrap_or(own);
        let cases = [false, true].map(|is_word| {
            let point = Point { node, is_word, is_tag, matched: Some(id) };
            let is_unwanted = at.is_some() && self.wanted.first_is_word == Some(!is_word);
            let way =
                if is_word && is_tag || is_unwanted { Formula::FALSE } else { arrives(point) };
            if way == Formula::FALSE {
                way
            } else {
                core.and([way, self.described(id, point, binds)])
            }
        });
        if at.is_some() && cases[1] != Formula::FALSE {
            core.selects_stand_in("a word", "leave words out with `< __`");
        }
        core.bind(own, core.or(cases))
    }

    /// The node variable of a name, if it has one.
    fn node_of(&self, name: NameId) -> Option<Variable> {
        self.referred[name.index()]
            .or(self.answers[name.index()].filter(|answer| answer.sort() == Sort::Node))
    }

    fn described(&self, id: NodeId, point: Point, binds: bool) -> Formula {
        let key = (id, point, binds, self.words.get());
        if let Some(known) = self.lowered.borrow().get(&key) {
            return known.clone();
        }
        let (core, pattern, node) = (self.core, &self.tree.nodes[id.index()], point.node);
        let mut parts = vec![self.fits(id, point)];
        if let Some(name) = pattern.name {
            let is_referred = self.referred[name.index()].is_some();
            let is_in_case = !is_referred || point.is_word == (self.words.get() & bit(name) != 0);
            let unwanted = if point.is_word { self.wanted.nodes } else { self.wanted.words };
            parts.push(Formula::constant(!binds || unwanted & bit(name) == 0));
            let as_node =
                self.node_of(name).filter(|_| binds || is_referred).map(|own| core.same(node, own));
            let as_set = self.sets_of(bit(name)).next().filter(|_| binds).map(|set| {
                !core.some(|other| [!core.iff(core.member(other, set), core.same(other, node))])
            });
            parts.extend(as_node.into_iter().chain(as_set).chain([Formula::constant(is_in_case)]));
        }
        parts.extend(pattern.conditions.iter().map(|&part| self.condition(part, point, binds)));
        let lowered = core.and(parts);
        self.lowered.borrow_mut().insert(key, lowered.clone());
        lowered
    }

    /// The set variables of those of the names that a match may leave out.
    fn sets_of(&self, names: Names) -> impl Iterator<Item = Variable> {
        each(names)
            .filter_map(|name| self.answers[name.index()])
            .filter(|answer| answer.sort() == Sort::Set)
    }

    /// The node or the word exists, and fits the description.
    fn fits(&self, id: NodeId, point: Point) -> Formula {
        let (core, pattern) = (self.core, &self.tree.nodes[id.index()]);
        let referred = |name: NameId| Point {
            node: self.referred[name.index()].expect("the name is used here"),
            is_word: self.words.get() & bit(name) != 0,
            is_tag: false,
            matched: None,
        };
        let fits = match pattern.description {
            Description::Any => Formula::TRUE,
            Description::Root => {
                core.and([Formula::constant(!point.is_word), core.root(point.node)])
            }
            Description::Labels(ref patterns, is_basic) => {
                has_label(core, &pattern.place, point, patterns, is_basic)
            }
            Description::Same(name) => {
                let other = referred(name);
                core.and([
                    Formula::constant(other.is_word == point.is_word),
                    core.same(point.node, other.node),
                ])
            }
            Description::Like(name) => {
                is_like(core, &pattern.place, [point, referred(name)].map(Portion::whole))
            }
        };
        let agrees = self.tree.groups[pattern.groups.clone()].iter().filter_map(|group| {
            let source = &self.tree.groups[group.source?];
            let sides = [Portion::of(point, group), Portion::of(referred(source.node), source)];
            Some(is_like(core, &group.place, sides))
        });
        let fits = core.and([fits].into_iter().chain(agrees));
        let exists = if point.is_word { self.has_word(point.node) } else { Formula::TRUE };
        core.and([exists, if pattern.is_negated { !fits } else { fits }])
    }

    /// The labels or basic categories that a pattern's node can have, if it lists them all literally.
    pub(super) fn labels_of(&self, id: NodeId) -> Option<Vec<&'a str>> {
        let pattern = &self.tree.nodes[id.index()];
        let Description::Labels(patterns, _) = &pattern.description else { return None };
        let literal = |one: &'a Pattern| match one {
            Pattern::Literal(label) if !pattern.is_negated => Some(&**label),
            _ => None,
        };
        patterns.iter().map(literal).collect()
    }

    /// A node in the chain of a `<+(…)` fits its description.
    pub(super) fn is_inner(&self, id: NodeId, node: Variable, is_word: bool) -> Formula {
        let own = self.variables[id.index()];
        moved(&self.fits(id, Point { node: own, is_word, is_tag: false, matched: None }), own, node)
    }

    fn condition(&self, id: ConditionId, from: Point, binds: bool) -> Formula {
        let (core, &(ref condition, ref place, names)) =
            (self.core, &self.tree.conditions[id.index()]);
        let case = |&part: &ConditionId| {
            (self.condition(part, from, binds), self.tree.conditions[part.index()].2)
        };
        let lower = || match *condition {
            Condition::And(ref parts) => core.and(parts.iter().map(|part| case(part).0)),
            Condition::Or(ref parts) => self.either(parts.iter().map(case).collect(), binds),
            Condition::Not(part) => !self.in_some_case(names, || {
                let inner = each(names).filter_map(|name| self.referred[name.index()]);
                inner.fold(case(&part).0, |body, node| self.bind_near(from.node, node, body))
            }),
            Condition::Optional(_) if !binds || self.sets_of(names).next().is_none() => {
                Formula::TRUE
            }
            Condition::Optional(part) => {
                let possible = self.in_some_case(names, || {
                    let inner = each(names).filter_map(|name| self.referred[name.index()]);
                    inner
                        .fold(self.condition(part, from, false), |body, node| core.bind(node, body))
                });
                self.either(vec![case(&part), (!possible, 0)], true)
            }
            Condition::Related(relation, target) => {
                let is_tag = relation.leads_up() || relation.link == Link::Same && from.is_tag;
                self.node(target, is_tag, binds, |to| self.related(place, relation, from, to), None)
            }
        };
        core.guarded(place, lower).map_or(Formula::FALSE, |formula| core.located(place, formula))
    }

    /// The disjunction of the cases, each with the names that it gives. The other cases' names are empty in
    /// it.
    fn either(&self, cases: Vec<(Formula, Names)>, binds: bool) -> Formula {
        let core = self.core;
        let names = cases.iter().filter(|_| binds).fold(0, |names, case| names | case.1);
        core.or(cases.into_iter().map(|(formula, given)| {
            let empty =
                self.sets_of(names & !given).map(|set| !core.some(|node| [core.member(node, set)]));
            core.and(empty.chain([formula]))
        }))
    }
}
