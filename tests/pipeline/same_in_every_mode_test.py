"""Runs each document of a suite through the command in every threading mode, and compares all that it prints."""

import csv
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

WAYS = [
    "--mode split -j 2 --chunk-size 2048",
    "--mode split -j 3 --chunk-size 20000",
    "--mode split -j 8 --chunk-size 700",
    "--mode pipeline -j 2 --ring-size 2",
    "--mode pipeline -j 2 --ring-size 3 --cut tokenizer",
    "--mode pipeline -j 3 --ring-size 2",
]


def main():
    suite, tdx = Path(sys.argv[1]), sys.argv[2:]
    if not (suite / "cases.tsv").exists():
        print(f"skipped: {suite.name} is not present")
        return 77

    def run(*arguments):
        done = subprocess.run([*tdx, *arguments], cwd=suite, capture_output=True, timeout=120, check=False)
        return done.returncode, done.stdout, done.stderr

    def differences(group):
        (schemas, catalog), documents = group
        options = [f"--schema={path}" for path in schemas.split("|") if path != "-"]
        options += [f"--catalog={catalog}"] if catalog != "-" else []
        found = []
        for verb, queries in (
            ("validate" if options else "check", []),
            ("query", ["-e", "//*/@*", "-e", "count(//*)"]),
        ):
            with tempfile.NamedTemporaryFile(suffix=".tdx") as tables:
                command = [verb]
                if options or queries:
                    assert run("compile", *options, *queries, "-o", tables.name)[0] == 0
                    command += ["-t", tables.name]
                for document in documents:
                    expected = run(*command, "--mode=inline", document)
                    assert expected[0] in (0, 1), expected
                    found += [
                        f"{verb} {way} {document}"
                        for way in WAYS
                        if run(*command, *way.split(), document) != expected
                    ]
        return found

    groups = {}
    with (suite / "cases.tsv").open(encoding="utf-8") as file:
        for case in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            groups.setdefault((case["schemas"], case["catalog"]), []).append(case["document"])
    with ThreadPoolExecutor(2) as pool:
        faults = [fault for found in pool.map(differences, groups.items()) for fault in found]
    print(*faults, f"{sum(map(len, groups.values()))} documents, {len(faults)} differences", sep="\n")
    return 1 if faults or not groups else 0


if __name__ == "__main__":
    sys.exit(main())
