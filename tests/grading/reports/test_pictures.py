"""Every picture that is handed in is shown or named, and none can run or load anything."""

import base64
import io
import json
from urllib.parse import quote

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from PIL import Image

from helpers.grading.book import gradebook, status, store
from helpers.grading.notebook import harmless, ipynb, written
from helpers.grading.notebook.repair import repair
from helpers.grading.notebook.units import solved_units
from helpers.grading.reports import prose, returned
from tests.browser_tools import page  # noqa: F401
from tests.grading.drafts import CAMERA, UNIT, WRITTEN, Draft
from tests.grading.tools import feedback, simcourse


def encoded(kind, width=40):
    file = io.BytesIO()
    Image.new("RGB", (width, 30), "teal").save(file, kind)
    return base64.b64encode(file.getvalue()).decode()


PNG, JPEG, GIF, WEBP = map(encoded, ["png", "jpeg", "gif", "webp"])
SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30"><rect width="40" height="30"/>'
    '<script>console.log("ran")</script><image href="drawing-asked-for.png"/></svg>'
)
SVG64 = base64.b64encode(SVG.encode()).decode()
WEB = "https://pictures.invalid/plot.png"

#: A written answer, its attachments, and the data that must be shown.
PASTED = {
    "colab": (f"![](data:image/png;base64,{PNG})", {}, PNG),
    "titled": (f'![a (b)](data:image/jpg;base64,{JPEG} "My plot")', {}, JPEG),
    "reference": (f"![][image1]\n\n[image1]: <data:image/png;base64,{PNG}>\nMore.", {}, PNG),
    "tag": (f'<img width=300 src="data:image/gif;base64,{GIF}">', {}, GIF),
    "centred": (f"<center>\n<IMG SRC='data:image/webp;base64,{WEBP}'/>\n</center>", {}, WEBP),
    "wrapped": (f'<img src="data:image/png;base64,{PNG[:76]}\n{PNG[76:]}">', {}, PNG),
    "svg": (f"![](data:image/svg+xml;base64,{SVG64})", {}, SVG64),
    "quoted svg": (f"![](data:image/svg+xml;charset=utf-8,{quote(SVG)})", {}, SVG64),
    "svg element": (f"See {SVG} here.", {}, SVG64),
    "attached gif": ("![a.gif](attachment:a.gif)", {"a.gif": {"image/gif": GIF}}, GIF),
    "attached svg": ("![](attachment:a.svg)", {"a.svg": {"image/svg+xml": SVG}}, SVG64),
    "resized": ('<img src="attachment:a.png" width=9>', {"a.png": {"image/png": PNG}}, PNG),
    "spaces": ("![](attachment:a b.png)", {"a b.png": {"image/png": PNG}}, PNG),
    "not placed": ("", {"a.png": {"image/png": PNG}}, PNG),
}


def soup(html):
    return BeautifulSoup(html, "html.parser")


def shown(html):
    return [img["src"].partition(";base64,")[2] for img in soup(html).select("img")]


def answering(source, attachments=None):
    draft = Draft().write(WRITTEN, source)
    draft.cells[draft.index(WRITTEN)]["attachments"] = attachments or {}
    return draft


def with_saved(draft, source, *bundles):
    draft.add(source, f"check_{CAMERA}")
    outputs = [{"output_type": "display_data", "data": data, "metadata": {}} for data in bundles]
    draft.cells[draft.index(f"check_{CAMERA}") + 1]["outputs"] = outputs
    return draft


def answer_of(draft):
    return next(cell for cell in ipynb.read_cells(draft.bytes())[0] if cell.grade_id == WRITTEN)


def earns_zero(draft):
    unit = solved_units(None)[UNIT]
    pieces = repair(ipynb.read_cells(draft.bytes())[0], unit).pieces
    return written.unanswered(pieces, unit, []).get(WRITTEN) == ""


