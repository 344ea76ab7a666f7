# shellcheck shell=bash
# Bash completion for tdx. Verbs, options and their choices are read from its own --help.

_tdx() {
    local program=${1:-tdx} word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local help argument words=""
    program=${program/#\~\//"$HOME"/} # it comes as it was typed
    if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
        words=$("$program" --help | sed -n '/^Verbs:/,/^$/s/^  \([a-z]*\) .*/\1/p')
        if ((COMP_CWORD == 1)); then words+=" help --help --version"; fi
    else
        # Bash makes three words of --option=value.
        if [[ $word == = ]]; then
            word=""
        elif [[ $previous == = ]]; then
            previous=${COMP_WORDS[COMP_CWORD - 2]}
        fi
        help=$("$program" help "${COMP_WORDS[1]}" 2>/dev/null)
        argument=$(awk -v option="$previous" '$1 == option "," { print $3 } $1 == option { print $2 }
                                              $1 ~ /^-.,$/ && $2 == option { print $3 }' <<<"$help")
        if [[ $previous == --limit ]]; then
            words=$(sed -n '/^Limits:/{s/^Limits://;s/,/=/g;s/$/=/p}' <<<"$help")
            compopt -o nospace 2>/dev/null
        elif [[ $argument == *'|'* ]]; then
            words=${argument//|/ }
        elif [[ $word == -* ]]; then
            words=$(sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p' <<<"$help")
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _tdx tdx
