import { folderMatcher, formatFolder } from '../../native-host/protocol/lists.ts';
import { notePickedFolders, type PickedFolders, readPickedFolders } from '../shared/picked-folders.ts';
import { findNode, folderPath } from '../shared/tree.ts';
import { callHost } from './host.ts';

/**
 * The rules, with one more for each picked folder that has been renamed or moved out of them, which must not have it
 * mailed. Its old rule stays, since another browser may still have the folder there.
 */
export async function followExcluded(rules: string[]): Promise<string[]> {
  if (rules.length === 0) return rules;
  const isExcluded = folderMatcher(rules);
  const [noted, more]: [PickedFolders, string[]] = [{}, []];
  for (const [id, picked] of Object.entries(await readPickedFolders())) {
    const node = await findNode(id);
    const path = (await folderPath(id)).map((name) => name.trim());
    const { rule, dateAdded } = typeof picked === 'string' ? { rule: picked, dateAdded: undefined } : picked;
    if (!node || !rules.includes(rule)) continue;
    // With no date to go by, only a folder that is still under its rule is known to be the one that was picked.
    if (typeof picked === 'string' && isExcluded(path)) noted[id] = { rule, dateAdded: node.dateAdded };
    if (typeof picked === 'string' || node.dateAdded !== dateAdded || isExcluded(path)) continue;
    noted[id] = { rule: formatFolder(path), dateAdded };
    more.push(formatFolder(path));
  }
  const all = [...new Set([...rules, ...more])];
  if (more.length > 0) await callHost('settings.set', { values: { 'bookmarks.excludedFolders': all } });
  if (Object.keys(noted).length > 0) await notePickedFolders(noted);
  return all;
}
