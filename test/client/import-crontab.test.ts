import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { imported, onLine, runImport, sample, TARGET } from './import-rig.js';

const lines = (...all) => `${all.join('\n')}\n`;
const schedules = ({ jobs }) => Object.values(jobs).map(({ schedule }) => schedule);

/** What a job's command prints, when it is run as the worker runs it. */
function printed(result, index = 0) {
  const { file, args } = result.command(result.names[index]);
  const env = { PATH: process.env.PATH, HOME: realpathSync(result.folder.path) };
  return execFileSync(file, args, { env, cwd: '/', input: '', encoding: 'utf8' });
}

test('a crontab becomes jobs with no time limit, named after their programs', async () => {
  const { jobs, warnings } = await imported(sample('crontab.txt'));
  const usual = { invocation_target: TARGET, ttl_seconds: 30 * 86_400, catch_up_seconds: 300 };
  const timezone = 'Europe/Berlin';
  // People keep these names, so a release must not change them.
  expect(jobs).toEqual({
    'backup-4a21': {
      ...usual,
      schedule: '30 2 * * *',
      timezone: 'UTC',
      description: 'Dump the database, and keep it for a week',
    },
    'artisan-invoices-send-c64f': {
      ...usual,
      schedule: '0 9 * * mon-fri',
      timezone,
      description: 'Send the invoices',
    },
    'curl-5f2c': { ...usual, schedule: '@hourly', timezone },
    'warm-cache-feba': { ...usual, schedule: 'manual', timezone },
  });
  expect(warnings).toEqual([onLine(3, 'MAILTO'), onLine(15, '@reboot')]);
});

