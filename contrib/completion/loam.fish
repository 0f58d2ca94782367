# Completion of loam for fish. `loam complete` has the words, and fish adds files.

function __loam_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    $words[1] complete -- $words[2..] "$typed" 2>/dev/null
end

complete -c loam -a '(__loam_complete)'
