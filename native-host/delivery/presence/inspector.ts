import type { Bytes } from '../../mail/bytes.ts';
import { mailId, readHeader, shortHash } from '../../mail/header.ts';
import { inBatches } from '../../run/groups.ts';
import type { Ledger } from '../../store/mail/ledger.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import type { Contents } from './contents.ts';
import { type Held, judge, looksWrong, wasDamaged } from './judgement.ts';
import type { ReadBack } from './read-back.ts';
import type { Measure, StoredCopy } from './reader.ts';

/** How a job has its copies inspected. */
export interface Inspection<Each extends Held> {
  /** Goes through the copies, and gives those that `isDue`. It is called again whenever an answer has changed. */
  pass(isDue: (held: Held) => boolean): Iterable<Each>;
  /** Which copies are read although their size is right. With `all`, no size is asked for. */
  alsoRead?: 'all' | ((held: Held) => boolean);
  /** The originals of as many of these as can be had. */
  originals(doubtful: readonly Each[]): AsyncIterable<[Each, Bytes]>;
  /** Whether a copy that matches no hash shows by its own content that it is whole. */
  isSound?(held: Each, bytes: Bytes): Promise<boolean>;
  onRead?(count: number): void;
}

/** A copy that was not found whole. `unchecked` ones match no hash and have no original; `unread` ones could not be had. */
export interface Finding<Each extends Held = Held> {
  held: Each;
  is: 'damaged' | 'unchecked' | 'unread';
  /** The path of its file or else its folder, and its subject. */
  label: string;
}

/** Finds out which copies are whole. What it finds goes into the index, where presence answers `damaged` from. */
export interface Inspector {
  /** Asks the mailbox for sizes, after which `looksWrong` can be asked. */
  measure(): Promise<void>;
  isMeasured(): boolean;
  looksWrong(held: Held): boolean;
  inspect<Each extends Held>(inspection: Inspection<Each>): Promise<Finding<Each>[]>;
  /** Reads one copy whose original is at hand. */
  settle(held: Held, original: Bytes): Promise<void>;
  /** Reads these, and takes note only of those that are whole. */
  confirm(held: readonly Held[]): Promise<void>;
  /** Takes note of a copy that was compared with its original elsewhere. */
  noteComparison(held: Held, stored: StoredCopy, isSame: boolean): void;
  /** Writes down what was found. */
  save(): void;
}

const AT_ONCE = { count: 1000 };

const keyOf = ({ entry, copy }: Held): string => [entry.id, entry.folder, copy.path, copy.ref].join('\n');

async function labelOf({ path, ref }: Copy, stored?: StoredCopy): Promise<string> {
  const { describeMail } = await import('../../mail/header-text.ts');
  const header = stored && readHeader(stored.bytes);
  const mail = header?.find('subject') && describeMail(header).slice(0, 120);
  if (stored?.file) return mail ? `${stored.file.path} (${mail})` : stored.file.path;
  return `${path || 'INBOX'}: ${mail ?? `message ${ref}`}`;
}

