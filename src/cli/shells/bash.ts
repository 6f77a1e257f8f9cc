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
} from "./shape.ts";

function calls({ words, sources }: Offer): string {
  const fixed = words.length > 0 ? [`_viperfxd_words ${words.map(({ word }) => word).join(" ")}`] : [];
  return [...fixed, ...sources.map((source) => `_viperfxd_${source}`)].join("; ");
}

/** `compgen -W` is not used, as it would run what a preset's name holds between backquotes. */
export function bashScript(commands: readonly CommandShape[]): string {
  const { paths, valuePlaces } = landmarks(commands);
  const names = propertyWords().map(({ word }) => word);
  return `# bash completions for viperfxd

_viperfxd_words() {
  local word
  for word; do [[ $word == "$current"* ]] && COMPREPLY+=("$word"); done
}

_viperfxd_lines() {
  local line
  while IFS= read -r line; do
    printf -v line %q "$line"
    _viperfxd_words "$line"
  done
}

_viperfxd_presets() { _viperfxd_lines < <(${LIST_PRESETS}); }
_viperfxd_devices() { _viperfxd_lines < <(${LIST_DEVICES}); }
_viperfxd_chains() {
  local current=$colon$current
  _viperfxd_lines < <(${LIST_CHAINS})
  COMPREPLY=("\${COMPREPLY[@]#"$colon"}")
}
_viperfxd_files() { compopt -o default 2>/dev/null; }
_viperfxd_properties() { _viperfxd_words ${names.join(" ")}; }

_viperfxd_assignments() {
  case $key in
    '') _viperfxd_properties; COMPREPLY=("\${COMPREPLY[@]/%/=}"); compopt -o nospace 2>/dev/null ;;
${namesByValues().map(([values, names]) => `    ${names.join("|")}) _viperfxd_words ${values} ;;`).join("\n")}
    ${namesOfKind("path").join("|")}) _viperfxd_files ;;
  esac
}

_viperfxd() {
  local words=("\${COMP_WORDS[@]:0:COMP_CWORD}") current=\${COMP_WORDS[COMP_CWORD]} key= colon= command= word place
  COMPREPLY=()
  # bash makes three words of app:NAME, and of KEY=VALUE.
  if [[ $current == : ]]; then words+=(:) current=; fi
  while [[ \${words[-1]} == : ]]; do colon=\${words[-2]}:$colon words=("\${words[@]:0:\${#words[@]}-2}"); done
  if [[ $current == = ]]; then words+=(=) current=; fi
  if [[ \${words[-1]} == = ]]; then
    key=\${words[-2]} words=("\${words[@]:0:\${#words[@]}-2}")
    if [[ $key == -* ]]; then words+=("$key") key=; fi
  fi
  for word in "\${words[@]:1}"; do
    case "$command $word" in ${paths.map(quoted).join("|")}) command+=" $word" ;; esac
  done
  place=$command:\${words[-1]}
  case $place in
    ${valuePlaces.map(quoted).join("|")}) ;;
    *) if [[ $current == -* && ! $key ]]; then place=$command:-; else place=$command:; fi ;;
  esac
  case $place in
${offersByPlace(commands).map(([place, offer]) => `    ${quoted(place)}) ${calls(offer)} ;;`).join("\n")}
  esac
  return 0
}

complete -F _viperfxd viperfxd viper`;
}
