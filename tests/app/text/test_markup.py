"""A lecturer's text stays text, and a lesson's steps stay apart."""

from html.parser import HTMLParser

import pytest

from app.lessons import reader
from app.text import markup


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(str(html))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    "words",
    ["stable if a<b and so on", "<img src=x onerror=alert(1)>", "a &lt; b", "</math><b>bold"],
)
def test_text_in_mathematics_is_shown_whole(words):
    latex = rf"\text{{{words}}}"
    for html in (markup.markdown(f"${latex}$"), markup.equations((latex,))):
        assert Parsed(html).text.strip() == words
        assert Parsed(html).tags <= {"p", "span", "math", "mrow", "mtext"}


@pytest.mark.parametrize(
    "latex", [r"\href{javascript:alert(1)}{x}", r"\style{position:fixed}{x}", r"\class{app}{x}"]
)
def test_mathematics_sets_no_link_or_style(latex):
    found = Parsed(markup.equations((latex,)))
    assert (found.text, found.attributes) == ("x", {"xmlns", "display"})


def test_mathematics_and_links_survive():
    html = markup.markdown(r"$\frac{\delta}{2} < \sqrt{k^6}$ and [a link](?dt=0.01&n=64)")
    assert Parsed(html).text == "δ2<k6 and a link\n"
    assert {"mfrac", "msqrt", "msup"} <= Parsed(html).tags
    assert 'href="?dt=0.01&amp;n=64"' in html


LESSON = """# Finer

```set
dt = 0.001
```

## Twice the points

#1 of two. What of this?

```
##code
```

```set
n = 800
```

## Twice again

```set
n = 1600
```
"""


def read(tmp_path, text):
    (tmp_path / "finer.md").write_text(text, encoding="utf-8")
    return reader.parse(tmp_path / "finer.md")


@pytest.mark.parametrize("gap", ["", "\N{NO-BREAK SPACE}", "\t", "  "])
def test_a_heading_needs_no_plain_space(gap, tmp_path):
    typed = LESSON.replace("# Finer", f"#{gap}Finer").replace("## Twice t", f"##{gap}Twice t")
    lesson = read(tmp_path, typed)
    assert lesson == read(tmp_path, LESSON)
    assert (lesson.start, len(lesson.steps)) == ({"dt": "0.001"}, 2)
    assert Parsed(lesson.steps[0].question).text.split()[::6] == ["#1", "##code"]


@pytest.mark.parametrize("heading", ["### Twice the points", "**Twice the points**"])
def test_a_step_that_joins_the_start_is_named(heading, tmp_path, caplog):
    read(tmp_path, LESSON.replace("## Twice the points", heading))
    assert "the set block at line 15 is part of the starting state" in caplog.text


@pytest.mark.parametrize(
    "latex",
    [
        r"\begin{aligned} u_t &= v \\ v_t &= u_{xx} \end{aligned}",
        r"\begin{gathered} u_t = v \\ v_t = u_{xx} \end{gathered}",
        r"u_t &= v \\ v_t &= u_{xx}",
    ],
)
def test_a_system_is_set_in_rows(latex):
    html = markup.markdown(f"$${latex}$$")
    assert (Parsed(html).text.strip(), html.count("<mtr>")) == ("ut=vvt=uxx", 2)


@pytest.mark.parametrize("text", ["$$x$$", "So $$x$$ holds.", "So\n$$\nx\n$$\nholds."])
def test_double_dollars_are_displayed_wherever_they_stand(text):
    html = markup.markdown(text)
    assert ('display="block"' in html, "$" in html) == (True, False)


def test_styled_letters_are_unicodes_own_since_browsers_ignore_the_attribute():
    html = markup.markdown(r"$\mathbf{Av1} \boldsymbol{\mu} \mathbb{RZ}$")
    assert Parsed(html).text.strip() == "𝐀𝐯𝟏𝝁ℝℤ"
    assert '<mi mathvariant="normal">d</mi>' in markup.markdown(r"$\mathrm{d}x$")


def test_a_heading_has_its_mathematics_typeset_and_the_rest_as_typed():
    found = Parsed(markup.heading(r"*Is* <b> $\mu^2$ [a](?n=8)"))
    assert (found.text, found.tags & {"msup", "b", "a", "em"}) == (
        "*Is* <b> μ2 [a](?n=8)",
        {"msup"},
    )
