"""Files come back byte for byte, and edits leave the rest of them alone."""

import io

import pytest

import msoc

LATIN = b"<?xml version='1.0' encoding='latin1'?>\r\n<a>\r\n  <!--c-->\r\n  <b k='\xe9'/>\r\n</a>"


def test_bytes_stay_bytes_and_text_is_text(tmp_path):
    forest = msoc.parse(LATIN)
    forest.decompress(binary := io.BytesIO())
    forest.decompress(text := io.StringIO(newline=""))
    assert binary.getvalue() == LATIN
    assert text.getvalue() == forest.to_string() == LATIN.decode("latin1")
    assert forest.to_string(layout="compact") == '<a><b k="é"/></a>\n'
    assert [path.read_bytes() for path in forest.extract(tmp_path)] == [LATIN]
    with pytest.raises(FileExistsError):
        forest.extract(tmp_path)


def test_a_node_has_its_place_and_xpath_sees_comments():
    forest = msoc.parse(LATIN)
    node = forest.xpath("//b")[0].x
    assert (node.id, node.line, node.column) == (1, 4, 3)
    assert forest.xpath("string(//comment())")[0].result == "c"
    assert forest.xpath("//comment()")[0].x is None


def test_each_action_keeps_the_layout():
    forest = msoc.parse('{ "a": 1, "b": [2, 3], "c": 4 }')
    forest.set_json('x is "a"', "null")
    forest.set(0, "d", "true")
    forest.replace('value(x) == "2"', "[5]")
    assert forest.to_string() == '{ "a": null, "b": [[5], 3], "c": 4, "d": true }'
    forest.keep('x is "c"')
    assert forest.to_string() == '{ "c": 4 }'


def test_files_are_edited_in_place(tmp_path):
    (tmp_path / "a.xml").write_bytes(LATIN)
    (tmp_path / "b.xml").write_bytes(b"<b k='1'/>")
    saved = {}
    for file in msoc.source_files(tmp_path):
        file.forest.set('x is "b"', "k", "1")
        assert ("+  <b k='1'/>" in file.diff()) == (file.path.name == "a.xml")
        saved[file.path.name] = file.save()
    assert saved == {"a.xml": True, "b.xml": False}
    assert (tmp_path / "a.xml").read_bytes() == LATIN.replace(b"\xe9", b"1")
    with pytest.raises(msoc.UsageError, match="in place"):
        next(msoc.source_files(tmp_path, recover=True))
