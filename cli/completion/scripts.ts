// Each script runs `diskwright completion SHELL` with the line as far as the cursor in DISKWRIGHT_LINE. The answer's first
// line is `file`, `folder` or `words`. After `words` comes one a line, with a tab before its description.

const BASH = `# Completion for diskwright. In ~/.bashrc: eval "$(diskwright completion bash)"
_diskwright() {
  local kind reply
  COMPREPLY=()
  {
    read -r kind
    while IFS= read -r reply; do COMPREPLY+=("$reply"); done
  } < <(DISKWRIGHT_LINE="\${COMP_LINE:0:COMP_POINT}" DISKWRIGHT_WORD="$2" command diskwright completion bash 2>/dev/null)
  # bash 3, which macOS has, lacks compopt.
  case $kind in
    folder) compopt +o default -o dirnames ;;
    words) compopt +o default && [[ \${COMPREPLY[0]-} == */ ]] && compopt -o nospace ;;
  esac 2>/dev/null
  return 0
}
complete -o default -F _diskwright diskwright
`;

const ZSH = `#compdef diskwright
# Completion for diskwright. In ~/.zshrc, after compinit: eval "$(diskwright completion zsh)"
_diskwright() {
  local line="\${words[1,CURRENT-1]} $QIPREFIX$PREFIX" reply
  local -a answer described plain folders
  answer=("\${(@f)$(DISKWRIGHT_LINE=$line command diskwright completion zsh 2>/dev/null)}")
  [[ $answer[1] == words ]] || compset -P 1 '--*='
  case $answer[1] in
    file) _files; return ;;
    folder) _files -/; return ;;
  esac
  for reply in "\${(@)answer[2,-1]}"; do
    case $reply in
      *$'\\t'*) described+=("\${reply/$'\\t'/:}") ;;
      */) folders+=("$reply") ;;
      *) plain+=("$reply") ;;
    esac
  done
  if (( $#described )); then
    _describe diskwright described
    return
  fi
  # Only the last name is listed. What comes before it stays as it was typed.
  compset -P '*/' && plain=("\${(@)plain##*/}") && folders=("\${(@)\${(@)\${(@)folders%/}##*/}/%//}")
  compadd -M 'm:{a-zA-Z}={A-Za-z}' -a plain
  compadd -M 'm:{a-zA-Z}={A-Za-z}' -S '' -a folders
  (( compstate[nmatches] ))
}
if [[ $funcstack[1] == _diskwright ]]; then _diskwright; else compdef _diskwright diskwright; fi
`;

const FISH = `# Completion for diskwright. In ~/.config/fish/config.fish: diskwright completion fish | source
function __diskwright_wants_files
    set -lx DISKWRIGHT_LINE (commandline --current-process --cut-at-cursor | string collect)
    set -g __diskwright_answer (command diskwright completion fish 2>/dev/null)
    test "$__diskwright_answer[1]" != words
end
complete --command diskwright --erase
complete --command diskwright --condition __diskwright_wants_files --force-files
complete --command diskwright --condition 'not __diskwright_wants_files' --no-files --arguments '$__diskwright_answer[2..]'
`;

const POWERSHELL = `# Completion for diskwright. In $PROFILE: diskwright completion powershell | Out-String | Invoke-Expression
Register-ArgumentCompleter -Native -CommandName diskwright -ScriptBlock {
  param($typed, $command, $cursor)
  $length = $cursor - $command.Extent.StartOffset
  $encoding = [Console]::OutputEncoding
  try {
    $env:DISKWRIGHT_LINE = $command.Extent.Text.PadRight($length).Substring(0, $length)
    [Console]::OutputEncoding = [System.Text.UTF8Encoding]::new($false)
    $answer = @(diskwright completion powershell 2>$null)
  } finally {
    $env:DISKWRIGHT_LINE = $null
    [Console]::OutputEncoding = $encoding
  }
  # Given nothing, PowerShell offers the host's paths.
  $answer | Select-Object -Skip 1 | ForEach-Object {
    $word, $description = $_ -split "\`t"
    $text = $word
    if ($word -match '[^\\w./:=\\\\-]') {
      $text = "'" + [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($word) + "'"
    }
    if (-not $description) { $description = $word }
    [System.Management.Automation.CompletionResult]::new($text, $word, 'ParameterValue', $description)
  }
}
`;

export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH, powershell: POWERSHELL };
