from html.parser import HTMLParser

import pytest

import stochnpv


class Page(HTMLParser):
    """A report as a browser would take it in: its elements, its visible words, and those of its plots."""

    def __init__(self, source):
        super().__init__()
        self.elements, self.labels, self._words, self._inside = [], [], [], None
        self.feed(source)
        self.text = " ".join("".join(self._words).split())
        self.ids = [attributes["id"] for _, attributes in self.elements if "id" in attributes]

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self._inside = tag
        self._words.append(" " * (tag in ("td", "li")))

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, data):
        if self._inside != "style":
            (self.labels if self._inside == "text" else self._words).append(data)

    def has_figure(self, name):
        return any(own.startswith(f"{name}-") for own in self.ids)


@pytest.fixture(scope="session")
def report(client, tmp_path_factory):
    def write(project, runs=2000, price_of_time=False, levers=False, **keywords):
        path = tmp_path_factory.mktemp("report") / "page.html"
        stochnpv.write_report(
            project, path, runs=runs, client=client, price_of_time=price_of_time, levers=levers, **keywords
        )
        return Page(path.read_text(encoding="utf-8"))

    return write


@pytest.fixture(scope="session")
def paper_policy(paper, client):
    return stochnpv.find_policy(paper, client=client)


@pytest.fixture(scope="session")
def paper_runs(paper, paper_policy):
    return stochnpv.simulate(paper, policy=paper_policy, runs=10_000)
