"""Runs `simulate`, and gives the data that it draws to the other commands."""
import json
import subprocess

import numpy as np

from support.program import BUILD, command, run, table


def simulate(out, **options):
    run("simulate", out=out, force=True, **options)
    return table(out, "rates")


def joined(values):
    return ",".join(map(repr, sorted(set(map(float, values)))))


def write_vcf(path, sets, n):
    lines = ["##fileformat=VCFv4.2", "##contig=<ID=1>",
             '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
             "\t".join("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
                       + [f"s{i}" for i in range(n)])]
    for s, variants in enumerate(sets):
        for j, dosage in enumerate(variants):
            calls = "\t".join(("0/0", "0/1", "1/1")[dosage.get(str(i), 0)] for i in range(n))
            lines.append(f"1\t{1000 * s + j + 1}\t.\tA\tC\t.\t.\t.\tGT\t{calls}")
    path.write_bytes(subprocess.run("bgzip", input="\n".join([*lines, ""]).encode(),
                                    capture_output=True, check=True).stdout)
    subprocess.run(["tabix", "-f", path], check=True)


def write_sets(path, numbers):
    path.write_text("".join(f"1\t{1000 * s}\t{1000 * s + 999}\tset{s}\n" for s in numbers))


def write_table(path, names, columns):
    rows = [[f"s{i}", *map(repr, values)] for i, values in enumerate(zip(*columns))]
    path.write_text("".join("\t".join(row) + "\n" for row in [["IID", *names], *rows]))


def draw_blocks(**options):
    """The traits and sets of each block, and within it of each study."""
    printed = subprocess.run([BUILD / "tests" / "replicates", *command("simulate", **options)[2:]],
                             capture_output=True, text=True, check=True).stdout
    return [json.loads(line) for line in printed.splitlines()]


def genotypes_of(variants, n):
    matrix = np.zeros((n, len(variants)))
    for j, dosage in enumerate(variants):
        matrix[list(map(int, dosage)), j] = list(dosage.values())
    return matrix


def slopes(block):
    """Of each of the first trait's columns on the first set's genotypes: variant by column."""
    columns = np.transpose(block["traits"][0]["columns"])
    g = genotypes_of(block["sets"][0], len(columns))
    return np.linalg.lstsq(g - g.mean(axis=0), columns, rcond=None)[0]


def assert_counts_follow(out, p, **options):
    """`p` has each test's p-values. A level on either side of each leaves it no room to differ."""
    every = [one for values in p.values() for one in values if one < 0.99]
    assert len(every) > sum(map(len, p.values())) / 2
    for levels in [one * side for one in every for side in (1 - 1e-6, 1 + 1e-6)], [0.03, 0.4]:
        rates = simulate(out, alpha=joined(levels), tests=",".join(p), **options)
        assert len(rates) == len(p) * len(set(levels))
        for row in rates:
            assert row["replicates"] == len(p[row["test"]])
            assert row["rejections"] == sum(one <= row["alpha"] for one in p[row["test"]]), row
