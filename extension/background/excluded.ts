import { folderMatcher, formatFolder } from '../../native-host/protocol/lists.ts';
import { notePickedFolders, type PickedFolders, readPickedFolders } from '../shared/picked-folders.ts';
import { folderPath } from '../shared/tree.ts';
import { callHost } from './host.ts';

/**
 * The rules, with one more for each picked folder that has been renamed or moved out of them, which must not have it
 * mailed. Its old rule stays, since another browser may still have the folder there.
 */
export async function followExcluded(rules: string[]): Promise<string[]> {
  if (rules.length === 0) return rules;
  const isExcluded = folderMatcher(rules);
  const moved: PickedFolders = {};
  for (const [id, rule] of Object.entries(await readPickedFolders())) {
    const path = rules.includes(rule) ? (await folderPath(id)).map((name) => name.trim()) : [];
    if (path.length > 0 && !isExcluded(path)) moved[id] = formatFolder(path);
  }
  if (Object.keys(moved).length === 0) return rules;
  const all = [...new Set([...rules, ...Object.values(moved)])];
  await callHost('settings.set', { values: { 'bookmarks.excludedFolders': all } });
  await notePickedFolders(moved);
  return all;
}
