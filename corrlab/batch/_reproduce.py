"""`corrlab reproduce`."""

from collections.abc import Sequence
from pathlib import Path

from corrlab.batch._catalog import Notebook
from corrlab.batch._execute import Job
from corrlab.batch._parameters import check_names, parse_value
from corrlab.batch._pool import claim_folder, local_pool, run_jobs, store
from corrlab.batch._report import agreement, collect, headline, report_files


def reproduce(
    notebooks: Sequence[Notebook],
    out: Path,
    overrides: dict[str, str],
    *,
    quick: bool,
    n_jobs: int,
    timeout: float | None,
) -> int:
    """Run the notebooks into `out/NAME/`, and report on all that `out` holds.

    An override goes to each notebook that has the parameter. Returns how many runs failed.
    """
    check_names(overrides, notebooks)
    jobs = []
    for book in notebooks:
        wanted = ({"quick": "true"} if quick else {}) | overrides
        parameters = {
            name: parse_value(name, text, book.defaults[name])
            for name, text in wanted.items()
            if name in book.defaults
        }
        jobs.append(Job.make(book, parameters, timeout))
    alone = [job for job in jobs if job.notebook.timed and not quick]
    together = [job for job in jobs if job not in alone]

    failures = 0
    with claim_folder(out):
        for batch, width in ((together, n_jobs), (alone, 1)):
            if batch is alone and alone and together:
                print(f"The {len(alone)} notebooks that measure time now run one by one.")
            with local_pool(width) as pool:
                failures += run_jobs(pool, batch, lambda job: out / job.notebook.name)
        summary = collect(out)
        store(out, report_files(summary, out))
    print(*headline(summary), *agreement(summary), f"Report: {out / 'report.html'}", sep="\n")
    return failures
