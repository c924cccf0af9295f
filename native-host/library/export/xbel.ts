import type { TreeFolder } from '../model/tree.ts';
import { escapeMarkup, type Format } from './format.ts';

const HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE xbel>\n<!-- Exported by Mailmarks -->\n';
const OUR_LINE =
  /^ *(?:<xbel version="1.0">|<\/?folder>|<bookmark href="[^"]*"(?: added="[^"]*")?>|<\/(?:bookmark|xbel)>|<(title|desc)>[^<]*<\/\1>|<info><metadata owner="Mailmarks">.*)\n/gm;

/** XML 1.0 §2.2 allows neither of the last two characters of the first plane. */
const escaped = (text: string): string =>
  escapeMarkup(text)
    .replace(/[\n\t\u2028\u2029]/g, (space) => `&#${space.charCodeAt(0)};`)
    .replace(/[\ufffe\uffff]/g, '\ufffd');
const element = (name: string, text?: string): string => (text ? `<${name}>${escaped(text)}</${name}>` : '');

function* elements(folder: TreeFolder, indent: string): Generator<string> {
  for (const node of folder.children) {
    if ('children' in node) {
      yield `${indent}<folder>`;
      yield `${indent}  <title>${escaped(node.name)}</title>`;
      yield* elements(node, `${indent}  `);
      yield `${indent}</folder>`;
      continue;
    }
    const { url, title, tags, note, added, keyword, readLater } = node;
    // XBEL has no place for these but a program's own metadata.
    const metadata =
      tags.map((tag) => element('tag', tag)).join('') +
      element('keyword', keyword) +
      element('read-later', readLater ? 'yes' : '');
    yield `${indent}<bookmark href="${escaped(url)}"${added ? ` added="${added}"` : ''}>`;
    yield `${indent}  <title>${escaped(title)}</title>`;
    if (metadata) yield `${indent}  <info><metadata owner="Mailmarks">${metadata}</metadata></info>`;
    if (note) yield `${indent}  ${element('desc', note)}`;
    yield `${indent}</bookmark>`;
  }
}

export const xbel: Format = {
  endings: ['.xbel'],
  write: (tree) => HEAD + ['<xbel version="1.0">', ...elements(tree, '  '), '</xbel>', ''].join('\n'),
  isOurs: (text) => text.startsWith(HEAD) && text.slice(HEAD.length).replace(OUR_LINE, '') === '',
};
