// From a pod to the shell text for a worker that runs in the pod's image.

import { byteLength, cut } from '../../../../../contract/text.js';
import type { Fields } from '../../fields.js';
import type { Warn } from '../../format.js';
import { MAX_COMMAND_BYTES, quoted, VARIABLE_NAME } from '../../shell.js';

/** Undefined if the manifest does not say what runs. */
export function commandOf(pod: Fields, warn: Warn): string | undefined {
  const containers = pod.objects('containers');
  const container = containers.length === 1 ? containers[0] : undefined;
  container?.ignore('name');
  const image = cut(container?.text('image') ?? 'its image', 200);
  const program = container?.texts('command');
  const text = container && program && shellText(container, program, warn);
  if (text) {
    warn(
      container.lineOf('image'),
      `The worker starts no container. Run it in ${image}, with the pod's secrets and volumes.`,
    );
    return text;
  }

  let reason = `The pod has ${containers.length} containers`;
  if (program) reason = "The container's command is over 128 KiB, or holds a NUL character";
  else if (container) reason = `The container runs the entrypoint of ${image}`;
  warn(
    container?.line ?? pod.lineOf('containers'),
    `${reason}, so the job has no command. Add one to the commands file, or aim the job at an ECS task.`,
  );
  return undefined;
}

/** Undefined if no shell could be given it. */
function shellText(container: Fields, program: string[], warn: Warn): string | undefined {
  // The names that envFrom brings are not in the manifest. By custom they are in capitals.
  const declared = new Set<string>();
  const isSet = (name: string): boolean =>
    declared.has(name) || (container.has('envFrom') && /^[A-Z_][A-Z\d_]*$/.test(name));

  let text = '';
  for (const variable of container.objects('env')) {
    const name = variable.text('name') ?? '';
    if (!VARIABLE_NAME.test(name)) {
      warn(variable.line, 'This variable is left out, since its name is not one that a shell can set.');
      continue;
    }
    if (!variable.has('valueFrom'))
      text += `export ${name}=${shellWord(variable.text('value') ?? '', isSet)}\n`;
    declared.add(name);
    if (text.length > MAX_COMMAND_BYTES) return undefined;
  }
  const folder = container.text('workingDir');
  text += folder ? `cd ${quoted(folder)} || exit\nexec` : 'exec';
  for (const word of [...program, ...(container.texts('args') ?? [])]) {
    text += ` ${shellWord(word, isSet)}`;
    if (text.length > MAX_COMMAND_BYTES) return undefined;
  }
  return byteLength(text) > MAX_COMMAND_BYTES || text.includes('\0') ? undefined : text;
}

/** Kubernetes replaces $(NAME) if the container has that variable, and $$ with $. All else stays as it is. */
function shellWord(text: string, isSet: (name: string) => boolean): string {
  let [word, literal] = ['', ''];
  for (const part of text.split(/(\$\$|\$\(\w+\))/)) {
    const name = /^\$\((\w+)\)$/.exec(part)?.[1];
    if (name && isSet(name)) [word, literal] = [`${word}${literal && quoted(literal)}"$${name}"`, ''];
    else literal += part === '$$' ? '$' : part;
  }
  return word && !literal ? word : word + quoted(literal);
}