describe('a command', () => {
  test.each([
    ['cat%one%%two', 'one\n\ntwo\n'],
    [String.raw`cat%it's 5\% of $HOME \n%`, "it's 5% of $HOME \\n\n"],
    [String.raw`printf '[\%s]' \\%not an argument`, '[\\]'],
    ['true; read a; read b; echo "$b$a" # swapped%1%2', '21\n'],
  ])('%s has the input that cron gives it', async (command, output) => {
    const result = await imported(`@daily ${command}`);
    expect(printed(result)).toBe(output);
    expect(result.warnings).toEqual([onLine(1, 'standard input')]);
    expect(result.job.payload).toBeUndefined();
  });

  test('gets the variables above it, with nothing expanded', async () => {
    const show = String.raw`@daily printf '[\%s]' "$A" "$B" "$C"`;
    const result = await imported(
      lines(
        `${show} 1`,
        'A = two words  ',
        `B=" it's $(id) "`,
        `${show} 2`,
        "A=''",
        'C=$HOME/x # y',
        `${show} 3`,
      ),
    );
    expect([0, 1, 2].map((index) => printed(result, index))).toEqual([
      '[][][][1]',
      "[two words][ it's $(id) ][][2]",
      "[][ it's $(id) ][$HOME/x # y][3]",
    ]);
    expect(result.warnings).toEqual([onLine(6, 'expands neither')]);
  });

  test("starts in the home folder, or in the crontab's HOME", async () => {
    const result = await imported(lines('@daily pwd', 'HOME=/usr', '@daily pwd -P'));
    expect([printed(result), printed(result, 1)]).toEqual([
      `${realpathSync(result.folder.path)}\n`,
      '/usr\n',
    ]);
  });

  test('is given to SHELL', async () => {
    expect(printed(await imported(lines('SHELL=/bin/echo', "@daily it's $0")))).toBe("-c it's $0\n");
  });

  test('gets any value as text', async () => {
    const unit = fc.constantFrom(...'\'"\\$`#:%&;|*~- \tné\x1b\x7f\x85\u2028\u202e\ufeff');
    const value = fc.string({ unit, maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(value, async (text) => {
        const result = await imported(lines(`A="${text}"`, String.raw`@daily printf \%s "$A"`));
        expect(printed(result)).toBe(text);
        expect(result.folder.read('commands.yaml')).not.toMatch(/[^\P{Cc}\n\t]|\u202e/u);
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});

describe('times', () => {
  test('TZ moves no schedule, and an empty CRON_TZ goes back to --timezone', async () => {
    const text = lines(
      'TZ=Asia/Tokyo',
      '@daily a',
      'CRON_TZ="Asia/Seoul"',
      '@daily b',
      'CRON_TZ=',
      '@daily c',
    );
    const { jobs, warnings } = await imported(text, {
      flags: ['--target', TARGET, '--timezone', 'europe/rome'],
    });
    expect(Object.values(jobs).map(({ timezone }) => timezone)).toEqual([
      'Europe/Rome',
      'Asia/Seoul',
      'Europe/Rome',
    ]);
    expect(warnings).toEqual([onLine(1, 'not when they run')]);
  });

  test.each([
    ['30 4 1,15 * 5', '30 4 1,15 * 5', undefined],
    ['0 0 */2 * sun', '0 0 */2 * sun', undefined],
    ['*/90 * * * *', '0 * * * *', String.raw`rate\(90 minutes\)`],
    ['0 0 */45 * 1', '0 0 */31 * 1', 'only matched 1'],
    ['0 22-2 * * *', '0 22-2 * * *', 'backwards'],
    ['7~7 1 * * *', '7 1 * * *', 'always 7'],
  ])('%s is %s', async (times, schedule, warning) => {
    const { job, warnings } = await imported(`${times} run`);
    expect([job.schedule, warnings]).toEqual([schedule, warning ? [onLine(1, warning)] : []]);
  });

  test('a random range gives each job a value of its own within it, the same each time', async () => {
    const text = lines(...Array.from({ length: 40 }, (_, n) => `6~9 ~ ~ * * job${n}`));
    const first = schedules(await imported(text));
    const column = (index) => first.map((schedule) => Number(schedule.split(' ')[index]));
    expect(new Set(column(0))).toEqual(new Set([6, 7, 8, 9]));
    expect(Math.max(...column(2))).toBeLessThanOrEqual(28);
    expect(schedules(await imported(text))).toEqual(first);
  });

  test('RANDOM_DELAY is the jitter, and -s keeps runs apart', async () => {
    const result = await imported(lines('RANDOM_DELAY=5', '@daily -s echo one'));
    expect(result.job).toMatchObject({ jitter_seconds: 300, exclusive: true, on_overlap: 'skip' });
    expect(printed(result)).toBe('one\n');
  });
});

describe('the user column', () => {
  const last = (result) => result.command().args[1].split('\n').at(-1);

  test('is no part of a command, and each user is named', async () => {
    const result = await imported(sample('system-crontab.txt'));
    expect(last(result)).toBe('cd / && run-parts --report /etc/cron.hourly');
    expect(result.warnings).toEqual([
      onLine(2, 'as root'),
      onLine(3, 'as www-data'),
      onLine(3, 'syslog'),
      onLine(4, 'as reports'),
    ]);
  });

  test.each([
    ['python3 /srv/a.py', [], 'python3 /srv/a.py', []],
    ['backup --all', [], 'backup --all', []],
    ['deploy /srv/a.sh', [], '/srv/a.sh', ['give --no-user-column', 'as deploy']],
    ['deploy /srv/a.sh', ['--no-user-column'], 'deploy /srv/a.sh', []],
    ['deploy backup', [], 'deploy backup', ['give --user-column']],
    ['deploy backup', ['--user-column'], 'backup', ['as deploy']],
  ])('in "%s" with %j', async (rest, flags, command, warnings) => {
    const result = await imported(`@daily ${rest}`, {
      flags: ['--target', TARGET, '--timezone', 'UTC', ...flags],
    });
    expect([last(result), result.warnings]).toEqual([command, warnings.map((text) => onLine(1, text))]);
  });
});

describe('names', () => {
  test.each([
    ["/bin/bash -l -c 'cd /app && RAILS_ENV=production bundle exec rake reports:send'", 'rake-reports-send'],
    ['test -x /usr/sbin/anacron 2>&1 || { cd / && run-parts /etc/cron.daily; }', 'cron.daily'],
    ['nice -n 19 sudo -u postgres timeout -s KILL 2h "$HOME/bin/vacuum.sh" all', 'vacuum'],
    ['python3 -u export.py other', 'export'],
    ['/opt/app/run other', 'run'],
    ['perl -e \'get "https://x.example/other"\'', 'perl'],
    ['/srv/überweisung.sh', 'uberweisung'],
    ['/srv/備份', 'job'],
    [`/srv/${'a'.repeat(100)}`, 'a'.repeat(52)],
  ])('%s', async (command, stem) => {
    expect((await imported(`@daily ${command}`)).names[0].slice(0, -5)).toBe(stem);
  });

  test('stay when lines are added and moved, and when times and passwords change', async () => {
    const before = await imported(lines('0 1 * * * /a/backup.sh', '0 2 * * * sync --password=first-one'));
    const after = await imported(
      lines(
        'A=b',
        '5 5 * * * sync\t--password=another',
        '@daily /b/backup.sh',
        '@daily /a/backup.sh -v',
        '9 9 * * * /a/backup.sh',
      ),
    );
    expect([after.names[3], after.names[0]]).toEqual(before.names);
    expect(new Set(after.names).size).toBe(4);
  });

  test('of one command at several times do not depend on the order', async () => {
    const entries = ['0 1 * * * /a/sync', '0 2 * * * /a/sync', '0 2 * * * /a/sync'];
    const [one, other] = [await imported(lines(...entries)), await imported(lines(...entries.toReversed()))];
    expect(one.names).toHaveLength(3);
    expect(other.jobs).toEqual(one.jobs);
  });

  test('never pass from one line to another with the same command', async () => {
    const [prod, staging] = [
      ['DB=prod', '0 2 * * * clean $DB'],
      ['DB=staging', '0 2 * * * clean $DB'],
    ];
    const both = await imported(lines(...prod, ...staging));
    const more = await imported(lines(...prod, ...staging, '0 1 * * * clean $DB'));
    expect(more.names.slice(0, 2)).toEqual(both.names);
    expect(both.names).not.toContain((await imported(lines(...staging))).names[0]);
    expect(both.warnings.slice(-2)).toEqual([onLine(2, 'has a suffix'), onLine(4, 'has a suffix')]);
  });
});

test('no secret reaches the jobs file or the terminal', async () => {
  const { out, err, jobs, folder } = await imported(
    lines(
      'DB_PASS=swordfish',
      'OTHER=c0rrect-horse',
      '# Logs in with swordfish, c0rrect-horse, tr0ub4dor, letmein or 123456',
      '@daily mysqldump -u app -ptr0ub4dor shop -print',
      '# The old token: abracadabra',
      '@daily curl -u bob:123456 https://app:letmein@example.com/',
      '# @daily curl https://example.com/retired-secret',
      '# export X=commented-secret',
      '61 * * * * TOKEN=refused-secret run%input-secret',
      'export Y=exported-secret',
      '0 3 * * Z=short-secret run',
    ),
  );
  expect(out + err).not.toMatch(/swordfish|c0rrect|tr0ub4dor|letmein|123456|abracadabra|-secret/i);
  expect(Object.values(jobs).map(({ description }) => description)).toEqual([
    'Logs in with ***, ***, ***, *** or ***',
    'The old token: ***',
  ]);
  expect(folder.read('commands.yaml')).toContain('refused-secret');
});

test('what cannot be a job is told with its line, and the rest is imported', async () => {
  const { names, warnings, out } = await imported(
    lines(
      '@daily good',
      '0 25 * * * late',
      '0 0 3 * * * six',
      '0 3 * * /four',
      '@daily',
      'my-var=1',
      '@daily a\0b',
      '@daily serve &',
      'CRON_TZ=Mars/Base',
      '@daily far',
    ),
  );
  expect(names).toEqual([expect.stringMatching(/^good-/), expect.stringMatching(/^serve-/)]);
  expect(warnings.toSorted((a, b) => parseInt(a) - parseInt(b))).toEqual([
    onLine(2, 'Left out. schedule: .*hour'),
    onLine(3, 'more than the five'),
    onLine(4, 'neither'),
    onLine(5, 'no command'),
    onLine(6, 'variable is left out'),
    onLine(7, 'NUL'),
    onLine(8, 'background'),
    onLine(10, 'Left out. timezone'),
  ]);
  expect(out).toMatch(/^ {4}# late-\w{4}:\n {4}# {3}schedule: 0 25 \* \* \*$/m);
});

test('with no job, the output names no service, so that apply --prune cannot empty it', async () => {
  const { code, out, err } = await runImport('0 25 * * * late');
  expect(code).toBe(2);
  expect(out.split('\n').filter((line) => !/^\s*(#|$)/.test(line))).toEqual([]);
  expect(err).toContain('No job could be imported from stdin.');
});
