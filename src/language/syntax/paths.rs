//! The grammar's actions for paths.

use super::builder::Builder;
use super::tree::{Expression, ExpressionId, Slash, TextRange};

impl Builder<'_> {
    /// The step at `place` from `base`, or without one, from the member of a filter.
    pub(super) fn step(
        &mut self,
        start: usize,
        base: Option<ExpressionId>,
        place: TextRange,
    ) -> ExpressionId {
        let (dot, rest) = (
            TextRange { end: place.start + 1, ..place },
            TextRange { start: place.start + 1, ..place },
        );
        let key = if self.text(rest).starts_with('"') {
            self.string(rest)
        } else {
            self.text(rest).into()
        };
        let base =
            base.unwrap_or_else(|| self.add(dot.start, dot.end, Expression::Name(None, dot)));
        let key = self.add(rest.start, rest.end, Expression::String(key));
        self.add(start, place.end, Expression::Step(base, key))
    }

    /// A path with slashes. A dot binds tighter than they do, so `x/"a".b` is regrouped here as `(x/"a").b`.
    pub(super) fn path(
        &mut self,
        TextRange { start, end }: TextRange,
        mut first: Option<ExpressionId>,
        written: Vec<(Slash, ExpressionId)>,
    ) -> ExpressionId {
        let mut steps = Vec::new();
        for (slash, step) in written {
            let (chain, base) = self.short_steps(step);
            steps.push((slash, base));
            let Some(&lowest) = chain.last() else { continue };
            let before = Expression::Path(first, std::mem::take(&mut steps));
            let before = self.add(start, self.expressions[base.index()].1.end, before);
            if let Expression::Step(own, _) | Expression::Items(own) | Expression::EveryChild(own) =
                &mut self.expressions[lowest.index()].0
            {
                *own = before;
            }
            for link in chain {
                self.expressions[link.index()].1.start = start;
                self.depths[link.index()] += self.depths[before.index()];
            }
            if self.depths[step.index()] > super::MAX_NESTING {
                self.too_deep.get_or_insert(TextRange { start, end });
            }
            first = Some(step);
        }
        match first {
            Some(whole) if steps.is_empty() => whole,
            _ => self.add(start, end, Expression::Path(first, steps)),
        }
    }

    /// The steps and filters of a short path, from the last, and the set that they start from. There are none if that is a name, since
    /// `r.a / r.b` is a division.
    fn short_steps(&self, whole: ExpressionId) -> (Vec<ExpressionId>, ExpressionId) {
        let (mut chain, mut at, mut found) = (Vec::new(), whole, (0, whole));
        while !self.bracketed.contains(&at) {
            chain.push(at);
            at = match self.expressions[at.index()].0 {
                Expression::Step(base, _)
                | Expression::Items(base)
                | Expression::EveryChild(base) => {
                    found = (chain.len(), base);
                    base
                }
                Expression::Filter(base, _) => base,
                Expression::Name(..) => return (Vec::new(), whole),
                _ => break,
            };
        }
        chain.truncate(found.0);
        (chain, found.1)
    }
}
