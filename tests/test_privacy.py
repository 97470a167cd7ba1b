"""A parse leaves nothing behind, and a model tells nothing of its user's text or folders."""

import os
import pickle
import subprocess
import sys
import zipfile

import pytest

import nparse
from tests.helpers import DEV, DOWNLOADS, ROOT, TRAIN, arcs, run, tiny, train

ENGLISH = ROOT / "checkpoints/english"
PROGRAMS = {
    "command": "from nparse.__main__ import main; "
    "assert not main(['parse', f'checkpoint={sys.argv[1]}', 'device=cpu', 'input=in.txt', "
    "'output=out.conllu'])",
    "python": "import nparse; nparse.write(nparse.load(sys.argv[1]).parse('Dogs bark.'), 'out.conllu')",
}
WATCHED = """
import os, sys
sockets = []
sys.addaudithook(lambda event, arguments: event.startswith("socket.") and sockets.append(event))
{}
assert "onnxruntime" in sys.modules
if os.path.isdir("/proc/self/fd"):  # Compiled libraries pass by Python's hook.
    links = [os.path.realpath(f"/proc/self/fd/{{each}}") for each in os.listdir("/proc/self/fd")]
    sockets += [link for link in links if "socket:" in link]
assert not sockets, sockets
print(os.environ["ORT_DISABLE_TELEMETRY"])
"""


def watched(program, checkpoint, folder, **more):
    for name in ("home", "tmp"):
        (folder / name).mkdir()
    (folder / "in.txt").write_text("Dogs bark.\n")
    places = {"HOME": str(folder / "home"), "TMPDIR": str(folder / "tmp"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", WATCHED.format(PROGRAMS[program]), checkpoint]
    done = subprocess.run(command, cwd=folder, env=places | more, input="", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert {path.name for path in folder.rglob("*") if path.is_file()} == {"in.txt", "out.conllu"}
    assert not list((folder / "home").iterdir())
    assert next(nparse.read(folder / "out.conllu")).root.form == "bark"
    return done.stdout.strip()


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_parse_writes_only_its_output_and_opens_no_socket(program, tmp_path):
    assert watched(program, ENGLISH, tmp_path) == "1"


@DOWNLOADS
@pytest.mark.slow
def test_nor_does_a_pretrained_encoder_once_it_is_downloaded(tmp_path):
    from huggingface_hub.constants import HF_HUB_CACHE

    nparse.load(multilingual := ROOT / "checkpoints/multilingual")
    assert watched("command", multilingual, tmp_path, HF_HUB_CACHE=HF_HUB_CACHE) == "1"


def test_the_users_own_choice_of_telemetry_stands(monkeypatch):
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "true")
    nparse.load(ENGLISH).parse("Dogs bark.")
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "true"


@pytest.mark.parametrize("name", ["english", "italian"])
def test_a_pickle_holds_no_word_that_was_parsed(name):
    parser, text = nparse.load(ROOT / "checkpoints" / name), "Dr. Zqxwvy zqxwvarmelo zqxwvies."
    parsed, pickled = parser.parse(text), pickle.dumps(parser)
    assert b"zqxwv" not in pickled.lower()
    assert pickle.loads(pickled).parse(text) == parsed


def contents(archive):
    with zipfile.ZipFile(archive) as opened:
        return b"".join(map(opened.read, opened.namelist()))


@pytest.mark.parametrize("kind", ["pipeline", "pretrained", "rules"])
def test_no_copy_of_a_model_holds_a_path(kind, tmp_path, pretrained):
    (secret := tmp_path / "secret-client").mkdir()
    (secret / "mine.conllu").write_bytes(TRAIN.read_bytes())
    (secret / "words.tsv").write_text("treni\ttreno\n")
    (secret / "tags.rules").write_text('remove ADV if 0="che"\n')
    (secret / "bert").symlink_to(pretrained)
    model = {
        "pipeline": [*tiny("model=joint"), "pipeline=true", f"data.lexicon={secret}/words.tsv"],
        "pretrained": [
            "model=xlmr",
            f"model.encoder.pretrained={secret}/bert",
            "model.encoder.read_layers=[1]",
        ],
        "rules": ["model=rules", f"model.decoder.file={secret}/tags.rules"],
    }[kind]
    parser = train(secret / "run", *model, f"data.train={secret}/mine.conllu", "trainer.epochs=1")
    parser.save(tmp_path / "model.zip")
    run("package", f"checkpoint={secret / 'run'}", f"output={tmp_path}")
    for content in (contents(tmp_path / "model.zip"), contents(*tmp_path.glob("*.whl"))):
        assert b"mine.conllu" in content
        assert b"secret-client" not in content
    expected = parser.parse(nparse.read(DEV))
    secret.rename(tmp_path / "gone")
    assert nparse.load(tmp_path / "model.zip").parse(nparse.read(DEV)) == expected


def test_fit_with_no_output_leaves_no_vectors_and_neither_does_its_parser(pretrained, tmp_path, monkeypatch):
    monkeypatch.setenv("NPARSE_CACHE", str(tmp_path / "cache"))
    encoder = {"pretrained": str(pretrained), "read_layers": [1]}
    for output in (None, tmp_path / "run"):
        parser = nparse.fit(
            "xlmr", train=DEV, output=output, model={"encoder": encoder}, trainer={"epochs": 1}
        )
        after_training = set(tmp_path.rglob("*"))
        assert any("cache" in path.parts for path in after_training) == bool(output)
        assert arcs(parser.parse(nparse.read(TRAIN)))
        assert set(tmp_path.rglob("*")) == after_training
