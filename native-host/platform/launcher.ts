import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { thisPackaged } from './packaged.ts';
import { type System, stateFolder } from './system.ts';

/** How to start this very program without a shell's PATH, which browsers and schedulers lack. */
export type Program = { node: string; script: string } | { command: string };

/** Installers that keep each Node in a folder which an upgrade removes, and the link that they keep up to date. */
const STABLE_LINKS: readonly [folder: RegExp, link: string][] = [
  [/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/'], // Homebrew
  [/\/snap\/([^/]+)\/[^/]+\//, '/snap/$1/current/'],
  [/\\apps\\([^\\]+)\\[^\\]+\\/, '\\apps\\$1\\current\\'], // Scoop
  [/\/node-versions\/[^/]+\/installation\//, '/aliases/default/'], // fnm
  [/\/installs\/node\/(\d+)\.[^/]+\//, '/installs/node/$1/'], // mise
];

/** A path to this same Node that outlasts an upgrade, if there is one. */
export function stableLinkTo(node: string): string {
  const links = STABLE_LINKS.flatMap(([folder, link]) => (folder.test(node) ? node.replace(folder, link) : []));
  return links.find((link) => existsSync(link) && realpathSync(link) === node) ?? node;
}

const thisScript = (): string => realpathSync(process.argv[1] ?? '');

export function thisProgram(): Program {
  return thisPackaged() ?? { node: stableLinkTo(process.execPath), script: thisScript() };
}

export function extensionFolder(family: 'chromium' | 'firefox'): string {
  return join(thisPackaged()?.extensions ?? join(dirname(thisScript()), '..'), family);
}

export function launcherPath(system: System): string {
  return system.path.join(stateFolder(system), system.os === 'windows' ? 'mailmarks-host.bat' : 'mailmarks-host');
}

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

export function launcherScript(program: Program, system: System): string {
  const words = 'command' in program ? [program.command] : [program.node, program.script];
  if (system.os !== 'windows') {
    // A browser may see other XDG variables than the shell, so the state folder is named outright.
    const home = `MAILMARKS_HOME=${shellQuote(stateFolder(system))}`;
    const command = `exec ${words.map(shellQuote).join(' ')} "$@"`;
    return ['#!/bin/sh', `export ${home}`, command, ''].join('\n');
  }
  // cmd reads a batch file in the console's code page. So the user's name comes from a variable, and for any other
  // letter that is not ASCII the page is changed to 65001, which is UTF-8.
  const quote = (path: string): string => {
    const isAtHome = path.toLowerCase().startsWith(`${system.home.toLowerCase()}\\`);
    return `"${isAtHome ? '%USERPROFILE%' : ''}${path.slice(isAtHome ? system.home.length : 0).replaceAll('%', '%%')}"`;
  };
  const lines = [
    '@echo off',
    'chcp 65001 >nul 2>nul <nul',
    'set "MAILMARKS_HOME=%~dp0"',
    `${words.map(quote).join(' ')} %*`,
    '',
  ];
  return lines.join('\r\n');
}
