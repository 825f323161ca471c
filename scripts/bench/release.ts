// Builds the released commit, for the benchmark and the upgrade tests to compare this checkout with.

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';

/** What users have deployed. Change it with each release. */
const RELEASED_COMMIT = 'fa5f6b80b9f9dc488bc6fe13445466de69ba333c';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** All that it prints goes to stderr, since stdout may be the benchmark's JSON. */
function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd, stdio: ['ignore', 2, 2] });
}

function extractRelease(folder: string): void {
  const { status } = spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd: CHECKOUT });
  if (status !== 0) {
    throw new Error(
      `This needs the released commit ${RELEASED_COMMIT}, and git does not find it in ${CHECKOUT}. ` +
        'Run it in a full clone. In a shallow one, run `git fetch --unshallow` first.',
    );
  }
  run(CHECKOUT, 'git', 'archive', '--output', join(folder, 'release.tar'), RELEASED_COMMIT);
  run(folder, 'tar', '-xf', 'release.tar');
}

/** The entry with the empty name is the project itself. */
function lockedPackages(folder: string): object {
  const lock = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8')) as { packages: object };
  return { ...lock.packages, '': undefined };
}

function installDependencies(folder: string): void {
  if (isDeepStrictEqual(lockedPackages(folder), lockedPackages(CHECKOUT)))
    symlinkSync(join(CHECKOUT, 'node_modules'), join(folder, 'node_modules'));
  else run(folder, 'npm', 'ci', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error');
}

/** Builds it in a temporary folder, which `remove` deletes. */
export function buildRelease(): { folder: string; remove: () => void } {
  const folder = mkdtempSync(join(tmpdir(), 'job-manager-release-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  try {
    extractRelease(folder);
    installDependencies(folder);
    run(folder, 'npm', 'run', '--silent', 'build');
  } catch (error) {
    remove();
    throw error;
  }
  return { folder, remove };
}
