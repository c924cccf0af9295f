; Runs its arguments as a command, with no console window, and passes on the exit code.
Target amd64-unicode
Name Mailmarks
OutFile "${FILES}/mailmarks-windowless.exe"
Icon "${FILES}/mailmarks.ico"
RequestExecutionLevel user
SilentInstall silent

!include FileFunc.nsh

Section
  ${GetParameters} $0
  nsExec::Exec '"$SYSDIR\cmd.exe" /d /s /c "$0"'
  Pop $0
  StrCmp $0 error 0 +2
    StrCpy $0 1
  SetErrorLevel $0
SectionEnd
