# Rscript time_skat.R PREFIX GENES SCALED_TO
# Prints the seconds that R SKAT's adjusted SKAT-O takes for the first GENES genes of a cohort from
# `rarescan synth`, scaled to SCALED_TO genes. Reading and the null model are not counted.
suppressMessages(library(SKAT))
arguments <- commandArgs(trailingOnly = TRUE)
prefix <- arguments[1]
n_genes <- as.integer(arguments[2])

traits <- read.delim(paste0(prefix, ".traits.tsv"))
genes <- read.delim(paste0(prefix, ".sets.bed"), header = FALSE, nrows = n_genes)
genotypes <- lapply(seq_len(n_genes), function(k) {
    region <- sprintf("%s:%d-%d", genes[k, 1], genes[k, 2] + 1, genes[k, 3])
    records <- system2("tabix", c(paste0(prefix, ".vcf.gz"), region), stdout = TRUE)
    sapply(strsplit(records, "\t"), function(fields) nchar(gsub("[^1]", "", fields[-(1:9)])))
})

invisible(capture.output(model <- SKAT_Null_Model(case ~ c1 + c2, data = traits, out_type = "D")))
seconds <- system.time(for (Z in genotypes) SKAT(Z, model, r.corr = (0:10) / 10))[["elapsed"]]
cat(seconds / n_genes * as.integer(arguments[3]), "\n")
