"""Writers of the PGEN and BGEN forms that plink2 does not write, and what readers make of files."""
import sqlite3
import struct
import subprocess
import zlib
from dataclasses import dataclass

import numpy as np

from support.program import BUILD
from .study import write


def plink2(*words):
    done = subprocess.run(["plink2", "--threads", "1", "--memory", "640", *map(str, words)],
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def zstd(content):
    return subprocess.run(["zstd", "-c"], input=content, capture_output=True, check=True).stdout


def listing(path, *options):
    return subprocess.run([BUILD / "tests/list_calls", path, *options], capture_output=True,
                          text=True)


def append(variants, key, dosage):
    """Records that repeat a key go after one another."""
    variants[key] = np.append(variants.get(key, []), dosage)


def decoded(path, *options, by_id=False):
    """The samples, and for each (POS or ID, REF, ALT) the copies of ALT, where a haploid carrier
    has 2."""
    done = listing(path, *options)
    assert done.returncode == 0, done.stderr
    first, *rows = done.stdout.splitlines()
    samples, variants = first.split(), {}
    for row in rows:
        _, position, ids, ref, alt, *calls = row.split()
        dosage = np.zeros(len(samples))
        for sample, value, *_ in (call.split(":") for call in calls):
            dosage[int(sample)] = float(value)
        append(variants, (ids.split(";")[0] if by_id else int(position), ref, alt), dosage)
    return samples, variants


def assert_same_calls(variants, expected, tolerance=0):
    assert variants.keys() == expected.keys() and expected
    for key, dosage in expected.items():
        assert np.allclose(variants[key], dosage, rtol=0, atol=tolerance, equal_nan=True), key


def write_vcf(path, n, records, keys="GT"):
    """Each record is a position, its alleles and the text of its calls, on chromosome 1."""
    return write(path, [
        "##fileformat=VCFv4.2", "##contig=<ID=1>",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
        '##FORMAT=<ID=DS,Number=A,Type=Float,Description="">',
        ["#CHROM", *"POS ID REF ALT QUAL FILTER INFO FORMAT".split(), *(f"s{i}" for i in range(n))],
        *([1, position, f"v{position}", alleles[0], ",".join(alleles[1:]), ".", ".", ".", keys,
           "\t".join(calls)] for position, alleles, calls in records)])


def pack_bits(values, width):
    """Little-endian, as in both formats."""
    bits = np.asarray(values, dtype="u8")[:, None] >> np.arange(width, dtype="u8") & np.uint64(1)
    return np.packbits(bits.astype("u1").ravel(), bitorder="little").tobytes()


def write_pgen(prefix, dosages, mode):
    """Variants by samples, with NaN for missing. Modes 1 and 2 keep only the rounded calls; those
    from 0x10 give every sample a dosage, and keep the count of alleles in the header."""
    m, n = dosages.shape
    missing = np.isnan(dosages)
    calls = np.where(missing, 3, np.round(np.nan_to_num(dosages))).astype(int)
    values = np.where(missing, 65535, np.round(np.nan_to_num(dosages) * 16384)).astype("<u2")
    phases = np.where(missing, -32768, 0).astype("<i2")
    records = [pack_bits(np.array([3, 2, 0, 1])[calls[j]] if mode == 1 else calls[j], 2) +
               values[j].tobytes() * (mode > 2) + phases[j].tobytes() * (mode == 4)
               for j in range(m)]
    header = b"" if mode == 1 else struct.pack("<IIB", m, n, 0x40 if mode < 0x10 else 0x55)
    if mode >= 0x10:
        index = bytes([0x40] * m) + struct.pack(f"<{m}H", *map(len, records)) + bytes([2] * m)
        index += b"\x02\x00\x03abc" * (mode & 1)  # an extension that names the writer
        header += struct.pack("<Q", 3 if mode >= 0x20 else 20 + len(index)) + index
    if mode >= 0x20:
        write(prefix.with_suffix(".pgen.pgi"), b"\x6c\x1b" + bytes([mode + 0x10]) + header)
        header = b""
    write(prefix.with_suffix(".psam"), ["#IID", *(f"s{i}" for i in range(n))])
    write(prefix.with_suffix(".pvar"),
          ["#CHROM POS ID REF ALT", *(f"1 {j + 1} v{j + 1} A C" for j in range(m))])
    return write(prefix.with_suffix(".pgen"),
                 b"\x6c\x1b" + bytes([mode]) + header + b"".join(records))


@dataclass
class BgenVariant:
    position: int
    alleles: list
    ploidy: np.ndarray
    missing: np.ndarray
    groups: list  # for each sample, whole numbers that add up to 2^bits - 1 in each group
    bits: int = 8
    phased: bool = False
    id: str = "."
    chrom: str = "01"

    def copies(self):
        """The expected copies of each allele, by sample."""
        k = len(self.alleles)
        single = np.eye(k)
        pairs = np.array([single[a] + single[b] for b in range(k) for a in range(b + 1)])
        counts = [sum(np.asarray(group) @ (single if self.phased or ploidy == 1 else pairs)
                      for group in groups) * 2 / ploidy
                  for groups, ploidy in zip(self.groups, self.ploidy)]
        return np.where(self.missing[:, None], np.nan, np.array(counts) / (2 ** self.bits - 1))

    def probabilities(self):
        values = [0 if missing else value for groups, missing in zip(self.groups, self.missing)
                  for group in groups for value in group[:-1]]
        return (struct.pack("<IHBB", len(self.ploidy), len(self.alleles), self.ploidy.min(),
                            self.ploidy.max()) +
                (self.ploidy + 128 * self.missing).astype("u1").tobytes() +
                bytes([self.phased, self.bits]) + pack_bits(values, self.bits))


def counted(text, width="H"):
    return struct.pack("<" + width, len(text)) + text.encode()


def bgen_record(variant, compression):
    data = variant.probabilities()
    if compression:
        data = struct.pack("<I", len(data)) + (zlib.compress if compression == 1 else zstd)(data)
    return (counted("") + counted(variant.id) + counted(variant.chrom) +
            struct.pack("<IH", variant.position, len(variant.alleles)) +
            b"".join(counted(allele, "I") for allele in variant.alleles) +
            struct.pack("<I", len(data)) + data)


def write_bgen(path, variants, ids=None, compression=1, indexed=False, magic=b"bgen"):
    n = len(variants[0].ploidy)
    names = b"".join(map(counted, ids or []))
    names = struct.pack("<II", 8 + len(names), n) + names if ids else b""
    flags = compression | 2 << 2 | bool(ids) << 31
    content = struct.pack("<IIII4sI", 20 + len(names), 20, len(variants), n, magic, flags) + names
    rows = []
    for variant in variants:
        record = bgen_record(variant, compression)
        rows.append((variant.chrom, int(variant.position), len(content), len(record)))
        content += record
    index = path.with_suffix(".bgen.bgi")
    index.unlink(missing_ok=True)
    if indexed:
        database = sqlite3.connect(index)
        database.executescript(
            "CREATE TABLE Metadata (file_size INT, first_1000_bytes BLOB);"
            "CREATE TABLE Variant (chromosome TEXT, position INT, file_start_position INT,"
            "size_in_bytes INT, PRIMARY KEY (chromosome, position, file_start_position)) "
            "WITHOUT ROWID")
        database.execute("INSERT INTO Metadata VALUES (?, ?)", (len(content), content[:1000]))
        database.executemany("INSERT INTO Variant VALUES (?, ?, ?, ?)", rows)
        database.commit()
        database.close()
    return write(path, content)
