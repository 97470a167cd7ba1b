import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace

import httpx
import pytest
from udapi.core.document import Document
from udapi.tool.udpipeonline import UDPipeOnline

import nparse
from nparse.server.models import Models
from nparse.server.schema import ParseReply
from tests.helpers import DEV, ROOT, arcs

pytestmark = pytest.mark.xdist_group("server")
TEXT = " Parla  della legge.\tPoi esce.\n\nDomani piove."


@pytest.fixture(scope="module")
def italian():
    return nparse.load(ROOT / "checkpoints/italian")


def process(url, **fields):
    reply = httpx.post(f"{url}/process", data=fields, timeout=60)
    assert reply.status_code == 200, reply.text
    return reply.json()["result"]


def rows(conllu):
    return [line.split("\t") for line in conllu.split("\n") if line.partition("\t")[0].isdecimal()]


def test_udapis_client(url, italian):
    client = UDPipeOnline("it", server=url)
    assert client.list_models() == ["italian", "biaffine"]
    assert client.segment_text("Parla della legge. Poi esce.") == ["Parla della legge.", "Poi esce."]
    root = Document().create_bundle().create_tree()
    root.text = "Parla della legge."
    client.tokenize_tag_parse_tree(root, ranges=True)
    expected = [(word.form, word.upos, word.head) for word in italian.parse(root.text)[0]]
    assert [(node.form, node.upos, node.parent.ord) for node in root.descendants] == expected
    assert root.descendants[3].misc["TokenRange"] == "12:17"
    root.flatten()
    client.tag_parse_tree(root)
    assert [(node.form, node.upos, node.parent.ord) for node in root.descendants] == expected
    multipart = client.perform_request(
        {"model": "ita", "data": "Così è.", "tokenizer": "", "output": "horizontal"}
    )
    assert multipart == "Così è .\n"


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_curl_uploads_a_file(url, tmp_path):
    (path := tmp_path / "in.txt").write_text(TEXT)
    command = [
        "curl",
        "-s",
        "-F",
        f"data=@{path}",
        "-F",
        "tokenizer=",
        "-F",
        "tagger=",
        "-F",
        "parser=",
        f"{url}/process",
    ]
    reply = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert reply["model"] == "italian"
    assert (
        reply["result"]
        == httpx.get(f"{url}/process?tokenizer&tagger&parser&{httpx.QueryParams(data=TEXT)}").json()["result"]
    )
    assert reply["result"].startswith("# newdoc\n# newpar\n# sent_id = 1\n# text = Parla della legge.\n")


def test_each_step_fills_its_own_columns(url):
    def filled(**steps):
        return [value != "_" for value in rows(process(url, data="Parla", tokenizer="", **steps))[0][2:8:2]]

    assert filled() == filled(tagger="none") == [False, False, False]
    assert filled(tagger="") == [True, True, False]
    assert filled(parser="") == [False, False, True]
    assert rows(process(url, data="1\tParla\tx\tX\t_\t_\t_\t_\t_\t_\n", tagger=""))[0][2:4] == [
        "parlare",
        "VERB",
    ]


def test_spaces_and_formats(url):
    assert (
        rows(process(url, data=TEXT, tokenizer="ranges"))[0][9]
        == "TokenRange=1:6|SpacesBefore=\\s|SpacesAfter=\\s\\s"
    )
    assert "Spaces" not in process(url, data=TEXT, tokenizer="normalized_spaces")
    assert process(url, data=TEXT, tokenizer="", output="plaintext") == TEXT
    assert (
        process(url, data=TEXT, tokenizer="", output="horizontal=paragraphs")
        == "Parla di la legge .\nPoi esce .\n\nDomani piove .\n"
    )
    assert (
        process(url, data="Sì. No.\nForse", tokenizer="presegmented", output="horizontal")
        == "Sì . No .\nForse\n"
    )
    assert process(url, data="a\xa0b c\nd\n", input="horizontal", output="vertical") == "a b\nc\n\nd\n\n"
    assert process(url, data="a b\tX\ne\u0300\n\nd", input="vertical", output="horizontal") == "a\xa0b è\nd\n"
    assert process(url, data="", tokenizer="", parser="") == ""


def test_a_second_model_by_its_alias(url, checkpoints):
    assert httpx.post(f"{url}/models").json() == {
        "models": {"italian": ["tokenizer", "tagger", "parser"], "biaffine": ["parser"]},
        "default_model": "italian",
    }
    expected = nparse.load(checkpoints["biaffine"]).parse(nparse.read(DEV))
    assert process(url, model="xx", data=DEV.read_text(), parser="") == "".join(
        each.to_conllu() for each in expected
    )


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("tokenizer", "data"),
        ("data=a&model=../checkpoints/italian", "../checkpoints/italian"),
        ("data=a&tokenizer&model=german-gsd-ud-2.15-241121", "german"),
        ("data=a&tokenizer&language=de", "leave out language"),
        ("data=a&input=horizontal&output=matxin", "matxin"),
        ("data=a&input=horizontal&output=conllu=v1", "v1"),
        ("data=a&tokenizer&model=biaffine", "no tokenizer"),
        ("data=a&input=horizontal&parser&model=biaffine", "UPOS"),
        ("data=a+b", "line 1"),
        ("data=%FF&tokenizer", "UTF-8"),
        ("data=a%00&tokenizer", "cannot store"),
        ("input=horizontal&data=" + "a+" * 1001, "limit of 1000"),
        ("tokenizer=presegmented&data=" + "a+" * 1001, "limit of 1000"),
    ],
    ids=lambda value: value[:40],
)
def test_what_is_not_supported_is_named(url, query, named):
    reply = httpx.get(f"{url}/process?{query}")
    assert (reply.status_code, reply.headers["content-type"][:10]) == (400, "text/plain")
    assert named in reply.text


