# shellcheck shell=bash
# Completion for rarescan. Commands, options and choices are read from its help as they are needed.

_rarescan() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 words
    # Bash splits --model=linear into three words.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
        [[ $previous == --* ]] || previous=${COMP_WORDS[COMP_CWORD - 1]}
    fi
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help 2>/dev/null |
            sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p')"
    else
        words=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null |
            awk -v current="$current" -v previous="$previous" '
                !/^  --/ { next }
                current ~ /^-/ { print $1; next }
                $1 == previous && $2 ~ /^[a-z0-9-]+(\|[a-z0-9-]+)+$/ { gsub(/\|/, " ", $2); print $2 }')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _rarescan rarescan
