import { traitsOf } from '../protocol/errors.ts';
import type { Summary } from '../protocol/results.ts';
import { counted } from '../protocol/wording.ts';
import { countOf, sumInTurn } from '../run/summary.ts';
import type { Lack } from './compare.ts';
import { copyMail } from './copy.ts';
import type { Ends } from './ends.ts';

/**
 * Copies all but what another computer has copied and the user has moved since. A copy in another folder can also be
 * that folder's own, which shows only once every folder has had its turn. So such mail is decided last.
 */
export async function copyUnlessMoved(ends: Ends, lacks: readonly Lack[]): Promise<Summary> {
  const { presence } = ends.delivery;
  const seemsMoved = ({ folder, id }: Lack): boolean => id !== undefined && presence.seemsMoved(folder.names, id);
  const last: Lack[] = [];
  const holdsBack = (lack: Lack): boolean => seemsMoved(lack) && last.push(lack) > 0;
  const first = await copyMail(
    ends,
    lacks.filter((lack) => !holdsBack(lack)),
    holdsBack,
  );
  if (last.length === 0) return first;
  if (first.stopped && traitsOf(first.stopped).reach === 'run')
    return sumInTurn(first, countOf('waiting', last.length));

  const own: Lack[] = [];
  presence.ledger.transaction(() => {
    for (const lack of last) {
      if (seemsMoved(lack)) presence.noteFound(lack.folder.names, lack.id ?? '');
      else own.push(lack);
    }
  });
  const moved = last.length - own.length;
  const notice = `The destination has ${counted(moved, 'message')} in another folder than the source. That is left so.`;
  const found = { ...countOf('alreadyDelivered', moved), notices: moved > 0 ? [notice] : [] };
  return sumInTurn(first, found, own.length > 0 ? await copyMail(ends, own) : {});
}
