import { spawn } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseXmlPlist } from '../../native-host/importing/containers/xml-plist.ts';
import { launchAgent } from '../../native-host/platform/schedulers/launchd.ts';
import { systemdUnits } from '../../native-host/platform/schedulers/systemd.ts';
import { taskXml } from '../../native-host/platform/schedulers/task-scheduler.ts';
import { finished, signedInMachine } from '../support/machine.ts';
import { inMaildir, mail } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';

/** The real commands would change the schedule of whoever runs the tests. */
function withSchedulers(hasSystemd) {
  const machine = signedInMachine();
  const scripts = {
    crontab: 'if [ "$1" = -l ]; then cat "$HOME/crontab"; else cat > "$HOME/crontab"; fi',
    systemctl: `echo "$@" >> "$HOME/systemctl"; ${hasSystemd}`,
  };
  for (const [name, script] of Object.entries(scripts))
    chmodSync(machine.write(`bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
  machine.env.PATH = `${machine.home}/bin:${machine.env.PATH}`;
  machine.env.MAILMARKS_HOME = join(machine.home, "Zoë's 100% $tate");
  machine.write('crontab', '0 0 * * * backup\n');
  return { machine, read: (name) => readFileSync(join(machine.home, name), 'utf8') };
}

test("cron's line collects what is due, with no environment, and leaves the user's own lines alone", async () => {
  const { machine, read } = withSchedulers(false);
  const server = await scriptedPop3([mail(1)]);
  await machine.ok('source', 'add', server.url, '--to', 'maildir:Mail');
  await machine.ok('schedule', 'add', '--every', '20');
  await machine.ok('schedule', 'add');
  expect(await machine.ok('schedule', 'list')).toEqual([{ scheduler: 'cron', everyMinutes: 60 }]);
  const [, command] = /^0 0 \* \* \* backup\n7 \*\/1 \* \* \* (.*)\n$/.exec(read('crontab'));
  expect(command).not.toMatch(/[^\\]%/);
  for (const number of [2, 3]) {
    expect((await finished(spawn('/bin/sh', ['-c', command.replaceAll('\\%', '%')], { env: {} }))).code).toBe(0);
    server.box.push({ text: mail(number), uid: `new${number}` });
  }
  expect(inMaildir(join(machine.home, 'Mail'))).toHaveLength(1);
  await machine.ok('schedule', 'remove');
  expect(read('crontab')).toBe('0 0 * * * backup\n');
});

test('a systemd timer comes first, and goes again whole', async () => {
  const { machine, read } = withSchedulers(true);
  expect(await machine.ok('schedule', 'add')).toEqual({ scheduler: 'systemd', everyMinutes: 60 });
  expect(read('systemctl')).toMatch(/--user enable mailmarks-collect-\w+\.timer/);
  const units = () => readdirSync(join(machine.home, '.config/systemd/user'));
  expect(units()).toHaveLength(2);
  await machine.ok('schedule', 'remove');
  expect(units()).toEqual([]);
});

test('a path stays a path in every kind of scheduler file', () => {
  const task = { name: 'name', program: '/a "b" & <c> %h $x/run', args: ['collect'], everyMinutes: 30 };
  expect(systemdUnits(task).service).toContain('ExecStart="/bin/sh" "/a \\"b\\" & <c> %%h $$x/run" "collect"\n');
  expect(parseXmlPlist(launchAgent(task)).ProgramArguments).toEqual([task.program, 'collect']);
  expect(taskXml(task)).toMatch(/PT30M.*<Command>"\/a &#34;b&#34; &#38; &#60;c&#62; %h \$x\/run"<\/Command>/s);
});
