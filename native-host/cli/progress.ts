import type { Progress } from '../protocol/results.ts';
import { duration, grouped } from '../protocol/wording.ts';
import { plain } from './output.ts';

const WIDTH = 24;
const REDRAW_MS = 100;

function progressLine(
  { done, total, fraction = total ? done / total : undefined, note }: Progress,
  seconds: number,
): string {
  const filled = Math.round(Math.min(1, fraction ?? 0) * WIDTH);
  const parts = [
    fraction !== undefined && '█'.repeat(filled) + '░'.repeat(WIDTH - filled),
    total === undefined ? grouped(done) : `${grouped(done)} of ${grouped(total)}`,
    note ?? (seconds >= 1 && `${grouped(Math.round(done / seconds))} a second`),
    !note && seconds >= 1 && fraction && `${duration((seconds / fraction) * (1 - fraction))} left`,
  ];
  return parts.filter(Boolean).join('  ');
}

/** One line on stderr that redraws itself. Off a terminal, only what the run waits for is said, once. */
export function progressBar(): { update(progress: Progress): void; clear(): void } {
  const { stderr } = process;
  const started = performance.now();
  const said = new Set<string>();
  let drawn = 0;
  return {
    update(progress) {
      const now = performance.now();
      if (stderr.isTTY && now - drawn > REDRAW_MS) {
        drawn = now;
        stderr.write(
          `\r${plain(progressLine(progress, (now - started) / 1000)).slice(0, (stderr.columns || 80) - 1)}\x1b[K`,
        );
      } else if (!stderr.isTTY && progress.note && !said.has(progress.note)) {
        said.add(progress.note);
        stderr.write(`${plain(progress.note)}…\n`);
      }
    },
    clear() {
      if (drawn > 0) stderr.write('\r\x1b[K');
    },
  };
}
