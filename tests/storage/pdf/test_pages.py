"""Text and figures on the page."""

import random
import shutil
from importlib.resources import files
from math import inf, nan

import pytest
from pypdf.generic import ContentStream

from eupnea.core.display import Units
from eupnea.core.result import Figure, Series, Shade, Tangent
from eupnea.storage.pdf import fonts
from eupnea.storage.pdf.direction import as_seen
from eupnea.storage.pdf.document import Document, Facts, Heading, Plots, Row, Table, Text
from eupnea.storage.pdf.lettering import Pen
from eupnea.storage.pdf.marks import marks_for
from eupnea.storage.pdf.pages import render
from printed import pages, read, words


@pytest.fixture(autouse=True)
def new_machine(monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "font_folders", lambda: (tmp_path / "fonts",))


def made(*blocks, patient="Somebody", paper="A4"):
    return render(Document("Report", patient, ("SIMULATED",), "Footer", blocks), paper)


def plotted(*series, units=None, x_label="Time (s)", **more):
    return made(Plots((Figure("Title", x_label, "CO₂", "mmHg", series, **more),), units or Units()))


def strokes(content):
    """The points of each run of straight lines that was drawn."""
    reader, runs = read(content), []
    for operands, operator in ContentStream(reader.pages[0].get_contents(), reader).operations:
        if operator == b"m":
            runs.append([])
        if operator in (b"m", b"l"):
            runs[-1].append(tuple(map(float, operands)))
    return runs


@pytest.mark.parametrize("name", ["=1+1", "<b>x</b> &amp; (\\)", "Nguyễn Thị Ánh", "CO₂ Ελένη Жанна"])
def test_a_name_stays_text_with_no_fonts_installed(name):
    table = Table((name, "b"), (Row((name, "1")),))
    assert words(made(Heading(name), Text(name), Facts(((name, name),)), table, patient=name)).count(name) == 7


def test_accents_that_were_typed_apart_are_put_on_their_letters():
    assert "Nguyễn" in words(made(Text("Nguye\u0302\u0303n")))


def test_a_letter_that_no_font_has_is_numbered_and_explained():
    text = words(made(patient="山 😀 \ud800"))
    assert "[U+5C71] [U+1F600] [U+D800]" in text
    assert "Unicode number" in text
    assert "Unicode number" not in words(made(patient="Ánh"))


def test_an_installed_font_supplies_what_the_shipped_one_lacks(tmp_path):
    (tmp_path / "fonts").mkdir()
    (tmp_path / "fonts" / "DejaVuSans.ttf").write_bytes(b"damaged")
    shutil.copy(str(files("reportlab") / "fonts" / "Vera.ttf"), tmp_path / "fonts" / "Tahoma.ttf")
    assert not fonts.shipped(False).face.charToGlyph.get(ord("ﬂ"))
    assert "aﬂb" in words(made(Text("aﬂb")))


def test_hebrew_and_arabic_run_from_the_right_and_arabic_joins():
    assert as_seen("No. שרה 12 לוי, x") == "No. יול 12 הרש, x"
    assert as_seen("سلام") == "\ufee1\ufefc\ufeb3"  # meem alone, lam-alef at an end, seen at a start


def test_wrapping_keeps_every_letter_within_the_width():
    chance, pen = random.Random(1), Pen()
    for _ in range(60):
        text = "".join(chance.choices("Wi ễж\n-", (30, 9, chance.randrange(9), 3, 3, 1, 1), k=200))
        lines = pen.wrapped(text, width := chance.uniform(20, 300))
        assert "".join("".join(lines).split()) == "".join(text.split())
        assert max(map(pen.width, lines)) <= width + 0.02


@pytest.mark.parametrize(("paper", "inches"), [("A4", (8.27, 11.69)), ("Letter", (8.5, 11))])
def test_long_texts_run_on_under_the_patient_with_numbered_pages(paper, inches):
    text = " ".join(f"w{number}." for number in range(2500))
    content = made(Text(text), Facts((("Finding", text.replace("w", "f")),)), patient="N" * 400, paper=paper)
    found = pages(content)
    assert len(found) > 2
    for number, page in enumerate(found, 1):
        assert "N" * 400 in page.replace(" ", "")
        assert f"Page {number} of {len(found)}" in page
        assert "SIMULATED" in page
    assert {*text.split(), *text.replace("w", "f").split()} <= set(" ".join(found).split())
    assert [side / 72 for side in read(content).pages[0].mediabox[2:]] == pytest.approx(inches, abs=0.01)


def test_a_figure_is_vectors_with_its_gap_and_its_names():
    content = plotted(
        Series("Trace", tuple(range(14)), (*range(6), None, *range(7))),
        Series("Area p", (0, 1, 1), (0, 0, 1), "area"),
        shades=(Shade("Sample", 1, 2),),
        x_ticks=tuple((place, f"Bronchodilator{place}") for place in range(14)),
        tangent=Tangent("angle", "Tangent", 1, 1, 89.9, 1),
    )
    assert [len(run) for run in strokes(content) if len(run) > 5] == [6, 7]
    assert not read(content).pages[0].images
    assert {"Trace", "Sample", "Tangent", "Bronchodilator0", "Bronchodilator13"} <= set(words(content).split())


def test_both_axes_follow_the_units():
    text = words(plotted(Series("", (0, 75), (0, 45)), units=Units("kPa"), x_label="PCO₂ (mmHg)"))
    assert "0 1 2 3 4 5 6 0 2 4 6 8 10 PCO₂ (kPa) CO₂ (kPa)" in text


def test_a_long_trace_is_thinned_but_keeps_its_one_spike():
    content = plotted(Series("", tuple(range(50_000)), tuple(float(n == 12_345) for n in range(50_000))))
    trace = max(strokes(content), key=len)
    assert len(trace) < 5000
    assert len({y for _, y in trace}) == 2


@pytest.mark.parametrize("y", [(), (None,), (nan, inf), (0.0,), (5.0, 5.0), (1e-300, 2e-300), (1e15, -1e15)])
@pytest.mark.parametrize("style", ["line", "points", "area"])
def test_a_figure_with_little_or_nothing_in_it_still_prints(y, style):
    drawn = "Title" in words(plotted(Series("One", tuple(range(len(y))), y, style)))
    assert drawn == (y not in ((), (None,), (nan, inf)))


def test_series_differ_in_more_than_colour():
    series = [Series(label, (), (), style, "co2") for style in ("line", "dashed", "points", "area") for label in "abc"]
    assert len({(mark.style, mark.number) for mark in marks_for(series)}) == 12
