"""Each task's tests pass right answers in several styles, and refuse the usual wrong ones."""

import ast
import warnings
from functools import cache
from textwrap import dedent, indent

import pytest

from corrlab.exercises._grading import run_test
from tests.exercises.mutants import mutants
from tests.system.assignments import TESTS, key

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")
NAME_OF = {task: name for name, tasks in TESTS.items() for task in tasks}
RIGHT = {
    "local_axes": [
        """
        from scipy.spatial import KDTree
        pairs = [np.linalg.eig(np.cov(X[n].T, ddof=0)) for n in KDTree(X).query(X, k)[1]]
        return [sorted(e)[::-1] for e, _ in pairs], [-v.T[np.argsort(-e)] for e, v in pairs]
        """
    ],
    "dimensions": [
        "return [int(np.argmax(np.cumsum(e / e.sum()) >= alpha)) + 1 for e in values]",
        "np.zeros(1) / 0\nreturn (values.cumsum(1).T < alpha * values.sum(1)).sum(0) + 1.0",
    ],
    "distances": [
        """
        M = [v[dim:].T @ v[dim:] for v in vectors]
        one = [[(p - q) @ m @ (p - q) for q in points] for p, m in zip(points, M)]
        return np.sqrt(np.max([one, np.transpose(one)], axis=0))
        """
    ],
    "copac": [
        """
        from sklearn.cluster import DBSCAN
        values, vectors = local_axes(X, k)
        dims, labels = dimensions(values, alpha), [-1] * len(X)
        for dim in range(1, X.shape[1]):
            if len(rows := np.where(dims == dim)[0]):
                matrix = correlation_distances(X[rows], vectors[rows], dim)
                fit = DBSCAN(eps, min_samples=mu, metric="precomputed").fit(matrix)
                for i in fit.core_sample_indices_:
                    labels[rows[i]] = 1000 * dim + fit.labels_[i]
        return labels
        """
    ],
    "pure_share": [
        "return 1 - np.isin(labels[is_malignant], [-1, *labels[~is_malignant]]).mean()",
        """
        groups = pd.Series(is_malignant).groupby(labels).agg(["sum", "all"])
        return groups["sum"][groups["all"] & (groups.index >= 0)].sum() / sum(is_malignant)
        """,
    ],
    "search": [
        """
        from sklearn.model_selection import ParameterGrid
        found = pd.DataFrame(settings := list(ParameterGrid(grid)))
        fits = [COPAC(scale="minmax", **setting).fit(table.to_numpy()) for setting in settings]
        found["share"] = [pure_share(fit.labels_, is_malignant) for fit in fits]
        return found.sort_values("share").assign(note="mine")
        """
    ],
    "support": [
        "return [sum(paper - tolerance <= s <= paper + tolerance for s in shares), len(shares)]",
        "return np.isclose(shares, paper, rtol=0, atol=tolerance).sum(), shares.size",
    ],
    "as_in_file": [
        "return pd.concat([table, pd.Series(2.0 + 2 * is_malignant, name='class')], axis=1)",
        "return pd.DataFrame(np.c_[table, np.where(is_malignant, 4, 2)])",
    ],
}
#: Each is a whole body, or a piece of the right answer with what stands in its place.
WRONG = {
    "local_axes": [
        ("/ k)", "/ (k - 1))"),
        ("[:, :k]", "[:, 1 : k + 1]"),
        ("X[nearest].mean(axis=1, keepdims=True)", "X[:, None]"),
        ("vectors.swapaxes(1, 2)[:, ::-1]", "vectors[:, :, ::-1]"),
        "from corrlab.local_pca import local_pca as f\n"
        "return f(X, k).eigenvalues, f(X, k).eigenvectors",
    ],
    "dimensions": [("< alpha", "< 0.75"), ("values.sum(axis=1, keepdims=True)", "values.max()")],
    "distances": [
        ("np.maximum(one_way, one_way.T)", "(one_way + one_way.T) / 2"),
        ("vectors[:, dim:]", "vectors[:, -1:]"),
        ("vectors[:, dim:].swapaxes(1, 2)", "vectors[:, :, dim:]"),
    ],
    "copac": [
        ("dimensions(values, alpha)", "dimensions(values, 0.85)"),
        ("labels.max() + 1 + groups", "groups"),
        ("connected_components(near[is_core][:, is_core])[1]", "0"),
        ("near[is_core][:, is_core])[1]", "near)[1][is_core]"),
        """
        from corrlab import COPAC
        fit = COPAC(k, mu, eps, alpha=alpha).fit(X)
        return np.where(np.isin(range(len(X)), fit.core_sample_indices_), fit.labels_, -1)
        """,
    ],
    "pure_share": [
        "most = [c for c in set(labels) - {-1} if is_malignant[labels == c].mean() > 0.5]\n"
        "return np.isin(labels, most)[is_malignant].mean()",
        ("is_malignant.sum()", "is_malignant[labels >= 0].sum()"),
        ("is_malignant.sum()", "len(labels)"),
    ],
    "search": [
        (', scale="minmax"', ""),
        ('"minmax"', '"standard"'),
        ("fit_predict(table)", "fit_predict(tumours)"),
        ("fit_predict(table)", "fit(table).predict(table)"),
        ("product(", "zip("),
        ("DataFrame(rows)", 'DataFrame(rows).nlargest(1, "share")'),
    ],
    "support": [("<= tolerance", "<= 0.25"), ("<= tolerance", "<= tolerance * paper")],
    "as_in_file": [
        "table['class'] = 2 + 2 * is_malignant\nreturn table",
        "return table.assign(diagnosis=is_malignant)",
        "return pd.DataFrame(np.c_[2 + 2 * is_malignant, table])",
    ],
}
#: Changes of the right answer after which it is still right.
HARMLESS = {
    "nearest = np.linalg.norm(X[:, None] - X, axis=2).argsort()[:, :k]",
    "labels[rows[is_core]] = labels.max() + 2 + groups",
    "near = correlation_distances(X[rows], vectors[rows], dim) < eps",  # but for an exact tie
    "is_core = near.sum(axis=0) >= mu",
    "return (int(np.sum(np.abs(shares - paper) <= tolerance)), len(shares))",
    "return (np.sum(np.abs(np.asarray(shares) - paper) <= tolerance), len(shares))",
    "setting = dict(zip(grid, values))",
}


