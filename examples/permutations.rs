//! Lists a permutation group from its generators, with a delay linear in the degree (Lohrey and
//! Schmid, section 3.3): `cargo run --example permutations`.
//!
//! Along the chain of stabilisers, each element is one product of coset representatives, one from
//! each level. Those products are the paths of a DAG with a vertex for each level.

use msoc::paths::{PathDag, Vertex, Weight};

/// The image of each point.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Permutation(Vec<usize>);

impl Weight for Permutation {
    fn then(&self, next: &Permutation) -> Permutation {
        Permutation(self.0.iter().map(|&point| next.0[point]).collect())
    }
}

impl Permutation {
    fn of_cycles(degree: usize, cycles: &[&[usize]]) -> Permutation {
        let mut images: Vec<usize> = (0..degree).collect();
        for cycle in cycles {
            for (index, &point) in cycle.iter().enumerate() {
                images[point] = cycle[(index + 1) % cycle.len()];
            }
        }
        Permutation(images)
    }

    fn inverse(&self) -> Permutation {
        let mut images = self.0.clone();
        for (point, &image) in self.0.iter().enumerate() {
            images[image] = point;
        }
        Permutation(images)
    }
}

/// The subgroup that fixes every point below the level's own.
#[derive(Clone)]
struct Level {
    generators: Vec<Permutation>,
    /// By point, an element that takes the level's own point there.
    representatives: Vec<Option<Permutation>>,
}

/// A chain of stabilisers, built by the Schreier-Sims method.
struct Group {
    identity: Permutation,
    levels: Vec<Level>,
}

impl Group {
    fn generated(degree: usize, generators: &[Permutation]) -> Group {
        let identity = Permutation::of_cycles(degree, &[]);
        let level = |own| {
            let representatives = (0..degree).map(|point| (point == own).then(|| identity.clone()));
            Level { generators: Vec::new(), representatives: representatives.collect() }
        };
        let mut group = Group { levels: (0..degree).map(level).collect(), identity };
        generators.iter().for_each(|generator| group.add(0, generator));
        group
    }

    fn contains(&self, level: usize, element: &Permutation) -> bool {
        let sift = |element: Permutation, level: usize| {
            let representative = self.levels[level].representatives[element.0[level]].as_ref()?;
            Some(element.then(&representative.inverse()))
        };
        (level..self.levels.len()).try_fold(element.clone(), sift).is_some()
    }

    fn add(&mut self, level: usize, generator: &Permutation) {
        if self.contains(level, generator) {
            return;
        }
        self.levels[level].generators.push(generator.clone());
        let known = self.levels[level].representatives.iter().flatten();
        let mut waiting: Vec<_> = known.map(|element| element.then(generator)).collect();
        while let Some(element) = waiting.pop() {
            let Level { generators, representatives } = &mut self.levels[level];
            match &mut representatives[element.0[level]] {
                Some(representative) => {
                    let fixing = element.then(&representative.inverse());
                    self.add(level + 1, &fixing);
                }
                missing => {
                    waiting.extend(generators.iter().map(|generator| element.then(generator)));
                    *missing = Some(element);
                }
            }
        }
    }

    /// A DAG with one path for each element, and its source.
    fn products(&self) -> (PathDag<Permutation, ()>, Vertex) {
        let mut dag = PathDag::new(self.identity.clone());
        let mut top = dag.add_target(());
        for level in &self.levels {
            let representatives = level.representatives.iter().flatten();
            top = dag.add_vertex(representatives.map(|element| (element.clone(), top)));
        }
        (dag, top)
    }
}

/// Generators of the Mathieu group on eleven points, which has 7,920 elements.
fn mathieu() -> [Permutation; 2] {
    let rotation: Vec<usize> = (0..11).collect();
    let cycles: [&[&[usize]]; 2] = [&[&rotation], &[&[2, 6, 10, 7], &[3, 9, 4, 5]]];
    cycles.map(|cycles| Permutation::of_cycles(11, cycles))
}

fn main() {
    let (dag, source) = Group::generated(11, &mathieu()).products();
    for ((), element) in dag.paths(source).take(10) {
        println!("{:?}", element.0);
    }
    println!("… {} in all", dag.paths(source).count());
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// The group's order, once its listing has matched the closure of its generators.
    fn checked_order(degree: usize, generators: &[Permutation]) -> usize {
        let mut closure = HashSet::new();
        let mut waiting = vec![Permutation::of_cycles(degree, &[])];
        while let Some(element) = waiting.pop() {
            if closure.insert(element.clone()) {
                waiting.extend(generators.iter().map(|generator| element.then(generator)));
            }
        }
        let (dag, source) = Group::generated(degree, generators).products();
        let listed: Vec<_> = dag.paths(source).map(|((), element)| element).collect();
        assert_eq!(listed.len(), closure.len());
        assert_eq!(listed.into_iter().collect::<HashSet<_>>(), closure);
        closure.len()
    }

    #[test]
    fn the_mathieu_group_has_its_known_order() {
        assert_eq!(checked_order(11, &mathieu()), 7920);
    }

    #[test]
    fn random_groups_are_listed_once_each() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut orders = HashSet::new();
        for round in 0..90 {
            let mut generators = vec![Permutation::of_cycles(6, &[]); round % 3];
            generators.iter_mut().for_each(|generator| rng.shuffle(&mut generator.0));
            orders.insert(checked_order(6, &generators));
        }
        assert!(orders.len() > 8, "{orders:?}");
    }
}