export function createInspector(ledger: Ledger, contents: Contents, readBack: ReadBack): Inspector {
  const notes: Held['entry'][] = [];
  let measureOf: ((copy: Copy) => Measure | undefined) | undefined;

  function save(): void {
    if (notes.length > 0) ledger.noteRead(notes.splice(0));
  }

  /** `digest` is given for a copy that was compared with its original. Returns whether presence now answers otherwise. */
  function noteWhole({ entry, copy }: Held, { size, time }: StoredCopy, digest?: string): boolean {
    const isProved = (digest ?? entry.digest) !== null;
    const isAsSent = entry.checked === 'sent' && digest === undefined;
    const checked = isAsSent ? 'sent' : isProved ? 'compared' : 'hashed';
    const now = { ...entry, size, time: time ?? null, digest: digest ?? entry.digest, checked } as const;
    const isNews = (['size', 'time', 'digest', 'checked'] as const).some((name) => now[name] !== entry[name]);
    if (isNews && notes.push(now) >= AT_ONCE.count) save();
    if (copy.isDamaged) contents.index.noteDamage(copy, false);
    return copy.isDamaged > 0;
  }

  /** A look-alike that differs is not damaged: it is somebody's own mail, and no copy of this message. */
  function noteDamaged({ entry, copy }: Held): boolean {
    if (copy.isOurs && !wasDamaged(entry)) notes.push({ ...entry, checked: 'damaged' });
    if (copy.isOurs) contents.index.noteDamage(copy, true);
    else contents.index.takeFor(copy, '');
    contents.hasDamaged = true;
    return !copy.isDamaged;
  }

  const noteComparison = (held: Held, stored: StoredCopy, isSame: boolean): boolean =>
    isSame ? noteWhole(held, stored, shortHash(mailId(stored.bytes))) : noteDamaged(held);

  async function measure(): Promise<void> {
    measureOf = await (await readBack.reader()).measure(contents.index.refsInUse);
  }

  /** One pass. Returns the ids for which presence now answers otherwise. */
  async function readAll<Each extends Held>(
    due: Iterable<Each>,
    { originals, isSound, onRead }: Omit<Inspection<Each>, 'pass'>,
    findings: Map<string, Finding<Each>>,
  ): Promise<Set<string>> {
    const changed = new Set<string>();
    const note = (held: Each, hasChanged: boolean): void => void (hasChanged && changed.add(held.entry.id));
    const doubtful = new Map<Each, Finding<Each>>();
    for await (const batch of inBatches(due, AT_ONCE)) {
      for await (const [held, stored] of readBack.read(batch)) {
        if (stored instanceof Error) {
          findings.set(keyOf(held), { held, is: 'unread', label: `${await labelOf(held.copy)}. ${stored.message}` });
          continue;
        }
        const judgement = judge(held, stored);
        if (judgement.is === 'whole') note(held, noteWhole(held, stored));
        else if (judgement.is === 'doubtful' && (await isSound?.(held, stored.bytes)))
          note(held, noteComparison(held, stored, true));
        else {
          const is = judgement.is === 'doubtful' ? judgement.otherwise : judgement.is;
          const finding = { held, is, label: await labelOf(held.copy, stored) };
          findings.set(keyOf(held), finding);
          if (judgement.is === 'doubtful') doubtful.set(held, finding);
          else note(held, noteDamaged(held));
        }
      }
      onRead?.(batch.length);
    }

    async function* pairs() {
      for await (const [held, original] of originals([...doubtful.keys()])) yield { held, copy: held.copy, original };
    }
    for await (const [{ held }, answer] of doubtful.size > 0 ? readBack.compare(pairs()) : []) {
      const finding = doubtful.get(held);
      if (answer instanceof Error || !finding) continue;
      doubtful.delete(held);
      note(held, noteComparison(held, answer.stored, answer.isSame));
      if (answer.isSame) findings.delete(keyOf(held));
      else finding.is = 'damaged';
    }
    for (const { held, is } of doubtful.values()) if (is === 'damaged') note(held, noteDamaged(held));
    return changed;
  }

  const isWrong = (held: Held): boolean => looksWrong(held, measureOf?.(held.copy));

  async function inspect<Each extends Held>(inspection: Inspection<Each>): Promise<Finding<Each>[]> {
    const { pass, alsoRead } = inspection;
    if (alsoRead !== 'all' && !measureOf) await measure();
    const findings = new Map<string, Finding<Each>>();
    // One that is known to be damaged is read again, since the user may have put it right.
    const isDue = (held: Held): boolean =>
      alsoRead === 'all' || held.copy.isDamaged > 0 || isWrong(held) || (alsoRead?.(held) ?? false);
    let changed = await readAll(pass(isDue), inspection, findings);
    // Behind a damaged copy there may be another, which is read whatever its size.
    while (changed.size > 0) {
      const ids = changed;
      save();
      const next = pass((held) => ids.has(held.entry.id) && !findings.has(keyOf(held)));
      changed = await readAll(next, inspection, findings);
    }
    save();
    return [...findings.values()];
  }

  return {
    measure,
    inspect,
    save,
    noteComparison,
    looksWrong: isWrong,
    isMeasured: () => measureOf !== undefined,

    async confirm(all) {
      for await (const [held, stored] of readBack.read(all))
        if (!(stored instanceof Error) && judge(held, stored).is === 'whole') noteWhole(held, stored);
      save();
    },

    async settle(held, original) {
      async function* originals(): AsyncGenerator<[Held, Bytes]> {
        yield [held, original];
      }
      await readAll([held], { originals }, new Map());
    },
  };
}
