//! Builds a call: finds its function, and checks and completes its arguments.

use super::names::{Builtin, Type};
use super::regex;
use super::tree::{Builder, Expression, ExpressionId, Start, suggest};
use crate::base::Error;
use crate::language::dialects::text::Place;
use crate::language::functions::{ANY, Function, Meaning, Signature};

impl Builder<'_> {
    pub(super) fn call(
        &mut self,
        place: Place,
        name: Place,
        mut arguments: Vec<ExpressionId>,
    ) -> Result<ExpressionId, Error> {
        let word = self.word(&name);
        let Some(signature) = Signature::of_xpath().find(|known| known.xpath_name == word) else {
            return Err(self.unknown_function(name));
        };
        let (function, takes) = match signature.meaning {
            Meaning::Builtin(function) => (function, &signature.counts),
            Meaning::Call(function) => (Builtin::Shared(function), &signature.counts),
            _ => unreachable!("nothing else has a name in XPath"),
        };
        if function == Builtin::Shared(Function::Join) && arguments.len() == 1 {
            arguments.push(self.add(place.clone(), Expression::Literal("".into()))?);
        }
        if !takes.contains(&arguments.len()) {
            let wanted = match takes.clone().into_inner() {
                (0, 0) => "no arguments".to_owned(),
                (0, 1) => "one argument or none".to_owned(),
                (1, 1) => "one argument".to_owned(),
                (least, ANY) => format!("{least} arguments or more"),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            let label = format!("it is given {}", arguments.len());
            return Err(self.text.error(place, format!("`{word}()` takes {wanted}"), &label));
        }
        if arguments.is_empty() && takes.contains(&1) {
            arguments.push(self.add(place.clone(), Expression::Path(Start::Context, Vec::new()))?);
        }
        use Builtin::{Count, Empty, Exists, LocalName, Matches, Name, NamespaceUri, Replace, Sum};
        match function {
            Count | Sum | Exists | Empty
                if self.tree.facts(arguments[0]).gives == Type::Sequence => {}
            Count | Sum | Exists | Empty | Name | LocalName | NamespaceUri => {
                self.need_nodes(&arguments, &format!("`{word}()` takes nodes"))?
            }
            Matches | Replace => self.translate_pattern(&mut arguments, *takes.start())?,
            _ => {}
        }
        self.add(place, Expression::Call(function, arguments))
    }

    /// Puts the pattern and any replacement into the syntax of the `regex` crate, and takes away the flags, which follow `required` arguments.
    fn translate_pattern(
        &mut self,
        arguments: &mut Vec<ExpressionId>,
        required: usize,
    ) -> Result<(), Error> {
        let constant = |&id: &ExpressionId| match self.tree.expression(id) {
            Expression::Literal(text) => Ok(text.clone()),
            _ => Err(self.text.error(
                self.tree.place(id),
                "a pattern, its flags and its replacement must be constants",
                "this is computed",
            )),
        };
        let texts = arguments[1..].iter().map(constant).collect::<Result<Vec<_>, _>>()?;
        let flags =
            texts.get(required - 1).filter(|_| self.tree.missing.is_empty()).map_or("", |own| own);
        arguments.truncate(required);
        let translations = [
            regex::pattern(&texts[0], flags, required == 3),
            texts.get(1).map_or(Ok(String::new()), |own| regex::replacement(own, flags)),
        ];
        for (argument, translated) in arguments[1..].iter_mut().zip(translations) {
            let place = self.tree.place(*argument);
            let text = translated.map_err(|cause| {
                self.text.error(
                    place.clone(),
                    format!("invalid regular expression: {cause}"),
                    "in here",
                )
            })?;
            *argument = self.add(place, Expression::Literal(text.into()))?;
        }
        Ok(())
    }

    fn unknown_function(&self, name: Place) -> Error {
        let word = self.word(&name);
        let error = self.text.error(
            name,
            format!("msoc's XPath has no function `{word}`"),
            "unknown function",
        );
        match word {
            "current"
            | "key"
            | "document"
            | "generate-id"
            | "format-number"
            | "system-property"
            | "function-available"
            | "element-available"
            | "unparsed-entity-uri" => error.with_help("it belongs to XSLT"),
            "tokenize" => error.with_help("a query with `select` has `split`"),
            _ => suggest(error, word, Signature::of_xpath().map(|known| known.xpath_name)),
        }
    }
}
