"""A real client drives each feature of `msoc lsp`. Every line has a character outside the BMP."""

import asyncio
import json
import os
import subprocess
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.uris import to_fs_path

MSOC = os.environ.get("MSOC", str(Path(__file__).resolve().parents[2] / "target/debug/msoc"))
pytestmark = pytest.mark.asyncio


@pytest_lsp.fixture(config=pytest_lsp.ClientServerConfig(server_command=[MSOC, "lsp"]))
async def client(lsp_client: pytest_lsp.LanguageClient, tmp_path):
    (tmp_path / "data.json").write_text(json.dumps({"title": 1, 'a"b': 2, "𝒳": 3}))
    (tmp_path / "lib one.mso").write_text('## Has no title.\npred bare(x) = none(x/"title");')
    (tmp_path / "other.mso").write_text('use "lib one.mso";\nx is "𝒳" and bare(x)')
    await lsp_client.initialize_session(
        types.InitializeParams(
            capabilities=pytest_lsp.client_capabilities("visual-studio-code"),
            root_uri=tmp_path.as_uri(),
            initialization_options={"data": "data.json"},
        )
    )
    yield
    await lsp_client.shutdown_session()


class File:
    def __init__(self, client, folder, text, scheme="file://"):
        self.client, self.text = client, text
        self.uri = (folder / "main.mso").as_uri().replace("file://", scheme)
        self.id = types.TextDocumentIdentifier(self.uri)
        item = types.TextDocumentItem(self.uri, "mso", 1, text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def range(self, word, before=""):
        start = self.text.index(before + word) + len(before)
        return types.Range(self.position(start), self.position(start + len(word)))

    def position(self, offset):
        lines = self.text[:offset].split("\n")
        return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    def replace(self, old, new):
        change = types.TextDocumentContentChangePartial(self.range(old), new)
        self.text = self.text.replace(old, new, 1)
        document = types.VersionedTextDocumentIdentifier(version=2, uri=self.uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def shows(self, *expected):
        """Waits until its diagnostics are these: the text under each, and a part of its message."""

        def is_shown():
            shown = self.client.diagnostics.get(self.uri)
            return (
                shown is not None
                and [one.range for one in shown] == [self.range(text) for text, _ in expected]
                and all(part in one.message for one, (_, part) in zip(shown, expected, strict=True))
            )

        for _ in range(3000):
            if is_shown():
                return
            await asyncio.sleep(0.02)
        raise AssertionError(self.client.diagnostics)

    async def completions(self):
        at = types.CompletionParams(self.id, self.position(len(self.text)))
        return {
            one.label: one for one in (await self.client.text_document_completion_async(at)).items
        }


async def test_errors_follow_the_typing_also_inside_a_literal(client, tmp_path):
    file = File(client, tmp_path, '# 𝒳\r\nx is "𝒳" and x in xpath"//𝒳[contians(., \\"a\\")]"')
    await file.shows(("contians", "did you mean `contains`?"))
    file.replace("contians", "contains")
    await file.shows()
    file.replace('x is "𝒳"', 'x is "𝒳" | "titel"')
    await file.shows(('"titel"', 'the nearest label is "title"'))


async def test_a_claim_gets_its_verdict_and_a_change_cancels_it(client, tmp_path):
    slow = 'some(child^40(x) & "title") or x == x and leaf(x)'
    file = File(client, tmp_path, f'claim first(x) = x is "𝒳" -> {slow};')
    await file.shows(("first", "undecided"))
    file.replace("child^40", "child^41")
    file.replace(slow.replace("40", "41"), "leaf(x)")
    await file.shows(("first", 'refuted\n  smallest counterexample, of 2 nodes:\n    "𝒳"(a)'))
    hover = await client.text_document_hover_async(
        types.HoverParams(file.id, file.range("first").start)
    )
    assert "counterexample" in hover.contents.value
    file.replace("leaf(x)", "x == x")
    await file.shows(("first", "proved"))


async def test_hover_definition_and_references(client, tmp_path):
    text = (
        'use xml; use "lib one.mso";\nquery q(leaf) = leaf is "𝒳" and bare(leaf) and mixed(leaf);'
    )
    file = File(client, tmp_path, text)

    async def definition(place):
        found = await client.text_document_definition_async(
            types.DefinitionParams(file.id, place.start)
        )
        line = Path(to_fs_path(found.uri)).read_text() if found.uri != file.uri else text
        return (
            Path(to_fs_path(found.uri)).name,
            line.split("\n")[found.range.start.line],
            found.range,
        )

    async def references(place):
        context = types.ReferenceContext(include_declaration=True)
        asked = types.ReferenceParams(context=context, text_document=file.id, position=place.start)
        found = await client.text_document_references_async(asked)
        return sorted((Path(to_fs_path(one.uri)).name, one.range.start.character) for one in found)

    hover = await client.text_document_hover_async(
        types.HoverParams(file.id, file.range("bare").end)
    )
    assert hover.contents.value == "```mso\npred bare(x)\n```\n\nHas no title."
    assert hover.range == file.range("bare")
    name, line, _ = await definition(file.range("mixed"))
    assert name == "xml.mso" and line.startswith("pred mixed(")
    assert (await definition(file.range("bare")))[0] == "lib one.mso"
    assert (await definition(file.range("leaf", "bare(")))[2] == file.range("leaf")
    assert await references(file.range("bare")) == [
        ("lib one.mso", 5),
        ("main.mso", 33),
        ("other.mso", 14),
    ]
    assert await references(file.range("leaf")) == [("main.mso", at) for at in (8, 16, 38, 54)]


async def test_completion_in_an_item_that_does_not_parse(client, tmp_path):
    file = File(client, tmp_path, 'use json;\nquery q(book) = book is "nowhere";')
    await file.shows(('"nowhere"', "the data has no label"))
    file.replace('"nowhere";', '"𝒳" and (exists page in chi')
    found = await file.completions()
    assert {"book", "page", "child", "has_key", "forall", "select", "sum"} <= set(found)
    assert "chi" not in found and "title" not in found
    assert found["child"].text_edit.range == file.range("chi")
    for old, new, expected in [
        ("in chi", 'in book/"ti', {"#root", "title", 'a\\"b', "𝒳"}),
        ('book/"ti', 'jsonpath"$..ti', {"title", "𝒳"}),
        ('jsonpath"$..ti', "_ # ti", set()),
    ]:
        file.replace(old, new)
        assert set(await file.completions()) == expected
    file.replace("_ # ti", "json::")
    assert "has_key" in (found := await file.completions()) and "child" not in found


@pytest.mark.parametrize("scheme", ["file:", "file://", "file://localhost"])
async def test_each_spelling_of_a_file_uri_finds_the_modules_beside_it(client, tmp_path, scheme):
    folder = tmp_path / "é 𝒳%"
    folder.mkdir()
    (folder / "near.mso").write_text("pred near(x) = leaf(x);")
    file = File(client, folder, 'use "near.mso"; x is "𝒳" | "titel" and near(x)', scheme)
    await file.shows(('"titel"', "the data has no label"))
    at = types.DefinitionParams(file.id, file.range("near", "and ").start)
    found = await client.text_document_definition_async(at)
    assert Path(to_fs_path(found.uri)) == (folder / "near.mso").resolve()


async def test_data_is_loaded_again_when_it_changes(client, tmp_path):
    file = File(client, tmp_path, 'x is "𝒳" | "title" | "author"')
    await file.shows(('"author"', "the data has no label"))
    (tmp_path / "data.json").write_text(json.dumps({"author": 1, "𝒳": 2}))
    await file.shows(('"title"', "the data has no label"))
    (tmp_path / "data.json").unlink()
    await file.shows()
    assert "data.json" in client.messages[-1].message

    (tmp_path / "all/inner").mkdir(parents=True)
    (tmp_path / "all/one.json").write_text(json.dumps({"title": 1, "𝒳": 2}))
    settings = types.DidChangeConfigurationParams({"msoc": {"data": "all"}})
    client.workspace_did_change_configuration(settings)
    await file.shows(('"author"', "the data has no label"))
    (tmp_path / "all/inner/two.json").write_text(json.dumps({"author": 1}))
    await file.shows()


def serve(*messages):
    """Runs the server on these messages, after the handshake."""

    def framed(body):
        body = body if isinstance(body, bytes) else json.dumps({"jsonrpc": "2.0", **body}).encode()
        return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)

    start = {"id": 1, "method": "initialize", "params": {"capabilities": {}}}
    stream = b"".join(map(framed, [start, {"method": "initialized", "params": {}}, *messages]))
    return subprocess.run([MSOC, "lsp"], input=stream, capture_output=True, timeout=60)


async def test_wrong_parameters_do_not_end_the_server():
    done = serve(
        {"method": "textDocument/didChange", "params": 7},
        {"id": 2, "method": "textDocument/hover", "params": {"position": "here"}},
        {"id": 3, "method": "unknown"},
        {"id": 4, "method": "shutdown"},
        {"method": "exit"},
    )
    answers = [
        json.loads(one.split(b"\r\n\r\n")[1]) for one in done.stdout.split(b"Content-Length: ")[1:]
    ]
    codes = [(one["id"], one.get("error", {}).get("code")) for one in answers]
    assert codes == [(1, None), (2, -32602), (3, -32601), (4, None)]
    assert (done.returncode, serve({"method": "exit"}).returncode) == (0, 1)


@pytest.mark.parametrize("body", [b"{not json", b"\xff\xfe", b"[" * 1000], ids=range(3))
async def test_a_message_that_is_not_json_is_an_error(body):
    done = serve(body)
    assert done.returncode == 2
    assert done.stderr.startswith(b"error: cannot talk to the editor")
