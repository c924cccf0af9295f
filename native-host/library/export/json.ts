import { type Format, inTreeOrder } from './format.ts';

const OUR_FIELDS = /^added,folder,(keyword,)?note,(otherFolders,)?(readLater,)?tags,(text,)?title,url$/;

const toText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export const json: Format = {
  endings: ['.json'],
  write: (tree, entries, textOf) =>
    toText(inTreeOrder(tree, entries).map((entry) => ({ ...entry, text: textOf?.(entry.url) }))),
  isOurs(text) {
    const value = parsed(text);
    return (
      Array.isArray(value) &&
      value.every((entry) =>
        OUR_FIELDS.test(
          Object.keys(entry ?? {})
            .sort()
            .join(),
        ),
      ) &&
      toText(value) === text
    );
  },
};
