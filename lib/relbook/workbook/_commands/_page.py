"""A report as one page of HTML, which holds its own pictures and style, and runs no script."""

import base64
import io
import re
from html import escape
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

import relbook
from relbook.workbook._commands._case import Findings, Output
from relbook.workbook._papers import Paper

NAME = "report.html"
_FRAME = Path(__file__).with_name("_templates") / NAME


def html(paper: Paper, case: Findings, command: str) -> str:
    """The case's sections, with the warnings after the first, and the source at the end."""
    sections = [
        (each.heading, "\n".join(_output(output, each.heading) for output in each.outputs))
        for each in case.sections
    ]
    if items := "".join(f"<li>{escape(text)}</li>" for text in case.warnings):
        sections.insert(1, ("Beware", f"<ul class='beware'>{items}</ul>"))
    source = "".join(body for heading, body in sections if heading == "Source")
    source += f"<p>{escape(paper.citation.rstrip('.'))}.</p>" * bool(paper.citation)
    source += f"<p>relbook {relbook.__version__} made this page. To make it again:</p>"
    source += f"<p class='command'>{escape(command)}</p>"
    sections = [*(each for each in sections if each[0] != "Source"), ("Source", source)]
    body = "\n".join(f"<section><h2>{escape(h)}</h2>\n{text}</section>" for h, text in sections)
    return Template(_FRAME.read_text("utf-8")).substitute(body=body)


def _output(output: Output, heading: str) -> str:
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if picture := output.get(kind):
            content = picture.encode() if "svg" in kind else picture
            return f"<figure>{_image(kind, content, f'Figure: {heading}')}</figure>"
    if "text/html" in output:
        markup = re.sub(r"(?s)<style.*?</style>", "", output["text/html"])
        return re.sub(r"<td>(?=[-\d][^<]{0,24}<)", "<td class='number'>", markup)
    if "text/markdown" in output:
        return _prose(output["text/markdown"])
    return f"<p class='printed'>{escape(output.get('text/plain', '').strip())}</p>"


def _image(kind: str, content: bytes | str, description: str) -> str:
    encoded = content if isinstance(content, str) else base64.b64encode(content).decode()
    return f'<img src="data:{kind};base64,{encoded}" alt="{escape(description)}">'


def _prose(text: str) -> str:
    """Markdown as HTML. A link into the workbook becomes plain text, since the page travels."""
    markdown = MarkdownIt("js-default").use(dollarmath_plugin, renderer=_formula)
    return re.sub(r'(?s)<a href="(?!https?:)[^>]*>(.*?)</a>', r"\1", markdown.render(text))


def _formula(tex: str, _options: object) -> str:
    """Mathematics as a picture. What matplotlib cannot set stays as it was written."""
    from matplotlib.mathtext import math_to_image

    try:
        math_to_image(f"${' '.join(tex.split())}$", picture := io.BytesIO(), format="svg")
    except ValueError:
        return escape(tex)
    return _image("image/svg+xml", picture.getvalue(), tex)
