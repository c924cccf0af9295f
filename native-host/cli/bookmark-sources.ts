import type { Command } from 'commander';
import { Reading } from '../importing/reading.ts';
import { describeProfile, readProfile, readSource, type SourceOptions } from '../importing/sources.ts';
import { findProfiles } from '../platform/profiles.ts';
import { thisSystem } from '../platform/system.ts';
import { MailmarksError, toProblem } from '../protocol/errors.ts';
import { describeProblem, plain, tell } from './output.ts';
import { askWhich, canPrompt } from './prompts.ts';

export function sourceOptions(command: Command): Command {
  return command
    .option('--profile <name>', "which of a browser's profiles")
    .option('--encoding <name>', 'for text that is not UTF-8, such as windows-1251');
}

/** Reads the named sources as one. With none named, it offers every browser on this computer. */
export async function readSources(
  sources: string[],
  options: SourceOptions & { yes?: boolean; dryRun?: boolean },
): Promise<Reading> {
  const reading = new Reading();
  for (const source of sources) reading.append(await readSource(source, options));
  if (sources.length > 0) return reading;

  const profiles = await findProfiles(thisSystem());
  const labels = profiles.map((profile) => plain(describeProfile(profile)));
  if (profiles.length === 0)
    throw new MailmarksError('usage', 'No browser with bookmarks was found on this computer.', {
      advice: 'Name a bookmark file or folder.',
    });
  if (!canPrompt()) tell(`Found ${labels.join(', ')}.`);
  const chosen =
    options.yes || options.dryRun
      ? [...labels.keys()]
      : await askWhich('Sync which?', 'a source, or --yes for all of them', labels);
  for (const profile of profiles.filter((_, index) => chosen.includes(index))) {
    try {
      reading.append(await readProfile(profile, options));
    } catch (error) {
      // One browser that cannot be read does not cost the others.
      if (chosen.length === 1) throw error;
      reading.notices.push(describeProblem(toProblem(error)));
      process.exitCode = 1;
    }
  }
  return reading;
}
