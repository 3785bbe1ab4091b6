"""Every command of the manual and of --help runs, on input that is made to suit it."""

import json
import random
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from signals import as_kind, as_nrzm, levels

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DATA = random.Random(1).randbytes(20 * 4096)

# These build the project, which scripts/test does itself. The benchmarks take too long.
BUILDING = ("scripts/", "cmake ", "pip install .", "sudo apt-get install")
# tests/ptx/test_bundle.py runs these.
FOR_A_GPU = ("build-gpu/run ", "python3 bench/report.py ")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def commands_of(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    lines += re.findall(r"^\$ (.*)", page.read_text(), re.M)
    # In the text, a command has a flag and leaves nothing out.
    inline = re.findall(r"`(hyperbms [a-z]+ --[^`]*)`", page.read_text())
    lines += [line for line in inline if "..." not in line]
    return [line for line in lines if not line.startswith(("#", *BUILDING, *FOR_A_GPU))]


def given(words, *flags):
    return [word for flag in flags if flag in words for word in words[words.index(flag) :][:2]]


def check_link(run, words, source, target):
    layout = given(words, "--frame", "--inner")
    line = run("encode", *layout, "-", "-", stdin=DATA[:1784]).stdout
    Path(source).write_bytes(as_kind(given(words, "--input")[1], levels(bytes(5) + line)))
    run(*words)
    written = Path(target).read_bytes()
    assert (bytes.fromhex(written.decode()) if target.endswith(".hex") else written) == DATA[:1784]


def check_decode(run, words):
    source, target = [word for word in words if re.fullmatch(r"(?!key)\w+\.[a-z]\w+", word)][-2:]
    layout = given(words, "--code", "--frame")
    if "--inner" in words or "ax100" in layout[-1]:
        return check_link(run, words, source, target)
    data = DATA[:3000] if "--input" in words or "--nrzm" in words else DATA
    if any("m=6" in word for word in layout):
        data = bytes(byte % 64 for byte in data)
    Path("key.bin").write_bytes(DATA[:9216])
    run("encode", *layout, *given(words, "--scramble"), "--pad", "--lossy", "-", "sent", stdin=data)
    run("corrupt", *layout, "--errors", 1, "--format", "raw", "sent", source)
    if "--search" in words:
        Path(source).write_bytes(b"noise" + Path(source).read_bytes())
    if "--input" in words or "--nrzm" in words:
        values = levels(Path(source).read_bytes())
        kind = (given(words, "--input") or ["packed"])[-1]
        Path(source).write_bytes(as_kind(kind, as_nrzm(values) if "--nrzm" in words else values))
    if "hex" in words:
        size = json.loads(run("info", "--json", *layout).stdout)["word_bytes"]
        Path(source).write_text(Path(source).read_bytes().hex("\n", size))
    assert re.search(r" 0 clean, \d+ corrected, 0 failed", run(*words).stderr)
    expected = Path("sent").read_bytes()
    if "--message" in words:
        expected = run(
            "decode", *layout, *given(words, "--scramble"), "--message", "sent", "-"
        ).stdout
    written = Path(target).read_bytes()
    assert (bytes.fromhex(written.decode()) if "hex" in words else written) == expected


def check_scrub(run, words):
    code = given(words, "--code")
    shape = json.loads(run("info", "--json", *code).stdout)
    n, paths = shape["n"], []
    for word in words:
        stem, _, numbers = word.partition("{")
        first, _, last = numbers.strip("}").partition("..")
        paths += [f"{stem}{k:02}" for k in range(int(first), int(last) + 1)] if numbers else [word]
    sent = run("encode", *code, "-", "-", stdin=DATA[: 1000 * shape["k"]]).stdout
    for shard, path in enumerate(paths[-n:]):
        Path(path).write_bytes(DATA[-1000:] if shard == 3 else sent[shard::n])
    assert "shard 3, " in run(*paths, status=0 if "--repair" in words else 1).stderr


def check(run, line):
    for name, value in {"NAME": "bin75", "CODE": "rs204-188", "FRAME": "dvb-ts"}.items():
        line = line.replace(name, value)
    program, *words = shlex.split(line, comments=True)
    assert program in ("hyperbms", "build/hyperbms"), line
    if words[0] == "decode":
        return check_decode(run, words)
    if words[0] == "scrub":
        return check_scrub(run, words)
    for name in ["backup.tar", "pages.bin"]:
        Path(name).write_bytes(DATA)
    Path("image.bin").write_bytes(DATA)
    shutil.copy(ROOT / "tests/frames/omap.received.bin", "dump.bin")
    shutil.copy(ROOT / "tests/vectors/paper-example.received.txt", "received.txt")
    if not Path("tests").exists():
        Path("tests").symlink_to(ROOT / "tests")
    if "--into" in words:
        run("extract", "dump.bin", "image.bin")
    done = run(*words)
    assert done.stdout or done.stderr
    assert Path("backup.tar").read_bytes() == DATA


@pytest.mark.parametrize("page", [p for p in PAGES if commands_of(p)], ids=lambda page: page.name)
def test_the_commands_of_a_page(run, page):
    for line in commands_of(page):
        check(run, line)


def test_the_examples_of_help(run):
    examples = re.findall(r"^  (hyperbms .*)", run("--help").stdout.decode(), re.M)
    assert len(examples) >= 13
    for line in examples:
        check(run, line)
    assert run("decode", "--code", "page4k", "--message", "damaged.bin", "-").stdout == DATA


def test_the_output_of_identify_is_as_shown(run):
    shown = re.search(
        r"^```\n(--code .*?)^```", (ROOT / "docs/identify.md").read_text(), re.M | re.S
    )
    dump = ROOT / "tests/frames/omap.received.bin"
    assert run("identify", "--page", 2112, dump).stdout.decode().startswith(shown[1])
    for key in json.loads(run("identify", "--json", dump).stdout):
        assert f"`{key}`" in (ROOT / "docs/identify.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_each_c_function_has_a_comment():
    for header in (ROOT / "host/include/hyperbms").glob("*.h"):
        assert not re.findall(r"(?<!\*/)\nHYPERBMS_API .*", header.read_text()), header.name


def test_the_man_page_has_every_command_and_flag(run, program):
    page = (program.parent / "hyperbms.1").read_text().replace("\\-", "-")
    sections = {text.split()[0]: text for text in page.split("\n.SS ")[1:]}
    assert list(sections) == re.findall(r"^  hyperbms (\w+)", run("--help").stdout.decode(), re.M)
    for name, text in sections.items():
        for flag in re.findall(r"^  (--[a-z0-9-]+)", run(name, "--help").stdout.decode(), re.M):
            assert f"{flag}\\fR" in text


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", ["recover", "repair"]),
        ("decode --dr", ["--drop-failed"]),
        ("decode --frame nand-o", ["nand-omap-2k"]),
        ("info --code = rs255", ["rs255-223", "rs255-247"]),
        ("encode --format h", ["hex"]),
        ("decode --backend ref", ["reference"]),
        ("decode --message re", []),
    ],
)
def test_bash_completion(program, typed, offered):
    script = (
        'source "$0"; COMP_WORDS=(hyperbms "$@"); COMP_CWORD=$#; _hyperbms; echo "${COMPREPLY[@]}"'
    )
    command = ["bash", "-c", script, program.parent / "hyperbms.bash", *typed.split()]
    assert sorted(subprocess.check_output(command, text=True).split()) == offered


@pytest.mark.parametrize(
    ("file", "header"),
    [
        ("host/code/new.h", "api/backends.h"),
        ("host/cli/new.cpp", "decode/job.h"),
        ("host/cli/decode.cpp", "cli/grid.h"),
        ("host/compat/new.cpp", "algebra/field.h"),
        ("host/python/new.cpp", "api/resident_codec.h"),
    ],
)
def test_lint_sees_a_header_that_is_out_of_reach(tmp_path, file, header):
    for name in ["host", "cpu_simd", "kernels", "docs"]:
        shutil.copytree(ROOT / name, tmp_path / name)
    command = [ROOT / "scripts/check-folders", tmp_path]
    subprocess.run(command, check=True)
    (tmp_path / file).write_text(f'#include "{header}"\n')
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert file in done.stderr
