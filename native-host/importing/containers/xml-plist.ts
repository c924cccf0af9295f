import { Parser } from 'htmlparser2';
import { damaged, MAX_NESTING, tooDeep } from '../reading.ts';
import type { Fields } from './values.ts';

export function parseXmlPlist(xml: string): unknown {
  if (!xml.includes('</plist>')) throw damaged('its property list is cut off');
  const top: unknown[] = [];
  const open: (unknown[] | Fields)[] = [top];
  let depth = 0;
  let key = '';
  let text = '';

  function add(value: unknown): void {
    const parent = open.at(-1);
    if (Array.isArray(parent)) parent.push(value);
    else if (parent) parent[key] = value;
  }

  const parser = new Parser(
    {
      onopentagname(name) {
        if (++depth > MAX_NESTING) throw tooDeep();
        text = '';
        if (name !== 'dict' && name !== 'array') return;
        const container = name === 'dict' ? Object.create(null) : [];
        add(container);
        open.push(container);
      },
      ontext(piece) {
        text += piece;
      },
      onclosetag(name) {
        depth--;
        if (name === 'dict' || name === 'array') open.pop();
        else if (name === 'key') key = text;
        else if (name === 'string' || name === 'date') add(text);
      },
    },
    { xmlMode: true },
  );
  parser.end(xml);
  return top[0];
}