@pytest.mark.parametrize(("source", "attachments", "data"), PASTED.values(), ids=PASTED)
def test_a_pasted_picture_is_shown_once_on_the_page_and_in_a_notebook(source, attachments, data):
    cell = answer_of(answering(source, attachments))
    html = prose.html(cell.source, cell.pictures)
    assert shown(html) == [data] and data[:20] not in soup(html).text
    safe = harmless.markdown(cell.source, cell.pictures)
    formgrader = MarkdownWithMath(IPythonRenderer(escape=False, attachments=safe["attachments"]))
    rendered = soup(formgrader.render(safe["source"]))
    assert shown(str(rendered)) == [data]
    assert not rendered.select("svg, script") and not soup(html).select("svg, script")


@pytest.mark.parametrize(
    ("source", "attachments", "told"),
    [
        (f"![my plot]({WEB})", {}, f"It has not been loaded: {WEB}"),
        (f'<img src="{WEB}" onerror="f()">', {}, f"It has not been loaded: {WEB}"),
        ("![](figures/plot.png)", {}, "does not hold it: figures/plot.png"),
        ("![](attachment:lost.png)", {}, "does not hold it: attachment:lost.png"),
        ("![](attachment:a.heic)", {"a.heic": {"image/heic": "AAAA"}}, "type image/heic"),
        ("![](attachment:a.png)", {"a.png": {"image/png": "A"}}, "damaged"),
        ("![](data:text/html;base64,AAAA)", {}, "type text/html"),
    ],
)
def test_a_picture_that_cannot_be_shown_is_named(source, attachments, told):
    cell = answer_of(answering(source, attachments))
    html = soup(prose.html(cell.source, cell.pictures))
    assert told in html.mark.text and not html.select("img, [src], [onerror]")


def test_one_picture_cannot_be_repeated_until_the_page_is_huge():
    html = prose.html("![](attachment:a) " * 500, {"a": {"image/png": PNG}})
    assert shown(html) == [PNG]


@pytest.mark.parametrize(
    ("bundle", "data", "told"),
    [
        ({"image/jpeg": JPEG, "text/plain": "<Image>"}, JPEG, None),
        ({"image/svg+xml": SVG.splitlines(True)}, SVG64, None),
        ({"text/html": f'<img src="data:image/gif;base64,{GIF}" />'}, GIF, None),
        ({"text/markdown": f"![](data:image/png;base64,{PNG})"}, PNG, None),
        ({"application/vnd.plotly.v1+json": {}, "image/png": PNG}, PNG, None),
        ({"application/vnd.plotly.v1+json": {"data": []}}, None, "a Plotly figure"),
        ({"text/html": '<div class="plotly-graph-div"><script>f()</script>'}, None, "Plotly"),
        ({"text/html": '<div id="altair-viz"><script>vegaEmbed()</script>'}, None, "Altair"),
        ({"application/vnd.vegalite.v5+json": {}}, None, "Altair"),
        ({"application/vnd.bokehjs_exec.v0+json": "", "application/javascript": ""}, None, "Bokeh"),
        ({"application/vnd.jupyter.widget-view+json": {}, "text/plain": "VBox()"}, None, "widget"),
        ({"text/html": '<video controls><source src="data:video/mp4;base64,AA">'}, None, "video"),
        ({"text/html": '<iframe srcdoc="a map"></iframe>'}, None, "interactive figure"),
        ({"application/x-not-invented-yet": "?"}, None, "another output"),
        ({"text/html": f'<img src="{WEB}"/>'}, None, WEB),
        ({"text/html": '<table class="dataframe"></table><svg></svg><script>'}, None, None),
        ({"text/html": f'<div class="simcourse-card"><img src="{WEB}">'}, None, None),
        ({"text/plain": "3", "text/latex": "$3$"}, None, None),
    ],
    ids=range(18),
)
def test_a_saved_output_is_shown_or_named(bundle, data, told):
    cells = ipynb.read_cells(with_saved(Draft(), "figure", bundle).bytes())[0]
    (cell,) = (cell for cell in cells if cell.source == "figure")
    assert [found for _, found in cell.drawn] == [data] * bool(data)
    assert [told in notice for notice in cell.notices] == [True] * bool(told)


