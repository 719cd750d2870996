//! External DTDs and entities, in a folder that is a list.

use std::io::Read;
use std::path::Path;

use super::{Recording, input};
use crate::base::Error;
use crate::forest::formats::{Folder, ReadOptions, Refusal};

struct Files<'a>(&'a [(&'a str, &'a [u8])]);

impl Folder for Files<'_> {
    fn read(
        &self,
        path: &Path,
        _: Option<&Path>,
        take: &mut dyn FnMut(&str, &mut dyn Read) -> Result<(), Error>,
    ) -> Result<(), Refusal> {
        if path.starts_with("..") {
            return Err(Refusal::Outside(None));
        }
        let found = self.0.iter().find(|(name, _)| Path::new(name) == path);
        let &(name, mut bytes) = found.ok_or(Refusal::NoFile)?;
        take(name, &mut bytes).map_err(Refusal::Failed)
    }
}

fn read(document: &str, files: &[(&str, &[u8])]) -> String {
    let options = ReadOptions { load_dtd: true, ..ReadOptions::default() };
    let (input, mut forest) =
        (input("in.xml", document.as_bytes(), &options), Recording::default());
    let outcome = input.unwrap().read(Some(&Files(files)), &mut forest);
    outcome.map_or_else(|error| error.to_string(), |_| forest.term())
}

fn with_dtd(dtd: &str) -> String {
    read("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>", &[("a.dtd", dtd.as_bytes())])
}

/// The values are those of `xmllint --noent --dtdattr`.
#[test]
fn a_modular_dtd_is_applied() {
    let main = "<?xml encoding='UTF-8'?><!ENTITY % on 'INCLUDE'><!ENTITY % kids 'b|c'>\
                <!ENTITY % none ''><!ENTITY % type 'NMTOKENS'><!ENTITY % list 't %type; \" x  y \"'>\
                <!ELEMENT a (#PCDATA|%kids;)*><!ATTLIST a k CDATA 'outer' u CDATA '50%>'>\
                <![%on;[<!ENTITY % part SYSTEM 'a%20b/part.ent'>%part;]]>\
                <![ IGNORE [<![INCLUDE[ ]]> <!ENTITY e 'no'>]]><!ENTITY e '%kids;&#33;'>";
    let files: [(&str, &[u8]); 3] = [
        ("dtd/a.dtd", main.as_bytes()),
        ("dtd/a b/part.ent", b"<!ATTLIST%none;a %list;><!ENTITY f SYSTEM '../../f.xml'>"),
        ("f.xml", b"<?xml version='1.0' encoding='latin1'?><b>\xE9&e;</b>"),
    ];
    let document = "<!DOCTYPE a SYSTEM 'dtd/a.dtd' [<!ATTLIST a k CDATA 'inner'>]><a>&f;</a>";
    let tree = "a(@k=inner @u=50%> @t=x y b=éb|c!)";
    assert_eq!(read(document, &files), tree);
    assert_eq!(read(&document.repeat(2), &files), format!("{tree} {tree}"));
}

#[test]
fn faults_in_a_dtd_have_their_line() {
    for (dtd, fault) in [
        ("\n<!ENTITY e 'x'", "markup is left unfinished, in line 2 of `a.dtd`"),
        ("<![INCLUDE[\n\n", "markup is left unfinished, in line 3 of `a.dtd`"),
        ("\n<![MAYBE[]]>", "expected `INCLUDE` or `IGNORE`, in line 2 of `a.dtd`"),
        ("\n<!ELEMENT a %b;>", "the parameter entity `b` is not declared, in line 2 of `a.dtd`"),
        ("<!ENTITY % a SYSTEM 'a.dtd'>%a;", "the entity `a` refers to itself"),
        (
            "<!ENTITY % a '&#37;a;'><!ENTITY e '%a;'>",
            "the entity `a` refers to itself, in line 1 of `a.dtd`",
        ),
        ("<!ENTITY e SYSTEM 'gone'>", "`gone` is no regular file in the document's folder"),
        ("<!ENTITY e SYSTEM 'x/../../a.dtd'>", "is outside the document's folder"),
        ("<!ENTITY e SYSTEM '%2e%2e/a.dtd'>", "is outside the document's folder"),
        ("<!ENTITY e SYSTEM 'urn:a.dtd'>", "is outside the document's folder"),
        ("<!ENTITY e SYSTEM 'a.dtd' NDATA n>", "the entity `e` is not text"),
    ] {
        assert!(with_dtd(dtd).ends_with(fault), "{}", with_dtd(dtd));
    }
}

#[test]
fn expansion_is_bounded_in_a_dtd_too() {
    let bottom = format!("<!ENTITY % e0 '{}'>", " ".repeat(1000));
    for (sign, end) in
        [("%", ""), ("&#37;", "<!ELEMENT a %e60;>"), ("&#37;", "<!ENTITY e '%e60;'>")]
    {
        let level = |n| format!("<!ENTITY % e{} '{sign}e{n};{sign}e{n};'>", n + 1);
        let message = with_dtd(&(bottom.clone() + &(0..60).map(level).collect::<String>() + end));
        assert!(message.contains("16 MiB plus 100 times"), "{message}");
    }
}
