# Prints what R SKAT gives for the files of record.py, which are in the current folder.
suppressMessages(library(SKAT))
set.seed(1)
traits <- read.delim("traits.tsv")
say <- function(trait, gene, setting, test, column, value) {
    cat(paste("SKAT", packageVersion("SKAT")), trait, gene, setting, test, column,
        format(value, digits = 8), sep = "\t")
    cat("\n")
}
for (case in list(c("height", "C", "plain"), c("ill", "D", "plain"), c("ill", "D", "moments"))) {
    invisible(capture.output(
        null <- SKAT_Null_Model(traits[[case[1]]] ~ age + sex, data = traits, out_type = case[2],
                                Adjustment = case[3] == "moments")))
    for (gene in commandArgs(TRUE)) {
        G <- as.matrix(read.table(paste0(gene, ".txt")))
        say(case[1], gene, case[3], "skat", "p", SKAT(G, null)$p.value)
        say(case[1], gene, case[3], "burden", "p", SKAT(G, null, r.corr = 1)$p.value)
        optimal <- SKAT(G, null, method = "optimal.adj", r.corr = (0:10) / 10)
        say(case[1], gene, case[3], "skato", "p", optimal$p.value)
        if (case[3] == "plain") {
            say(case[1], gene, case[3], "skato", "rho", optimal$param$rho_est[1])
        }
    }
}
