//! From a conjunction to nested loops, a variable at a time.
//!
//! A variable is *open* until a loop *fills* it. Each loop takes its candidates from the regular conjuncts
//! that tie its variable to filled ones, or from a hash index if `==` does. A conjunct is checked as soon
//! as its variables are filled. So sixteen fields of a record are sixteen small loops.
//!
//! Variables go in the query's order where that costs nothing, since answers then need no sorting.

use std::collections::VecDeque;

use super::lists::Extremal;
use super::outline::outline;
use super::parts::renamed;
use super::sets::path;
use super::{Candidates, Index, IndexId, Join, JoinId, Planner, Stage};
use crate::base::Error;
use crate::compiler::logic::{Atom, Axis, Comparison, Formula, Logic, Node, Sort, Variable};
use crate::language::clauses::{Computed, Members, Reading, Term, TermId};

/// An automaton needs up to 2^k states for k independent variables. From this many on, a join is planned.
const WIDE: usize = 5;

/// The most quantifiers that are lifted in the search for a *hub*: a variable that connects many others.
const MOST_HUBS: usize = 16;

/// The most later variables whose conjuncts also narrow a variable's candidates.
const MOST_LOOKAHEAD: usize = 3;

/// Whether removing at most one hub splits the variables into `WIDE` or more unconnected groups.
pub(crate) fn is_wide(logic: &Logic, formula: &Formula, variables: &[Variable]) -> bool {
    if variables.len() < WIDE || variables.iter().any(|variable| variable.sort() == Sort::Set) {
        return false;
    }
    let (conjuncts, lifted) = lift_quantifiers(&mut logic.clone(), formula, |_, _| false);
    let hubs = variables.iter().chain(&lifted).copied().map(Some).chain([None]);
    hubs.into_iter().any(|hub| {
        let mut left: Vec<Variable> =
            variables.iter().copied().filter(|&at| Some(at) != hub).collect();
        let mut groups = 0;
        while let Some(start) = left.pop() {
            let group = reach(&conjuncts, start, |variable| {
                Some(variable) != hub && variable.sort() == Sort::Node
            });
            left.retain(|variable| !group.iter().any(|(member, _)| member == variable));
            groups += 1;
        }
        groups >= WIDE
    })
}

/// The conjuncts of a formula, after lifting each `exists` that is not regular or that connects many
/// variables, unless it `is_kept`. The lifted variables are returned too.
fn lift_quantifiers(
    logic: &mut Logic,
    formula: &Formula,
    is_kept: impl Fn(&mut Logic, &Formula) -> bool,
) -> (Vec<Formula>, Vec<Variable>) {
    let (mut conjuncts, mut lifted, mut pending) =
        (Vec::new(), Vec::new(), logic.all_conjuncts(formula));
    pending.reverse();
    while let Some(part) = pending.pop() {
        let is_opened =
            !logic.is_regular(&part) || part.arguments().len() >= WIDE && lifted.len() < MOST_HUBS;
        match (logic.open(&part), part.is_negated()) {
            ((Node::Exists(Sort::Node, body), [bound, _]), false)
                if is_opened && !is_kept(logic, &part) =>
            {
                lifted.push(bound);
                pending.extend(logic.all_conjuncts(&body).into_iter().rev());
            }
            _ => conjuncts.push(part),
        }
    }
    (conjuncts, lifted)
}

/// A breadth-first search from `start` through the open variables that share a conjunct. Each variable
/// comes with the index of its predecessor.
fn reach(
    conjuncts: &[Formula],
    start: Variable,
    is_open: impl Fn(Variable) -> bool,
) -> Vec<(Variable, usize)> {
    let (mut found, mut queue) = (vec![(start, 0)], VecDeque::from([0]));
    while let Some(index) = queue.pop_front() {
        let from = found[index].0;
        for &next in
            conjuncts.iter().filter(|part| part.mentions(from)).flat_map(Formula::arguments)
        {
            if is_open(next) && found.iter().all(|&(known, _)| known != next) {
                queue.push_back(found.len());
                found.push((next, index));
            }
        }
    }
    found
}

/// The conjuncts that no stage checks yet, and the variables that no stage fills yet.
struct Work {
    conjuncts: Vec<Formula>,
    /// In the preferred order of filling.
    open: Vec<Variable>,
}

/// `key == probe`, where the key's variables are all open, and the probe's are all filled.
struct Equality {
    atom: Formula,
    variables: Vec<Variable>,
    key: TermId,
    probe: TermId,
}

