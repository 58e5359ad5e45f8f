"""A notebook as HTML that needs no script and no network: mathematics becomes MathML."""

import base64
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from html import escape, unescape
from typing import Any
from urllib.parse import unquote

from latex2mathml.converter import convert
from nbconvert.filters.ansi import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from relbook._errors import InputError


def slug(heading: str) -> str:
    """A heading's id, from its text or from the fragment that Jupyter gives it."""
    return "-".join(re.findall(r"\w+", heading.casefold()))


# Where latex2mathml's output would look unlike TeX's: changes to its input, and to its output.
_REWRITES = (
    (r"\\tag\{.*?\}|\\big[lr]?(?![a-zA-Z])", ""),
    (r"\{aligned\}", "{align*}"),
    (r"\\bar(?![a-zA-Z])", r"\\overline"),
)
_TOUCHES = (
    (r"<msup>(<mi>[^<]*</mi>)(<m[io]>′</m[io]>)</msup>", r"<mrow>\1<mi>′</mi></mrow>"),
    (r"(<mo[^>]*>(?:[(\[{,=≈≤≥←→]|&#x0003[CE];)</mo>)<mo>−", r'\1<mo form="prefix">−'),
    (r"<mo[^>]*>([/.])</mo>", r'<mo lspace="0" rspace="0">\1</mo>'),
    (r"<mi>([Α-Ω])</mi>", r'<mi mathvariant="normal">\1</mi>'),
    (r'<mo(?: fence="false")?>‖', '<mo stretchy="false" lspace="0" rspace="0">‖'),
)


def _mathml(latex: str, display: str) -> str:
    tag = re.search(r"\\tag\{(.*?)\}", latex)
    body = latex
    for pattern, replacement in _REWRITES:
        body = re.sub(pattern, replacement, body)
    try:
        markup = convert(body, display=display)
    except Exception as error:
        raise InputError(f"This formula cannot be typeset: {latex.strip()} ({error!r})") from None
    markup = re.sub(r"&#x(?!000(?:3C|3E|26))\w+;", lambda code: unescape(code[0]), markup)
    for pattern, replacement in _TOUCHES:
        markup = re.sub(pattern, replacement, markup)
    if display == "inline":
        return markup
    number = f"<span class='tag'>({escape(tag[1])})</span>" if tag else ""
    return f"<span class='equation'><span>{markup}</span>{number}</span>"


class _Renderer(IPythonRenderer):
    def __init__(self, page: "Page") -> None:
        super().__init__(escape=False, allow_harmful_protocols=False)
        self.page = page

    def heading(self, text: str, level: int, **_: Any) -> str:
        plain = unescape(re.sub(r"<[^>]*>", "", text))
        name = slug(plain)
        while name in self.page.headings:
            name += "-"
        self.page.headings[name] = (level, plain)
        return f'<h{level} id="{name}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if re.match(r"[a-z]+:", url):
            return super().link(text, url, title)
        path, _, fragment = url.partition("#")
        target = re.sub(r"\.ipynb$", ".html", path.rpartition("/")[2])
        target = "index.html" if path.endswith("reproductions/README.md") else target
        if path and target not in self.page.files:
            return text  # a file of the workbook that the book does not carry
        return super().link(text, target + (f"#{slug(unquote(fragment))}" * bool(fragment)), title)

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")


@dataclass
class Page:
    """Collects one page's HTML, headings and pictures. `files` are what it may link to."""

    name: str
    files: Collection[str]
    parts: list[str] = field(default_factory=list)
    headings: dict[str, tuple[int, str]] = field(default_factory=dict)
    pictures: dict[str, bytes] = field(default_factory=dict)

    def markdown(self, source: str) -> None:
        self._add(MarkdownWithMath(renderer=_Renderer(self)).render(source))

    def notebook(self, cells: list[Any]) -> None:
        for cell in cells:
            if cell.cell_type == "markdown":
                self.markdown(cell.source)
            elif cell.cell_type == "code" and cell.source.strip():
                self._add(_Renderer(self).block_code(cell.source, "python"))
                for output in cell.outputs:
                    self._output(output)

    def _add(self, html: str) -> None:
        """A wide table scrolls by itself, so that the page never does."""
        html = html.replace("<table", "<div class='scroll'><table")
        html = re.sub(r"<td>(?=[-+.\de]+</td>)", "<td class='number'>", html)
        self.parts.append(html.replace("</table>", "</table></div>"))

    def _output(self, output: Any) -> None:
        data = output.get("data", {})
        text = output.get("text") or output.get("evalue") or data.get("text/plain", "")
        if "image/png" in data:
            path = f"figures/{self.name}-{len(self.pictures) + 1}.png"
            self.pictures[path] = base64.b64decode(data["image/png"])
            section = escape(next(reversed(self.headings.values()), (0, self.name))[1])
            caption = "<figcaption>The explorer at its start. It moves in JupyterLab.</figcaption>"
            self._add(
                f'<figure><a href="{path}"><img src="{path}" alt="Figure: {section}"></a>'
                f"{caption * (text == '<Explorer>')}</figure>"
            )
        elif "text/html" in data:
            # Browsers ignore `scoped`, so one table's style would reach the whole page.
            html = re.sub(r"(?s)<style scoped>.*?</style>", "", data["text/html"])
            self._add(f"<div class='output'>{html}</div>")
        elif rich := data.get("text/markdown") or data.get("text/latex"):
            self.markdown(rich)
        else:
            self._add(f"<pre class='output'>{escape(strip_ansi(text))}</pre>")
