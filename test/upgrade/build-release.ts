// Builds the released commit once for all the upgrade tests.

import { buildRelease, CHECKOUT } from '../../scripts/bench/release.js';

export default function setup(project) {
  const { folder, remove } = buildRelease();
  project.provide('versions', { release: folder, today: CHECKOUT });
  return remove;
}
