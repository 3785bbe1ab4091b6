"""Compiles and runs examples in C and C++, with their asserts on, in the current folder.

Usage: run_examples.py FILE...; a file is a program, a C fragment in .inc, or a page of Markdown.
pkg-config must know hyperbms. docs/development.md says what an example may take for granted.
"""

import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMPILERS = {"c": ["cc", "-std=c11", "-Werror=implicit"], "cpp": ["c++", "-std=c++20"]}
INCLUDE = re.compile(r"^#include .*$", re.M)
DECODING = re.compile(r"decode(?!r)\w*\(")


@dataclass
class Example:
    path: Path
    line: int
    language: str
    text: str

    @property
    def is_program(self):
        return "int main(" in self.text

    def located(self, text):
        """The text, such that the compiler and assert name its place in the manual."""
        return f'#line {self.line} "{self.path}"\n{text}'


def examples_in(path):
    text = path.read_text()
    if path.suffix != ".md":
        return [Example(path, 1, "cpp" if path.suffix == ".cpp" else "c", text)]
    return [
        Example(path, text.count("\n", 0, block.start(2)) + 1, block[1], block[2])
        for block in re.finditer(r"^```(c|cpp)\n(.*?)^```", text, re.M | re.S)
    ]


def pkg_config(*options):
    return shlex.split(subprocess.check_output(["pkg-config", *options, "hyperbms"], text=True))


def run(name, language, source, *options):
    Path(f"example.{language}").write_text(source)
    command = [*COMPILERS[language], "-UNDEBUG", *options, f"example.{language}", "-o", "example"]
    if subprocess.call(command + pkg_config("--cflags", "--libs")) != 0:
        sys.exit(f"{name} does not compile")
    if subprocess.call(["./example"]) != 0:
        sys.exit(f"{name} failed")


def program_of(language, fragments):
    """One program for all fragments, since the headers take most of a compiler's time."""
    headers = Path(pkg_config("--variable=includedir")[0]) / "hyperbms"
    names = ["assert.h", "stdio.h", "stdlib.h", "string.h"]
    names += [f"hyperbms/{header.name}" for header in sorted(headers.glob("*.h"))]
    if language == "cpp":
        names += ["algorithm", "cassert", "fstream", "iostream", "string", "vector"]
        names += [f"hyperbms/{header.name}" for header in sorted(headers.glob("*.hpp"))]
    lines = [f"#include <{name}>" for name in names]
    lines += [line for fragment in fragments for line in INCLUDE.findall(fragment.text)]
    for number, fragment in enumerate(fragments):
        body = fragment.located(INCLUDE.sub("", fragment.text))
        lines.append(f"static int fragment_{number}(void) {{\n{body}return 0;\n}}")
    calls = " || ".join(f"fragment_{number}()" for number in range(len(fragments)))
    return "\n".join([*lines, f"int main(void) {{ return {calls}; }}\n"])


def main(paths):
    distinct = {example.text: example for path in paths for example in examples_in(path)}
    fragments = {language: [] for language in COMPILERS}
    for example in distinct.values():
        name = f"the example at {example.path}:{example.line}"
        if example.is_program:
            run(name, example.language, example.located(example.text))
        elif "cudaMalloc(" in example.text:
            Path("fragment.inc").write_text(example.located(example.text))
            run(name, "c", (HERE / "device_fragment.c").read_text(), '-DFRAGMENT="fragment.inc"')
        elif DECODING.search(example.text) and "assert(" not in example.text:
            sys.exit(f"{name} does not assert what it decodes")
        else:
            fragments[example.language].append(example)
    for language, some in fragments.items():
        if some:
            run(f"a fragment in {language}", language, program_of(language, some))
    print(f"{len(distinct)} examples ran.")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
