import { Readability } from '@mozilla/readability';
import { LIMITS } from '../../native-host/protocol/limits.ts';
import { type TextNode, textOfNode } from '../../native-host/protocol/page-text.ts';
import type { Captured } from './capture.ts';

/** At three bytes each, they fit a note. */
const SELECTED_CHARACTERS = 16_000;

function article(): TextNode | null | undefined {
  try {
    // It takes the document apart, so it gets a copy.
    return new Readability<Node>(document.cloneNode(true) as Document, { serializer: (node) => node }).parse()?.content;
  } catch {
    return document.body;
  }
}

// This runs in the tab, where the page's own scripts cannot see it. An injected file returns nothing, hence the global.
globalThis.mailmarksCapture = (): Captured => {
  const root = article();
  return {
    url: location.href,
    // A little more than is kept, so that the host says that it was cut.
    text: root ? textOfNode(root).slice(0, LIMITS.textBytes + 100) : '',
    selection: String(getSelection() ?? '')
      .slice(0, SELECTED_CHARACTERS)
      .trim(),
  };
};
