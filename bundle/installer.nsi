; The Windows installer, for one user and with no need of an administrator.
; installer.py gives it BUNDLE (the folder), OUT, VERSION and KEY.
Unicode true
; Debian's NSIS can make one of 64 bits, which is all that the tests' Wine runs. NSIS for Windows cannot.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
    Target amd64-unicode
!endif
!include LogicLib.nsh
!include MUI2.nsh

!define SHORTCUT "$SMPROGRAMS\EMG Studio.lnk"
Name "EMG Studio"
BrandingText "EMG Studio ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\EMG Studio"
InstallDirRegKey HKCU "${KEY}" InstallLocation
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!define MUI_WELCOMEPAGE_TEXT "This installs EMG Studio ${VERSION} for you alone, and adds it to the Start menu. \
    It replaces an earlier version, and keeps your sessions and preferences.$\n$\n\
    EMG Studio is research software, not a certified medical device."
!define MUI_FINISHPAGE_RUN "$INSTDIR\emgstudio-gui.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your sessions, profiles and preferences stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A program that is running cannot be opened for writing. It may be recording, so it is left whole.
!macro WaitUntilClosed PROGRAM
    ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
        ClearErrors
        FileOpen $0 "$INSTDIR\${PROGRAM}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
                "EMG Studio is running. Close it, and then choose Retry." /SD IDCANCEL IDCANCEL`
            SetErrorLevel 2
            Abort "EMG Studio is running, so nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

; By name, as people may have saved their own work in this folder.
!macro RemoveProgram
    !insertmacro WaitUntilClosed emgstudio.exe
    !insertmacro WaitUntilClosed emgstudio-gui.exe
    ${If} ${FileExists} "$INSTDIR\_internal\emgstudio\*.*"
        RMDir /r "$INSTDIR\_internal"
    ${EndIf}
    Delete "$INSTDIR\emgstudio.exe"
    Delete "$INSTDIR\emgstudio-gui.exe"
!macroend

Section
    !insertmacro RemoveProgram ; An earlier version's libraries would be loaded with the new ones.
    SetOutPath "$INSTDIR\_internal"
    File /r "${BUNDLE}\_internal\*"
    SetOutPath "$INSTDIR"
    File "${BUNDLE}\emgstudio.exe" "${BUNDLE}\emgstudio-gui.exe"
    WriteUninstaller "$INSTDIR\uninstall.exe"

    SetOutPath "$PROFILE" ; The folder that the program starts in.
    CreateShortcut "${SHORTCUT}" "$INSTDIR\emgstudio-gui.exe"
    WriteRegStr HKCU "${KEY}" DisplayName "EMG Studio"
    WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${KEY}" DisplayIcon "$INSTDIR\emgstudio-gui.exe"
    WriteRegStr HKCU "${KEY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${KEY}" NoModify 1
    WriteRegDWORD HKCU "${KEY}" NoRepair 1
SectionEnd

Section Uninstall
    !insertmacro RemoveProgram
    Delete "${SHORTCUT}"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR" ; Only if it is empty.
    DeleteRegKey HKCU "${KEY}"
SectionEnd