def test_a_picture_alone_is_not_a_blank_answer():
    attached = {"a.png": {"image/png": PNG}}
    assert earns_zero(Draft()) and earns_zero(answering(""))
    assert not earns_zero(answering("", attached))
    assert not earns_zero(answering("YOUR ANSWER HERE", attached))
    assert not earns_zero(answering(PASTED["colab"][0]))
    assert not earns_zero(with_saved(Draft(), "Image('scan.jpg')", {"image/jpeg": JPEG}))
    assert not earns_zero(with_saved(Draft(), "f.show()", {"application/vnd.plotly.v1+json": {}}))


def test_large_photographs_pasted_in_colab_do_not_make_a_notebook_unreadable():
    data = "AAAA" * (ipynb.MAX_SOURCE // 4)
    cell = answer_of(answering(f"![](data:image/jpeg;base64,{data})"))
    assert prose.html(cell.source).count(data) == 1


def test_a_graded_notebook_shows_every_picture_and_a_browser_runs_nothing(tmp_path, page):  # noqa: F811
    # Each picture has a width of its own, by which the browser tells them apart.
    linked, beside, pasted, saved = (encoded("png", width) for width in (41, 42, 43, 44))
    long = base64.b64encode(base64.b64decode(pasted) + bytes(30_000)).decode()
    text = f"![](data:image/png;base64,{long}) ![](figures/Plot.png) ![]({WEB}) {SVG} The end."
    text += " ![](cut.png)"
    draft = answering(text)
    plotly = {"application/vnd.plotly.v1+json": {}}
    with_saved(draft, "import absent_plotly", plotly)
    with_saved(draft, "plt.plot([1, 2])", {"image/gif": encoded("gif", 45)}, plotly)
    with_saved(draft, "plt.plot([3, 4])", {"image/png": PNG}, {"image/png": saved})
    folder = tmp_path / "in/ana"
    draft.save(folder / "work.ipynb")
    (folder / "plot.png").write_bytes(base64.b64decode(linked))
    (folder / "scan.png").write_bytes(base64.b64decode(beside))
    (folder / "essay.pdf").write_bytes(b"%PDF-1.4")
    for name in "cut.png", "unnamed.jpg":
        (folder / name).touch()
    out = tmp_path / "out"
    simcourse("grade", tmp_path / "in", "--out", out)

    html = soup(feedback(out, "ana"))
    assert html.text.count("a Plotly figure") == 2 and "essay.pdf" in html.text
    (answer,) = html.select(".box.prose")
    assert html.text.count("its file is empty") == 2 and "its file is empty" in answer.text
    assert shown(str(answer)) == [long, linked, SVG64] and "The end." in answer.text

    path, asked, said = out / f"feedback/ana/{UNIT}/{UNIT}.html", [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: said.append(message.text))
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(path.as_uri())
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert set(widths) >= {40, 41, 42, 43, 44, 45} and 0 not in widths
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    assert "ran" not in said and page.evaluate("document.documentElement.scrollWidth") == 360

    with store.opened(out) as course, gradebook.opened(course) as book:
        (standing,) = status.standings(book)
        given_back = returned.notebook(course, standing)
    for_formgrader = (out / f"autograded/ana/{UNIT}/{UNIT}.ipynb").read_text("utf-8")
    for notebook in given_back, for_formgrader:
        nbformat.validate(json.loads(notebook))
        assert all(data in notebook for data in (long, saved, SVG64, "a Plotly figure"))
        assert "<script" not in notebook and f"]({WEB}" not in notebook
    assert linked in given_back and beside in given_back
    assert given_back.count("its file is empty") == 2
