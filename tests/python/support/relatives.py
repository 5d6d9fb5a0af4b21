"""Related samples, and their relationship matrix K in each format that users bring."""
import gzip

import numpy as np

from support.cohorts import rare_genotypes, sample_name


def pedigree(rng, n_founders, n_children):
    """The parents of each person, or None. Children are born in pairs, of any earlier people, so
    the families run from trios to large inbred ones."""
    parents = [None] * n_founders
    while len(parents) < n_founders + n_children:
        parents += 2 * [tuple(rng.choice(len(parents), 2, replace=False))]
    return parents


def sibships(count, size):
    return [None if i < 2 else (first, first + 1)
            for first in range(0, count * (size + 2), size + 2) for i in range(size + 2)]


def relationship(parents):
    K = np.eye(len(parents))
    for i, pair in enumerate(parents):
        if pair is not None:
            K[i, :i] = K[:i, i] = K[list(pair), :i].mean(0)
            K[i, i] += K[pair] / 2
    return K


def inherit(rng, parents, m, most=0.04, missing=0.0):
    """ALT counts of m unlinked variants."""
    G = rare_genotypes(rng, len(parents), m, most)
    for i, pair in enumerate(parents):
        if pair is not None:
            G[i] = rng.binomial(1, G[list(pair)] / 2).sum(0)
    return np.where(rng.random(G.shape) < missing, np.nan, G)


def write_grm(path, K, order=None):
    """The name tells the format. `order` gives the samples of the rows."""
    order = np.arange(len(K)) if order is None else order
    K, names, name = K[np.ix_(order, order)], [sample_name(i) for i in order], path.name
    lower = np.tril_indices(len(K))
    entries = [(i, j, float(K[i, j])) for i, j in zip(*np.nonzero(np.tril(K)))]
    if name.endswith(".mtx"):
        path.with_name(name + ".sampleIDs.txt").write_text("".join(f"{id}\n" for id in names))
        path.write_text("%%MatrixMarket matrix coordinate real symmetric\n"
                        f"{len(K)} {len(K)} {len(entries)}\n"
                        + "".join(f"{i + 1} {j + 1} {value}\n" for i, j, value in entries))
        return path
    stem, kind = name.split(".")[:2]
    path.with_name(f"{stem}.{kind}.id").write_text(
        "#IID\n" + "".join(f"{id}\n" for id in names) if kind == "rel"
        else "".join(f"{id}\t{id}\n" for id in names))
    if name.endswith(".grm.sp"):
        path.write_text("".join(f"{i}\t{j}\t{value}\n" for i, j, value in entries))
    elif name.endswith(".grm.gz"):
        path.write_bytes(gzip.compress("".join(
            f"{i + 1}\t{j + 1}\t1000\t{K[i, j]}\n" for i, j in zip(*lower)).encode(), 1))
    elif name.endswith(".rel"):
        path.write_text("".join("\t".join(map(str, K[i, :i + 1])) + "\n" for i in range(len(K))))
    else:
        (K[lower].astype("<f4") if kind == "grm" else K).tofile(path)
    return path


def write_pairs(path, K):
    """As KING's .kin0, which has no diagonal."""
    path.write_text("FID1\tID1\tFID2\tID2\tN_SNP\tKinship\n" + "".join(
        f"0\t{sample_name(i)}\t0\t{sample_name(j)}\t1000\t{K[i, j] / 2}\n"
        for i, j in zip(*np.nonzero(np.triu(K, 1)))))
    return path


def write_pedigree(path, parents):
    path.write_text("".join(
        f"0 {sample_name(i)} {' '.join(map(sample_name, pair)) if pair else '0 0'} 0 -9\n"
        for i, pair in enumerate(parents)))
    return path
