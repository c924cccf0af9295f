import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type System, stateFolder } from './system.ts';

/** How to start this very program without a shell's PATH, which browsers and schedulers lack. */
export interface Program {
  node: string;
  script: string;
}

export function thisProgram(): Program {
  return { node: process.execPath, script: realpathSync(process.argv[1] ?? '') };
}

export function extensionFolder(family: 'chromium' | 'firefox'): string {
  return join(dirname(thisProgram().script), '..', family);
}

export function launcherPath(system: System): string {
  return system.path.join(stateFolder(system), system.os === 'windows' ? 'mailmarks-host.bat' : 'mailmarks-host');
}

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

export function launcherScript({ node, script }: Program, system: System): string {
  if (system.os !== 'windows') {
    // A browser may see other XDG variables than the shell, so the state folder is named outright.
    const home = `MAILMARKS_HOME=${shellQuote(stateFolder(system))}`;
    const command = `exec ${shellQuote(node)} ${shellQuote(script)} "$@"`;
    return ['#!/bin/sh', `export ${home}`, command, ''].join('\n');
  }
  const quote = (path: string): string => `"${path.replaceAll('%', '%%')}"`;
  // cmd reads a batch file in the console's code page; 65001 is UTF-8.
  const lines = [
    '@echo off',
    'chcp 65001 >nul 2>nul <nul',
    'set "MAILMARKS_HOME=%~dp0"',
    `${quote(node)} ${quote(script)} %*`,
    '',
  ];
  return lines.join('\r\n');
}
