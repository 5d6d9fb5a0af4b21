"""The page in headless Chromium."""
import collections
import json
import re
import shutil
from decimal import Decimal
from xml.etree.ElementTree import canonicalize

import pytest

from support import hits, program
from support import reported
from support.browser import Browser

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
EFFECT = "Effect (95% interval)"


@pytest.fixture(scope="module", name="chromium")
def start(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


@pytest.fixture(scope="module", name="out")
def scanned(tmp_path_factory):
    cohort = reported.scan(tmp_path_factory.mktemp("page"))
    return cohort.out.rename(cohort.folder / "<i>&.h5")


@pytest.fixture(name="show")
def opener(chromium, tmp_path):
    """Opens a report. Whatever a test then does, the page may ask for nothing and raise nothing."""
    page = tmp_path / "page.html"

    def show(path, command="report", **options):
        program.run(command, path, out=page, **options)
        chromium.open(page)
        return chromium

    yield show
    assert chromium.evaluate("window.ran") is None
    assert chromium.requests() == [page.as_uri()] and chromium.complaints() == []


def rows_of(page, table):
    """Those of all its pages, by heading. It leaves the first page in view."""
    headings = page.each(f"#{table}-table th")
    rows = page.evaluate(f"""(table => {{
        const bar = table.parentNode.previousElementSibling, rows = [];
        const [back, forth] = bar && bar.matches(".controls") ? bar.querySelectorAll("button") : [];
        const texts = row => Array.from(row.cells, cell => cell.textContent);
        const read = () => rows.push(...Array.from(table.tBodies[0].rows, texts));
        for (read(); forth && !forth.disabled; read()) forth.click();
        while (back && !back.disabled) back.click();
        return rows;
    }})(document.getElementById("{table}-table"))""")
    return [dict(zip(headings, row, strict=True)) for row in rows]


def sort_by(page, heading):
    page.click(f"#top-table th:nth-child({page.each('#top-table th').index(heading) + 1}) button")
    return [row[heading] for row in rows_of(page, "top")]


def test_the_browser_notices_requests_and_errors(chromium, tmp_path):
    (tmp_path / "bad.html").write_text('<img src="absent.png"><script>mistake()</script>')
    chromium.open(tmp_path / "bad.html")
    assert (tmp_path / "absent.png").as_uri() in chromium.requests()
    assert "mistake" in str(chromium.complaints())


def test_top_sets_are_the_best_rows_of_view(show, out):
    best = {}
    for row in program.view(out, adjust=True, sort="p", max_p=1):
        best.setdefault((row["set"], row["trait"]), row)
    rows = rows_of(show(out), "top")
    assert [(row["Set"], row["Trait"]) for row in rows] == list(best)
    assert 0 < Decimal(rows[0]["p"]) < Decimal("1e-400")
    for shown, row in zip(rows, best.values()):
        assert (shown["Test"], shown["Start"]) == (row["test"], f"1:{row['start']}")
        shown["Effect"], shown["Low"] = re.split(r" \(|, ", shown[EFFECT])[:2]
        for heading, value in dict(p=row["p"], Bonferroni=row["p_bonferroni"], FDR=row["p_fdr"],
                                   MAC=row["mac"], Carriers=row["carriers"], Effect=row["effect"],
                                   Low=row["effect_low"]).items():
            assert abs(Decimal(shown[heading]) / Decimal(value) - 1) <= 0.005


def test_sorting_and_searching(show, out):
    page = show(out)
    p_values = sort_by(page, "p")
    assert p_values == sorted(p_values, key=Decimal)
    assert sort_by(page, "p") == p_values[::-1]
    for decreasing in False, True:
        effects = [float(text.split()[0]) for text in sort_by(page, EFFECT)]
        assert effects == sorted(effects, reverse=decreasing)
    numbers = [int(name[4:]) for name in sort_by(page, "Set") if name.startswith("gene")]
    assert numbers == sorted(numbers) and max(numbers) > 10
    page.click("#top input")
    page.call("Input.insertText", text="HUGE 1e3")
    assert [(row["Set"], row["Trait"]) for row in rows_of(page, "top")] == [("huge", "1e3")]


def test_hostile_names_stay_text(show, out):
    page = show(out)
    assert page.each("h1") == [out.name] and page.evaluate("document.title").startswith(out.name)
    assert set(reported.HOSTILE) <= {row["Set"] for row in rows_of(page, "top")}
    assert page.each("#analyses select")[0] == f"z{reported.TRAIT}1e3"
    assert page.each("img, b, svg svg, script", "e.tagName") == ["SCRIPT"]


def test_counts_models_and_provenance(show, out):
    page = show(out)
    counts = collections.Counter(row["status"] for row in program.table(out))
    assert {row["Status"]: int(row["Tests"]) for row in rows_of(page, "skipped")} == counts
    assert counts["no_variants"] > 0
    models = rows_of(page, "null_models")
    assert [(row["Trait"], row["Model"], row["Samples"]) for row in models] == [
        (trait, "linear", "3,000") for trait in ("z", reported.TRAIT, "1e3")]
    info = program.run("view", out, info=True).stdout
    facts = dict(line.split("\t") for line in info.splitlines())
    assert page.each("#provenance pre") == [facts["command"]]
    shown = set(zip(page.each("#provenance dt"), page.each("#provenance dd")))
    assert {("max-maf", "0.01"), ("pheno", facts["input.pheno"])} <= shown


def test_choosing_an_analysis_and_saving_its_plot(show, out, tmp_path):
    page = show(out, svg=tmp_path / "figures")

    def visible():
        return list(filter(None, page.each(".analysis .qq", "e.offsetWidth && e.dataset.file")))

    assert visible() == [f"qq_z_{program.view(out, top=1)[0]['test']}_all_0.01.svg"]
    listed = [(row["Trait"], row["Test"]) for row in rows_of(page, "analyses")]
    page.click(f"#analyses-table tr:nth-child({listed.index(('1e3', 'skat')) + 1}) a")
    assert visible() == ["qq_1e3_skat_all_0.01.svg"]
    page.evaluate(f"""(menu => {{ menu.value = {json.dumps(reported.TRAIT)};
        menu.dispatchEvent(new Event("change")); }})(document.querySelector("#analyses select"))""")
    assert visible() == ["qq__b__y__b__skat_all_0.01.svg"]
    saved = page.download(".analysis:not([hidden]) .manhattan button")
    assert saved.name == "manhattan__b__y__b__skat_all_0.01.svg"
    written = tmp_path / "figures" / saved.name
    assert canonicalize(from_file=saved) == canonicalize(from_file=written)


def test_a_meta_analysis(show, tmp_path):
    path = reported.meta_analysis(tmp_path)
    page = show(path)
    names = [row["study"] for row in program.table(path, "studies")]
    assert [row["Study"] for row in rows_of(page, "studies")] == names and "<i>second" in names
    stored = program.table(path, "alignment")
    assert [(row["Study"], int(row["Variants"])) for row in rows_of(page, "alignment")] == [
        (name, sum(row["n_variants"] for row in stored if row["study"] == name)) for name in names]
    best = program.view(path, top=1)[0]["set"]
    assert page.download(".forest button").name == f"forest_y_{best}.svg"
    for decreasing in False, True:
        *known, last = sort_by(page, "Het. p")
        assert last == "–" and known == sorted(known, key=float, reverse=decreasing)


def test_a_simulation(show, tmp_path):
    path = reported.simulation(tmp_path)
    page = show(path)
    assert page.each("nav a") == ["Calibration", "Power", "Rates", "Provenance"]
    assert all(width > 400 for width in page.each("figure svg", "e.getBoundingClientRect().width"))
    assert [(row["Scenario"], int(row["Rejections"])) for row in rows_of(page, "rates")] == [
        (row["scenario"], row["rejections"]) for row in program.table(path, "rates")]


def test_the_style_sheet_is_understood(chromium):
    sheet = (program.ROOT / "src/report/assets/page.css").read_text()
    checks = ["(colour: red)"]
    for selectors, body in re.findall(r"([^{}]+)\{([^{}]*)\}", re.sub(r"/\*.*?\*/", "", sheet)):
        checks += [f"selector({selector.strip()})" for selector in selectors.split(",")]
        checks += [f"({line.strip()})" for line in body.split(";") if line.strip()]
    assert chromium.evaluate(f"{json.dumps(checks)}.filter(c => !CSS.supports(c))") == checks[:1]
    assert set(re.findall(r"var\((--[\w-]+)", sheet)) == set(re.findall(r"(--[\w-]+):", sheet))


def test_the_page_of_a_gene(show, tmp_path):
    cohort = hits.scan(tmp_path)
    options = dict(set="hit", trait="ill", mask="<b>coding")
    printed = list(map(json.loads, program.run("gene", cohort.out, table="variants", format="jsonl",
                                               **options).stdout.splitlines()))
    page = show(cohort.out, "gene", **options)
    assert page.each("h1") == ["hit and ill"]
    assert page.each("figure", "e.className") == ["masks", "gene", "carriers"]
    assert page.each("#tests-table tr.significant td:first-child") == ["<b>coding"]
    assert page.each("b, i:not(th i, li i), svg svg") == []
    for shown, row in zip(rows_of(page, "variants"), printed, strict=True):
        assert (shown["Variant"], shown["Label"], shown["Masks"]) == (
            row["variant"], row["label"], row["masks"])
        assert [float(shown[heading]) for heading in ("p", "Odds ratio", "In cases")] == (
            pytest.approx([row["p"], row["odds_ratio"], row["case_carriers"]], rel=0.005, abs=0))
    assert page.download("figure.gene button").name == "gene_ill_hit.svg"
