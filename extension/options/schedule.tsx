import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { describeInterval } from '../../native-host/protocol/wording.ts';
import { Card, Check, ProblemNote, Select } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';

const MINUTES = [5, 15, 30, 60, 180, 360, 720, 1440];

/** Switches the system's scheduler on and off. `usualMinutes` is the interval that it starts with. */
export function Schedule({ usualMinutes }: { usualMinutes: number }): VNode {
  const schedules = useLoaded(() => host('schedule.list', {}));
  const changing = useAction();
  const [wanted, setWanted] = useState<number>();
  const [schedule] = schedules.value ?? [];
  const minutes = changing.busy ? wanted : schedule?.everyMinutes;

  function change(everyMinutes?: number): void {
    setWanted(everyMinutes);
    const request = () => (everyMinutes ? host('schedule.add', { everyMinutes }) : host('schedule.remove', {}));
    changing.run(() => navigator.locks.request('schedule', request).finally(schedules.reload));
  }

  return (
    <Card title="While no browser is open">
      {schedules.value && (
        <Check checked={minutes !== undefined} onValue={(isOn) => change(isOn ? usualMinutes : undefined)}>
          Keep collecting, and backing up, on a schedule
        </Check>
      )}
      {minutes !== undefined && (
        <Select
          label="Look for what is due"
          value={String(minutes)}
          options={Object.fromEntries([...MINUTES, minutes].map((each) => [each, describeInterval(each)]))}
          onValue={(each) => change(Number(each))}
        />
      )}
      <p class="muted" role="status">
        {schedules.value &&
          (schedule
            ? `This computer’s scheduler (${schedule.scheduler}) starts Mailmarks ${describeInterval(schedule.everyMinutes)}.`
            : 'Mail is collected only while a browser with Mailmarks is open.')}
      </p>
      <ProblemNote problem={changing.problem ?? schedules.problem} />
    </Card>
  );
}