impl Planner<'_> {
    /// Plans the loops that fill `outputs`. The formula's other free variables must be filled already.
    pub(super) fn join(
        &mut self,
        formula: &Formula,
        outputs: &[Variable],
    ) -> Result<JoinId, Error> {
        let (conjuncts, lifted) = self.lifted(formula);
        let mut work = Work { conjuncts, open: [outputs, &lifted].concat() };
        work.add_outlines(&mut self.plan.logic);
        let regular = self.regular(&work.conjuncts);
        work.open.iter().for_each(|&variable| self.learn(variable, &regular));
        let check = self.check_all(&work.take_ready())?;
        let mut stages: Vec<Stage> = Vec::new();
        let mut filled: Vec<Vec<Variable>> = Vec::new();
        let mut reads: Vec<Vec<usize>> = Vec::new();
        // By stage: the last stage whose candidates need its nodes. A check counts as the next stage.
        let mut needed_until: Vec<usize> = Vec::new();
        let (mut unsorted, mut streamed, mut is_exact) = (outputs.to_vec(), 0, true);
        while !work.open.is_empty() {
            self.check_size()?;
            let hub = self.hub(&work);
            let (variables, candidates, mut read) =
                self.candidates(&mut work, hub.map(|hub| hub.0))?;
            let is_determined = hub.is_some_and(|hub| hub.1);
            is_exact &=
                is_determined || variables.iter().all(|variable| outputs.contains(variable));
            if streamed == stages.len() && (is_determined || unsorted.starts_with(&variables)) {
                unsorted.retain(|variable| !variables.contains(variable));
                streamed += 1;
            }
            let ready = work.take_ready();
            let (at, is_output) = (stages.len(), variables.iter().any(|own| outputs.contains(own)));
            for (until, earlier) in needed_until.iter_mut().zip(&filled) {
                if earlier.iter().any(|&own| ready.iter().any(|part| part.mentions(own))) {
                    *until = (*until).max(at + 1);
                } else if earlier.iter().any(|own| read.contains(own)) {
                    *until = (*until).max(at);
                }
            }
            needed_until.push(if is_output { usize::MAX } else { at });
            read.extend(ready.iter().flat_map(Formula::arguments));
            let is_read =
                |stage: &usize| filled[*stage].iter().any(|variable| read.contains(variable));
            reads.push((0..stages.len()).filter(is_read).collect());
            let registers = variables.iter().map(|&variable| self.register(variable)).collect();
            let check = self.check_all(&ready)?;
            stages.push(Stage { registers, candidates, check, parent: None, skips_repeats: false });
            filled.push(variables);
        }
        for (at, stage) in stages.iter_mut().enumerate().rev() {
            stage.skips_repeats =
                at > streamed && needed_until[streamed..at].iter().all(|&until| until <= at);
            let mut own = reads.pop().expect("there is one for each stage");
            stage.parent = own.iter().copied().max();
            own.retain(|&other| Some(other) != stage.parent);
            stage.parent.into_iter().for_each(|parent| reads[parent].append(&mut own));
        }
        let [outputs, unsorted] = [outputs, &unsorted]
            .map(|all| all.iter().map(|&variable| self.register(variable)).collect());
        self.plan.joins.push(Join { check, stages, outputs, streamed, unsorted, is_exact });
        Ok(JoinId::new(self.plan.joins.len() - 1))
    }

    /// As `lift_quantifiers`, which keeps those that a fold decides.
    pub(super) fn lifted(&mut self, formula: &Formula) -> (Vec<Formula>, Vec<Variable>) {
        let is_kept = |logic: &mut Logic, part: &Formula| {
            Extremal::of(logic, &self.computations, part).is_some()
        };
        lift_quantifiers(&mut self.plan.logic, formula, is_kept)
    }

    fn regular(&self, conjuncts: &[Formula]) -> Vec<Formula> {
        conjuncts.iter().filter(|part| self.plan.logic.is_regular(part)).cloned().collect()
    }

    /// An open hub that is tied to a filled variable, and whether it is that variable's parent, and so
    /// unique. Filling the hub first makes the variables around it independent of each other.
    fn hub(&self, work: &Work) -> Option<(Variable, bool)> {
        let is_open = |variable: &Variable| work.open.contains(variable);
        work.open.iter().find_map(|&hub| {
            let own = || {
                work.conjuncts
                    .iter()
                    .filter(|part| part.mentions(hub) && self.plan.logic.is_regular(part))
            };
            let spokes = own()
                .filter(|part| part.arguments().iter().any(|at| *at != hub && is_open(at)))
                .count();
            let is_parent = own().any(|part| {
                let is_edge =
                    *self.plan.logic.node(part.shape()) == Node::Atom(Atom::Axis(Axis::Child));
                is_edge && !part.is_negated() && !is_open(&part.arguments()[1])
            });
            let is_tied = own().any(|part| !self.variables(part).iter().all(is_open));
            (is_tied && spokes >= if is_parent { 1 } else { WIDE - 1 }).then_some((hub, is_parent))
        })
    }

    /// Chooses the next stage. Returns its variables, their candidates, and the variables that those depend
    /// on.
    fn candidates(
        &mut self,
        work: &mut Work,
        hub: Option<Variable>,
    ) -> Result<(Vec<Variable>, Candidates, Vec<Variable>), Error> {
        // `x < y` and `x != y` hold of too many pairs to be a source of candidates.
        let mut ties = self.regular(&work.conjuncts);
        ties.retain(|part| self.order(part).is_none_or(|order| order == Comparison::Equal));
        let positional = self.next_for_ranks(&work.conjuncts, &work.open).filter(|_| hub.is_none());
        let first = positional.map_or(work.open[0], |next| next.0);
        // A variable may go before the first one if it leads to it, or if nothing else does.
        let leading = match self.chain(work, &ties, first) {
            _ if hub.is_some() => Vec::new(),
            _ if positional.is_some_and(|next| next.1) => vec![first],
            Some(_) => {
                reach(&ties, first, |at| work.open.contains(&at)).iter().map(|at| at.0).collect()
            }
            None => [first].into_iter().chain(work.open.iter().copied()).collect(),
        };
        let equalities = self.equalities(work);
        let own = equalities.iter().find(|equality| equality.variables == [first]);
        let is_tied = self.chain(work, &ties, first).is_some();
        let leads = |equality: &&Equality| {
            (equality.variables.len() == 1 || !is_tied) && leading.contains(&equality.variables[0])
        };
        let is_positional = positional.is_some_and(|next| next.1);
        if let Some(equality) =
            own.or(equalities.iter().find(leads)).filter(|_| hub.is_none() && !is_positional)
        {
            let is_alike = |other: &&Equality| {
                other.variables == equality.variables && other.atom != equality.atom
            };
            let parts: Vec<_> =
                [equality].into_iter().chain(equalities.iter().filter(is_alike)).collect();
            return self.index(work, &ties, &parts);
        }
        for member in leading {
            let is_only_open = |part: &Formula| work.only_open(part) == Some(member);
            let mut parts = work.conjuncts.iter();
            if let Some(at) =
                parts.position(|part| is_only_open(part) && self.is_union(part, member))
            {
                let disjunction = work.conjuncts.remove(at);
                let parts = [
                    self.narrowing(work, &[member], &[member]),
                    self.generator(work, &ties, member)?,
                ];
                let domain = self.fill(work, member, parts.to_vec());
                let read = [domain.arguments(), disjunction.arguments()].concat();
                return Ok((
                    vec![member],
                    Candidates::Union(self.branches(&disjunction, member, &domain)?),
                    read,
                ));
            }
        }
        // An unrelated variable waits while an `==` may yet come to relate it.
        let may_wait =
            positional.is_none() && work.conjuncts.iter().any(|part| self.sides(part).is_some());
        let is_tied =
            |&variable: &Variable| may_wait && self.chain(work, &ties, variable).is_some();
        let member = hub.or(work.open.iter().copied().find(is_tied)).unwrap_or(first);
        let generator = self.generator(work, &ties, member)?;
        let formula = self.fill(work, member, vec![generator]);
        let read = formula.arguments().to_vec();
        Ok((vec![member], Candidates::Set(self.set(&Members { member, formula })?), read))
    }

    /// Fills `member` from the `parts`, which imply the regular conjuncts that are then ready. Returns the
    /// conjunction of the parts and of the ready conditions on its position.
    fn fill(&mut self, work: &mut Work, member: Variable, mut parts: Vec<Formula>) -> Formula {
        let ranking =
            |part: &Formula| work.only_open(part) == Some(member) && self.is_ranking(part, member);
        let (ranks, rest) = work.conjuncts.iter().cloned().partition(ranking);
        work.conjuncts = rest;
        parts.extend::<Vec<Formula>>(ranks);
        work.fill(&[member]);
        self.take_ready_regular(work);
        self.plan.logic.and(parts)
    }

    /// The open variables on a shortest chain of ties from `start` to a filled variable, if there is one.
    fn chain(&self, work: &Work, ties: &[Formula], start: Variable) -> Option<Vec<Variable>> {
        let found = reach(ties, start, |variable| work.open.contains(&variable));
        let has_filled =
            |part: &Formula| self.variables(part).iter().any(|at| !work.open.contains(at));
        let is_end = |&(variable, _): &(Variable, usize)| {
            ties.iter().any(|part| part.mentions(variable) && has_filled(part))
        };
        let indexes =
            std::iter::successors(found.iter().position(is_end)?.into(), |&at: &usize| {
                (at != 0).then(|| found[at].1)
            });
        Some(indexes.map(|index| found[index].0).collect())
    }

    /// A regular formula for the candidates of `member`. It looks ahead to a few other open variables,
    /// unless the nearest conjuncts already make a plain path, which is quicker to follow.
    fn generator(
        &mut self,
        work: &Work,
        ties: &[Formula],
        member: Variable,
    ) -> Result<Formula, Error> {
        let chain = self.chain(work, ties, member).unwrap_or_else(|| vec![member]);
        let near = self.narrowing(work, &chain, &[member]);
        let group: Vec<_> =
            reach(ties, member, |at| work.open.contains(&at)).iter().map(|at| at.0).collect();
        let mut others = self.variables(&near);
        others.retain(|&variable| variable != member);
        let is_path = match others[..] {
            [start] => path(&mut self.plan.logic, &near, start, member)?.is_some(),
            _ => false,
        };
        Ok(if is_path || group.len() > 1 + MOST_LOOKAHEAD {
            near
        } else {
            self.narrowing(work, &group, &[member])
        })
    }

    /// The regular conjuncts whose open variables are all in `among`, with all but the `free` ones
    /// quantified.
    fn narrowing(&mut self, work: &Work, among: &[Variable], free: &[Variable]) -> Formula {
        let is_within = |part: &Formula| {
            part.arguments()
                .iter()
                .all(|variable| among.contains(variable) || !work.open.contains(variable))
        };
        let parts: Vec<Formula> =
            self.regular(&work.conjuncts).into_iter().filter(is_within).collect();
        let logic = &mut self.plan.logic;
        let all = logic.and(parts);
        among
            .iter()
            .filter(|at| !free.contains(at))
            .fold(all, |body, &bound| logic.exists(bound, body))
    }

    /// Takes out the regular conjuncts that have no open variable.
    fn take_ready_regular(&self, work: &mut Work) -> Vec<Formula> {
        let (regular, rest) =
            work.take_ready().into_iter().partition(|part| self.plan.logic.is_regular(part));
        work.conjuncts.extend::<Vec<Formula>>(rest);
        regular
    }

    /// The two sides of an `==`, each with its variables.
    pub(super) fn sides(&self, part: &Formula) -> Option<[(TermId, Vec<Variable>); 2]> {
        let (Computed::Compare(left, Comparison::Equal, right), renaming) = self.condition(part)?
        else {
            return None;
        };
        let sides = [left, right].map(|side| {
            let own = self.computations.variables_of(&[side]);
            let used = renaming.iter().filter(|pair| own.contains(&pair.0));
            (side, used.map(|pair| pair.1).collect::<Vec<_>>())
        });
        let relates = sides.iter().all(|side| !side.1.is_empty());
        (!part.is_negated() && (relates || self.constant_probes.contains(&part.shape())))
            .then_some(sides)
    }

    fn equalities(&self, work: &Work) -> Vec<Equality> {
        let is_open = |variable: &Variable| work.open.contains(variable);
        let oriented = |atom: &Formula| {
            let [left, right] = self.sides(atom)?;
            let (key, probe) =
                if left.1.iter().all(is_open) { (left, right) } else { (right, left) };
            let variables = work.open.iter().copied().filter(|at| key.1.contains(at)).collect();
            let fits = key.1.iter().all(is_open) && !probe.1.iter().any(is_open);
            // Against what a whole document shares, a list is checked more quickly than it is indexed.
            let fits = fits && !(self.is_shared(probe.0) && self.list_reading(key.0).is_some());
            fits.then(|| Equality { atom: atom.clone(), variables, key: key.0, probe: probe.0 })
        };
        work.conjuncts.iter().filter_map(oriented).collect()
    }

    /// If the key reads a regular set: the formula that the set is not empty, which any match needs.
    fn has_key(&mut self, Equality { atom, key, .. }: &Equality) -> Option<Formula> {
        let Term::Read(Reading::First(_) | Reading::Each(_), Members { member, formula }) =
            self.computations.term(*key).clone()
        else {
            return None;
        };
        let (_, renaming) = self.condition(atom)?;
        let some = self.plan.logic.exists(member, formula);
        self.plan.logic.is_regular(&some).then(|| some.rename(|at| renamed(&renaming, at)))
    }

    /// Plans a hash join on the equalities, whose keys all have the same variables.
    fn index(
        &mut self,
        work: &mut Work,
        ties: &[Formula],
        equalities: &[&Equality],
    ) -> Result<(Vec<Variable>, Candidates, Vec<Variable>), Error> {
        let Equality { atom, variables, .. } = equalities[0];
        let mut read = atom.arguments().to_vec();
        let mut instead = None;
        if let [member] = variables[..]
            && self.chain(work, ties, member).is_some()
        {
            let formula = self.generator(work, ties, member)?;
            read.extend(formula.arguments());
            instead = Some((self.set(&Members { member, formula })?, self.check(atom)?));
        }
        // The index serves every row, so nothing in it may depend on a variable that is filled.
        let mut apart = Work { conjuncts: self.regular(&work.conjuncts), open: work.open.clone() };
        apart.conjuncts.retain(|part| self.variables(part).iter().all(|at| work.open.contains(at)));
        for equality in equalities {
            apart.conjuncts.extend(self.has_key(equality));
        }
        let mut among = variables.clone();
        let tied = variables
            .iter()
            .flat_map(|&start| reach(&apart.conjuncts, start, |at| work.open.contains(&at)));
        among.extend(tied.map(|(variable, _)| variable));
        among.sort_unstable();
        among.dedup();
        let among = if among.len() > variables.len() + MOST_LOOKAHEAD { variables } else { &among };
        let (domain, known) = (self.narrowing(&apart, among, variables), self.known.clone());
        let join = self.join(&domain, variables)?;
        self.known = known;

        work.fill(variables);
        work.conjuncts.retain(|part| part != atom);
        let mut relating = self.take_ready_regular(work);
        relating.retain(|part| !apart.conjuncts.contains(part));
        read.extend(relating.iter().flat_map(Formula::arguments));
        let (mut keys, mut probes) = (Vec::new(), Vec::new());
        for Equality { atom, key, probe, .. } in equalities {
            let (_, renaming) = self.condition(atom).expect("it is an equality");
            keys.push(self.term(*key, &renaming)?);
            probes.push(self.term(*probe, &renaming)?);
        }
        let index = Index { join, keys, probes, check: self.check_all(&relating)?, instead };
        self.plan.indexes.push(index);
        Ok((variables.clone(), Candidates::Index(IndexId::new(self.plan.indexes.len() - 1)), read))
    }
}

impl Work {
    /// Adds the outlines of the computed conjuncts, as these may be all that ties a variable to the others.
    fn add_outlines(&mut self, logic: &mut Logic) {
        for index in 0..self.conjuncts.len() {
            if !logic.is_regular(&self.conjuncts[index]) {
                let outline = outline(logic, &self.conjuncts[index]);
                let is_open = |part: &Formula| self.open.iter().any(|&at| part.mentions(at));
                self.conjuncts.extend(logic.all_conjuncts(&outline).into_iter().filter(is_open));
            }
        }
    }

    /// The one open variable of a formula, if it has exactly one.
    fn only_open(&self, formula: &Formula) -> Option<Variable> {
        let mut open = self.open.iter().copied().filter(|&variable| formula.mentions(variable));
        open.next().filter(|_| open.next().is_none())
    }

    fn fill(&mut self, variables: &[Variable]) {
        self.open.retain(|variable| !variables.contains(variable));
    }

    /// Takes out the conjuncts that have no open variable.
    fn take_ready(&mut self) -> Vec<Formula> {
        let is_ready =
            |part: &mut Formula| !self.open.iter().any(|&variable| part.mentions(variable));
        self.conjuncts.extract_if(.., is_ready).collect()
    }
}
