"""A fitted clusterer as HTML, which notebooks show and the report embeds."""

from html import escape
from typing import Any

from corrlab._text.statements import heading, interval, statements
from corrlab._text.words import counted

_MOST_CLUSTERS = 50
_MOST_OPEN_TABLES = 8  # With more equations than this, their coefficients are folded away.
_STYLE = """<style>
  .corrlab-summary table { border-collapse: collapse; margin: .2rem 0 .8rem 1.2rem; width: auto; }
  .corrlab-summary th, .corrlab-summary td { padding: .15rem .5rem; text-align: right; }
  .corrlab-summary th:first-child, .corrlab-summary td:first-child { text-align: left; }
  .corrlab-summary code { font-size: 1.1em; font-weight: bold; overflow-wrap: anywhere; }
  .corrlab-summary p { margin: .3rem 0; }
</style>"""
_HEAD = "<tr><th>term</th><th>as printed</th><th>with all terms</th><th>95% interval</th></tr>"
_LEFT_OUT = """<p><small>What is left out may be zero. The equation was fitted again without it, so
its other numbers differ a little.</small></p>"""
_FOOTNOTES = """\
<p><small>A cluster is 1-D if it lies on a line, 2-D on a plane and 3-D on a flat of three
dimensions: so many columns vary freely, and its equations fix the others. Sigma is the typical
distance of its rows from that flat.</small></p>
<p><small>The printed equations are rounded. The fit is orthogonal: it lets every column err, so on
a thick flat its slope is steeper than a regression's.
The intervals take the clusters as given, and leave out any doubt about which rows belong.\
</small></p>"""


def summary_html(clusterer: Any, marks: dict[int, str] | None = None) -> str:
    models = clusterer.models_
    largest = sorted(models, key=lambda label: -models[label].size)[:_MOST_CLUSTERS]
    lines = ['<div class="corrlab-summary tex2jax_ignore mathjax_ignore">', _STYLE]
    lines.append(_opening(clusterer))
    for label in sorted(largest):
        lines.append(f"<h3>{heading(clusterer, label, (marks or {}).get(label))}</h3>")
        lines += _equations(models[label], n_clusters=len(models))
    if models:
        lines.append(_FOOTNOTES)
    return "\n".join([*lines, "</div>"])


def _opening(clusterer: Any) -> str:
    count, labels = len(clusterer.models_), clusterer.labels_
    found = counted(count, "cluster") if count else "no clusters"
    text = f"{type(clusterer).__name__} found {found} in {counted(len(labels))}.\n"
    text += f"Rows in no cluster: {(labels == -1).sum():,}."
    if count > _MOST_CLUSTERS:
        text += f" These are the {_MOST_CLUSTERS} largest clusters."
    return f"<p>{text}</p>"


def _equations(model: Any, n_clusters: int) -> list[str]:
    said = statements(model)
    coefficients: Any = any(s.is_equation for s in said) and model.coefficient_table(printed=True)
    if not said:
        return ["<p>It fills the space, so it has no equation.</p>"]
    opening = "<details open>" if len(said) * n_clusters <= _MOST_OPEN_TABLES else "<details>"
    lines = []
    for statement in said:
        text, detail = escape(statement.text), escape(statement.detail)
        if not statement.is_equation:
            lines.append(f"<p>{text}; {detail}.</p>")
            continue
        lines.append(f"<p><code>{text}</code> &nbsp; <small>{detail}</small></p>")
        lines.append(f"{opening}<summary><small>coefficients</small></summary>")
        lines += _table(coefficients[coefficients["equation"] == statement.column])
        lines.append("</details>")
    return lines


def _table(coefficients: Any) -> list[str]:
    lines = ["<table>", _HEAD]
    for row in coefficients.itertuples():
        estimate, span = interval(row.estimate, row.low, row.high)
        cells = (
            escape(row.term),
            f"{row.printed:g}" if row.printed else "left out",
            estimate,
            span,
        )
        lines.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>")
    lines.append("</table>")
    return lines if coefficients["printed"].all() else [*lines, _LEFT_OUT]
