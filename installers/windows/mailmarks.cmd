@echo off
rem cmd reads this file again after each line, so an upgrade must find no need to change it.
setlocal
set /p MAILMARKS_PROGRAM=<"%~dp0current-program"
"%~dp0%MAILMARKS_PROGRAM%\node.exe" "%~dp0%MAILMARKS_PROGRAM%\host\main.js" %*
