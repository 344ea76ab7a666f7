"""Runs the examples of README.md and docs/.

In a `console` block, a line that starts with "$ " is a command, and the lines up to the next are what it prints
on both streams. "..." there stands for any text. A command must succeed unless what it prints is shown. The
commands of a page share one copy of the project's examples and data sets. The `c` blocks of docs/api.md must compile.
"""

import os
import re
import shutil
import unittest

from command import ROOT, CommandTest

PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def examples(page):
    for block in blocks(page, "console"):
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            yield re.split(r"(?<!\\)\n", example, maxsplit=1)


def pattern_of(shown):
    return ".*".join(map(re.escape, re.split(r"^\.\.\.\n|\.\.\.", shown.rstrip("\n"), flags=re.MULTILINE)))


class Documents(CommandTest):
    def test_commands_print_what_the_pages_show(self):
        count = 0
        for page in PAGES:
            for folder in ("examples", "datasets"):
                shutil.copytree(ROOT / folder, f"{page.stem}/{folder}")
            os.mkdir(f"{page.stem}/build")
            for command, shown in examples(page):
                count += 1
                with self.subTest(f"{page.name}: {command}"):
                    ending = "; (($? <= 4))" if shown else ""
                    printed = self.shell(f"cd {page.stem} && {{ {command}\n}} 2>&1{ending}")[0]
                    self.assertTrue(re.fullmatch(pattern_of(shown), printed.rstrip("\n"), re.DOTALL), printed)
        self.assertGreater(count, 10)

    def test_the_c_of_the_api_page_compiles(self):
        self.shell("tdx compile -s orders.xsd --emit header --name orders -o orders_tables.h")
        source = "\n".join(blocks(ROOT / "docs/api.md", "c"))
        self.assertIn("tdx_parse(", source)
        self.shell(
            f"cc -fsyntax-only -Wall -Werror -Wno-unused-function -I. -I'{ROOT}/include' -x c -", stdin=source
        )

    def test_links_lead_to_files(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")


if __name__ == "__main__":
    unittest.main()