@cache
def cells(task):
    return key(NAME_OF[task])


def with_body(task, body):
    return cells(task)[task].splitlines()[0] + "\n" + indent(dedent(body), "    ")


def notebook(task, **answers):
    """The names of a notebook in which some answers stand in place of the right ones."""
    sources, space = cells(task) | answers, {}
    for part in ("setup", *TESTS[NAME_OF[task]]):
        exec(sources[part].replace("%reload_ext", "#"), space)
    return space


def the_test(task):
    """The function that it names, and its code."""
    return cells(task)[TESTS[NAME_OF[task]][task]].removeprefix("%%test_of ").split("\n", 1)


def failure(task, **answers):
    with warnings.catch_warnings():
        space = notebook(task, **answers)
        try:
            run_test(*the_test(task), space)
        except Exception as error:
            return error
    return None


@pytest.mark.parametrize("task", NAME_OF)
def test_right_answers_pass(task):
    for answer in [cells(task)[task], *(with_body(task, body) for body in RIGHT[task])]:
        assert failure(task, **{task: answer}) is None, answer


@pytest.mark.parametrize("task", NAME_OF)
def test_wrong_answers_fail_with_a_reason(task):
    for wrong in WRONG[task]:
        answer = (
            with_body(task, wrong) if isinstance(wrong, str) else cells(task)[task].replace(*wrong)
        )
        error = failure(task, **{task: answer})
        assert isinstance(error, AssertionError) and str(error), answer


@pytest.mark.parametrize("task", NAME_OF)
def test_a_task_is_graded_by_itself(task):
    others = set(TESTS[NAME_OF[task]]) - {task}
    for body in (
        "raise NotImplementedError()",
        "return 0",
        "raise KeyboardInterrupt  # time is up",
    ):
        assert failure(task, **{other: with_body(other, body) for other in others}) is None
    assert failure(task, **{task: with_body(task, "raise NotImplementedError()")})


@pytest.mark.parametrize("task", NAME_OF)
def test_every_small_change_of_the_right_answer_is_noticed(task):
    changed = dict(mutants(cells(task)[task]))
    assert len(changed) > 3
    assert {line for line, text in changed.items() if not failure(task, **{task: text})} <= HARMLESS


@pytest.mark.parametrize("task", NAME_OF)
def test_a_test_neither_reads_nor_changes_a_name_of_the_student(task):
    (name, code), own = the_test(task), object()
    with warnings.catch_warnings():
        answer = notebook(task)[name]  # It keeps its own names, so that only the test is tried.
        nodes = [
            node for part in TESTS[NAME_OF[task]] for node in ast.walk(ast.parse(the_test(part)[1]))
        ]
        used = {getattr(node, key, None) for node in nodes for key in ("id", "name", "arg")}
        space = dict.fromkeys(used - {None}, own) | {name: answer}
        before = dict(space)
        run_test(name, code, space)
    assert {"np", "found"} < set(space) and space == before


def test_an_answer_may_rely_on_its_own_earlier_functions():
    answers = {
        "dimensions": cells("copac")["dimensions"].replace("alpha):", "alpha, mine=False):"),
        "copac": cells("copac")["copac"].replace("(values, alpha)", "(values, alpha, mine=True)"),
    }
    assert failure("copac", **answers) is None


def test_a_missing_function_is_named():
    with pytest.raises(NameError, match="copac is not defined"):
        run_test(*the_test("copac"), {})
