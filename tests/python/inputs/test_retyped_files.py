"""Tables and set files as Windows, spreadsheets and other locales save them. Each gives the clean
file's results, or a message that names the cause."""
import gzip
import re

import pytest

from support.program import refusal, table
from .study import assert_same, lines


def decimal_commas(rows):
    return [[str(cell).replace(".", ",") for cell in row] for row in rows]


def quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


SAVED = {
    "commas": lambda rows: lines(rows, ","),
    "runs of spaces": lambda rows: lines(rows, "   "),
    "quotes": lambda rows: lines(quoted(rows), ","),
    "crlf and a byte-order mark": lambda rows: "\ufeff" + lines(rows, end="\r\n"),
    "cr": lambda rows: lines(rows, end="\r"),
    "utf-16": lambda rows: lines(rows, end="\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda rows: lines(rows).encode("utf-16-be"),
    "german excel": lambda rows: lines(decimal_commas(rows), ";", "\r\n").encode("cp1252"),
    "quoted decimal commas": lambda rows: lines(quoted(decimal_commas(rows)), ","),
    "blank lines": lambda rows: lines(["", *rows[:3], "", "\t\t\t", *rows[3:], ""]),
    "a title": lambda rows: lines(["Exported from the study", "", *rows]),
    "no last newline": lambda rows: lines(rows)[:-1],
    "gzip": lambda rows: gzip.compress(lines(rows).encode())}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_tables_and_sets_however_they_were_saved(study, save):
    assert_same(study.scan(pheno=study.write("t.tsv", save(study.cohort.rows())),
                           sets=study.write("s.bed", save(study.cohort.bed()))), study.clean)


def test_a_legacy_code_page_is_named(study):
    study.scan(sets=study.write("s", lines([[1, 0, 2000, "Ген"]]).encode("cp1251")))
    assert "s, line 1: the text is not UTF-8, so it is read as Windows-1252" in study.messages


@pytest.mark.parametrize("header", [
    "#IID ldl ill age site sex", "iid LDL Ill AGE Site SEX", "who ldl ill age site gender"])
def test_other_headers(study, header):
    rows = study.scan(pheno=study.write("t", [header.split(), *study.cohort.rows()[1:]]))
    assert_same([dict(row, trait=row["trait"].lower()) for row in rows], study.clean)


@pytest.mark.parametrize("name, options", [("sample_id", {}), ("who", dict(id_column="who"))])
def test_rows_and_columns_in_any_order(study, name, options):
    header, *rows = study.cohort.rows(IID=None, **{name: study.cohort.ids})
    assert_same(study.scan(pheno=study.write("t", [header, *rows[::-1]]), **options), study.clean)
    assert "300 of its 300 IDs" in study.messages


def test_covariates_in_a_second_table(study):
    rows = study.scan(pheno=study.write("t", study.cohort.rows(age=None, site=None)),
                      covar=study.write("c", study.cohort.rows(ldl=None, ill=None, sex=None)),
                      covariates=None)
    assert_same(rows, study.clean)


def recoded(study, column, **codes):
    """The table, with the values of a column replaced. `_0` stands for 0."""
    codes = {old.lstrip("_"): new for old, new in codes.items()}
    cells = [codes.get(cell, cell) for cell in study.cohort.columns[column]]
    return study.write("t", study.cohort.rows(**{column: cells}))


def with_cell(study, column, cell):
    """The table, with one cell of line 9 replaced."""
    cells = list(study.cohort.columns[column])
    cells[7] = cell
    return study.write("t", study.cohort.rows(**{column: cells}))


@pytest.mark.parametrize("code, options", [
    *((code, {}) for code in ("", "NaN", "N/A", "#N/A", ".")), ("-999", dict(missing=-999))])
def test_missing_values(study, code, options):
    assert_same(study.scan(pheno=recoded(study, "ldl", NA=code), **options), study.clean)


def test_minus_nine_is_missing_only_in_a_binary_trait(study):
    expected = study.scan(pheno=with_cell(study, "ill", "NA"))
    assert_same(study.scan(pheno=with_cell(study, "ill", "-9")), expected)
    assert study.scan(pheno=recoded(study, "ldl", NA="-9"))[0]["n_samples"] == 299
    assert re.search("warning: .*line 5.*--missing -9", study.messages)


@pytest.mark.parametrize("control, case", [
    ("1", "2"), ("control", "case"), ("No", "Yes"), ("FALSE", "TRUE")])
def test_codes_of_a_binary_trait(study, control, case):
    assert_same(study.scan(pheno=recoded(study, "ill", _0=control, _1=case)), study.clean)
    n = study.cohort.columns["ill"].count("1")
    assert f'{n} cases ("{case}") and {300 - n} controls ("{control}")' in study.messages


def test_numbers_as_categories(study):
    path = recoded(study, "site", Bergen="5", Oslo="10", Tromsø="11")
    assert_same(study.scan(pheno=path, categorical="site"), study.clean)
    assert study.scan(pheno=path)[0]["p"] != pytest.approx(study.clean[0]["p"], rel=1e-6)


def test_useless_covariates_and_traits_are_named_and_stop_nothing(study):
    months = [age if age == "NA" else f"{12 * float(age):.2f}"
              for age in study.cohort.columns["age"]]
    path = study.write("t", study.cohort.rows(one=["1"] * 300, months=months, flat=["2"] * 300))
    rows = study.scan(pheno=path, covariates="age,one,months,site", trait="ldl,flat,ill")
    assert_same([row for row in rows if row["trait"] != "flat"], study.clean, rel=1e-9)
    assert {row["status"] for row in rows if row["trait"] == "flat"} == {"no_null_model"}
    for warning in ("one is dropped: it is constant", "months is dropped: it is collinear",
                    "trait flat is not tested"):
        assert warning in study.messages


def test_sample_lists(study):
    ids = study.cohort.ids
    header, *rows = study.cohort.rows()
    expected = study.scan(pheno=study.write("t", [header, *rows[10:250]]))
    assert_same(study.scan(keep=study.write("k", ids[:250]),
                           remove=study.write("r", [["F", i] for i in ids[:10]])), expected)


@pytest.mark.parametrize("column, cell, cause", [
    ("age", "n.d.", '"n.d."'), ("age", "#DIV/0!", '"#DIV/0!"'), ("ldl", "inf", '"inf"'),
    ("ldl", "(0.45)", '"(0.45)"'), ("ldl", "1,234.5", '"1,234.5"'), ("ldl", "1,5", '"1,5"'),
    ("ldl", "1.5\t2.5", "7 fields"), ("IID", "00002", '"00002"'), ("IID", "", "no ID"),
    ("site", "Os\0lo", "zero byte")])
def test_a_bad_cell_is_refused_with_its_line(study, column, cell, cause):
    path = with_cell(study, column, cell)
    message = refusal("scan", **study.given(pheno=path))
    assert str(path) in message and "line 9" in message and cause in message and ";" in message


def test_an_empty_cell_among_spaces_shifts_nothing(study):
    rows = study.cohort.rows()
    rows[8][1] = ""
    assert "line 9: 5 fields" in refusal("scan", **study.given(
        pheno=study.write("t", lines(rows, " "))))


@pytest.mark.parametrize("cell", ["OSLO", "Oslo.", "Ｏslo", "<b>Oslo</b>"])
def test_a_mistyped_category_draws_a_warning(study, cell):
    study.scan(pheno=with_cell(study, "site", cell))
    assert re.search(f'warning: .*"{re.escape(cell)}"', study.messages)


def test_an_empty_covariate_is_named(study):
    path = study.write("t", study.cohort.rows(bmi=["NA"] * 300))
    assert '"bmi"' in refusal("scan", **study.given(pheno=path, covariates="age,bmi"))


def test_lost_leading_zeros_are_named(study):
    ids = study.cohort.ids
    stripped = [str(int(i)) for i in ids]
    path = study.write("t", study.cohort.rows(IID=stripped))
    message = refusal("scan", **study.given(pheno=path))
    assert "leading zeros" in message and '"00000"' in message and '"0"' in message
    study.scan(pheno=study.write("t", study.cohort.rows(IID=stripped[:100] + ids[100:])))
    assert re.search('warning: .*200 of its 300 IDs.*"0".*"00000"', study.messages)


def rvtests_rows(study, after_name, between):
    return [gene.name + after_name + between.join(f"{gene.chrom}:{a}-{b}" for a, b in gene.ranges())
            for gene in study.cohort.genes]


def test_ranges_that_a_spreadsheet_split_at_commas(study):
    assert_same(study.scan(sets=study.write("s", rvtests_rows(study, " ", ";"))), study.clean)
    message = refusal("scan", **study.given(sets=study.write("s", rvtests_rows(study, " ", "\t"))))
    assert "line 1" in message and '"ABC1 1:1021-1100"' in message


def test_numbers_that_pandas_wrote_with_a_point(study):
    rows = [[cell if str(cell)[0].isalpha() else float(cell) for cell in row]
            for row in study.cohort.bed()]
    assert_same(study.scan(sets=study.write("s", rows)), study.clean)
    rows = [[gene.name, float(gene.chrom), 1.0, ",".join(v.id for v in gene.members())]
            for gene in study.cohort.genes[:-1]]
    assert_same(study.scan(sets=study.write("s", rows)), study.clean[:-6])


@pytest.mark.parametrize("column, cell", [(1, "1,020"), (2, "4.01E+04"), (2, "1"), (0, "")])
def test_a_bad_region_is_refused_with_its_line(study, column, cell):
    rows = study.cohort.bed()
    rows[2][column] = cell
    path = study.write("s", rows)
    assert refusal("scan", **study.given(sets=path)).startswith(f"{path}, line 3: ")


@pytest.mark.parametrize("column, cell", [(0, "NaN"), (3, "2-Sep"), (3, "abc2")])
def test_a_spoilt_chromosome_or_name_draws_a_warning(study, column, cell):
    rows = study.cohort.bed()
    rows[2][column] = cell
    study.scan(sets=study.write("s", rows))
    assert re.search(f'warning: .*"{cell}"', study.messages)


@pytest.mark.parametrize("label", ["Stop_Gained", "stop_gained.", "stopgained", "ｓtop＿gaineＤ"])
def test_a_mistyped_label_draws_a_warning(study, label):
    rows = [[v.id, v.label] for v in study.cohort.variants] + [["rs1", label]]
    study.scan(annotations=study.write("a", rows), mask="lof=stop_gained")
    assert f'warning: the label "{label}" is in no mask' in study.messages


def test_an_annotation_in_lower_case_draws_a_warning(study):
    rows = [[v.id, gene.name, v.label] for gene in study.cohort.genes for v in gene.members()]
    study.scan(annotations=study.write("a", rows + [["rs1", "other", "x"]]), mask="m=stop_gained")
    assert "another case" not in study.messages
    rows[0] = [cell.lower() for cell in rows[0]]
    study.scan(annotations=study.write("a", rows), mask="m=stop_gained")
    assert re.search(f'warning: .*line 1: .*"{rows[0][1]}" .* another case', study.messages)


@pytest.mark.parametrize("attributes, kind, warns", [
    *(('gene_id "A";', kind, True) for kind in ("CDS.", "ＣDS", "CSD")),
    *(("Parent=A", kind, True) for kind in ("CDS.", "ＣDS", "stop-codon")),
    ('gene_id "A";', "start_codon", False), ("Parent=A", "enhancer", False)])
def test_a_mistyped_feature_draws_a_warning(study, attributes, kind, warns):
    features = [("gene", attributes.replace("Parent", "ID")), ("CDS", attributes),
                (kind, attributes)]
    study.scan(sets=study.write("s", [[1, "x", feature, 1, 2000, ".", "+", 0, text]
                                      for feature, text in features]))
    assert (f'line 3: rows of unknown types, such as "{kind}"' in study.messages) == warns


def test_a_first_variant_with_no_weight_is_no_title(study):
    rows = [[v.name, v.weight] for v in study.cohort.variants]
    rows[0][1] = ""
    assert "line 1" in refusal("scan", **study.given(weights=study.write("w", rows)))


def test_a_variant_that_the_weights_lack_is_left_out_with_a_warning(study):
    first, *others = study.cohort.genes[0].members()
    study.scan(weights=study.write("w", [[v.name, v.weight] for v in others]))
    assert first.name in study.messages
    assert table(study.folder / "out.h5", "sets")[0]["n_found"] == len(others)


def test_a_row_of_totals_leaves_a_binary_trait_binary(study):
    pheno = study.write("t", [*study.cohort.rows(), ["Total:", "", 91, "", "", ""]])
    assert_same(study.scan(pheno=pheno), study.clean)
    assert "line 302: skipped as a summary" in study.messages


@pytest.mark.parametrize("retype", [
    lambda row, k: row[::-1], lambda row, k: [*row, "seen twice" if k else "Remarks"],
    lambda row, k: [k or "Row", *row]], ids=["reversed", "remarks", "numbered"])
def test_a_header_says_which_column_is_which(study, retype):
    variants = [v for gene in study.cohort.genes for v in gene.members()]
    files = dict(
        sets=[["Gene name", "Variant ID"], *([v.gene.name, v.name] for v in variants)],
        annotations=[["Variant ID", "Gene", "Label"],
                     *([v.name, v.gene.name, v.label] for v in variants)],
        weights=[["Variant ID", "Weight"], *([v.name, v.weight] for v in variants)])

    def scan(write):
        return study.scan(mask="m=stop_gained,missense_variant", **{
            option: study.write(option, write(rows)) for option, rows in files.items()})

    assert_same(scan(lambda rows: [retype(row, k) for k, row in enumerate(rows)]),
                scan(lambda rows: rows[1:]))


def test_regions_in_another_order_are_read_with_a_warning_of_their_base(study):
    rows = [["chrom", "start", "end", "gene"], *study.cohort.bed()]
    assert_same(study.scan(sets=study.write("s", [row[3:] + row[:3] for row in rows])), study.clean)
    assert "the starts are counted from 0" in study.messages
