"""Run clang-tidy on each C++ file of the given build folders, on all cores."""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def commands(folders: list[str]) -> list[dict[str, str]]:
    """One command for each file. The SIMD unit is checked as its AVX2 or NEON build."""
    chosen: dict[str, dict[str, str]] = {}
    for folder in folders:
        for entry in json.loads(Path(folder, "compile_commands.json").read_text()):
            vector = any(f"WAVECORE_SET={name}" in entry["command"] for name in ("avx2", "neon"))
            if vector or entry["file"] not in chosen:
                chosen[entry["file"]] = entry
    return list(chosen.values())


def main() -> int:
    entries = commands(sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        Path(folder, "compile_commands.json").write_text(json.dumps(entries))

        def tidy(entry: dict[str, str]) -> bool:
            command = ["clang-tidy", "--quiet", "-p", folder, entry["file"]]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
            if result.returncode:
                print(result.stdout, result.stderr, flush=True)
            return result.returncode != 0

        failures = sum(pool.map(tidy, entries))
    print(f"clang-tidy: {failures} of {len(entries)} files have findings")
    return 1 if failures or not entries else 0


if __name__ == "__main__":
    sys.exit(main())
