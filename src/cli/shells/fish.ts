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
  type Word,
} from "./shape.ts";

function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}

function described(words: readonly Word[]): string {
  return `printf '%s\\t%s\\n' ${words.map(({ word, about }) => `${quoted(word)} ${quoted(about)}`).join(" ")}`;
}

function calls({ words, sources }: Offer): string {
  return [...words.length > 0 ? [described(words)] : [], ...sources.map((source) => `__viperfxd_${source}`)].join("; ");
}

function valueBranch([values, names]: [string, string[]]): string {
  return `    else if contains -- $parts[1] ${names.join(" ")}\n        printf "$parts[1]=%s\\n" ${values}`;
}

export function fishScript(commands: readonly CommandShape[]): string {
  const { paths, valuePlaces } = landmarks(commands);
  return `# fish completions for viperfxd

function __viperfxd_presets; ${LIST_PRESETS}; end
function __viperfxd_devices; ${LIST_DEVICES}; end
function __viperfxd_chains; ${LIST_CHAINS}; end
function __viperfxd_files; __fish_complete_path (commandline -ct); end
function __viperfxd_properties; ${described(propertyWords())}; end

function __viperfxd_assignments
    set -l parts (string split -m 1 = -- (commandline -ct))
    if not set -q parts[2]
        __viperfxd_properties | string replace \\t =\\t
${namesByValues().map(valueBranch).join("\n")}
    else if contains -- $parts[1] ${namesOfKind("path").join(" ")}
        printf '%s\\n' $parts[1]=(__fish_complete_path $parts[2])
    end
end

function __viperfxd
    set -l words (commandline -opc)
    set -l path ''
    for word in $words[2..]
        contains -- "$path $word" ${paths.map(quoted).join(" ")}; and set path "$path $word"
    end
    set -l place "$path:$words[-1]"
    if not contains -- $place ${valuePlaces.map(quoted).join(" ")}
        string match -q -- '-*' (commandline -ct); and set place "$path:-"; or set place "$path:"
    end
    switch $place
${offersByPlace(commands).map(([place, offer]) => `        case ${quoted(place)}; ${calls(offer)}`).join("\n")}
    end
end

complete -c viperfxd -f -a '(__viperfxd)'
complete -c viper -w viperfxd`;
}
