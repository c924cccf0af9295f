import { statePath, writeDurably } from '../files.ts';
import { thisPackaged } from '../packaged.ts';
import { succeeds } from '../programs.ts';
import { demand, escapeXml, type Scheduler, type Task } from './scheduler.ts';

/** Flags cannot say that a task should run on battery, or catch up after sleep. XML can. */
export function taskXml({ program, args, everyMinutes }: Task): string {
  return `<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers>
    <TimeTrigger>
      <Repetition><Interval>PT${everyMinutes}M</Interval></Repetition>
      <StartBoundary>2020-01-01T00:07:00</StartBoundary>
    </TimeTrigger>
  </Triggers>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
  </Settings>
  <Actions>
    <Exec><Command>"${escapeXml(program)}"</Command><Arguments>${escapeXml(args.join(' '))}</Arguments></Exec>
  </Actions>
</Task>
`;
}

/** Task Scheduler shows a console for a batch file. Only the installer brings the cure. */
function withoutWindow(task: Task): Task {
  const program = thisPackaged()?.windowless;
  return program ? { ...task, program, args: [`"${task.program}"`, ...task.args] } : task;
}

export const taskScheduler: Scheduler = {
  isAvailable: ({ os }) => os === 'windows',
  add(task) {
    const file = statePath('task.xml');
    writeDurably(file, Buffer.from(`\uFEFF${taskXml(withoutWindow(task))}`, 'utf16le'));
    demand('schtasks', ['/create', '/tn', task.name, '/xml', file, '/f']);
  },
  has: (name) => succeeds('schtasks', '/query', '/tn', name),
  remove: (name) => demand('schtasks', ['/delete', '/tn', name, '/f']),
};
