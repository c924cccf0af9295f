import { keptPath, moveToKept } from '../../delivery/kept.ts';
import { hasCode, MailmarksError } from '../../protocol/errors.ts';
import { facts } from '../../store/core/facts.ts';
import { cannotMove, type Listed, type Source } from '../sources/source.ts';
import { noteMoving } from './moved-mail.ts';
import type { DeletionPlan } from './plan.ts';

/** The ids at which a source hung up. An empty list means that it did, and it is not known at which. */
const undeletable = facts('undeletable');

/** Each costs a login, and a download of all that is to be deleted. The next run carries on from there. */
const MOST_HANG_UPS = 4;

export interface Applied {
  undeleted: Map<Listed, MailmarksError>;
  /** The server hung up, and another connection should get further. */
  wasCut: boolean;
}

export type DeleteAndQuit = (source: Source, plan: DeletionPlan) => Promise<Applied>;

/**
 * Deletes or moves, and says goodbye. A POP3 server that hangs up at one DELE forgets the others (RFC 1939 §6), and a new
 * connection has to prove each message again. So the next session goes one by one, and the one after leaves that one out.
 */
export function deleterFor(key: string, moveTo?: string[]): DeleteAndQuit {
  let blamed = undeletable.get(key);
  let hangUps = 0;
  let cause = new MailmarksError('server-busy', 'The server hung up when it was asked to.');

  return async (source, { mayGo, kept }) => {
    // Their days in `kept/` count from the deletion.
    moveToKept([...new Set(kept.map(({ known }) => known.id))].map((id) => [id, keptPath(id)]));
    const all = mayGo.map(({ item }) => item);
    if (moveTo && all.length > 0) {
      const ids = new Map(mayGo.map(({ item, known }) => [item, known.id]));
      if (!source.finishByMoving) throw cannotMove();
      noteMoving(key, moveTo, ids.values());
      return { undeleted: await source.finishByMoving(ids, { key, to: moveTo }), wasCut: false };
    }
    if (!source.finishOneByOne || all.length === 0) return { undeleted: await source.finish(all), wasCut: false };
    const leftOut = new Set(mayGo.flatMap(({ item, known }) => (blamed?.includes(known.id) ? item : [])));
    const asked = all.filter((item) => !leftOut.has(item));
    let current: Listed | undefined;
    const onTurn = (item?: Listed): void => {
      current = item;
    };
    try {
      const undeleted = await (blamed ? source.finishOneByOne(asked, onTurn) : source.finish(asked));
      for (const item of leftOut) undeleted.set(item, cause);
      // The next run tries them all.
      if (blamed) undeletable.delete(key);
      return { undeleted, wasCut: false };
    } catch (error) {
      if (!hasCode(error, 'connection-lost', 'timeout', 'bad-reply')) throw error;
      cause = error;
      // At QUIT no message is to blame.
      if (blamed && !current) throw error;
      blamed = [...(blamed ?? []), ...mayGo.flatMap(({ item, known }) => (item === current ? known.id : []))];
      undeletable.set(key, blamed);
      return { undeleted: new Map(all.map((item) => [item, error])), wasCut: ++hangUps < MOST_HANG_UPS };
    }
  };
}
