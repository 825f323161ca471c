// Builds the released commit in a temporary folder, once for all the upgrade tests.

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';

/** What users have deployed. Change it with each release. */
const RELEASED_COMMIT = 'fa5f6b80b9f9dc488bc6fe13445466de69ba333c';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

function run(cwd, command, ...args) {
  execFileSync(command, args, { cwd, stdio: ['ignore', 'inherit', 'inherit'] });
}

function extractRelease(folder) {
  const { status } = spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd: CHECKOUT });
  if (status !== 0) {
    throw new Error(
      `The upgrade test needs the released commit ${RELEASED_COMMIT}, and git does not find it in ${CHECKOUT}. ` +
        'Run it in a full clone. In a shallow one, run `git fetch --unshallow` first.',
    );
  }
  run(CHECKOUT, 'git', 'archive', '--output', join(folder, 'release.tar'), RELEASED_COMMIT);
  run(folder, 'tar', '-xf', 'release.tar');
}

/** The entry with the empty name is the project itself. */
function lockedPackages(folder) {
  return { ...JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8')).packages, '': undefined };
}

function installDependencies(folder) {
  if (isDeepStrictEqual(lockedPackages(folder), lockedPackages(CHECKOUT)))
    symlinkSync(join(CHECKOUT, 'node_modules'), join(folder, 'node_modules'));
  else run(folder, 'npm', 'ci', '--prefer-offline', '--no-audit', '--no-fund');
}

export default function setup(project) {
  const release = mkdtempSync(join(tmpdir(), 'job-manager-release-'));
  const remove = () => rmSync(release, { recursive: true, force: true });
  try {
    extractRelease(release);
    installDependencies(release);
    run(release, 'npm', 'run', '--silent', 'build');
  } catch (error) {
    remove();
    throw error;
  }
  project.provide('versions', { release, today: CHECKOUT });
  return remove;
}
