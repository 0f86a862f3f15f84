"""`corrlab reproduce`."""

from collections.abc import Sequence
from pathlib import Path

from corrlab.batch._catalog import Notebook
from corrlab.batch._job import Job, Options, project_of
from corrlab.batch._locks import claim_folders
from corrlab.batch._parameters import check_names, parse_value
from corrlab.batch._pool import local_pool, run_jobs, say_what_copies_lack
from corrlab.batch._project import EARLIER
from corrlab.batch._report import agreement, collect, headline, report_files
from corrlab.batch._store import store
from corrlab.batch._watch import Watch


def reproduce(
    notebooks: Sequence[Notebook],
    out: Path,
    overrides: dict[str, str],
    options: Options,
    quick: bool,
) -> int:
    """Run the notebooks into `out/NAME/`, and report on all that `out` holds.

    An override goes to each notebook that has the parameter. Returns how many runs failed.
    """
    check_names(overrides, notebooks)
    own = [*(book.name for book in notebooks), EARLIER, "report.html", "claims.json"]
    jobs, outputs = [], [out / name for name in own]
    for book in notebooks:
        wanted = ({"quick": "true"} if quick else {}) | overrides
        parameters = {
            name: parse_value(name, text, book.defaults[name])
            for name, text in wanted.items()
            if name in book.defaults
        }
        project = project_of(book, [parameters], options, outputs)
        jobs.append(Job.make(book, parameters, project, options))
    alone = [job for job in jobs if job.notebook.timed and not quick]
    together = [job for job in jobs if job not in alone]

    failures, watch = 0, Watch(out)
    with claim_folders(out, jobs):
        say_what_copies_lack(jobs)
        for batch, width in ((together, options.n_jobs), (alone, 1)):
            if batch is alone and alone and together:
                print(f"The {len(alone)} notebooks that measure time now run one by one.")
            runs = {out / job.notebook.name: watch.before([job])[0] for job in batch}
            with local_pool(batch, width) as pool:
                failures += run_jobs(pool, runs, watch)
        summary = collect(out)
        store(out, report_files(summary, out))
    print(*headline(summary), *agreement(summary), f"Report: {out / 'report.html'}", sep="\n")
    return failures
