#!/bin/sh
# manual.sh PROGRAM OUTPUT
# Writes the manual page from the program's own help, so that the two cannot differ.
set -eu
program=$1
overview=$("$program" --help)
commands=$(printf '%s\n' "$overview" | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p')

# In help, an option's text starts in column 32, on its line or on the next.
to_roff() {
    sed -e 's/\\/\\e/g' -e "s/'/\\\\(aq/g" | awk '
        function text(line) { gsub(/-/, "\\-", line); print "\\&" line }
        /^$/ { next }
        example { text($0); next }
        /^Example:$/ { print ".PP\n.I Example\n.EX"; example = 1; next }
        sub(/^Usage: /, "") { text($0); print ".PP"; next }
        /^[A-Z].*:$/ { print ".PP\n.I " substr($0, 1, length($0) - 1); next }
        /^  --/ {
            has_text = substr($0, 30, 2) == "  "
            head = has_text ? substr($0, 3, 28) : substr($0, 3)
            sub(/ +$/, "", head)
            print ".TP"
            text("\\fB" head "\\fR")
            if (has_text) text(substr($0, 32))
            next
        }
        { sub(/^ +/, ""); text($0) }
        END { if (example) print ".EE" }'
}

{
    cat <<ROFF
.TH RARESCAN 1 "" "$("$program" --version)"
.nh
.ad l
.SH NAME
rarescan \- rare-variant association scans, alone or under mpirun or srun
.SH SYNOPSIS
.B rarescan
.IR COMMAND " [" OPTION ...]
.SH DESCRIPTION
Results go to standard output or to \fB\-\-out\fR, and messages to standard error.
Each option is also a key of an INI file given with \fB\-\-config\fR.
.SH COMMANDS
ROFF
    for command in $commands; do
        help=$("$program" "$command" --help)
        echo ".SS $command"
        printf '%s\n' "$help" | to_roff
    done
    cat <<'ROFF'
.SH SIGNALS
On SIGTERM, SIGUSR1 or SIGINT, a command that has \fB\-\-resume\fR finishes the work in hand,
saves it and stops.
.SH EXIT STATUS
ROFF
    printf '%s\n' "$overview" | sed -n 's/^Exit status: //p'
    cat <<'ROFF'
.SH SEE ALSO
.BR mpirun (1),
.BR srun (1),
and the full manual in share/doc/rarescan under the installation prefix.
ROFF
} >"$2.draft"
mv "$2.draft" "$2"
