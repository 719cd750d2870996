//! Runs a query on a file: `cargo run --example embed -- 'x is "title"' books.xml`.

use msoc::{Error, Forest, Query};

fn main() -> Result<(), Error> {
    let [_, source, path] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err(Error::usage("expected a query and a file"));
    };
    let query = Query::new(source)?;
    let forest = Forest::open(path)?;
    let mut prepared = query.prepare(&forest)?;
    println!("{} answers", prepared.count()?);

    let mut navigator = forest.navigator();
    let mut answers = prepared.answers()?;
    while let Some(answer) = answers.next()? {
        for (variable, nodes) in query.variables().iter().zip(answer.iter()) {
            for &node in nodes {
                println!("{}: {}", variable.name(), navigator.path(node)?);
            }
        }
    }
    Ok(())
}
