import hashlib
import json
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import nparse
from nparse import NparseError
from nparse.sentences.tree_checks import has_crossing_arcs
from nparse.treebanks import downloads
from nparse.treebanks.splits import load_treebank
from tests.helpers import DEV, TEST, TRAIN, options


def load(*overrides):
    settings = options(*overrides)
    return load_treebank(settings.data, settings)


def sizes(treebank):
    return len(treebank.train), len(treebank.dev), len(treebank.test)


@pytest.mark.parametrize("path", [TRAIN, DEV, TEST])
def test_the_sample_passes_the_official_validator(path):
    command = [sys.executable, "-m", "udtools.cli", "--lang", "it", "--level", "2", path]
    assert "PASSED" in subprocess.run(command, capture_output=True, text=True, check=True).stderr


def test_the_sample_is_the_default_and_repeats_no_sentence():
    treebank = load()
    assert len({sentence.key for sentence in treebank.train + treebank.dev + treebank.test}) == 204


def test_finds_the_splits_in_a_folder(tmp_path):
    for name, source in {"train-a": TRAIN, "train-b": DEV, "dev": DEV, "test": TEST}.items():
        shutil.copy(source, tmp_path / f"xx_devtest-ud-{name}.conllu")
    (tmp_path / "xx_devtest-ud-train.txt").write_text("plain text")
    assert sizes(load(f"data.dir={tmp_path}")) == (184, 20, 20)


def test_holds_out_the_same_dev_set_for_every_seed(caplog):
    caplog.set_level("INFO")
    first, again, other = (load(f"data.train=[{TRAIN},{DEV}]", f"seed={seed}") for seed in (1, 1, 2))
    assert sizes(first) == (166, 18, 0)
    assert first.dev == again.dev == other.dev
    assert not any(sentence in first.train for sentence in first.dev)
    assert "held out" in caplog.text


def test_an_empty_training_file_is_an_error(tmp_path):
    (tmp_path / "empty").touch()
    with pytest.raises(NparseError, match="is empty"):
        load(f"data.train={tmp_path / 'empty'}")


@pytest.fixture
def server(tmp_path):
    """A release of a treebank on loopback; yields its folder, and the overrides that lead to it."""
    release = tmp_path / "site" / "UD_Test-Mine" / "r2.10"
    release.mkdir(parents=True)
    listing = [{"name": "README.md", "sha": "0"}]
    for path in (TRAIN, DEV, TEST):
        content = path.read_bytes()
        (release / f"xx-ud-{path.name}").write_bytes(content)
        blob = hashlib.sha1(f"blob {len(content)}".encode() + b"\0" + content).hexdigest()
        listing.append({"name": f"xx-ud-{path.name}", "sha": blob})
    (release / "listing").write_text(json.dumps(listing))
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")) as site:
        threading.Thread(target=site.serve_forever, args=[0.01]).start()
        base = f"http://127.0.0.1:{site.server_port}/{{name}}/{{tag}}"
        cache = f"data.cache={tmp_path / 'cache'}"
        yield release, (f"data.file_url={base}/{{file}}", f"data.listing_url={base}/listing", cache)
        site.shutdown()


BY_NAME = ("data.treebank=UD_Test-Mine", "data.release=2.10")


def test_downloads_once_and_mends_the_cache(server, tmp_path):
    release, addresses = server
    assert sizes(load(*BY_NAME, *addresses)) == (164, 20, 20)
    next((tmp_path / "cache").rglob("*dev*.conllu")).write_text("damaged")
    assert sizes(load(*BY_NAME, *addresses)) == (164, 20, 20)
    shutil.rmtree(release)
    assert sizes(load(*BY_NAME, *addresses)) == (164, 20, 20)


def test_a_corrupted_download_leaves_nothing(server, tmp_path):
    release, addresses = server
    (release / "xx-ud-dev.conllu").write_bytes(DEV.read_bytes()[:500])
    with pytest.raises(NparseError, match=r"http://127.*xx-ud-dev.conllu is corrupted.*data.dir="):
        load(*BY_NAME, *addresses)
    assert [path.name for path in (tmp_path / "cache").rglob("*") if path.is_file()] == ["listing.json"]


@pytest.mark.parametrize("name", ["isdt", "postwita", "isdt_postwita"])
def test_a_failed_download_names_the_address(server, name):
    with pytest.raises(NparseError, match=r"http://127.*/UD_Italian-\w+/r2..*train.conllu.*data.dir="):
        load(f"data={name}", *server[1])


def test_real_downloads_match_their_checksums(server, treebanks, tmp_path):
    release = tmp_path / "site" / "UD_Italian-PoSTWITA" / "r2.2"
    release.mkdir(parents=True)
    for split in ("dev", "test"):
        shutil.copy(treebanks / "tweets" / f"{split}.conllu", release / f"it_postwita-ud-{split}.conllu")
    assert sizes(load("data=postwita", f"data.train={TRAIN}", *server[1])) == (164, 671, 674)


def test_real_files_round_trip(treebanks, tmp_path):
    paths = list(treebanks.glob("*/*.conllu"))
    assert paths
    for path in paths:
        nparse.write(nparse.read(path), tmp_path / "out")
        assert (tmp_path / "out").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("name", "count"), [("general/dev", 31), ("general/test", 21), ("tweets/dev", 15)])
def test_published_counts_of_non_projective_trees(treebanks, name, count):
    assert sum(has_crossing_arcs(each.heads) for each in nparse.read(treebanks / f"{name}.conllu")) == count


def test_a_missing_treebank_or_release_is_named(server):
    with pytest.raises(NparseError, match=r"no treebank UD_Test-Mine, or it has no release r9.9") as caught:
        load("data.treebank=UD_Test-Mine", "data.release=9.9", *server[1])
    assert "Try again" not in str(caught.value)


@pytest.mark.parametrize(
    ("status", "headers", "waits"),
    [
        (429, {"Retry-After": "7"}, [7]),
        (403, {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "1"}, [1]),
        (403, {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "9" * 11}, []),
    ],
)
def test_a_rate_limit_is_waited_out_or_explained(server, monkeypatch, status, headers, waits):
    real, seen, slept = SimpleHTTPRequestHandler.do_GET, [], []

    def limited_once(handler):
        seen.append(handler.headers["Authorization"])
        if len(seen) > 1:
            return real(handler)
        handler.send_response(status)
        for header in headers.items():
            handler.send_header(*header)
        return handler.end_headers()

    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_GET", limited_once)
    monkeypatch.setattr(downloads.time, "sleep", slept.append)
    monkeypatch.setenv("GITHUB_TOKEN", "secret")
    if waits:
        assert sizes(load(*BY_NAME, *server[1])) == (164, 20, 20)
    else:
        with pytest.raises(NparseError, match=r"rate limit.*GITHUB_TOKEN"):
            load(*BY_NAME, *server[1])
    assert slept == waits
    assert not any(seen)


def test_the_token_is_for_githubs_api_alone(monkeypatch):
    """Requests are built here, and never sent."""
    monkeypatch.setenv("GITHUB_TOKEN", "secret")
    data = options().data
    assert downloads._request(data.listing_url).unredirected_hdrs == {"Authorization": "Bearer secret"}
    for address in (
        data.file_url,
        data.listing_url.replace(".com/", ".com.invalid/"),
        data.listing_url.replace("https", "http"),
    ):
        assert not downloads._request(address).header_items()
