WRITES = """\
from pathlib import Path
from helper import factor
Path("deep").mkdir()
Path(output_dir, "t.txt").write_text(str(x * factor))
for name in ("table.csv", "deep/a.txt", "run.json", "claims.json", output_path):
    Path(name).write_text(open("data/in.txt").read())"""


def project(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content, "utf-8")
    return root


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
