//! Expressions that give nodes: paths, unions, filters and `id()`.

use super::Lowering;
use super::axes::{Kinds, Part, Point};
use super::names::{Builtin, Direction};
use super::sets::{Candidate, Focus, Layer, Nodes, Peers};
use super::tree::{Expression, ExpressionId, NodeTest, Start, Step};
use crate::compiler::logic::{Comparison, Field, Formula, Pattern, Sort, Test, Variable};
use crate::language::clauses::{Computed, Function, NodeField, XPathFunction};

impl Lowering<'_, '_> {
    /// The context of a whole XPath. Only positions and `id()` need to know which document it is.
    pub(super) fn at_documents(&self, root: ExpressionId) -> Focus<'static> {
        let (mut pending, document) = (vec![root], self.core.document);
        while let Some(id) = pending.pop() {
            match self.tree.expression(id) {
                Expression::Union(parts) => pending.extend(parts),
                &Expression::Narrow(left, _, right) => pending.extend([left, right]),
                Expression::Path(Start::Nodes(base), _) => pending.push(*base),
                Expression::Path(..) => {}
                Expression::Filter(base, filters)
                    if !filters.iter().any(|&filter| self.tree.filters_by_position(filter)) =>
                {
                    pending.push(*base);
                }
                _ => {
                    let point = Point { node: document, kinds: Kinds::DOCUMENT };
                    return Focus::on(point, self.is_document(document));
                }
            }
        }
        Focus { point: None, known: Formula::TRUE, candidate: None }
    }

    pub(super) fn nodes(&self, id: ExpressionId, focus: &Focus<'_>) -> Nodes {
        let lower = || match self.tree.expression(id) {
            Expression::Path(start, steps) => self.path(*start, steps, focus),
            Expression::Union(parts) => {
                self.union(parts.iter().map(|&part| (part, Formula::TRUE)), focus)
            }
            &Expression::If([condition, first, second]) => {
                let holds = self.boolean(condition, focus);
                self.union([(first, holds.clone()), (second, !holds)].into_iter(), focus)
            }
            &Expression::Narrow(left, keeps, right) => self.narrowed([left, right], keeps, focus),
            Expression::Sequence(_) => Nodes::default(),
            Expression::Filter(base, filters) => {
                let nodes = self.nodes(*base, focus);
                let layers = nodes.at(self.core, self.core.fresh(Sort::Node));
                let peers = if nodes.is_single { Peers::None } else { Peers::Forwards };
                Nodes { layers: self.filter(layers, filters, peers), is_given: false, ..nodes }
            }
            Expression::Call(Builtin::Id, arguments) => self.identified(id, arguments[0], focus),
            _ => unreachable!("the expression was checked to give nodes"),
        };
        self.core.guarded(&self.tree.place(id), lower).unwrap_or_default()
    }

    pub(super) fn path(&self, start: Start, steps: &[Step], focus: &Focus<'_>) -> Nodes {
        let (mut nodes, steps) = self
            .past_namespaces(start, steps, focus)
            .unwrap_or_else(|| (self.start(start, focus), steps));
        for step in steps {
            nodes = self.step(&nodes, step, &step.filters);
        }
        nodes
    }

    fn start(&self, start: Start, focus: &Focus<'_>) -> Nodes {
        let document = Point { node: self.core.document, kinds: Kinds::DOCUMENT };
        match (start, focus.point) {
            (Start::Nodes(base), _) => self.nodes(base, focus),
            (Start::Context, Some(point)) => Nodes::given(point, focus.known.clone()),
            (Start::Document, Some(_)) => Nodes::given(document, self.is_document(document.node)),
            (_, None) => {
                let point = document.at(self.core.fresh(Sort::Node));
                let formula = self.is_document(point.node);
                Nodes {
                    layers: vec![Layer { point, known: formula.clone(), formula }],
                    ..Nodes::default()
                }
            }
        }
    }

    /// The nodes that a step leads to, with `filters` in place of the step's own.
    pub(super) fn step(&self, from: &Nodes, step: &Step, filters: &[ExpressionId]) -> Nodes {
        let is_down = matches!(step.direction, Direction::Child | Direction::Attribute);
        let lower = || match (step.direction, &step.test, filters) {
            _ if step.is_deep && !is_down => {
                let (direction, place) = (Direction::DescendantOrSelf, step.place.clone());
                let test = NodeTest::Node;
                let all = Step { is_deep: false, direction, test, filters: Vec::new(), place };
                self.take_step(&self.take_step(from, &all, &[]), step, filters)
            }
            (Direction::Itself, NodeTest::Node, []) => from.clone(),
            _ => self.take_step(from, step, filters),
        };
        self.core.guarded(&step.place, lower).unwrap_or_default()
    }

    fn take_step(&self, from: &Nodes, step: &Step, filters: &[ExpressionId]) -> Nodes {
        let (core, member) = (self.core, self.core.fresh(Sort::Node));
        // `//name` is the descendant axis, except that positions still count among siblings.
        let (direction, peers) = match step.direction {
            Direction::Child if step.is_deep => (Direction::Descendant, Peers::Siblings),
            Direction::Child | Direction::Attribute => (step.direction, Peers::Siblings),
            Direction::Itself | Direction::Parent => (step.direction, Peers::None),
            direction if direction.is_reverse() => (direction, Peers::Backwards),
            direction => (direction, Peers::Forwards),
        };
        let is_deep_attribute = step.is_deep && direction == Direction::Attribute;
        let reachable = match is_deep_attribute {
            true => from.kinds().along(Direction::DescendantOrSelf).along(direction),
            false => from.kinds().along(direction),
        };
        let leads = |from: Point, to: Point| match from.part() {
            Part::OwnText if is_deep_attribute => Formula::FALSE,
            _ if is_deep_attribute => core.descendant(from.node, to.node),
            _ => self.leads(direction, from, to),
        };
        let arrives = |origin: &Layer, formula: &Formula, is_bound: bool, to: Point| {
            let is_anywhere = is_bound && *formula == self.is_document(origin.point.node);
            match direction {
                Direction::Descendant if is_anywhere && origin.point.part() == Part::Document => {
                    Formula::TRUE
                }
                _ if is_anywhere && is_deep_attribute => Formula::TRUE,
                Direction::Child
                    if is_anywhere
                        && !core.has_own_nodes()
                        && (origin.point.part(), to.part()) == (Part::Document, Part::Node) =>
                {
                    core.root(to.node)
                }
                _ if is_bound => core
                    .bind(origin.point.node, core.and([formula.clone(), leads(origin.point, to)])),
                _ => leads(origin.point, to),
            }
        };
        let kinds = Kinds::PARTS.map(|part| part & reachable & Kinds::passing(step));
        let candidates = kinds.into_iter().filter(|&kinds| kinds != Kinds::NONE).map(|kinds| {
            let point = Point { node: member, kinds };
            let formula = self.passes(step, point);
            let reached = core
                .or(from.layers.iter().map(|origin| arrives(origin, &origin.known, true, point)));
            Layer { point, known: core.and([reached, formula.clone()]), formula }
        });
        // Filters are independent of the step's origin, up to the first that counts positions from there.
        let is_shared = |&filter: &ExpressionId| {
            matches!(peers, Peers::None | Peers::Siblings) || !self.tree.filters_by_position(filter)
        };
        let (shared, own) = filters.split_at(filters.iter().take_while(|id| is_shared(id)).count());
        let mut layers = self.filter(candidates.collect(), shared, peers);
        let mut ways = vec![Vec::new(); layers.len()];
        for origin in &from.layers {
            let reach =
                |layer: &Layer| arrives(origin, &origin.formula, !from.is_given, layer.point);
            if own.is_empty() {
                ways.iter_mut().zip(&layers).for_each(|(ways, layer)| ways.push(reach(layer)));
                continue;
            }
            let on_axis = |layer: &Layer| Layer {
                formula: core.and([leads(origin.point, layer.point), layer.formula.clone()]),
                ..layer.clone()
            };
            let filtered = || self.filter(layers.iter().map(on_axis).collect(), own, peers);
            for (index, layer) in filtered().into_iter().enumerate() {
                ways[index].push(match from.is_given {
                    true => core.and([origin.formula.clone(), layer.formula]),
                    false => self.image(origin, &layer, || filtered().swap_remove(index)),
                });
            }
        }
        for (layer, ways) in layers.iter_mut().zip(ways) {
            layer.formula =
                core.located(&step.place, core.and([core.or(ways), layer.formula.clone()]));
        }
        let is_named = matches!(&step.test, NodeTest::Name(name) if !name.contains('*'));
        let keeps_one = peers == Peers::None
            || direction == Direction::Attribute && is_named
            || filters.iter().any(|&filter| self.constant(filter).is_some());
        Nodes { layers, is_single: from.is_single && !step.is_deep && keeps_one, is_given: false }
    }

    /// The members that a layer has for some origin. If positions must be computed, and the origins do not
    /// depend on a context, the members are found once. `lower` lowers the layer again.
    fn image(&self, origin: &Layer, layer: &Layer, lower: impl FnOnce() -> Layer) -> Formula {
        let (core, node) = (self.core, layer.point.node);
        let bound = |layer: &Layer| {
            core.bind(origin.point.node, core.and([origin.formula.clone(), layer.formula.clone()]))
        };
        let marked = |image: Formula| {
            let tie =
                if image.mentions(core.document) { self.tie(layer.point) } else { Formula::TRUE };
            core.and([core.marked(node, &Formula::TRUE, || tie.clone(), image), tie])
        };
        let image = bound(layer);
        if !core.is_about(&image, node) {
            return image;
        } else if !core.is_regular(&image) {
            return marked(image);
        }
        if core.logic.borrow().counts_far(&layer.formula) {
            let listed = || Some(bound(&lower())).filter(|own| !core.is_regular(own)).map(marked);
            core.offer_shortcut(&image, listed);
        }
        image
    }

    /// Narrows each layer to the members that pass the filters.
    pub(super) fn filter(
        &self,
        mut layers: Vec<Layer>,
        filters: &[ExpressionId],
        peers: Peers,
    ) -> Vec<Layer> {
        let (core, tree) = (self.core, self.tree);
        let is_plain = |id: &ExpressionId| !tree.filters_by_position(*id);
        // Filters that ignore positions can go in any order, so the regular ones narrow the others.
        let runs = filters.chunk_by(|one, other| is_plain(one) && is_plain(other));
        for filter in runs.flat_map(|run| self.cheapest_first(run)) {
            let filtered = layers.iter().map(|layer| {
                let candidate = Candidate { own: layer.point, layers: &layers, peers };
                let focus = Focus {
                    point: Some(layer.point),
                    known: layer.known.clone(),
                    candidate: Some(&candidate),
                };
                let condition = self.accepts(filter, &focus);
                let (node, known) = (layer.point.node, layer.known.clone());
                // If the layer's formula mentions the document, it already ties the node to its document.
                let is_tied = layer.formula.mentions(core.document);
                let (condition, known) = if core.is_about(&condition, node) {
                    let condition = core.marked(node, &known, || self.tie(layer.point), condition);
                    (condition.clone(), core.and([known, condition]))
                } else if is_tied {
                    (condition, known)
                } else {
                    (self.in_own_document(layer.point, condition), known)
                };
                let formula = core.and([layer.formula.clone(), condition]);
                Layer { point: layer.point, formula, known }
            });
            layers = filtered.collect();
        }
        layers
    }

    pub(super) fn cheapest_first(&self, conditions: &[ExpressionId]) -> Vec<ExpressionId> {
        let mut sorted = conditions.to_vec();
        sorted.sort_by_key(|&id| self.tree.facts(id).may_compute);
        sorted
    }

    /// The nodes of the first side that are in the second if it `keeps` those, or else that are not.
    fn narrowed(&self, sides: [ExpressionId; 2], keeps: bool, focus: &Focus<'_>) -> Nodes {
        let (core, node) = (self.core, self.core.fresh(Sort::Node));
        let [mut layers, others] = sides.map(|side| self.nodes(side, focus).at(core, node));
        for layer in &mut layers {
            let same = others.iter().filter(|other| other.point.part() == layer.point.part());
            let is_other = core.or(same.map(|other| other.formula.clone()));
            layer.formula =
                core.and([layer.formula.clone(), if keeps { is_other } else { !is_other }]);
        }
        Nodes { layers, ..Nodes::default() }
    }

    /// The nodes of each part whose condition holds.
    fn union(
        &self,
        parts: impl Iterator<Item = (ExpressionId, Formula)>,
        focus: &Focus<'_>,
    ) -> Nodes {
        let (core, node) = (self.core, self.core.fresh(Sort::Node));
        let layers_of = |(part, condition): (ExpressionId, Formula)| {
            let layers = self.nodes(part, focus).at(core, node).into_iter();
            layers.map(move |layer| Layer {
                formula: core.and([layer.formula, condition.clone()]),
                ..layer
            })
        };
        let all: Vec<Layer> = parts.flat_map(layers_of).collect();
        let layers = Kinds::PARTS.into_iter().filter_map(|part| {
            let own = || all.iter().filter(|layer| layer.point.kinds.meets(part));
            Some(Layer {
                point: Point {
                    node,
                    kinds: own().map(|layer| layer.point.kinds).reduce(|one, other| one | other)?,
                },
                formula: core.or(own().map(|layer| layer.formula.clone())),
                known: core.or(own().map(|layer| layer.known.clone())),
            })
        });
        Nodes { layers: layers.collect(), ..Nodes::default() }
    }

    /// Narrows the set to its first member in document order.
    pub(super) fn first(&self, nodes: Nodes) -> Nodes {
        if nodes.is_single {
            return nodes;
        }
        let is_first = |layer: &Layer| {
            let earlier =
                Candidate { own: layer.point, layers: &nodes.layers, peers: Peers::Forwards };
            let earlier = self.earlier(&earlier).into_iter();
            let is_later = self.core.or(earlier.map(|set| self.core.bind(set.member, set.formula)));
            Layer { formula: self.core.and([layer.formula.clone(), !is_later]), ..layer.clone() }
        };
        let layers = nodes.layers.iter().map(is_first).collect();
        Nodes { layers, is_single: true, is_given: false }
    }

    /// `id(argument)`
    fn identified(&self, call: ExpressionId, argument: ExpressionId, focus: &Focus<'_>) -> Nodes {
        let (core, node) = (self.core, self.core.fresh(Sort::Node));
        let has_id = |is_wanted: &dyn Fn(Variable) -> Formula| {
            let names = ["@id", "@xml:id"]
                .map(|name| Test::Is(Field::Label, Pattern::Literal(name.into())));
            let is_id = |id| core.or([core.passes(id, names), core.is_declared_id(id)]);
            core.some(|id| [core.child(node, id), is_id(id), is_wanted(id)])
        };
        let is_wanted = |id: Variable| match self.tree.expression(argument) {
            Expression::Literal(text) => {
                core.or(text.split_ascii_whitespace().map(|token| core.is(Field::Value, id, token)))
            }
            _ => {
                let tokens = core
                    .call(Function::XPath(XPathFunction::Tokens), [self.strings(argument, focus)]);
                let is_among =
                    Computed::Compare(core.field(NodeField::Value, id), Comparison::Equal, tokens);
                core.computed(&self.tree.place(call), is_among)
            }
        };
        let (point, known) = (Point { node, kinds: Kinds::ELEMENT }, has_id(&|_| Formula::TRUE));
        let mut condition = has_id(&is_wanted);
        if core.is_about(&condition, node) {
            condition = core.marked(node, &known, || self.tie(point), condition);
        }
        let formula = core.and([core.subtree(core.document, node), condition]);
        Nodes { layers: vec![Layer { point, formula, known }], ..Nodes::default() }
    }
}
