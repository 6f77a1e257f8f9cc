import {
  type CommandShape,
  landmarks,
  LIST_CHAINS,
  LIST_DEVICES,
  LIST_PRESETS,
  namesByValues,
  namesOfKind,
  type Offer,
  offersByPlace,
  propertyWords,
  quoted,
  type Word,
} from "./shape.ts";

function described(words: readonly Word[]): string {
  return words.map(({ word, about }) => quoted(about ? `${word}:${about}` : word)).join(" ");
}

function calls({ words, sources }: Offer): string {
  const fixed = words.length > 0 ? [`_viperfxd_words ${described(words)}`] : [];
  return [...fixed, ...sources.map((source) => `_viperfxd_${source}`)].join("; ");
}

/** It works both as a file in `$fpath` and when sourced. */
export function zshScript(commands: readonly CommandShape[]): string {
  const { paths, valuePlaces } = landmarks(commands);
  return `#compdef viperfxd viper

_viperfxd_words() {
  local -a choices=("$@")
  _describe choice choices
}

_viperfxd_presets() { compadd -- \${(f)"$(${LIST_PRESETS})"} }
_viperfxd_devices() { compadd -- \${(f)"$(${LIST_DEVICES})"} }
_viperfxd_chains() { compadd -- \${(f)"$(${LIST_CHAINS})"} }
_viperfxd_files() { _files }

_viperfxd_properties() {
  local -a properties=(${described(propertyWords())})
  _describe property properties "$@"
}

_viperfxd_assignments() {
  local key=\${PREFIX%%=*}
  compset -P 1 '*=' || { _viperfxd_properties -S =; return }
  case $key in
${namesByValues().map(([values, names]) => `    ${names.join("|")}) compadd -- ${values} ;;`).join("\n")}
    ${namesOfKind("path").join("|")}) _files ;;
  esac
}

_viperfxd() {
  local command= word place before=$compstate[nmatches]
  for word in \${words[2,CURRENT-1]}; do
    case "$command $word" in ${paths.map(quoted).join("|")}) command+=" $word" ;; esac
  done
  place=\${command}:\${words[CURRENT-1]}
  case $place in
    ${valuePlaces.map(quoted).join("|")}) ;;
    *) if [[ $PREFIX == -* ]]; then place=\${command}:-; else place=\${command}:; fi ;;
  esac
  case $place in
${offersByPlace(commands).map(([place, offer]) => `    ${quoted(place)}) ${calls(offer)} ;;`).join("\n")}
  esac
  (( compstate[nmatches] > before ))
}

if [[ $funcstack[1] == _viperfxd ]]; then _viperfxd "$@"; else compdef _viperfxd viperfxd viper; fi`;
}
