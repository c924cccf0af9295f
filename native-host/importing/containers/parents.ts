import { checkDepth } from '../reading.ts';
import { asText, type Fields } from './values.ts';

/** For folders that are listed flat, each with an `id`, a `name` and a `parentId`: the path of any of them. */
export function pathsOf(folders: readonly Fields[]): (folder: unknown) => string[] {
  const byId = new Map(folders.map((folder) => [folder.id, folder]));
  return (id) => {
    const above = new Set<Fields>();
    for (let at = byId.get(id); at && !above.has(at); at = at.parentId == null ? undefined : byId.get(at.parentId))
      checkDepth([...above.add(at)]);
    return [...above].reverse().map(({ name }) => asText(name));
  };
}