def test_bad_bodies_and_paths(url):
    multipart = {"Content-Type": "multipart/form-data; boundary=x"}
    assert httpx.post(f"{url}/process", json={"data": "a"}).status_code == 400
    assert httpx.post(f"{url}/process", content=b"--x\r\nbroken", headers=multipart).status_code == 400
    for body in (b"{", b'{"text": 1}', b'{"text": "a", "path": "/"}', b'{"text": "\\ud800"}', b"\xff"):
        assert httpx.post(f"{url}/parse", content=body).status_code == 400
    assert httpx.get(f"{url}/page.js").status_code == 404


def test_json_has_offsets_and_follows_its_description(url, italian):
    text = "😀 Perche\u0301 parla della legge?"
    reply = httpx.post(f"{url}/parse", json={"text": text, "confidence": True})
    sentences = ParseReply.model_validate_json(reply.content).sentences
    assert [text[word.start_char : word.end_char] for each in sentences for word in each.words][1:5] == [
        "Perche\u0301",
        "parla",
        "della",
        "della",
    ]
    assert [[(word.head, word.deprel) for word in each.words] for each in sentences] == arcs(
        italian.parse(text)
    )
    assert 0 < sentences[0].words[0].confidence <= 1
    description = httpx.get(f"{url}/openapi.json").json()["paths"]["/parse"]["post"]
    assert "text" in description["requestBody"]["content"]["application/json"]["schema"]["required"]
    assert httpx.get(f"{url}/health").json()["status"] == "ok"


def test_a_reply_does_not_depend_on_the_others(url, italian):
    texts = [each.text for each in nparse.read(DEV)]
    texts += ["a " * 1001, " ".join(texts * 12)]

    def ask(text):
        fields = {
            "data": text,
            "tokenizer": "presegmented" if text[:2] == "a " else "",
            "tagger": "",
            "parser": "",
        }
        return client.post(f"{url}/process", data=fields).text

    with httpx.Client(timeout=120) as client, ThreadPoolExecutor(len(texts)) as pool:
        together = list(pool.map(ask, texts))
        assert together == list(map(ask, texts))
    assert [row[:8] for row in rows(json.loads(together[-1])["result"])] == [
        row[:8] for each in italian.parse(texts[-1]) for row in rows(each.to_conllu())
    ]


@pytest.mark.parametrize("model", ["italian-isdt-ud-2.15-241121", "it_isdt", "ita", "italian-isdt"])
def test_what_udpipes_clients_really_send(url, model):
    options = {
        "tokenizer": "joint_with_parsing",
        "parser": "beam_search=5",
        "tagger": "templates=x",
        "id": "7",
    }
    replies = [
        httpx.post(f"{url}/process", data={"data": "Domani piove.", **fields}).json()
        for fields in (
            {"model": model, **options},
            {"input": "generic_tokenizer", "parser": "", "tagger": ""},
        )
    ]
    assert replies[0] == replies[1]
    assert "\troot\t" in replies[0]["result"]


def test_a_language_finds_its_own_model_before_one_of_many():
    many, one = SimpleNamespace(languages=["de", "el", "gd", "it"]), SimpleNamespace(languages=[])
    models = Models({"multilingual": many, "italian": one}, {})
    asked = ["it", "german-gsd-ud-2.15", "ger", "greek-gdt", "scottish_gaelic-arcosg", None]
    assert [models.find(each)[::2] for each in asked] == [
        ("italian", None),
        *(("multilingual", code) for code in ("de", "de", "el", "gd", None)),
    ]


def test_each_refusal_names_its_real_cause(url):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert "JSON" in httpx.post(f"{url}/process", content=b'{"data": "a"}', headers=form).text
    assert httpx.post(f"{url}/parse", content=b'\xef\xbb\xbf{"text": "Piove."}').json()["sentences"]
    with closing(HTTPConnection("127.0.0.1", httpx.URL(url).port)) as connection:
        connection.request("GET", "/process?tokenizer&data=" + "a+" * 75_000)
        assert connection.getresponse().status == 414


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("uyghur-udt-ud-2.15-241121", "ug"),
        ("kyrgyz-ktmu-ud-2.15-241121", "ky"),
        ("kurmanji-mg", "kmr"),
        ("nb", "no"),
        ("norwegian-bokmaal-ud-2.15-241121", "no"),
        ("norwegian-nynorsk-ud-2.15-241121", "nn"),
        ("no_nynorsk", "nn"),
    ],
)
def test_udpipes_names_lead_to_their_languages(name, code):
    models = Models({"many": SimpleNamespace(languages=["nn", "no", "ug", "ky", "kmr"])}, {})
    assert models.find(name).language == code


def test_the_server_follows_the_rule_for_strings_and_speaks_for_itself(url):
    def asked(text, **more):
        return httpx.post(f"{url}/parse", json={"text": text, **more})

    line = "1\tPiove\t_\tVERB\t_\t_\t0\troot\t0:root\t_\n"
    (word,) = asked(line).json()["sentences"][0]["words"]
    assert (word["form"], word["deps"]) == ("Piove", "_")
    assert (
        asked(line + "2\tbroken\n").text
        == "the text, line 2: expected 10 columns separated by tabs, found 2. Correct it.\n"
    )
    assert asked("a", input_format="csv").text.startswith("input_format: Input should be 'document', 'text'")
