; Installs or upgrades Mailmarks for this user alone. build.ts passes FILES, OUTPUT, VERSION, COMPRESSOR and KILOBYTES.
Target amd64-unicode
Name Mailmarks
OutFile "${OUTPUT}"
SetCompressor ${COMPRESSOR}
RequestExecutionLevel user
ManifestDPIAware true
BrandingText "Mailmarks ${VERSION}"
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include TextFunc.nsh

; The folder cannot be chosen, since uninstalling deletes all that is in it.
!define FOLDER "$LOCALAPPDATA\Programs\Mailmarks"
; Windows has this folder on every user's PATH, which therefore needs no editing.
!define ON_PATH "$LOCALAPPDATA\Microsoft\WindowsApps"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\Mailmarks"
!define AT_NEXT_LOGON "Software\Microsoft\Windows\CurrentVersion\RunOnce"

Var Program
Var Data

!define MUI_ICON "${FILES}/mailmarks.ico"
!define MUI_UNICON "${FILES}/mailmarks.ico"
!define MUI_WELCOMEPAGE_TITLE "Install Mailmarks"
!define MUI_WELCOMEPAGE_TEXT "Mailmarks makes your own mailbox the home of your bookmarks and all your mail.$\n$\n\
  It is installed for you alone, and needs no administrator. Your browser can stay open.$\n$\n\
  If you have it already, your settings and history are kept."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "Now add the extension"
!define MUI_FINISHPAGE_TEXT_LARGE
; The page has room for seven lines.
!define MUI_FINISHPAGE_TEXT "Chrome, Edge: at chrome://extensions, turn on Developer mode and $\"Load unpacked$\" the \
  folder chromium.$\n\
  Firefox: at about:debugging, choose $\"This Firefox$\", $\"Load Temporary Add-on$\" and manifest.json in the folder \
  firefox.$\nIf you have it already, restart your browser."
!define MUI_FINISHPAGE_SHOWREADME "$INSTDIR\extension"
!define MUI_FINISHPAGE_SHOWREADME_TEXT "Show me those folders"
!insertmacro MUI_PAGE_FINISH

!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program, its schedule and its registration with your browsers. \
  Your mailbox, settings and history stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "Mailmarks is removed"
!define MUI_FINISHPAGE_TEXT "Your settings, history and unsent mail stay in$\n$\n$Data$\n$\n\
  Remove the extension in each browser too."
!insertmacro MUI_UNPAGE_FINISH
!insertmacro MUI_LANGUAGE English

; Leaves the exit code in $0.
!macro Mailmarks command
  nsExec::ExecToLog '"$INSTDIR\$Program\node.exe" "$INSTDIR\$Program\host\main.js" ${command}'
  Pop $0
!macroend

!macro WriteFile path text
  FileOpen $0 "${path}" w
  FileWrite $0 `${text}`
  FileClose $0
!macroend

!macro Fail text
  MessageBox MB_ICONSTOP "${text}" /SD IDOK
  SetDetailsView show
  Abort
!macroend

Function .onInit
  StrCpy $INSTDIR "${FOLDER}"
FunctionEnd

Section
  DeleteRegValue HKCU "${AT_NEXT_LOGON}" Mailmarks

  ; A node.exe that a browser holds open cannot be replaced, so each install has a new folder.
  StrCpy $1 0
  ${Do}
    IntOp $1 $1 + 1
    StrCpy $Program "program-${VERSION}-$1"
  ${LoopWhile} ${FileExists} "$INSTDIR\$Program"
  ClearErrors
  SetOutPath "$INSTDIR\$Program"
  File /r "${FILES}/program/*"
  SetOutPath "$INSTDIR"
  ${If} ${Errors}
    RMDir /r "$INSTDIR\$Program"
    !insertmacro Fail "The files could not be written to $INSTDIR. Is the disk full?"
  ${EndIf}

  ; These may be running, and then the old ones serve.
  SetOverwrite try
  File "${FILES}/mailmarks.cmd" "${FILES}/mailmarks-windowless.exe"
  SetOverwrite on
  ; A browser knows the extension by its folder, so that keeps its name.
  RMDir /r "$INSTDIR\extension"
  RMDir /r "$INSTDIR\docs"
  RMDir /r "$INSTDIR\licenses"
  ClearErrors
  File /r /x program /x mailmarks.cmd /x mailmarks-windowless.exe "${FILES}/*"
  !insertmacro WriteFile "$INSTDIR\current-program" "$Program$\r$\n"
  CreateDirectory "${ON_PATH}"
  !insertmacro WriteFile "${ON_PATH}\mailmarks.cmd" '@"%~dp0..\..\Programs\Mailmarks\mailmarks.cmd" %*$\r$\n'
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr HKCU "${LISTING}" DisplayName Mailmarks
  WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${LISTING}" DisplayIcon "$INSTDIR\mailmarks.ico"
  WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTING}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${LISTING}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${LISTING}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTING}" NoModify 1
  WriteRegDWORD HKCU "${LISTING}" NoRepair 1
  ${If} ${Errors}
    !insertmacro Fail "Not everything could be written to $INSTDIR. Close your browsers, and run this again."
  ${EndIf}

  ; A running host notices that its script has gone, and makes way. The next install takes its node.exe.
  FindFirst $1 $2 "$INSTDIR\program-*"
  ${DoWhile} $2 != ""
    ${If} $2 != $Program
      RMDir /r "$INSTDIR\$2"
    ${EndIf}
    FindNext $1 $2
  ${Loop}
  FindClose $1

  !insertmacro Mailmarks install
  ${If} $0 != 0
    !insertmacro Fail "Mailmarks is installed, but could not register with every browser. The details say why."
  ${EndIf}
SectionEnd

Function un.onInit
  StrCpy $INSTDIR "${FOLDER}"
  ReadEnvStr $Data MAILMARKS_HOME
  ${If} $Data == ""
    StrCpy $Data "$LOCALAPPDATA\Mailmarks"
  ${EndIf}
FunctionEnd

Section Uninstall
  FileOpen $0 "$INSTDIR\current-program" r
  FileRead $0 $Program
  FileClose $0
  ${TrimNewLines} $Program $Program
  !insertmacro Mailmarks uninstall
  ${If} $0 != 0
    SetDetailsView show
    MessageBox MB_ICONEXCLAMATION|MB_YESNO "The schedule or a browser's registration could not be removed. \
      The details say why.$\n$\nRemove the program all the same?" /SD IDNO IDYES +2
    Abort
  ${EndIf}

  Delete "${ON_PATH}\mailmarks.cmd"
  DeleteRegKey HKCU "${LISTING}"
  RMDir /r "$INSTDIR"
  ; A browser still holds node.exe, and /REBOOTOK would need an administrator.
  ${If} ${FileExists} "$INSTDIR"
    WriteRegStr HKCU "${AT_NEXT_LOGON}" Mailmarks '"$SYSDIR\cmd.exe" /d /c rmdir /s /q "$INSTDIR"'
  ${EndIf}
SectionEnd
