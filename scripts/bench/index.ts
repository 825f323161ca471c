import { availableParallelism, cpus } from 'node:os';
import { Argument, Command } from 'commander';
import { counts } from './counts.js';
import { fairness } from './fairness.js';
import type { Figure } from './figure.js';
import { idle } from './idle.js';
import { lateness } from './lateness.js';
import { load } from './load.js';
import { scale } from './scale.js';
import { burst, memory } from './throughput.js';
import { workerMemory } from './worker-memory.js';

const PARTS: Record<string, () => Promise<Figure[]>> = {
  counts,
  load,
  scale,
  fairness,
  idle,
  lateness,
  burst,
  memory,
  worker: workerMemory,
};

const isMet = ({ value, target }: Figure): boolean | undefined =>
  target === undefined ? undefined : value <= target;

function row(figure: Figure): string {
  const { name, method, value, unit, target, detail = '' } = figure;
  const show = (number: number): string => (unit === '$' ? `$${number}` : `${number} ${unit}`);
  const verdict = target === undefined ? '' : `${isMet(figure) ? 'within' : 'OVER'} ${show(target)}`;
  return `${name.padEnd(90)} ${show(value).padEnd(9)} ${verdict.padEnd(14)} ${method.padEnd(8)} ${detail}`.trimEnd();
}

await new Command('npm run bench --')
  .description('Measure local mode against the targets. Nothing runs on AWS.')
  .addArgument(new Argument('[parts...]', 'all of them by default').choices(Object.keys(PARTS)))
  .option('--json', 'print the figures as JSON')
  .action(async (chosen: string[], { json }: { json?: boolean }) => {
    const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'an unknown CPU'}, Node.js ${process.version}`;
    if (!json) console.log(machine);
    const figures: Figure[] = [];
    for (const [name, measure] of Object.entries(PARTS)) {
      if (chosen.length > 0 && !chosen.includes(name)) continue;
      const found = await measure();
      figures.push(...found);
      if (!json) console.log(found.map(row).join('\n'));
    }
    if (json)
      console.log(
        JSON.stringify(
          { machine, figures: figures.map((figure) => ({ ...figure, met: isMet(figure) })) },
          null,
          2,
        ),
      );
  })
  .parseAsync();
